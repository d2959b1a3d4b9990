/* Tunnels that ask a PCE: section 4 of the forward-search draft. */
#include "net.h"

#define THROUGH_ALL "a1 a3 b1 b2 c1 c2 abr d2"
#define STRAIGHT "a1 a2 d1 d2"

#define assert_route(net, route) assert_string_equal(net_route(net, "a1", "across"), route)

static struct net *four_domains(void **state)
{
	struct net *net = net_load(state, "four-domains");

	sim_start_igp(net_sim(net));
	net_run_until(net, net_is_up(net, "a1", "across"), SECONDS(1));
	return net;
}

static void change_tunnel(struct net *net, const char *members)
{
	net_configure(net, "a1", "{'tunnel': [{'name': 'across', %s}]}", members);
}

static struct destination_view destination(struct net *net)
{
	return net_destination(net, "a1", "across", NULL);
}

static void tunnel_takes_the_shortest_path_though_no_pce_knows_it(void **state)
{
	struct net *net = four_domains(state);

	assert_route(net, THROUGH_ALL);
	assert_string_equal(destination(net).choice,
			    "the shortest path found by the PCE 10.255.0.2, cost 70");
	assert_int_equal(net_reserved(net, "b2", "c1"), 100000000);
	/* Two links each way, and two that lead out. */
	assert_int_equal(ted_link_count(engine_ted(net_engine(net, "a2"))), 6);
	net_check(net);
}

static void constraints_of_the_tunnel_reach_every_domain(void **state)
{
	static const char *const changes[] = {
		"'bandwidth': '600M'",
		"'hop-limit': 6",
		"'metric-type': 'igp'",
		"'hop': [{'index': 1, 'address': '10.255.0.9'}]",
	};
	struct net *net;

	for (size_t i = 0; i < ARRAY_SIZE(changes); i++) {
		net = four_domains(state);
		change_tunnel(net, changes[i]);
		net_run(net, SECONDS(1));
		assert_route(net, STRAIGHT);
	}
	net = four_domains(state);
	change_tunnel(net, "'affinity': {'include-any': [3]}");
	net_run(net, SECONDS(1));
	assert_non_null(strstr(destination(net).problem, "no path satisfies the affinities"));
}

static void tunnel_can_grow_on_links_that_it_fills_itself(void **state)
{
	struct net *net = four_domains(state);

	change_tunnel(net, "'bandwidth': '400M'");
	net_run(net, SECONDS(30));
	change_tunnel(net, "'bandwidth': '500M'");
	net_run(net, SECONDS(30));
	assert_route(net, THROUGH_ALL);
	assert_int_equal(net_reserved(net, "b2", "c1"), 500000000);
}

/* Domain 2 gets dearer, which the ingress cannot see. */
static struct net *with_a_better_path_unseen(void **state, const char *members)
{
	struct net *net = four_domains(state);

	change_tunnel(net, members);
	net_run(net, SECONDS(6));
	net_start_stream(net, "a1", "across");
	net_set_metric(net, "b1", "b2", 200);
	net_run(net, SECONDS(5));
	assert_route(net, THROUGH_ALL);
	return net;
}

static void assert_moves_without_loss(struct net *net)
{
	net_run(net, SECONDS(15));
	assert_route(net, STRAIGHT);
	assert_int_equal(destination(net).cost, 120);
	assert_each_leaf_got_each_packet_once(net, "a1", "across");
}

static void command_moves_the_tunnel_by_make_before_break(void **state)
{
	struct net *net = with_a_better_path_unseen(state, "'bandwidth': '100M'");

	net_reoptimize(net, "a1", "across");
	assert_moves_without_loss(net);
}

static void timer_moves_the_tunnel_by_make_before_break(void **state)
{
	assert_moves_without_loss(with_a_better_path_unseen(state, "'reoptimize-interval': 20"));
}

static void event_at_the_ingress_moves_the_tunnel_by_make_before_break(void **state)
{
	struct net *net = with_a_better_path_unseen(state, "'reoptimize-on-change': true");

	net_set_metric(net, "a1", "a3", 11);
	assert_moves_without_loss(net);
}

