/* The strict part of routing: finding the neighbour that a route names next. */
#include "route/ero.h"

#include "lsp/admission.h"
#include "route/trace.h"

bool ero_hop_is_us(const struct engine *engine, const struct route_hop *hop)
{
	if (hop->kind == HOP_AS)
		return engine->config.as_number && hop->id == engine->config.as_number;
	return (hop->kind == HOP_PREFIX || hop->kind == HOP_UNNUMBERED) &&
	       engine_is_in_prefix(engine, &hop->prefix);
}

bool ero_hop_is_abstract(const struct route_hop *hop)
{
	return hop->kind == HOP_AS || (hop->kind == HOP_PREFIX && !prefix_is_host(&hop->prefix));
}

bool ero_is_loose(struct span route)
{
	struct route_hop hop;

	while (route_next(&route, ROUTE_EXPLICIT, &hop))
		if (hop.loose || ero_hop_is_abstract(&hop))
			return true;
	return false;
}

struct route_hop ero_address_hop(const struct addr *address)
{
	return (struct route_hop){ .kind = HOP_PREFIX, .prefix = prefix_of_host(address) };
}

struct route_hop ero_unnumbered_hop(const struct addr *router, uint32_t id)
{
	return (struct route_hop){ .kind = HOP_UNNUMBERED,
				   .prefix = prefix_of_host(router),
				   .id = id };
}

/* Which of our interfaces a hop that is us names, if any. */
static struct interface *named_interface(const struct engine *engine, const struct route_hop *hop)
{
	if (hop->kind == HOP_UNNUMBERED)
		return interface_find_by_local_id(engine, hop->id);
	if (ero_hop_is_abstract(hop) || addr_equal(&hop->prefix.addr, &engine->config.router_id))
		return NULL;
	list_for_each (struct interface, interface, &engine->interfaces, link)
		if (!interface->retired && interface->host_link &&
		    link_has_address(interface->host_link, &hop->prefix.addr))
			return interface;
	return NULL;
}

/* Whether a hop that is us also says how to go on: inside an abstract node, or out of a link. */
static bool guides_us(const struct interface *in, const struct route_hop *hop)
{
	const struct interface *named = named_interface(in->engine, hop);

	return ero_hop_is_abstract(hop) || (named != in && (named || hop->kind == HOP_UNNUMBERED));
}

bool ero_enter(const struct interface *in, struct span *route, struct cause *cause)
{
	const struct engine *engine = in->engine;
	struct span rest = *route;
	struct route_hop hop;

	if (!route_next(&rest, ROUTE_EXPLICIT, &hop))
		return true;
	if (hop.kind == HOP_LABEL) /* RFC 3473 section 5.1.1 */
		return refuse(cause, cause_plain(ERROR_ROUTING, ROUTING_BAD_STRICT_NODE));
	if (hop.kind == HOP_OTHER)
		return refuse(cause, cause_plain(ERROR_ROUTING, ROUTING_BAD_EXPLICIT_ROUTE));
	if (hop.kind == HOP_UNNUMBERED_DRAFT) {
		/* It names the link that the Path came by, which was checked on arrival. */
		*route = rest;
	} else if (ero_hop_is_us(engine, &hop)
			   ? hop.kind == HOP_UNNUMBERED && !named_interface(engine, &hop)
			   : !hop.loose) {
		/* A loose hop is let through: many routers send one on without naming their next
		 * hop. */
		return refuse(cause, cause_plain(ERROR_ROUTING, ROUTING_BAD_INITIAL_SUBOBJECT));
	}
	for (rest = *route; route_next(&rest, ROUTE_EXPLICIT, &hop) &&
			    ero_hop_is_us(engine, &hop) && !guides_us(in, &hop);)
		*route = rest;
	return true;
}

/* The search for a next hop. */
struct departure {
	const struct lsp *lsp;
	struct route_choice *choice;
	struct interface *exit;	 /* an interface of ours that the route names */
	struct route_hop within; /* the abstract node that we are in, if `raw` is set */
	int merit;		 /* of the choice so far */
};

/* Of parallel links, the one that the route names comes first, then one that can take the LSP. */
static void consider(struct departure *departure, struct interface *interface,
		     const struct addr *next_hop)
{
	struct cause ignored;
	int merit = 1;

	if (!interface || interface->retired || interface->kind == INTERFACE_ADJACENCY_TAIL ||
	    !addr_is_set(next_hop))
		return;
	merit += interface->kind == INTERFACE_LINK;
	merit += 2 * !interface->drained;
	merit += 4 * admission_check(departure->lsp, &departure->lsp->request, interface, next_hop,
				     &ignored);
	merit += 8 * interface_is_up(interface);
	merit += 16 * (interface == departure->exit);
	if (merit <= departure->merit)
		return;
	departure->merit = merit;
	departure->choice->interface = interface;
	departure->choice->next_hop = *next_hop;
}

