/* Siblings that leave by different neighbours cross over, and need nothing from this file. */
#include "p2mp/remerge.h"

#include "lsp/graft.h"
#include "route/trace.h"
#include "rsvpd/te/name.h"

/* RFC 4875 section 18.1.1 recommends at least this many. */
#define OTHER_LEAVES_NAMED 3

/* The same destination from another neighbour means that it is being rerouted. */
static bool is_also_in(const struct leaf *leaf, const struct lsp *sibling)
{
	const struct lsp *lsp = leaf->in->lsp;
	const struct leaf *twin = NULL;

	while ((twin = leaf_next_to(lsp, &leaf->destination, twin)))
		if (sibling ? twin->in->lsp == sibling : twin->in->lsp != lsp)
			return true;
	return false;
}

static const struct branch *sibling_branch(const struct branch *branch)
{
	session_for_each (sibling, branch->lsp) {
		if (!lsp_are_siblings(sibling, branch->lsp))
			continue;
		lsp_for_each_out (out, sibling)
			if (out->branch->neighbor == branch->neighbor &&
			    !list_is_empty(&out->leaves))
				return out->branch;
	}
	return NULL;
}

static const struct lsp *find_remerge(const struct in_path *in)
{
	const struct branch *clash = NULL;

	list_for_each (struct leaf, leaf, &in->leaves, in_link) {
		if (is_also_in(leaf, NULL))
			return NULL;
		if (!clash && leaf->fresh && leaf->out && !leaf->out->branch->reserved_leaves)
			clash = sibling_branch(leaf->out->branch);
	}
	return clash ? clash->lsp : NULL;
}

static bool requests_agree(const struct lsp_request *a, const struct lsp_request *b)
{
	return a->constraints.bandwidth_bps == b->constraints.bandwidth_bps &&
	       a->constraints.setup_priority == b->constraints.setup_priority &&
	       memcmp(&a->constraints.affinities, &b->constraints.affinities,
		      sizeof(a->constraints.affinities)) == 0 &&
	       a->hold_priority == b->hold_priority && a->flags == b->flags &&
	       a->l3pid == b->l3pid && a->integrity == b->integrity;
}

static void name_other_leaves(struct report *report, const struct in_path *in,
			      const struct lsp *sibling)
{
	size_t limit = report->leaves.count + OTHER_LEAVES_NAMED;

	lsp_for_each_leaf (leaf, sibling)
		if (report->leaves.count < limit)
			s2l_list_add(&report->leaves, &leaf->destination, &in->subgroup);
}

static bool has_sibling(const struct lsp *lsp)
{
	session_for_each (other, lsp)
		if (lsp_are_siblings(other, lsp))
			return true;
	return false;
}

void remerge_check(struct in_path *in)
{
	struct lsp *lsp = in->lsp;
	const struct lsp *sibling =
		lsp_is_multipoint(lsp) && has_sibling(lsp) ? find_remerge(in) : NULL;
	bool repairs = lsp->engine->config.remerge == REMERGE_REPAIR;
	const struct cause cause =
		cause_plain(ERROR_ROUTING, repairs ? ROUTING_REMERGE : ROUTING_REMERGE_MISMATCH);
	struct report report;

	if (!sibling || (!repairs && requests_agree(&lsp->request, &sibling->request)))
		return;
	report_begin(&report, lsp);
	list_for_each_safe (struct leaf, leaf, &in->leaves, in_link)
		if (leaf->fresh)
			report_leaf(&report, leaf, &cause);
	if (repairs)
		name_other_leaves(&report, in, sibling);
	report_end(&report);
}

static bool is_in_message(const struct out_path *out, const struct addr *destination)
{
	const struct leaf *leaf = leaf_find(out->in, destination);

	return leaf && leaf->out == out;
}

/* A listed leaf that we send another way: the tree parts here. */
static const struct leaf *find_guide(const struct out_path *out, const struct s2l_list *listed)
{
	const struct lsp *lsp = out->in->lsp;

	for (size_t i = 0; i < listed->count; i++) {
		const struct leaf *leaf = NULL;

		while ((leaf = leaf_next_to(lsp, &listed->items[i].destination, leaf)))
			if (leaf->in->lsp == lsp && leaf->out && leaf->out->branch != out->branch &&
			    !is_in_message(out, &leaf->destination))
				return leaf;
	}
	return NULL;
}

