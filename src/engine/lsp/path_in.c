/*
 * Path and PathTear from upstream: RFC 2205 section 3.1, RFC 3209 section 4, RFC 4875 sections 5
 * and 7.
 */
#include "lsp/messages.h"

#include "gmpls/gmpls.h"
#include "lsp/admission.h"
#include "lsp/graft.h"
#include "lsp/letter.h"
#include "lsp/maintenance.h"
#include "lsp/record.h"
#include "neighbor/adjacency.h"
#include "neighbor/hello.h"
#include "p2mp/remerge.h"
#include "protect/protect.h"
#include "restart/restart.h"
#include "route/reevaluate.h"
#include "uni/uni.h"

#define DOUBT_STEPS 10

static bool check_path(const struct received *rx, struct cause *cause)
{
	const struct wire_message *path = &rx->message;
	uint8_t code;
	uint16_t value;

	if (record_has_us(rx, path->recorded_route))
		return refuse(cause, cause_plain(ERROR_ROUTING, ROUTING_LOOP));
	/* We have no ATM or Frame Relay labels to offer. */
	if (path->label_request.ctype == LABEL_REQUEST_ATM ||
	    path->label_request.ctype == LABEL_REQUEST_FRAME_RELAY)
		return refuse(cause, cause_plain(ERROR_ROUTING, ROUTING_LABEL_ALLOCATION));
	if (wire_has(path, CLASS_EXPLICIT_ROUTE) && !path->explicit_route.length)
		return refuse(cause, cause_plain(ERROR_ROUTING, ROUTING_BAD_EXPLICIT_ROUTE));
	if (wire_attributes_find_unknown(&path->required_attributes,
					 ATTRIBUTE_MASK(ATTRIBUTE_INTEGRITY), &code, &value))
		return refuse(cause, cause_plain(code, value));
	return true;
}

static bool read_request(const struct wire_message *path, struct lsp_request *request,
			 struct cause *cause)
{
	const struct wire_session_attribute *attribute = &path->attribute;
	bool has_priorities = wire_has(path, CLASS_SESSION_ATTRIBUTE);
	uint32_t flags = path->attributes.flags | path->required_attributes.flags;

	*request = (struct lsp_request){
		.constraints = { .setup_priority = has_priorities ? attribute->setup_priority
								  : TE_LOWEST_PRIORITY,
				 .affinities = { attribute->exclude_any, attribute->include_any,
						 attribute->include_all } },
		/* An LSP that knows nothing of priorities neither preempts nor expects to be. */
		.hold_priority = has_priorities ? attribute->hold_priority : 0,
		.flags = attribute->flags & (uint8_t)~SESSION_REEVALUATION,
		.l3pid = path->label_request.l3pid,
		.record_route = wire_has(path, CLASS_RECORD_ROUTE),
		.integrity = path->session.kind == SESSION_P2MP &&
			     flags & ATTRIBUTE_MASK(ATTRIBUTE_INTEGRITY),
		.generalized = path->label_request.ctype == LABEL_REQUEST_GENERALIZED,
		.bidirectional = wire_has(path, CLASS_UPSTREAM_LABEL),
		.wants_protection = attribute->flags & SESSION_LOCAL_PROTECTION ||
				    wire_has(path, CLASS_FAST_REROUTE),
		.wants_notify = wire_has(path, CLASS_NOTIFY_REQUEST),
	};
	return bandwidth_from_rate(traffic_rate(&path->tspec, request->generalized),
				   &request->constraints.bandwidth_bps) ||
	       refuse(cause, cause_plain(ERROR_TRAFFIC_CONTROL, TRAFFIC_CONTROL_BAD_TSPEC));
}

/* A request that grows must fit on every branch that the LSP already has. */
static bool admit_growth(const struct lsp *lsp, const struct lsp_request *request,
			 struct cause *cause)
{
	if (request->constraints.bandwidth_bps <= lsp->request.constraints.bandwidth_bps)
		return true;
	list_for_each (struct branch, branch, &lsp->branches, link)
		if (!admission_check(lsp, request, branch->neighbor->interface,
				     &branch->neighbor->address, cause))
			return false;
	return reverse_admit(lsp, request, cause);
}

/*
 * A point-to-point LSP follows its previous hop (RFC 2205 section 3.1.3); a multipoint one gets a
 * sibling for each. One that starts here is found whoever sent the Path.
 */
