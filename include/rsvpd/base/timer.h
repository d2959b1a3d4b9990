/*
 * Millisecond timers on a hierarchical wheel: starting and stopping cost O(1) and never allocate.
 */
#pragma once

#include "rsvpd/base/list.h"

#define TIMER_LEVELS 11 /* of 6 bits each: all of a 64-bit time */
#define TIMER_SLOTS 64

struct timer;
/* `context` is the one given to timer_wheel_run(). The timer has stopped, and may be freed. */
typedef void timer_fn(struct timer *timer, void *context);

/* Zeroed, it is stopped. */
struct timer {
	struct list link;
	uint64_t deadline_ms;
	timer_fn *expired;
};

struct timer_wheel {
	uint64_t now_ms;
	uint64_t occupied[TIMER_LEVELS]; /* a bit for each slot that may hold timers */
	struct list slots[TIMER_LEVELS][TIMER_SLOTS];
	struct list due;      /* to fire */
	struct list settling; /* to place again, on a finer level */
	size_t running;
};

void timer_wheel_init(struct timer_wheel *wheel, uint64_t now_ms);
/* Fires what is due, in at most `budget` steps. */
void timer_wheel_run(struct timer_wheel *wheel, uint64_t now_ms, size_t budget, void *context);
/* When to run next: never after the earliest deadline. TIME_NEVER without timers. */
uint64_t timer_wheel_next(const struct timer_wheel *wheel);

/* Restarts a running timer. */
void timer_start(struct timer_wheel *wheel, struct timer *timer, uint64_t deadline_ms,
		 timer_fn *expired);
void timer_stop(struct timer_wheel *wheel, struct timer *timer);

static inline bool timer_is_running(const struct timer *timer)
{
	return list_is_linked(&timer->link);
}
