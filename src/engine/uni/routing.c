/*
 * RFC 4208 section 3. The core node plans the whole way, as an ingress would, and holds what the
 * edge node asked for to the same constraints as what it computes.
 */
#include "uni/uni.h"

#include "route/trace.h"
#include "rsvpd/te/name.h"

void uni_skip_edge_node(const struct interface *in, struct span *route)
{
	struct span rest = *route;
	struct route_hop hop;

	while (uni_faces_edge(in) && route_next(&rest, ROUTE_EXPLICIT, &hop) &&
	       route_hop_has_address(&hop) && !ero_hop_is_abstract(&hop) &&
	       uni_is_edge_node(in, &hop.prefix.addr))
		*route = rest;
}

bool uni_routes(const struct lsp *lsp)
{
	return lsp->key.vpn || (lsp->upstream && uni_faces_edge(lsp->upstream->interface));
}

/* The router that a hop leads to from `at`, if the TE database has it. */
static const struct te_node *node_of(const struct engine *engine, const struct te_node *at,
				     const struct route_hop *hop)
{
	const struct te_link *link;

	if (hop->kind != HOP_UNNUMBERED_DRAFT)
		return ted_find_node(engine->ted, &hop->prefix.addr);
	link = at ? trace_link_with_id(at, hop->id) : NULL;
	return link ? link->to : NULL;
}

/* Beyond us: the egress core node with its link and labels, the egress edge node, or both. */
static bool names_only_edges(const struct engine *engine, struct span route,
			     const struct addr *destination)
{
	const struct te_node *edge = ted_find_node(engine->ted, destination), *core = NULL;
	bool is_past_us = false, is_at_edge = false;
	struct route_hop hop;

	while (route_next(&route, ROUTE_EXPLICIT, &hop)) {
		const struct te_node *node = node_of(
			engine, core ? core : trace_self(engine, destination->family), &hop);

		if (hop.kind == HOP_OTHER || ero_hop_is_abstract(&hop))
			return false;
		if (hop.kind == HOP_LABEL || (!is_past_us && ero_hop_is_us(engine, &hop)))
			continue;
		is_past_us = true;
		if (addr_equal(&hop.prefix.addr, destination) || (node && node == edge))
			is_at_edge = true;
		else if (is_at_edge || !node || (core && node != core) ||
			 (edge && !uni_is_attached(edge, node)))
			return false;
		else
			core = node;
	}
	return true;
}

/* The TE link into the edge node that has this address, which then must be the last. */
static const struct te_link *pinned_link(const struct engine *engine,
					 const struct addr *destination)
{
	const struct te_node *edge = ted_find_node(engine->ted, destination);

	for (const struct te_link *link = edge && !addr_equal(&edge->id, destination)
						  ? ted_next_link(engine->ted, NULL)
						  : NULL;
	     link; link = ted_next_link(engine->ted, link))
		if (addr_equal(&link->spec.remote_address, destination))
			return link;
	return NULL;
}

/*
 * In the four-node form the egress core node is rarely our neighbour, whatever its L bit says. A
 * hop that names a link stays strict, and gets the router at the link's near end before it.
 */
static void loosen(struct writer *route, const struct leaf *leaf, struct route_hop *hop,
		   struct span rest)
{
	const struct engine *engine = leaf->in->lsp->engine;
	const struct te_node *node = ted_find_node(engine->ted, &hop->prefix.addr);
	bool is_edge = node == ted_find_node(engine->ted, &leaf->destination);
	const struct te_link *link = is_edge ? pinned_link(engine, &hop->prefix.addr) : NULL;
	struct route_hop next;
	bool names_link = link || hop->kind == HOP_UNNUMBERED ||
			  (route_next(&rest, ROUTE_EXPLICIT, &next) && next.kind == HOP_LABEL);

	if (link)
		ero_put_loose(route, &link->spec.from);
	else if (node && names_link && !is_edge)
		ero_put_loose(route, &node->id);
	if (node)
		hop->loose = !names_link;
}

static void write_request(struct writer *route, const struct leaf *leaf, bool only_edges,
			  const struct te_link *pinned)
{
	const struct engine *engine = leaf->in->lsp->engine;
	const struct te_node *edge = ted_find_node(engine->ted, &leaf->destination);
	struct span asked = blob_span(leaf->asked);
	bool loosens = only_edges, reaches_edge = false;
	struct route_hop hop;

	while (route_next(&asked, ROUTE_EXPLICIT, &hop)) {
		if (loosens && hop.kind != HOP_LABEL && !ero_hop_is_us(engine, &hop)) {
			loosen(route, leaf, &hop, asked);
			loosens = false;
		}
		reaches_edge |= addr_equal(&hop.prefix.addr, &leaf->destination) ||
				(edge && ted_find_node(engine->ted, &hop.prefix.addr) == edge);
		if (!pinned || !hop.loose || !reaches_edge)
			route_put(route, ROUTE_EXPLICIT, &hop);
		else
			reaches_edge = false;
	}
	if (pinned && !reaches_edge) {
		ero_put_loose(route, &pinned->spec.from);
		te_link_put_hops(route, pinned);
	} else if (!reaches_edge) {
		ero_put_loose(route, &leaf->destination);
	}
}

/* Section 3.2: it leaves the core only for the destination, and by the link that is pinned. */
static bool is_viable(const struct leaf *leaf, struct span route, const struct te_link *pinned)
{
	const struct engine *engine = leaf->in->lsp->engine;
	const struct te_node *edge = ted_find_node(engine->ted, &leaf->destination);
	const struct te_link *last;
	struct te_path path;

	trace_route(engine, route, &path);
	last = path.length ? path.links[path.length - 1] : NULL;
	if (pinned)
		return last == pinned;
	return !last || (edge ? last->to == edge : last->to->out != NULL);
}

bool uni_choose(const struct leaf *leaf, bool insists_on_hints, struct route_choice *choice,
		struct cause *cause)
{
	const struct planner_policy policy = { .cspf = true, .verifies = true };
	struct lsp *lsp = leaf->in->lsp;
	struct planner planner = planner_for(lsp, &policy);
	uint8_t buffer[ROUTE_BYTES_MAX];
	struct writer request = writer_over(buffer, sizeof(buffer));
	const struct te_link *pinned;
	bool only_edges;

	if (lsp->key.vpn)
		return vpn_choose(leaf, choice, cause);
	only_edges = names_only_edges(lsp->engine, blob_span(leaf->asked), &leaf->destination);
	if (!only_edges && lsp->upstream->interface->config.uni.ero == UNI_ERO_EDGE_ONLY)
		return refuse(cause, cause_plain(ERROR_ROUTING, ROUTING_BAD_EXPLICIT_ROUTE));
	pinned = pinned_link(lsp->engine, &leaf->destination);
	write_request(&request, leaf, only_edges, pinned);
	planner.insists_on_hints = insists_on_hints;
	if (planner_choose(&planner, &leaf->destination, writer_span(&request), choice, cause)) {
		if (!choice->by_ip && !request.overflow &&
		    is_viable(leaf, writer_span(&choice->route), pinned))
			return true;
		*cause = cause_routing(pinned && !choice->by_ip ? CAUSE_PINNED : CAUSE_NO_ROUTE,
				       ROUTING_NO_ROUTE);
		cause->subject = leaf->destination;
	}
	/* Sections 3.1 and 3.2: whatever stands in the way, the edge node hears the same. */
	if (cause->kind != CAUSE_PLAIN)
		cause->value = ROUTING_NO_ROUTE;
	return false;
}
