/*
 * An LSP's life across routers, while links, addresses, routes and the routers themselves change.
 */
#include "net_peers.h"

#define BY_IP "'cspf': false"
#define PROBE_TTL 64

static void assert_no_lsp_anywhere(struct net *net)
{
	for (size_t i = 0; i < net_topology(net)->router_count; i++) {
		const struct topology_router *router = &net_topology(net)->routers[i];

		if (sim_engine(net_sim(net), router))
			assert_int_equal(net_counters(net, router->name).lsps, 0);
		assert_int_equal(sim_entry_count(net_sim(net), router), 0);
	}
}

static void a_strict_route_takes_packets_off_the_ip_path_until_it_is_removed(void **state)
{
	struct net *net = net_load(state, "detour");

	net_run(net, 100);
	assert_string_equal(net_trace(net, "r1", "192.0.2.1", 100, PROBE_TTL), "r1 r2 r3 r4");
	assert_int_equal(net_count(net, .type = WIRE_PATH), 3);
	assert_int_equal(net_count(net, .type = WIRE_RESV), 3);
	assert_string_equal(
		net_hops(net, net_last(net, .to = "r4")->wire.explicit_route, ROUTE_EXPLICIT),
		"10.0.3.2");
	net_check(net);

	net_unconfigure(net, "r1", "{'tunnel': [{'name': 'detour'}]}");
	net_run(net, 10);
	assert_no_lsp_anywhere(net);
}

static void a_tunnel_asks_for_the_fixed_filter_style(void **state)
{
	struct net *net = net_line(state, "", "'style': 'ff'");

	net_for_each_message (resv, net, .type = WIRE_RESV)
		assert_true(net_has_object(resv, FF));
	assert_string_equal(net_route(net, "r1", "t"), "r1 r2 r3 r4");
}

static void an_lsp_without_a_route_follows_ip_when_that_changes_at_the_ingress(void **state)
{
	struct net *net = net_load(state, "detour");

	net_unconfigure(net, "r1", "{'tunnel': [{'name': 'detour', 'hop': null}]}");
	net_configure(net, "r1", "{'tunnel': [{'name': 'detour', " BY_IP "}]}");
	net_run(net, SECONDS(5));
	assert_string_equal(net_route(net, "r1", "detour"), "r1 r4");
	net_set_metric(net, "r1", "r4", 100);
	net_run_checked(net, 100);
	assert_string_equal(net_route(net, "r1", "detour"), "r1 r2 r3 r4");
	assert_int_equal(net_counters(net, "r1").reoptimizations, 1);

	net_run(net, SECONDS(5));
	assert_int_equal(net_reserved(net, "r1", "r4"), 0);
	net_fail_link(net, "r2", "r3");
	net_run_checked(net, 100);
	assert_string_equal(net_route(net, "r1", "detour"), "r1 r4");
	net_check(net);
}

static void a_transit_router_repairs_an_lsp_that_follows_ip_by_itself(void **state)
{
	struct net *net = net_build(
		state, "{'routers': [{'name': 'r1', 'config': {'tunnel': [{'name': 't',"
		       "   'destination': '10.255.0.4', 'record-route': false, " BY_IP "}]}},"
		       "  {'name': 'r2'}, {'name': 'r3'}, {'name': 'r4'}],"
		       " 'links': [{'between': ['r1', 'r2']}, {'between': ['r2', 'r4']},"
		       "  {'between': ['r2', 'r3']}, {'between': ['r3', 'r4']}]}");
	uint16_t lsp_id;

	net_run(net, SECONDS(5));
	lsp_id = net_lsp_id(net, "r1", "t");
	net_set_metric(net, "r2", "r4", 100);
	net_run_checked(net, 100);
	assert_string_equal(net_route(net, "r1", "t"), "r1 r2 r3 r4");
	/* Now r3's own way to r4 leads back through r2. */
	net_fail_link(net, "r3", "r4");
	net_run_checked(net, 100);
	assert_string_equal(net_route(net, "r1", "t"), "r1 r2 r4");
	assert_int_equal(net_lsp_id(net, "r1", "t"), lsp_id);
	assert_int_equal(net_counters(net, "r3").lsps, 0);
}

