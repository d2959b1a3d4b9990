/*
 * A label is served by an AF_MPLS route or by the tc program, and can move between the two. The
 * table is indexed by label and takes eleven bytes for each, in pages that are made when first
 * used.
 *
 * AF_MPLS replaces and deletes a route without asking whose it is. So we keep track of who holds
 * each label, and create ours exclusively.
 */
#include "labels.h"

#include "actions.h"
#include "batch.h"
#include "hops.h"
#include "prepared.h"
#include "program.h"
#include "repair.h"
#include "watch.h"

#include <errno.h>
#include <stdlib.h>

#define PAGE_LABELS 4096
#define LABELS_IN_A_REPAIR 64
#define HELD_BY_OTHER                                                                              \
	"another program's MPLS route holds it; choose a label range that no other uses"

enum holder {
	HOLDER_NONE,
	HOLDER_US,
	HOLDER_OTHER,
};

/* What we know of the label's AF_MPLS route. */
struct knowledge {
	uint8_t holder;
	uint8_t audit;	   /* the last one that this is as new as */
	bool is_inherited; /* it forwards as the last run had it, by a route or by the program */
};

struct page {
	union action actions[PAGE_LABELS];
	struct knowledge routes[PAGE_LABELS];
};

struct dp_labels {
	struct page *pages[TC_LABELS / PAGE_LABELS];
};

/* Both are NULL where the page does not exist. */
struct slot {
	union action *action;
	struct knowledge *route;
};

struct dp_labels *dp_labels_new(void)
{
	return calloc(1, sizeof(struct dp_labels));
}

void dp_labels_free(struct dataplane *dp)
{
	for (size_t i = 0; dp->labels && i < ARRAY_SIZE(dp->labels->pages); i++) {
		struct page *page = dp->labels->pages[i];

		for (size_t j = 0; page && j < PAGE_LABELS; j++)
			dp_action_release(dp, page->actions[j]);
		free(page);
	}
	free(dp->labels);
}

static struct page *page_of(const struct dataplane *dp, uint32_t label)
{
	return dp->labels->pages[label / PAGE_LABELS];
}

static struct slot slot_in(struct page *page, uint32_t label)
{
	return (struct slot){ &page->actions[label % PAGE_LABELS],
			      &page->routes[label % PAGE_LABELS] };
}

static struct slot find_slot(const struct dataplane *dp, uint32_t label)
{
	struct page *page = label <= LABEL_LARGEST ? page_of(dp, label) : NULL;

	return page ? slot_in(page, label) : (struct slot){ 0 };
}

static struct slot make_slot(struct dataplane *dp, uint32_t label)
{
	struct page **page = &dp->labels->pages[label / PAGE_LABELS];

	if (!*page && (*page = calloc(1, sizeof(**page))))
		for (size_t i = 0; i < PAGE_LABELS; i++)
			(*page)->routes[i].audit = (uint8_t)(dp->audit - 1);
	return find_slot(dp, label);
}

static void learn(const struct dataplane *dp, struct slot slot, enum holder holder)
{
	slot.route->holder = (uint8_t)holder;
	slot.route->audit = dp->audit;
}

static struct nl_msg *route_request(int type, int flags, uint32_t label)
{
	struct nl_msg *request = dp_route_request(type, flags,
						  (struct rtmsg){ .rtm_family = AF_MPLS,
								  .rtm_dst_len = DP_LABEL_BITS,
								  .rtm_table = RT_TABLE_MAIN });

	dp_put_labels(&request, RTA_DST, &label, 1);
	return request;
}

static void put_hop(struct nl_msg **request, const struct fwd_hop *hop)
{
	dp_put_via(request, &hop->via);
	netlink_put_u32(request, RTA_OIF, hop->ifindex);
	if (hop->label_count)
		dp_put_labels(request, RTA_NEWDST, hop->labels, hop->label_count);
}

static struct nl_msg *new_route_request(const struct dataplane *dp, uint32_t label,
					union action action, int manner)
{
	struct nl_msg *request = route_request(RTM_NEWROUTE, NLM_F_CREATE | manner, label);
	const uint8_t uniform_model = 1;

	netlink_put(&request, RTA_TTL_PROPAGATE, &uniform_model, sizeof(uniform_model));
	if (action.kind == ACTION_SEND) {
		const struct fwd_hop hop = dp_hop_expand(dp, action);

		put_hop(&request, &hop);
	} else {
		netlink_put_u32(&request, RTA_OIF, TC_LOOPBACK_IFINDEX);
	}
	return request;
}

