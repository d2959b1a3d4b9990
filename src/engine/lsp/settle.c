/*
 * Settling has two halves, around the commit of forwarding, so that no label is advertised before
 * its entry is in. Anything that touches an LSP in between sends it back to the start.
 */
#include "lsp/settle.h"

#include "gmpls/gmpls.h"
#include "lsp/admission.h"
#include "lsp/forwarding.h"
#include "lsp/messages.h"
#include "lsp/report.h"
#include "neighbor/adjacency.h"
#include "protect/protect.h"
#include "tunnel/tunnel.h"

static void tear_empty_paths(struct lsp *lsp)
{
	list_for_each (struct in_path, in, &lsp->paths, link) {
		bool any = false;

		list_for_each_safe (struct out_path, out, &in->outs, link) {
			if (!list_is_empty(&out->leaves))
				continue;
			if (out->sent)
				path_tear_send(out);
			any |= out->fragment.id != 0;
			out_path_free(out);
		}
		/* The fragments that are left need new numbers. */
		list_for_each (struct out_path, out, &in->outs, link)
			out->stale |= any;
	}
}

/*
 * Bandwidth went to another LSP between our Path and this Resv. A reservation that was only to grow
 * stays in place (RFC 2205 section 3.1.8); of any other, both ends are told.
 */
static void refuse_reservation(struct branch *branch, const struct cause *cause)
{
	struct wire_error error = cause_error(cause, lsp_own_id(branch->lsp));
	bool stays = admission_is_outgrown(branch);

	if (stays)
		error.flags |= ERROR_IN_PLACE;
	lsp_for_each_out (out, branch->lsp) {
		if (out->branch != branch)
			continue;
		list_for_each (struct leaf, leaf, &out->leaves, out_link)
			leaf->marked = leaf_is_up(leaf);
		report_downstream(out, &error, (struct span){ 0 });
	}
	if (stays) {
		admission_trim_flowspec(branch);
		branch_doubt_resvs(branch);
	} else {
		branch_report(branch, cause);
	}
}

static void book_branches(struct lsp *lsp)
{
	struct cause cause;

	list_for_each_safe (struct branch, branch, &lsp->branches, link) {
		if (!branch->out_count)
			branch_free(branch);
		else if (!branch->reserved_leaves)
			admission_release(branch);
		else if (!admission_book(branch, &cause))
			refuse_reservation(branch, &cause);
	}
}

/* RFC 3209 section 4.7.1: the egress chooses the style, and a session has one. */
static void choose_style(struct lsp *lsp)
{
	lsp->shared = lsp->request.flags & SESSION_SE_STYLE;
	session_for_each (other, lsp)
		if (other != lsp && other->up)
			lsp->shared = other->shared;
}

static void reconcile(struct lsp *lsp)
{
	struct cause cause;

	repair_signalling(lsp);
	lsp_drop_pruned(lsp);
	tear_empty_paths(lsp);
	book_branches(lsp);
	backups_prepare(lsp);
	if (lsp->local_leaves && !lsp_has_reserved_branch(lsp))
		choose_style(lsp);
	if ((lsp->gmpls && !reverse_reconcile(lsp, &cause)) ||
	    (lsp->upstream && !lsp_declare_forwarding(lsp, &cause)))
		lsp_report(lsp, &cause);
}

static void forwarding_failed(void *context, void *owner, const char *reason)
{
	const struct cause cause = cause_routing(CAUSE_FORWARDING, ROUTING_LABEL_ALLOCATION);
	struct engine *engine = context;
	struct lsp *lsp = owner;

	engine->counters.forwarding_failures++;
	log_lsp(lsp, LEVEL_ERROR, "cannot forward label %u: %s", lsp->in_label, reason);
	lsp_report(lsp, &cause);
}

static void answer_upstream(struct in_path *in)
{
	if (!in->lsp->upstream) {
		confirm_downstream(in, lsp_own_id(in->lsp));
	} else if (!in->lsp->gmpls || in->lsp->gmpls->deletion != DELETION_ANNOUNCED) {
		/* Otherwise upstream has sent its PathTear, and wants to hear no more. */
		resv_withdraw(in);
		resv_send(in);
	}
	in->resv_stale = in->resv_due = false;
}

static void note_state(struct lsp *lsp)
{
	bool up = lsp_is_reserved(lsp);

	if (up != lsp->up)
		lsp_record(lsp, up ? LSP_WENT_UP : LSP_WENT_DOWN, NULL);
	lsp->up = up;
	lsp->installed = up && lsp->upstream;
}

static void publish(struct lsp *lsp)
{
	note_state(lsp);
	list_for_each_safe (struct in_path, in, &lsp->paths, link) {
		in->is_quiet = false;
		if (in->resv_stale || in->resv_due)
			answer_upstream(in);
		list_for_each_safe (struct leaf, leaf, &in->dropped, in_link)
			leaf_free(leaf);
		if (list_is_empty(&in->leaves))
			in_path_free(in);
	}
	blob_set(&lsp->parting, (struct span){ 0 });
	paths_send(lsp);
	/* Whether a younger sibling's branch is muted depends on this one. */
	if (lsp_is_multipoint(lsp))
		session_for_each (sibling, lsp)
			if (lsp_are_siblings(sibling, lsp) && sibling->serial > lsp->serial)
				lsp_touch(sibling);
	if (lsp->head)
		tunnel_lsp_settled(lsp);
	if (list_is_empty(&lsp->paths)) {
		adjacency_tail_forget(lsp);
		lsp_free(lsp);
	}
}

void lsps_settle(struct engine *engine, size_t budget)
{
	struct list batch;
	struct lsp *lsp;

	if (list_is_empty(&engine->unsettled_lsps))
		return;
	list_init(&batch);
	while (budget-- &&
	       (lsp = list_first(&engine->unsettled_lsps, struct lsp, unsettled_link))) {
		list_remove(&lsp->unsettled_link);
		list_append(&batch, &lsp->unsettled_link);
		lsp->settling = true;
		reconcile(lsp);
	}
	engine->host.fwd->commit(engine->host.dataplane, forwarding_failed, engine);
	while ((lsp = list_first(&batch, struct lsp, unsettled_link))) {
		list_remove(&lsp->unsettled_link);
		lsp->settling = false;
		publish(lsp);
	}
}
