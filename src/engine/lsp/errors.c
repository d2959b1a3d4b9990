/* PathErr and ResvErr from neighbours: RFC 2205 section 3.1, RFC 4875 section 11 and RFC 5711. */
#include "lsp/messages.h"

#include "gmpls/gmpls.h"
#include "gmpls/notify.h"
#include "lsp/report.h"
#include "p2mp/remerge.h"
#include "restart/restart.h"
#include "route/hint.h"
#include "route/reevaluate.h"
#include "tunnel/tunnel.h"

/* Returns whether we chose the route of any of the marked leaves. */
static bool learn(struct out_path *out, const struct cause *cause)
{
	bool expanded = false;

	list_for_each (struct leaf, leaf, &out->leaves, out_link) {
		if (leaf->marked) {
			hints_learn(leaf, cause);
			expanded |= leaf->computed_links > 0;
		}
	}
	return expanded;
}

/* Each leaf with the route that upstream gave us; of a re-merge, also the other branch's leaves. */
static void list_for_upstream(struct s2l_list *list, const struct out_path *out,
			      const struct s2l_list *listed, const struct cause *cause)
{
	list_for_each (struct leaf, leaf, &out->leaves, out_link) {
		struct s2l *item =
			leaf->marked ? s2l_list_add(list, &leaf->destination, &out->in->subgroup)
				     : NULL;

		if (item)
			item->route = blob_span(leaf->asked);
	}
	for (size_t i = 0;
	     list->count && cause_is(cause, ERROR_ROUTING, ROUTING_REMERGE) && i < listed->count;
	     i++) {
		const struct leaf *leaf = leaf_find(out->in, &listed->items[i].destination);

		if (!leaf || leaf->out != out)
			s2l_list_add(list, &listed->items[i].destination, &out->in->subgroup);
	}
}

static void relay(struct out_path *out, const struct received *rx, const struct s2l_list *listed,
		  const struct cause *cause, bool hides)
{
	const struct lsp *lsp = out->in->lsp;
	struct wire_error error = rx->message.error;
	struct s2l_list leaves = { 0 };
	struct wire_message path;
	struct letter letter;

	/* RFC 4736 section 6.3.2, RFC 8149 section 8. */
	if (hides)
		error = (struct wire_error){ .node = *lsp_own_id(lsp),
					     .flags = error.flags,
					     .code = error.code,
					     .value = error.value };
	/* RFC 4875 section 11.3: the other branches keep their state, and so do we. */
	if (lsp_is_multipoint(lsp))
		error.flags &= (uint8_t)~ERROR_PATH_STATE_REMOVED;
	in_path_read(out->in, &path);
	path_err_begin(&letter, lsp, &path, &error);
	put_opaque_objects(&letter.objects, &rx->message);
	if (!hides)
		put_objects_of_class(&letter.objects, rx->message.objects, CLASS_EXPLICIT_ROUTE);
	letter.relayed = rx->message.fragment;
	list_for_upstream(&leaves, out, listed, cause);
	path_err_send(&letter, &path, cause, &leaves);
	s2l_list_free(&leaves);
}

/* RFC 3473 section 4.4: the next hop has removed its state, and needs no PathTear. */
static void follow_removal(struct out_path *out)
{
	list_for_each_safe (struct leaf, leaf, &out->leaves, out_link) {
		if (!leaf->marked)
			continue;
		if (lsp_is_multipoint(out->in->lsp)) {
			leaf_reserve(leaf, 0);
		} else {
			leaf_drop(leaf, DROP_QUIETLY);
			out->sent = false;
		}
	}
}

static void pass_upstream(struct out_path *out, const struct received *rx,
			  const struct s2l_list *listed, struct cause *cause)
{
	struct lsp *lsp = out->in->lsp;
	bool hides = learn(out, cause) && lsp->engine->config.hide_addresses;

	if (cause_is(cause, ERROR_NOTIFY, NOTIFY_PREFERABLE_PATH) &&
	    reevaluation_gather_notice(lsp, &rx->message))
		return;
	if (lsp->request.integrity && cause_is_fatal(cause)) {
		if (hides) {
			cause->node = *lsp_own_id(lsp);
			cause->link = (struct wire_interface){ 0 };
		}
		report_marked(out, cause);
		return;
	}
	relay(out, rx, listed, cause, hides);
	if (cause->flags & ERROR_PATH_STATE_REMOVED) {
		notify_before_removal(out, &rx->message.error);
		follow_removal(out);
	}
	in_path_mark_leaves(out->in, false);
}

