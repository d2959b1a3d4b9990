/* What was written of a configuration, as RFC 7951 JSON. With no `running`, secrets show. */
#include "config_write.h"

static void write_value(struct emitter *out, const char *name, const struct lyd_node *node,
			const struct draft *running)
{
	const struct lyd_value *value = &((const struct lyd_node_term *)node)->value;

	if (running && schema_is_secret(node->schema)) {
		const struct lyd_node *used = draft_find(running, node);
		bool same = used && strcmp(lyd_get_value(used), lyd_get_value(node)) == 0;

		emit_string(out, name, same ? CONTROL_SECRET : CONTROL_SECRET_CHANGED);
		return;
	}
	switch (value->realtype->basetype) {
	case LY_TYPE_UINT8:
	case LY_TYPE_UINT16:
	case LY_TYPE_UINT32:
		emit_u32(out, name, node_value(node));
		break;
	case LY_TYPE_BOOL:
		emit_bool(out, name, node_value(node));
		break;
	case LY_TYPE_EMPTY:
		emit_empty(out, name);
		break;
	default:
		emit_string(out, name, lyd_get_value(node));
	}
}

static void write_node(struct emitter *out, const char *name, const struct lyd_node *node,
		       const struct draft *running)
{
	if (node->schema->nodetype & LYD_NODE_TERM) {
		write_value(out, name, node, running);
		return;
	}
	emit_object(out, name);
	for (const struct lyd_node *child = lyd_child(node); child; child = child->next) {
		if (child->flags & LYD_DEFAULT)
			continue;
		if (!(child->schema->nodetype & (LYS_LIST | LYS_LEAFLIST))) {
			write_node(out, LYD_NAME(child), child, running);
			continue;
		}
		emit_list(out, LYD_NAME(child));
		for (; node_next(child); child = child->next)
			write_node(out, NULL, child, running);
		write_node(out, NULL, child, running);
		emit_list_end(out);
	}
	emit_object_end(out);
}

void config_write_revealed(struct emitter *out, const struct lyd_node *rsvp)
{
	write_node(out, SCHEMA_MODULE ":rsvp", rsvp, NULL);
}

bool config_write(struct emitter *out, const struct draft *draft, const struct draft *running)
{
	struct draft flat;
	bool done;

	while (draft_is_empty(draft))
		draft = draft->base;
	if (draft->whole) {
		emit_entry_begin(out);
		if (draft->rsvp)
			write_node(out, SCHEMA_MODULE ":rsvp", draft->rsvp, running);
		emit_entry_end(out);
		return true;
	}
	flat = draft_over(draft);
	done = draft_hold_all(&flat) && config_write(out, &flat, running);
	draft_clear(&flat);
	return done;
}