/* How many links of the path lead to the router; 0 if it is not on it. */
static size_t links_up_to(const struct te_path *path, const struct te_node *router)
{
	for (size_t i = 0; i < path->length; i++)
		if (path->links[i]->to == router)
			return i + 1;
	return 0;
}

/* Whether the way to the detector was ours to choose, so that choosing again breaks no promise. */
static bool may_move(const struct leaf *leaf, const struct te_node *detector)
{
	struct span asked = blob_span(leaf->asked);
	struct route_hop first;
	struct te_path path;

	if (!route_next(&asked, ROUTE_EXPLICIT, &first))
		return true;
	if (!first.loose)
		return false;
	if (prefix_contains(&first.prefix, &leaf->destination))
		return true;
	trace_leaf(leaf, &path);
	/* Not if the loose hop comes before the detector: the leaf would have to turn back. */
	path.length = MIN(path.length, leaf->computed_links);
	for (size_t i = 0; i < path.length; i++) {
		if (path.links[i]->to == detector)
			return true;
		if (ted_node_in_prefix(path.links[i]->to, &first.prefix))
			return false;
	}
	return leaf->by_ip;
}

/* The guide's way as far as we know it, and from there what the leaf was asked to do. */
static void follow_guide(struct route_choice *choice, const struct leaf *leaf,
			 const struct leaf *guide, const struct te_node *detector)
{
	const struct neighbor *next_hop = guide->out->branch->neighbor;
	const struct route_hop first = ero_address_hop(&next_hop->address);
	struct te_path path;

	*choice = (struct route_choice){ .interface = next_hop->interface,
					 .next_hop = next_hop->address,
					 .labels = NO_LINK_LABELS };
	choice->route = writer_over(choice->buffer, sizeof(choice->buffer));
	trace_leaf(guide, &path);
	path.length = links_up_to(&path, detector);
	for (size_t i = 0; i < path.length; i++)
		te_link_put_hops(&choice->route, path.links[i]);
	if (!path.length)
		route_put(&choice->route, ROUTE_EXPLICIT, &first);
	writer_bytes(&choice->route, blob_span(leaf->asked));
}

bool remerge_repair(struct out_path *out, const struct s2l_list *listed,
		    const struct addr *detector)
{
	const struct cause conflict = cause_plain(ERROR_ROUTING, ROUTING_ERO_REMERGE);
	const struct leaf *guide = find_guide(out, listed);
	struct lsp *lsp = out->in->lsp;
	const struct te_node *node = ted_find_node(lsp->engine->ted, detector);
	struct route_choice choice;
	struct report report;

	if (!guide)
		return false;
	report_begin(&report, lsp);
	list_for_each_safe (struct leaf, leaf, &out->leaves, out_link) {
		if (!leaf->marked)
			continue;
		leaf->marked = false;
		if (may_move(leaf, node)) {
			follow_guide(&choice, leaf, guide, node);
			graft_place(leaf, &choice, &report);
		} else {
			report_leaf(&report, leaf, &conflict);
		}
	}
	report_end(&report);
	return true;
}

bool remerge_mutes(const struct branch *branch)
{
	const struct lsp *lsp = branch->lsp;

	session_for_each (sibling, lsp) {
		const struct branch *twin = branch_find(sibling, branch->neighbor);
		bool is_rerouting = false;

		if (!lsp_are_siblings(sibling, lsp) || sibling->serial > lsp->serial || !twin ||
		    !twin->reserved_leaves)
			continue;
		/*
		 * While leaves move from one to the other, either may be the one that has packets.
		 */
		lsp_for_each_leaf (leaf, lsp)
			is_rerouting |= leaf->out && leaf->out->branch == branch &&
					is_also_in(leaf, sibling);
		if (!is_rerouting)
			return true;
	}
	return false;
}
