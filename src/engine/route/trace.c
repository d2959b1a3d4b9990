/* A route names routers and link ends in several ways; each leads to one link of the database. */
#include "route/trace.h"

#include "neighbor/hello.h"
#include "route/ero.h"

#include <stdlib.h>

struct trace {
	uint64_t ted_version;
	uint32_t length, route_size;
	const struct te_link *links[]; /* and after them, the route that they were traced from */
};

const struct te_node *trace_self(const struct engine *engine, enum addr_family family)
{
	return ted_find_node(engine->ted, engine_id(engine, family));
}

const struct te_node *trace_end(const struct engine *engine, enum addr_family family,
				const struct te_path *path)
{
	return path->length ? path->links[path->length - 1]->to : trace_self(engine, family);
}

const struct te_link *trace_link_with_id(const struct te_node *from, uint32_t id)
{
	const struct te_link *link = id ? from->out : NULL;

	while (link && link->spec.local_id != id)
		link = link->next_out;
	return link;
}

/* At a router that the path has reached, the address of another of its links says how to leave. */
static const struct te_link *link_from_address(const struct te_node *at, const struct te_link *last,
					       const struct route_hop *hop)
{
	const struct addr *address = &hop->prefix.addr;

	if (hop->loose || !prefix_is_host(&hop->prefix) || addr_equal(address, &at->id) ||
	    (last && addr_equal(address, &last->spec.remote_address)))
		return NULL;
	for (const struct te_link *link = at->out; link; link = link->next_out)
		if (addr_equal(&link->spec.local_address, address) &&
		    (!last || link->to != last->from))
			return link;
	return NULL;
}

/* The link whose far end the hop names, else the cheapest to that router. */
static const struct te_link *link_towards(const struct te_node *from, const struct route_hop *hop)
{
	const struct te_link *best = NULL;

	for (const struct te_link *link = from->out; link; link = link->next_out)
		if (hop->kind == HOP_UNNUMBERED
			    ? link->spec.remote_id == hop->id &&
				      addr_equal(&link->spec.to, &hop->prefix.addr)
			    : addr_equal(&link->spec.remote_address, &hop->prefix.addr))
			return link;
	for (const struct te_link *link = from->out; link; link = link->next_out)
		if ((!best || link->spec.te_metric < best->spec.te_metric) &&
		    ted_node_in_prefix(link->to, &hop->prefix))
			best = link;
	return best;
}

static bool hop_is_node(const struct engine *engine, const struct route_hop *hop,
			const struct te_node *node)
{
	return prefix_is_host(&hop->prefix) ? ted_find_node(engine->ted, &hop->prefix.addr) == node
					    : ted_node_in_prefix(node, &hop->prefix);
}

enum trace_step trace_hop(const struct engine *engine, struct te_path *path,
			  const struct route_hop *hop)
{
	const struct te_link *last = path->length ? path->links[path->length - 1] : NULL,
			     *link = NULL;
	const struct te_node *at = trace_end(engine, hop->prefix.addr.family, path);

	if (!at || hop->kind == HOP_OTHER)
		return TRACE_LOST;
	if (hop->kind == HOP_LABEL)
		return TRACE_STAYS;
	if (hop->kind == HOP_AS)
		return ero_hop_is_us(engine, hop) ? TRACE_STAYS : TRACE_LOST;
	if (hop->kind == HOP_UNNUMBERED_DRAFT) {
		link = trace_link_with_id(at, hop->id);
	} else if (last ? hop_is_node(engine, hop, at) : ero_hop_is_us(engine, hop)) {
		if (hop->kind == HOP_UNNUMBERED ? last && last->spec.remote_id == hop->id
						: !(link = link_from_address(at, last, hop)))
			return TRACE_STAYS;
		if (hop->kind == HOP_UNNUMBERED)
			link = trace_link_with_id(at, hop->id);
	} else if (!hop->loose) {
		link = link_towards(at, hop);
	}
	if (!link || path->length == CSPF_HOPS_MAX)
		return TRACE_LOST;
	path->links[path->length++] = link;
	return TRACE_MOVES;
}

