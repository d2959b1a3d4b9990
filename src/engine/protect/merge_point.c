/*
 * Vendors record a router as an interface, a node ID (RFC 4561) or both, with labels anywhere
 * between.
 */
#include "protect/protect.h"

bool merge_point_has(const struct engine *engine, const struct merge_point *point,
		     const struct addr *address)
{
	const struct te_node *node = ted_find_node(engine->ted, address);

	return addr_equal(&point->node_id, address) || addr_equal(&point->address, address) ||
	       (node && addr_equal(&node->id, &point->node_id));
}

bool merge_point_next(const struct engine *engine, struct span *route, struct merge_point *out)
{
	bool has_node_id = false, has_interface = false;
	struct route_hop hop;

	*out = (struct merge_point){ .label = LABEL_NONE };
	for (struct span rest = *route; route_next(&rest, ROUTE_RECORDED, &hop); *route = rest) {
		const struct te_node *node;
		bool is_node_id = hop.flags & RECORD_NODE_ID;

		/*
		 * RFC 4090 section 6.4.1: a label for one interface is of no use through a bypass.
		 */
		if (hop.kind == HOP_LABEL && hop.flags == RECORD_GLOBAL_LABEL &&
		    out->label == LABEL_NONE && label_is_sendable(hop.id))
			out->label = hop.id;
		if (hop.kind != HOP_PREFIX && hop.kind != HOP_UNNUMBERED)
			continue;
		node = ted_find_node(engine->ted, &hop.prefix.addr);
		/*
		 * Where the database does not know, a second subobject of a kind is the next
		 * router's.
		 */
		if (!merge_point_has(engine, out, &hop.prefix.addr) &&
		    ((node && addr_is_set(&out->node_id)) ||
		     (is_node_id ? has_node_id : has_interface)))
			break;
		if (node || is_node_id || hop.kind == HOP_UNNUMBERED)
			out->node_id = node ? node->id : hop.prefix.addr;
		if (!is_node_id)
			out->address = hop.prefix.addr;
		has_node_id |= is_node_id;
		has_interface |= !is_node_id;
	}
	return has_node_id || has_interface;
}
