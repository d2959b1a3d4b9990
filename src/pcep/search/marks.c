/*
 * What the routes in a request say about our links. They cross other domains too, and name either
 * end of a link, or just a router.
 */
#include "codec/object.h"
#include "search/state.h"

static bool names_end(const struct route_hop *hop, const struct addr *router_id,
		      const struct addr *address, uint32_t id)
{
	if (hop->kind == HOP_UNNUMBERED)
		return id == hop->id && addr_equal(router_id, &hop->prefix.addr);
	return hop->kind == HOP_PREFIX && addr_equal(address, &hop->prefix.addr);
}

bool marks_hop_names_link(const struct route_hop *hop, const struct te_link *link)
{
	const struct te_link_spec *spec = &link->spec;

	return prefix_is_host(&hop->prefix) &&
	       (names_end(hop, &spec->from, &spec->local_address, spec->local_id) ||
		names_end(hop, &spec->to, &spec->remote_address, spec->remote_id));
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

/* RFC 5440 section 7.4.2: an LSP that is reoptimized can use its own bandwidth again. */
static void credit_current_route(const struct search_turn *turn)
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

/* Where the route names only the next router, each of the parallel links may be the one. */
static void avoid_exit(struct cspf *cspf, const struct te_node *from, struct span route)
{
	struct route_hop hop;

	while (from && route_next(&route, ROUTE_EXPLICIT, &hop))
		for (const struct te_link *link = from->out; link; link = link->next_out)
			if (names_far_end(&hop, link) ||
			    (hop.kind == HOP_PREFIX &&
			     addr_equal(&hop.prefix.addr, &link->spec.to)))
				cspf_exclude_link(cspf, link, CSPF_AVOIDED);
}

static void avoid_place(const struct search_turn *turn, struct span place)
{
	struct route_hop hop;

	if (!route_next(&place, ROUTE_EXPLICIT, &hop))
		return;
	if (place.length) {
		avoid_exit(turn->cspf, ted_find_node(turn->ted, &hop.prefix.addr), place);
		return;
	}
	for (const struct te_link *link = ted_next_link(turn->ted, NULL); link;
	     link = ted_next_link(turn->ted, link))
		if (marks_hop_names_link(&hop, link) ||
		    (hop.kind == HOP_PREFIX && addr_equal(&hop.prefix.addr, &link->spec.from)))
			cspf_exclude_link(turn->cspf, link, CSPF_AVOIDED);
}

void marks_apply(const struct search_turn *turn)
{
	struct cursor tlvs = cursor_over(turn->query->avoid), value;
	uint16_t type;

	credit_current_route(turn);
	while (pcep_next_tlv(&tlvs, &type, &value))
		if (type == PCEP_TLV_PLACE)
			avoid_place(turn, value.rest);
}
