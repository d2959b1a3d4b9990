/* Admission and preemption: RFC 3209 section 4.7.3, RFC 5711 and RFC 5712. */
#include "net_te.h"

/* Two ingresses, and one link of 100M that no TE database knows to be narrow. */
static struct net *bottleneck(void **state)
{
	struct net *net = net_sketch(state, "a m; b m; m n; n z");

	net_limit(net, "m", "n", "100M");
	return net;
}

static void book(struct net *net, const char *router, const char *tunnel, unsigned mbps,
		 unsigned priority)
{
	net_signal(net, router, tunnel, "z", "'bandwidth': '%uM', 'setup-priority': %u", mbps,
		   priority);
}

/* Of the tunnels at a, each named by one letter. */
static const char *survivors(struct net *net, const char *tunnels)
{
	const char *up = "";

	for (; *tunnels; tunnels++)
		if (net_is_up(net, "a", net_text(net, "%c", *tunnels)))
			up = net_text(net, "%s%c", up, *tunnels);
	return up;
}

static void a_path_that_does_not_fit_is_refused_and_goes_no_further(void **state)
{
	struct net *net = bottleneck(state);

	book(net, "a", "t", 101, 0);
	assert_string_equal(net_show_octets(net, net_last(net, .to = "a"), CLASS_ERROR_SPEC),
			    "000c0601 0aff0002 00010002");
	assert_int_equal(net_count(net, .to = "n"), 0);
	assert_null(net_find_lsp(net, "m", "t"));
}

static void nothing_is_booked_or_preempted_until_the_resv(void **state)
{
	struct net *net = bottleneck(state);

	book(net, "a", "p", 60, 7);
	net_hold(net, .from = "n", .type = WIRE_RESV);
	book(net, "b", "urgent", 70, 0);
	assert_int_equal(net_reserved(net, "m", "n"), MBPS(60));
	assert_true(net_is_up(net, "a", "p"));

	net_release(net);
	net_run_checked(net, 100);
	assert_int_equal(net_reserved(net, "m", "n"), MBPS(70));
	assert_false(net_is_up(net, "a", "p"));
}

static void of_two_paths_admitted_for_the_same_bandwidth_the_second_resv_is_refused(void **state)
{
	struct net *net = bottleneck(state);

	net_hold(net, .from = "n", .type = WIRE_RESV);
	book(net, "a", "p", 60, 7);
	book(net, "b", "q", 60, 7);
	net_run(net, 100);
	net_release(net);
	net_run_checked(net, 100);

	assert_true(net_is_up(net, "a", "p"));
	assert_int_equal(net_last(net, .to = "b", .type = WIRE_PATH_ERR)->wire.error.code,
			 ERROR_ADMISSION);
	assert_int_equal(net_last(net, .to = "z", .type = WIRE_RESV_ERR)->wire.error.code,
			 ERROR_ADMISSION);
	assert_null(net_find_lsp(net, "z", "q"));
	assert_int_equal(net_logged(net, "z", " 0 asked"), 0);
	net_check(net);
}

static void each_of_eight_priorities_sees_what_it_could_take(void **state)
{
	struct net *net = bottleneck(state);

	for (unsigned priority = 0; priority < TE_PRIORITIES; priority++)
		book(net, "a", net_text(net, "t%u", priority), 10, priority);
	for (unsigned priority = 0; priority < TE_PRIORITIES; priority++)
		assert_int_equal(net_interface(net, "m", "n").unreserved_bps[priority],
				 MBPS(90 - 10 * priority));
}

static void setup_priority_must_beat_the_holding_priority(void **state)
{
	struct net *net = bottleneck(state);

	net_signal(net, "a", "p", "z",
		   "'bandwidth': '60M', 'setup-priority': 7, 'hold-priority': 3");
	book(net, "b", "equal", 60, 3);
	assert_false(net_is_up(net, "b", "equal"));
	book(net, "b", "better", 60, 2);
	assert_true(net_is_up(net, "b", "better"));
	assert_false(net_is_up(net, "a", "p"));
}

