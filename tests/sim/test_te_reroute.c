/* Make-before-break (RFC 3209 sections 2.5 and 4.6.4), and the drains that set it off. */
#include "net_te.h"

static struct net *carrying_60m(void **state)
{
	struct net *net = net_three_ways(state);

	net_signal(net, "a", "t", "d", "'bandwidth': '60M'");
	net_load_tunnel(net, "a", "t");
	return net;
}

static size_t count_senders(const struct net_message *resv)
{
	struct wire_descriptor descriptor = { 0 };
	size_t count = 0;

	while (wire_next_descriptor(&resv->wire, &descriptor))
		count++;
	return count;
}

static void growing_books_only_the_difference_and_one_resv_lists_both_lsps(void **state)
{
	struct net *net = carrying_60m(state);
	const struct net_message *old = net_last(net, .from = "a", .type = WIRE_PATH), *new, *resv;

	sim_start_igp(net_sim(net));
	net_run(net, SECONDS(1));
	net_signal(net, "a", "t", "d", "'bandwidth': '90M'");
	new = net_last(net, .from = "a", .type = WIRE_PATH);
	resv = net_last(net, .from = "d", .type = WIRE_RESV);

	assert_memory_equal(&new->wire.session, &old->wire.session, sizeof(old->wire.session));
	assert_int_not_equal(new->wire.sender.lsp_id, old->wire.sender.lsp_id);
	assert_int_equal(resv->wire.style, STYLE_SE);
	assert_int_equal(count_senders(resv), 2);
	assert_int_equal(net_counters(net, "b").lsps, 2);
	assert_int_equal(net_reserved(net, "b", "d"), MBPS(90));

	assert_moved_without_loss(net, "a", "t", "a b d");
	assert_int_equal(net_last(net, .from = "a", .type = WIRE_PATH_TEAR)->wire.sender.lsp_id,
			 old->wire.sender.lsp_id);
	assert_int_equal(net_counters(net, "b").lsps, 1);
}

static void shrinking_gives_bandwidth_back_once_the_old_lsp_is_gone(void **state)
{
	struct net *net = carrying_60m(state);

	net_signal(net, "a", "t", "d", "'bandwidth': '10M'");
	assert_int_equal(net_reserved(net, "b", "d"), MBPS(60));
	assert_moved_without_loss(net, "a", "t", "a b d");
	assert_int_equal(net_reserved(net, "b", "d"), MBPS(10));
}

