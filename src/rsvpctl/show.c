/* `rsvpctl show`: a part of the state, as a table, in detail or as JSON, printed as it arrives. */
#include "query.h"
#include "view.h"

#include <libyang/libyang.h>
#include <stdlib.h>

/* So that a Tab is answered at once, whatever the router holds. */
#define NAMES_SEARCHED_MAX 20000

static const struct view *const views[] = {
	&view_lsp,	&view_tunnel, &view_protection, &view_interface,
	&view_neighbor, &view_ted,    &view_forwarding, &view_counters,
	&view_router,	&view_frr,    &view_pce,
};

static const struct report {
	const char *word, *summary;
	command_fn *run;
	offer_fn *offer; /* NULL if it takes no words */
} reports[] = {
	{ "config", "A configuration, as the commands that would set it.", show_config,
	  offer_show_config },
	{ "commits", "The commits that rollback can return to.", show_commits, NULL },
	{ "metrics", "Counters and gauges, as Prometheus reads them.", show_metrics, NULL },
};

struct listing {
	const struct view *view;
	const char *name; /* NULL: all of them */
	bool in_detail;
	const struct view_format *format; /* or NULL */
	control_data_fn *print;
	struct query query;
	struct layout layout;
	size_t count;
};

const struct view *view_find(const char *word)
{
	for (size_t i = 0; i < ARRAY_SIZE(views); i++)
		if (strcmp(views[i]->word, word) == 0)
			return views[i];
	return NULL;
}

static const struct lysc_node *view_schema(const struct view *view)
{
	return command_node(command_node(NULL, "state"), view->node);
}

/* A filter may name a leaf that lies deeper, such as the interface of a branch. */
static const struct lysc_node *find_leaf(const struct lysc_node *parent, const char *name)
{
	const struct lysc_node *found = command_node(parent, name), *child = NULL;

	while (!found && (child = lys_getnext(child, parent, NULL, 0)))
		if (!(child->nodetype & LYD_NODE_TERM))
			found = find_leaf(child, name);
	return found;
}

static void offer_filters(const struct view *view, struct choices *out)
{
	for (size_t i = 0; i < VIEW_FILTERS_MAX && view->filters[i]; i++)
		choices_add_node(out, find_leaf(view_schema(view), view->filters[i]));
	choices_add_node(out, find_leaf(view_schema(view), view->key));
}

/* The leaf that the word names in full, or NULL. */
static const struct lysc_node *find_filter(const struct view *view, const char *word)
{
	struct choices choices = { .partial = word };

	offer_filters(view, &choices);
	for (size_t i = 0; i < choices.count; i++)
		if (strcmp(choices.items[i].word, word) == 0)
			return choices.items[i].item;
	return NULL;
}

static int read_filter(struct listing *listing, const char *word, const char *value)
{
	struct choices filters = { 0 }, values = { 0 };
	const struct choice *filter, *choice;

	offer_filters(listing->view, &filters);
	if (!(filter = choices_pick(&filters, word, "filter")))
		return EXIT_USAGE;
	if (field_has(listing->query.filter, filter->word))
		return command_misuse("the filter %s is given twice", filter->word);
	if (choices_add_values(&values, filter->item)) {
		if (!(choice = choices_pick(&values, value, filter->word)))
			return EXIT_USAGE;
		value = choice->word;
	} else if (strcmp(filter->word, listing->view->key) == 0) {
		listing->name = value;
	} else if (lyd_value_validate(NULL, filter->item, value, strlen(value), NULL, NULL, NULL)) {
		return command_misuse("\"%s\" is no value for the filter %s", value, filter->word);
	}
	return query_filter(&listing->query, filter->item, value) ? EXIT_SUCCESS : EXIT_FAILURE;
}

/* JSON has every detail anyway, so there the word can only be a name. */
static bool ends_in_detail(const struct view *view, const struct invocation *call)
{
	const char *last = call->count && !call->json ? call->words[call->count - 1] : "";

	return (strcmp(last, "detail") == 0 || strcmp(last, "extensive") == 0) &&
	       (call->count == 1 || !find_filter(view, call->words[call->count - 2]));
}

/* Whether the word at `index` is the one that a format follows. */
static bool asks_for_format(const struct view *view, const struct invocation *call, size_t index)
{
	return view->formats && index < call->count && strcmp(call->words[index], "format") == 0;
}

static void offer_formats(const struct view *view, struct choices *out)
{
	for (const struct view_format *format = view->formats; format->word; format++)
		choices_add(out, format->word, format->summary, format);
}

