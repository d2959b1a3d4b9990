/* `rsvpctl why`: in a few lines, why a tunnel is down or takes the path that it does. */
#include "query.h"
#include "view.h"

#include <stdlib.h>

#define LEAVES_NAMED_MAX 4
#define CAUSES_SHOWN_MAX 8

static void next_try(struct text *out, const json_t *path, const char *name)
{
	if (field_has(path, name))
		text_printf(out, "; next try %s", FIELD_TEXT(field_from_now, path, name));
	else if (field_has(path, "pending-lsp-id"))
		text_printf(out, "; a new LSP is being signalled");
}

static void cause(struct text *out, const json_t *leaf, const char *name)
{
	if (field_has(leaf, name))
		text_printf(out, "%s (%s)", PLAIN_TEXT(leaf, name),
			    FIELD_TEXT(field_ago, leaf, "problem-age"));
	else if (field_has(leaf, "next-hop"))
		text_printf(out, "no Resv has come from %s on %s yet", PLAIN_TEXT(leaf, "next-hop"),
			    PLAIN_TEXT(leaf, "interface"));
	else
		text_printf(out, "it has not been signalled yet");
}

/* The rest of a line that has named a path or a leaf, and any more lines that it needs. */
static void explain_leaf(const json_t *path, const json_t *leaf)
{
	struct field_text route = field_text(field_path, leaf, NULL);
	bool up = field_is(leaf, "state", "up");

	if (up)
		printf("up  %s\n", field_has(leaf, "choice") ? PLAIN_TEXT(leaf, "choice") : "");
	else
		printf("down  %s%s\n", FIELD_TEXT(cause, leaf, "problem"),
		       FIELD_TEXT(next_try, path, "retry-in"));
	if (*route.text)
		printf("  %s %s\n", up ? "Takes" : "Trying", route.text);
	if (up && field_has(leaf, "problem"))
		printf("  Could not move: %s%s\n", FIELD_TEXT(cause, leaf, "problem"),
		       FIELD_TEXT(next_try, path, "retry-in"));
	else if (up && field_is(path, "state", "rerouting"))
		printf("  Moving: LSP ID %s is being signalled\n",
		       PLAIN_TEXT(path, "pending-lsp-id"));
}

static void explain_paths(const json_t *tunnel)
{
	const json_t *active = field_active_path(tunnel);
	const json_t *paths = json_object_get(tunnel, "path");
	const json_t *path;
	size_t index;

	printf("%s  %s", PLAIN_TEXT(tunnel, "name"),
	       field_is(active, "kind", "standby") ? "on its standby path, " : "");
	explain_leaf(active, json_array_get(json_object_get(active, "leaf"), 0));
	json_array_foreach (paths, index, path) {
		if (path == active)
			continue;
		printf("%s path  ", PLAIN_TEXT(path, "kind"));
		explain_leaf(path, json_array_get(json_object_get(path, "leaf"), 0));
	}
}

/* From each cause to the leaves that have it: for one that is up, how its route was chosen. */
static json_t *group_leaves(const json_t *leaves, const char *state)
{
	json_t *groups = json_object();
	json_t *leaf;
	size_t index;

	json_array_foreach (leaves, index, leaf) {
		const char *key = json_string_value(json_object_get(leaf, "problem"));

		if (!field_is(leaf, "state", state) || (!key && strcmp(state, "up") == 0))
			continue;
		key = key ? key : "";
		if (!json_object_get(groups, key))
			json_object_set_new(groups, key, json_array());
		if (json_array_append(json_object_get(groups, key), leaf) < 0) {
			json_decref(groups);
			return NULL;
		}
	}
	return groups;
}

static void print_group(const json_t *leaves, const char *verdict)
{
	size_t count = json_array_size(leaves);

	printf("  ");
	for (size_t i = 0; i < MIN(count, LEAVES_NAMED_MAX); i++)
		printf("%s%s", i ? ", " : "", PLAIN_TEXT(json_array_get(leaves, i), "destination"));
	if (count > LEAVES_NAMED_MAX)
		printf(" and %zu more", count - LEAVES_NAMED_MAX);
	printf("  %s  %s\n", verdict, FIELD_TEXT(cause, json_array_get(leaves, 0), "problem"));
}

static bool print_groups(const json_t *path, const char *state, const char *verdict)
{
	json_t *groups = group_leaves(json_object_get(path, "leaf"), state);
	size_t shown = 0, hidden = 0;
	const json_t *leaves;
	const char *key;

	if (!groups)
		return false;
	json_object_foreach (groups, key, leaves) {
		if (shown++ < CAUSES_SHOWN_MAX)
			print_group(leaves, verdict);
		else
			hidden += json_array_size(leaves);
	}
	if (hidden)
		printf("  %zu more  %s  for other causes, which 'show tunnel' has\n", hidden,
		       verdict);
	json_decref(groups);
	return true;
}

static bool explain_tree(const json_t *tunnel)
{
	const json_t *path = field_active_path(tunnel);

	printf("%s  %s  %s of %s leaves are up%s\n", PLAIN_TEXT(tunnel, "name"),
	       PLAIN_TEXT(tunnel, "state"), PLAIN_TEXT(tunnel, "leaves-up"),
	       PLAIN_TEXT(tunnel, "leaves"), FIELD_TEXT(next_try, path, "retry-in"));
	return print_groups(path, "down", "down") && print_groups(path, "up", "could not move");
}

static const json_t *find_leaf(const json_t *path, const char *destination)
{
	const json_t *leaf;
	size_t index;

	json_array_foreach (json_object_get(path, "leaf"), index, leaf)
		if (field_is(leaf, "destination", destination))
			return leaf;
	return NULL;
}

static int explain(const json_t *tunnel, const char *destination)
{
	const json_t *path = field_active_path(tunnel);
	const json_t *leaf = destination ? find_leaf(path, destination) : NULL;

	if (destination && !leaf)
		return command_fail("tunnel \"%s\" has no leaf %s", PLAIN_TEXT(tunnel, "name"),
				    destination);
	if (field_is(tunnel, "type", "p2p")) {
		explain_paths(tunnel);
	} else if (leaf) {
		printf("%s  leaf %s  ", PLAIN_TEXT(tunnel, "name"), destination);
		explain_leaf(path, leaf);
	} else if (!explain_tree(tunnel)) {
		return command_fail("out of memory");
	}
	view_history(tunnel);
	return EXIT_SUCCESS;
}

static bool keep(void *context, json_t *entry)
{
	json_t **tunnel = context;

	json_decref(*tunnel);
	*tunnel = json_incref(entry);
	return true;
}

int command_why(const struct invocation *call)
{
	const char *name = call->words[0];
	int status = EXIT_FAILURE;
	json_t *tunnel = NULL;
	struct query query;

	if (call->json)
		return command_misuse(
			"why is for people; \"--json show tunnel NAME\" has its facts");
	if (query_begin(&query, "tunnel") && query_filter(&query, "name", name) &&
	    query_run(&query, call, keep, &tunnel))
		status = tunnel ? explain(tunnel, call->count > 1 ? call->words[1] : NULL)
				: command_fail("no tunnel \"%s\" starts at this router", name);
	json_decref(tunnel);
	query_end(&query);
	return status;
}
