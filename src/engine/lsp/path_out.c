/*
 * Path and PathTear to downstream. A Path is written from the one that we hold and from its leaves,
 * and goes out when it differs from the last, or is due.
 */
#include "lsp/messages.h"

#include "gmpls/gmpls.h"
#include "lsp/record.h"
#include "lsp/report.h"
#include "neighbor/hello.h"
#include "protect/protect.h"
#include "restart/restart.h"
#include "route/ero.h"
#include "route/reevaluate.h"

/* RFC 2205 section 3.7, item 6: a Path that has no answer is repeated after this, then doubling. */
#define FIRST_REPEAT_MS 500
#define REPEATS_MAX 16
/* After so many, upstream is told that a leaf on a new branch is down. */
#define REROUTE_REPEATS 3
/* A tree's message keeps room for an S2L_SUB_LSP_FRAG and an LSP_ATTRIBUTES with flags. */
#define MULTIPOINT_RESERVE (8 + 12)

struct draft {
	struct out_path *out;
	struct wire_message path; /* the one that we hold */
	uint8_t requests;
	struct wire_fragment fragment;
	bool with_record;
	size_t room;
	struct writer message;
};

static void put_adspec(struct writer *message, const struct wire_message *path,
		       const struct interface *interface)
{
	struct wire_adspec adspec = path->adspec;

	if (!wire_has(path, CLASS_ADSPEC))
		return;
	/* RFC 2210 section 3.3.2. */
	adspec.is_relayed = true;
	adspec.hop_count++;
	adspec.mtu =
		adspec.mtu ? MIN(adspec.mtu, interface_mtu(interface)) : interface_mtu(interface);
	if (interface->pool.capacity_bps != BANDWIDTH_UNLIMITED)
		adspec.bandwidth =
			MIN(adspec.bandwidth, bandwidth_to_rate(interface->pool.capacity_bps));
	wire_put_adspec(message, &adspec);
}

/* RFC 5420 section 9: instances after the first are passed on unread. */
static void put_attributes(struct writer *message, const struct wire_message *path,
			   enum wire_class class, const struct wire_attributes *first)
{
	struct span objects = path->objects;
	struct wire_raw_object object;
	bool is_first = true;

	wire_put_attributes(message, class, first);
	while (wire_has(path, class) && wire_next_object(&objects, &object)) {
		if (object.class == class && !is_first)
			writer_bytes(message, object.bytes);
		is_first &= object.class != class;
	}
}

/* A request to re-evaluate is in the one message that asks, and in no refresh of it. */
static void put_session_objects(struct draft *draft)
{
	const struct wire_message *path = &draft->path;
	struct wire_session_attribute attribute = path->attribute;
	struct wire_attributes attributes = path->attributes;
	const struct wire_fast_reroute *reroute = lsp_fast_reroute(draft->out->in->lsp, path);

	/*
	 * RFC 4090 sections 6.4.3 and 7.1.1: a backup Path asks for no protection, and past it the
	 * LSP does again.
	 */
	attribute.flags = draft->out->in->lsp->request.flags;
	if (branch_is_repaired(draft->out->branch)) {
		attribute.flags &= (uint8_t)~PROTECTION_FLAGS;
		reroute = NULL;
	}
	if (draft->requests & REEVALUATE_PATHS)
		attribute.flags |= SESSION_REEVALUATION;
	if (path->session.kind == SESSION_P2MP)
		wire_attributes_clear(&attributes, ATTRIBUTE_MASK(ATTRIBUTE_TREE_REEVALUATION));
	if (draft->requests & REEVALUATE_TREE)
		attributes.flags |= ATTRIBUTE_MASK(ATTRIBUTE_TREE_REEVALUATION);
	wire_put_label_request(&draft->message, &path->label_request);
	if (wire_has(path, CLASS_SESSION_ATTRIBUTE))
		wire_put_session_attribute(&draft->message, &attribute);
	put_attributes(&draft->message, path, CLASS_LSP_REQUIRED_ATTRIBUTES,
		       &path->required_attributes);
	put_attributes(&draft->message, path, CLASS_LSP_ATTRIBUTES, &attributes);
	gmpls_put_path_objects(&draft->message, draft->out, path);
	if (reroute)
		wire_put_fast_reroute(&draft->message, reroute);
	put_opaque_objects(&draft->message, path);
}

