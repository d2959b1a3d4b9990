/* Explicit routes that leave routers a choice: RFC 3209 section 4.3.4, and RFC 4736. */
#include "net_te.h"

#define OLD_ROUTE "R1 R2 R3 R6 R7 R8 R11"
#define NEW_ROUTE "R1 R2 R3 R6 R8 R11"

/* The example of RFC 4736 sections 3 and 4, where the link from R6 to R8 is not yet any good. */
static struct net *three_areas(void **state)
{
	struct net *net = net_sketch(
		state, "R1 R2: 'area': 1; R2 R3: 'area': 1; R1 R4: 'area': 1; R4 R5: 'area': 1;"
		       "R3 R6; R6 R7; R7 R8; R3 R5: 'metric': 20; R5 R7; R7 R9; R8 R9;"
		       "R6 R8: 'metric': 100; R8 R10: 'area': 2; R8 R11: 'area': 2;"
		       "R10 R11: 'area': 2; R9 R11: 'area': 2, 'metric': 50");

	net_signal(net, "R1", "t", "R11", "'bandwidth': '10M', %s", net_via(net, "~R3 ~R8 ~R11"));
	assert_string_equal(net_route(net, "R1", "t"), OLD_ROUTE);
	return net;
}

static size_t requests_from(struct net *net, const char *router)
{
	size_t count = 0;

	net_for_each_message (path, net, .from = router, .type = WIRE_PATH)
		count += (path->wire.attribute.flags & 0x20) != 0;
	return count;
}

static void each_border_router_expands_the_next_loose_hop(void **state)
{
	struct net *net = three_areas(state);

	assert_string_equal(net_sent_ero(net, "R1"),
			    "10.0.1.2, 10.0.2.2, 10.255.0.8 loose, 10.255.0.11 loose");
	assert_string_equal(net_sent_ero(net, "R3"),
			    "10.0.5.2, 10.0.6.2, 10.0.7.2, 10.255.0.11 loose");
	assert_string_equal(net_sent_ero(net, "R8"), "10.0.14.2");
	assert_string_equal(net_destination(net, "R1", "t", NULL).choice,
			    "the shortest path by TE metric that met the constraints, cost 20 "
			    "as far as 10.255.0.3, which expands the next loose hop");
}

static void a_request_that_finds_nothing_is_relayed_to_the_end_and_sent_once(void **state)
{
	struct net *net = three_areas(state);

	net_reoptimize(net, "R1", "t");
	net_run(net, SECONDS(200));
	assert_int_equal(requests_from(net, "R1"), 1);
	assert_int_equal(requests_from(net, "R8"), 1);
	assert_int_equal(net_count(net, .type = WIRE_PATH_ERR), 0);
	assert_int_equal(net_counters(net, "R1").reoptimizations, 0);
}

static void a_midpoint_with_a_better_path_says_so_and_the_ingress_moves(void **state)
{
	struct net *net = three_areas(state);

	net_load_tunnel(net, "R1", "t");
	net_set_metric(net, "R6", "R8", 10);
	net_reoptimize(net, "R1", "t");
	assert_moved_without_loss(net, "R1", "t", NEW_ROUTE);
	assert_string_equal(net_path_error(net, "R2"), "10.255.0.3 25/6");
	assert_int_equal(requests_from(net, "R3"), 0);
}

static void a_request_reaches_the_second_border_router(void **state)
{
	struct net *net = three_areas(state);

	net_load_tunnel(net, "R1", "t");
	net_set_metric(net, "R8", "R11", 30);
	net_signal(net, "R1", "t", "R11", "'reoptimize-interval': 2");
	assert_moved_without_loss(net, "R1", "t", "R1 R2 R3 R6 R7 R8 R10 R11");
	assert_string_equal(net_path_error(net, "R2"), "10.255.0.8 25/6");
}

static void an_equal_path_is_not_preferable(void **state)
{
	struct net *net = three_areas(state);

	net_set_metric(net, "R6", "R8", 20);
	net_reoptimize(net, "R1", "t");
	net_run(net, SECONDS(1));
	assert_int_equal(requests_from(net, "R3"), 1);
	assert_int_equal(net_count(net, .type = WIRE_PATH_ERR), 0);
}

static void a_midpoint_never_moves_the_lsp_by_itself(void **state)
{
	struct net *net = three_areas(state);

	net_set_metric(net, "R6", "R8", 10);
	net_run(net, SECONDS(200));
	assert_int_equal(net_count(net, .type = WIRE_PATH_ERR), 0);

	net_drop(net, .to = "R1", .type = WIRE_PATH_ERR);
	net_reoptimize(net, "R1", "t");
	net_run(net, SECONDS(200));
	assert_string_equal(net_path_error(net, "R3"), "10.255.0.3 25/6");
	assert_string_equal(net_route(net, "R1", "t"), OLD_ROUTE);
}

