/* What an ingress computes from its constraints, and what it tells the operator about it. */
#include "net_te.h"

/* a to d: by b for 20, in group 1 and risk 7; by c for 30, in groups 1 and 2; directly for 50. */
static struct net *coloured(void **state)
{
	return net_sketch(state, "a b: 'admin-groups': [1], 'bandwidth': '100M';"
				 "a c: 'admin-groups': [1, 2], 'bandwidth': '200M';"
				 "b d: 'admin-groups': [1], 'srlg': [7];"
				 "c d: 'admin-groups': [1, 2], 'metric': 20, 'srlg': [8];"
				 "a d: 'admin-groups': [3], 'te-metric': 50, 'metric': 5,"
				 "     'bandwidth': '300M', 'srlg': [9]");
}

static void each_constraint_steers_the_path(void **state)
{
	static const struct {
		const char *members, *route;
	} cases[] = {
		{ "'metric-type': 'te'", "a b d" },
		{ "'metric-type': 'igp'", "a d" },
		{ "'bandwidth': '100M'", "a b d" },
		{ "'bandwidth': '101M'", "a c d" },
		{ "'affinity': {'exclude-any': [1]}", "a d" },
		{ "'affinity': {'include-any': [2, 3]}", "a c d" },
		{ "'affinity': {'include-all': [1, 2]}", "a c d" },
		{ "'exclude-srlg': [7]", "a c d" },
		{ "'exclude-srlg': [7, 8]", "a d" },
		{ "'hop-limit': 1", "a d" },
		{ "'exclude': [{'index': 1, 'address': '10.255.0.2'}]", "a c d" },
		{ "'exclude': [{'index': 1, 'address': '10.0.3.1'}]", "a c d" },
		{ "'exclude': [{'index': 1, 'address': '10.0.3.2'}]", "a c d" },
		{ "'hop': [{'index': 1, 'address': '10.255.0.3', 'loose': true}]", "a c d" },
		{ "'hop': [{'index': 1, 'address': '10.0.2.2'}]", "a c d" },
		{ "'cspf': false", "a d" },
	};
	struct net *net = coloured(state);

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		net_signal(net, "a", "t", "d", "%s", cases[i].members);
		assert_string_equal(net_route(net, "a", "t"), cases[i].route);
		net_unconfigure(net, "a", "{'tunnel': null}");
	}
}

static void why_names_the_constraint_that_cut_the_graph(void **state)
{
	static const struct {
		const char *members, *reason;
	} cases[] = {
		{ "'bandwidth': '1G'", "1G asked, at most 300M free at priority 7" },
		{ "'bandwidth': '1G', 'affinity': {'include-any': [1]}",
		  "1G asked, at most 200M free at priority 7" },
		{ "'affinity': {'include-all': [4]}", "the affinities rule out every path" },
		{ "'exclude-srlg': [7, 8, 9]", "every path has an excluded SRLG" },
		{ "'exclude': [{'index': 1, 'address': '10.255.0.4'}]",
		  "every path has an excluded hop" },
		{ "'hop-limit': 1, 'hop': [{'index': 1, 'address': '10.255.0.2'}]",
		  "every path is longer than the hop limit" },
	};
	struct net *net = coloured(state);

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		net_signal(net, "a", "t", "d", "%s", cases[i].members);
		assert_string_equal(net_problem(net, "a", "t", NULL),
				    net_text(net, "no path to 10.255.0.4: %s", cases[i].reason));
		net_unconfigure(net, "a", "{'tunnel': null}");
	}
	assert_int_equal(net_count(net, .type = WIRE_PATH), 0);
}

static void why_says_how_the_path_was_chosen(void **state)
{
	struct net *net = coloured(state);

	net_signal(net, "a", "te", "d", "'exclude-srlg': [7]");
	net_signal(net, "a", "ip", "d", "'cspf': false");
	net_signal(net, "a", "strict", "d", "%s", net_via(net, "c d"));

	assert_string_equal(net_destination(net, "a", "te", NULL).choice,
			    "the shortest path by TE metric that met the constraints, cost 30");
	assert_string_equal(net_destination(net, "a", "ip", NULL).choice,
			    "hop by hop along the IP routing table, as configured");
	assert_string_equal(net_destination(net, "a", "strict", NULL).choice,
			    "the configured hops");
}

