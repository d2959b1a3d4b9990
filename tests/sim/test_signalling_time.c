/* Soft state: refreshes and lifetimes (RFC 2205 section 3.7), and the retries of an ingress. */
#include "net_peers.h"

#define REFRESH_1_S "0008 0501 000003e8 "
#define REFRESH_20_MIN "0008 0501 00124f80 "
#define NO_SUCH_HOP                                                                                \
	"'cspf': false, 'hop': [{'index': 1, 'address': '10.0.1.2'},"                              \
	" {'index': 2, 'address': '10.99.0.1'}]"

/* The times between the matching messages, of which there must be `count` more than one. */
static void measure_gaps(struct net *net, const struct net_match *match, uint64_t *gaps_ms,
			 size_t count)
{
	const struct net_message *last = net_first_match(net, match);

	for (size_t i = 0; i < count; i++) {
		const struct net_message *next = net_next_match(net, last, match);

		assert_non_null(next);
		gaps_ms[i] = next->time_ms - last->time_ms;
		last = next;
	}
}

static void refreshes_are_spread_evenly_from_half_to_one_and_a_half_periods(void **state)
{
	const struct net_match *streams[] = { NET_MATCH(.from = "r1"), NET_MATCH(.from = "r4"),
					      NET_MATCH(.from = "r2", .to = "r1"),
					      NET_MATCH(.from = "r2", .to = "r3") };
	struct net *net = net_line(state, "'refresh-interval': 10", "");
	uint64_t gaps_ms[400];

	net_run(net, SECONDS(60));
	net_forget(net);
	net_run(net, SECONDS(4400));
	for (size_t i = 0; i < ARRAY_SIZE(streams); i++) {
		size_t quarters[4] = { 0 };

		measure_gaps(net, streams[i], gaps_ms, ARRAY_SIZE(gaps_ms));
		for (size_t j = 0; j < ARRAY_SIZE(gaps_ms); j++) {
			assert_in_range(gaps_ms[j], 5000, 14999);
			quarters[(gaps_ms[j] - 5000) / 2500]++;
		}
		for (size_t j = 0; j < ARRAY_SIZE(quarters); j++)
			assert_in_range(quarters[j], 65, 135);
		assert_int_equal(net_last_match(net, streams[i])->wire.refresh_ms, 10000);
	}
}

/* From the arrival of what the peer said last to the tear that r sends when it says no more. */
static uint64_t lifetime_ms(struct net *net, enum wire_type said, enum wire_type tear)
{
	uint64_t arrival_ms = net_first(net, .type = said, .to = "r")->time_ms + 1;

	net_run(net, SECONDS(7000));
	return net_first(net, .type = tear)->time_ms - arrival_ms;
}

static void path_state_lives_by_the_neighbours_period_and_not_ours(void **state)
{
	struct net *net = net_between_peers(state, "");

	net_peer_says(net, "up", WIRE_PATH, SESSION HOP REFRESH_1_S REQUEST SENDER TSPEC);
	assert_int_equal(net_heard(net, "down", WIRE_PATH)->wire.refresh_ms, 30000);
	assert_int_equal(lifetime_ms(net, WIRE_PATH, WIRE_PATH_TEAR), 5250);
	assert_int_equal(net_logged(net, "r", "10.0.1.1 stopped refreshing the Path"), 1);

	net_peer_says(net, "up", WIRE_PATH, SESSION HOP REFRESH_20_MIN REQUEST SENDER TSPEC);
	assert_int_equal(lifetime_ms(net, WIRE_PATH, WIRE_PATH_TEAR), SECONDS(6300));

	net_configure(net, "r", "{'keep-multiplier': 10}");
	net_peer_says(net, "up", WIRE_PATH, SESSION HOP REFRESH_1_S REQUEST SENDER TSPEC);
	assert_int_equal(lifetime_ms(net, WIRE_PATH, WIRE_PATH_TEAR), 15750);
	assert_int_equal(net_counters(net, "r").path_timeouts, 3);
}