static void a_midpoint_volunteers_a_better_path_on_command_or_on_its_timer(void **state)
{
	for (int on_timer = 0; on_timer <= 1; on_timer++) {
		struct net *net = three_areas(state);

		net_load_tunnel(net, "R1", "t");
		net_set_metric(net, "R6", "R8", 10);
		if (on_timer)
			net_configure(net, "R3", "{'midpoint': {'preferable-notice-interval': 1}}");
		else
			engine_reevaluate(net_engine(net, "R3"));
		net_run(net, SECONDS(2));
		assert_moved_without_loss(net, "R1", "t", NEW_ROUTE);
		assert_int_equal(net_counters(net, "R1").reoptimizations, 1);
	}
}

static void the_router_that_expanded_the_hop_remembers_what_is_drained(void **state)
{
	struct net *net = three_areas(state);

	net_load_tunnel(net, "R1", "t");
	net_drain(net, "R7", NULL);
	assert_moved_without_loss(net, "R1", "t", NEW_ROUTE);
	assert_string_equal(net_path_error(net, "R2"), "10.255.0.7 25/8");
}

static void a_border_router_can_put_its_own_address_in_a_notice(void **state)
{
	struct net *net = three_areas(state);

	net_configure(net, "R3", "{'midpoint': {'hide-addresses': true}}");
	net_load_tunnel(net, "R1", "t");
	net_drain(net, "R6", "R7");
	assert_moved_without_loss(net, "R1", "t", "R1 R2 R3 R5 R7 R8 R11");
	assert_string_equal(net_path_error(net, "R2"), "10.255.0.3 25/7");
}

static void a_border_router_goes_round_a_link_of_its_area_that_refused_or_failed(void **state)
{
	struct net *net = three_areas(state);

	net_limit(net, "R6", "R7", "1M");
	net_run_checked(net, SECONDS(2));
	assert_string_equal(net_route(net, "R1", "t"), "R1 R2 R3 R5 R7 R8 R11");
	net_fail_link(net, "R5", "R7");
	net_run_checked(net, SECONDS(3));
	assert_string_equal(net_route(net, "R1", "t"), NEW_ROUTE);
}

static void a_midpoint_expands_under_the_signalled_bandwidth_and_affinities(void **state)
{
	struct net *net =
		net_sketch(state, "a m: 'area': 1; m z: 'bandwidth': '10M';"
				  "m b: 'admin-groups': [1]; b z; m c; c z: 'metric': 20");

	net_signal(net, "a", "t", "z", "'bandwidth': '20M', 'affinity': {'exclude-any': [1]}, %s",
		   net_via(net, "~m"));
	assert_string_equal(net_route(net, "a", "t"), "a m c z");
}

static void an_expansion_does_not_lead_back_through_the_path_so_far(void **state)
{
	struct net *net = net_sketch(state, "a b; b m; b z; m z: 'metric': 50");

	net_signal(net, "a", "ingress", "z", "%s", net_via(net, "~m"));
	net_signal(net, "a", "midpoint", "z", "'cspf': false, %s", net_via(net, "b m ~z"));
	assert_string_equal(net_route(net, "a", "ingress"), "a b m z");
	assert_string_equal(net_route(net, "a", "midpoint"), "a b m z");
}

static void without_a_database_a_loose_hop_follows_ip_routing(void **state)
{
	struct net *net = net_sketch(state, "a b; b c; c z; a z");

	for (const char *router = "abcz"; *router; router++)
		net_unconfigure(net, net_text(net, "%c", *router), "{'ted': null}");
	net_set_metric(net, "a", "z", 15);
	net_signal(net, "a", "t", "z", "%s", net_via(net, "~c"));
	assert_string_equal(net_route(net, "a", "t"), "a b c z");
	assert_string_equal(net_sent_ero(net, "a"), "10.0.1.2, 10.255.0.3 loose, 10.255.0.4 loose");
}

/* RFC 3209 section 4.3.4.1, step 5. */
static void inside_an_abstract_node_the_path_keeps_to_its_members(void **state)
{
	struct net *net = net_sketch(state, "a b; b c: 'subnet': '172.16.1.0/30';"
					    "c d: 'subnet': '172.16.2.0/30'; d z; b x; x z");

	net_signal(net, "a", "computed", "z", "%s", net_via(net, "172.16.0.0/16 z"));
	net_signal(net, "a", "expanded", "z", "'cspf': false, %s", net_via(net, "172.16.0.0/16 z"));
	assert_string_equal(net_route(net, "a", "computed"), "a b c d z");
	assert_string_equal(net_route(net, "a", "expanded"), "a b c d z");
}

