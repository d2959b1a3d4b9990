/*
 * Reading a datastore: as the `set` commands that would make it, as the difference between two,
 * and for the keys that complete a command.
 */
#include "phrase.h"
#include "rsvpd/mgmt/schema.h"
#include "terminal.h"
#include "view.h"

#include <libyang/libyang.h>
#include <stdlib.h>

#define TOP SCHEMA_MODULE ":rsvp"

/* The document, which is {} if the datastore is empty. NULL after printing why. */
static json_t *fetch_config(const struct invocation *call, const char *datastore)
{
	json_t *entries = command_fetch(
		call, json_pack("{ss ss}", "operation", "get-config", "datastore", datastore));
	json_t *config = json_incref(json_array_get(entries, 0));

	if (entries && !config)
		command_fail("rsvpd sent no configuration");
	json_decref(entries);
	return config;
}

/*
 * A flat configuration maps the words that lead to each node to what its line adds: " value" for a
 * leaf, "" for a node that says all by being there, and null for one whose children imply it.
 */
struct flattener {
	json_t *lines;
	struct text path;
	bool failed;
};

static void append_scalar(struct text *out, const json_t *value)
{
	if (json_is_string(value)) {
		text_printf(out, " ");
		words_quote(out, json_string_value(value));
	} else if (json_is_integer(value)) {
		text_printf(out, " %" JSON_INTEGER_FORMAT, json_integer_value(value));
	} else if (json_is_boolean(value)) {
		text_printf(out, " %s", json_is_true(value) ? "true" : "false");
	}
}

/* What tells an entry of a list or leaf-list from the others. */
static json_t *entry_key(const struct lysc_node *list, json_t *entry)
{
	return list->nodetype == LYS_LIST ? json_object_get(entry, lysc_node_child(list)->name)
					  : entry;
}

static void flatten_children(struct flattener *out, const struct lysc_node *parent, json_t *object);

static void flatten_node(struct flattener *out, const struct lysc_node *node, json_t *value)
{
	const size_t parent_length = out->path.length;
	char buffer[FIELD_SIZE];
	struct text rest = text_over(buffer, sizeof(buffer));
	bool is_implied =
		lysc_is_np_cont(node) || json_object_size(value) > (node->nodetype == LYS_LIST);

	text_printf(&out->path, " %s", node->name);
	if (node->nodetype == LYS_LEAF)
		append_scalar(&rest, value);
	else if (node->nodetype != LYS_CONTAINER)
		append_scalar(&out->path, entry_key(node, value));
	if (json_object_set_new(out->lines, out->path.data,
				is_implied ? json_null() : json_string(buffer)))
		out->failed = true;
	if (json_is_object(value))
		flatten_children(out, node, value);
	out->path.length = parent_length;
}

static void flatten_children(struct flattener *out, const struct lysc_node *parent, json_t *object)
{
	for (const struct lysc_node *node = NULL; (node = lys_getnext(node, parent, NULL, 0));) {
		json_t *value = json_object_get(object, node->name), *entry;
		size_t index;

		if (!value || lysc_is_key(node))
			continue;
		if (!(node->nodetype & (LYS_LIST | LYS_LEAFLIST)))
			flatten_node(out, node, value);
		else
			json_array_foreach (value, index, entry)
				flatten_node(out, node, entry);
	}
}

/* NULL after printing why. */
static json_t *fetch_lines(const struct invocation *call, const char *datastore)
{
	json_t *config = fetch_config(call, datastore);
	char path[WORDS_LINE_MAX];
	struct flattener out = { .path = text_over(path, sizeof(path)) };

	if (!config)
		return NULL;
	out.lines = json_object();
	flatten_children(&out, command_node(NULL, "rsvp"), json_object_get(config, TOP));
	json_decref(config);
	if (out.lines && !out.failed)
		return out.lines;
	json_decref(out.lines);
	command_fail("out of memory");
	return NULL;
}

static bool is_at_or_below(const char *path, const struct text *top)
{
	return !strncmp(path, top->data, top->length) &&
	       (!path[top->length] || path[top->length] == ' ');
}

