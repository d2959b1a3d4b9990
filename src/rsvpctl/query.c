/* The schema says which values are numbers, so a new leaf needs no code here. */
#include "query.h"

#include <libyang/libyang.h>
#include <stdlib.h>

struct delivery {
	const struct lysc_node *node;
	control_data_fn *on_entry;
	void *context;
};

bool query_begin(struct query *query, const char *node)
{
	*query = (struct query){ command_node(command_node(NULL, "state"), node), json_object() };
	if (!query->filter)
		command_fail("out of memory");
	return query->filter != NULL;
}

void query_end(struct query *query)
{
	json_decref(query->filter);
}

/* The daemon compares text, and writes each value in its canonical form. */
bool query_filter(struct query *query, const struct lysc_node *leaf, const char *value)
{
	const struct ly_ctx *context = leaf->module->ctx;
	const char *canonical = NULL;
	json_t *word;

	lyd_value_validate(context, leaf, value, strlen(value), NULL, NULL, &canonical);
	word = command_word(canonical ? canonical : value);
	lydict_remove(context, canonical);
	if (json_object_set_new(query->filter, leaf->name, word) == 0)
		return true;
	command_fail("out of memory");
	return false;
}

/* What a newer daemon has added stays as it came. */
bool query_unquote_numbers(const struct lysc_node *schema, json_t *value)
{
	const char *name;
	json_t *member;
	size_t index;

	json_array_foreach (value, index, member)
		if (!query_unquote_numbers(schema, member))
			return false;
	json_object_foreach (value, name, member) {
		const struct lysc_node *child = command_node(schema, name);
		bool is_wide =
			child && child->nodetype == LYS_LEAF && json_is_string(member) &&
			((const struct lysc_node_leaf *)child)->type->basetype == LY_TYPE_UINT64;

		if (is_wide) {
			json_t *number = json_integer(strtoll(json_string_value(member), NULL, 10));

			if (json_object_set_new(value, name, number) < 0)
				return false;
		} else if (child && !query_unquote_numbers(child, member)) {
			return false;
		}
	}
	return true;
}

static bool deliver(void *context, json_t *entry)
{
	const struct delivery *delivery = context;

	return query_unquote_numbers(delivery->node, entry) &&
	       delivery->on_entry(delivery->context, entry) && !ferror(stdout);
}

bool query_run(const struct query *query, const struct invocation *call, control_data_fn *on_entry,
	       void *context)
{
	struct delivery delivery = { query->node, on_entry, context };
	json_t *header = json_pack("{ss ss sO}", "operation", "get", "node", query->node->name,
				   "filter", query->filter);

	return command_request(call, header, (struct span){ 0 }, deliver, &delivery);
}
