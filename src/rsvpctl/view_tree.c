/*
 * Draws a point-to-multipoint tree by merging the routes of its leaves where they start alike. A
 * fork is a JSON object, for the sake of its ordered hash table: {"hop", "leaves", "next"}.
 */
#include "view.h"

#include <langinfo.h>

#define TREE_INDENT "    "

struct strokes {
	const char *branch, *last_branch, *trunk, *gap;
};

static const struct strokes *terminal_strokes(void)
{
	static const struct strokes unicode = { "├─ ", "└─ ", "│  ", "   " };
	static const struct strokes ascii = { "|- ", "`- ", "|  ", "   " };

	return strcmp(nl_langinfo(CODESET), "UTF-8") == 0 ? &unicode : &ascii;
}

static json_t *fork_new(void)
{
	return json_pack("{s{} s[] s{}}", "hop", "leaves", "next");
}

/* What a recorded hop says is added to what an explicit one said of the same router. */
static json_t *descend(json_t *fork, const char *key, json_t *hop)
{
	json_t *children = json_object_get(fork, "next");

	if (!json_object_get(children, key) && json_object_set_new(children, key, fork_new()) < 0)
		return NULL;
	fork = json_object_get(children, key);
	return json_object_update_missing(json_object_get(fork, "hop"), hop) == 0 ? fork : NULL;
}

/* A leaf with no route hangs from its next hop, or if it has none, from nothing. */
static json_t *follow(json_t *fork, const json_t *leaf)
{
	const json_t *route = field_route(leaf);
	json_t *hop;
	size_t index;

	json_array_foreach (route, index, hop) {
		bool same_router =
			json_equal(json_object_get(hop, "router-id"),
				   json_object_get(json_object_get(fork, "hop"), "router-id"));

		if (!same_router)
			fork = descend(fork, FIELD_TEXT(field_router, hop, NULL), hop);
		if (fork && !index) {
			json_t *first = json_object_get(fork, "hop");

			json_object_set(first, "interface", json_object_get(leaf, "interface"));
			json_object_set(first, "label", json_object_get(leaf, "out-label"));
		}
	}
	return fork;
}

/* A leaf that its route does not reach, or that has no route, gets a fork of its own at the end. */
static bool add_leaf(json_t *root, json_t *leaf)
{
	json_t *fork = follow(root, leaf);
	bool is_here = !field_has(leaf, "interface") && field_is(leaf, "state", "up");

	if (fork == root && !is_here) {
		json_t *hop =
			json_pack("{sO sb sO* }", "address", json_object_get(leaf, "destination"),
				  "loose", true, "interface", json_object_get(leaf, "interface"));

		fork = descend(fork, PLAIN_TEXT(leaf, "destination"), hop);
		json_decref(hop);
	}
	return json_array_append(json_object_get(fork, "leaves"), leaf) == 0;
}

static void print_leaves(const json_t *fork, const char *router)
{
	const json_t *leaf;
	size_t index;

	json_array_foreach (json_object_get(fork, "leaves"), index, leaf) {
		printf("  leaf ");
		if (!field_is(leaf, "destination", router))
			printf("%s ", PLAIN_TEXT(leaf, "destination"));
		printf("%s", PLAIN_TEXT(leaf, "state"));
		if (field_has(leaf, "problem"))
			printf(": %s", PLAIN_TEXT(leaf, "problem"));
	}
	putchar('\n');
}

static void print_fork(const json_t *fork)
{
	const json_t *hop = json_object_get(fork, "hop");
	struct field_text router = field_text(field_router, hop, NULL);

	printf("%s%s", field_is_true(hop, "loose") ? "... " : "", router.text);
	if (field_has(hop, "interface"))
		printf("  via %s", PLAIN_TEXT(hop, "interface"));
	if (field_has(hop, "label"))
		printf("  label %s", FIELD_TEXT(field_label, hop, "label"));
	print_leaves(fork, router.text);
}

static void print_children(const json_t *fork, struct text *margin)
{
	const struct strokes *strokes = terminal_strokes();
	json_t *children = json_object_get(fork, "next");
	size_t left = json_object_size(children);
	size_t margin_length = margin->length;
	const json_t *child;
	const char *key;

	json_object_foreach (children, key, child) {
		bool last = --left == 0;

		printf("%.*s%s", (int)margin_length, margin->data,
		       last ? strokes->last_branch : strokes->branch);
		print_fork(child);
		text_printf(margin, "%s", last ? strokes->gap : strokes->trunk);
		print_children(child, margin);
		margin->length = margin_length;
	}
}

bool view_tree(const json_t *leaves)
{
	char buffer[FIELD_SIZE];
	struct text margin = text_over(buffer, sizeof(buffer));
	json_t *root = fork_new();
	bool built = root != NULL;
	json_t *leaf;
	size_t index;

	json_array_foreach (leaves, index, leaf)
		built = built && add_leaf(root, leaf);
	if (built) {
		printf("  Tree\n" TREE_INDENT "this router");
		print_leaves(root, "");
		text_printf(&margin, TREE_INDENT);
		print_children(root, &margin);
	}
	json_decref(root);
	return built;
}