static struct lsp *find_lsp(const struct received *rx, const struct lsp_key *key)
{
	for (struct lsp *lsp = session_first(rx->engine, key); lsp; lsp = session_next(lsp))
		if (lsp_key_equal(&lsp->key, key) &&
		    (lsp->upstream == rx->neighbor || !lsp->upstream || !lsp_is_multipoint(lsp)))
			return lsp;
	return NULL;
}

static void path_expired(struct timer *timer, void *context)
{
	struct in_path *in = container_of(timer, struct in_path, lifetime);
	struct engine *engine = context;

	if (hello_patience_end_ms(in->lsp->upstream)) {
		timer_start(&engine->timers, timer, hello_patience_end_ms(in->lsp->upstream),
			    path_expired);
		return;
	}
	engine->counters.path_timeouts++;
	log_lsp(in->lsp, LEVEL_INFO, "%s stopped refreshing the Path",
		ADDR_TEXT(&in->lsp->upstream->address));
	in_path_drop_leaves(in, DROP_QUIETLY);
}

void path_keep_alive(struct in_path *in, uint32_t refresh_ms)
{
	struct engine *engine = in->lsp->engine;

	in->lsp->awaits_backup = in->is_quiet = false;
	engine_after(engine, &in->lifetime, refresh_lifetime_ms(engine, refresh_ms), path_expired);
}

static uint64_t doubt_step_ms(const struct in_path *in)
{
	return refresh_lifetime_ms(in->lsp->engine,
				   interface_refresh_ms(in->lsp->upstream->interface)) /
	       DOUBT_STEPS;
}

/* If the NACK was lost, a sender that has its answer would say nothing for a long time. */
static void doubt_again(struct timer *timer, void *context)
{
	struct in_path *in = container_of(timer, struct in_path, lifetime);

	if (!--in->doubts) {
		path_expired(timer, context);
		return;
	}
	if (in->receipt)
		receipt_nack(in->receipt);
	engine_after(context, timer, doubt_step_ms(in), doubt_again);
}

static void begin_life(struct in_path *in, struct received *rx)
{
	uint32_t refresh_ms = receipt_first_refresh_ms(rx);

	path_keep_alive(in, refresh_ms);
	if (refresh_ms == rx->message.refresh_ms)
		return;
	in->doubts = DOUBT_STEPS;
	engine_after(rx->engine, &in->lifetime, doubt_step_ms(in), doubt_again);
}

static bool refresh_by_summary(struct engine *engine, const struct receipt *receipt)
{
	struct in_path *in = container_of(receipt->slot, struct in_path, receipt);

	in->lsp->messages.paths_received++;
	if (in->is_quiet) {
		engine_after(engine, &in->lifetime,
			     refresh_lifetime_ms(engine, receipt->refresh_ms), path_expired);
	} else {
		path_keep_alive(in, receipt->refresh_ms);
		maintenance_remind(in);
	}
	return !in->incomplete;
}

/* The same Path again, sooner than a refresh may come, means that our Resv was lost. */
static void answer_repetition(struct in_path *in, const struct received *rx)
{
	uint64_t last_ms =
		in->lifetime.deadline_ms - refresh_lifetime_ms(rx->engine, rx->message.refresh_ms);

	if (rx->engine->now_ms - last_ms >= rx->message.refresh_ms / 2)
		return;
	in->resv_due = true;
	lsp_touch(in->lsp);
}

static bool is_unchanged(const struct in_path *in, const struct received *rx)
{
	return in->lsp->upstream == rx->neighbor &&
	       span_equal(blob_span(in->objects), rx->message.objects);
}

/* RFC 4875 section 7.2.1. */
static void prune_unlisted(struct in_path *in, const struct s2l_list *listed)
{
	for (size_t i = 0; i < listed->count; i++) {
		struct leaf *leaf = leaf_find(in, &listed->items[i].destination);

		if (leaf) {
			leaf->marked = true;
			leaf->pruned = false;
		}
	}
	list_for_each_safe (struct leaf, leaf, &in->leaves, in_link) {
		if (!leaf->marked)
			leaf_prune(leaf);
		leaf->marked = false;
	}
	in->incomplete = false;
}

