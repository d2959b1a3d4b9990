/*
 * Every link of the LSP is pinned, and this router is excluded. A later segment or leaf can then
 * enter a router that the LSP already crosses only the way the LSP does, so it neither loops nor
 * re-merges.
 */
#include "route/planner.h"

#include "route/hint.h"
#include "route/trace.h"
#include "rsvpd/te/name.h"

static void pin_path(struct cspf *cspf, const struct te_path *path)
{
	for (size_t i = 0; i < path->length; i++)
		cspf_pin(cspf, path->links[i]);
}

/* RFC 3209 section 2.5: what another LSP of the session holds is free for one that shares. */
static uint64_t credit_of(const struct lsp *lsp, const struct branch *branch, bool is_same_lsp)
{
	bool shares =
		is_same_lsp || (lsp->request.flags & SESSION_SE_STYLE && branch->booked_shared);

	/* What is held at a lower priority than we set up with counts as free already. */
	return shares && branch->booking == BOOKING_HELD &&
			       branch->booked_priority <= lsp->request.constraints.setup_priority
		       ? branch->booked_bps
		       : 0;
}

static bool stays_in_tree(const struct planner *planner, const struct leaf *leaf)
{
	if (planner->keeps_dictated && !leaf->computed_links && !leaf->by_ip)
		return true;
	return !leaf->marked && !(planner->replaces_leaves && leaf->moving);
}

/* A midpoint does this for each Path of a tree, so it must cost little for each leaf. */
static void pin_tree(const struct planner *planner, const struct lsp *sibling)
{
	struct te_path path;

	lsp_for_each_leaf (leaf, sibling) {
		if (!leaf->out || !stays_in_tree(planner, leaf))
			continue;
		trace_leaf_again(leaf, &path);
		pin_path(sibling->engine->cspf, &path);
	}
}

static void credit_links(const struct planner *planner, const struct lsp *other, bool is_same_lsp)
{
	const struct lsp *lsp = planner->lsp;
	bool is_our_tree = is_same_lsp && lsp_is_multipoint(lsp);
	struct te_path path;

	lsp_for_each_leaf (leaf, other) {
		uint64_t credit_bps;

		/* A link that is pinned needs none. */
		if (!leaf->out || (is_our_tree && stays_in_tree(planner, leaf)))
			continue;
		credit_bps = credit_of(lsp, leaf->out->branch, is_same_lsp);
		if (!credit_bps)
			continue;
		trace_leaf_again(leaf, &path);
		for (size_t i = 0; i < path.length; i++)
			cspf_credit(lsp->engine->cspf, path.links[i], credit_bps);
	}
}

static void mark_session(const struct planner *planner)
{
	const struct lsp *lsp = planner->lsp;

	if (planner->presumes_credit)
		cspf_presume_credit(lsp->engine->cspf);
	session_for_each (other, lsp) {
		bool is_same_lsp = lsp_key_equal(&lsp->key, &other->key);

		if (is_same_lsp && lsp_is_multipoint(lsp))
			pin_tree(planner, other);
		if (!planner->presumes_credit)
			credit_links(planner, other, is_same_lsp);
	}
}

static void exclude_router(const struct engine *engine, const struct addr *address)
{
	const struct te_node *node = ted_find_node(engine->ted, address);

	if (node)
		cspf_exclude_node(engine->cspf, node, CSPF_LOOP);
}

static void exclude_hops(const struct engine *engine, struct span route, enum route_form form,
			 const struct te_node *but)
{
	struct route_hop hop;

	while (route_next(&route, form, &hop))
		if (route_hop_has_address(&hop) && !ero_hop_is_abstract(&hop) &&
		    ted_find_node(engine->ted, &hop.prefix.addr) != but)
			exclude_router(engine, &hop.prefix.addr);
}

static void exclude_upstream(const struct lsp *lsp)
{
	struct wire_message path;

	lsp_read_path(lsp, &path);
	exclude_hops(lsp->engine, path.recorded_route, ROUTE_RECORDED, NULL);
	exclude_router(lsp->engine, &lsp->upstream->address);
	exclude_router(lsp->engine, &lsp->key.sender);
}

static void exclude_adjacencies(const struct lsp *lsp, bool spares_bidirectional)
{
	const struct engine *engine = lsp->engine;

	for (const struct te_link *link = trace_self(engine, lsp_family(lsp))->out; link;
	     link = link->next_out) {
		const struct interface *interface = trace_own_interface(engine, link);

		if (interface && interface->kind != INTERFACE_LINK &&
		    !(spares_bidirectional && interface->adjacency->bidirectional))
			cspf_exclude_link(engine->cspf, link, CSPF_EXCLUDED);
	}
}

