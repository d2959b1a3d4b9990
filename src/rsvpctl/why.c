/* `rsvpctl why`: in a few lines, why a tunnel is down or takes the path that it does. */
#include "query.h"
#include "view.h"

#include <ctype.h>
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

/* The rest of a line that has named a path or a leaf, and below it what more there is to say. */
static void explain_leaf(const json_t *path, const json_t *leaf, const char *indent)
{
	struct field_text route = field_text(field_path, leaf, NULL);

	if (!field_is(leaf, "state", "up")) {
		printf("down  %s%s\n", FIELD_TEXT(cause, leaf, "problem"),
		       FIELD_TEXT(next_try, path, "retry-in"));
		if (*route.text)
			printf("%sTrying %s\n", indent, route.text);
		return;
	}
	printf("up  via %s\n", *route.text ? route.text : PLAIN_TEXT(leaf, "next-hop"));
	if (field_has(leaf, "choice"))
		printf("%sChosen as %s\n", indent, PLAIN_TEXT(leaf, "choice"));
	if (field_has(leaf, "problem"))
		printf("%sCould not move: %s%s\n", indent, FIELD_TEXT(cause, leaf, "problem"),
		       FIELD_TEXT(next_try, path, "retry-in"));
	else if (field_is(path, "state", "rerouting"))
		printf("%sMoving to LSP ID %s\n", indent, PLAIN_TEXT(path, "pending-lsp-id"));
}

static void explain_paths(const json_t *tunnel)
{
	const json_t *active = field_active_path(tunnel);
	bool on_standby = field_is(active, "kind", "standby");
	const json_t *other = json_array_get(json_object_get(tunnel, "path"), !on_standby);

	printf("%s%s  ", PLAIN_TEXT(tunnel, "name"), on_standby ? " (on its standby)" : "");
	explain_leaf(active, field_first_leaf(active), "  ");
	if (other) {
		printf("  %s  ", on_standby ? "Primary" : "Standby");
		explain_leaf(other, field_first_leaf(other), "    ");
	}
}

/* One way of sorting a tree's leaves: those in `state`, by what they say in `name`. */
struct grouping {
	const char *state, *name;
	const char *verdict;
};

/* Without the leaf's own address, so that leaves with one cause have one text. */
static void shared_cause(struct text *out, const json_t *leaf, const char *name)
{
	struct field_text whole = field_text(field_plain, leaf, name);
	char phrase[sizeof(" to ") + sizeof(struct addr_text)];
	int length = snprintf(phrase, sizeof(phrase), " to %.*s", (int)sizeof(struct addr_text),
			      PLAIN_TEXT(leaf, "destination"));
	const char *found = strstr(whole.text, phrase);

	if (found && !isdigit((unsigned char)found[length]))
		text_printf(out, "%.*s to the leaf%s", (int)(found - whole.text), whole.text,
			    found + length);
	else if (*whole.text)
		text_printf(out, "%s", whole.text);
	else if (field_is(leaf, "state", "down"))
		cause(out, leaf, name);
}

/* From each text to the leaves that share it. NULL without memory. */
static json_t *group_leaves(const json_t *path, const struct grouping *grouping)
{
	json_t *groups = json_object();
	json_t *leaf;
	size_t index;

	json_array_foreach (json_object_get(path, "leaf"), index, leaf) {
		struct field_text key = field_text(shared_cause, leaf, grouping->name);

		if (!field_is(leaf, "state", grouping->state) || !*key.text)
			continue;
		if (!json_object_get(groups, key.text))
			json_object_set_new(groups, key.text, json_array());
		if (json_array_append(json_object_get(groups, key.text), leaf) < 0) {
			json_decref(groups);
			return NULL;
		}
	}
	return groups;
}

static void print_group(const json_t *leaves, const char *verdict, const char *text)
{
	size_t count = json_array_size(leaves);

	printf("  ");
	for (size_t i = 0; i < MIN(count, LEAVES_NAMED_MAX); i++)
		printf("%s%s", i ? ", " : "", PLAIN_TEXT(json_array_get(leaves, i), "destination"));
	if (count > LEAVES_NAMED_MAX)
		printf(" and %zu more", count - LEAVES_NAMED_MAX);
	printf("  %s  %s\n", verdict, text);
}

/* Adds to `shown` how many causes there are. */
static bool print_groups(const json_t *path, const struct grouping *grouping, size_t *shown)
{
	json_t *groups = group_leaves(path, grouping);
	size_t hidden = 0;
	const json_t *leaves;
	const char *text;

	if (!groups)
		return false;
	json_object_foreach (groups, text, leaves) {
		if ((*shown)++ < CAUSES_SHOWN_MAX)
			print_group(leaves, grouping->verdict, text);
		else
			hidden += json_array_size(leaves);
	}
	if (hidden)
		printf("  %zu more  %s  for other reasons; name a leaf to see its own\n", hidden,
		       grouping->verdict);
	json_decref(groups);
	return true;
}

/* What is wrong, or if nothing is, how the routes were chosen. */
static bool explain_tree(const json_t *tunnel)
{
	static const struct grouping down = { "down", "problem", "down" };
	static const struct grouping stuck = { "up", "problem", "could not move" };
	static const struct grouping chosen = { "up", "choice", "up" };
	const json_t *path = field_active_path(tunnel);
	size_t shown = 0;

	printf("%s  %s  %s of %s leaves are up%s\n", PLAIN_TEXT(tunnel, "name"),
	       PLAIN_TEXT(tunnel, "state"), PLAIN_TEXT(tunnel, "leaves-up"),
	       PLAIN_TEXT(tunnel, "leaves"), FIELD_TEXT(next_try, path, "retry-in"));
	return print_groups(path, &down, &shown) && print_groups(path, &stuck, &shown) &&
	       (shown || print_groups(path, &chosen, &shown));
}

static const json_t *find_leaf(const json_t *path, const char *destination)
{
	struct addr address;
	const json_t *leaf;
	size_t index;

	if (!addr_parse(destination, &address))
		return NULL;
	json_array_foreach (json_object_get(path, "leaf"), index, leaf)
		if (field_is(leaf, "destination", ADDR_TEXT(&address)))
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
		explain_leaf(path, leaf, "  ");
	} else if (!explain_tree(tunnel)) {
		return command_fail("out of memory");
	}
	view_history(tunnel);
	return EXIT_SUCCESS;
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
	if (query_begin(&query, "tunnel") &&
	    query_filter(&query, command_node(query.node, "name"), name) &&
	    query_run(&query, call, control_keep, &tunnel))
		status = tunnel ? explain(tunnel, call->count > 1 ? call->words[1] : NULL)
				: command_fail("no tunnel \"%s\" starts at this router", name);
	json_decref(tunnel);
	query_end(&query);
	return status;
}

void offer_why(const struct invocation *call, struct choices *out)
{
	if (call->count) {
		choices_allow_any(out, "leaf", "Only this destination of a tree.");
		return;
	}
	choices_allow_any(out, "tunnel", "One that starts at this router.");
	view_offer_names(call, &view_tunnel, out);
}
