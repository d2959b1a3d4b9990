/*
 * Resv and ResvTear to upstream. One Resv answers each Path that we hold, merged from all its
 * branches (RFC 4875 section 6.2), and goes out when it differs from the last, or is due.
 */
#include "lsp/messages.h"

#include "gmpls/gmpls.h"
#include "lsp/forwarding.h"
#include "lsp/record.h"
#include "lsp/report.h"
#include "neighbor/adjacency.h"
#include "protect/protect.h"

/* RFC 4875 section 6.2.1: how long a change of recorded routes alone waits for others. */
#define THROTTLE_MS SECONDS(2)

static struct wire_traffic own_flowspec(const struct lsp *lsp, const struct wire_message *path)
{
	struct wire_traffic flowspec = path->tspec;
	uint32_t mtu = interface_mtu(lsp->upstream->interface);

	/* RFC 2210 section 2.3: the receiver tells the sender the path's MTU as the packet size. */
	if (wire_has(path, CLASS_ADSPEC))
		mtu = usable_mtu(path->adspec.mtu, mtu);
	if (flowspec.service != SERVICE_NULL)
		flowspec.service = SERVICE_CONTROLLED_LOAD;
	flowspec.max_packet_size = usable_mtu(flowspec.max_packet_size, mtu);
	return flowspec;
}

/* The larger reservation, and the smaller packet. `merged` starts zeroed. */
static void merge_flowspec(struct wire_traffic *merged, const struct wire_traffic *other)
{
	uint32_t mtu = merged->service ? MIN(merged->max_packet_size, other->max_packet_size)
				       : other->max_packet_size;

	if (!merged->service || other->rate > merged->rate)
		*merged = *other;
	merged->max_packet_size = mtu;
	merged->min_policed_unit = MIN(merged->min_policed_unit, mtu);
}

static void merge_lsp(struct wire_traffic *merged, const struct lsp *lsp,
		      const struct wire_message *path)
{
	struct wire_traffic flowspec;

	list_for_each (struct branch, branch, &lsp->branches, link) {
		if (!branch->reserved_leaves)
			continue;
		flowspec = branch->flowspec;
		flowspec.max_packet_size = branch_mtu(branch);
		merge_flowspec(merged, &flowspec);
	}
	if (lsp->local_leaves) {
		flowspec = own_flowspec(lsp, path);
		merge_flowspec(merged, &flowspec);
	}
}

/* A route is passed up only if the next hop recorded one: half a route would mislead. */
static bool list_leaf(struct s2l_list *list, const struct leaf *leaf)
{
	const struct lsp *lsp = leaf->in->lsp;
	struct s2l *item = s2l_list_add(list, &leaf->destination, &leaf->in->subgroup);
	uint8_t buffer[ROUTE_BYTES_MAX];
	struct writer route = writer_over(buffer, sizeof(buffer));

	if (!item)
		return false;
	item->objects = blob_span(leaf->attributes);
	if (!lsp->request.record_route || (!leaf->local && !leaf->recorded))
		return true;
	record_put_upstream(&route, lsp, backup_flags(leaf->out ? leaf->out->branch : NULL));
	writer_bytes(&route, blob_span(leaf->recorded));
	if (!route.overflow && blob_set(&item->storage, writer_span(&route)))
		item->route = blob_span(item->storage);
	return true;
}

static void list_ready_leaves(struct s2l_list *list, const struct in_path *in)
{
	const struct lsp *lsp = in->lsp;

	list_for_each (struct leaf, leaf, &in->leaves, in_link) {
		if (leaf->pruned)
			continue;
		if (lsp->installed && leaf_is_up(leaf)) {
			list_leaf(list, leaf);
		} else if (lsp->request.integrity) {
			/* RFC 4875 section 6.2: all or nothing. */
			s2l_list_free(list);
			return;
		}
	}
}

/* RFC 2205 section 3.10: the union of what the next hops sent, one copy of each. */
static void put_merged_opaque(struct writer *out, const struct in_path *in)
{
	size_t start = out->length;

	list_for_each (struct out_path, downstream, &in->outs, link) {
		struct span objects = blob_span(downstream->resv_objects);
		struct wire_raw_object object, known;

		while (wire_next_object(&objects, &object)) {
			struct span written = span_from(writer_span(out), start);
			/* gmpls/ decides what becomes of these two. */
			bool is_known = object.class == CLASS_NOTIFY_REQUEST ||
					object.class == CLASS_ADMIN_STATUS;

			while (!is_known && wire_next_object(&written, &known))
				is_known = span_equal(known.bytes, object.bytes);
			if (!is_known)
				writer_bytes(out, object.bytes);
		}
	}
}