static void the_smallest_mtu_less_a_label_is_the_tunnels_and_follows_changes(void **state)
{
	struct net *net = net_line(state, "", "");

	assert_int_equal(net_tunnel(net, "r1", "t").mtu, 1496);
	net_set_mtu(net, "r2", "r3", 1400);
	net_run(net, 10);
	assert_int_equal(net_last(net, .to = "r4")->wire.adspec.mtu, 1400);
	assert_int_equal(net_last(net, .to = "r4")->wire.adspec.hop_count, 3);
	assert_int_equal(net_tunnel(net, "r1", "t").mtu, 1396);
	assert_string_equal(net_trace(net, "r1", "192.0.2.1", 1396, PROBE_TTL), "r1 r2 r3 r4");
	assert_string_equal(net_trace(net, "r1", "192.0.2.1", 1397, PROBE_TTL), "r1 (too big)");

	net_set_mtu(net, "r1", "r2", 9000);
	net_set_mtu(net, "r2", "r3", 9100);
	net_set_mtu(net, "r3", "r4", 9200);
	net_run(net, 10);
	assert_int_equal(net_tunnel(net, "r1", "t").mtu, 8996);
	net_check(net);
}

static void a_link_that_fails_clears_both_sides_at_once_and_its_return_heals(void **state)
{
	struct net *net = net_load(state, "detour");

	net_run(net, SECONDS(5));
	net_fail_link(net, "r2", "r3");
	net_run_checked(net, 100);
	assert_int_equal(net_first(net, .from = "r2", .type = WIRE_PATH_ERR)->wire.error.code, 24);
	assert_int_equal(net_count(net, .from = "r3", .to = "r4", .type = WIRE_PATH_TEAR), 1);
	assert_no_lsp_anywhere(net);

	net_restore_link(net, "r2", "r3");
	net_run_until(net, net_is_up(net, "r1", "detour"), SECONDS(2));
	net_check(net);
}

static void the_return_of_its_own_link_ends_the_wait_of_an_ingress(void **state)
{
	struct net *net = net_line(state, "", "");

	net_fail_link(net, "r1", "r2");
	net_run(net, SECONDS(600));
	assert_no_lsp_anywhere(net);
	net_restore_link(net, "r1", "r2");
	net_run_until(net, net_is_up(net, "r1", "t"), 100);
}

static void an_interface_that_leaves_the_configuration_takes_its_lsps_along(void **state)
{
	static const char *const sides[] = { "r1", "r3" };

	for (size_t i = 0; i < ARRAY_SIZE(sides); i++) {
		struct net *net = net_line(state, "", BY_IP);

		net_unconfigure(net, "r2", "{'interface': [{'name': '%s'}]}", sides[i]);
		net_run_checked(net, 100);
		assert_no_lsp_anywhere(net);
		net_configure(net, "r2", "{'interface': [{'name': '%s'}]}", sides[i]);
		net_run_until(net, net_is_up(net, "r1", "t"), SECONDS(2));
	}
}

static void a_new_address_in_the_same_subnet_does_not_break_the_lsp(void **state)
{
	struct net *net = net_line(state, "", BY_IP);
	uint16_t lsp_id = net_lsp_id(net, "r1", "t");

	net_set_address(net, "r2", "r3", "10.0.2.77/24");
	net_run_checked(net, 10);
	assert_string_equal(ADDR_TEXT(&net_last(net, .from = "r2", .to = "r3")->wire.hop.address),
			    "10.0.2.77");
	assert_string_equal(
		ADDR_TEXT(&net_last(net, .from = "r3", .to = "r2")->sent.packet.destination),
		"10.0.2.77");

	net_set_address(net, "r3", "r2", "10.0.2.88/24");
	net_run_checked(net, 10);
	assert_string_equal(net_route(net, "r1", "t"), "r1 r2 r3 r4");
	net_run(net, SECONDS(600));
	assert_int_equal(net_lsp_id(net, "r1", "t"), lsp_id);
	net_check(net);
}

static void a_link_that_moves_to_another_subnet_has_its_lsps_signalled_again(void **state)
{
	struct net *net = net_line(state, "", "");

	net_run(net, SECONDS(5));
	net_set_address(net, "r2", "r3", "10.7.0.1/30");
	net_set_address(net, "r3", "r2", "10.7.0.2/30");
	net_run_checked(net, SECONDS(2));
	assert_string_equal(net_route(net, "r1", "t"), "r1 r2 r3 r4");
	assert_int_equal(net_counters(net, "r4").lsps, 1);
	net_check(net);
}