/* Where the database has the way back, that must have room too. What the session holds counts. */
static void exclude_one_way_links(const struct lsp *lsp)
{
	const struct engine *engine = lsp->engine;
	const struct te_constraints *constraints = &lsp->request.constraints;
	uint64_t held_bps = 0;

	exclude_adjacencies(lsp, true);
	session_for_each (other, lsp)
		if (other->up && other->shared)
			held_bps = MAX(held_bps, other->request.constraints.bandwidth_bps);
	for (const struct te_link *link = ted_next_link(engine->ted, NULL); link;
	     link = ted_next_link(engine->ted, link)) {
		const struct te_link *back = ted_reverse_link(link);

		if (back && (!back->up || back->spec.bandwidth_bps < constraints->bandwidth_bps ||
			     back->unreserved_bps[constraints->setup_priority] <
				     constraints->bandwidth_bps -
					     MIN(constraints->bandwidth_bps, held_bps)))
			cspf_exclude_link(engine->cspf, link, CSPF_DOWN);
	}
}

static bool prepare(struct planner *planner, bool heeds_hints)
{
	struct lsp *lsp = planner->lsp;
	struct engine *engine = lsp->engine;

	trace_update_own_links(engine);
	planner->prepared = cspf_begin(engine->cspf, &lsp->request.constraints);
	if (!planner->prepared)
		return false;
	planner->heeds_hints = heeds_hints;
	if (heeds_hints)
		hints_apply(engine, &lsp->request.constraints);
	exclude_router(engine, lsp_own_id(lsp));
	if (lsp->upstream)
		exclude_upstream(lsp);
	if (lsp->request.bidirectional)
		exclude_one_way_links(lsp);
	if (planner->policy && planner->policy->constrain)
		planner->policy->constrain(lsp->head, engine->cspf, heeds_hints);
	if (planner->policy && planner->policy->links_only)
		exclude_adjacencies(lsp, false);
	mark_session(planner);
	return true;
}

/* One route on its way from `asked` to strict hops. */
struct expansion {
	struct planner *planner;
	bool heeds_hints;
	struct te_path path;	 /* so far */
	struct route_hop within; /* the abstract node that the path is in, if `raw` is set */
	struct span later;	 /* the hops after the one being expanded */
	size_t computed_links;
	struct writer route;
};

/* RFC 3209 section 4.3.3.1: on the way to a strict hop, only the abstract node before it. */
static void exclude_outsiders(const struct engine *engine, const struct route_hop *within,
			      const struct prefix *target)
{
	for (const struct te_link *link = ted_next_link(engine->ted, NULL);
	     link && within->kind == HOP_PREFIX; link = ted_next_link(engine->ted, link))
		if (!ted_node_in_prefix(link->to, &within->prefix) &&
		    !ted_node_in_prefix(link->to, target))
			cspf_exclude_node(engine->cspf, link->to, CSPF_EXCLUDED);
}

static bool ensure_prepared(const struct expansion *expansion)
{
	struct planner *planner = expansion->planner;

	return (planner->prepared && planner->heeds_hints == expansion->heeds_hints) ||
	       prepare(planner, expansion->heeds_hints);
}

static bool prepare_segment(struct expansion *expansion, const struct route_hop *hop)
{
	struct planner *planner = expansion->planner;
	const struct engine *engine = planner->lsp->engine;

	if (!ensure_prepared(expansion))
		return false;
	pin_path(engine->cspf, &expansion->path);
	/* These marks hold for one segment only, so the next must start afresh. */
	if (!hop->loose) {
		exclude_outsiders(engine, &expansion->within, &hop->prefix);
		planner->prepared = false;
	}
	if (!lsp_is_multipoint(planner->lsp) && !ero_hop_is_abstract(hop)) {
		exclude_hops(engine, expansion->later, ROUTE_EXPLICIT,
			     ted_find_node(engine->ted, &hop->prefix.addr));
		planner->prepared = false;
	}
	return true;
}

static bool find_first_of_pair(const struct expansion *expansion, const struct route_hop *hop,
			       unsigned hop_limit, struct te_path *segment)
{
	const struct planner_policy *policy = expansion->planner->policy;
	const struct engine *engine = expansion->planner->lsp->engine;
	const struct te_node *target = ted_find_node(engine->ted, &hop->prefix.addr);
	struct te_path pair[2];

	if (!policy || policy->leave_room == DISJOINT_NONE || !target ||
	    !cspf_disjoint_pair(engine->cspf,
				trace_self(engine, lsp_family(expansion->planner->lsp)), target,
				policy->leave_room == DISJOINT_NODE, pair) ||
	    MAX(pair[0].length, pair[1].length) > hop_limit)
		return false;
	*segment = pair[0];
	return true;
}