static void consider_peer(struct departure *departure, struct interface *interface)
{
	struct addr peer;

	if (!interface)
		return;
	peer = interface_peer(interface);
	consider(departure, interface, &peer);
}

static void consider_ted_links(struct departure *departure, const struct route_hop *hop,
			       uint32_t remote_id)
{
	const struct engine *engine = departure->lsp->engine;
	const struct te_node *self = ted_find_node(engine->ted, &engine->config.router_id);

	for (const struct te_link *link = self ? self->out : NULL; link; link = link->next_out) {
		struct interface *interface;

		if (!ted_node_in_prefix(link->to, &hop->prefix) ||
		    (remote_id && link->spec.remote_id != remote_id))
			continue;
		interface = trace_own_interface(engine, link);
		if (interface && interface_reaches(interface, &link->spec.remote_address))
			consider(departure, interface, &link->spec.remote_address);
		else
			consider_peer(departure, interface);
	}
}

static bool consider_ip_route(struct departure *departure, const struct addr *target,
			      bool on_link_only)
{
	const struct engine *engine = departure->lsp->engine;
	struct interface *interface;
	struct ip_route route;

	if (!engine->host.ops->route(engine->host.host, target, &route) ||
	    (on_link_only && addr_is_set(&route.via)))
		return false;
	interface = interface_find_by_index(engine, route.ifindex);
	if (interface && interface_is_unnumbered(interface))
		consider_peer(departure, interface);
	else
		consider(departure, interface, addr_is_set(&route.via) ? &route.via : target);
	return departure->merit;
}

/* Step 4: each way of knowing a neighbour is tried only if the more exact ones found none. */
static bool find_adjacent(struct departure *departure, const struct route_hop *hop)
{
	const struct engine *engine = departure->lsp->engine;
	const struct addr *address = &hop->prefix.addr;
	bool is_host = prefix_is_host(&hop->prefix);

	if (hop->kind == HOP_AS)
		return false;
	if (hop->kind == HOP_UNNUMBERED) {
		consider_peer(departure,
			      interface_find_by_remote_id(
				      engine, &(struct wire_interface){ *address, hop->id }));
		if (!departure->merit)
			consider_ted_links(departure, hop, hop->id);
		if (departure->merit)
			return true;
	}
	list_for_each (struct interface, interface, &engine->interfaces, link) {
		struct addr peer = is_host ? *address : interface_peer(interface);

		if (is_host ? interface_reaches(interface, address)
			    : prefix_contains(&hop->prefix, &peer))
			consider(departure, interface, &peer);
	}
	/* A router ID that is reached on an unnumbered link may have numbered links as well. */
	if (!departure->merit || interface_is_unnumbered(departure->choice->interface))
		consider_ted_links(departure, hop, 0);
	return departure->merit || (is_host && consider_ip_route(departure, address, true));
}

/* An AS has no address, so we head for whatever comes after it. */
static struct addr ip_target(struct span route, const struct addr *destination)
{
	struct route_hop hop;

	while (route_next(&route, ROUTE_EXPLICIT, &hop))
		if (hop.kind == HOP_PREFIX || hop.kind == HOP_UNNUMBERED)
			return hop.prefix.addr;
	return *destination;
}

static bool is_far_end(const struct interface *interface, const struct route_hop *hop)
{
	const struct unnumbered_config *unnumbered = &interface->config.unnumbered;

	return hop->kind == HOP_UNNUMBERED && hop->id == unnumbered->remote_id &&
	       addr_equal(&hop->prefix.addr, &unnumbered->remote_router_id);
}

/* Step 6: what we send starts with the next hop, in the encoding of the link. */
static void write_route(struct route_choice *choice, struct span lead, struct span rest,
			bool rest_names_next_hop)
{
	const struct unnumbered_config *unnumbered = &choice->interface->config.unnumbered;
	struct route_hop first = ero_address_hop(&choice->next_hop), next;
	struct span after = rest;

	if (interface_speaks(choice->interface, TE_ENCODING_DRAFT)) {
		first = (struct route_hop){ .kind = HOP_UNNUMBERED_DRAFT,
					    .id = unnumbered->local_id };
		if (route_next(&after, ROUTE_EXPLICIT, &next) &&
		    is_far_end(choice->interface, &next))
			rest = after;
		rest_names_next_hop = false;
	} else if (unnumbered->remote_id) {
		first = ero_unnumbered_hop(&unnumbered->remote_router_id, unnumbered->remote_id);
	}
	if (!rest_names_next_hop)
		route_put(&choice->route, ROUTE_EXPLICIT, &first);
	writer_bytes(&choice->route, lead);
	writer_bytes(&choice->route, rest);
}