/* Marks the leaf if it is new, or cannot stay as it is. */
static void take_leaf(struct in_path *in, const struct s2l *item, struct report *report)
{
	struct leaf *leaf = leaf_find(in, &item->destination);
	struct cause cause = cause_plain(ERROR_ROUTING, ROUTING_BAD_EXPLICIT_ROUTE);
	struct span asked = item->route;
	bool is_valid;

	uni_skip_edge_node(in->lsp->upstream->interface, &asked);
	is_valid = !item->unrooted && ero_enter(in->lsp->upstream->interface, &asked, &cause);

	if (leaf && is_valid && span_equal(asked, blob_span(leaf->asked)) &&
	    (!leaf->local || lsp_can_be_popped(in->lsp)))
		return;
	if (!leaf)
		leaf = leaf_new(in, &item->destination, asked);
	if (!leaf)
		return;
	if (!blob_set(&leaf->asked, asked))
		is_valid = refuse(&cause, cause_plain(ERROR_SYSTEM, SYSTEM_OUT_OF_MEMORY));
	if (is_valid)
		leaf->marked = true;
	else
		report_leaf(report, leaf, &cause);
}

static void update_leaves(struct in_path *in, const struct s2l_list *listed)
{
	struct planner planner = planner_for(in->lsp, NULL);
	struct report report;

	planner.presumes_credit = lsp_is_multipoint(in->lsp);
	prune_unlisted(in, listed);
	report_begin(&report, in->lsp);
	for (size_t i = 0; i < listed->count; i++)
		take_leaf(in, &listed->items[i], &report);
	graft_marked(in, &planner, &report);
	report_end(&report);
	remerge_check(in);
}

static struct in_path *store_path(struct lsp *lsp, struct in_path *in, const struct received *rx,
				  struct cause *cause)
{
	if (!in)
		return in_path_new(lsp, &rx->message.sender.subgroup, rx->message.objects, cause);
	/* Labels join the RRO of every Path as it is refreshed, which is no news to an operator. */
	if (lsp->upstream != rx->neighbor)
		lsp_record(lsp, LSP_NEW_PREVIOUS_HOP, NULL);
	else if (!record_is_same_path(blob_span(in->objects), rx->message.objects))
		lsp_record(lsp, LSP_PATH_CHANGED, NULL);
	if (!blob_set(&in->objects, rx->message.objects)) {
		*cause = cause_plain(ERROR_SYSTEM, SYSTEM_OUT_OF_MEMORY);
		return NULL;
	}
	if (lsp->upstream != rx->neighbor) {
		lsp_set_upstream(lsp, rx->neighbor);
		in->resv_due = true;
	}
	return in;
}

static size_t count_leaves(const struct in_path *in)
{
	size_t count = 0;

	list_for_each (struct leaf, leaf, &in->leaves, in_link)
		count++;
	return count;
}

/* What a neighbour has is never taken away, also where the limit has been lowered. */
static bool check_limits(const struct lsp *lsp, const struct in_path *in, const struct received *rx,
			 size_t leaves, struct cause *cause)
{
	const struct limits_config *limits = &rx->engine->config.limits;
	size_t held = in ? count_leaves(in) : 0;

	*cause = (struct cause){ .kind = CAUSE_OVER_LIMIT,
				 .code = ERROR_SYSTEM,
				 .value = SYSTEM_LIMIT };
	if ((!lsp || lsp->upstream != rx->neighbor) && rx->neighbor->upstream_lsps >= limits->lsps)
		cause->number = limits->lsps;
	else if (rx->message.session.kind == SESSION_P2MP && leaves > held &&
		 rx->neighbor->upstream_leaves + leaves - held > limits->leaves)
		cause->number = limits->leaves;
	else
		return true;
	rx->engine->counters.over_limit++;
	return false;
}

/* Either of `lsp` and `in` may be NULL. Nothing changes unless the whole Path is acceptable. */
static struct in_path *accept_path(struct lsp *lsp, struct in_path *in, struct received *rx,
				   const struct s2l_list *listed, struct cause *cause)
{
	const struct wire_message *path = &rx->message;
	const struct lsp_key key = received_key(rx, &path->session, &path->sender);
	struct lsp_request request;

	if (!read_request(path, &request, cause) || !uni_check_path(lsp, rx, &request, cause) ||
	    !check_path(rx, cause) || !gmpls_check_path(lsp, rx, &request, cause))
		return NULL;
	if (!check_limits(lsp, in, rx, listed->count, cause) ||
	    (lsp && !admit_growth(lsp, &request, cause))) {
		/* RFC 2205 section 3.1.8: what it had before stays in place. */
		if (in)
			path_keep_alive(in, path->refresh_ms);
		return NULL;
	}
	if (lsp && !merge_accept(lsp, rx, cause))
		return NULL;
	if (!lsp)
		lsp = lsp_new(rx->engine, &key, rx->neighbor, cause);
	in = lsp ? store_path(lsp, in, rx, cause) : NULL;
	if (!in)
		return NULL;
	if (lsp_is_merged(lsp)) {
		request.flags |= lsp->request.flags & (PROTECTION_FLAGS | SESSION_LABEL_RECORDING);
		request.wants_protection = true;
	}
	lsp->request = request;
	lsp->request.record_route &= uni_passes_record(lsp->upstream->interface);
	if (!gmpls_accept_path(lsp, path) || !uni_charge(lsp)) {
		lsp->request.bidirectional = false;
		lsp_drop_leaves(lsp, DROP_AND_WITHDRAW);
		*cause = cause_plain(ERROR_SYSTEM, SYSTEM_OUT_OF_MEMORY);
		return NULL;
	}
	/* The TTL is what ends a loop that no RRO reveals. */
	in->ttl = rx->packet->ttl > 1 ? rx->packet->ttl - 1 : SEND_TTL;
	restart_claim_label(lsp, path);
	in_path_touch(in);
	update_leaves(in, listed);
	adjacency_tail_update(lsp, path);
	return in;
}