static void better_path_in_another_area_is_taken_by_make_before_break(void **state)
{
	struct net *net = net_build(
		state,
		"{'routers': [{'name': 'a', 'domain': 1, 'pce': true, 'config': {'tunnel': ["
		"   {'name': 't', 'destination': '10.255.0.4', 'use-pce': true,"
		"    'prefix': ['10.255.0.4']}]}},"
		"  {'name': 'x', 'domain': [1, 0]}, {'name': 'y', 'domain': [1, 0]},"
		"  {'name': 'z', 'domain': 0, 'pce': true}],"
		" 'links': [{'between': ['a', 'x']}, {'between': ['a', 'y'], 'te-metric': 20},"
		"  {'between': ['x', 'z'], 'metric': 50}, {'between': ['y', 'z'], 'metric': 50}]}");

	net_run(net, SECONDS(1));
	assert_string_equal(net_route(net, "a", "t"), "a x z");
	net_start_stream(net, "a", "t");
	net_set_metric(net, "y", "z", 10);
	net_reoptimize(net, "a", "t");
	net_run(net, SECONDS(5));
	assert_string_equal(net_route(net, "a", "t"), "a y z");
	assert_each_leaf_got_each_packet_once(net, "a", "t");
}

static void reoptimization_that_finds_the_same_path_changes_nothing(void **state)
{
	struct net *net = four_domains(state);
	uint16_t before = net_lsp_id(net, "a1", "across");

	net_reoptimize(net, "a1", "across");
	net_run(net, SECONDS(5));
	assert_int_equal(net_lsp_id(net, "a1", "across"), before);
}

static void failure_in_another_domain_brings_a_new_path(void **state)
{
	struct net *net = four_domains(state);

	net_fail_link(net, "c1", "c2");
	net_run(net, SECONDS(10));
	assert_route(net, STRAIGHT);
}

/* With no IGP, no PCE hears of a failure or a booking at another router. */
static struct net *with_configured_databases(void **state)
{
	struct net *net = net_load(state, "four-domains");

	net_run_until(net, net_is_up(net, "a1", "across"), SECONDS(1));
	net_run(net, SECONDS(5));
	return net;
}

static void failure_that_no_pce_knows_of_is_gone_round(void **state)
{
	static const char *const links[][2] = {
		{ "a1", "a3" }, { "a3", "b1" }, { "b2", "c1" }, { "c2", "abr" }, { "abr", "d2" }
	};

	for (size_t i = 0; i < ARRAY_SIZE(links); i++) {
		struct net *net = with_configured_databases(state);

		net_fail_link(net, links[i][0], links[i][1]);
		net_run(net, SECONDS(20));
		assert_route(net, STRAIGHT);
		assert_non_null(strstr(destination(net).choice, "avoid where it was refused"));
	}
}

static void drain_in_another_domain_moves_the_tunnel_until_it_is_over(void **state)
{
	static const char *const drains[][2] = {
		{ "b2", "c1" }, { "c2", "c1" }, { "c2", NULL }, { "a1", "a3" }
	};

	for (size_t i = 0; i < ARRAY_SIZE(drains); i++) {
		struct net *net = with_configured_databases(state);

		net_start_stream(net, "a1", "across");
		net_drain(net, drains[i][0], drains[i][1]);
		net_run(net, SECONDS(2));
		assert_route(net, STRAIGHT);
		assert_each_leaf_got_each_packet_once(net, "a1", "across");

		net_undrain(net, drains[i][0], drains[i][1]);
		net_run(net, SECONDS(70));
		net_reoptimize(net, "a1", "across");
		net_run(net, SECONDS(1));
		assert_route(net, THROUGH_ALL);
	}
}

/*
 * All must pass b, which has two links to c, and whose bookings the PCE of its domain cannot see.
 */
static void only_the_link_that_refused_is_avoided_and_only_while_there_is_a_choice(void **state)
{
	static const char *const kinds[] = { "", ", 'unnumbered': {}",
					     ", 'unnumbered': {'encoding': 'draft'}" };

	for (size_t i = 0; i < ARRAY_SIZE(kinds); i++) {
		struct net *net = net_build(
			state,
			"{'routers': [{'name': 'a', 'domain': 1, 'pce': true},"
			"  {'name': 'b', 'domain': 2}, {'name': 'c', 'domain': 2, 'pce': true}],"
			" 'links': [{'between': ['a', 'b']},"
			"  {'between': ['b', 'c'], 'bandwidth': '1G'%s},"
			"  {'between': ['b', 'c'], 'bandwidth': '1G', 'te-metric': 20%s}]}",
			kinds[i], kinds[i]);

		for (const char *name = "tuv"; *name; name++) {
			net_configure(net, "a",
				      "{'tunnel': [{'name': '%c', 'destination': '10.255.0.3',"
				      " 'use-pce': true, 'bandwidth': '600M'}]}",
				      *name);
			net_run(net, 500);
		}
		assert_int_equal(net_reserved(net, "b", "c"), 600000000);
		assert_int_equal(net_reserved(net, "b", "c-2"), 600000000);
		assert_non_null(strstr(net_problem(net, "a", "v", NULL), "10.255.0.2"));

		net_unconfigure(net, "a", "{'tunnel': [{'name': 't'}]}");
		net_run_until(net, net_is_up(net, "a", "v"), SECONDS(5));
	}
}