/*
 * The other senders of a point-to-point SE session that the same Resv answers. Generalized LSPs are
 * answered one by one, since an ADMIN_STATUS holds for the whole message.
 */
static const struct leaf *companion_leaf(const struct lsp *lsp, const struct lsp *other)
{
	const struct leaf *leaf;

	if (other == lsp || lsp_is_multipoint(lsp) || !lsp->shared || !other->shared ||
	    other->upstream != lsp->upstream || !other->installed || other->request.generalized ||
	    lsp->request.generalized)
		return NULL;
	leaf = leaf_next_to(other, &other->key.session.destination, NULL);
	return leaf && leaf->advertised && leaf_is_up(leaf) ? leaf : NULL;
}

static struct wire_traffic session_flowspec(const struct lsp *lsp, const struct wire_message *path)
{
	struct wire_traffic flowspec = { 0 };
	struct wire_message other_path;

	merge_lsp(&flowspec, lsp, path);
	session_for_each (other, lsp) {
		const struct leaf *leaf = companion_leaf(lsp, other);

		if (leaf) {
			in_path_read(leaf->in, &other_path);
			merge_lsp(&flowspec, other, &other_path);
		}
	}
	return flowspec;
}

/* RFC 3209 section 4.6.4. They get the room that this LSP's own descriptor leaves. */
static void put_companions(struct letter *letter, const struct lsp *lsp, const struct s2l *own)
{
	const size_t fixed_size = 64; /* at least the common header, a FILTER_SPEC and a LABEL */
	size_t room = neighbor_message_max(lsp->upstream), count = 1;

	session_for_each (other, lsp) {
		const struct leaf *leaf =
			count < descriptors_max(lsp->upstream) ? companion_leaf(lsp, other) : NULL;
		size_t before = letter->objects.length;
		struct s2l_list list = { 0 };

		if (leaf && list_leaf(&list, leaf)) {
			const struct lsp_key key = lsp_key_towards(&other->key, other->upstream);
			const struct wire_sender sender = lsp_sender(&key, &leaf->in->subgroup);

			wire_put_sender(&letter->objects, CLASS_FILTER_SPEC, &sender);
			wire_put_label_as(&letter->objects, CLASS_LABEL, other->request.generalized,
					  other->in_label);
			letter_stop_advertising(letter);
			writer_bytes(&letter->objects, list.items->objects);
			wire_put_route(&letter->objects, CLASS_RECORD_ROUTE, list.items->route);
			count++;
		}
		s2l_list_free(&list);
		if (letter->objects.length + fixed_size + own->route.length + own->objects.length >
		    room) {
			writer_rewind(&letter->objects, before);
			return;
		}
	}
}

static void write_resv(struct letter *letter, struct in_path *in, const struct s2l_list *leaves,
		       const struct advertising *how)
{
	const struct lsp *lsp = in->lsp;
	struct writer *out = &letter->objects;
	struct wire_traffic flowspec;
	struct wire_message path;

	in_path_read(in, &path);
	flowspec = session_flowspec(lsp, &path);
	letter_begin(letter, WIRE_RESV, lsp->upstream, &lsp->key);
	letter->routes = ROUTES_RECORDED;
	letter->advertising = how;
	put_hop_upstream(out, lsp->upstream, &path);
	wire_put_time_values(out, in->resv_refresh_ms);
	confirm_put_request(out, in);
	gmpls_put_resv_objects(out, in, &path);
	put_merged_opaque(out, in);
	adjacency_tail_put_id(out, lsp, &path);
	letter_put_flow(letter, lsp, &flowspec);
	put_companions(letter, lsp, leaves->items);
	letter_put_sender(letter);
	wire_put_label_as(out, CLASS_LABEL, lsp->request.generalized, lsp->in_label);
	if (!lsp_is_multipoint(lsp))
		writer_bytes(out, leaves->items->objects);
}

static void resv_timer_expired(struct timer *timer, void *context UNUSED)
{
	struct in_path *in = container_of(timer, struct in_path, resv_timer);

	/* A summary does the refreshing, and the timer stops. */
	if (advert_is_summarized(in->resv_advert) && !in->resv_is_held_back)
		return;
	in->resv_due = true;
	in->resv_refresh_ms = refresh_period_ms(in->lsp->upstream, in->resv_refresh_ms, true);
	lsp_touch(in->lsp);
}

static void resv_forgotten(struct advert **slot)
{
	struct in_path *in = container_of(slot, struct in_path, resv_advert);

	in->resv_due = true;
	lsp_touch(in->lsp);
}

