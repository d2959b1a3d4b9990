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

static json_t *follow(json_t *fork, const json_t *leaf, const json_t *route)
{
	json_t *hop;
	size_t index;

	json_array_foreach (route, index, hop) {
		json_t *last = json_object_get(fork, "hop");

		if (!json_equal(json_object_get(hop, "router-id"),
				json_object_get(last, "router-id")))
			fork = descend(fork, FIELD_TEXT(field_router, hop, NULL), hop);
		/* Our own link and label are known even where nothing is recorded. */
		if (!index) {
			json_t *first = json_object_get(fork, "hop");

			json_object_set(first, "interface", json_object_get(leaf, "interface"));
			json_object_set(first, "label", json_object_get(leaf, "out-label"));
		}
	}
	return fork;
}

/* All that is known of a leaf that has been sent on with neither kind of route. */
static json_t *guess_route(const json_t *leaf)
{
	return json_pack("[{sO*} {sO* sb}]", "address", json_object_get(leaf, "next-hop"),
			 "address", json_object_get(leaf, "destination"), "loose", true);
}

static bool add_leaf(json_t *root, json_t *leaf)
{
	const json_t *route = field_route(leaf);
	json_t *guess =
		!json_array_size(route) && field_has(leaf, "next-hop") ? guess_route(leaf) : NULL;
	json_t *fork = follow(root, leaf, guess ? guess : route);

	json_decref(guess);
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
	static const struct field stranded_columns[] = {
		{ NULL, field_plain, "destination" },
		{ NULL, field_plain, "problem" },
		{ 0 },
	};
	char buffer[FIELD_SIZE];
	struct text margin = text_over(buffer, sizeof(buffer));
	json_t *root = fork_new(), *stranded = json_array();
	bool built = root != NULL;
	json_t *leaf;
	size_t index;

	json_array_foreach (leaves, index, leaf) {
		if (field_is(leaf, "state", "down") && !field_has(leaf, "interface"))
			built = built && json_array_append(stranded, leaf) == 0;
		else
			built = built && add_leaf(root, leaf);
	}
	if (built) {
		printf("  Tree\n" TREE_INDENT "this router");
		print_leaves(root, "");
		text_printf(&margin, TREE_INDENT);
		print_children(root, &margin);
		layout_list("Leaves that are down, and off the tree", stranded_columns, stranded);
	}
	json_decref(stranded);
	json_decref(root);
	return built;
}