static void put_record(struct draft *draft)
{
	uint8_t buffer[ROUTE_BYTES_MAX];
	struct writer route = writer_over(buffer, sizeof(buffer));

	record_put_downstream(&route, draft->out->branch);
	writer_bytes(&route, draft->path.recorded_route);
	wire_put_route(&draft->message, CLASS_RECORD_ROUTE, writer_span(&route));
	draft->message.overflow |= route.overflow;
}

/* RFC 4875 section 5.2.2: there is no SERO without an ERO, so we may have to name the next hop. */
static void put_explicit_route(struct draft *draft)
{
	const struct out_path *out = draft->out;
	const struct route_hop next_hop = ero_address_hop(&out->branch->neighbor->address);
	struct span first = leaf_route(list_first(&out->leaves, struct leaf, out_link));
	uint8_t buffer[sizeof(struct route_hop)];
	struct writer route = writer_over(buffer, sizeof(buffer));

	list_for_each (struct leaf, leaf, &out->leaves, out_link) {
		if (first.length)
			break;
		if (leaf_route(leaf).length) {
			route_put(&route, ROUTE_EXPLICIT, &next_hop);
			first = writer_span(&route);
		}
	}
	wire_put_route(&draft->message, CLASS_EXPLICIT_ROUTE, first);
}

static bool fits(const struct draft *draft)
{
	return !draft->message.overflow && draft->message.length <= draft->room;
}

/* Returns the first leaf that did not fit, or NULL. */
static struct leaf *put_leaves(struct draft *draft)
{
	const struct out_path *out = draft->out;
	size_t count = 0, most = descriptors_max(out->branch->neighbor);
	struct leaf *left_over = NULL;
	struct route_index index;

	if (draft->fragment.id)
		wire_put_fragment(&draft->message, &draft->fragment);
	route_index_init(&index, out->in->lsp->engine, ROUTE_EXPLICIT, draft->room);
	list_for_each (struct leaf, leaf, &out->leaves, out_link) {
		struct span route = route_index_compress(&index, leaf_route(leaf));

		wire_put_address(&draft->message, CLASS_S2L_SUB_LSP, &leaf->destination);
		if (count)
			wire_put_route(&draft->message, CLASS_SECONDARY_EXPLICIT_ROUTE, route);
		if (!fits(draft) || ++count > most) {
			left_over = leaf;
			break;
		}
	}
	route_index_free(&index);
	return left_over;
}

/* Returns the first leaf that does not fit, and then the message is not to be sent. */
static struct leaf *write_path(struct draft *draft)
{
	const struct out_path *out = draft->out;
	const struct lsp *lsp = out->in->lsp;
	const struct lsp_key key = lsp_key_towards(&lsp->key, out->branch->neighbor);
	const struct wire_sender sender = lsp_sender(&key, &out->subgroup);
	struct writer *message = &draft->message;

	writer_rewind(message, 0);
	wire_begin(message, WIRE_PATH, out->in->ttl);
	wire_put_session(message, &lsp->key.session);
	put_hop_downstream(message, out->branch->neighbor);
	wire_put_time_values(message, out->refresh_ms);
	put_explicit_route(draft);
	put_session_objects(draft);
	wire_put_sender(message, CLASS_SENDER_TEMPLATE, &sender);
	put_objects_of_class(message, draft->path.objects, CLASS_SENDER_TSPEC);
	put_adspec(message, &draft->path, out->branch->neighbor->interface);
	if (draft->with_record)
		put_record(draft);
	if (!branch_is_repaired(out->branch))
		helper_put_label(message, out);
	gmpls_put_sender_objects(message, lsp, &draft->path);
	if (lsp_is_multipoint(lsp))
		return put_leaves(draft);
	return fits(draft) ? NULL : list_first(&out->leaves, struct leaf, out_link);
}

/* RFC 3209 section 4.4.3: the RRO gives way if not even one leaf fits beside it. */
static struct leaf *write_with_or_without_record(struct draft *draft)
{
	struct leaf *left_over;