static int print_lines(const struct invocation *call, const char *datastore,
		       const struct phrase *phrase)
{
	json_t *lines = fetch_lines(call, datastore), *rest;
	char buffer[WORDS_LINE_MAX];
	struct text top = text_over(buffer, sizeof(buffer));
	bool found = false;
	const char *path;

	if (!lines)
		return EXIT_FAILURE;
	for (const struct phrase_step *step = phrase->steps; step < phrase->steps + phrase->count;
	     step++) {
		text_printf(&top, " %s", step->node->name);
		if (step->value && step->node->nodetype != LYS_LEAF) {
			text_printf(&top, " ");
			words_quote(&top, step->value);
		}
	}
	json_object_foreach (lines, path, rest) {
		if (json_is_string(rest) && is_at_or_below(path, &top)) {
			printf("set%s%s\n", path, json_string_value(rest));
			found = true;
		}
	}
	json_decref(lines);
	return found || !phrase->count ? EXIT_SUCCESS
				       : command_fail("%s has no%s", datastore, top.data);
}

static void offer_datastores(struct choices *out)
{
	choices_add(out, "running", "What the router does now.", NULL);
	choices_add(out, "candidate", "What the next commit would run.", NULL);
	choices_add(out, "startup", "What the next start would run.", NULL);
}

/* Takes the name of a datastore off `call`, if one leads. NULL after printing why. */
static const char *take_datastore(struct invocation *call)
{
	struct phrase path = { .root = command_node(NULL, "rsvp") };
	struct choices choices = { 0 };
	const struct choice *choice;

	if (!call->count)
		return "running";
	offer_datastores(&choices);
	phrase_offer(&path, &choices);
	choice = choices_pick(&choices, call->words[0], "datastore or keyword");
	if (!choice || choice->item)
		return choice ? "running" : NULL;
	*call = command_descend(call, call->command);
	return choice->word;
}

int show_config(const struct invocation *call)
{
	struct phrase phrase = { .root = command_node(NULL, "rsvp"), .kind = PHRASE_PATH };
	struct invocation rest = *call;
	const char *datastore = take_datastore(&rest);
	json_t *config;
	bool failed;

	if (!datastore || !phrase_read(&phrase, rest.words, rest.count))
		return EXIT_USAGE;
	if (!call->json)
		return print_lines(call, datastore, &phrase);
	if (phrase.count)
		return command_misuse("with --json, show config prints a whole datastore");
	if (!(config = fetch_config(call, datastore)))
		return EXIT_FAILURE;
	failed = json_dumpf(config, stdout, JSON_ENSURE_ASCII | JSON_INDENT(2)) || puts("") < 0;
	json_decref(config);
	return failed ? command_fail("cannot write the output") : EXIT_SUCCESS;
}

/* Appends {"change": sign, "line": ...} if `rest` makes a line. False without memory. */
static bool add_change(json_t *changes, const char *sign, const char *path, const json_t *rest)
{
	return !json_is_string(rest) ||
	       !json_array_append_new(changes, json_pack("{ss ss+}", "change", sign, "line",
							 path + 1, json_string_value(rest)));
}

static bool compare(json_t *changes, json_t *before, json_t *after)
{
	bool good = changes != NULL;
	const char *path;
	json_t *rest;

	json_object_foreach (before, path, rest)
		if (!field_has(after, path))
			good = good && add_change(changes, "-", path, rest);
	json_object_foreach (after, path, rest) {
		const json_t *old = json_object_get(before, path);

		if (!json_is_null(old) && !json_is_null(rest) && !json_equal(old, rest))
			good = good && add_change(changes, "-", path, old) &&
			       add_change(changes, "+", path, rest);
	}
	return good;
}

static int print_changes(const struct invocation *call, json_t *changes)
{
	const json_t *change;
	size_t index;

	if (call->json)
		return command_print_json("diff", json_incref(changes));
	json_array_foreach (changes, index, change) {
		char line[WORDS_LINE_MAX];

		snprintf(line, sizeof(line), "%s %s", PLAIN_TEXT(change, "change"),
			 json_string_value(json_object_get(change, "line")));
		terminal_print(*line == '+' ? COLOUR_GOOD : COLOUR_BAD, line);
		putchar('\n');
	}
	return EXIT_SUCCESS;
}

