/*
 * A timer sits on the level of the highest 6-bit digit in which its deadline differs from the
 * wheel's time, in the slot of that digit. When time reaches the slot, its timers are placed again,
 * each on a finer level, until they are due.
 */
#include "rsvpd/base/timer.h"

#define LEVEL_BITS 6

void timer_wheel_init(struct timer_wheel *wheel, uint64_t now_ms)
{
	*wheel = (struct timer_wheel){ .now_ms = now_ms };
	for (size_t level = 0; level < TIMER_LEVELS; level++)
		for (size_t slot = 0; slot < TIMER_SLOTS; slot++)
			list_init(&wheel->slots[level][slot]);
	list_init(&wheel->due);
	list_init(&wheel->settling);
}

static void place(struct timer_wheel *wheel, struct timer *timer)
{
	unsigned level, slot;

	if (timer->deadline_ms <= wheel->now_ms) {
		list_append(&wheel->due, &timer->link);
		return;
	}
	level = (unsigned)(63 - __builtin_clzll(timer->deadline_ms ^ wheel->now_ms)) / LEVEL_BITS;
	slot = (timer->deadline_ms >> level * LEVEL_BITS) % TIMER_SLOTS;
	list_append(&wheel->slots[level][slot], &timer->link);
	wheel->occupied[level] |= UINT64_C(1) << slot;
}

/* The time at which the earliest slot begins. Any slot of a finer level precedes a coarser one. */
static uint64_t earliest_slot(const struct timer_wheel *wheel, unsigned *level, unsigned *slot)
{
	for (*level = 0; *level < TIMER_LEVELS; ++*level) {
		unsigned shift = *level * LEVEL_BITS;

		if (!wheel->occupied[*level])
			continue;
		*slot = (unsigned)__builtin_ctzll(wheel->occupied[*level]);
		return ((wheel->now_ms >> shift & ~(uint64_t)(TIMER_SLOTS - 1)) | *slot) << shift;
	}
	return TIME_NEVER;
}

/* Moves the wheel's time to the next slot, if that is not after `now_ms`. */
static bool advance(struct timer_wheel *wheel, uint64_t now_ms)
{
	unsigned level = 0, slot = 0;
	uint64_t start_ms = earliest_slot(wheel, &level, &slot);

	if (start_ms > now_ms || start_ms == TIME_NEVER)
		return false;
	wheel->now_ms = start_ms;
	wheel->occupied[level] &= ~(UINT64_C(1) << slot);
	list_splice(level ? &wheel->settling : &wheel->due, &wheel->slots[level][slot]);
	return true;
}

void timer_wheel_run(struct timer_wheel *wheel, uint64_t now_ms, size_t budget, void *context)
{
	while (budget) {
		struct timer *due = list_first(&wheel->due, struct timer, link);
		struct timer *settling = list_first(&wheel->settling, struct timer, link);

		if (due) {
			timer_stop(wheel, due);
			due->expired(due, context);
			budget--;
		} else if (settling) {
			list_remove(&settling->link);
			place(wheel, settling);
			budget--;
		} else if (!advance(wheel, now_ms)) {
			return;
		}
	}
}

uint64_t timer_wheel_next(const struct timer_wheel *wheel)
{
	unsigned level, slot;

	if (!wheel->running)
		return TIME_NEVER;
	if (!list_is_empty(&wheel->due) || !list_is_empty(&wheel->settling))
		return wheel->now_ms;
	return earliest_slot(wheel, &level, &slot);
}

void timer_start(struct timer_wheel *wheel, struct timer *timer, uint64_t deadline_ms,
		 timer_fn *expired)
{
	timer_stop(wheel, timer);
	timer->deadline_ms = deadline_ms;
	timer->expired = expired;
	place(wheel, timer);
	wheel->running++;
}

void timer_stop(struct timer_wheel *wheel, struct timer *timer)
{
	if (!timer_is_running(timer))
		return;
	list_remove(&timer->link);
	wheel->running--;
}
