/*
 * Resv and ResvTear from downstream. Each leaf's reservation has a lifetime of its own, since a
 * next hop may spread the leaves of one Path over several Resvs (RFC 4875 section 6.2).
 */
#include "lsp/messages.h"

#include "gmpls/gmpls.h"
#include "lsp/record.h"
#include "lsp/report.h"
#include "neighbor/hello.h"
#include "tunnel/tunnel.h"
#include "uni/uni.h"

static void withdraw(struct leaf *leaf, enum cause_kind why)
{
	struct lsp *lsp = leaf->in->lsp;
	const struct cause cause = { .kind = (uint8_t)why,
				     .subject = leaf->out->branch->neighbor->address };

	leaf_reserve(leaf, 0);
	lsp_record(lsp, why == CAUSE_RESV_TORN ? LSP_RESV_TORN : LSP_RESV_TIMED_OUT, NULL);
	if (!lsp->upstream)
		tunnel_hears(leaf, &cause);
}

/* RFC 4875 section 5.2.4: under the integrity flag, the tree goes with any of its leaves. */
static void after_withdrawal(struct lsp *lsp)
{
	if (lsp->request.integrity && !lsp->upstream)
		lsp_drop_leaves(lsp, DROP_QUIETLY);
}

static void reservation_expired(struct timer *timer, void *context)
{
	struct out_path *out = container_of(timer, struct out_path, resv_lifetime);
	struct engine *engine = context;
	bool any = false;

	if (hello_patience_end_ms(out->branch->neighbor)) {
		timer_start(&engine->timers, timer, hello_patience_end_ms(out->branch->neighbor),
			    reservation_expired);
		return;
	}
	list_for_each (struct leaf, leaf, &out->leaves, out_link) {
		if (leaf->resv_expires_ms && leaf->resv_expires_ms <= engine->now_ms) {
			withdraw(leaf, CAUSE_RESV_TIMEOUT);
			any = true;
		}
	}
	if (any) {
		engine->counters.resv_timeouts++;
		log_lsp(out->in->lsp, LEVEL_INFO, "%s stopped refreshing the Resv",
			ADDR_TEXT(&out->branch->neighbor->address));
		path_schedule(out);
		after_withdrawal(out->in->lsp);
	}
	resv_watch(out);
}

static void watch(struct engine *engine, struct out_path *out)
{
	uint64_t first_ms = TIME_NEVER;

	list_for_each (struct leaf, leaf, &out->leaves, out_link)
		if (leaf->resv_expires_ms)
			first_ms = MIN(first_ms, leaf->resv_expires_ms);
	if (first_ms == TIME_NEVER)
		engine_cancel(engine, &out->resv_lifetime);
	else
		timer_start(&engine->timers, &out->resv_lifetime, first_ms, reservation_expired);
}

void resv_watch(struct out_path *out)
{
	watch(out->in->lsp->engine, out);
}

static struct leaf *find_listed(const struct out_path *out, const struct s2l *item)
{
	struct leaf *leaf = leaf_find(out->in, &item->destination);

	return leaf && leaf->out == out ? leaf : NULL;
}

void out_path_mark_listed(struct out_path *out, const struct s2l_list *listed)
{
	list_for_each (struct leaf, leaf, &out->leaves, out_link)
		leaf->marked = !listed->count;
	for (size_t i = 0; i < listed->count; i++) {
		struct leaf *leaf = find_listed(out, &listed->items[i]);

		if (leaf)
			leaf->marked = true;
	}
}

/* RFC 3209 section 2.4: a session has one style. */
static bool check_style(const struct lsp *lsp, uint32_t style, struct cause *cause)
{
	session_for_each (other, lsp)
		if (other != lsp && other->up && other->shared != (style == STYLE_SE))
			return refuse(cause, cause_plain(ERROR_CONFLICTING_STYLE,
							 other->shared ? STYLE_SE : STYLE_FF));
	return true;
}

static bool check_descriptor(const struct lsp *lsp, const struct wire_descriptor *descriptor,
			     struct cause *cause)
{
	const struct wire_traffic *flowspec = &descriptor->flowspec;
	uint64_t bps;

	if (!descriptor->has_flowspec || !bandwidth_from_rate(flowspec->rate, &bps) ||
	    !bandwidth_from_rate(flowspec->guaranteed_rate, &bps))
		return refuse(cause,
			      cause_plain(ERROR_TRAFFIC_CONTROL, TRAFFIC_CONTROL_BAD_FLOWSPEC));
	if (flowspec->service != SERVICE_CONTROLLED_LOAD &&
	    flowspec->service != SERVICE_GUARANTEED && flowspec->service != SERVICE_NULL)
		return refuse(cause, cause_plain(ERROR_TRAFFIC_CONTROL,
						 TRAFFIC_CONTROL_SERVICE_UNSUPPORTED));
	return labels_check_resv(lsp, descriptor->has_label ? descriptor->label : LABEL_NONE,
				 cause);
}