static int read_format(struct listing *listing, const char *word)
{
	struct choices formats = { 0 };
	const struct choice *choice;

	offer_formats(listing->view, &formats);
	if (!(choice = choices_pick(&formats, word, "format")))
		return EXIT_USAGE;
	listing->format = choice->item;
	return EXIT_SUCCESS;
}

/* Filters come in pairs, so with an odd number of words the first is a name. */
static int read_selection(struct listing *listing, const struct invocation *call)
{
	const struct view *view = listing->view;
	int status = EXIT_SUCCESS;
	size_t count = call->count;

	if (count && !view->key)
		return command_misuse("show %s takes nothing more", view->word);
	listing->in_detail = ends_in_detail(view, call);
	count -= listing->in_detail;
	if (count % 2)
		status = read_filter(listing, view->key, call->words[0]);
	for (size_t i = count % 2; i < count && status == EXIT_SUCCESS; i += 2)
		status = asks_for_format(view, call, i)
				 ? read_format(listing, call->words[i + 1])
				 : read_filter(listing, call->words[i], call->words[i + 1]);
	if (listing->format && (call->json || listing->in_detail))
		return command_misuse("a format goes with neither --json nor detail");
	return status;
}

/* One entry to a line, in ASCII, so that no name from the wire can act on a terminal. */
static bool print_json(void *context, json_t *entry)
{
	struct listing *listing = context;
	char *text = json_dumps(entry, JSON_ENSURE_ASCII);

	if (!text)
		return false;
	if (listing->count++)
		fputs(",\n", stdout);
	else
		printf("{\"%s\": %s", listing->view->word, listing->view->key ? "[\n" : "");
	fputs(text, stdout);
	free(text);
	return true;
}

static bool print_detail(void *context, json_t *entry)
{
	struct listing *listing = context;

	if (listing->count++)
		putchar('\n');
	return listing->view->detail(entry);
}

static bool print_row(void *context, json_t *entry)
{
	struct listing *listing = context;

	listing->count++;
	return layout_add(&listing->layout, entry);
}

static bool take_entry(void *context, json_t *entry)
{
	struct listing *listing = context;

	return listing->view->split ? listing->view->split(entry, listing->print, listing)
				    : listing->print(listing, entry);
}

static bool print_all(struct listing *listing, const struct invocation *call,
		      control_data_fn *print)
{
	listing->print = print;
	return query_run(&listing->query, call, take_entry, listing);
}

/* After a failure the JSON is left unfinished, so that no script takes a part for the whole. */
static int list_json(struct listing *listing, const struct invocation *call)
{
	if (!print_all(listing, call, print_json))
		return EXIT_FAILURE;
	if (listing->count)
		puts(listing->view->key ? "\n]}" : "}");
	else
		printf("{\"%s\": []}\n", listing->view->word);
	return EXIT_SUCCESS;
}

static int report_absence(const struct listing *listing, const struct invocation *call)
{
	struct choices names = { 0 };
	struct text_guess guess = { .typed = listing->name };
	const char *noun = listing->view->noun;

	if (json_object_size(listing->query.filter) > 1)
		return command_fail("there is no %s \"%s\" that matches", noun, listing->name);
	if (find_filter(listing->view, listing->name))
		return command_fail("there is no %s \"%s\"; the filter of that name needs a value",
				    noun, listing->name);
	view_offer_names(call, listing->view, &names);
	for (size_t i = 0; i < names.count; i++)
		text_guess_consider(&guess, names.items[i].word);
	if (!guess.nearest && !strncmp("detail", listing->name, strlen(listing->name)))
		guess.nearest = "detail";
	if (guess.nearest)
		command_fail("there is no %s \"%s\"; did you mean \"%s\"?", noun, listing->name,
			     guess.nearest);
	else
		command_fail("there is no %s \"%s\"", noun, listing->name);
	choices_release(&names);
	return EXIT_FAILURE;
}

static int list_text(struct listing *listing, const struct invocation *call)
{
	const struct view *view = listing->view;
	bool in_detail = listing->in_detail || listing->name || !view->columns;
	bool done = print_all(listing, call, in_detail ? print_detail : print_row);

	layout_finish(&listing->layout);
	if (!done)
		return EXIT_FAILURE;
	if (!listing->count && listing->name)
		return report_absence(listing, call);
	if (!listing->count)
		printf(json_object_size(listing->query.filter) ? "No %s matches.\n"
							       : "There is no %s.\n",
		       view->noun);
	return EXIT_SUCCESS;
}

