/* LSPs as others may see them. */
#include "gmpls/gmpls.h"
#include "protect/protect.h"

void engine_walk_lsps(struct engine *engine, struct roster_walk *walk)
{
	roster_walk_start(walk, &engine->lsps);
}

const struct lsp *engine_walk_next_lsp(struct roster_walk *walk)
{
	struct list *item;

	/* One without leaves is only waiting to be freed. */
	while ((item = roster_walk_next(walk)))
		if (lsp_has_leaves(container_of(item, struct lsp, link)))
			return container_of(item, struct lsp, link);
	return NULL;
}

static enum lsp_role role_of(const struct lsp *lsp)
{
	if (!lsp->upstream)
		return ROLE_INGRESS;
	if (!lsp->local_leaves)
		return ROLE_TRANSIT;
	return list_is_empty(&lsp->branches) ? ROLE_EGRESS : ROLE_BUD;
}

void lsp_view(const struct lsp *lsp, struct lsp_view *out)
{
	const struct gmpls *gmpls = lsp->gmpls;
	struct wire_message path = { 0 };

	if (!list_is_empty(&lsp->paths))
		lsp_read_path(lsp, &path);
	*out = (struct lsp_view){ .serial = lsp->serial,
				  .session = lsp->key.session,
				  .sender = lsp->key.sender,
				  .lsp_id = lsp->key.lsp_id,
				  .name = path.attribute.name,
				  .role = role_of(lsp),
				  .up = lsp->up,
				  .shared = lsp->up ? lsp->shared
						    : (lsp->request.flags & SESSION_SE_STYLE) != 0,
				  .bandwidth_bps = lsp->request.constraints.bandwidth_bps,
				  .setup_priority = lsp->request.constraints.setup_priority,
				  .hold_priority = lsp->request.hold_priority,
				  .in_label = lsp->installed ? lsp->in_label : LABEL_NONE,
				  .recorded_route = path.recorded_route,
				  .sub_groups = lsp->path_count,
				  .vpn = lsp->key.vpn,
				  .generalized = lsp->request.generalized,
				  .bidirectional = lsp->request.bidirectional,
				  .reverse_in_label = gmpls ? gmpls->reverse_label : LABEL_NONE,
				  .reverse_out_label = gmpls && gmpls->reverse.neighbor
							       ? gmpls->reverse.label
							       : LABEL_NONE,
				  .reverse_booked_bps = gmpls ? gmpls->reverse.booked_bps : 0,
				  .admin_status = admin_status_sent(lsp, &path),
				  .notify_address = path.notify_address,
				  .created_ms = lsp->created_ms,
				  .messages = lsp->messages,
				  .expires_ms = TIME_NEVER };
	if (!lsp->upstream)
		return;
	out->in_interface = interface_name(lsp->upstream->interface);
	out->upstream_refresh_ms = path.refresh_ms;
	out->previous_hop = lsp->upstream->address;
	list_for_each (struct in_path, in, &lsp->paths, link)
		out->expires_ms = MIN(out->expires_ms, timer_deadline(&in->lifetime));
}

size_t lsp_history(const struct lsp *lsp, struct history_view out[LSP_HISTORY_MAX])
{
	static const char *const events[] = {
		[LSP_CREATED] = "created",
		[LSP_WENT_UP] = "up",
		[LSP_WENT_DOWN] = "down",
		[LSP_PATH_CHANGED] = "the Path changed",
		[LSP_NEW_PREVIOUS_HOP] = "the Path came from another previous hop",
		[LSP_RESV_TIMED_OUT] = "a reservation timed out",
		[LSP_RESV_TORN] = "a reservation was withdrawn",
		[LSP_SENT_ERROR] = "sent",
		[LSP_HEARD_ERROR] = "received",
		[LSP_NOTIFIED] = "was sent a Notify",
		[LSP_DELETING] = "began a graceful deletion",
		[LSP_REPAIRED] = "was moved to a bypass",
		[LSP_MERGED] = "began to arrive through a bypass",
	};
	size_t count = 0;

	for (const struct lsp_record *record = lsp->history;
	     record < lsp->history + LSP_HISTORY_MAX; record++) {
		struct text text;

		if (!record->count)
			continue;
		out[count].time_ms = lsp->created_ms + SECONDS(record->age_s);
		out[count].count = record->count;
		text = text_over(out[count++].text, REASON_SIZE);
		text_printf(&text, "%s", events[record->event]);
		if (record->code)
			text_printf(&text, " %s (%u/%u)",
				    wire_error_name(record->code, record->value), record->code,
				    record->value);
	}
	return count;
}

const struct branch *lsp_next_branch(const struct lsp *lsp, const struct branch *branch)
{
	return branch ? list_next(&lsp->branches, branch, struct branch, link)
		      : list_first(&lsp->branches, struct branch, link);
}

void branch_view(const struct branch *branch, struct branch_view *out)
{
	*out = (struct branch_view){ .interface = interface_name(branch->neighbor->interface),
				     .next_hop = branch->neighbor->address,
				     .out_label =
					     branch->reserved_leaves ? branch->label : LABEL_NONE,
				     .booked_bps = branch->booked_bps,
				     .soft_preempted = branch->booking == BOOKING_SOFT_PREEMPTED };
	backup_view(branch, out);
}

const struct leaf *lsp_next_leaf(const struct lsp *lsp, const struct leaf *leaf)
{
	const struct in_path *in = leaf ? leaf->in : list_first(&lsp->paths, struct in_path, link);

	if (leaf)
		leaf = list_next(&in->leaves, leaf, struct leaf, in_link);
	else if (in)
		leaf = list_first(&in->leaves, struct leaf, in_link);
	while (!leaf && in && (in = list_next(&lsp->paths, in, struct in_path, link)))
		leaf = list_first(&in->leaves, struct leaf, in_link);
	return leaf;
}

void leaf_view(const struct leaf *leaf, struct leaf_view *out)
{
	*out = (struct leaf_view){
		.destination = leaf->destination,
		.up = leaf_is_up(leaf),
		.branch = leaf->out ? leaf->out->branch : NULL,
		.subgroup = leaf->out ? leaf->out->subgroup : leaf->in->subgroup,
		.explicit_route = leaf->out ? leaf_route(leaf) : (struct span){ 0 },
		.recorded_route = blob_span(leaf->recorded),
		.next_path_ms = leaf->out ? timer_deadline(&leaf->out->path_timer) : TIME_NEVER,
		.resv_expires_ms =
			leaf->out && leaf->resv_expires_ms ? leaf->resv_expires_ms : TIME_NEVER
	};
}