void trace_route(const struct engine *engine, struct span route, struct te_path *path)
{
	struct route_hop hop;

	path->length = 0;
	while (route_next(&route, ROUTE_EXPLICIT, &hop) &&
	       trace_hop(engine, path, &hop) != TRACE_LOST)
		continue;
}

void trace_leaf(const struct leaf *leaf, struct te_path *path)
{
	trace_route(leaf->in->lsp->engine, leaf_route(leaf), path);
}

static bool still_holds(const struct trace *trace, const struct ted *ted, struct span route)
{
	return trace && trace->ted_version == ted_version(ted) &&
	       span_equal(route, (struct span){ (const uint8_t *)&trace->links[trace->length],
						trace->route_size });
}

/* NULL without memory. */
static struct trace *trace_new(const struct ted *ted, struct span route, const struct te_path *path)
{
	size_t links_size = path->length * sizeof(const struct te_link *);
	struct trace *trace = malloc(sizeof(*trace) + links_size + route.length);

	if (!trace)
		return NULL;
	*trace = (struct trace){ ted_version(ted), (uint32_t)path->length, (uint32_t)route.length };
	memcpy(trace->links, path->links, links_size);
	memcpy(&trace->links[trace->length], route.data, route.length);
	return trace;
}

void trace_leaf_again(struct leaf *leaf, struct te_path *path)
{
	const struct lsp *lsp = leaf->in->lsp;
	const struct span route = leaf_route(leaf);

	if (still_holds(leaf->trace, lsp->engine->ted, route)) {
		for (path->length = 0; path->length < leaf->trace->length; path->length++)
			path->links[path->length] = leaf->trace->links[path->length];
		return;
	}
	trace_leaf(leaf, path);
	if (lsp_is_multipoint(lsp) && route.length) {
		free(leaf->trace);
		leaf->trace = trace_new(lsp->engine->ted, route, path);
	}
}

uint64_t trace_cost(const struct te_path *path, size_t links, enum te_metric metric)
{
	uint64_t cost = 0;

	for (size_t i = 0; i < links; i++) {
		if (i == path->length || !path->links[i]->up)
			return UINT64_MAX;
		cost += te_link_metric(path->links[i], metric);
	}
	return cost;
}

static const struct addr *far_end_of(const struct te_link_spec *spec)
{
	return addr_is_set(&spec->remote_address) ? &spec->remote_address : &spec->to;
}

struct interface *trace_own_interface(const struct engine *engine, const struct te_link *link)
{
	const struct te_link_spec *spec = &link->spec;
	struct interface *owner = NULL;

	if (spec->local_id)
		return interface_find_by_local_id(engine, spec->local_id);
	list_for_each (struct interface, interface, &engine->interfaces.items, link) {
		if (interface->retired || !interface->host_link || interface->config.uni.vpn)
			continue;
		if (interface_reaches(interface, far_end_of(spec)))
			return interface;
		if (link_has_address(interface->host_link, &spec->local_address))
			owner = interface;
	}
	return owner;
}

static void update_links_of(const struct engine *engine, const struct te_node *self)
{
	for (struct te_link *link = self ? self->out : NULL; link; link = link->next_out) {
		const struct interface *interface = trace_own_interface(engine, link);
		const struct neighbor *neighbor =
			interface ? neighbor_find(interface, far_end_of(&link->spec)) : NULL;

		/* A router without any interface is only a PCE, and takes the links on trust. */
		link->up = !engine->interfaces.count || (interface && interface_is_up(interface) &&
							 !(neighbor && hello_is_down(neighbor)));
		for (uint8_t priority = 0; interface && priority < TE_PRIORITIES; priority++) {
			/*
			 * The database may offer less of the link than the interface would admit.
			 */
			struct te_pool pool = interface->pool;

			pool.capacity_bps = MIN(pool.capacity_bps, link->spec.bandwidth_bps);
			link->unreserved_bps[priority] = te_pool_unreserved(&pool, priority);
		}
	}
}

void trace_update_own_links(struct engine *engine)
{
	for_each_family (family)
		update_links_of(engine, trace_self(engine, family));
}