	draft->with_record = draft->out->in->lsp->request.record_route;
	left_over = write_path(draft);
	if (!draft->with_record ||
	    left_over != list_first(&draft->out->leaves, struct leaf, out_link))
		return left_over;
	draft->with_record = false;
	return write_path(draft);
}

/*
 * What an adjacency's far end says comes in over some link, perhaps from the router on that link.
 */
static bool may_be_confused(const struct neighbor *a, const struct neighbor *b)
{
	return a == b || a->interface->kind == INTERFACE_ADJACENCY_HEAD ||
	       b->interface->kind == INTERFACE_ADJACENCY_HEAD;
}

static bool subgroup_is_taken(const struct lsp *lsp, const struct wire_subgroup *subgroup,
			      const struct out_path *but)
{
	session_for_each (sibling, lsp) {
		if (!lsp_key_equal(&sibling->key, &lsp->key))
			continue;
		if (!but && in_path_find(sibling, subgroup))
			return true;
		lsp_for_each_out (out, sibling)
			if (out != but && subgroup_equal(&out->subgroup, subgroup) &&
			    (!but || (out->sent && may_be_confused(out->branch->neighbor,
								   but->branch->neighbor))))
				return true;
	}
	return false;
}

struct wire_subgroup subgroup_originate(const struct lsp *lsp)
{
	struct engine *engine = lsp->engine;
	struct wire_subgroup subgroup = { .originator = *lsp_own_id(lsp) };

	for (unsigned tries = 0; tries <= UINT16_MAX; tries++) {
		subgroup.id = ++engine->last_subgroup_id;
		if (subgroup.id && !subgroup_is_taken(lsp, &subgroup, NULL))
			break;
	}
	return subgroup;
}

/* RFC 4875 section 5.2.3: the pieces of a Path are sub-groups of our own. */
static void split_at(struct out_path *out, struct leaf *leaf)
{
	struct lsp *lsp = out->in->lsp;
	struct out_path *rest = out_path_new(out->in, out->branch);

	if (!rest)
		return;
	if (!out->sent && !addr_equal(&out->subgroup.originator, lsp_own_id(lsp)))
		out->subgroup = subgroup_originate(lsp);
	rest->subgroup = subgroup_originate(lsp);
	rest->requests = out->requests;
	while (leaf) {
		struct leaf *next = list_next(&out->leaves, leaf, struct leaf, out_link);

		leaf_move(leaf, rest);
		leaf = next;
	}
	resv_watch(rest);
}

static void start_draft(struct draft *draft, struct out_path *out)
{
	draft->out = out;
	draft->requests = 0;
	draft->fragment = (struct wire_fragment){ 0 };
	draft->room = neighbor_message_max(out->branch->neighbor);
	in_path_read(out->in, &draft->path);
}

static void split_if_full(struct draft *draft, struct out_path *out)
{
	struct leaf *first = list_first(&out->leaves, struct leaf, out_link), *left_over;

	start_draft(draft, out);
	draft->room -= MULTIPOINT_RESERVE;
	left_over = write_with_or_without_record(draft);
	if (left_over == first)
		left_over = list_next(&out->leaves, first, struct leaf, out_link);
	if (left_over)
		split_at(out, left_over);
}

/* Hands out the places in lists of `count` messages in all. */
struct numbering {
	struct engine *engine;
	size_t count;
	struct wire_fragment last;
};

static struct wire_fragment next_place(struct numbering *numbering)
{
	struct wire_fragment *last = &numbering->last;

	if (numbering->count == 1 && !last->id)
		return *last;
	if (last->number == last->total)
		*last = (struct wire_fragment){ fragment_next_id(numbering->engine, WIRE_PATH),
						(uint8_t)MIN(numbering->count, FRAGMENTS_MAX), 0 };
	numbering->count--;
	last->number++;
	return *last;
}

