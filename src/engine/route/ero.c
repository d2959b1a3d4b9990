/* The strict part of routing: finding the neighbour that a route names next. */
#include "route/ero.h"

#include "lsp/admission.h"
#include "route/trace.h"
#include "uni/uni.h"

bool ero_hop_is_us(const struct engine *engine, const struct route_hop *hop)
{
	if (hop->kind == HOP_AS)
		return engine->config.as_number && hop->id == engine->config.as_number;
	return route_hop_has_address(hop) && engine_is_in_prefix(engine, &hop->prefix);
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

void ero_put_loose(struct writer *route, const struct addr *address)
{
	struct route_hop hop = ero_address_hop(address);

	hop.loose = true;
	route_put(route, ROUTE_EXPLICIT, &hop);
}

/* Which of our interfaces a hop that is us names, if any. */
static struct interface *named_interface(const struct engine *engine, uint32_t vpn,
					 const struct route_hop *hop)
{
	if (hop->kind == HOP_UNNUMBERED)
		return interface_find_by_local_id(engine, hop->id);
	if (ero_hop_is_abstract(hop) || engine_has_id(engine, &hop->prefix.addr))
		return NULL;
	list_for_each (struct interface, interface, &engine->interfaces.items, link)
		if (!interface->retired && interface->config.uni.vpn == vpn &&
		    interface->host_link &&
		    link_has_address(interface->host_link, &hop->prefix.addr))
			return interface;
	return NULL;
}

/* Whether a hop that is us also says how to go on: inside an abstract node, or out of a link. */
static bool guides_us(const struct interface *in, const struct route_hop *hop)
{
	const struct interface *named = named_interface(in->engine, in->config.uni.vpn, hop);

	return ero_hop_is_abstract(hop) || (named != in && (named || hop->kind == HOP_UNNUMBERED));
}

/*
 * A previous hop that cannot tell its AS's border leaves that AS in the route: see leave_by_ip().
 */
static void skip_as_behind(const struct engine *engine, struct span *route)
{
	struct span rest = *route, beyond;
	struct route_hop hop;

	if (!route_next(&rest, ROUTE_EXPLICIT, &hop) || hop.kind != HOP_AS ||
	    ero_hop_is_us(engine, &hop))
		return;
	beyond = rest;
	if (route_next(&beyond, ROUTE_EXPLICIT, &hop) && ero_hop_is_us(engine, &hop))
		*route = rest;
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
	if (hop.kind == HOP_UNNUMBERED_DRAFT || addr_is_link_local(&hop.prefix.addr)) {
		/* It names the link that the Path came by, which was checked on arrival. */
		*route = rest;
	} else if (ero_hop_is_us(engine, &hop)
			   ? hop.kind == HOP_UNNUMBERED &&
				     !named_interface(engine, in->config.uni.vpn, &hop)
			   : !hop.loose) {
		/*
		 * A loose hop is let through: many routers send one on without naming their next
		 * hop.
		 */
		return refuse(cause, cause_plain(ERROR_ROUTING, ROUTING_BAD_INITIAL_SUBOBJECT));
	}
	for (rest = *route; route_next(&rest, ROUTE_EXPLICIT, &hop) &&
			    ero_hop_is_us(engine, &hop) && !guides_us(in, &hop);)
		*route = rest;
	skip_as_behind(engine, route);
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

/* RFC 4208 sections 2 and 7: a sender address may pin the LSP to a link, and a VPN has its own. */
static bool may_leave_by(const struct lsp *lsp, const struct interface *interface)
{
	bool is_pinned =
		!lsp->upstream && !addr_equal(&lsp->key.sender, &lsp->key.session.extended_id);

	return !interface->retired && interface->kind != INTERFACE_ADJACENCY_TAIL &&
	       !interface_is_for_repair(interface) && interface->config.uni.vpn == lsp->key.vpn &&
	       (!is_pinned ||
		(interface->host_link && link_has_address(interface->host_link, &lsp->key.sender)));
}

/* Of parallel links, the one that the route names comes first, then one that can take the LSP. */
static void consider(struct departure *departure, struct interface *interface,
		     const struct addr *next_hop)
{
	struct cause ignored;
	int merit = 1;

	if (!interface || !may_leave_by(departure->lsp, interface) ||
	    next_hop->family != lsp_family(departure->lsp))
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
	peer = interface_peer(interface, lsp_family(departure->lsp));
	consider(departure, interface, &peer);
}

static void consider_ted_links(struct departure *departure, const struct route_hop *hop,
			       uint32_t remote_id)
{
	const struct engine *engine = departure->lsp->engine;
	const struct te_node *self = trace_self(engine, lsp_family(departure->lsp));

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
	if (interface &&
	    (interface_is_unnumbered(interface) ||
	     (addr_is_link_local(&route.via) && interface_has_peer(interface, ADDR_IPV6))))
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
	list_for_each (struct interface, interface, &engine->interfaces.items, link) {
		struct addr peer = is_host ? *address : interface_peer(interface, address->family);

		if (is_host ? interface_reaches(interface, address)
			    : prefix_contains(&hop->prefix, &peer))
			consider(departure, interface, &peer);
		else if (uni_faces_edge(interface) &&
			 prefix_contains(&hop->prefix, &interface->config.uni.edge_node))
			consider_peer(departure, interface);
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
		if (route_hop_has_address(&hop))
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

/* RFC 3473 section 5.1.1. Returns whether `route` began with any. */
static bool take_labels(struct departure *departure, struct span *route)
{
	struct link_labels *labels = &departure->choice->labels;
	struct span rest = *route;
	struct route_hop hop;
	bool any = false;

	while (departure->lsp->request.generalized && !lsp_is_multipoint(departure->lsp) &&
	       route_next(&rest, ROUTE_EXPLICIT, &hop) && hop.kind == HOP_LABEL) {
		*(hop.flags & HOP_UPSTREAM_LABEL ? &labels->upstream : &labels->downstream) =
			MIN(hop.id, LABEL_LARGEST + 1);
		*route = rest;
		any = true;
	}
	return any;
}

static bool leave_by_id(struct departure *departure, uint32_t id, struct span rest,
			struct cause *cause)
{
	struct cause unknown = cause_routing(CAUSE_UNKNOWN_LINK, ROUTING_BAD_EXPLICIT_ROUTE);

	consider_peer(departure, interface_find_by_local_id(departure->lsp->engine, id));
	unknown.number = id;
	if (!departure->merit)
		return refuse(cause, unknown);
	take_labels(departure, &rest);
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

static bool bad_route(struct cause *cause)
{
	return refuse(cause, cause_plain(ERROR_ROUTING, ROUTING_BAD_EXPLICIT_ROUTE));
}

/* Labels are for one link, so the route must go on by the very one that it named. */
static bool leave_by_exit(struct departure *departure, struct span rest, struct cause *cause)
{
	struct span after = rest;
	struct route_hop next = { 0 };

	if (route_next(&after, ROUTE_EXPLICIT, &next) &&
	    interface_reaches(departure->exit, &next.prefix.addr))
		consider(departure, departure->exit, &next.prefix.addr);
	else
		consider_peer(departure, departure->exit);
	if (!departure->merit)
		return bad_route(cause);
	write_route(departure->choice, (struct span){ 0 }, rest,
		    addr_equal(&next.prefix.addr, &departure->choice->next_hop) && rest.length);
	return true;
}

/* `route` starts with `hop`. Labels after it are for this link if it names the link's far end. */
static void leave_for_neighbor(struct departure *departure, const struct route_hop *hop,
			       struct span route)
{
	struct route_choice *choice = departure->choice;
	struct span rest = span_from(route, hop->raw.length);
	bool names_link = hop->kind == HOP_UNNUMBERED
				  ? is_far_end(choice->interface, hop)
				  : addr_equal(&hop->prefix.addr, &choice->next_hop);

	if (names_link && take_labels(departure, &rest))
		write_route(choice, (struct span){ 0 }, rest, false);
	else
		write_route(choice, (struct span){ 0 }, route, true);
}

/*
 * RFC 4208 section 3: an edge node knows no route, and leaves all to a core node. Each new LSP
 * picks one of its UNIs at random, so that a retry gets past one whose core node refuses.
 */
static bool leave_for_core(struct departure *departure, struct span route)
{
	const struct lsp *lsp = departure->lsp;
	uint64_t best_rank = 0;
	int best_merit = 0;
	struct interface *best = NULL;

	list_for_each (struct interface, interface, &lsp->engine->interfaces.items, link) {
		uint64_t rank = engine_digest(lsp->engine, lsp->serial,
					      (struct span){ (const uint8_t *)&interface->handle,
							     sizeof(interface->handle) });

		departure->merit = 0;
		if (uni_faces_core(interface) &&
		    !(lsp->upstream && uni_faces_core(lsp->upstream->interface)))
			consider_peer(departure, interface);
		if (departure->merit > best_merit ||
		    (departure->merit && departure->merit == best_merit && rank > best_rank)) {
			best = interface;
			best_merit = departure->merit;
			best_rank = rank;
		}
	}
	departure->merit = 0;
	consider_peer(departure, best);
	if (best && route.length)
		write_route(departure->choice, (struct span){ 0 }, route, true);
	return best;
}

static bool leave(struct departure *departure, const struct addr *destination, struct span route,
		  struct cause *cause)
{
	const struct lsp *lsp = departure->lsp;
	const struct engine *engine = lsp->engine;
	struct span rest = route;
	struct route_hop hop;

	while (route_next(&rest, ROUTE_EXPLICIT, &hop) && ero_hop_is_us(engine, &hop)) {
		if (hop.kind == HOP_UNNUMBERED)
			return leave_by_id(departure, hop.id, rest, cause);
		if (ero_hop_is_abstract(&hop))
			departure->within = hop;
		else if (named_interface(engine, lsp->key.vpn, &hop))
			departure->exit = named_interface(engine, lsp->key.vpn, &hop);
		if (departure->exit && take_labels(departure, &rest))
			return leave_by_exit(departure, rest, cause);
		route = rest;
	}
	if (!route.length) {
		departure->choice->by_ip = consider_ip_route(departure, destination, false);
		return departure->choice->by_ip || leave_for_core(departure, route) ||
		       no_way(cause, CAUSE_NO_ROUTE, ROUTING_NO_ROUTE, destination);
	}
	if (hop.kind == HOP_UNNUMBERED_DRAFT)
		return leave_by_id(departure, hop.id, rest, cause);
	if (!route_hop_has_address(&hop) && hop.kind != HOP_AS)
		return bad_route(cause);
	if (!find_adjacent(departure, &hop))
		return leave_by_ip(departure, &hop, route, destination, cause) ||
		       leave_for_core(departure, route);
	leave_for_neighbor(departure, &hop, route);
	return true;
}

static void start_choice(struct route_choice *choice)
{
	choice->interface = NULL;
	choice->labels = NO_LINK_LABELS;
	choice->by_ip = false;
	choice->route = writer_over(choice->buffer, sizeof(choice->buffer));
}

static bool labels_are_usable(const struct lsp *lsp, const struct link_labels *labels)
{
	const struct engine *engine = lsp->engine;

	return (labels->downstream == LABEL_NONE || label_is_sendable(labels->downstream)) &&
	       (labels->upstream == LABEL_NONE || (labels->upstream >= engine->config.label_min &&
						   labels->upstream <= engine->config.label_max));
}

void ero_leave_by(struct route_choice *choice, struct interface *interface,
		  const struct addr *next_hop, struct span route)
{
	start_choice(choice);
	choice->interface = interface;
	choice->next_hop = *next_hop;
	write_route(choice, (struct span){ 0 }, route, false);
}

bool ero_egress_control(const struct lsp *lsp, struct span route, struct route_choice *choice,
			struct cause *cause)
{
	struct departure departure = { .lsp = lsp, .choice = choice };
	struct route_hop hop;

	start_choice(choice);
	while (route_next(&route, ROUTE_EXPLICIT, &hop) && ero_hop_is_us(lsp->engine, &hop)) {
		if (!take_labels(&departure, &route))
			continue;
		consider_peer(&departure, named_interface(lsp->engine, lsp->key.vpn, &hop));
		return (departure.merit && labels_are_usable(lsp, &choice->labels)) ||
		       bad_route(cause);
	}
	return true;
}

bool ero_leave(const struct lsp *lsp, const struct addr *destination, struct span route,
	       struct route_choice *choice, struct cause *cause)
{
	struct departure departure = { .lsp = lsp, .choice = choice };

	start_choice(choice);
	if (!leave(&departure, destination, route, cause))
		return false;
	if (!labels_are_usable(lsp, &choice->labels))
		return bad_route(cause);
	if (choice->route.overflow)
		return refuse(cause, cause_plain(ERROR_SYSTEM, SYSTEM_LIMIT));
	if (!interface_is_up(choice->interface))
		return refuse(cause,
			      cause_on_interface(cause_routing(CAUSE_LINK_DOWN, ROUTING_NO_ROUTE),
						 choice->interface));
	return true;
}
