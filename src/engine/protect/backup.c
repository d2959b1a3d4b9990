/*
 * RFC 4090 sections 6 and 6.4.2. A branch chooses its bypass anew each time that its LSP is
 * settled.
 */
#include "protect/protect.h"

#include "lsp/forwarding.h"
#include "tunnel/tunnel.h"

#include <stdlib.h>

static void let_go(struct backup *backup)
{
	if (backup->flags & RECORD_BANDWIDTH_PROTECTION)
		backup->chosen->interface->adjacency->guaranteed_bps -= backup->bandwidth_bps;
	for (size_t i = 0; i < BYPASS_CHOICES && backup->wanted[i]; i++) {
		struct neighbor *bypass = backup->wanted[i];

		if (backup->wanted_with_bandwidth >> i & 1)
			bypass->interface->adjacency->wanted_bps -= backup->bandwidth_bps;
		bypass->downstream_lsps--;
		neighbor_release(bypass);
	}
	*backup = (struct backup){ 0 };
}

void backup_free(struct branch *branch)
{
	if (branch->backup)
		let_go(branch->backup);
	free(branch->backup);
	branch->backup = NULL;
}

/* That keeps an automatic bypass in being, and has it grow. */
static void want(struct backup *backup, struct neighbor *bypass, bool with_bandwidth)
{
	size_t i = 0;

	while (backup->wanted[i])
		i++;
	backup->wanted[i] = bypass;
	bypass->downstream_lsps++;
	if (!with_bandwidth)
		return;
	backup->wanted_with_bandwidth |= (uint8_t)(1U << i);
	bypass->interface->adjacency->wanted_bps += backup->bandwidth_bps;
	bypass_grow(bypass->interface);
}

static bool try_bypass(struct backup *backup, const struct bypass_need *need)
{
	struct neighbor *bypass = bypass_for(need);
	struct fwd_hop hop;

	if (!bypass)
		return false;
	want(backup, bypass, need->with_bandwidth);
	backup->state = PROTECTION_BYPASS_DOWN;
	if (!bypass_serves(bypass, need) || !forwarding_hop(bypass, need->to->label, &hop) ||
	    (need->with_bandwidth && !bypass_has_room(bypass->interface, backup->bandwidth_bps)))
		return false;
	backup->state = PROTECTION_READY;
	backup->chosen = bypass;
	backup->merge_point = *need->to;
	backup->flags = RECORD_PROTECTION_AVAILABLE | (need->avoided ? RECORD_NODE_PROTECTION : 0) |
			(need->with_bandwidth ? RECORD_BANDWIDTH_PROTECTION : 0);
	if (need->with_bandwidth)
		bypass->interface->adjacency->guaranteed_bps += backup->bandwidth_bps;
	return true;
}

/* With the bandwidth if that is asked for and to be had, and otherwise without. */
static bool try_merge_point(struct backup *backup, struct bypass_need need)
{
	if (need.with_bandwidth && try_bypass(backup, &need))
		return true;
	need.with_bandwidth = false;
	return try_bypass(backup, &need);
}

static struct span recorded_route_of(const struct branch *branch)
{
	lsp_for_each_leaf (leaf, branch->lsp)
		if (leaf_is_up(leaf) && leaf->out && leaf->out->branch == branch)
			return blob_span(leaf->recorded);
	return (struct span){ 0 };
}

/* The next hop, and the router after it if the recorded route gives its label. */
static bool find_merge_points(const struct branch *branch, struct merge_point *next,
			      struct merge_point *after)
{
	const struct engine *engine = branch->lsp->engine;
	const struct te_node *node = ted_find_node(engine->ted, &branch->neighbor->address);
	struct span route = recorded_route_of(branch);
	bool has_after = merge_point_next(engine, &route, next) &&
			 merge_point_next(engine, &route, after) && after->label != LABEL_NONE;

	if (node)
		next->node_id = node->id;
	next->address = branch->neighbor->address;
	next->label = branch->label;
	return has_after;
}