/* RFC 8149 section 4.2. The numbers of one Path's pieces stand until there are more or fewer. */
static void number_pieces(struct in_path *in, const struct branch *branch)
{
	struct numbering numbering = { .engine = in->lsp->engine };
	size_t lists_hold = 0, unnumbered = 0;

	list_for_each (struct out_path, out, &in->outs, link) {
		if (out->branch != branch)
			continue;
		numbering.count++;
		unnumbered += !out->fragment.id;
		if (out->fragment.number == 1)
			lists_hold += out->fragment.total;
	}
	if (numbering.count == 1 ? unnumbered : !unnumbered && lists_hold == numbering.count)
		return;
	list_for_each (struct out_path, out, &in->outs, link) {
		if (out->branch == branch) {
			out->fragment = next_place(&numbering);
			out->stale = true;
		}
	}
}

/*
 * A request for some leaves is a list of its own, across sub-groups, and differs for each branch.
 */
static void number_requests(struct lsp *lsp, const struct branch *branch)
{
	struct numbering numbering = { .engine = lsp->engine };

	lsp_for_each_out (out, lsp)
		numbering.count += out->branch == branch && out->requests & REEVALUATE_PATHS;
	lsp_for_each_out (out, lsp)
		if (out->branch == branch && out->requests & REEVALUATE_PATHS)
			out->request_fragment = next_place(&numbering);
}

static void arrange_fragments(struct draft *draft, struct lsp *lsp)
{
	bool has_requests = false;

	list_for_each (struct in_path, in, &lsp->paths, link) {
		bool is_stale = false;

		list_for_each (struct out_path, out, &in->outs, link) {
			if (out->stale && !list_is_empty(&out->leaves))
				split_if_full(draft, out);
			is_stale |= out->stale;
			has_requests |= out->requests;
		}
		list_for_each (struct branch, branch, &lsp->branches, link)
			if (is_stale)
				number_pieces(in, branch);
	}
	list_for_each (struct branch, branch, &lsp->branches, link)
		if (has_requests)
			number_requests(lsp, branch);
}

static bool is_answered(const struct out_path *out)
{
	list_for_each (struct leaf, leaf, &out->leaves, out_link)
		if (!leaf_is_up(leaf))
			return false;
	return !out->awaits_resv;
}

static void give_up_on_next_hop(struct out_path *out)
{
	const struct cause cause = cause_neighbor_down(out->branch->neighbor);

	list_for_each (struct leaf, leaf, &out->leaves, out_link)
		leaf->marked = !leaf_is_up(leaf);
	report_marked(out, &cause);
}

static void path_timer_expired(struct timer *timer, void *context UNUSED)
{
	struct out_path *out = container_of(timer, struct out_path, path_timer);

	/* From here on it needs no timer of its own. */
	if (advert_is_summarized(out->advert) && is_answered(out))
		return;
	if (delivery_is_unanswered(out->advert) && !hello_patience_end_ms(out->branch->neighbor))
		give_up_on_next_hop(out);
	out->due = true;
	out->retries = (uint8_t)MIN(out->retries + 1, REPEATS_MAX);
	list_for_each (struct leaf, leaf, &out->leaves, out_link) {
		if (leaf->rerouting && out->retries >= REROUTE_REPEATS) {
			leaf->rerouting = false;
			out->in->resv_stale = true;
		}
	}
	out->refresh_ms = refresh_period_ms(out->branch->neighbor, out->refresh_ms, true);
	lsp_touch(out->in->lsp);
}

void path_schedule(struct out_path *out)
{
	struct engine *engine = out->in->lsp->engine;
	uint64_t delay_ms;

	if (!out->sent)
		return;
	delay_ms = refresh_jitter_ms(out->branch->neighbor, out->refresh_ms);
	if (!is_answered(out))
		delay_ms = MIN(delay_ms, (uint64_t)FIRST_REPEAT_MS << out->retries);
	delay_ms = MIN(delay_ms, helper_repeat_ms(out));
	/*
	 * However often this is called, the next hop hears from us within one and a half periods.
	 */
	timer_start(
		&engine->timers, &out->path_timer,
		MIN(engine->now_ms + delay_ms, out->sent_ms + out->refresh_ms * UINT64_C(3) / 2),
		path_timer_expired);
}

static void path_forgotten(struct advert **slot)
{
	struct out_path *out = container_of(slot, struct out_path, advert);

	out->due = true;
	lsp_touch(out->in->lsp);
}