static void a_reservation_that_times_out_is_torn_upstream_and_the_path_stays(void **state)
{
	struct net *net = net_between_peers(state, "");

	net_peer_says(net, "up", WIRE_PATH, PATH);
	net_peer_says(net, "down", WIRE_RESV, SESSION DOWN_HOP REFRESH_1_S FF FLOW LABEL("64"));
	net_run(net, SECONDS(6));
	assert_int_equal(net_reserved(net, "r", "down"), 0);
	assert_int_equal(sim_entry_count(net_sim(net), net_router(net, "r")), 0);
	assert_int_equal(net_counters(net, "r").lsps, 1);
	assert_int_equal(net_counters(net, "r").resv_timeouts, 1);
	assert_int_equal(lifetime_ms(net, WIRE_RESV, WIRE_RESV_TEAR), 5250);
}

static enum net_verdict keep_one_in_three(struct net *net UNUSED, struct net_message *message,
					  void *context)
{
	unsigned *counts = context;

	return counts[message->sent.in->index]++ % 3 == 2 ? NET_PASS : NET_DROP;
}

static void two_refreshes_in_a_row_may_be_lost(void **state)
{
	struct net *net = net_line(state, "", "");
	uint16_t lsp_id = net_lsp_id(net, "r1", "t");
	unsigned counts[6] = { 0 };

	net_filter(net, keep_one_in_three, counts);
	net_run(net, SECONDS(7200));
	assert_int_equal(net_lsp_id(net, "r1", "t"), lsp_id);
	assert_int_equal(net_count(net, .type = WIRE_PATH_TEAR), 0);
	assert_int_equal(net_count(net, .type = WIRE_RESV_TEAR), 0);
}

static void a_longer_period_comes_30_percent_at_a_time_and_a_shorter_at_once(void **state)
{
	struct net *net = net_line(state, "'refresh-interval': 1", "");
	uint16_t lsp_id = net_lsp_id(net, "r1", "t");
	uint32_t last_ms[WIRE_RESV + 1] = { [WIRE_PATH] = 1000, [WIRE_RESV] = 1000 };

	net_configure(net, "r2", "{'refresh-interval': 600}");
	net_run(net, SECONDS(4000));
	net_for_each_message (refresh, net, .from = "r2") {
		uint32_t *last = &last_ms[refresh->wire.type];

		assert_in_range(refresh->wire.refresh_ms, *last, *last * 13 / 10);
		*last = refresh->wire.refresh_ms;
	}
	assert_true(last_ms[WIRE_PATH] == SECONDS(600) && last_ms[WIRE_RESV] == SECONDS(600));

	net_configure(net, "r2", "{'interface': [{'name': 'r3', 'refresh-interval': 5}]}");
	net_run(net, 10);
	assert_int_equal(net_last(net, .from = "r2", .to = "r3")->wire.refresh_ms, 5000);
	assert_int_equal(net_last(net, .from = "r2", .to = "r1")->wire.refresh_ms, SECONDS(600));
	assert_int_equal(net_lsp_id(net, "r1", "t"), lsp_id);
}

static void a_path_without_an_answer_is_repeated_at_doubling_intervals(void **state)
{
	struct net *net = net_between_peers(state, "");
	uint64_t gaps_ms[5];

	net_peer_says(net, "up", WIRE_PATH, PATH);
	net_run(net, SECONDS(20));
	measure_gaps(net, NET_MATCH(.to = "down"), gaps_ms, ARRAY_SIZE(gaps_ms));
	for (size_t i = 0; i < ARRAY_SIZE(gaps_ms); i++)
		assert_int_equal(gaps_ms[i], 500 << i);
}

static void a_path_that_is_repeated_early_has_its_resv_sent_again(void **state)
{
	struct net *net = net_with_scripted_lsp(state);

	net_run(net, 500);
	net_peer_says(net, "up", WIRE_PATH, PATH);
	net_heard(net, "up", WIRE_RESV);
}