static void path_around_a_dead_pce_serves_until_that_is_back(void **state)
{
	struct net *net = net_load(state, "four-domains");

	net_crash(net, "b1");
	net_run_until(net, net_is_up(net, "a1", "across"), SECONDS(1));
	assert_route(net, STRAIGHT);
	assert_null(strstr(destination(net).choice, "shortest"));

	net_restart(net, "b1");
	net_reoptimize(net, "a1", "across");
	net_run(net, SECONDS(5));
	assert_route(net, THROUGH_ALL);
}

static void tunnel_does_not_leave_its_path_because_a_pce_is_gone(void **state)
{
	struct net *net = four_domains(state);

	net_unconfigure(net, "c1", "{'pce': null}");
	net_reoptimize(net, "a1", "across");
	net_run(net, SECONDS(30));
	assert_route(net, THROUGH_ALL);
}

static void tunnel_says_that_its_pce_is_dead_and_comes_up_with_it(void **state)
{
	struct net *net = net_load(state, "four-domains");

	net_fail_router(net, "a2");
	net_run(net, SECONDS(6));
	assert_non_null(strstr(destination(net).problem, "PCE 10.255.0.2 is unreachable"));
	net_restart(net, "a2");
	net_run_until(net, net_is_up(net, "a1", "across"), SECONDS(90));
}

static void session_needs_the_same_key_at_both_ends(void **state)
{
	struct net *net = net_load(state, "four-domains");

	net_configure(net, "a2",
		      "{'pce': {'allowed-client': [{'prefix': '10.255.0.1', 'key': 'k'}]}}");
	net_run(net, SECONDS(10));
	assert_false(net_is_up(net, "a1", "across"));
	net_configure(net, "a1", "{'pcc': {'pce': [{'address': '10.255.0.2', 'key': 'k'}]}}");
	net_run_until(net, net_is_up(net, "a1", "across"), SECONDS(90));
}

static void ingress_that_is_a_pce_signals_over_unnumbered_links(void **state)
{
	struct net *net = net_build(
		state,
		"{'routers': [{'name': 'a', 'domain': 1, 'pce': true, 'config': {'tunnel': ["
		"   {'name': 't', 'destination': '10.255.0.4', 'use-pce': true,"
		"    'bandwidth': '800M'}]}},"
		"  {'name': 'b', 'domain': 2, 'pce': true}, {'name': 'c', 'domain': 2},"
		"  {'name': 'd', 'domain': 3, 'pce': true}],"
		" 'links': [{'between': ['a', 'b'], 'unnumbered': {}, 'bandwidth': '1G'},"
		"  {'between': ['b', 'c'], 'unnumbered': {'encoding': 'draft'}, 'bandwidth': '1G'},"
		"  {'between': ['c', 'd'], 'unnumbered': {'encoding': 'draft'}, 'bandwidth': "
		"'1G'}]}");

	sim_start_igp(net_sim(net));
	net_run(net, SECONDS(1));
	assert_string_equal(net_route(net, "a", "t"), "a b c d");
	net_configure(net, "a", "{'tunnel': [{'name': 't', 'bandwidth': '900M'}]}");
	net_run(net, SECONDS(30));
	assert_int_equal(net_reserved(net, "c", "d"), 900000000);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		NET_TEST(tunnel_takes_the_shortest_path_though_no_pce_knows_it),
		NET_TEST(constraints_of_the_tunnel_reach_every_domain),
		NET_TEST(tunnel_can_grow_on_links_that_it_fills_itself),
		NET_TEST(command_moves_the_tunnel_by_make_before_break),
		NET_TEST(timer_moves_the_tunnel_by_make_before_break),
		NET_TEST(event_at_the_ingress_moves_the_tunnel_by_make_before_break),
		NET_TEST(better_path_in_another_area_is_taken_by_make_before_break),
		NET_TEST(reoptimization_that_finds_the_same_path_changes_nothing),
		NET_TEST(failure_in_another_domain_brings_a_new_path),
		NET_TEST(failure_that_no_pce_knows_of_is_gone_round),
		NET_TEST(drain_in_another_domain_moves_the_tunnel_until_it_is_over),
		NET_TEST(only_the_link_that_refused_is_avoided_and_only_while_there_is_a_choice),
		NET_TEST(path_around_a_dead_pce_serves_until_that_is_back),
		NET_TEST(tunnel_does_not_leave_its_path_because_a_pce_is_gone),
		NET_TEST(tunnel_says_that_its_pce_is_dead_and_comes_up_with_it),
		NET_TEST(session_needs_the_same_key_at_both_ends),
		NET_TEST(ingress_that_is_a_pce_signals_over_unnumbered_links),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