static struct cspf_failure search_segment(struct expansion *expansion, const struct route_hop *hop,
					  struct te_path *segment)
{
	const struct planner_policy *policy = expansion->planner->policy;
	const struct engine *engine = expansion->planner->lsp->engine;
	const struct te_node *from =
		trace_end(engine, lsp_family(expansion->planner->lsp), &expansion->path);
	size_t limit =
		policy && policy->hop_limit ? MIN(policy->hop_limit, CSPF_HOPS_MAX) : CSPF_HOPS_MAX;
	unsigned hops_left = (unsigned)(limit - MIN(limit, expansion->path.length));

	if (!hops_left)
		return (struct cspf_failure){ .cut = CSPF_HOP_LIMIT };
	if (!prepare_segment(expansion, hop))
		return (struct cspf_failure){ .cut = CSPF_NO_MEMORY };
	if (find_first_of_pair(expansion, hop, hops_left, segment) ||
	    cspf_path(engine->cspf, from, &hop->prefix, hops_left, segment))
		return (struct cspf_failure){ .cut = CSPF_FOUND };
	return cspf_explain(engine->cspf, from, &hop->prefix, hops_left);
}

static bool needs_credit(const struct cspf *cspf, const struct te_path *path)
{
	for (size_t i = 0; i < path->length; i++)
		if (cspf_needs_credit(cspf, path->links[i]))
			return true;
	return false;
}

static struct cspf_failure find_segment(struct expansion *expansion, const struct route_hop *hop,
					struct te_path *segment)
{
	struct planner *planner = expansion->planner;
	struct cspf_failure failure = search_segment(expansion, hop, segment);

	if (!planner->presumes_credit ||
	    (failure.cut == CSPF_FOUND && !needs_credit(planner->lsp->engine->cspf, segment)))
		return failure;
	planner->presumes_credit = false;
	planner->prepared = false;
	return search_segment(expansion, hop, segment);
}

static void append_segment(struct expansion *expansion, const struct te_path *segment,
			   struct route_hop hop)
{
	const struct engine *engine = expansion->planner->lsp->engine;
	const struct te_link *last = NULL;

	for (size_t i = 0; i < segment->length; i++) {
		last = expansion->path.links[expansion->path.length++] = segment->links[i];
		te_link_put_hops(&expansion->route, last);
	}
	pin_path(engine->cspf, segment);
	expansion->computed_links = expansion->path.length;
	/* The hop stays if it says more than which router this is. */
	hop.loose = false;
	if (!last || hop.kind != HOP_PREFIX || !prefix_is_host(&hop.prefix)) {
		route_put(&expansion->route, ROUTE_EXPLICIT, &hop);
		trace_hop(engine, &expansion->path, &hop);
	}
}

static bool can_expand(const struct expansion *expansion, const struct route_hop *hop)
{
	const struct engine *engine = expansion->planner->lsp->engine;

	return route_hop_has_address(hop) && (hop->loose || expansion->within.raw.length) &&
	       (ero_hop_is_abstract(hop) || ted_find_node(engine->ted, &hop->prefix.addr));
}

/* Whether the database's failure to reach the hop is the end of the matter. */
static bool is_final(const struct expansion *expansion, const struct route_hop *hop,
		     enum cspf_cut cut)
{
	return hop->loose &&
	       (cut != CSPF_DISCONNECTED || (!expansion->path.length && !ero_hop_is_abstract(hop)));
}

static struct cause no_path(const struct lsp *lsp, const struct route_hop *hop,
			    struct cspf_failure failure)
{
	struct cause cause = cause_routing(CAUSE_NO_PATH, failure.cut == CSPF_DISCONNECTED
								  ? ROUTING_BAD_LOOSE_NODE
								  : ROUTING_NO_ROUTE);

	cause.cut = (uint8_t)failure.cut;
	cause.subject = hop->prefix.addr;
	cause.asked_bps = lsp->request.constraints.bandwidth_bps;
	cause.priority = lsp->request.constraints.setup_priority;
	cause.free_bps = failure.widest_bps;
	return cause;
}

/*
 * RFC 4208 section 3.2. Only the very last hop, the far edge node, may be one that we do not know.
 */