static int list_formatted(struct listing *listing, const struct invocation *call)
{
	json_t *entries = json_array();
	int status = EXIT_FAILURE;

	if (query_run(&listing->query, call, control_collect, entries))
		status = listing->format->print(entries) ? EXIT_SUCCESS
							 : command_fail("out of memory");
	json_decref(entries);
	return status;
}

static int show_view(const struct view *view, const struct invocation *call)
{
	struct listing listing = { .view = view, .layout.columns = view->columns };
	int status = EXIT_FAILURE;

	if (query_begin(&listing.query, view->node))
		status = read_selection(&listing, call);
	if (status == EXIT_SUCCESS && listing.format)
		status = list_formatted(&listing, call);
	else if (status == EXIT_SUCCESS)
		status = call->json ? list_json(&listing, call) : list_text(&listing, call);
	query_end(&listing.query);
	return status;
}

struct name_search {
	const char *key;
	struct choices *out;
	size_t count;
};

static bool take_name(void *context, json_t *entry)
{
	struct name_search *search = context;

	choices_add_name(search->out, json_object_get(entry, search->key));
	search->out->overflowed |= ++search->count == NAMES_SEARCHED_MAX;
	return !search->out->overflowed;
}

void view_offer_names(const struct invocation *call, const struct view *view, struct choices *out)
{
	enum command_voice voice = command_set_voice(VOICE_SILENT);
	struct query query;

	if (query_begin(&query, view->node))
		query_run(&query, call, take_name, &(struct name_search){ view->key, out, 0 });
	query_end(&query);
	command_set_voice(voice);
}

void view_offer_values(const struct invocation *call, const struct lysc_node *leaf,
		       struct choices *out)
{
	const struct view *view = view_find(leaf->name);

	if (!choices_add_values(out, leaf) && view && view->key)
		view_offer_names(call, view, out);
}

static void offer_selection(const struct view *view, const struct invocation *call,
			    struct choices *out)
{
	const struct lysc_node *filter =
		call->count ? find_filter(view, call->words[call->count - 1]) : NULL;

	if (ends_in_detail(view, call))
		return;
	if (asks_for_format(view, call, call->count - 1)) {
		offer_formats(view, out);
		return;
	}
	if (!call->count || (filter && strcmp(filter->name, view->key) == 0)) {
		choices_allow_any(out, view->key, "Only this one, in detail.");
		view_offer_names(call, view, out);
	} else if (filter) {
		view_offer_values(call, filter, out);
	}
	if (!filter) {
		choices_add(out, "detail", "All that is known of each, instead of a table.", NULL);
		if (view->formats)
			choices_add(out, "format", "A form that another program reads.", NULL);
		offer_filters(view, out);
	}
}

/* The item of a view is NULL. */
static void offer_subjects(struct choices *out)
{
	for (size_t i = 0; i < ARRAY_SIZE(views); i++)
		choices_add(out, views[i]->word,
			    views[i]->summary ? views[i]->summary : view_schema(views[i])->dsc,
			    NULL);
	for (size_t i = 0; i < ARRAY_SIZE(reports); i++)
		choices_add(out, reports[i].word, reports[i].summary, &reports[i]);
}

/* Names `rest` after the subject, and sets `report` to NULL for a view. */
static bool take_subject(const struct invocation *call, struct invocation *rest,
			 const struct report **report)
{
	struct choices choices = { 0 };
	const struct choice *choice;

	offer_subjects(&choices);
	choice = choices_pick(&choices, call->count ? call->words[0] : "", "subject");
	if (!choice)
		return false;
	*rest = command_descend(call, choice->word);
	*report = choice->item;
	return true;
}

void offer_show(const struct invocation *call, struct choices *out)
{
	const struct report *report;
	struct invocation rest;

	if (!call->count) {
		offer_subjects(out);
	} else if (take_subject(call, &rest, &report)) {
		if (report && report->offer)
			report->offer(&rest, out);
		else if (!report && view_find(rest.command)->key)
			offer_selection(view_find(rest.command), &rest, out);
	}
}

int command_show(const struct invocation *call)
{
	const struct report *report;
	struct invocation rest;

	if (!take_subject(call, &rest, &report))
		return EXIT_USAGE;
	if (!report)
		return show_view(view_find(rest.command), &rest);
	if (rest.count && !report->offer)
		return command_misuse("show %s takes nothing more", report->word);
	return report->run(&rest);
}
