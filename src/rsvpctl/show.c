/* `rsvpctl show`: one part of the state, as a table, in detail or as JSON, printed as it arrives.
 */
#include "query.h"
#include "view.h"

#include <stdlib.h>

static const struct view *const views[] = {
	&view_lsp, &view_tunnel,   &view_interface, &view_neighbor,
	&view_ted, &view_counters, &view_router,
};

struct listing {
	const struct view *view;
	const char *name; /* NULL: all of them */
	struct query query;
	struct layout layout;
	size_t count;
};

static const char *find_filter(const struct view *view, const char *word)
{
	for (size_t i = 0; view->filters[i]; i++)
		if (strcmp(view->filters[i], word) == 0)
			return view->filters[i];
	return NULL;
}

static int refuse_filter(const struct view *view, const char *word)
{
	char buffer[FIELD_SIZE];
	struct text known = text_over(buffer, sizeof(buffer));

	for (size_t i = 0; view->filters[i]; i++)
		text_printf(&known, "%s%s", i ? ", " : "", view->filters[i]);
	return command_misuse("show %s has no filter \"%s\"; it has %s", view->word, word, buffer);
}

/* Filters come in pairs, so with an odd number of words the first is a name. */
static int read_selection(struct listing *listing, char **words, size_t count)
{
	const struct view *view = listing->view;
	struct query *query = &listing->query;

	if (count && !view->key)
		return command_misuse("show %s takes nothing more", view->word);
	if (count % 2) {
		listing->name = words[0];
		if (!query_filter(query, view->key, listing->name))
			return EXIT_FAILURE;
	}
	for (size_t i = count % 2; i < count; i += 2) {
		if (!find_filter(view, words[i]))
			return refuse_filter(view, words[i]);
		if (field_has(query->filter, words[i]))
			return command_misuse("the filter %s is given twice", words[i]);
		if (!query_accepts(query, words[i], words[i + 1]))
			return command_misuse("\"%s\" is no value for the filter %s", words[i + 1],
					      words[i]);
		if (!query_filter(query, words[i], words[i + 1]))
			return EXIT_FAILURE;
	}
	return EXIT_SUCCESS;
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

/* After a failure the JSON is left unfinished, so that no script takes a part for the whole. */
static int list_json(struct listing *listing, const struct invocation *call)
{
	if (!query_run(&listing->query, call, print_json, listing))
		return EXIT_FAILURE;
	if (listing->count)
		puts(listing->view->key ? "\n]}" : "}");
	else
		printf("{\"%s\": []}\n", listing->view->word);
	return EXIT_SUCCESS;
}

static int list_text(struct listing *listing, const struct invocation *call)
{
	const struct view *view = listing->view;
	bool in_detail = listing->name || !view->columns;
	bool done = query_run(&listing->query, call, in_detail ? print_detail : print_row, listing);

	layout_finish(&listing->layout);
	if (!done)
		return EXIT_FAILURE;
	if (!listing->count && listing->name)
		return command_fail("there is no %s \"%s\"%s", view->noun, listing->name,
				    json_object_size(listing->query.filter) > 1 ? " that matches"
										: "");
	if (!listing->count)
		printf("No %ss%s.\n", view->noun,
		       json_object_size(listing->query.filter) ? " match" : "");
	return EXIT_SUCCESS;
}

static int show_view(const struct view *view, const struct invocation *call)
{
	struct listing listing = { .view = view, .layout.columns = view->columns };
	int status = EXIT_FAILURE;

	if (query_begin(&listing.query, view->node))
		status = read_selection(&listing, call->words + 1, call->count - 1);
	if (status == EXIT_SUCCESS)
		status = call->json ? list_json(&listing, call) : list_text(&listing, call);
	query_end(&listing.query);
	return status;
}

int command_show(const struct invocation *call)
{
	char buffer[FIELD_SIZE];
	struct text known = text_over(buffer, sizeof(buffer));

	for (size_t i = 0; i < ARRAY_SIZE(views); i++) {
		if (call->count && strcmp(views[i]->word, call->words[0]) == 0)
			return show_view(views[i], call);
		text_printf(&known, "%s%s", i ? ", " : "", views[i]->word);
	}
	return command_misuse("show takes one of: %s", buffer);
}
