/*
 * Why libyang refused something, worked out from the schema. Its own messages name a schema path
 * for a missing node, but not which of thousands of entries lacks it.
 */
#include "tree.h"

#include <inttypes.h>
#include <libyang/plugins_types.h>
#include <stdio.h>

bool tree_blame(const struct report *report, enum error_tag tag, const char *name)
{
	snprintf(report->error->element, sizeof(report->error->element), "%s", name);
	return source_tag(report->error, tag);
}

/* RFC 7950 section 15. */
static bool blame_rule(const struct report *report, enum error_tag tag, const char *rule)
{
	snprintf(report->error->app_tag, sizeof(report->error->app_tag), "%s", rule);
	return source_tag(report->error, tag);
}

bool tree_refuse_name(const struct report *report, const struct lyd_node *parent, size_t line,
		      const char *name)
{
	const struct lysc_node *child = NULL;
	struct text_guess guess = { .typed = name };
	char buffer[sizeof(report->error->text)];
	struct text known = text_over(buffer, sizeof(buffer));

	while ((child = lys_getnext(child, parent->schema, NULL, 0))) {
		text_printf(&known, "%s%s", known.length ? ", " : "", child->name);
		text_guess_consider(&guess, child->name);
	}
	if (guess.nearest)
		return node_fail_inside(report, parent, line,
					"\"%s\" is not known; did you mean \"%s\"?", name,
					guess.nearest);
	return node_fail_inside(report, parent, line, "\"%.64s\" is not known; %s takes %s", name,
				LYD_NAME(parent), known.length ? buffer : "nothing");
}

static void describe_range(struct text *out, const struct lysc_type *type, uint64_t largest)
{
	const struct lysc_range *range = ((const struct lysc_type_num *)type)->range;

	text_printf(out, "is not a whole number from %" PRIu64 " to %" PRIu64,
		    range ? range->parts[0].min_u64 : 0, range ? range->parts[0].max_u64 : largest);
}

static void describe_enum(struct text *out, const struct lysc_type_enum *type)
{
	text_printf(out, "is not one of");
	for (LY_ARRAY_COUNT_TYPE i = 0; i < LY_ARRAY_COUNT(type->enums); i++)
		text_printf(out, "%s %s", i ? "," : "", type->enums[i].name);
}

static bool is_address(const struct lysc_type *union_type)
{
	return strstr(((const struct lysc_type_union *)union_type)->types[0]->plugin->id,
		      "-address");
}

static void describe_string(struct text *out, const struct lysc_node_leaf *leaf)
{
	/* libyang's message may quote the value. */
	if (schema_is_secret(&leaf->node))
		text_printf(out, "is not of the length or form that it must have");
	else if (strstr(leaf->type->plugin->id, "ipv4-address"))
		text_printf(out, "is not an IPv4 address");
	else if (strstr(leaf->type->plugin->id, "ipv6-address"))
		text_printf(out, "is not an IPv6 address");
	else if (leaf->type->basetype == LY_TYPE_UNION && is_address(leaf->type))
		text_printf(out, "is not an IP address");
	else /* the error-message of the restriction in our module */
		text_printf(out, "%s", ly_errmsg(leaf->module->ctx));
}

/*
 * What stands for the number of such an entry may be the secret, as in "key SECRET" on other
 * routers.
 */
static bool holds_secret(const struct lysc_node *list)
{
	for (const struct lysc_node *child = lysc_node_child(list); child; child = child->next)
		if (schema_is_secret(child))
			return true;
	return false;
}

bool tree_refuse_value(const struct report *report, const struct lyd_node *parent, size_t line,
		       const struct lysc_node *leaf, const char *value)
{
	/* A leaf and a leaf-list have their type in the same place. */
	const struct lysc_node_leaf *typed =
		(const void *)(leaf->nodetype == LYS_LIST ? lysc_node_child(leaf) : leaf);
	char buffer[sizeof(report->error->text)];
	struct text message = text_over(buffer, sizeof(buffer));

	if (typed->type->basetype == LY_TYPE_UINT64 && holds_secret(leaf))
		text_printf(&message, "%s: its %s", leaf->name, typed->name);
	else
		node_describe_value(&message, leaf, value);
	text_printf(&message, " ");
	switch (typed->type->basetype) {
	case LY_TYPE_UINT8:
		describe_range(&message, typed->type, UINT8_MAX);
		break;
	case LY_TYPE_UINT16:
		describe_range(&message, typed->type, UINT16_MAX);
		break;
	case LY_TYPE_UINT32:
		describe_range(&message, typed->type, UINT32_MAX);
		if (typed->units)
			text_printf(&message, " (%s)", typed->units);
		break;
	case LY_TYPE_UINT64:
		describe_range(&message, typed->type, UINT64_MAX);
		break;
	case LY_TYPE_BOOL:
		text_printf(&message, "is neither true nor false");
		break;
	case LY_TYPE_ENUM:
		describe_enum(&message, (const struct lysc_type_enum *)typed->type);
		break;
	default:
		describe_string(&message, typed);
	}
	return node_fail_inside(report, parent, line, "%s", buffer);
}