static void choose(struct branch *branch, const struct wire_fast_reroute *limits)
{
	const struct lsp *lsp = branch->lsp;
	const struct interface *interface = branch->neighbor->interface;
	struct backup *backup = branch->backup;
	struct merge_point next, after;
	/* RFC 4875 section 15.1.1: of a tree, just the link is protected. */
	bool may_skip_node = find_merge_points(branch, &next, &after) &&
			     lsp->request.flags & SESSION_NODE_PROTECTION &&
			     !lsp_is_multipoint(lsp);
	struct bypass_need need = {
		.protects = interface, .to = &after, .avoided = &next, .limits = *limits
	};

	need.with_bandwidth = lsp->request.flags & SESSION_BANDWIDTH_PROTECTION &&
			      bandwidth_from_rate(limits->rate, &backup->bandwidth_bps);
	backup->state =
		interface->config.protect ? PROTECTION_UNKNOWN_MERGE_POINT : PROTECTION_NO_BYPASS;
	if (may_skip_node && try_merge_point(backup, need))
		return;
	need.to = &next;
	need.avoided = NULL;
	try_merge_point(backup, need);
}

static void prepare(struct branch *branch, const struct wire_fast_reroute *limits)
{
	struct lsp *lsp = branch->lsp;
	struct neighbor *next_hop = branch->neighbor;
	struct backup *backup = branch->backup;
	uint8_t old_flags = backup->flags;

	let_go(backup);
	if (lsp->request.generalized || interface_is_out_of_band(next_hop->interface))
		backup->state = PROTECTION_UNSUPPORTED;
	else if ((limits->flags & (REROUTE_ONE_TO_ONE | REROUTE_FACILITY)) == REROUTE_ONE_TO_ONE)
		backup->state = PROTECTION_ONE_TO_ONE;
	else if (!branch->reserved_leaves || !neighbor_is_reachable(next_hop))
		backup->state = PROTECTION_NOT_RESERVED;
	else
		choose(branch, limits);
	while (backup->chosen && !next_hop->guard)
		next_hop->guard = ++lsp->engine->last_guard;
	backup->guard = next_hop->guard;
	lsp->engine->lacks_merge_points |= backup->state == PROTECTION_UNKNOWN_MERGE_POINT;
	if (backup->flags != old_flags)
		list_for_each (struct in_path, in, &lsp->paths, link)
			in_path_doubt(in);
}

/* Without a FAST_REROUTE object, the bypass is for what the LSP itself asks: section 6.2. */
static struct wire_fast_reroute limits_of(const struct lsp *lsp)
{
	const struct te_affinities *affinities = &lsp->request.constraints.affinities;
	const struct wire_fast_reroute *asked;
	struct wire_message path;

	lsp_read_path(lsp, &path);
	asked = lsp_fast_reroute(lsp, &path);
	if (asked)
		return *asked;
	return (struct wire_fast_reroute){
		.setup_priority = lsp->request.constraints.setup_priority,
		.hold_priority = lsp->request.hold_priority,
		.hop_limit = UINT8_MAX,
		.exclude_any = affinities->exclude_any,
		.include_any = affinities->include_any,
		.include_all = affinities->include_all,
		.rate = bandwidth_to_rate(lsp->request.constraints.bandwidth_bps)
	};
}

void backups_prepare(struct lsp *lsp)
{
	list_for_each (struct branch, branch, &lsp->branches, link) {
		struct wire_fast_reroute limits;

		if (branch_is_repaired(branch))
			continue;
		if (!lsp->request.wants_protection) {
			backup_free(branch);
			continue;
		}
		if (!branch->backup)
			branch->backup = calloc(1, sizeof(*branch->backup));
		limits = limits_of(lsp);
		if (branch->backup)
			prepare(branch, &limits);
	}
}

void backup_describe(const struct branch *branch, struct fwd_hop *hop, struct fwd_backup *out)
{
	const struct backup *backup = branch->backup;

	/* Padding too: it is digested as memory. */
	memset(out, 0, sizeof(*out));
	if (backup_has_tripped(branch) && neighbor_is_reachable(backup->chosen))
		forwarding_hop(backup->chosen, backup->merge_point.label, hop);
	else if (backup && backup->state == PROTECTION_READY &&
		 forwarding_hop(backup->chosen, backup->merge_point.label, &out->hop))
		out->guard = backup->guard;
}

void backup_view(const struct branch *branch, struct branch_view *out)
{
	const struct backup *backup = branch->backup;
	const struct neighbor *bypass;

	out->merge_label = LABEL_NONE;
	if (!backup)
		return;
	out->protection = backup->state;
	out->protection_flags = backup->flags;
	bypass = backup->chosen ? backup->chosen : backup->wanted[0];
	if (bypass) {
		out->bypass = interface_name(bypass->interface);
		out->merge_point = bypass->address;
	}
	if (backup->chosen)
		out->merge_label = backup->merge_point.label;
}