/* Returns whether it changed. */
static bool update_blob(struct blob **blob, struct span bytes)
{
	return !span_equal(blob_span(*blob), bytes) && blob_set(blob, bytes);
}

/* RFC 6510 section 3: attributes before the first S2L hold for each leaf. */
static bool update_leaf(struct leaf *leaf, const struct wire_descriptor *descriptor,
			const struct s2l *item)
{
	uint8_t buffer[ROUTE_BYTES_MAX];
	struct writer attributes = writer_over(buffer, sizeof(buffer));
	bool changed = update_blob(&leaf->recorded, item->route);

	put_objects_of_class(&attributes, descriptor->attributes, CLASS_LSP_ATTRIBUTES);
	put_objects_of_class(&attributes, item->objects, CLASS_LSP_ATTRIBUTES);
	return update_blob(&leaf->attributes, writer_span(&attributes)) || changed;
}

/*
 * A leaf that is left out may have been pruned (RFC 4875 section 7.2.1), or be in another Resv. It
 * gets the time for that one to come, and no more.
 */
static void doubt_unlisted(struct out_path *out, const struct received *rx)
{
	uint32_t refresh_ms = hello_allows_long_refresh(rx->neighbor)
				      ? interface_refresh_ms(rx->neighbor->interface)
				      : rx->message.refresh_ms;
	uint64_t limit_ms = rx->engine->now_ms + refresh_ms * UINT64_C(2);

	list_for_each (struct leaf, leaf, &out->leaves, out_link) {
		leaf->resv_expires_ms = MIN(leaf->resv_expires_ms, limit_ms);
		leaf->listed = false;
	}
}

static bool refresh_by_summary(struct engine *engine, const struct receipt *receipt)
{
	struct out_path *out = container_of(receipt->slot, struct out_path, resv_receipt);
	uint64_t expires_ms = engine->now_ms + refresh_lifetime_ms(engine, receipt->refresh_ms);
	bool is_whole = true;

	list_for_each (struct leaf, leaf, &out->leaves, out_link) {
		if (leaf->listed && leaf_is_up(leaf))
			leaf->resv_expires_ms = expires_ms;
		else if (leaf->listed)
			is_whole = false;
	}
	watch(engine, out);
	return is_whole;
}

/* Of a tree, only a Resv that was about all its leaves makes an older message worthless. */
static bool is_outdated(const struct out_path *out, const struct received *rx)
{
	if (lsp_is_multipoint(out->in->lsp))
		list_for_each (struct leaf, leaf, &out->leaves, out_link)
			if (!leaf->listed || !out->resv_receipt || !out->resv_receipt->refresh)
				return false;
	return receipt_outdates(out->resv_receipt, rx);
}

static bool flowspecs_equal(const struct wire_traffic *a, const struct wire_traffic *b)
{
	return a->service == b->service && a->rate == b->rate && a->bucket_size == b->bucket_size &&
	       a->peak_rate == b->peak_rate && a->min_policed_unit == b->min_policed_unit &&
	       a->max_packet_size == b->max_packet_size &&
	       a->guaranteed_rate == b->guaranteed_rate && a->slack_us == b->slack_us;
}

void branch_doubt_resvs(const struct branch *branch)
{
	lsp_for_each_out (out, branch->lsp)
		if (out->branch == branch && out->resv_receipt)
			out->resv_receipt->refresh = NULL;
}

static void update_branch(struct branch *branch, const struct received *rx,
			  const struct wire_descriptor *descriptor)
{
	struct lsp *lsp = branch->lsp;
	bool shared = rx->message.style == STYLE_SE;

	if (branch->label == descriptor->label && lsp->shared == shared &&
	    flowspecs_equal(&branch->flowspec, &descriptor->flowspec))
		return;
	branch_doubt_resvs(branch);
	branch->label = descriptor->label;
	branch->flowspec = descriptor->flowspec;
	lsp->shared = shared;
	lsp_touch_resvs(lsp);
}

