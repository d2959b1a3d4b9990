/* Binds the elements of a document to the schema, and has libyang check values and structure. */
#include "tree.h"

#include "rsvpd/base/bandwidth.h"
#include "rsvpd/mgmt/control.h"
#include "rsvpd/mgmt/startup.h"

#include <stdio.h>
#include <stdlib.h>

bool tree_out_of_memory(const struct binder *binder)
{
	return source_out_of_memory(binder->report.error, binder->report.source);
}

static bool is_ours(const struct binder *binder, const struct element *element)
{
	return !*element->module || strcmp(element->module, binder->module->name) == 0 ||
	       strcmp(element->module, binder->module->ns) == 0;
}

/* RFC 7950 section 9.4: what XML cannot carry is no string. */
static bool has_illegal_character(const char *text)
{
	if (strstr(text, "\xef\xbf\xbe") || strstr(text, "\xef\xbf\xbf"))
		return true;
	for (; *text; text++)
		if ((unsigned char)*text < ' ' && !strchr(DOCUMENT_SPACES, *text))
			return true;
	return false;
}

/* What is wrong with the way that an element is written, or NULL. */
static const char *shape_problem(const struct element *element, const struct lysc_node *schema)
{
	bool many = schema->nodetype & (LYS_LIST | LYS_LEAFLIST);
	bool valueless = schema->nodetype == LYS_LEAF &&
			 ((const struct lysc_node_leaf *)schema)->type->basetype == LY_TYPE_EMPTY;

	if (valueless)
		return element->form == ELEMENT_BLANK ? NULL
						      : "takes no value; in JSON write [null]";
	if (!many && (element->in_array || element->form == ELEMENT_EMPTY_LIST))
		return "is not a list; remove the [ ]";
	if (element->form == ELEMENT_NULL)
		return "is null; give it a value, or leave it out";
	if (!(schema->nodetype & LYD_NODE_TERM))
		return element->form == ELEMENT_TEXT ? "takes named nodes, not a value" : NULL;
	if (element->form == ELEMENT_PARENT)
		return "takes a value, not named nodes";
	if (element->form == ELEMENT_BLANK)
		return "has no value";
	if (element->text && has_illegal_character(element->text))
		return "has a control character";
	return NULL;
}

static bool check_shape(const struct binder *binder, const struct lyd_node *parent,
			const struct element *element, const struct lysc_node *schema)
{
	const char *problem = shape_problem(element, schema);

	return !problem ||
	       node_fail_inside(&binder->report, parent, element->line, "%s %s", schema->name,
				problem) ||
	       node_blame_child(&binder->report, schema);
}

static bool is_placeholder(const struct lysc_node *schema, const char *text)
{
	return text && schema_is_secret(schema) &&
	       (strcmp(text, CONTROL_SECRET) == 0 || strcmp(text, CONTROL_SECRET_CHANGED) == 0);
}

/* Its type takes any string, and an edit must not have to wait for a commit to be refused. */
static bool check_bandwidth(const struct binder *binder, const struct lyd_node *node)
{
	const struct lysc_node_leaf *leaf = (const void *)node->schema;
	const char *problem;
	uint64_t bps;

	if (leaf->nodetype != LYS_LEAF || !leaf->units || strcmp(leaf->units, "bits/second") != 0)
		return true;
	problem = bandwidth_parse(lyd_get_value(node), &bps);
	return !problem || node_fail(&binder->report, node, "%s", problem);
}

/* An entry of a list is made from its key, so `schema` is then the list, and `element` the key. */
static bool bind_value(const struct binder *binder, struct lyd_node *parent,
		       const struct lysc_node *schema, const struct element *element,
		       struct lyd_node **out)
{
	const char *text = element->text;
	LY_ERR result;

	if (is_placeholder(schema, text)) {
		const struct lyd_node *holder =
			binder->secrets ? draft_find(binder->secrets, parent) : NULL;

		text = lyd_get_value(node_instance(holder, schema));
		if (!text)
			return node_fail_inside(&binder->report, parent, element->line,
						"%s is a placeholder, and there is no secret to "
						"keep; write the secret itself",
						schema->name) ||
			       node_blame_child(&binder->report, schema);
		if (binder->masks_secrets)
			text = CONTROL_SECRET;
	}
	result = schema->nodetype == LYS_LIST
			 ? lyd_new_list(parent, schema->module, schema->name, 0, out, text)
			 : lyd_new_term(parent, schema->module, schema->name, text, 0, out);
	if (result == LY_EMEM)
		return tree_out_of_memory(binder);
	if (result)
		return tree_refuse_value(&binder->report, parent, element->line, schema, text) ||
		       node_blame_child(&binder->report, schema);
	node_set_line(*out, element->line);
	return check_bandwidth(binder, *out);
}

