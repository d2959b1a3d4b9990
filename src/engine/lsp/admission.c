/*
 * Branches to one neighbour share a reservation if their LSPs are siblings, or are of one session
 * and both SE (RFC 3209 section 2.4.3). The pool holds the sum of these shares; a share is not
 * stored, but worked out from its branches before and after each change.
 */
#include "lsp/admission.h"

#include "lsp/report.h"
#include "tunnel/tunnel.h"

#include <math.h>
#include <stdlib.h>

/* Names a share by one LSP that is in it, or would be. */
struct share_key {
	const struct lsp *lsp;
	const struct neighbor *neighbor;
	bool shared;
};

static struct share_key key_of(const struct branch *branch)
{
	return (struct share_key){ branch->lsp, branch->neighbor, branch->booked_shared };
}

/* The branch by which an LSP of the same session is in the share, or NULL. */
static struct branch *member(const struct share_key *key, const struct lsp *lsp)
{
	struct branch *branch = branch_find(lsp, key->neighbor);

	if (!branch || branch->booking != BOOKING_HELD || !branch->booked_bps)
		return NULL;
	return (key->shared && branch->booked_shared) || lsp_key_equal(&lsp->key, &key->lsp->key)
		       ? branch
		       : NULL;
}

static struct te_share share_of(const struct share_key *key)
{
	struct te_share share = { 0 };

	session_for_each (lsp, key->lsp) {
		const struct branch *branch = member(key, lsp);

		if (branch)
			te_share_include(&share, branch->booked_bps, branch->booked_priority);
	}
	return share;
}

static void announce(struct interface *interface)
{
	const struct engine_host *host = &interface->engine->host;
	uint64_t unreserved_bps[TE_PRIORITIES];

	if (!host->ops->bandwidth_changed || !interface->host_link)
		return;
	for (uint8_t priority = 0; priority < TE_PRIORITIES; priority++)
		unreserved_bps[priority] = te_pool_unreserved(&interface->pool, priority);
	host->ops->bandwidth_changed(host->host, interface->host_link->ifindex, unreserved_bps);
}

static void set_booking(struct branch *branch, enum booking_state state)
{
	struct interface *interface = branch->neighbor->interface;
	const struct share_key key = key_of(branch);
	struct te_share before, after;

	list_remove(&branch->booking_link);
	if (!branch->booked_bps) {
		branch->booking = (uint8_t)state;
		return;
	}
	before = share_of(&key);
	branch->booking = (uint8_t)state;
	after = share_of(&key);
	te_pool_replace(&interface->pool, &before, &after);
	if (state == BOOKING_HELD)
		list_append(&interface->bookings[branch->booked_priority], &branch->booking_link);
}

static void hold(struct branch *branch, uint64_t bps, uint8_t priority, bool shared)
{
	set_booking(branch, BOOKING_NONE);
	branch->booked_bps = bps;
	branch->booked_priority = priority;
	branch->booked_shared = shared;
	set_booking(branch, BOOKING_HELD);
}

void admission_release(struct branch *branch)
{
	struct interface *interface = branch->neighbor->interface;
	bool frees_bandwidth = branch->booking == BOOKING_HELD && branch->booked_bps;

	set_booking(branch, BOOKING_NONE);
	branch->booked_bps = 0;
	if (!frees_bandwidth)
		return;
	announce(interface);
	tunnels_wake(interface->engine, WAKE_UNSIGNALLED);
}

static bool fits(const struct share_key *key, const struct interface *interface, uint64_t bps,
		 uint8_t priority, struct cause *cause)
{
	const struct engine_host *host = &interface->engine->host;
	uint64_t free_bps = te_pool_unreserved(&interface->pool, priority);

	if (bps <= free_bps)
		return true;
	free_bps += share_of(key).held_bps[priority];
	if (bps <= free_bps)
		return true;
	if (host->ops->bandwidth_refused && interface->host_link)
		host->ops->bandwidth_refused(host->host, interface_name(interface));
	return refuse(cause, cause_on_interface((struct cause){ .kind = CAUSE_BANDWIDTH,
								.code = ERROR_ADMISSION,
								.value = ADMISSION_BANDWIDTH,
								.priority = priority,
								.asked_bps = bps,
								.free_bps = free_bps },
						interface));
}

bool admission_check(const struct lsp *lsp, const struct lsp_request *request,
		     const struct interface *interface, const struct addr *next_hop,
		     struct cause *cause)
{
	const struct te_constraints *constraints = &request->constraints;
	const struct share_key key = { lsp, neighbor_find(interface, next_hop),
				       request->flags & SESSION_SE_STYLE };

	/*
	 * RFC 3209 section 4.7.4. An interface in no group may have its groups in the TE database.
	 */
	if (interface->config.admin_groups &&
	    !te_affinities_accept(&constraints->affinities, interface->config.admin_groups))
		return refuse(cause,
			      cause_on_interface(cause_routing(CAUSE_AFFINITY, ROUTING_NO_ROUTE),
						 interface));
	return fits(&key, interface, constraints->bandwidth_bps, constraints->setup_priority,
		    cause);
}