static void why_names_the_refusing_router_and_collapses_repeats(void **state)
{
	const char *refusal = "10.255.0.2 refused it: requested bandwidth unavailable (1/2), "
			      "250M asked at priority 7";
	struct net *net = net_sketch(state, "a b; b c");
	struct tunnel_path_view path;

	net_limit(net, "b", "c", "120M");
	net_signal(net, "a", "t", "c", "'bandwidth': '250M'");
	net_run(net, SECONDS(300));

	path = net_tunnel(net, "a", "t").paths[PATH_PRIMARY];
	assert_string_equal(net_problem(net, "a", "t", NULL), refusal);
	assert_string_equal(net_story(net, "a", "t"),
			    net_text(net, "configured; %s (%zu times)", refusal,
				     net_count(net, .type = WIRE_PATH_ERR)));
	assert_in_range(path.next_retry_ms, net_now(net), net_now(net) + SECONDS(30));
	assert_int_not_equal(net_logged(net, "b", "250M asked, 120M free at priority 7"), 0);

	net_limit(net, "b", "c", "1G");
	net_forget(net);
	net_run_until(net, net_is_up(net, "a", "t"), SECONDS(31));
	assert_int_equal(net_first(net, .type = WIRE_PATH)->time_ms, path.next_retry_ms);
	assert_string_equal(net_problem(net, "a", "t", NULL), "");
}

static void ties_do_not_depend_on_chance(void **state)
{
	for (uint64_t seed = 1; seed <= 4; seed++) {
		struct net *net = net_sketch(state, "a b; a c; c d; b d");

		sim_seed(net_sim(net), seed);
		net_restart(net, "a");
		net_signal(net, "a", "t", "d", "'bandwidth': '1M'");
		assert_string_equal(net_route(net, "a", "t"), "a b d");
	}
}

static void a_router_computes_only_over_its_own_areas(void **state)
{
	struct net *net = net_sketch(state, "a b: 'area': 1; b c: 'area': 1;"
					    "a c: 'area': 2, 'metric': 50");

	net_configure(net, "a", "{'ted': {'area': [2]}}");
	net_signal(net, "a", "t", "c", "'bandwidth': '1M'");
	assert_string_equal(net_route(net, "a", "t"), "a c");
}

static void a_waiting_tunnel_is_woken_when_the_database_has_a_path(void **state)
{
	struct net *net = net_sketch(state, "a b; b c");

	sim_start_igp(net_sim(net));
	net_fail_link(net, "b", "c");
	net_run(net, SECONDS(1));
	net_signal(net, "a", "t", "c", "'bandwidth': '1M'");
	net_run(net, SECONDS(100));
	assert_string_equal(net_problem(net, "a", "t", NULL),
			    "no path to 10.255.0.3: every path has a link that is down");

	net_restore_link(net, "b", "c");
	net_run_until(net, net_is_up(net, "a", "t"), SECONDS(1) + SIM_IGP_DELAY_MS);
}

/* RFC 3209 sections 4.7.2 and 4.7.4. */
static void affinities_are_signalled_and_a_midpoint_checks_them(void **state)
{
	struct net *net =
		net_sketch(state, "a b: 'admin-groups': [1, 2]; b c: 'admin-groups': [0]");

	net_signal(net, "a", "t", "c",
		   "%s, 'setup-priority': 4, 'hold-priority': 3, 'affinity': "
		   "{'exclude-any': [0], 'include-any': [1, 31], 'include-all': [2]}",
		   net_via(net, "b c"));

	assert_string_equal(
		net_show_octets(net, net_last(net, .type = WIRE_PATH), CLASS_SESSION_ATTRIBUTE),
		"0018cf01 00000001 80000002 00000004 04030601 74000000");
	assert_string_equal(net_path_error(net, "b"), "10.255.0.2 24/5");
	assert_int_equal(net_count(net, .to = "c"), 0);
}