/* The request for a backup replaces whatever it finds, so it is kept only while that is ours. */
static void prepare_switch(struct dataplane *dp, struct slot slot, uint32_t label)
{
	const struct dp_guard *guard = dp_hop_guard(dp, *slot.action);

	if (!guard || guard->is_tripped)
		return;
	if (slot.route->holder != HOLDER_US)
		dp_prepared_remove(dp, guard, label);
	else if (!dp_prepared_has(dp, guard, label))
		dp_prepared_add(dp, guard, label,
				new_route_request(dp, label, dp_hop_backup(dp, *slot.action),
						  NLM_F_REPLACE));
}

/* After any error we no longer know whether a route is there, or whose. An audit finds out. */
static const char *on_rejected(struct dataplane *dp, const struct fwd_key *key, int error,
			       const char *kernel_reason)
{
	struct slot slot = slot_in(page_of(dp, key->label), key->label);

	slot.route->holder = error == EEXIST ? HOLDER_OTHER : HOLDER_NONE;
	prepare_switch(dp, slot, key->label);
	dp_watch_doubt_routes(dp);
	return error == EEXIST ? HELD_BY_OTHER : kernel_reason;
}

static void write_route(struct dataplane *dp, struct slot slot, const struct dp_order *order)
{
	int manner = slot.route->holder == HOLDER_US ? NLM_F_REPLACE : NLM_F_EXCL;

	dp->counters.repairs += dp_order_is_repair(order);
	learn(dp, slot, HOLDER_US);
	dp_batch_add(dp, new_route_request(dp, order->key.label, *slot.action, manner), order,
		     on_rejected);
}

static void write_program(struct dataplane *dp, union action action, const struct dp_order *order)
{
	char buffer[DP_REASON_SIZE];

	if (dp_program_label(dp->program, order->key.label).word == action.word)
		return;
	dp->counters.repairs += action.word && dp_order_is_repair(order);
	if (action.kind == ACTION_SEND)
		dp_hop_prepare_for_program(dp, action);
	if (!dp_program_set_label(dp->program, order->key.label, action)) {
		struct text error = text_over(buffer, sizeof(buffer));

		dp_fail(&error, "cannot give it to the tc program");
		dp_refuse(dp, order, error.data);
		dp_repair_later(dp);
	}
}

/* Where a label moves, the new place is written before the old one is cleared. */
static void reconcile(struct dataplane *dp, struct slot slot, const struct dp_order *order,
		      bool is_route_outdated)
{
	const union action none = { 0 };
	const char *obstacle = slot.route->holder == HOLDER_OTHER
				       ? HELD_BY_OTHER
				       : dp_action_obstacle(dp, *slot.action);
	union action wanted = obstacle ? none : *slot.action;

	if (slot.route->is_inherited)
		return;
	if (obstacle && order->is_declaration)
		dp_refuse(dp, order, obstacle);
	if (dp->mode == DATAPLANE_KERNEL &&
	    (wanted.kind == ACTION_SEND || wanted.kind == ACTION_DELIVER)) {
		if (is_route_outdated || slot.route->holder != HOLDER_US)
			write_route(dp, slot, order);
		if (dp_program_label(dp->program, order->key.label).word) {
			dp_batch_flush(dp);
			write_program(dp, none, order);
		}
	} else {
		write_program(dp, wanted, order);
		if (slot.route->holder == HOLDER_US) {
			learn(dp, slot, HOLDER_NONE);
			dp_batch_add(dp, route_request(RTM_DELROUTE, 0, order->key.label), order,
				     on_rejected);
		}
	}
	prepare_switch(dp, slot, order->key.label);
}

static struct dp_order own_order(uint32_t label)
{
	return (struct dp_order){ .key = { .match = FWD_LABEL, .label = label } };
}

/* A route knows nothing of backups, so it stays when one is added, or made the hop for good. */
static bool need_same_route(const struct dataplane *dp, union action a, union action b)
{
	if (a.kind != ACTION_SEND || b.kind != ACTION_SEND)
		return a.word == b.word;

	const struct fwd_hop hops[] = { dp_hop_expand(dp, a), dp_hop_expand(dp, b) };

	return dp_hop_equal(&hops[0], &hops[1]);
}

static void replace(struct dataplane *dp, struct slot slot, union action action,
		    const struct dp_order *order)
{
	union action old = *slot.action;

	if (dp_hop_guard(dp, old))
		dp_prepared_remove(dp, dp_hop_guard(dp, old), order->key.label);
	*slot.action = action;
	slot.route->is_inherited = false;
	dp->counters.entries += (action.word != 0);
	dp->counters.entries -= (old.word != 0);
	reconcile(dp, slot, order, !need_same_route(dp, action, old));
	dp_action_release(dp, old);
}