bool admission_check_unpreempted(const struct lsp *lsp, const struct interface *interface,
				 const struct addr *next_hop, struct cause *cause)
{
	const struct share_key key = { lsp, neighbor_find(interface, next_hop),
				       lsp->request.flags & SESSION_SE_STYLE };

	return fits(&key, interface, lsp->request.constraints.bandwidth_bps, TE_LOWEST_PRIORITY,
		    cause);
}

static void tell_preempted(const struct branch *branch, enum event_kind kind)
{
	const struct lsp *lsp = branch->lsp;
	struct wire_message path;

	lsp_read_path(lsp, &path);
	engine_tell(lsp->engine, &(struct engine_event){
					 .kind = kind,
					 .name = path.attribute.name,
					 .interface = interface_name(branch->neighbor->interface),
					 .address = lsp->key.sender,
					 .tunnel_id = lsp->key.session.tunnel_id,
					 .lsp_id = lsp->key.lsp_id,
					 .reason = "" });
}

static void preempt_hard(struct branch *branch)
{
	const struct cause cause = cause_on_interface(cause_plain(ERROR_POLICY, POLICY_PREEMPTED),
						      branch->neighbor->interface);

	branch->lsp->engine->counters.preemptions++;
	tell_preempted(branch, EVENT_PREEMPTED);
	admission_release(branch);
	branch_report(branch, &cause);
}

static void soft_preemption_expired(struct timer *timer, void *context)
{
	struct engine *engine = context;
	struct branch *branch = list_first(&engine->soft_preempted, struct branch, booking_link);

	if (branch && branch->soft_deadline_ms <= engine->now_ms) {
		preempt_hard(branch);
		branch = list_first(&engine->soft_preempted, struct branch, booking_link);
	}
	if (branch)
		timer_start(&engine->timers, timer, branch->soft_deadline_ms,
			    soft_preemption_expired);
}

/* RFC 5712 section 6.1: it keeps forwarding, unbooked, while its ingress finds another path. */
static void preempt_softly(struct branch *branch)
{
	struct engine *engine = branch->lsp->engine;
	const struct cause cause = cause_on_interface(
		cause_plain(ERROR_REROUTE, REROUTE_SOFT_PREEMPTION), branch->neighbor->interface);

	engine->counters.soft_preemptions++;
	tell_preempted(branch, EVENT_SOFT_PREEMPTED);
	set_booking(branch, BOOKING_SOFT_PREEMPTED);
	branch->booked_bps = 0;
	branch->soft_deadline_ms = engine->now_ms + engine->config.soft_preemption_ms;
	list_append(&engine->soft_preempted, &branch->booking_link);
	if (!timer_is_running(&engine->soft_preemption_timer))
		timer_start(&engine->timers, &engine->soft_preemption_timer,
			    branch->soft_deadline_ms, soft_preemption_expired);
	branch_report(branch, &cause);
	lsp_touch(branch->lsp);
}

static bool is_soft(const struct branch *branch)
{
	return branch->lsp->request.flags & SESSION_SOFT_PREEMPTION &&
	       branch->lsp->engine->config.soft_preemption_ms;
}

/* Who may be preempted: those held at `from_priority` or lower, outside the share of `winner`. */
struct preemption {
	uint8_t from_priority;
	const struct branch *winner; /* NULL when the link has shrunk */
	struct te_candidate *candidates;
	size_t count, capacity;
};

/* A share is one candidate, for which its most important preemptable branch stands. */
static bool stands_for_share(const struct preemption *preemption, const struct branch *branch)
{
	const struct share_key key = key_of(branch);

	session_for_each (lsp, branch->lsp) {
		const struct branch *other = member(&key, lsp);

		if (!other || other == branch)
			continue;
		if (other == preemption->winner)
			return false;
		if (other->booked_priority >= preemption->from_priority &&
		    (other->booked_priority != branch->booked_priority
			     ? other->booked_priority < branch->booked_priority
			     : lsp->serial < branch->lsp->serial))
			return false;
	}
	return branch != preemption->winner;
}

/* Returns what preempting the branch's share would free. */
static uint64_t add_candidate(struct preemption *preemption, struct branch *branch)
{
	const struct share_key key = key_of(branch);
	const struct te_share share = share_of(&key);
	uint64_t kept_bps =
		preemption->from_priority ? share.held_bps[preemption->from_priority - 1] : 0;
	uint64_t bps = share.held_bps[TE_LOWEST_PRIORITY] - kept_bps;

	if (preemption->count == preemption->capacity) {
		size_t capacity = preemption->capacity * 2 + 16;
		struct te_candidate *grown =
			reallocarray(preemption->candidates, capacity, sizeof(*grown));

		if (!grown)
			return 0;
		preemption->candidates = grown;
		preemption->capacity = capacity;
	}
	/* RFC 5712 section 6.1: within a priority, those that did not ask for grace go first. */
	preemption->candidates[preemption->count++] =
		(struct te_candidate){ branch, bps,
				       (uint8_t)(2 * branch->booked_priority + !is_soft(branch)) };
	return bps;
}