static bool verify(struct expansion *expansion, enum trace_step step, const struct route_hop *hop,
		   bool is_last, struct cause *cause)
{
	struct planner *planner = expansion->planner;
	const struct engine *engine = planner->lsp->engine;
	const struct te_path *path = &expansion->path;
	struct cspf_failure failure = { .cut = expansion->heeds_hints ? CSPF_AVOIDED
								      : CSPF_EXCLUDED };

	if (!planner->policy || !planner->policy->verifies || step == TRACE_STAYS ||
	    (step == TRACE_LOST && can_expand(expansion, hop)))
		return true;
	if (step == TRACE_LOST) {
		failure.cut = CSPF_DISCONNECTED;
		return (is_last && !ted_find_node(engine->ted, &hop->prefix.addr) &&
			(!hop->loose || !path->length)) ||
		       refuse(cause, no_path(planner->lsp, hop, failure));
	}
	expansion->computed_links = path->length;
	return (ensure_prepared(expansion) &&
		cspf_accepts(engine->cspf, path->links[path->length - 1])) ||
	       refuse(cause, no_path(planner->lsp, hop, failure));
}

static bool expand(struct expansion *expansion, struct span asked, struct cause *cause)
{
	const struct planner *planner = expansion->planner;
	struct te_path segment;
	struct route_hop hop;

	for (struct span rest = asked; route_next(&rest, ROUTE_EXPLICIT, &hop); asked = rest) {
		struct cspf_failure failure;
		enum trace_step step;

		if (!planner->policy && expansion->path.length)
			break;
		step = trace_hop(planner->lsp->engine, &expansion->path, &hop);
		if (!verify(expansion, step, &hop, !rest.length, cause))
			return false;
		if (step != TRACE_LOST) {
			hop.loose = false;
			route_put(&expansion->route, ROUTE_EXPLICIT, &hop);
		} else if (can_expand(expansion, &hop)) {
			expansion->later = rest;
			failure = find_segment(expansion, &hop, &segment);
			if (failure.cut != CSPF_FOUND && is_final(expansion, &hop, failure.cut))
				return refuse(cause, no_path(planner->lsp, &hop, failure));
			if (failure.cut != CSPF_FOUND)
				break;
			append_segment(expansion, &segment, hop);
		} else {
			break;
		}
		expansion->within = ero_hop_is_abstract(&hop) ? hop : (struct route_hop){ 0 };
	}
	writer_bytes(&expansion->route, asked);
	return !expansion->route.overflow || refuse(cause, cause_plain(ERROR_SYSTEM, SYSTEM_LIMIT));
}

static bool choose_computed(struct planner *planner, bool heeds_hints,
			    const struct addr *destination, struct span asked,
			    struct route_choice *choice, struct cause *cause)
{
	uint8_t buffer[ROUTE_BYTES_MAX];
	struct expansion expansion = { .planner = planner,
				       .heeds_hints = heeds_hints,
				       .route = writer_over(buffer, sizeof(buffer)) };

	if (!expand(&expansion, asked, cause))
		return false;
	choice->computed_links = (uint8_t)expansion.computed_links;
	choice->cost = trace_cost(&expansion.path, expansion.computed_links,
				  planner->lsp->request.constraints.metric);
	return ero_leave(planner->lsp, destination,
			 expansion.computed_links ? writer_span(&expansion.route) : asked, choice,
			 cause);
}

/* The IGPs tell us of IPv4 links alone. */
bool planner_awaits_database(const struct engine *engine, enum addr_family family)
{
	return engine->config.awaits_ted && family == ADDR_IPV4 && !trace_self(engine, family);
}

static struct cause no_database(const struct lsp *lsp, const struct addr *destination)
{
	const struct route_hop hop = ero_address_hop(destination);

	return no_path(lsp, &hop, (struct cspf_failure){ .cut = CSPF_DISCONNECTED });
}

bool planner_choose(struct planner *planner, const struct addr *destination, struct span asked,
		    struct route_choice *choice, struct cause *cause)
{
	const struct planner_policy *policy = planner->policy;

	choice->computed_links = 0;
	choice->cost = 0;
	if ((policy && !policy->cspf) || (!ero_is_loose(asked) && !(policy && policy->verifies)))
		return ero_leave(planner->lsp, destination, asked, choice, cause);
	if (!trace_self(planner->lsp->engine, lsp_family(planner->lsp)))
		return policy && planner_awaits_database(planner->lsp->engine,
							 lsp_family(planner->lsp))
			       ? refuse(cause, no_database(planner->lsp, destination))
			       : ero_leave(planner->lsp, destination, asked, choice, cause);
	if (choose_computed(planner, true, destination, asked, choice, cause))
		return true;
	/* A path that was refused a while ago, or is drained, is better than none. */
	return cause->kind == CAUSE_NO_PATH && cause->cut == CSPF_AVOIDED &&
	       !planner->insists_on_hints &&
	       choose_computed(planner, false, destination, asked, choice, cause);
}
