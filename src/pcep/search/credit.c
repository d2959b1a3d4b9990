/*
 * RFC 5440 section 7.4.2: an LSP that is reoptimized can use its own bandwidth again. Its route
 * crosses other domains too, and routers record either end of a link, or just their ID.
 */
#include "search/state.h"

static bool names_end(const struct route_hop *hop, const struct addr *router_id,
		      const struct addr *address, uint32_t id)
{
	if (hop->kind == HOP_UNNUMBERED)
		return id == hop->id && addr_equal(router_id, &hop->prefix.addr);
	return hop->kind == HOP_PREFIX && addr_equal(address, &hop->prefix.addr);
}

static bool names_far_end(const struct route_hop *hop, const struct te_link *link)
{
	if (hop->kind == HOP_UNNUMBERED_DRAFT)
		return link->spec.local_id == hop->id;
	return names_end(hop, &link->spec.to, &link->spec.remote_address, link->spec.remote_id);
}

/* The link from a known router: one that either hop names, or else the only one to `to`. */
static const struct te_link *link_from(const struct te_node *from, const struct te_node *to,
				       const struct route_hop *before, const struct route_hop *hop)
{
	const struct te_link *only = NULL;
	size_t count = 0;

	for (const struct te_link *link = from->out; link; link = link->next_out) {
		const struct te_link_spec *spec = &link->spec;

		if (names_far_end(hop, link) ||
		    names_end(before, &spec->from, &spec->local_address, spec->local_id))
			return link;
		if (link->to == to && !count++)
			only = link;
	}
	return count == 1 ? only : NULL;
}

/* The route comes from a router that we could not make out, so only the link's own name helps. */
static const struct te_link *link_into(const struct ted *ted, const struct route_hop *hop)
{
	const struct te_link *link = ted_next_link(ted, NULL);

	while (link && (link->is_overlay || !names_far_end(hop, link)))
		link = ted_next_link(ted, link);
	return link;
}

void credit_current_route(const struct search_turn *turn)
{
	const struct te_node *at = ted_find_node(turn->ted, &turn->query->source);
	struct route_hop hop, before = { .kind = HOP_OTHER };
	struct span route = turn->query->current_route;

	while (turn->query->current_bps && route_next(&route, ROUTE_RECORDED, &hop)) {
		const struct te_node *node = ted_find_node(turn->ted, &hop.prefix.addr);
		const struct te_link *link = NULL;

		if (hop.kind == HOP_LABEL)
			continue;
		if (at && at != node)
			link = link_from(at, node, &before, &hop);
		else if (!at && node)
			link = link_into(turn->ted, &hop);
		if (link)
			cspf_credit(turn->cspf, link, turn->query->current_bps);
		at = node || !link ? node : link->to;
		before = hop;
	}
}
