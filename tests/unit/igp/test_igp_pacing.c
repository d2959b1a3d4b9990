/* When a change in an interface's bandwidth is advertised. */
#include "../testing.h"
#include "database/pacing.h"

#define SENT_MS SECONDS(100)

static const struct igp_pacing pacing = { 5, SECONDS(5), SECONDS(30) };

static uint64_t due_ms(uint64_t sent_bps, uint64_t current_bps, bool refused)
{
	struct advertisement advertisement = { .current.bandwidth_bps = 1000 };

	advertisement.current.unreserved_bps[3] = sent_bps;
	advertisement_sent(&advertisement, SENT_MS);
	advertisement.current.unreserved_bps[3] = current_bps;
	advertisement.refused = refused;
	return advertisement_due_ms(&advertisement, &pacing);
}

static void a_large_change_waits_for_the_hold_down_and_a_small_one_longer(void **state UNUSED)
{
	assert_int_equal(due_ms(500, 450, false), SENT_MS + SECONDS(5));
	assert_int_equal(due_ms(500, 550, false), SENT_MS + SECONDS(5));
	assert_int_equal(due_ms(500, 451, false), SENT_MS + SECONDS(30));
	assert_int_equal(due_ms(1, 0, false), SENT_MS + SECONDS(5));
	assert_int_equal(due_ms(0, 1, false), SENT_MS + SECONDS(5));
	assert_int_equal(due_ms(500, 500, false), TIME_NEVER);
}

static void a_refusal_ends_the_wait_if_there_is_news(void **state UNUSED)
{
	assert_int_equal(due_ms(500, 499, true), 0);
	assert_int_equal(due_ms(500, 500, true), TIME_NEVER);
}

static void a_new_or_reconfigured_interface_does_not_wait(void **state UNUSED)
{
	struct advertisement advertisement = { 0 };

	assert_int_equal(advertisement_due_ms(&advertisement, &pacing), 0);
	advertisement_sent(&advertisement, SENT_MS);
	advertisement.current.admin_groups = 1;
	assert_int_equal(advertisement_due_ms(&advertisement, &pacing), 0);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_large_change_waits_for_the_hold_down_and_a_small_one_longer),
		cmocka_unit_test(a_refusal_ends_the_wait_if_there_is_news),
		cmocka_unit_test(a_new_or_reconfigured_interface_does_not_wait),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
