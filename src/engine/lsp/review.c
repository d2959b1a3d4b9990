/* A pass that is under way is finished first; what is requested meanwhile gets the next. */
#include "lsp/review.h"

#include "gmpls/gmpls.h"
#include "lsp/graft.h"
#include "lsp/maintenance.h"
#include "neighbor/hello.h"
#include "protect/protect.h"
#include "restart/restart.h"
#include "route/reevaluate.h"
#include "tunnel/tunnel.h"

uint32_t review_request(struct engine *engine, enum review_task task)
{
	engine->review.wanted |= task;
	return engine->review.epoch + 1;
}

void engine_routes_changed(struct engine *engine)
{
	engine_read_clock(engine);
	if (engine->leaves_following_ip)
		review_request(engine, REVIEW_ROUTES);
	tunnels_wake(engine, WAKE_ALL);
}

static bool has_changed(const struct neighbor *neighbor)
{
	return neighbor->interface->changed_epoch == neighbor->interface->engine->review.epoch;
}

/* RFC 2205 section 3.6: local repair. */
static void follow_routes(struct lsp *lsp)
{
	struct route_choice choice = { 0 };
	struct report report;
	struct cause cause;

	report_begin(&report, lsp);
	lsp_for_each_leaf (leaf, lsp) {
		const struct neighbor *next_hop =
			leaf_follows_ip(leaf) ? leaf->out->branch->neighbor : NULL;

		if (!next_hop)
			continue;
		if (!ero_leave(lsp, &leaf->destination, (struct span){ 0 }, &choice, &cause))
			report_leaf(&report, leaf, &cause);
		else if (choice.interface == next_hop->interface &&
			 addr_equal(&choice.next_hop, &next_hop->address))
			continue;
		else if (lsp->upstream || !leaf_is_up(leaf))
			graft_place(leaf, &choice, &report);
		else
			tunnel_hears_new_route(lsp);
	}
	report_end(&report);
}

/* A destination may have stopped being ours, or have become so. The next Path routes it anew. */
static void check_destinations(struct lsp *lsp)
{
	struct cause cause = cause_routing(CAUSE_NO_ROUTE, ROUTING_NO_ROUTE);
	struct report report;

	report_begin(&report, lsp);
	lsp_for_each_leaf (leaf, lsp) {
		cause.subject = leaf->destination;
		if (leaf->local != lsp_ends_here(lsp, &leaf->destination))
			report_leaf(&report, leaf, &cause);
	}
	report_end(&report);
}

static bool is_usable(const struct lsp *lsp, const struct neighbor *neighbor)
{
	return neighbor_is_reachable(neighbor) &&
	       interface_carries(neighbor->interface, lsp_family(lsp)) &&
	       neighbor->interface->config.uni.vpn == lsp->key.vpn;
}

static bool has_lost(const struct neighbor *neighbor, const struct lsp *lsp)
{
	return neighbor->void_epoch == lsp->engine->review.epoch &&
	       lsp->serial <= neighbor->void_serial;
}

static bool is_broken(const struct lsp *lsp, const struct neighbor *next_hop, struct cause *cause)
{
	if (!is_usable(lsp, next_hop))
		*cause = cause_link_down(next_hop);
	else if (has_lost(next_hop, lsp))
		*cause = cause_neighbor_down(next_hop);
	else
		return false;
	return true;
}

static void check_links(struct lsp *lsp)
{
	bool changed = lsp->upstream && has_changed(lsp->upstream);
	struct cause cause;

	if (lsp->upstream && (!is_usable(lsp, lsp->upstream) || has_lost(lsp->upstream, lsp)) &&
	    !merge_awaits_backup(lsp)) {
		lsp_drop_leaves(lsp, DROP_AND_WITHDRAW);
		return;
	}
	/* The next Path is held to a UNI's policy as it now is. */
	if (changed)
		list_for_each (struct in_path, in, &lsp->paths, link)
			in->incomplete = true;
	check_destinations(lsp);
	list_for_each (struct branch, branch, &lsp->branches, link) {
		changed |= has_changed(branch->neighbor);
		if (is_broken(lsp, branch->neighbor, &cause))
			branch_report(branch, &cause);
	}
	if (lsp->gmpls && lsp->gmpls->exit && is_broken(lsp, lsp->gmpls->exit, &cause))
		lsp_report(lsp, &cause);
	/* The link that a tree's leaf delivers to need not be an RSVP interface. */
	if (changed || (lsp->local_leaves && lsp_is_multipoint(lsp)))
		lsp_touch_all(lsp);
}

static void leave_lsp(struct lsp *lsp)
{
	const struct cause cause = cause_plain(ERROR_ROUTING, ROUTING_NO_ROUTE);

	/* The error lets the ingress go round us. Where we are the egress, it cannot. */
	list_for_each (struct branch, branch, &lsp->branches, link)
		branch_report(branch, &cause);
	lsp_drop_leaves(lsp, DROP_AND_WITHDRAW);
}

static void review_lsp(struct lsp *lsp, unsigned tasks)
{
	if (lsp->engine->stopping || !addr_is_set(lsp_own_id(lsp))) {
		leave_lsp(lsp);
		return;
	}
	repair_signalling(lsp);
	if (tasks & (REVIEW_ROUTES | REVIEW_LINKS))
		follow_routes(lsp);
	if (tasks & REVIEW_LINKS)
		check_links(lsp);
	if (tasks & REVIEW_PROTECTION && lsp->request.wants_protection)
		lsp_touch(lsp);
	if (tasks & REVIEW_RESTARTS)
		helper_review(lsp);
	if (tasks & REVIEW_MAINTENANCE)
		list_for_each (struct in_path, in, &lsp->paths, link)
			maintenance_remind(in);
	if (tasks & REVIEW_EXPANSIONS && lsp->upstream)
		reevaluation_volunteer(lsp);
	if (tasks & REVIEW_EVERYTHING)
		lsp_touch_all(lsp);
}

void review_run(struct engine *engine, size_t budget)
{
	struct review *review = &engine->review;

	if (!roster_walk_is_active(&review->walk) && review->wanted) {
		review->tasks = review->wanted;
		review->wanted = 0;
		review->epoch++;
		roster_walk_start(&review->walk, &engine->lsps);
		if (review->tasks & REVIEW_LINKS)
			neighbors_reconfigure(engine);
	}
	while (budget-- && roster_walk_is_active(&review->walk)) {
		struct list *item = roster_walk_next(&review->walk);

		if (item)
			review_lsp(container_of(item, struct lsp, link), review->tasks);
	}
}

bool review_is_pending(const struct engine *engine)
{
	return roster_walk_is_active(&engine->review.walk) || engine->review.wanted;
}