static void a_disjoint_standby_shares_nothing_of_the_kind_asked_for(void **state)
{
	static const struct {
		const char *kind, *route;
	} cases[] = {
		{ "none", "a b d" },
		{ "link", "a b d" },
		{ "node", "a c d" },
		{ "srlg", "a e d" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		struct net *net =
			net_sketch(state, "a b: 'srlg': [7]; b d;"
					  "a b: 'srlg': [7], 'metric': 11; b d: 'metric': 11;"
					  "a c: 'srlg': [7]; c d: 'metric': 20;"
					  "a e; e d: 'metric': 30");

		net_signal(net, "a", "t", "d", "'bandwidth': '1M', 'standby': {'disjoint': '%s'}",
			   cases[i].kind);
		assert_string_equal(net_route(net, "a", "t"), "a b d");
		assert_string_equal(net_standby_route(net, "a", "t"), cases[i].route);
		assert_int_equal(net_reserved(net, "b", "d"), MBPS(1));
		assert_int_equal(net_reserved(net, "b", "d-2"), i == 1 ? MBPS(1) : 0);
	}
}

static void the_primary_leaves_room_where_the_shortest_path_would_block_the_standby(void **state)
{
	struct net *net = net_sketch(state, "a b; b c; c d; a c: 'metric': 30; b d: 'metric': 40");

	net_signal(net, "a", "t", "d", "'standby': {'disjoint': 'node'}");
	assert_string_equal(net_route(net, "a", "t"), "a c d");
	assert_string_equal(net_standby_route(net, "a", "t"), "a b d");

	net_reoptimize(net, "a", "t");
	net_run(net, SECONDS(1));
	assert_int_equal(net_counters(net, "a").reoptimizations, 0);
}

static void without_a_disjoint_path_the_standby_stays_down_and_says_so(void **state)
{
	struct net *net = net_sketch(state, "a b; b c");

	net_signal(net, "a", "t", "c", "'standby': {'disjoint': 'link'}");
	assert_string_equal(net_story(net, "a", "t"), "configured; standby: no path to 10.255.0.3: "
						      "no path is disjoint from the primary; up");
}

static void the_standby_carries_the_traffic_until_the_primary_is_back(void **state)
{
	struct net *net = net_three_ways(state);

	net_signal(net, "a", "t", "d", "%s, 'standby': {%s}", net_via(net, "b d"),
		   net_via(net, "e d"));
	net_run(net, SECONDS(5));
	net_fail_link(net, "b", "d");
	net_run(net, 1);
	assert_string_equal(net_route(net, "a", "t"), "a e d");

	net_load_tunnel(net, "a", "t");
	net_restore_link(net, "b", "d");
	assert_moved_without_loss(net, "a", "t", "a b d");
}

static void a_standby_makes_way_when_the_primary_lands_on_its_path(void **state)
{
	struct net *net = net_three_ways(state);

	net_signal(net, "a", "t", "d", "'bandwidth': '80M', 'standby': {'disjoint': 'node'}");
	net_run(net, SECONDS(5));
	net_fail_link(net, "b", "d");
	net_run_checked(net, SECONDS(5));

	assert_string_equal(net_route(net, "a", "t"), "a c d");
	assert_string_equal(net_standby_route(net, "a", "t"), "a e d");
	assert_int_equal(net_tunnel(net, "a", "t").since_ms, 4);
	assert_non_null(strstr(net_story(net, "a", "t"),
			       "standby: signalling a new LSP to keep apart from the primary"));
}

static void a_standby_does_not_make_way_onto_a_drained_link(void **state)
{
	struct net *net = net_sketch(state, "a b; b d; a c; c d: 'metric': 20");

	net_signal(net, "a", "t", "d", "'bandwidth': '1M', 'standby': {'disjoint': 'link'}");
	net_drain(net, "b", "d");
	net_run(net, SECONDS(200));
	assert_string_equal(net_route(net, "a", "t"), "a c d");
	assert_int_equal(net_reserved(net, "b", "d"), 0);

	net_undrain(net, "b", "d");
	net_run(net, SECONDS(30));
	assert_string_equal(net_standby_route(net, "a", "t"), "a b d");
}

static void a_tunnel_waits_for_the_igp_rather_than_follow_ip(void **state)
{
	struct net *net =
		net_build(state, "{'igp': 'ospf', 'ted': false, 'routers': [{'name': 'a'},"
				 "{'name': 'b'}], 'links': [{'between': ['a', 'b']}]}");

	net_signal(net, "a", "t", "b", "'bandwidth': '1M'");
	assert_string_equal(net_problem(net, "a", "t", NULL),
			    "no path to 10.255.0.2: the TE database has no links that lead there");
	net_configure(net, "a",
		      "{'ted': {'link': [{'name': 'l', 'from': '10.255.0.1', 'to': '10.255.0.2',"
		      "'remote-address': '10.0.1.2'}]}}");
	net_run_until(net, net_is_up(net, "a", "t"), SECONDS(1));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		NET_TEST(each_constraint_steers_the_path),
		NET_TEST(why_names_the_constraint_that_cut_the_graph),
		NET_TEST(why_says_how_the_path_was_chosen),
		NET_TEST(why_names_the_refusing_router_and_collapses_repeats),
		NET_TEST(ties_do_not_depend_on_chance),
		NET_TEST(a_router_computes_only_over_its_own_areas),
		NET_TEST(a_waiting_tunnel_is_woken_when_the_database_has_a_path),
		NET_TEST(a_tunnel_waits_for_the_igp_rather_than_follow_ip),
		NET_TEST(affinities_are_signalled_and_a_midpoint_checks_them),
		NET_TEST(a_disjoint_standby_shares_nothing_of_the_kind_asked_for),
		NET_TEST(the_primary_leaves_room_where_the_shortest_path_would_block_the_standby),
		NET_TEST(without_a_disjoint_path_the_standby_stays_down_and_says_so),
		NET_TEST(the_standby_carries_the_traffic_until_the_primary_is_back),
		NET_TEST(a_standby_makes_way_when_the_primary_lands_on_its_path),
		NET_TEST(a_standby_does_not_make_way_onto_a_drained_link),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
