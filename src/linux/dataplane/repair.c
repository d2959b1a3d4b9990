/* The walk runs in slices of a millisecond or so, and the event loop serves others in between. */
#include "repair.h"

#include "batch.h"
#include "device.h"
#include "labels.h"
#include "link_needs.h"
#include "neighbors.h"
#include "prefixes.h"
#include "receivers.h"
#include "watch.h"

#include "rsvpd/linux/clock.h"

#include <stdlib.h>

#define SLICE_US 1000
#define RETRY_MIN_S 1
#define RETRY_MAX_S 32

enum stage {
	STAGE_IDLE,
	STAGE_AUDIT,
	STAGE_NEIGHBORS,
	STAGE_PREFIXES,
	STAGE_LABELS,
};

struct dp_repair {
	struct event *slice_due, *retry_due;
	time_t retry_s; /* the last pause; 0 once a walk has met no failure */
	enum stage stage;
	bool is_wanted; /* a walk from the start */
	struct roster_walk neighbors;
	uint32_t next_label;
};

static const struct timeval at_once;

void dp_repair_soon(struct dataplane *dp)
{
	dp->repair->is_wanted = true;
	if (!evtimer_pending(dp->repair->slice_due, NULL))
		evtimer_add(dp->repair->slice_due, &at_once);
}

void dp_repair_later(struct dataplane *dp)
{
	struct dp_repair *repair = dp->repair;

	if (evtimer_pending(repair->retry_due, NULL))
		return;
	repair->retry_s = repair->retry_s ? MIN(2 * repair->retry_s, RETRY_MAX_S) : RETRY_MIN_S;
	evtimer_add(repair->retry_due, &(struct timeval){ .tv_sec = repair->retry_s });
}

/* What everything else stands on. */
static bool repair_footing(struct dataplane *dp, struct text *error)
{
	if (!dp_owns_namespace(dp))
		return !dp_links_has_rsvp_link(dp) || dp_claim_namespace(dp, error);
	if (!dp_grow_label_table(dp, dp->label_max, error))
		return false;
	if (!dp->program)
		return true;
	dp_receivers_repair(dp);
	return dp_device_ensure(dp, error);
}

static enum stage start_walk(struct dataplane *dp)
{
	char buffer[DP_REASON_SIZE];
	struct text error = text_over(buffer, sizeof(buffer));

	if (!repair_footing(dp, &error)) {
		dp_warn(dp, "%s", error.data);
		dp_repair_later(dp);
	}
	dp->repair->is_wanted = false;
	if (!dp_owns_namespace(dp))
		return STAGE_IDLE;
	roster_walk_start(&dp->repair->neighbors, &dp->neighbors.all);
	dp_prefixes_start_repair(dp);
	dp->repair->next_label = 0;
	return STAGE_AUDIT;
}

static enum stage continue_audit(struct dataplane *dp)
{
	enum dp_audit progress = dp_watch_audit(dp);

	if (progress != DP_AUDIT_FAILED)
		return progress == DP_AUDIT_DONE ? STAGE_NEIGHBORS : STAGE_AUDIT;
	dp_warn(dp, "cannot read the kernel's routes");
	dp_repair_later(dp);
	return STAGE_IDLE;
}

static enum stage repair_neighbor(struct dataplane *dp)
{
	struct list *link = roster_walk_next(&dp->repair->neighbors);

	if (!link)
		return STAGE_PREFIXES;

	struct dp_neighbor *neighbor = container_of(link, struct dp_neighbor, all);

	if (neighbor->is_followed)
		dp_neighbor_refresh(dp, neighbor);
	return STAGE_NEIGHBORS;
}

static enum stage step(struct dataplane *dp)
{
	struct dp_repair *repair = dp->repair;

	switch (repair->stage) {
	case STAGE_IDLE:
		return start_walk(dp);
	case STAGE_AUDIT:
		return continue_audit(dp);
	case STAGE_NEIGHBORS:
		return repair_neighbor(dp);
	case STAGE_PREFIXES:
		return dp_prefixes_repair_next(dp) ? STAGE_PREFIXES : STAGE_LABELS;
	case STAGE_LABELS:
		repair->next_label = dp_labels_repair(dp, repair->next_label);
		return repair->next_label <= LABEL_LARGEST ? STAGE_LABELS : STAGE_IDLE;
	}
	return STAGE_IDLE;
}

static void on_slice_due(evutil_socket_t fd UNUSED, short events UNUSED, void *context)
{
	struct dataplane *dp = context;
	struct dp_repair *repair = dp->repair;
	uint64_t end_us = clock_read_us(CLOCK_MONOTONIC) + SLICE_US;
	bool has_work = true;

	dp_watch_read_some(dp);
	do {
		if (dp_links_settle_next(dp))
			continue;
		has_work = repair->stage != STAGE_IDLE || repair->is_wanted;
		if (has_work)
			repair->stage = step(dp);
	} while (has_work && clock_read_us(CLOCK_MONOTONIC) < end_us);
	dp_batch_flush(dp);
	if (has_work)
		evtimer_add(repair->slice_due, &at_once);
	else if (!evtimer_pending(repair->retry_due, NULL))
		repair->retry_s = 0;
}

static void on_retry_due(evutil_socket_t fd UNUSED, short events UNUSED, void *context)
{
	dp_links_retry_failed(context);
	dp_repair_soon(context);
}

struct dp_repair *dp_repair_new(struct dataplane *dp)
{
	struct dp_repair *repair = calloc(1, sizeof(*repair));

	if (repair && (repair->slice_due = evtimer_new(dp->events, on_slice_due, dp)) &&
	    (repair->retry_due = evtimer_new(dp->events, on_retry_due, dp)))
		return repair;
	dp_repair_free(repair);
	return NULL;
}

void dp_repair_free(struct dp_repair *repair)
{
	if (!repair)
		return;
	roster_walk_stop(&repair->neighbors);
	if (repair->slice_due)
		event_free(repair->slice_due);
	if (repair->retry_due)
		event_free(repair->retry_due);
	free(repair);
}
