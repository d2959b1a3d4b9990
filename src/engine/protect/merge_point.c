/*
 * A recorded route does not say where one router ends and the next begins. Each records an
 * interface, a node ID (RFC 4561) or both, in either order, and its label after one or both. A
 * label is certain to belong to the address before it. Any other address joins a router only where
 * no other reading fits, since a mistake would send one router's label to another.
 */
#include "protect/protect.h"

/* Some forty routers. Looking further ahead from each would take quadratic time. */
#define LOOKAHEAD_BYTES_MAX 1024

/* An address, with the label that follows it. */
struct entry {
	struct addr address;
	struct addr node_id; /* if it or the TE database tells */
	bool is_node_id, has_label, is_label_usable;
	uint32_t label;
};

struct router {
	struct merge_point point;
	bool has_node_id, has_interface, has_label;
	/* Only an equal label has joined its last entry to it, and two routers may use the same. */
	bool may_be_two, ends_in_node_id;
	uint32_t label;
};

enum belonging {
	TO_THIS_ROUTER,
	TO_THE_NEXT,
	TO_EITHER,
};

bool merge_point_has(const struct engine *engine, const struct merge_point *point,
		     const struct addr *address)
{
	const struct te_node *node = ted_find_node(engine->ted, address);

	return addr_equal(&point->node_id, address) || addr_equal(&point->address, address) ||
	       (node && addr_equal(&node->id, &point->node_id));
}

static void take_label(struct span *route, struct entry *entry)
{
	struct route_hop hop;

	for (struct span rest = *route;
	     route_next(&rest, ROUTE_RECORDED, &hop) && !route_hop_has_address(&hop);
	     *route = rest) {
		if (hop.kind != HOP_LABEL || entry->has_label)
			continue;
		entry->has_label = true;
		entry->label = hop.id;
		/* RFC 4090 section 6.4.1: one for one interface is of no use through a bypass. */
		entry->is_label_usable =
			hop.flags == RECORD_GLOBAL_LABEL && label_is_sendable(hop.id);
	}
}

static bool next_entry(const struct engine *engine, struct span *route, struct entry *out)
{
	const struct te_node *node;
	struct route_hop hop;

	do
		if (!route_next(route, ROUTE_RECORDED, &hop))
			return false;
	while (!route_hop_has_address(&hop));
	*out = (struct entry){ .address = hop.prefix.addr,
			       .is_node_id = hop.flags & RECORD_NODE_ID };
	node = ted_find_node(engine->ted, &out->address);
	if (node || out->is_node_id || hop.kind == HOP_UNNUMBERED)
		out->node_id = node ? node->id : out->address;
	take_label(route, out);
	return true;
}

static bool differ(const struct addr *a, const struct addr *b)
{
	return addr_is_set(a) && addr_is_set(b) && !addr_equal(a, b);
}

/*
 * Of an entry with no label. The next must be of the other kind, and not be needed by one of this
 * kind after it, which has no label either and can begin no router itself.
 */
static bool may_begin_router(const struct engine *engine, struct entry entry, struct span rest)
{
	const bool is_node_id = entry.is_node_id;
	struct entry partner;

	if (rest.length > LOOKAHEAD_BYTES_MAX)
		return true;
	do
		if (!next_entry(engine, &rest, &partner) || partner.is_node_id == is_node_id ||
		    differ(&entry.node_id, &partner.node_id))
			return false;
	while (next_entry(engine, &rest, &entry) && entry.is_node_id == is_node_id &&
	       !entry.has_label);
	return true;
}

static enum belonging judge(const struct engine *engine, const struct router *router,
			    const struct entry *entry, struct span rest)
{
	if (merge_point_has(engine, &router->point, &entry->address))
		return TO_THIS_ROUTER;
	if (router->may_be_two && !entry->has_label && entry->is_node_id != router->ends_in_node_id)
		return TO_EITHER;
	if (differ(&router->point.node_id, &entry->node_id) ||
	    (entry->is_node_id ? router->has_node_id : router->has_interface))
		return TO_THE_NEXT;
	if (!router->has_label)
		return TO_THIS_ROUTER;
	if (entry->has_label)
		return entry->label == router->label ? TO_THIS_ROUTER : TO_THE_NEXT;
	return may_begin_router(engine, *entry, rest) ? TO_EITHER : TO_THIS_ROUTER;
}

static void add(struct router *router, const struct entry *entry)
{
	router->may_be_two = router->has_label && entry->has_label &&
			     !(addr_is_set(&entry->node_id) && addr_is_set(&router->point.node_id));
	router->ends_in_node_id = entry->is_node_id;
	if (addr_is_set(&entry->node_id))
		router->point.node_id = entry->node_id;
	if (!entry->is_node_id)
		router->point.address = entry->address;
	if (entry->is_label_usable && router->point.label == LABEL_NONE)
		router->point.label = entry->label;
	if (entry->has_label)
		router->label = entry->label;
	router->has_label |= entry->has_label;
	router->has_node_id |= entry->is_node_id;
	router->has_interface |= !entry->is_node_id;
}

bool merge_point_next(const struct engine *engine, struct span *route, struct merge_point *out)
{
	struct router router = { .point.label = LABEL_NONE };
	enum belonging belonging = TO_THIS_ROUTER;
	struct span rest = *route;
	struct entry entry;

	while (belonging == TO_THIS_ROUTER && next_entry(engine, &rest, &entry)) {
		belonging = judge(engine, &router, &entry, rest);
		if (belonging == TO_THIS_ROUTER)
			add(&router, &entry);
		if (belonging != TO_THE_NEXT)
			*route = rest;
	}
	*out = router.point;
	return router.has_node_id || router.has_interface;
}