static size_t most_instances(const struct lysc_node *schema)
{
	if (schema->nodetype == LYS_LIST)
		return ((const struct lysc_node_list *)schema)->max;
	if (schema->nodetype == LYS_LEAFLIST)
		return ((const struct lysc_node_leaflist *)schema)->max;
	return SIZE_MAX;
}

bool tree_check_count(const struct report *report, const struct lyd_node *node, size_t count)
{
	return count <= most_instances(node->schema) ||
	       node_fail(report, node, "is one too many; the limit is %zu",
			 most_instances(node->schema)) ||
	       blame_rule(report, TAG_OPERATION_FAILED, "too-many-elements");
}

static bool check_nodes(const struct report *report, const struct lyd_node *parent,
			const struct lysc_node *holder);

static bool check_instances(const struct report *report, const struct lyd_node *parent,
			    const struct lysc_node *schema)
{
	size_t count = 0;

	node_for_each (node, parent, schema->name) {
		if (!tree_check_count(report, node, ++count))
			return false;
		if ((schema->nodetype & LYD_NODE_INNER) && !check_nodes(report, node, schema))
			return false;
	}
	return count || !(schema->flags & LYS_MAND_TRUE) ||
	       node_fail(report, parent, "has no %s", schema->name) ||
	       tree_blame(report, TAG_MISSING_ELEMENT, schema->name);
}

/* A node that was given for this case of a choice, or NULL. */
static const struct lyd_node *given_in_case(const struct lyd_node *parent,
					    const struct lysc_node *option)
{
	const struct lyd_node *node = NULL;

	for (const struct lysc_node *child = lysc_node_child(option);
	     child && child->parent == option && !node; child = child->next)
		node = node_given(parent, child->name);
	return node;
}

static bool check_choice(const struct report *report, const struct lyd_node *parent,
			 const struct lysc_node *choice)
{
	const struct lyd_node *chosen = NULL;
	char buffer[sizeof(report->error->text)];
	struct text options = text_over(buffer, sizeof(buffer));

	for (const struct lysc_node *option = lysc_node_child(choice); option;
	     option = option->next) {
		const struct lyd_node *node = given_in_case(parent, option);

		if (node && chosen)
			return node_fail(report, node,
					 "cannot be used together with %s, on line %zu",
					 LYD_NAME(chosen), node_line(chosen)) ||
			       tree_blame(report, TAG_BAD_ELEMENT, LYD_NAME(node));
		if (node)
			chosen = node;
		text_printf(&options, "%s%s", options.length ? " or " : "",
			    lysc_node_child(option)->name);
	}
	if (chosen)
		return check_nodes(report, parent, chosen->schema->parent);
	return !(choice->flags & LYS_MAND_TRUE) || node_fail(report, parent, "has no %s", buffer) ||
	       blame_rule(report, TAG_DATA_MISSING, "missing-choice");
}

/* `holder` is the schema of `parent`, or one of its cases. */
static bool check_nodes(const struct report *report, const struct lyd_node *parent,
			const struct lysc_node *holder)
{
	const struct lysc_node *child = NULL;

	while ((child = lys_getnext(child, holder, NULL, LYS_GETNEXT_WITHCHOICE)))
		if (!(child->nodetype == LYS_CHOICE ? check_choice(report, parent, child)
						    : check_instances(report, parent, child)))
			return false;
	return true;
}

bool tree_refuse_structure(const struct report *report, const struct lyd_node *top)
{
	if (check_nodes(report, top, top->schema))
		node_fail(report, top, "is not valid: %s", ly_errmsg(LYD_CTX(top)));
	return false;
}