static void preempt_share(const struct preemption *preemption, const struct branch *victim)
{
	const struct share_key key = key_of(victim);

	session_for_each (lsp, key.lsp) {
		struct branch *branch = member(&key, lsp);

		if (!branch || branch->booked_priority < preemption->from_priority)
			continue;
		if (is_soft(branch))
			preempt_softly(branch);
		else
			preempt_hard(branch);
	}
}

/* RFC 3209 section 4.7.3. Either the link ends up within its capacity, or nobody is preempted. */
static bool make_room(struct interface *interface, uint8_t from_priority,
		      const struct branch *winner)
{
	struct preemption preemption = { .from_priority = from_priority, .winner = winner };
	uint64_t need_bps = te_pool_excess(&interface->pool), found_bps = 0;
	size_t victims;

	if (!need_bps)
		return true;
	for (int priority = TE_LOWEST_PRIORITY; priority >= from_priority && found_bps < need_bps;
	     priority--)
		list_for_each (struct branch, branch, &interface->bookings[priority], booking_link)
			if (stands_for_share(&preemption, branch))
				found_bps += add_candidate(&preemption, branch);
	if (!preemption.candidates)
		return false;
	victims = te_choose_victims(preemption.candidates, preemption.count, need_bps);
	for (size_t i = 0; i < victims; i++)
		preempt_share(&preemption, preemption.candidates[i].owner);
	free(preemption.candidates);
	return victims > 0;
}

static bool goes_by_peak_rate(const struct wire_traffic *traffic, bool generalized)
{
	return generalized && isfinite(traffic->peak_rate);
}

float traffic_rate(const struct wire_traffic *traffic, bool generalized)
{
	if (goes_by_peak_rate(traffic, generalized))
		return traffic->peak_rate;
	return traffic->service == SERVICE_GUARANTEED ? traffic->guaranteed_rate : traffic->rate;
}

/* RFC 2205 section 2.2: no more than the receiver reserves, nor than the sender will send. */
static uint64_t wanted_bps(const struct branch *branch)
{
	uint64_t bps = 0;

	bandwidth_from_rate(traffic_rate(&branch->flowspec, branch->lsp->request.generalized),
			    &bps);
	return MIN(bps, branch->lsp->request.constraints.bandwidth_bps);
}

bool admission_is_outgrown(const struct branch *branch)
{
	return branch->booking == BOOKING_HELD && wanted_bps(branch) > branch->booked_bps;
}

void admission_trim_flowspec(struct branch *branch)
{
	struct wire_traffic *flowspec = &branch->flowspec;
	float booked = bandwidth_to_rate(branch->booked_bps);

	flowspec->rate = MIN(flowspec->rate, booked);
	flowspec->guaranteed_rate = MIN(flowspec->guaranteed_rate, booked);
	if (goes_by_peak_rate(flowspec, branch->lsp->request.generalized))
		flowspec->peak_rate = MIN(flowspec->peak_rate, booked);
}

bool admission_book(struct branch *branch, struct cause *cause)
{
	struct interface *interface = branch->neighbor->interface;
	const struct lsp *lsp = branch->lsp;
	const struct share_key key = { lsp, branch->neighbor, lsp->shared };
	const struct branch old = *branch;
	uint8_t setup_priority = lsp->request.constraints.setup_priority;
	uint8_t hold_priority = lsp->request.hold_priority;
	uint64_t bps = wanted_bps(branch);

	if (old.booking == BOOKING_SOFT_PREEMPTED ||
	    (old.booking == BOOKING_HELD && old.booked_bps == bps &&
	     old.booked_priority == hold_priority && old.booked_shared == lsp->shared))
		return true;
	if (bps > old.booked_bps && !fits(&key, interface, bps, setup_priority, cause))
		return false;
	hold(branch, bps, hold_priority, lsp->shared);
	if (!make_room(interface, (uint8_t)(setup_priority + 1), branch)) {
		hold(branch, old.booked_bps, old.booked_priority, old.booked_shared);
		set_booking(branch, old.booking);
		return refuse(cause,
			      cause_on_interface(cause_plain(ERROR_ADMISSION, ADMISSION_BANDWIDTH),
						 interface));
	}
	if (bps || old.booked_bps)
		announce(interface);
	if (interface->kind == INTERFACE_ADJACENCY_HEAD)
		adjacency_carries(interface, hold_priority);
	return true;
}

void admission_set_capacity(struct interface *interface, uint64_t capacity_bps)
{
	if (interface->pool.capacity_bps == capacity_bps)
		return;
	interface->pool.capacity_bps = capacity_bps;
	make_room(interface, 0, NULL);
	announce(interface);
}