static void each_change_of_path_or_constraints_moves_without_loss(void **state)
{
	static const struct {
		const char *members, *route;
	} cases[] = {
		{ "'hop': [{'index': 1, 'address': '10.255.0.5'}]", "a e d" },
		{ "'exclude': [{'index': 1, 'address': '10.255.0.2'}]", "a c d" },
		{ "'setup-priority': 2", "a b d" },
		/* Another style shares nothing with the old LSP. */
		{ "'style': 'ff'", "a c d" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		struct net *net = carrying_60m(state);

		net_signal(net, "a", "t", "d", "%s", cases[i].members);
		assert_moved_without_loss(net, "a", "t", cases[i].route);
		assert_int_equal(net_counters(net, "a").reoptimizations, 1);
	}
}

static void packets_in_a_slow_old_path_still_arrive(void **state)
{
	struct net *net = net_sketch(state, "a b: 'delay-ms': 400; b d; a d: 'metric': 50");

	net_signal(net, "a", "t", "d", "'bandwidth': '1M'");
	net_run(net, SECONDS(1));
	net_load_tunnel(net, "a", "t");
	net_set_metric(net, "a", "d", 1);
	net_reoptimize(net, "a", NULL);
	assert_moved_without_loss(net, "a", "t", "a d");
}

static void a_better_path_is_taken_only_on_request(void **state)
{
	struct net *net = carrying_60m(state);

	net_reoptimize(net, "a", "t");
	net_run(net, 10);
	net_set_metric(net, "e", "d", 1);
	net_run(net, SECONDS(2));
	assert_string_equal(net_route(net, "a", "t"), "a b d");

	net_reoptimize(net, "a", "t");
	assert_moved_without_loss(net, "a", "t", "a e d");
	assert_string_equal(net_story(net, "a", "t"),
			    "configured; up; the configuration changed; "
			    "looked for a better path and found none; "
			    "signalling a new LSP on a better path; moved to the new LSP");
}

static void or_on_the_timer(void **state)
{
	struct net *net = carrying_60m(state);

	net_signal(net, "a", "t", "d", "'reoptimize-interval': 3");
	net_set_metric(net, "e", "d", 1);
	assert_moved_without_loss(net, "a", "t", "a e d");
	net_run(net, SECONDS(60));
	assert_int_equal(net_counters(net, "a").reoptimizations, 1);
}

static void a_refused_increase_leaves_the_old_lsp_alone_and_is_tried_again(void **state)
{
	struct net *net = net_sketch(state, "a b; b d");
	uint16_t before;

	net_limit(net, "b", "d", "80M");
	net_signal(net, "a", "t", "d", "'bandwidth': '60M'");
	before = net_lsp_id(net, "a", "t");
	net_load_tunnel(net, "a", "t");
	net_signal(net, "a", "t", "d", "'bandwidth': '90M'");
	net_run(net, SECONDS(3));
	assert_int_equal(net_lsp_id(net, "a", "t"), before);
	assert_int_equal(net_reserved(net, "b", "d"), MBPS(60));
	assert_int_equal(net_destination(net, "a", "t", NULL).error.code, ERROR_ADMISSION);

	net_limit(net, "b", "d", "90M");
	net_run(net, SECONDS(4));
	assert_moved_without_loss(net, "a", "t", "a b d");
	assert_int_equal(net_reserved(net, "b", "d"), MBPS(90));
}

static void a_better_path_that_refuses_leaves_the_old_lsp_alone(void **state)
{
	struct net *net = carrying_60m(state);
	uint16_t before = net_lsp_id(net, "a", "t");

	net_set_metric(net, "e", "d", 1);
	net_limit(net, "e", "d", "10M");
	net_reoptimize(net, "a", "t");
	assert_moved_without_loss(net, "a", "t", "a b d");
	assert_int_equal(net_count(net, .from = "e", .code = ERROR_ADMISSION), 1);
	assert_int_equal(net_lsp_id(net, "a", "t"), before);
}

static void if_the_best_path_refuses_the_next_best_is_taken(void **state)
{
	struct net *net = carrying_60m(state);

	net_set_metric(net, "e", "d", 1);
	net_set_metric(net, "c", "d", 2);
	net_limit(net, "e", "d", "10M");
	net_reoptimize(net, "a", "t");
	assert_moved_without_loss(net, "a", "t", "a c d");
}

static void a_new_lsp_that_gets_no_answer_is_torn_down(void **state)
{
	struct net *net = carrying_60m(state);

	net_configure(net, "a", "{'ingress': {'setup-timeout': 2}}");
	net_drop(net, .from = "e", .type = WIRE_RESV);
	net_set_metric(net, "e", "d", 1);
	net_reoptimize(net, "a", "t");
	assert_moved_without_loss(net, "a", "t", "a b d");
	assert_null(net_find_lsp(net, "e", "t"));
}

static void a_change_during_a_move_replaces_the_lsp_that_was_on_its_way(void **state)
{
	struct net *net = carrying_60m(state);

	net_hold(net, .type = WIRE_RESV);
	net_signal(net, "a", "t", "d", "'bandwidth': '70M', %s", net_via(net, "c"));
	net_signal(net, "a", "t", "d", "'bandwidth': '80M', %s", net_via(net, "e"));
	net_release(net);
	assert_moved_without_loss(net, "a", "t", "a e d");
	assert_int_equal(net_counters(net, "d").lsps, 1);
}

static void a_link_drained_at_either_end_is_left_without_loss(void **state)
{
	static const struct {
		const char *router, *interface, *notice;
	} cases[] = {
		{ "a", "b", "" },
		{ "b", "a", "10.0.1.2 25/7" },
		{ "b", "d", "10.0.3.1 25/7" },
		{ "d", "b", "10.0.3.2 25/7" },
		{ "b", NULL, "10.255.0.2 25/8" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		struct net *net = carrying_60m(state);

		assert_true(
			engine_drain(net_engine(net, cases[i].router), cases[i].interface, true));
		assert_moved_without_loss(net, "a", "t", "a c d");
		assert_string_equal(net_path_error(net, "b"), cases[i].notice);
	}
}

static void reoptimization_stays_off_a_drained_router_until_the_drain_ends(void **state)
{
	struct net *net = net_three_ways(state);

	net_signal(net, "a", "t", "d", "'reoptimize-interval': 20");
	net_drain(net, "b", NULL);
	net_run(net, SECONDS(300));
	assert_string_equal(net_route(net, "a", "t"), "a c d");
	assert_int_equal(net_counters(net, "a").reoptimizations, 1);

	net_undrain(net, "b", NULL);
	net_run(net, SECONDS(60 + 20));
	assert_string_equal(net_route(net, "a", "t"), "a b d");
}

static void a_lost_maintenance_notice_is_repeated(void **state)
{
	struct net *net = net_three_ways(state);

	net_signal(net, "a", "t", "d", "'bandwidth': '1M'");
	net_drop(net, .type = WIRE_PATH_ERR);
	net_drain(net, "b", NULL);
	net_run(net, SECONDS(1));
	net_pass(net);
	net_run(net, SECONDS(45));
	assert_string_equal(net_route(net, "a", "t"), "a c d");
}

static void with_no_other_way_a_tunnel_crosses_what_is_drained_until_there_is_one(void **state)
{
	static const char *const drained[][2] = { { "b", NULL }, { "b", "d" }, { "a", "b" } };

	for (size_t i = 0; i < ARRAY_SIZE(drained); i++) {
		struct net *net = net_sketch(state, "a b; b d; a d: 'metric': 50");

		net_fail_link(net, "a", "d");
		engine_drain(net_engine(net, drained[i][0]), drained[i][1], true);
		net_signal(net, "a", "t", "d", "'bandwidth': '1M'");
		net_run(net, SECONDS(200));
		assert_string_equal(net_route(net, "a", "t"), "a b d");
		assert_int_equal(net_counters(net, "a").reoptimizations, 0);

		net_load_tunnel(net, "a", "t");
		net_restore_link(net, "a", "d");
		assert_moved_without_loss(net, "a", "t", "a d");
	}
}

static void draining_the_egress_asks_nothing_of_the_lsps_that_end_there(void **state)
{
	struct net *net = carrying_60m(state);

	net_drain(net, "d", NULL);
	net_run(net, 100);
	assert_int_equal(net_count(net, .type = WIRE_PATH_ERR), 0);
}

static struct net *watchful_square(void **state)
{
	struct net *net = net_build(
		state, "{'routers': [{'name': 'a', 'config': {'tunnel': [{'name': 't',"
		       "   'destination': '10.255.0.4', 'reoptimize-on-change': true}]}},"
		       "  {'name': 'b'}, {'name': 'c'}, {'name': 'd'}],"
		       " 'links': [{'between': ['a', 'b']}, {'between': ['b', 'd']},"
		       "  {'between': ['a', 'c']}, {'between': ['c', 'd'], 'metric': 20}]}");

	net_run(net, SECONDS(10));
	assert_string_equal(net_route(net, "a", "t"), "a b d");
	return net;
}

static void a_link_that_came_back_while_it_was_avoided_is_returned_to(void **state)
{
	struct net *net = watchful_square(state);

	net_fail_link(net, "b", "d");
	net_run(net, SECONDS(10));
	net_restore_link(net, "b", "d");
	engine_ted_changed(net_engine(net, "a"));
	net_run(net, SECONDS(30));
	assert_string_equal(net_route(net, "a", "t"), "a c d");
	net_run(net, SECONDS(30));
	assert_string_equal(net_route(net, "a", "t"), "a b d");
}

static void a_drained_link_is_not_returned_to_when_its_hint_expires(void **state)
{
	struct net *net = watchful_square(state);
	uint16_t lsp_id;

	net_drain(net, "b", "d");
	net_run(net, SECONDS(10));
	lsp_id = net_lsp_id(net, "a", "t");
	engine_ted_changed(net_engine(net, "a"));
	net_run(net, SECONDS(200));
	assert_string_equal(net_route(net, "a", "t"), "a c d");
	assert_int_equal(net_lsp_id(net, "a", "t"), lsp_id);
}

static void changes_of_the_database_gather_before_a_tunnel_moves(void **state)
{
	struct net *net = watchful_square(state);
	uint16_t lsp_id = net_lsp_id(net, "a", "t");

	net_set_metric(net, "b", "d", 100);
	net_run(net, SECONDS(4));
	net_set_metric(net, "b", "d", 10);
	net_run(net, SECONDS(10));
	assert_int_equal(net_lsp_id(net, "a", "t"), lsp_id);
	/* Those that follow the first do not put the move off. */
	for (uint32_t metric = 100; metric < 106; metric++) {
		net_set_metric(net, "b", "d", metric);
		net_run(net, SECONDS(1));
	}
	assert_string_equal(net_route(net, "a", "t"), "a c d");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		NET_TEST(growing_books_only_the_difference_and_one_resv_lists_both_lsps),
		NET_TEST(shrinking_gives_bandwidth_back_once_the_old_lsp_is_gone),
		NET_TEST(each_change_of_path_or_constraints_moves_without_loss),
		NET_TEST(packets_in_a_slow_old_path_still_arrive),
		NET_TEST(a_better_path_is_taken_only_on_request),
		NET_TEST(or_on_the_timer),
		NET_TEST(a_refused_increase_leaves_the_old_lsp_alone_and_is_tried_again),
		NET_TEST(a_better_path_that_refuses_leaves_the_old_lsp_alone),
		NET_TEST(if_the_best_path_refuses_the_next_best_is_taken),
		NET_TEST(a_new_lsp_that_gets_no_answer_is_torn_down),
		NET_TEST(a_change_during_a_move_replaces_the_lsp_that_was_on_its_way),
		NET_TEST(a_link_drained_at_either_end_is_left_without_loss),
		NET_TEST(reoptimization_stays_off_a_drained_router_until_the_drain_ends),
		NET_TEST(a_lost_maintenance_notice_is_repeated),
		NET_TEST(with_no_other_way_a_tunnel_crosses_what_is_drained_until_there_is_one),
		NET_TEST(draining_the_egress_asks_nothing_of_the_lsps_that_end_there),
		NET_TEST(a_link_that_came_back_while_it_was_avoided_is_returned_to),
		NET_TEST(a_drained_link_is_not_returned_to_when_its_hint_expires),
		NET_TEST(changes_of_the_database_gather_before_a_tunnel_moves),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
