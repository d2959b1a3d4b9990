/* The timer wheel against an array of deadlines, on every scale of time and with any budget. */
#include "../testing.h"

#include "rsvpd/base/timer.h"

#define TIMERS 64

struct world {
	struct timer_wheel wheel;
	struct timer timers[TIMERS];
	uint64_t deadlines_ms[TIMERS]; /* the model: TIME_NEVER for a timer that is stopped */
	uint64_t now_ms, seed;
	size_t fired;
};

static uint64_t random_delay_ms(struct world *world, size_t bits)
{
	uint64_t scale = UINT64_C(1) << random_below(&world->seed, bits);

	return random_next(&world->seed) % scale;
}

static timer_fn expired;

static void start_or_stop_one(struct world *world)
{
	size_t index = random_below(&world->seed, TIMERS);

	if (random_below(&world->seed, 4)) {
		world->deadlines_ms[index] = world->now_ms + random_delay_ms(world, 44);
		timer_start(&world->wheel, &world->timers[index], world->deadlines_ms[index],
			    expired);
	} else {
		world->deadlines_ms[index] = TIME_NEVER;
		timer_stop(&world->wheel, &world->timers[index]);
	}
}

static uint64_t earliest_ms(const struct world *world)
{
	uint64_t earliest = TIME_NEVER;

	for (size_t i = 0; i < TIMERS; i++) {
		assert_int_equal(timer_is_running(&world->timers[i]),
				 world->deadlines_ms[i] != TIME_NEVER);
		earliest = MIN(earliest, world->deadlines_ms[i]);
	}
	return earliest;
}

/* Each fires no sooner than its deadline, and in the order of deadlines. */
static void expired(struct timer *timer, void *context)
{
	struct world *world = context;
	uint64_t deadline_ms = world->deadlines_ms[timer - world->timers];

	world->deadlines_ms[timer - world->timers] = TIME_NEVER;
	assert_true(deadline_ms <= world->now_ms);
	assert_true(deadline_ms <= earliest_ms(world));
	world->fired++;
	if (random_below(&world->seed, 2))
		start_or_stop_one(world);
}

static void run_until_idle(struct world *world)
{
	do {
		size_t budget = 1 + random_below(&world->seed, 8), before = world->fired;

		timer_wheel_run(&world->wheel, world->now_ms, budget, world);
		assert_true(world->fired - before <= budget);
		assert_true(timer_wheel_next(&world->wheel) <= earliest_ms(world));
		if (!random_below(&world->seed, 4))
			start_or_stop_one(world);
	} while (timer_wheel_next(&world->wheel) <= world->now_ms);
	assert_true(earliest_ms(world) > world->now_ms);
}

static void begin(struct world *world, uint64_t now_ms)
{
	*world = (struct world){ .now_ms = now_ms, .seed = now_ms };
	timer_wheel_init(&world->wheel, now_ms);
	for (size_t i = 0; i < TIMERS; i++)
		world->deadlines_ms[i] = TIME_NEVER;
}

static void timers_fire_as_a_sorted_list_would(void **state UNUSED)
{
	/* Just before a carry into each of several levels, the highest included. */
	static const uint64_t starts_ms[] = { 0, 4095, UINT32_MAX, (UINT64_C(1) << 60) - 100000,
					      INT64_MAX };
	struct world world;

	for (size_t i = 0; i < ARRAY_SIZE(starts_ms); i++) {
		begin(&world, starts_ms[i]);
		for (int step = 0; step < 5000; step++) {
			start_or_stop_one(&world);
			world.now_ms += random_delay_ms(&world, step % 100 ? 16 : 44);
			run_until_idle(&world);
		}
		assert_true(world.fired > 1000);
	}
}

static void count(struct timer *timer UNUSED, void *context)
{
	((struct world *)context)->fired++;
}

static void following_the_wheel_reaches_a_far_deadline_in_few_steps(void **state UNUSED)
{
	const uint64_t deadline_ms = SECONDS(86400) + 1;
	struct world world;

	begin(&world, 7);
	timer_start(&world.wheel, &world.timers[0], deadline_ms, count);
	for (int wakeups = 0; !world.fired; wakeups++) {
		assert_true(wakeups < TIMER_LEVELS);
		world.now_ms = timer_wheel_next(&world.wheel);
		timer_wheel_run(&world.wheel, world.now_ms, SIZE_MAX, &world);
	}
	assert_int_equal(world.now_ms, deadline_ms);
	assert_int_equal(timer_wheel_next(&world.wheel), TIME_NEVER);
}

static void a_deadline_in_the_past_fires_at_once(void **state UNUSED)
{
	struct world world;

	begin(&world, 1000);
	timer_start(&world.wheel, &world.timers[0], 5, count);
	timer_start(&world.wheel, &world.timers[1], TIME_NEVER, count);
	timer_wheel_run(&world.wheel, 1000, SIZE_MAX, &world);
	assert_int_equal(world.fired, 1);
	assert_true(timer_is_running(&world.timers[1]));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(timers_fire_as_a_sorted_list_would),
		cmocka_unit_test(following_the_wheel_reaches_a_far_deadline_in_few_steps),
		cmocka_unit_test(a_deadline_in_the_past_fires_at_once),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