void offer_diff(const struct invocation *call UNUSED, struct choices *out)
{
	choices_add(out, "startup", "From startup to running, instead of running to candidate.",
		    NULL);
}

int command_diff(const struct invocation *call)
{
	json_t *before, *after, *changes;
	struct choices choices = { 0 };
	int status = EXIT_FAILURE;

	offer_diff(call, &choices);
	if (call->count && !choices_pick(&choices, call->words[0], "option"))
		return EXIT_USAGE;
	before = fetch_lines(call, call->count ? "startup" : "running");
	after = before ? fetch_lines(call, call->count ? "running" : "candidate") : NULL;
	changes = json_array();
	if (after)
		status = compare(changes, before, after) ? print_changes(call, changes)
							 : command_fail("out of memory");
	json_decref(changes);
	json_decref(after);
	json_decref(before);
	return status;
}

bool datastore_has_uncommitted(const struct invocation *call)
{
	enum command_voice voice = command_set_voice(VOICE_SILENT);
	json_t *running = fetch_lines(call, "running"), *candidate = fetch_lines(call, "candidate");
	bool differs = running && candidate && !json_equal(running, candidate);

	command_set_voice(voice);
	json_decref(candidate);
	json_decref(running);
	return differs;
}

static json_t *find_entry(const struct phrase_step *step, const json_t *list)
{
	json_t *entry;
	size_t index;

	json_array_foreach (list, index, entry) {
		json_t *key = entry_key(step->node, entry);

		if (json_is_integer(key) ? json_integer_value(key) == strtoll(step->value, NULL, 10)
					 : !strcmp(step->value, json_string_value(key) ?: ""))
			return entry;
	}
	return NULL;
}

/* What the datastore has at the step with this index, which may be the whole of a list. */
static json_t *find_step(const struct phrase *phrase, size_t index, json_t *top)
{
	const struct lysc_node *node = phrase->steps[index].node;
	const struct lysc_node *parent = lysc_data_parent(node);
	json_t *holder = top;

	if (parent != phrase->root) {
		while (phrase->steps[--index].node != parent)
			continue;
		holder = find_step(phrase, index, top);
		if (parent->nodetype == LYS_LIST)
			holder = find_entry(&phrase->steps[index], holder);
	}
	return json_object_get(holder, node->name);
}

static void offer_phrase(const struct invocation *call, enum phrase_kind kind,
			 const char *datastore, struct choices *out)
{
	struct phrase phrase = { .root = command_node(NULL, "rsvp"), .kind = kind };
	const struct lysc_node *last;
	json_t *config, *entries, *entry;
	size_t index;

	if (!phrase_read(&phrase, call->words, call->count))
		return;
	last = phrase.count ? phrase.steps[phrase.count - 1].node : NULL;
	if (!last || last->nodetype != LYS_LEAF || kind != PHRASE_PATH)
		phrase_offer(&phrase, out);
	if (!last || !phrase_awaited_leaf(&phrase) || last->nodetype == LYS_LEAF)
		return;

	enum command_voice voice = command_set_voice(VOICE_SILENT);

	config = fetch_config(call, datastore);
	command_set_voice(voice);
	entries = find_step(&phrase, phrase.count - 1, json_object_get(config, TOP));
	json_array_foreach (entries, index, entry)
		choices_add_name(out, entry_key(last, entry));
	json_decref(config);
}

void offer_set(const struct invocation *call, struct choices *out)
{
	offer_phrase(call, PHRASE_VALUES, "candidate", out);
}

void offer_delete(const struct invocation *call, struct choices *out)
{
	offer_phrase(call, PHRASE_PATH, "candidate", out);
}

void offer_show_config(const struct invocation *call, struct choices *out)
{
	struct invocation rest = *call;
	const char *datastore = take_datastore(&rest);

	if (!call->count)
		offer_datastores(out);
	if (datastore)
		offer_phrase(&rest, PHRASE_PATH, datastore, out);
}