/* Every list that can be written has one key. `key` is set to the element that gave it. */
static bool bind_entry(const struct binder *binder, struct lyd_node *parent,
		       const struct lysc_node *list, const struct element *element,
		       const struct element **key, struct lyd_node **out)
{
	const struct lysc_node *key_schema = lysc_node_child(list);

	for (*key = element->first; *key; *key = (*key)->next)
		if (strcmp((*key)->name, key_schema->name) == 0 && is_ours(binder, *key))
			return check_shape(binder, parent, *key, key_schema) &&
			       bind_value(binder, parent, list, *key, out);
	return node_fail_inside(&binder->report, parent, element->line, "%s has no %s", list->name,
				key_schema->name) ||
	       node_blame_child(&binder->report, list) ||
	       tree_blame(&binder->report, TAG_MISSING_ELEMENT, key_schema->name);
}

/*
 * At once, and not by validation: repeats share a hash, so thousands would take libyang minutes.
 * The new node has been put after the last of its kind.
 */
static bool check_unique(const struct binder *binder, struct lyd_node *node)
{
	struct lyd_node *parent = lyd_parent(node);
	struct lyd_node *twin = node->prev;

	if (twin->next != node || twin->schema != node->schema)
		return true;
	if (node->schema->nodetype & (LYS_LIST | LYS_LEAFLIST)) {
		lyd_unlink_tree(node);
		lyd_find_sibling_first(lyd_child(parent), node, &twin);
		lyd_insert_child(parent, node);
	}
	return !twin ||
	       node_fail(&binder->report, node, "is given twice; see line %zu", node_line(twin));
}

bool tree_bind_node(const struct binder *binder, struct lyd_node *parent,
		    const struct lysc_node *schema, const struct element *element,
		    const struct element **key, struct lyd_node **out)
{
	bool made;

	if (!check_shape(binder, parent, element, schema))
		return false;
	if (element->form == ELEMENT_EMPTY_LIST)
		return true;
	if (schema->nodetype & LYD_NODE_TERM)
		made = bind_value(binder, parent, schema, element, out);
	else if (schema->nodetype == LYS_LIST)
		made = bind_entry(binder, parent, schema, element, key, out);
	else
		made = !lyd_new_inner(parent, schema->module, schema->name, 0, out) ||
		       tree_out_of_memory(binder);
	if (!made)
		return false;
	node_set_line(*out, element->line);
	return !element->is_default || lyd_is_default(*out) ||
	       node_fail(&binder->report, *out, "is tagged as a default, which it is not");
}

static bool check_module(const struct binder *binder, const struct lyd_node *parent,
			 const struct element *element)
{
	struct source_error *error = binder->report.error;

	if (is_ours(binder, element))
		return true;
	node_fail_inside(&binder->report, parent, element->line,
			 "%s is given as part of \"%.80s\"; it belongs to module %s, namespace %s",
			 element->name, element->module, binder->module->name, binder->module->ns);
	snprintf(error->space, sizeof(error->space), "%s", element->module);
	return tree_blame(&binder->report, TAG_UNKNOWN_NAMESPACE, element->name);
}

const struct lysc_node *tree_child_schema(const struct binder *binder,
					  const struct lyd_node *parent,
					  const struct element *element)
{
	const struct lysc_node *schema =
		lys_find_child(parent->schema, binder->module, element->name, 0, 0, 0);

	if (!schema) {
		tree_refuse_name(&binder->report, parent, element->line, element->name);
		tree_blame(&binder->report, TAG_UNKNOWN_ELEMENT, element->name);
	} else if (lysc_is_key(schema)) {
		node_fail_inside(&binder->report, parent, element->line, "%s is given twice",
				 schema->name);
		tree_blame(&binder->report, TAG_BAD_ELEMENT, element->name);
	} else if (check_module(binder, parent, element)) {
		return schema;
	}
	return NULL;
}

static const char *expected_top(enum tree_kind kind)
{
	return kind == TREE_RPC ? "an operation" : SCHEMA_MODULE ":rsvp";
}

const struct lysc_node *tree_top_schema(const struct binder *binder, const struct element *top,
					enum tree_kind kind)
{
	const struct lysc_node *schema = lys_find_child(
		NULL, binder->module, top->name, 0, kind == TREE_RPC ? LYS_RPC : LYS_CONTAINER, 0);

	if (!schema || (schema->flags & LYS_CONFIG_R)) {
		node_fail_inside(&binder->report, NULL, top->line,
				 "\"%.64s\" cannot be at the top; expected %s", top->name,
				 expected_top(kind));
		tree_blame(&binder->report, TAG_UNKNOWN_ELEMENT, top->name);
	} else if (top->next) {
		node_fail_inside(&binder->report, NULL, top->next->line,
				 "\"%.64s\" cannot be at the top, beside %s", top->next->name,
				 top->name);
		tree_blame(&binder->report, TAG_UNKNOWN_ELEMENT, top->next->name);
	} else if (check_module(binder, NULL, top)) {
		return schema;
	}
	return NULL;
}