static void accept_descriptor(struct out_path *out, const struct received *rx,
			      const struct wire_descriptor *descriptor,
			      const struct s2l_list *listed)
{
	uint64_t expires_ms =
		rx->engine->now_ms + refresh_lifetime_ms(rx->engine, rx->message.refresh_ms);
	bool changed = keep_opaque_objects(&out->resv_objects, &rx->message), gained = false;

	out->in->lsp->messages.resvs_received++;
	update_branch(out->branch, rx, descriptor);
	if (!rx->message.fragment.id)
		doubt_unlisted(out, rx);
	for (size_t i = 0; i < listed->count; i++) {
		struct leaf *leaf = find_listed(out, &listed->items[i]);

		if (!leaf)
			continue;
		gained |= !leaf_is_up(leaf);
		leaf_reserve(leaf, expires_ms);
		leaf->listed = true;
		changed |= update_leaf(leaf, descriptor, &listed->items[i]);
	}
	if (wire_has(&rx->message, CLASS_RESV_CONFIRM)) {
		out->confirm = rx->message.confirm;
		out->confirm_unsent = out->in->resv_due = changed = true;
	}
	if (changed) {
		out->in->resv_stale = true;
		lsp_touch(out->in->lsp);
	}
	if (out->awaits_resv) {
		out->awaits_resv = false;
		out_path_touch(out);
	}
	receipt_update(&out->resv_receipt, rx, rx->message.fragment.id ? NULL : refresh_by_summary);
	if (gained)
		path_schedule(out);
	resv_watch(out);
	if (wire_has(&rx->message, CLASS_ADMIN_STATUS))
		admin_hear(out->in->lsp, rx->message.admin_status, false);
}

/* RFC 3209 section 4.4.4: such a Resv is just dropped. */
static bool has_looped(const struct received *rx, const struct s2l_list *listed)
{
	for (size_t i = 0; i < listed->count; i++)
		if (record_has_us(rx, listed->items[i].route))
			return true;
	return false;
}

static bool take_descriptor(struct received *rx, const struct wire_descriptor *descriptor,
			    struct cause *cause)
{
	struct out_path *out = out_path_answered_by(rx, &descriptor->filter);
	const struct lsp_key key = received_key(rx, &rx->message.session, &descriptor->filter);
	struct s2l_list listed = { 0 };
	bool ok;

	/* RFC 3473 section 9.5.2: while we recover, its Path may be yet to come. */
	if (out ? is_outdated(out, rx) : rx->engine->recovery != NULL)
		return true;
	if (!out)
		return refuse(cause, cause_plain(session_first(rx->engine, &key) ? ERROR_NO_SENDER
										 : ERROR_NO_PATH,
						 0));
	ok = check_style(out->in->lsp, rx->message.style, cause) &&
	     check_descriptor(out->in->lsp, descriptor, cause) &&
	     s2l_list_read(&listed, rx, descriptor->objects, ROUTE_RECORDED,
			   descriptor->recorded_route, cause);
	/*
	 * RFC 4875 section 6.1 makes the list optional: then the Resv is for the whole sub-group.
	 */
	if (ok && !listed.count)
		list_for_each (struct leaf, leaf, &out->leaves, out_link)
			s2l_list_add(&listed, &leaf->destination, &out->subgroup);
	if (ok && !has_looped(rx, &listed))
		accept_descriptor(out, rx, descriptor, &listed);
	s2l_list_free(&listed);
	return ok;
}

void resv_receive(struct received *rx)
{
	struct wire_descriptor descriptor = { 0 };
	struct cause cause = cause_plain(ERROR_UNKNOWN_STYLE, 0);

	/* RFC 3209 section 2.4.2 leaves the wildcard style out. */
	if (rx->message.style != STYLE_FF && rx->message.style != STYLE_SE) {
		refuse_message(rx, NULL, &cause);
		return;
	}
	while (wire_next_descriptor(&rx->message, &descriptor))
		if (!take_descriptor(rx, &descriptor, &cause))
			refuse_message(rx, &descriptor, &cause);
}

/* RFC 4208 section 6.2: a PathTear goes down, and a PathErr with Path_State_Removed goes up. */
static void map_to_removal(struct lsp *lsp)
{
	struct cause cause = cause_routing(CAUSE_PLAIN, ROUTING_NO_ROUTE);

	cause.flags = ERROR_PATH_STATE_REMOVED;
	lsp_report(lsp, &cause);
}

void resv_tear_receive(struct received *rx)
{
	struct wire_descriptor descriptor = { 0 };

	while (wire_next_descriptor(&rx->message, &descriptor)) {
		struct out_path *out = out_path_answered_by(rx, &descriptor.filter);
		struct s2l_list listed = { 0 };
		bool any = false;

		if (!out || out->in->lsp->shared != (rx->message.style == STYLE_SE)) {
			ignore_message(rx);
			continue;
		}
		if (is_outdated(out, rx))
			continue;
		receipt_update(&out->resv_receipt, rx, NULL);
		if (uni_maps_resv_tear(out)) {
			map_to_removal(out->in->lsp);
			continue;
		}
		s2l_list_read_destinations(&listed, descriptor.objects);
		out_path_mark_listed(out, &listed);
		s2l_list_free(&listed);
		list_for_each (struct leaf, leaf, &out->leaves, out_link) {
			if (leaf->marked && leaf_is_up(leaf)) {
				keep_opaque_objects(&out->in->lsp->parting, &rx->message);
				withdraw(leaf, CAUSE_RESV_TORN);
				any = true;
			}
			leaf->marked = false;
		}
		if (any)
			after_withdrawal(out->in->lsp);
		resv_watch(out);
		path_schedule(out);
	}
}
