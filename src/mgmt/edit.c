/* RFC 6241 section 7.2. A default counts as absent: the explicit mode of RFC 6243 section 2.3. */
#include "edit.h"

#include "tree.h"

struct editor {
	struct binder binder;
	struct draft *draft;
};

static bool removes(enum edit_operation operation)
{
	return operation == EDIT_DELETE || operation == EDIT_REMOVE;
}

/* `node` stands for what the edit names, and `old` is what is there. */
static bool check_existence(const struct editor *editor, const struct lyd_node *node,
			    const struct lyd_node *old, enum edit_operation operation)
{
	const struct report *report = &editor->binder.report;
	bool exists = old && !(old->flags & LYD_DEFAULT);

	if (exists && operation == EDIT_CREATE)
		return node_fail(report, node, "exists already") ||
		       source_tag(report->error, TAG_DATA_EXISTS);
	if (!exists && (operation == EDIT_DELETE ||
			(operation == EDIT_NONE && !lysc_is_np_cont(node->schema))))
		return node_fail(report, node, "does not exist") ||
		       source_tag(report->error, TAG_DATA_MISSING);
	return true;
}

static bool clear_case(const struct editor *editor, const struct lysc_node *option,
		       const struct lyd_node *winner)
{
	const struct report *report = &editor->binder.report;
	const struct lysc_node *schema = NULL;
	struct lyd_node *node;

	while ((schema = lys_getnext(schema, option, NULL, 0)))
		while ((node = node_instance(lyd_parent(winner), schema))) {
			/* Only what this edit wrote has a line. */
			if (node->priv)
				return node_fail(report, winner, "cannot be used together with %s",
						 schema->name) ||
				       tree_blame(report, TAG_BAD_ELEMENT, LYD_NAME(winner));
			lyd_free_tree(node);
		}
	return true;
}

/* RFC 7950 section 7.9: a new node of one case removes those of the others. */
static bool clear_other_cases(const struct editor *editor, const struct lyd_node *node)
{
	for (const struct lysc_node *own = node->schema->parent; own && own->nodetype == LYS_CASE;
	     own = own->parent->parent)
		for (const struct lysc_node *other = lysc_node_child(own->parent); other;
		     other = other->next)
			if (other != own && !clear_case(editor, other, node))
				return false;
	return true;
}

/* A leaf is named by its place alone, so it needs no value, and any that it has is not read. */
static bool remove_leaf(const struct editor *editor, struct lyd_node *parent,
			const struct lysc_node *schema, const struct element *element,
			enum edit_operation operation)
{
	const struct report *report = &editor->binder.report;
	struct lyd_node *old = node_instance(parent, schema);

	if (!old && operation == EDIT_DELETE)
		return node_fail_inside(report, parent, element->line, "%s does not exist",
					schema->name) ||
		       node_blame_child(report, schema) ||
		       source_tag(report->error, TAG_DATA_MISSING);
	lyd_free_tree(old);
	return true;
}

/* Sets `old` to the sibling that `node` would replace, fetching a tunnel from the base. */
static bool find_old(const struct editor *editor, struct lyd_node *node, struct lyd_node **old)
{
	struct lyd_node *parent = lyd_parent(node);
	bool held;

	lyd_unlink_tree(node);
	held = parent != editor->draft->rsvp || draft_hold_tunnel(editor->draft, node);
	*old = node_twin(parent, node);
	lyd_insert_child(parent, node);
	return held || tree_out_of_memory(&editor->binder);
}

static bool edit_children(const struct editor *editor, struct lyd_node *parent,
			  const struct element *holder, const struct element *key,
			  enum edit_operation operation);

static bool edit_node(const struct editor *editor, struct lyd_node *parent,
		      const struct lysc_node *schema, const struct element *element,
		      enum edit_operation operation)
{
	const struct element *key = NULL;
	struct lyd_node *node = NULL, *old = NULL;

	if (element->is_default && (removes(operation) || operation == EDIT_NONE))
		return node_fail_inside(&editor->binder.report, parent, element->line,
					"%s is tagged as a default, so it must be written",
					schema->name);
	if (schema->nodetype == LYS_LEAF && removes(operation))
		return remove_leaf(editor, parent, schema, element, operation);
	if (!tree_bind_node(&editor->binder, parent, schema, element, &key, &node))
		return false;
	if (!node)
		return true;
	if (!find_old(editor, node, &old) || !check_existence(editor, node, old, operation))
		return false;
	/* RFC 6243 section 4.5.2: a leaf that is tagged as a default goes back to being one. */
	if (removes(operation) || element->is_default) {
		lyd_free_tree(node);
		lyd_free_tree(old);
		return true;
	}
	if (old && (schema->nodetype != LYS_LEAF || operation == EDIT_NONE)) {
		lyd_free_tree(node);
		node = old;
	} else {
		lyd_free_tree(old);
	}
	if (operation == EDIT_REPLACE)
		node_empty(node);
	return clear_other_cases(editor, node) &&
	       edit_children(editor, node, element, key, operation);
}

static bool edit_children(const struct editor *editor, struct lyd_node *parent,
			  const struct element *holder, const struct element *key,
			  enum edit_operation operation)
{
	const struct report *report = &editor->binder.report;

	if (key && removes(key->operation))
		return node_fail(report, parent, "cannot lose its %s; delete the whole entry",
				 key->name) ||
		       tree_blame(report, TAG_BAD_ATTRIBUTE, key->name);
	for (const struct element *element = holder->first; element; element = element->next) {
		const struct lysc_node *schema;

		if (element == key)
			continue;
		schema = tree_child_schema(&editor->binder, parent, element);
		if (!schema || !edit_node(editor, parent, schema, element,
					  element->operation ? element->operation : operation))
			return false;
	}
	return true;
}

static bool names_only_tunnels(const struct element *top)
{
	for (const struct element *element = top->first; element; element = element->next)
		if (strcmp(element->name, "tunnel") != 0)
			return false;
	return true;
}

static bool edit_top(const struct editor *editor, const struct element *top,
		     enum edit_operation operation)
{
	const struct lysc_node *schema = tree_top_schema(&editor->binder, top, TREE_CONFIG);
	struct draft *draft = editor->draft;
	const struct lyd_node *old = draft_bottom(draft)->rsvp;
	const struct element *key = NULL;

	if (!schema || !tree_bind_node(&editor->binder, NULL, schema, top, &key, &draft->rsvp) ||
	    !check_existence(editor, draft->rsvp, old, operation))
		return false;
	if (removes(operation))
		draft_clear(draft);
	if (!old || removes(operation) || operation == EDIT_REPLACE)
		draft->whole = true;
	else if (!names_only_tunnels(top) && !draft_hold_settings(draft))
		return tree_out_of_memory(&editor->binder);
	return removes(operation) || edit_children(editor, draft->rsvp, top, NULL, operation);
}

bool edit_apply(struct draft *draft, const struct source *source, enum edit_operation operation,
		struct source_error *error)
{
	const struct editor editor = { { .report = { source->name, error },
					 .module = draft->module,
					 .secrets = draft->base },
				       draft };
	struct element *root = document_parse(source, error);
	const struct element *holder = root ? tree_unwrap(root) : NULL;
	const struct element *top = holder ? holder->first : NULL;
	bool done = root != NULL;

	if (holder && holder->text)
		done = node_fail_inside(&editor.binder.report, NULL, holder->line,
					"%s holds text, not elements; is its XML escaped?",
					holder->name);
	else if (top)
		done = edit_top(&editor, top, top->operation ? top->operation : operation);
	else
		draft->whole = operation == EDIT_REPLACE;
	document_free(root);
	return done;
}