static void a_refused_tunnel_is_retried_after_waits_that_double_up_to_a_limit(void **state)
{
	struct net *net =
		net_line(state, "'ingress': {'retry-min': 2, 'retry-max': 40}", NO_SUCH_HOP);
	uint64_t gaps_ms[10];

	net_run(net, SECONDS(400));
	measure_gaps(net, NET_MATCH(.from = "r1", .type = WIRE_PATH), gaps_ms, ARRAY_SIZE(gaps_ms));
	for (size_t i = 0; i < ARRAY_SIZE(gaps_ms); i++) {
		uint64_t wait_ms = MIN(SECONDS(2) << i, SECONDS(40));

		/* Up to a quarter comes off as jitter, and the refusal takes 2 ms. */
		assert_in_range(gaps_ms[i] - 2, wait_ms * 3 / 4, wait_ms);
	}
	assert_int_not_equal(gaps_ms[8], gaps_ms[9]);
	assert_string_equal(net_problem(net, "r1", "t", NULL),
			    "10.255.0.2 refused it: bad strict node (24/2)");

	net_unconfigure(net, "r1", "{'tunnel': [{'name': 't', 'hop': [{'index': 2}]}]}");
	net_run_until(net, net_is_up(net, "r1", "t"), 100);
}

static void an_ingress_that_hears_nothing_tears_down_and_tries_another_lsp(void **state)
{
	struct net *net = net_between_peers(
		state, "'ingress': {'setup-timeout': 7},"
		       "'tunnel': [{'name': 't', 'destination': '10.255.0.9', 'cspf': false}]");
	const struct net_message *tear, *path;

	net_run(net, SECONDS(8));
	tear = net_heard(net, "down", WIRE_PATH_TEAR);
	path = net_last(net, .type = WIRE_PATH);
	assert_int_equal(tear->time_ms, SECONDS(7));
	assert_int_not_equal(path->wire.sender.lsp_id, tear->wire.sender.lsp_id);
	assert_string_equal(net_problem(net, "r", "t", NULL),
			    "neither a Resv nor an error came back from 10.0.2.2");

	net_send(net, net_compose_resv(net, path, 100));
	net_run_until(net, net_is_up(net, "r", "t"), 10);
}

static void a_tunnel_that_had_been_up_is_retried_at_once_whatever_went_before(void **state)
{
	struct net *net = net_line(state, "", "'cspf': false");

	net_fail_link(net, "r3", "r4");
	net_run(net, SECONDS(300));
	assert_true(net_tunnel(net, "r1", "t").paths[PATH_PRIMARY].failures > 5);
	net_restore_link(net, "r3", "r4");
	net_run(net, SECONDS(60));
	assert_true(net_is_up(net, "r1", "t"));

	net_forget(net);
	net_stop(net, "r4");
	net_run(net, 10);
	assert_int_equal(net_count(net, .from = "r1", .type = WIRE_PATH), 1);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		NET_TEST(refreshes_are_spread_evenly_from_half_to_one_and_a_half_periods),
		NET_TEST(path_state_lives_by_the_neighbours_period_and_not_ours),
		NET_TEST(a_reservation_that_times_out_is_torn_upstream_and_the_path_stays),
		NET_TEST(two_refreshes_in_a_row_may_be_lost),
		NET_TEST(a_longer_period_comes_30_percent_at_a_time_and_a_shorter_at_once),
		NET_TEST(a_path_without_an_answer_is_repeated_at_doubling_intervals),
		NET_TEST(a_path_that_is_repeated_early_has_its_resv_sent_again),
		NET_TEST(a_refused_tunnel_is_retried_after_waits_that_double_up_to_a_limit),
		NET_TEST(an_ingress_that_hears_nothing_tears_down_and_tries_another_lsp),
		NET_TEST(a_tunnel_that_had_been_up_is_retried_at_once_whatever_went_before),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