static bool check_no_operation(const struct binder *binder, const struct element *element)
{
	return !element || !element->operation ||
	       node_fail_inside(
		       &binder->report, NULL, element->line,
		       "the attribute \"operation\" belongs in an edit, not in a whole file") ||
	       tree_blame(&binder->report, TAG_BAD_ATTRIBUTE, element->name);
}

/* `out` is set even on failure, for the caller to free if it has no parent. */
static bool bind_element(const struct binder *binder, struct lyd_node *parent,
			 const struct lysc_node *schema, const struct element *element,
			 struct lyd_node **out)
{
	const struct element *key = NULL;

	if (!schema || !check_no_operation(binder, element) ||
	    !tree_bind_node(binder, parent, schema, element, &key, out) ||
	    !check_no_operation(binder, key) || (*out && !check_unique(binder, *out)))
		return false;
	if (element->is_default) {
		lyd_free_tree(*out);
		*out = NULL;
	}
	for (const struct element *child = element->first; *out && child; child = child->next) {
		struct lyd_node *node = NULL;

		if (child != key &&
		    !bind_element(binder, *out, tree_child_schema(binder, *out, child), child,
				  &node))
			return false;
	}
	return true;
}

const struct element *tree_unwrap(const struct element *holder)
{
	static const char *const wrappers[] = { "rpc-reply", "data", "config" };
	const struct element *rpc = document_child(holder, "rpc");

	if (rpc) {
		const struct element *source = document_child(rpc->first, "source");
		const struct element *config =
			document_child(source ? source : rpc->first, "config");

		return config ? config : rpc;
	}
	for (size_t i = 0; i < ARRAY_SIZE(wrappers); i++)
		if (holder->first && !holder->first->next &&
		    strcmp(holder->first->name, wrappers[i]) == 0)
			holder = holder->first;
	return holder;
}

static bool bind_top(const struct binder *binder, const struct element *holder, enum tree_kind kind,
		     struct lyd_node **out)
{
	const struct element *top = holder->first;

	if (holder->parent && holder->parent->parent &&
	    strcmp(holder->parent->name, "edit-config") == 0)
		return node_fail_inside(&binder->report, NULL, holder->parent->line,
					"it is an edit-config, not a whole configuration");
	if (top && top->text && strcmp(top->name, "format") == 0) {
		char *end;

		if (strtol(top->text, &end, 10) != STARTUP_FORMAT || *end)
			return node_fail_inside(&binder->report, NULL, top->line,
						"it was saved in format %.16s, and this version of "
						"rsvpd reads format %d",
						top->text, STARTUP_FORMAT);
		top = top->next;
	}
	if (!top)
		return node_fail_inside(&binder->report, NULL, holder->line,
					"there is nothing in it; expected %s", expected_top(kind));
	return bind_element(binder, NULL, tree_top_schema(binder, top, kind), top, out);
}

bool tree_validate(const struct report *report, struct lyd_node **top)
{
	const struct lysc_node *schema = (*top)->schema;
	LY_ERR result =
		schema->nodetype == LYS_RPC
			? lyd_validate_op(*top, NULL, LYD_TYPE_RPC_YANG, NULL)
			: lyd_validate_module(top, schema->module, LYD_VALIDATE_NO_STATE, NULL);

	if (result == LY_EMEM)
		return source_out_of_memory(report->error, report->source);
	return !result || tree_refuse_structure(report, *top);
}

static struct lyd_node *read_tree(const struct binder *binder, const struct source *source,
				  enum tree_kind kind)
{
	struct element *root = document_parse(source, binder->report.error);
	struct lyd_node *top = NULL;
	bool bound = root && bind_top(binder, tree_unwrap(root), kind, &top);

	document_free(root);
	if (bound && top && tree_validate(&binder->report, &top))
		return top;
	lyd_free_all(top);
	return NULL;
}

struct lyd_node *tree_read_config(const struct lys_module *module, const struct source *source,
				  const struct draft *secrets, struct source_error *error)
{
	return read_tree(&(struct binder){ { source->name, error }, module, secrets, false },
			 source, TREE_CONFIG);
}

struct lyd_node *tree_read_masked_config(const struct lys_module *module,
					 const struct source *source, const struct draft *secrets,
					 struct source_error *error)
{
	return read_tree(&(struct binder){ { source->name, error }, module, secrets, true }, source,
			 TREE_CONFIG);
}

struct lyd_node *tree_read_rpc(const struct lys_module *module, const struct source *source,
			       struct source_error *error)
{
	return read_tree(&(struct binder){ { source->name, error }, module, NULL, false }, source,
			 TREE_RPC);
}
