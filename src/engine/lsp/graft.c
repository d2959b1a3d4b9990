/* A leaf that cannot be placed is reported, and so dropped; the others are not disturbed. */
#include "lsp/graft.h"

#include "gmpls/gmpls.h"
#include "lsp/admission.h"
#include "neighbor/hello.h"
#include "restart/restart.h"
#include "uni/uni.h"

static struct leaf *fail(struct leaf *leaf, const struct cause *cause, struct report *report)
{
	report_leaf(report, leaf, cause);
	return NULL;
}

/* The old branch is owed a tear, and upstream keeps its label while the new one is set up. */
static struct leaf *replace(struct leaf *leaf)
{
	struct leaf *fresh = leaf_new(leaf->in, &leaf->destination, blob_span(leaf->asked));

	if (!fresh)
		return NULL;
	fresh->advertised = fresh->rerouting = leaf->advertised;
	leaf_drop(leaf, DROP_QUIETLY);
	return fresh;
}

static bool set_route(struct leaf *leaf, const struct route_choice *choice)
{
	struct span route = writer_span(&choice->route);

	/* An empty route cannot be told from "as asked", so nothing may be left of that either. */
	if (!route.length)
		blob_set(&leaf->asked, route);
	leaf->computed_links = choice->computed_links;
	leaf_set_by_ip(leaf, choice->by_ip);
	return !choice->route.overflow && labels_dictate(leaf->in->lsp, choice->labels, NULL) &&
	       blob_set(&leaf->route,
			span_equal(route, blob_span(leaf->asked)) ? (struct span){ 0 } : route);
}

struct leaf *graft_place(struct leaf *leaf, const struct route_choice *choice,
			 struct report *report)
{
	struct lsp *lsp = leaf->in->lsp;
	struct neighbor *neighbor = neighbor_get(choice->interface, &choice->next_hop);
	struct cause cause =
		cause_plain(ERROR_SYSTEM, neighbor ? SYSTEM_OUT_OF_MEMORY : SYSTEM_LIMIT);
	struct branch *branch;

	/* Without an RRO, our previous hop would take us for its own, and let us tear the LSP. */
	if (neighbor && neighbor == lsp->upstream) {
		cause = cause_plain(ERROR_ROUTING, ROUTING_LOOP);
		return fail(leaf, &cause, report);
	}
	if (neighbor && leaf->out && leaf->out->branch->neighbor == neighbor) {
		out_path_touch(leaf->out);
		return set_route(leaf, choice) ? leaf : fail(leaf, &cause, report);
	}
	if (neighbor && hello_is_down(neighbor)) {
		cause = cause_neighbor_down(neighbor);
		return fail(leaf, &cause, report);
	}
	if (!neighbor || !uni_check_exit(lsp, choice->interface, &cause) ||
	    !admission_check(lsp, &lsp->request, choice->interface, &choice->next_hop, &cause))
		return fail(leaf, &cause, report);
	branch = branch_get(lsp, neighbor, &cause);
	if (branch && (leaf->out || leaf->local)) {
		struct leaf *fresh = replace(leaf);

		if (!fresh)
			return fail(leaf, &cause, report);
		leaf = fresh;
	}
	return branch && set_route(leaf, choice) && leaf_send_to(leaf, branch)
		       ? leaf
		       : fail(leaf, &cause, report);
}

/* RFC 4003: the route may go on to name a link of ours, and labels on it. */
static bool control_egress(const struct leaf *leaf, struct cause *cause)
{
	struct lsp *lsp = leaf->in->lsp;
	struct neighbor *exit = NULL;
	struct route_choice choice;

	if (!ero_egress_control(lsp, blob_span(leaf->asked), &choice, cause))
		return false;
	if (choice.interface)
		exit = neighbor_get(choice.interface, &choice.next_hop);
	return ((exit || !choice.interface) && labels_dictate(lsp, choice.labels, exit)) ||
	       refuse(cause, cause_plain(ERROR_SYSTEM, SYSTEM_OUT_OF_MEMORY));
}

static struct leaf *end_here(struct leaf *leaf, struct report *report)
{
	const struct lsp *lsp = leaf->in->lsp;
	struct cause cause = cause_routing(CAUSE_OWN_ADDRESS, ROUTING_NO_ROUTE);

	cause.subject = leaf->destination;
	if (!lsp->upstream)
		return fail(leaf, &cause, report);
	cause = cause_plain(ERROR_ROUTING, ROUTING_UNSUPPORTED_L3PID);
	if (!lsp_can_be_popped(lsp))
		return fail(leaf, &cause, report);
	if (!control_egress(leaf, &cause))
		return fail(leaf, &cause, report);
	if (leaf->out)
		leaf = replace(leaf);
	if (leaf && !leaf->local)
		leaf_end_here(leaf);
	return leaf;
}

bool graft_choose(const struct leaf *leaf, struct planner *planner, struct route_choice *choice,
		  struct cause *cause)
{
	if (uni_routes(planner->lsp))
		return uni_choose(leaf, planner->insists_on_hints, choice, cause);
	return planner_choose(planner, &leaf->destination, blob_span(leaf->asked), choice, cause);
}

static struct leaf *graft_leaf(struct leaf *leaf, struct planner *planner, struct report *report)
{
	struct route_choice choice;
	struct cause cause;

	if (!reverse_admit(planner->lsp, &planner->lsp->request, &cause))
		return fail(leaf, &cause, report);
	if (lsp_ends_here(planner->lsp, &leaf->destination))
		return end_here(leaf, report);
	if (!restart_choose(leaf, &choice) && !graft_choose(leaf, planner, &choice, &cause))
		return fail(leaf, &cause, report);
	/* An adjacency cannot carry the LSP that it is made of. */
	if (planner->policy && planner->policy->links_only &&
	    choice.interface->kind != INTERFACE_LINK) {
		cause = cause_on_interface(cause_plain(ERROR_ROUTING, ROUTING_LOOP),
					   choice.interface);
		return fail(leaf, &cause, report);
	}
	if (!interface_carries(choice.interface, lsp_family(planner->lsp))) {
		cause = cause_on_interface(cause_routing(CAUSE_IPV4_ONLY, ROUTING_NO_ROUTE),
					   choice.interface);
		return fail(leaf, &cause, report);
	}
	return graft_place(leaf, &choice, report);
}

/* RFC 4875 section 14.2: a destination in a second sub-group is leaving the first. */
static bool replaces_older(const struct leaf *leaf)
{
	struct leaf *older = NULL;
	bool any = false;

	while ((older = leaf_next_to(leaf->in->lsp, &leaf->destination, older))) {
		if (older != leaf && !older->marked) {
			older->moving = true;
			any = true;
		}
	}
	return any;
}

void graft_marked(struct in_path *in, struct planner *planner, struct report *report)
{
	struct list waiting;

	/* They leave the LSP's list while they wait, so that they bind no other leaf's route. */
	list_init(&waiting);
	list_for_each_safe (struct leaf, leaf, &in->leaves, in_link) {
		if (!leaf->marked)
			continue;
		planner->replaces_leaves |= replaces_older(leaf);
		list_remove(&leaf->in_link);
		list_append(&waiting, &leaf->in_link);
	}
	list_for_each_safe (struct leaf, leaf, &waiting, in_link) {
		struct leaf *placed;

		list_remove(&leaf->in_link);
		list_append(&in->leaves, &leaf->in_link);
		placed = graft_leaf(leaf, planner, report);
		if (placed) {
			placed->marked = false;
			placed->fresh = placed->out;
		}
	}
}