static void take_path_err(struct out_path *out, const struct received *rx,
			  const struct s2l_list *listed)
{
	struct lsp *lsp = out->in->lsp;
	struct cause cause = cause_heard_about(&rx->message.error, lsp);

	lsp_record(lsp, LSP_HEARD_ERROR, &cause);
	if (labels_hear_acceptable(lsp, &rx->message))
		return;
	out_path_mark_listed(out, listed);
	if (cause_is(&cause, ERROR_ROUTING, ROUTING_REMERGE) &&
	    remerge_repair(out, listed, &cause.node))
		return;
	if (lsp->upstream)
		pass_upstream(out, rx, listed, &cause);
	else if (cause_is(&cause, ERROR_NOTIFY, NOTIFY_PREFERABLE_PATH) && lsp_is_multipoint(lsp))
		tunnel_hears_better_paths(lsp, &cause, &rx->message.fragment);
	else
		report_marked(out, &cause);
}

/* Without an RRO, Path state can form a ring, which an error would go round without end. */
static bool has_come_full_circle(const struct lsp *lsp, const struct wire_error *error)
{
	return lsp->upstream && !lsp->request.record_route && !lsp->key.vpn &&
	       engine_owns_address(lsp->engine, &error->node);
}

void path_err_receive(struct received *rx)
{
	struct out_path *out = out_path_answered_by(rx, &rx->message.sender);
	struct s2l_list listed = { 0 };

	if (!out || has_come_full_circle(out->in->lsp, &rx->message.error) ||
	    helper_excuses(out, &rx->message.error)) {
		ignore_message(rx);
		return;
	}
	s2l_list_read_destinations(&listed, rx->message.objects);
	take_path_err(out, rx, &listed);
	s2l_list_free(&listed);
}

/* A ResvErr changes no state. It ends at the egress, which can only tell its operator. */
static void hear_at_egress(struct in_path *in, const struct cause *cause)
{
	const struct cause tell_sender = cause_plain(ERROR_NOTIFY, NOTIFY_RRO_NOTIFICATION);
	char buffer[REASON_SIZE];
	struct text reason = text_over(buffer, sizeof(buffer));

	list_for_each (struct leaf, leaf, &in->leaves, in_link) {
		if (!leaf->local)
			continue;
		cause_format(&reason, cause);
		log_lsp(in->lsp, LEVEL_INFO, "Resv: %s", reason.data);
		/* RFC 3209 section 4.4.3. */
		if (cause_is(cause, ERROR_NOTIFY, NOTIFY_RRO_TOO_LARGE))
			leaf_report(leaf, &tell_sender);
		return;
	}
}

static void pass_downstream(struct in_path *in, const struct received *rx,
			    const struct wire_descriptor *descriptor)
{
	uint8_t buffer[WIRE_MESSAGE_MAX];
	struct writer opaque = writer_over(buffer, sizeof(buffer));
	struct s2l_list listed = { 0 };

	put_opaque_objects(&opaque, &rx->message);
	s2l_list_read_destinations(&listed, descriptor->objects);
	list_for_each (struct out_path, out, &in->outs, link) {
		out_path_mark_listed(out, &listed);
		list_for_each (struct leaf, leaf, &out->leaves, out_link)
			leaf->marked &= leaf_is_up(leaf);
		report_downstream(out, &rx->message.error, writer_span(&opaque));
	}
	s2l_list_free(&listed);
}

void resv_err_receive(struct received *rx)
{
	const struct cause cause = cause_heard(&rx->message.error);
	struct wire_descriptor descriptor = { 0 };

	while (wire_next_descriptor(&rx->message, &descriptor)) {
		struct in_path *in = in_path_addressed_by(rx, &descriptor.filter);

		if (!in) {
			ignore_message(rx);
			continue;
		}
		lsp_record(in->lsp, LSP_HEARD_ERROR, &cause);
		if (labels_hear_acceptable(in->lsp, &rx->message))
			continue;
		pass_downstream(in, rx, &descriptor);
		hear_at_egress(in, &cause);
	}
}