static void the_victims_are_the_least_important_and_then_the_fewest(void **state)
{
	static const struct {
		unsigned mbps;
		const char *left;
	} cases[] = {
		{ 10, "prs" }, { 25, "pqs" }, { 45, "ps" }, { 55, "pqr" }, { 100, "" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		struct net *net = bottleneck(state);

		net_configure(net, "a", "{'ingress': {'retry-min': 30}}");
		book(net, "a", "p", 5, 4);
		book(net, "a", "q", 10, 7);
		book(net, "a", "r", 30, 7);
		book(net, "a", "s", 50, 6);
		book(net, "b", "urgent", cases[i].mbps, 0);
		assert_true(net_is_up(net, "b", "urgent"));
		assert_string_equal(survivors(net, "pqrs"), cases[i].left);
		assert_int_equal(net_count(net, .code = ERROR_POLICY), 4 - strlen(cases[i].left));
	}
}

/* RFC 5711 sections 2.1 to 2.3. */
static void the_preempting_router_clears_its_state_and_the_path_err_clears_no_other(void **state)
{
	struct net *net = net_sketch(state, "a b; b m; m z");

	net_limit(net, "m", "z", "100M");
	book(net, "a", "p", 60, 7);
	net_hold(net, .type = WIRE_RESV_TEAR);
	net_crash(net, "a");
	book(net, "m", "urgent", 60, 0);

	assert_string_equal(net_path_error(net, "b"), "10.255.0.3 2/5");
	assert_null(net_find_lsp(net, "m", "p"));
	assert_null(net_find_lsp(net, "z", "p"));
	assert_int_equal(sim_entry_count(net_sim(net), net_router(net, "m")), 0);
	assert_int_equal(net_reserved(net, "b", "m"), MBPS(60));

	net_release(net);
	net_run(net, 10);
	assert_int_equal(net_reserved(net, "b", "m"), 0);
}

static void why_says_who_preempted_the_tunnel(void **state)
{
	struct net *net = bottleneck(state);

	book(net, "a", "p", 60, 7);
	book(net, "b", "urgent", 60, 0);
	assert_string_equal(net_problem(net, "a", "p", NULL),
			    "10.255.0.2 dropped it: preempted (2/5)");
}

static void a_refused_ingress_goes_round_one_link_after_another_at_once(void **state)
{
	struct net *net = net_three_ways(state);

	net_limit(net, "b", "d", "10M");
	net_limit(net, "c", "d", "10M");
	net_signal(net, "a", "big", "d", "'bandwidth': '50M'");
	assert_string_equal(net_route(net, "a", "big"), "a e d");
	assert_int_equal(net_tunnel(net, "a", "big").since_ms, 2 + 2 + 4);

	/* The refusals say nothing about less bandwidth. */
	net_signal(net, "a", "small", "d", "'bandwidth': '5M'");
	assert_string_equal(net_route(net, "a", "small"), "a b d");
}

static void a_refusal_rules_out_one_of_two_parallel_links_and_not_the_router(void **state)
{
	struct net *net = net_sketch(state, "a b; b z; b z: 'metric': 20");

	net_limit(net, "b", "z", "10M");
	book(net, "a", "t", 50, 7);
	assert_int_equal(net_reserved(net, "b", "z-2"), MBPS(50));
}

static void a_preempted_tunnel_finds_another_path(void **state)
{
	struct net *net = net_three_ways(state);

	net_signal(net, "a", "p", "d", "'bandwidth': '60M'");
	net_signal(net, "b", "urgent", "d", "'bandwidth': '60M', 'setup-priority': 0");
	assert_string_equal(net_route(net, "a", "p"), "a c d");
	net_check(net);
}

static void lowering_an_interface_sheds_only_what_no_longer_fits(void **state)
{
	struct net *net = bottleneck(state);

	book(net, "a", "p", 30, 0);
	book(net, "a", "q", 30, 7);
	book(net, "a", "r", 30, 3);
	book(net, "a", "s", 0, 7);
	net_limit(net, "m", "n", "90M");
	net_run_checked(net, 100);
	assert_string_equal(survivors(net, "pqrs"), "pqrs");
	net_limit(net, "m", "n", "89M");
	net_run_checked(net, 100);
	assert_string_equal(survivors(net, "pqrs"), "prs");
	net_limit(net, "m", "n", "0");
	net_run_checked(net, 100);
	assert_string_equal(survivors(net, "pqrs"), "s");

	net_limit(net, "m", "n", "90M");
	net_run_checked(net, SECONDS(2));
	assert_string_equal(survivors(net, "pqrs"), "pqrs");
}

static void another_vendors_lsp_may_grow_and_shrink_in_place(void **state)
{
	static const unsigned asked[] = { 60, 100, 101, 20 }, booked[] = { 60, 100, 100, 20 };
	struct net *net = net_sketch(state, "west m; m z: 'bandwidth': '100M'");

	for (size_t i = 0; i < ARRAY_SIZE(asked); i++) {
		net_forget(net);
		net_say(net, net_compose_path(net, "west", "m", "z", MBPS(asked[i])));
		assert_int_equal(net_reserved(net, "m", "z"), MBPS(booked[i]));
		assert_string_equal(net_path_error(net, "m"),
				    asked[i] == booked[i] ? "" : "10.255.0.2 1/2");
	}
}

static void figure_1_of_rfc_5712_loses_no_packet(void **state)
{
	struct net *net =
		net_sketch(state, "R0 R1: 'bandwidth': '1G'; R1 R2: 'bandwidth': '155M';"
				  "R2 R3: 'bandwidth': '155M'; R1 R4: 'bandwidth': '155M';"
				  "R1 R5: 'bandwidth': '1G'; R4 R5: 'bandwidth': '1G';"
				  "R3 R5: 'bandwidth': '155M'");
	const char *soft = "'bandwidth': '155M', 'soft-preemption': true";

	net_signal(net, "R0", "LSP1", "R5", "%s, 'setup-priority': 0", soft);
	net_signal(net, "R2", "LSP2", "R4", "%s", soft);
	assert_string_equal(net_route(net, "R2", "LSP2"), "R2 R1 R4");
	assert_int_equal(net_last(net, .type = WIRE_PATH)->wire.attribute.flags & 0x40, 0x40);
	net_load_tunnel(net, "R2", "LSP2");

	sim_start_igp(net_sim(net));
	net_run(net, SECONDS(1));
	net_fail_link(net, "R1", "R5");
	assert_moved_without_loss(net, "R2", "LSP2", "R2 R3 R5 R4");
	assert_string_equal(net_route(net, "R0", "LSP1"), "R0 R1 R4 R5");
	assert_int_equal(net_count(net, .from = "R1", .to = "R2", .code = 34, .value = 1), 1);
	assert_int_equal(net_counters(net, "R1").preemptions, 0);
}

static struct net *softly_preempted_with_nowhere_to_go(void **state)
{
	struct net *net = bottleneck(state);

	net_signal(net, "a", "p", "z", "'bandwidth': '60M', 'soft-preemption': true");
	book(net, "b", "urgent", 70, 0);
	return net;
}

static void a_softly_preempted_lsp_forwards_unbooked_until_the_timer_expires(void **state)
{
	struct net *net = softly_preempted_with_nowhere_to_go(state);
	uint64_t preempted_ms = net_first(net, .code = ERROR_REROUTE)->time_ms;

	net_run_checked(net, SECONDS(29));
	assert_string_equal(net_route(net, "a", "p"), "a m n z");
	assert_int_equal(net_reserved(net, "m", "n"), MBPS(70));

	net_run_checked(net, SECONDS(1));
	assert_false(net_is_up(net, "a", "p"));
	assert_int_equal(net_first(net, .code = ERROR_POLICY)->time_ms, preempted_ms + SECONDS(30));
	assert_int_equal(net_count(net, .from = "m", .to = "a", .type = WIRE_RESV_TEAR), 1);
	assert_int_equal(net_count(net, .from = "m", .to = "n", .type = WIRE_PATH_TEAR), 1);
}

static void a_softly_preempted_lsp_is_saved_if_the_bandwidth_comes_back_in_time(void **state)
{
	struct net *net = softly_preempted_with_nowhere_to_go(state);

	net_load_tunnel(net, "a", "p");
	net_unconfigure(net, "b", "{'tunnel': null}");
	net_run(net, SECONDS(30));
	assert_moved_without_loss(net, "a", "p", "a m n z");
	assert_int_equal(net_reserved(net, "m", "n"), MBPS(60));
}

static void within_a_priority_those_that_asked_for_no_grace_go_first(void **state)
{
	struct net *net = bottleneck(state);

	net_signal(net, "a", "p", "z", "'bandwidth': '40M', 'soft-preemption': true");
	book(net, "a", "q", 50, 7);
	book(net, "b", "urgent", 50, 0);
	assert_string_equal(survivors(net, "pq"), "p");
	assert_int_equal(net_count(net, .code = ERROR_REROUTE), 0);
}

static void with_a_timeout_of_zero_all_preemption_is_hard(void **state)
{
	struct net *net = bottleneck(state);

	net_configure(net, "m", "{'midpoint': {'soft-preemption-timeout': 0}}");
	net_signal(net, "a", "p", "z", "'bandwidth': '60M', 'soft-preemption': true");
	book(net, "b", "urgent", 70, 0);
	assert_string_equal(net_path_error(net, "m"), "10.255.0.2 2/5");
}

static void an_ingress_softly_preempts_its_own_tunnel_without_loss(void **state)
{
	struct net *net = net_three_ways(state);

	net_signal(net, "a", "p", "d", "'bandwidth': '60M', 'soft-preemption': true");
	net_load_tunnel(net, "a", "p");
	net_limit(net, "a", "b", "50M");
	assert_moved_without_loss(net, "a", "p", "a c d");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		NET_TEST(a_path_that_does_not_fit_is_refused_and_goes_no_further),
		NET_TEST(nothing_is_booked_or_preempted_until_the_resv),
		NET_TEST(of_two_paths_admitted_for_the_same_bandwidth_the_second_resv_is_refused),
		NET_TEST(each_of_eight_priorities_sees_what_it_could_take),
		NET_TEST(setup_priority_must_beat_the_holding_priority),
		NET_TEST(the_victims_are_the_least_important_and_then_the_fewest),
		NET_TEST(the_preempting_router_clears_its_state_and_the_path_err_clears_no_other),
		NET_TEST(why_says_who_preempted_the_tunnel),
		NET_TEST(a_refused_ingress_goes_round_one_link_after_another_at_once),
		NET_TEST(a_refusal_rules_out_one_of_two_parallel_links_and_not_the_router),
		NET_TEST(a_preempted_tunnel_finds_another_path),
		NET_TEST(lowering_an_interface_sheds_only_what_no_longer_fits),
		NET_TEST(another_vendors_lsp_may_grow_and_shrink_in_place),
		NET_TEST(figure_1_of_rfc_5712_loses_no_packet),
		NET_TEST(a_softly_preempted_lsp_forwards_unbooked_until_the_timer_expires),
		NET_TEST(a_softly_preempted_lsp_is_saved_if_the_bandwidth_comes_back_in_time),
		NET_TEST(within_a_priority_those_that_asked_for_no_grace_go_first),
		NET_TEST(with_a_timeout_of_zero_all_preemption_is_hard),
		NET_TEST(an_ingress_softly_preempts_its_own_tunnel_without_loss),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