static struct in_path *take_path(struct lsp *lsp, struct in_path *in, struct received *rx,
				 struct cause *cause)
{
	const struct wire_message *path = &rx->message;
	struct s2l_list listed = { 0 };

	if ((lsp && !lsp->upstream) ||
	    (rx->packet->ttl <= 1 && path->send_ttl <= 1 && !path->explicit_route.length &&
	     !engine_owns_address(rx->engine, &rx->packet->destination))) {
		*cause = cause_plain(ERROR_ROUTING, ROUTING_LOOP);
		return NULL;
	}
	if (in && is_unchanged(in, rx)) {
		answer_repetition(in, rx);
		if (!in->incomplete)
			return in;
	}
	in = s2l_list_read(&listed, rx, path->objects, ROUTE_EXPLICIT, path->explicit_route, cause)
		     ? accept_path(lsp, in, rx, &listed, cause)
		     : NULL;
	s2l_list_free(&listed);
	return in;
}

void path_receive(struct received *rx)
{
	struct cause cause;
	struct lsp_key key;
	struct lsp *lsp;
	struct in_path *in;
	bool is_new;

	/* It will be repeated, since we do not answer. */
	if (restart_is_listening(rx->engine))
		return;
	lsp = merge_identify(rx);
	if (!lsp && !path_identify_sender(rx, &cause)) {
		refuse_message(rx, NULL, &cause);
		return;
	}
	key = received_key(rx, &rx->message.session, &rx->message.sender);
	lsp = lsp ? lsp : find_lsp(rx, &key);
	in = lsp ? in_path_find(lsp, &rx->message.sender.subgroup) : NULL;
	if (lsp && merge_ignores(lsp, rx)) {
		ignore_message(rx);
		return;
	}
	if (in && receipt_outdates(in->receipt, rx))
		return;
	is_new = !in;
	in = take_path(lsp, in, rx, &cause);
	if (!in) {
		refuse_message(rx, NULL, &cause);
		return;
	}
	in->lsp->messages.paths_received++;
	if (is_new)
		begin_life(in, rx);
	else
		path_keep_alive(in, rx->message.refresh_ms);
	receipt_update(&in->receipt, rx, refresh_by_summary);
	helper_hears_path(in);
	admin_resume(in);
	maintenance_remind(in);
	reevaluation_receive(in, &rx->message);
}

void path_tear_receive(struct received *rx)
{
	struct in_path *in = in_path_addressed_by(rx, &rx->message.sender);
	struct span objects = rx->message.objects;
	struct wire_s2l s2l;
	bool names_leaves = false;

	if (!in) {
		ignore_message(rx);
		return;
	}
	if (receipt_outdates(in->receipt, rx))
		return;
	receipt_update(&in->receipt, rx, NULL);
	if (uni_pauses_tear(in)) {
		admin_delete(in->lsp, true);
		return;
	}
	keep_opaque_objects(&in->lsp->parting, &rx->message);
	/* A Path that follows at once needs its Resv, even if that is the same as the last. */
	in->resv_digest = 0;
	while (lsp_is_multipoint(in->lsp) && wire_next_s2l(&objects, &s2l)) {
		struct leaf *leaf = leaf_find(in, &s2l.destination);

		if (leaf)
			leaf_prune(leaf);
		names_leaves = true;
	}
	if (!names_leaves)
		list_for_each_safe (struct leaf, leaf, &in->leaves, in_link)
			leaf_prune(leaf);
}