/* On a subnet with room for others, the new address could be any router's. */
static void a_strict_hop_that_is_renumbered_on_a_lan_is_replaced_after_a_timeout(void **state)
{
	struct net *net = net_line(state, "", "");

	net_set_address(net, "r4", "r3", "10.0.3.9/24");
	net_run_checked(net, SECONDS(160));
	assert_int_equal(net_counters(net, "r3").resv_timeouts, 1);
	assert_string_equal(net_route(net, "r1", "t"), "r1 r2 r3 r4");
}

static void an_egress_that_loses_the_address_gives_up_the_lsp(void **state)
{
	struct net *net = net_line(state, "", "");

	net_configure(net, "r1", "{'tunnel': [{'name': 'u', 'destination': '10.0.3.1'}]}");
	net_run_until(net, net_is_up(net, "r1", "u"), 100);
	net_set_address(net, "r3", "r4", "10.0.3.9/24");
	net_run(net, 100);
	assert_false(net_is_up(net, "r1", "u"));
	assert_null(net_find_lsp(net, "r3", "u"));
}

static void a_router_that_is_stopped_tears_down_in_every_role(void **state)
{
	static const char *const routers[] = { "r1", "r2", "r4" };

	for (size_t i = 0; i < ARRAY_SIZE(routers); i++) {
		struct net *net = net_line(state, "", "");

		net_stop(net, routers[i]);
		net_run_checked(net, 100);
		assert_null(sim_engine(net_sim(net), net_router(net, routers[i])));
		assert_no_lsp_anywhere(net);
		net_restart(net, routers[i]);
		net_run_until(net, net_is_up(net, "r1", "t"), SECONDS(2));
	}
}

static void a_router_that_crashes_is_timed_out_on_both_sides(void **state)
{
	struct net *net = net_line(state, "", "");

	net_crash(net, "r2");
	net_run(net, SECONDS(157));
	assert_true(net_is_up(net, "r1", "t"));
	net_run(net, SECONDS(1));
	assert_false(net_is_up(net, "r1", "t"));
	assert_string_equal(net_problem(net, "r1", "t", NULL),
			    "10.0.1.2 stopped refreshing the reservation");
	assert_int_equal(net_counters(net, "r3").lsps + net_counters(net, "r4").lsps, 0);
}

static void a_router_that_restarts_has_the_lsp_back_with_the_next_refresh(void **state)
{
	struct net *net = net_line(state, "", "");
	uint16_t lsp_id = net_lsp_id(net, "r1", "t");

	net_restart(net, "r3");
	net_run(net, SECONDS(46));
	assert_string_equal(net_route(net, "r1", "t"), "r1 r2 r3 r4");
	assert_int_equal(net_lsp_id(net, "r1", "t"), lsp_id);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		NET_TEST(a_strict_route_takes_packets_off_the_ip_path_until_it_is_removed),
		NET_TEST(a_tunnel_asks_for_the_fixed_filter_style),
		NET_TEST(an_lsp_without_a_route_follows_ip_when_that_changes_at_the_ingress),
		NET_TEST(a_transit_router_repairs_an_lsp_that_follows_ip_by_itself),
		NET_TEST(the_smallest_mtu_less_a_label_is_the_tunnels_and_follows_changes),
		NET_TEST(a_link_that_fails_clears_both_sides_at_once_and_its_return_heals),
		NET_TEST(the_return_of_its_own_link_ends_the_wait_of_an_ingress),
		NET_TEST(an_interface_that_leaves_the_configuration_takes_its_lsps_along),
		NET_TEST(a_new_address_in_the_same_subnet_does_not_break_the_lsp),
		NET_TEST(a_link_that_moves_to_another_subnet_has_its_lsps_signalled_again),
		NET_TEST(a_strict_hop_that_is_renumbered_on_a_lan_is_replaced_after_a_timeout),
		NET_TEST(an_egress_that_loses_the_address_gives_up_the_lsp),
		NET_TEST(a_router_that_is_stopped_tears_down_in_every_role),
		NET_TEST(a_router_that_crashes_is_timed_out_on_both_sides),
		NET_TEST(a_router_that_restarts_has_the_lsp_back_with_the_next_refresh),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