/* RFC 3209 section 4.4.3: the receiver is told that its RRO did not get through. */
static void report_lost_routes(struct in_path *in)
{
	const struct cause cause = cause_plain(ERROR_NOTIFY, NOTIFY_RRO_TOO_LARGE);
	const struct wire_error error = cause_error(&cause, lsp_own_id(in->lsp));

	list_for_each (struct leaf, leaf, &in->leaves, in_link)
		leaf->marked = leaf->recorded;
	list_for_each (struct out_path, out, &in->outs, link)
		report_downstream(out, &error, (struct span){ 0 });
}

static void send_letter(struct in_path *in, struct letter *letter, const struct s2l_list *leaves)
{
	struct engine *engine = in->lsp->engine;

	letter_send(letter, leaves);
	in->lsp->messages.resvs_sent++;
	list_for_each (struct leaf, leaf, &in->leaves, in_link)
		leaf->advertised = (leaf_is_up(leaf) || leaf->rerouting) && !leaf->pruned;
	engine_after(engine, &in->resv_timer,
		     refresh_jitter_ms(in->lsp->upstream, in->resv_refresh_ms), resv_timer_expired);
	if (letter->lost_routes)
		report_lost_routes(in);
}

static void send_if_needed(struct in_path *in, const struct s2l_list *leaves)
{
	struct engine *engine = in->lsp->engine;
	uint64_t digest, routes_digest = 0;
	struct advertising how = { .slot = &in->resv_advert, .forgotten = resv_forgotten };
	struct letter letter;

	how.refresh_ms = in->resv_refresh_ms =
		refresh_period_ms(in->lsp->upstream, in->resv_refresh_ms, false);
	write_resv(&letter, in, leaves, &how);
	digest = engine_digest(engine, 0, writer_span(&letter.objects));
	for (size_t i = 0; i < leaves->count; i++) {
		const struct s2l *item = &leaves->items[i];

		digest = engine_digest(
			engine, digest,
			(struct span){ item->destination.bytes, addr_size(&item->destination) });
		digest = engine_digest(engine, digest, item->objects);
		routes_digest = engine_digest(engine, routes_digest, item->route);
	}
	how.is_trigger = digest != in->resv_digest || routes_digest != in->resv_routes_digest;
	in->resv_is_held_back = how.is_trigger && !in->resv_due && digest == in->resv_digest &&
				lsp_is_multipoint(in->lsp);
	if (in->resv_is_held_back) {
		if (timer_deadline(&in->resv_timer) > engine->now_ms + THROTTLE_MS)
			engine_after(engine, &in->resv_timer, THROTTLE_MS, resv_timer_expired);
	} else if (in->resv_due || how.is_trigger) {
		in->resv_digest = digest;
		in->resv_routes_digest = routes_digest;
		send_letter(in, &letter, leaves);
	}
}

void resv_send(struct in_path *in)
{
	struct s2l_list leaves = { 0 };

	/* RFC 3473 section 9.5.3. */
	if (in->awaits_path)
		return;
	list_ready_leaves(&leaves, in);
	if (leaves.count) {
		send_if_needed(in, &leaves);
	} else {
		in->resv_digest = 0;
		advert_free(in->resv_advert);
		engine_cancel(in->lsp->engine, &in->resv_timer);
	}
	s2l_list_free(&leaves);
}

static void list_withdrawn(struct s2l_list *list, const struct list *leaves)
{
	list_for_each (struct leaf, leaf, leaves, in_link) {
		if (leaf->advertised && !leaf_is_up(leaf) && !leaf->rerouting) {
			s2l_list_add(list, &leaf->destination, &leaf->in->subgroup);
			leaf->advertised = false;
		}
	}
}

void resv_withdraw(struct in_path *in)
{
	const struct lsp *lsp = in->lsp;
	struct s2l_list leaves = { 0 };
	struct wire_traffic flowspec;
	struct wire_message path;
	struct letter letter;

	list_withdrawn(&leaves, &in->dropped);
	list_withdrawn(&leaves, &in->leaves);
	if (!leaves.count)
		return;
	in->resv_digest = 0;
	in_path_read(in, &path);
	/* The FLOWSPEC means nothing here, but some routers insist on one. */
	flowspec = own_flowspec(lsp, &path);
	letter_begin(&letter, WIRE_RESV_TEAR, lsp->upstream, &lsp->key);
	put_hop_upstream(&letter.objects, lsp->upstream, &path);
	writer_bytes(&letter.objects, blob_span(lsp->parting));
	letter_put_flow(&letter, lsp, &flowspec);
	letter_send(&letter, &leaves);
	s2l_list_free(&leaves);
}