static void send_draft(struct draft *draft, bool is_trigger)
{
	struct out_path *out = draft->out;
	struct lsp *lsp = out->in->lsp;
	struct leaf *first = list_first(&out->leaves, struct leaf, out_link);
	const struct cause no_record = cause_plain(ERROR_NOTIFY, NOTIFY_RRO_TOO_LARGE);

	neighbor_post(
		out->branch->neighbor,
		packet_towards(wire_finish(&draft->message), &lsp->key.sender, &first->destination),
		&(struct advertising){ &out->advert, is_trigger, out->refresh_ms, path_forgotten });
	lsp->messages.paths_sent++;
	out->sent = true;
	out->sent_ms = lsp->engine->now_ms;
	path_schedule(out);
	if (lsp->request.record_route && !draft->with_record)
		leaf_report(first, &no_record);
}

static void send_path(struct draft *draft, struct out_path *out)
{
	struct lsp *lsp = out->in->lsp;
	const struct cause too_large =
		cause_on_interface(cause_plain(ERROR_SYSTEM, SYSTEM_MESSAGE_TOO_LARGE),
				   out->branch->neighbor->interface);
	bool is_due = out->due || out->requests;
	struct leaf *left_over;
	uint64_t digest;

	/* Siblings may have been given the same sub-group; their next hop must tell them apart. */
	if (!out->sent && lsp_is_multipoint(lsp) && subgroup_is_taken(lsp, &out->subgroup, out))
		out->subgroup = subgroup_originate(lsp);
	start_draft(draft, out);
	draft->requests = out->requests;
	draft->fragment = out->requests & REEVALUATE_PATHS ? out->request_fragment : out->fragment;
	out->refresh_ms = refresh_period_ms(out->branch->neighbor, out->refresh_ms, false);
	out->stale = out->due = false;
	out->requests = 0;
	list_for_each (struct leaf, leaf, &out->leaves, out_link)
		leaf->fresh = false;
	left_over = write_with_or_without_record(draft);
	if (left_over) {
		leaf_report(left_over, &too_large);
		return;
	}
	digest = engine_digest(lsp->engine, 0,
			       span_from(writer_span(&draft->message), WIRE_HEADER_SIZE));
	if (is_due || digest != out->digest)
		send_draft(draft, digest != out->digest);
	if (!draft->requests)
		out->digest = digest;
}

static bool wants_sending(const struct out_path *out)
{
	return (out->stale || out->due || out->requests) && !list_is_empty(&out->leaves) &&
	       !interface_is_awaited(out->branch->neighbor->interface);
}

void paths_send(struct lsp *lsp)
{
	uint8_t buffer[WIRE_MESSAGE_MAX];
	struct draft draft;

	draft.message = writer_over(buffer, sizeof(buffer));
	if (lsp_is_multipoint(lsp))
		arrange_fragments(&draft, lsp);
	/* New messages go first, so that a leaf that moves into one is never in none. */
	lsp_for_each_out (out, lsp)
		if (!out->sent && wants_sending(out))
			send_path(&draft, out);
	lsp_for_each_out (out, lsp)
		if (wants_sending(out))
			send_path(&draft, out);
}

void path_tear_send(struct out_path *out)
{
	const struct lsp *lsp = out->in->lsp;
	struct s2l_list leaves = { 0 };
	struct wire_message path;
	struct letter letter;

	/* RFC 8149 section 4.2: the tears of one Path's pieces are the fragments of one tear. */
	list_for_each (struct out_path, piece, &out->in->outs, link) {
		if (piece->branch != out->branch || !piece->sent || !list_is_empty(&piece->leaves))
			continue;
		list_for_each (struct leaf, leaf, &piece->dropped, out_link)
			s2l_list_add(&leaves, &leaf->destination, &piece->subgroup);
		piece->sent = false;
	}
	in_path_read(out->in, &path);
	letter_begin(&letter, WIRE_PATH_TEAR, out->branch->neighbor, &lsp->key);
	letter.ttl = out->in->ttl;
	put_hop_downstream(&letter.objects, out->branch->neighbor);
	writer_bytes(&letter.objects, blob_span(lsp->parting));
	letter_put_sender(&letter);
	put_sender_traffic(&letter.objects, &path);
	letter_send(&letter, &leaves);
	s2l_list_free(&leaves);
}