bool dp_labels_set(struct dataplane *dp, const struct fwd_entry *entry,
		   const struct dp_order *order, struct text *error)
{
	struct slot slot = make_slot(dp, entry->key.label);
	union action action;

	if (!slot.action)
		return dp_fail(error, "cannot keep it");
	if (!dp_action_acquire(dp, entry, *slot.action, &action, error))
		return false;
	replace(dp, slot, action, order);
	return true;
}

void dp_labels_remove(struct dataplane *dp, uint32_t label)
{
	const struct dp_order order = own_order(label);
	struct slot slot = find_slot(dp, label);

	if (slot.action)
		replace(dp, slot, (union action){ 0 }, &order);
}

void dp_labels_switch(struct dataplane *dp, const struct dp_guard *guard)
{
	union action action;

	dp_prepared_send(dp, guard, on_rejected);
	/* Then any that had no route, or for which memory ran out. */
	for (uint32_t label = 0; (action = dp_labels_find_next(dp, &label)).word; label++) {
		struct dp_order order = own_order(label);

		order.is_switch = true;
		if (dp_hop_guard(dp, action) == guard && !dp_prepared_has(dp, guard, label))
			reconcile(dp, slot_in(page_of(dp, label), label), &order, true);
	}
	dp_prepared_discard(dp, guard);
}

/* A route that bears our protocol but is news to us may hold anything, so it is written again. */
static void take_news(struct dataplane *dp, uint32_t label, enum holder holder, bool is_changed)
{
	const struct dp_order order = own_order(label);
	struct slot slot = holder == HOLDER_NONE ? find_slot(dp, label) : make_slot(dp, label);

	if (!slot.action || label < LABEL_FIRST_UNRESERVED)
		return;

	bool is_new = slot.route->holder != holder;

	if (is_new && holder == HOLDER_OTHER && slot.action->kind != ACTION_NONE)
		dp_refuse(dp, &order, HELD_BY_OTHER);
	learn(dp, slot, holder);
	slot.route->is_inherited |= holder == HOLDER_US && dp->succession == DP_INHERITING;
	reconcile(dp, slot, &order, is_new || is_changed);
}

static enum holder holder_of(const struct dp_route *route)
{
	return route->is_ours ? HOLDER_US : HOLDER_OTHER;
}

void dp_labels_notice(struct dataplane *dp, const struct dp_route *route, bool exists)
{
	take_news(dp, route->key.label, exists ? holder_of(route) : HOLDER_NONE, true);
}

void dp_labels_audit(struct dataplane *dp, const struct dp_route *route)
{
	struct slot slot = find_slot(dp, route->key.label);

	/* What we have written or heard since the audit began may be newer than its list. */
	if (!slot.route || slot.route->audit != dp->audit)
		take_news(dp, route->key.label, holder_of(route), false);
}

uint32_t dp_labels_repair(struct dataplane *dp, uint32_t label)
{
	struct page *page = page_of(dp, label);

	if (!page)
		return label + PAGE_LABELS;
	for (uint32_t end = label + LABELS_IN_A_REPAIR; label < end; label++) {
		const struct dp_order order = own_order(label);
		struct slot slot = slot_in(page, label);

		if (slot.route->audit != dp->audit)
			learn(dp, slot, HOLDER_NONE);
		reconcile(dp, slot, &order, false);
	}
	return label;
}

union action dp_labels_find_next(const struct dataplane *dp, uint32_t *label)
{
	while (*label <= LABEL_LARGEST) {
		const union action *action = find_slot(dp, *label).action;

		if (action && action->word)
			return *action;
		*label += action ? 1 : PAGE_LABELS - *label % PAGE_LABELS;
	}
	return (union action){ 0 };
}

bool dp_labels_inherit(struct dataplane *dp)
{
	for (uint32_t label = LABEL_FIRST_UNRESERVED; label <= LABEL_LARGEST; label++) {
		const union action action = dp_program_label(dp->program, label);

		if (!action.word)
			continue;

		struct slot slot = make_slot(dp, label);

		if (!slot.route)
			return false;
		slot.route->is_inherited = true;
		dp_hop_inherit(dp, action);
	}
	return true;
}

uint32_t dataplane_inherited_label(const struct dataplane *dataplane, uint32_t from)
{
	while (from <= LABEL_LARGEST) {
		const struct knowledge *route = find_slot(dataplane, from).route;

		if (route && route->is_inherited)
			return from;
		from += route ? 1 : PAGE_LABELS - from % PAGE_LABELS;
	}
	return LABEL_NONE;
}
