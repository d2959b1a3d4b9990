/* A Notify for us is acted on at the ends of an LSP, and passed on by whoever stood in for one. */
#include "gmpls/notify.h"

#include "gmpls/gmpls.h"
#include "lsp/messages.h"
#include "lsp/report.h"
#include "route/hint.h"
#include "uni/uni.h"

/*
 * It may come from any router inside, but over a UNI only from the edge node that the LSP is with.
 */
static bool may_speak_for(const struct received *rx, const struct neighbor *side)
{
	return uni_may_speak_for(rx->interface, side->interface);
}

static void pass_upstream(struct out_path *out, const struct cause *cause,
			  const struct wire_error *error, const uint32_t *admin_status)
{
	struct lsp *lsp = out->in->lsp;
	struct s2l_list leaves = { 0 };

	list_for_each (struct leaf, leaf, &out->leaves, out_link) {
		if (leaf->marked) {
			hints_learn(leaf, cause);
			s2l_list_add(&leaves, &leaf->destination, &out->in->subgroup);
		}
		leaf->marked = false;
	}
	if (uni_may_relay_notify(lsp->upstream->interface))
		notify_upstream(lsp, error, &leaves, admin_status);
	if (lsp->gmpls)
		lsp->gmpls->relayed_failure |= cause->code && cause_is_fatal(cause);
	s2l_list_free(&leaves);
}

void notify_before_removal(struct out_path *out, const struct wire_error *error)
{
	const struct lsp *lsp = out->in->lsp;
	const struct interface *from = lsp->upstream->interface;
	struct s2l_list leaves = { 0 };

	if ((!uni_rewrites_notify(from) && !uni_conceals(out->branch->neighbor->interface)) ||
	    !uni_may_relay_notify(from) || (lsp->gmpls && lsp->gmpls->relayed_failure))
		return;
	s2l_list_add(&leaves, &lsp->key.session.destination, &out->in->subgroup);
	notify_upstream(lsp, error, &leaves, NULL);
	s2l_list_free(&leaves);
}

static void take_upstream(struct out_path *out, const struct received *rx,
			  const struct wire_message *session)
{
	struct lsp *lsp = out->in->lsp;
	const struct cause cause = cause_heard_about(&rx->message.error, lsp);
	const uint32_t *admin_status =
		wire_has(session, CLASS_ADMIN_STATUS) ? &session->admin_status : NULL;
	struct s2l_list listed = { 0 };

	lsp_record(lsp, LSP_NOTIFIED, &cause);
	if (!lsp->upstream && (admin_status || !cause.code)) {
		admin_hear(lsp, session->admin_status, admin_status);
		return;
	}
	s2l_list_read_destinations(&listed, session->objects);
	out_path_mark_listed(out, &listed);
	s2l_list_free(&listed);
	if (lsp->upstream)
		pass_upstream(out, &cause, &rx->message.error, admin_status);
	else
		report_marked(out, &cause);
}

static void take_downstream(struct in_path *in, const struct received *rx)
{
	const struct cause cause = cause_heard(&rx->message.error);

	lsp_record(in->lsp, LSP_NOTIFIED, &cause);
	list_for_each (struct out_path, out, &in->outs, link)
		if (uni_may_relay_notify(out->branch->neighbor->interface))
			notify_downstream(out, &rx->message.error);
}

static bool take_session(struct received *rx, const struct wire_message *session)
{
	struct wire_descriptor descriptor = { 0 };
	bool is_upstream = wire_has(session, CLASS_SENDER_TEMPLATE), any = false;
	const struct wire_sender *sender = is_upstream ? &session->sender : &descriptor.filter;
	struct lsp_key key;

	if (!is_upstream && !wire_next_descriptor(session, &descriptor))
		return false;
	key = received_key(rx, &session->session, sender);
	for (struct lsp *lsp = session_first(rx->engine, &key); lsp; lsp = session_next(lsp)) {
		struct in_path *in = in_path_find(lsp, &sender->subgroup);

		if (!lsp_key_equal(&lsp->key, &key))
			continue;
		if (!is_upstream && in && lsp->upstream && may_speak_for(rx, lsp->upstream)) {
			take_downstream(in, rx);
			any = true;
		}
		lsp_for_each_out (out, lsp) {
			if (is_upstream && out->sent &&
			    subgroup_equal(&out->subgroup, &sender->subgroup) &&
			    may_speak_for(rx, out->branch->neighbor)) {
				take_upstream(out, rx, session);
				any = true;
			}
		}
	}
	return any;
}

void notify_receive(struct received *rx)
{
	struct span objects = rx->message.objects;
	struct wire_message session;

	while (wire_next_notified(&objects, &session))
		if (!take_session(rx, &session))
			ignore_message(rx);
}