static bool leave_by_id(struct departure *departure, uint32_t id, struct span rest,
			struct cause *cause)
{
	struct cause unknown = cause_routing(CAUSE_UNKNOWN_LINK, ROUTING_BAD_EXPLICIT_ROUTE);

	consider_peer(departure, interface_find_by_local_id(departure->lsp->engine, id));
	unknown.number = id;
	if (!departure->merit)
		return refuse(cause, unknown);
	write_route(departure->choice, (struct span){ 0 }, rest, false);
	return true;
}

static bool no_way(struct cause *cause, enum cause_kind kind, uint16_t value,
		   const struct addr *subject)
{
	*cause = cause_routing(kind, value);
	cause->subject = *subject;
	return false;
}

/* Step 5, without a TE database. `route` starts with `hop`. */
static bool leave_by_ip(struct departure *departure, const struct route_hop *hop, struct span route,
			const struct addr *destination, struct cause *cause)
{
	struct route_choice *choice = departure->choice;
	const struct route_hop *within = &departure->within;
	const struct addr target = ip_target(route, destination);

	if (hop->loose) {
		if (!consider_ip_route(departure, &target, false))
			return no_way(cause, CAUSE_NO_ROUTE, ROUTING_BAD_LOOSE_NODE, &target);
		write_route(choice, (struct span){ 0 }, route, false);
	} else if (within->raw.length) {
		if (!consider_ip_route(departure, &target, false) ||
		    (within->kind == HOP_PREFIX &&
		     !prefix_contains(&within->prefix, &choice->next_hop)))
			return no_way(cause, CAUSE_NOT_ADJACENT, ROUTING_BAD_STRICT_NODE, &target);
		/* We cannot tell an AS's border, so the next router may be on either side of it. */
		write_route(choice, within->raw, route, false);
	} else {
		/* Nor a neighbour's AS: it will say if it is not in that one. */
		if (hop->kind != HOP_AS || !consider_ip_route(departure, &target, false))
			return no_way(cause, CAUSE_NOT_ADJACENT, ROUTING_BAD_STRICT_NODE, &target);
		write_route(choice, (struct span){ 0 }, route, true);
	}
	choice->by_ip = true;
	return true;
}

static bool leave(struct departure *departure, const struct addr *destination, struct span route,
		  struct cause *cause)
{
	const struct engine *engine = departure->lsp->engine;
	struct span rest = route;
	struct route_hop hop;

	while (route_next(&rest, ROUTE_EXPLICIT, &hop) && ero_hop_is_us(engine, &hop)) {
		if (hop.kind == HOP_UNNUMBERED)
			return leave_by_id(departure, hop.id, rest, cause);
		if (ero_hop_is_abstract(&hop))
			departure->within = hop;
		else if (named_interface(engine, &hop))
			departure->exit = named_interface(engine, &hop);
		route = rest;
	}
	if (!route.length) {
		departure->choice->by_ip = true;
		return consider_ip_route(departure, destination, false) ||
		       no_way(cause, CAUSE_NO_ROUTE, ROUTING_NO_ROUTE, destination);
	}
	if (hop.kind == HOP_UNNUMBERED_DRAFT)
		return leave_by_id(departure, hop.id, rest, cause);
	if (hop.kind != HOP_PREFIX && hop.kind != HOP_UNNUMBERED && hop.kind != HOP_AS)
		return refuse(cause, cause_plain(ERROR_ROUTING, ROUTING_BAD_EXPLICIT_ROUTE));
	if (!find_adjacent(departure, &hop))
		return leave_by_ip(departure, &hop, route, destination, cause);
	write_route(departure->choice, (struct span){ 0 }, route, true);
	return true;
}

bool ero_leave(const struct lsp *lsp, const struct addr *destination, struct span route,
	       struct route_choice *choice, struct cause *cause)
{
	struct departure departure = { .lsp = lsp, .choice = choice };

	choice->by_ip = false;
	choice->route = writer_over(choice->buffer, sizeof(choice->buffer));
	if (!leave(&departure, destination, route, cause))
		return false;
	if (choice->route.overflow)
		return refuse(cause, cause_plain(ERROR_SYSTEM, SYSTEM_LIMIT));
	if (!interface_is_up(choice->interface))
		return refuse(cause,
			      cause_on_interface(cause_routing(CAUSE_LINK_DOWN, ROUTING_NO_ROUTE),
						 choice->interface));
	return true;
}