static void a_loose_abstract_node_is_entered_at_its_nearest_member(void **state)
{
	struct net *net = net_sketch(state, "a b; b c; c d: 'subnet': '172.16.1.0/30'; d z; a z");

	net_signal(net, "a", "t", "z", "%s", net_via(net, "~172.16.0.0/16"));
	assert_string_equal(net_route(net, "a", "t"), "a b c d z");
}

static void autonomous_systems_are_abstract_nodes(void **state)
{
	struct net *net = net_sketch(state, "a b: 'area': 1; b c: 'area': 2; c d: 'area': 3;"
					    "d z: 'area': 4");

	net_configure(net, "b", "{'as-number': 64500}");
	net_configure(net, "c", "{'as-number': 64500}");
	net_configure(net, "d", "{'as-number': 64501}");
	net_signal(net, "a", "t", "z", "%s", net_via(net, "AS64500 AS64501 z"));
	assert_string_equal(net_route(net, "a", "t"), "a b c d z");

	net_signal(net, "a", "wrong", "z", "%s", net_via(net, "AS64501 z"));
	assert_string_equal(net_path_error(net, "b"), "10.255.0.2 24/4");
}

static void each_fault_in_an_explicit_route_has_its_error(void **state)
{
	static const struct {
		const char *ero, *error;
	} cases[] = {
		{ "00041401", "24/1" },
		{ "000c1401 01080aff 00042000", "24/4" },
		{ "00141401 01080aff 00022000 01080aff 00042000", "24/2" },
		{ "00141401 01080aff 00022000 8108c633 64012000", "24/3" },
	};
	struct net *net = net_sketch(state, "west m; m n; n z");

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		struct net_message *path = net_compose_path(net, "west", "m", "z", 0);

		net_set_octets(net, path, cases[i].ero);
		net_say(net, path);
		assert_string_equal(net_path_error(net, "m"),
				    net_text(net, "10.255.0.2 %s", cases[i].error));
	}
	assert_int_equal(net_count(net, .to = "n"), 0);
}

/* RFC 3209 section 4.3.6. */
static void an_unknown_subobject_is_passed_on_until_a_router_must_read_it(void **state)
{
	struct net *net = net_sketch(state, "west m; m n; n z");
	struct net_message *path = net_compose_path(net, "west", "m", "z", 0);

	net_set_octets(net, path,
		       "00201401 01080aff 00022000 01080aff 00032000 7e04beef 01080aff 00042000");
	net_say(net, path);
	assert_string_equal(net_path_error(net, "m"), "10.255.0.3 24/1");
	assert_string_equal(net_show_octets(net, net_last(net, .to = "west"), CLASS_EXPLICIT_ROUTE),
			    "00101401 7e04beef 01080aff 00042000");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		NET_TEST(each_border_router_expands_the_next_loose_hop),
		NET_TEST(a_request_that_finds_nothing_is_relayed_to_the_end_and_sent_once),
		NET_TEST(a_midpoint_with_a_better_path_says_so_and_the_ingress_moves),
		NET_TEST(a_request_reaches_the_second_border_router),
		NET_TEST(an_equal_path_is_not_preferable),
		NET_TEST(a_midpoint_never_moves_the_lsp_by_itself),
		NET_TEST(a_midpoint_volunteers_a_better_path_on_command_or_on_its_timer),
		NET_TEST(the_router_that_expanded_the_hop_remembers_what_is_drained),
		NET_TEST(a_border_router_can_put_its_own_address_in_a_notice),
		NET_TEST(a_border_router_goes_round_a_link_of_its_area_that_refused_or_failed),
		NET_TEST(a_midpoint_expands_under_the_signalled_bandwidth_and_affinities),
		NET_TEST(an_expansion_does_not_lead_back_through_the_path_so_far),
		NET_TEST(without_a_database_a_loose_hop_follows_ip_routing),
		NET_TEST(inside_an_abstract_node_the_path_keeps_to_its_members),
		NET_TEST(a_loose_abstract_node_is_entered_at_its_nearest_member),
		NET_TEST(autonomous_systems_are_abstract_nodes),
		NET_TEST(each_fault_in_an_explicit_route_has_its_error),
		NET_TEST(an_unknown_subobject_is_passed_on_until_a_router_must_read_it),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
