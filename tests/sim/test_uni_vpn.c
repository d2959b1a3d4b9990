/* Connections that nest in core LSPs, in address spaces of their own: RFC 4208 section 7. */
#include "net_gmpls.h"

#define EAST "172.16.0.2"
#define WEST "172.16.0.1"

static struct net *two_vpns(void **state)
{
	struct net *net = net_load(state, "two-vpns");

	net_run_checked(net, SECONDS(1));
	return net;
}

/* pe1 to pe2 by p, or by q for more. The edge nodes but "public" are one VPN. */
static struct net *one_vpn(void **state, const char *east_id)
{
	return net_build(
		state,
		"{'routers': [{'name': 'pe1'}, {'name': 'p'}, {'name': 'pe2'}, {'name': 'q'},"
		"  {'name': 'w', 'edge': true, 'vpn': 7, 'router-id': '" WEST "'},"
		"  {'name': 'e', 'edge': true, 'vpn': 7, 'router-id': '%s'},"
		"  {'name': 'near', 'edge': true, 'vpn': 7, 'router-id': '172.16.0.3'},"
		"  {'name': 'public', 'edge': true, 'router-id': '172.16.0.4'}],"
		" 'links': [{'between': ['pe1', 'p']},"
		"  {'between': ['p', 'pe2'], 'bandwidth': '100M', 'admin-groups': [1]},"
		"  {'between': ['pe1', 'q'], 'metric': 20}, {'between': ['q', 'pe2'], 'bandwidth': "
		"'100M'},"
		"  {'between': ['w', 'pe1'], 'subnet': '192.168.1.0/30'},"
		"  {'between': ['e', 'pe2'], 'subnet': '192.168.2.0/30'},"
		"  {'between': ['near', 'pe1'], 'subnet': '192.168.3.0/30'},"
		"  {'between': ['public', 'pe1'], 'subnet': '192.168.4.0/30', 'uni': {'hide': "
		"true}}]}",
		east_id);
}

static void the_path_is_held_until_the_core_lsp_is_up_and_then_nests_in_it(void **state)
{
	struct net *net = one_vpn(state, EAST);
	const struct net_message *path;

	net_hold(net, .from = "pe2", .type = WIRE_RESV);
	net_signal(net, "w", "t", EAST, "'bidirectional': true, 'bandwidth': '10M'");
	assert_string_equal(
		ADDR_TEXT(&net_last(net, .to = "p", .type = WIRE_PATH)->wire.session.destination),
		"10.255.0.3");
	assert_int_equal(net_count(net, .from = "pe1", .to = "pe2"), 0);

	net_release(net);
	net_run_checked(net, 100);
	path = net_first(net, .from = "pe1", .to = "pe2", .type = WIRE_PATH);
	assert_false(path->sent.packet.router_alert);
	assert_string_equal(ADDR_TEXT(&path->wire.session.destination), EAST);
	assert_string_equal(ADDR_TEXT(&path->wire.hop.interface.router), "10.255.0.1");
	assert_int_equal(path->wire.hop.interface.id,
			 net_last(net, .to = "p", .type = WIRE_PATH)->wire.tunnel_interface.id);
	assert_string_equal(net_labels(net, "w", "t"),
			    "w [32770] pe1 [32769 32769] p [32769] pe2 [] e");
	assert_int_equal(net_counters(net, "p").lsps, 1);
	assert_core_is_hidden(net);
}

static void two_vpns_with_the_same_addresses_stay_apart(void **state)
{
	struct net *net = two_vpns(state);
	struct net_message *path = net_last(net, .from = "red-west", .type = WIRE_PATH);

	assert_string_equal(net_trace(net, "red-west", EAST, 1492, 64),
			    "red-west pe1 p pe2 red-east");
	assert_string_equal(net_trace(net, "blue-west", EAST, 1492, 64),
			    "blue-west pe1 p pe2 blue-east");
	assert_string_equal(net_trace(net, "red-east", WEST, 1492, 64),
			    "red-east pe2 p pe1 red-west");
	assert_string_equal(net_trace(net, "blue-east", WEST, 1492, 64),
			    "blue-east pe2 p pe1 blue-west");
	net_check(net);

	/* Even with the very same session and sender. */
	path->sent.from = net_router(net, "blue-west");
	path->sent.in = net_end(net, "pe1", "blue-west");
	net_drop(net, .to = "blue-west");
	net_say(net, path);
	assert_int_equal(net_counters(net, "blue-east").lsps, 2);
	net_set_type(net, path, WIRE_PATH_TEAR);
	net_say(net, path);
	assert_int_equal(net_counters(net, "blue-east").lsps, 1);
	assert_int_equal(net_counters(net, "red-east").lsps, 1);
	assert_core_is_hidden(net);
}

static void a_failure_in_one_vpn_is_told_to_that_one_alone(void **state)
{
	struct net *net = two_vpns(state);

	net_forget(net);
	net_fail_link(net, "pe2", "blue-east");
	net_run(net, SECONDS(3));
	assert_false(net_is_up(net, "blue-west", "blue"));
	assert_int_not_equal(net_count(net, .to = "blue-west", .type = WIRE_NOTIFY), 0);
	assert_int_equal(net_count(net, .to = "red-west"), 0);
	assert_core_is_hidden(net);
}

static void a_vpn_and_the_core_cannot_reach_each_other(void **state)
{
	struct net *net = one_vpn(state, EAST);

	net_signal(net, "w", "local", "172.16.0.3", "%s", "");
	assert_string_equal(net_route(net, "w", "local"), "w pe1 near");
	net_set_policy(net, "pe1", "w", "'reach': [{'prefix': '0.0.0.0/0'}]");
	net_signal(net, "w", "to-public", "172.16.0.4", "%s", "");
	net_signal(net, "w", "to-core", "10.255.0.2", "%s", "");
	net_signal(net, "public", "to-vpn", "172.16.0.3", "%s", "");
	net_signal(net, "p", "to-vpn", "192.168.3.1", "%s", net_via(net, "pe1 192.168.3.1"));
	assert_int_equal(net_destination(net, "w", "to-public", NULL).error.value, 5);
	assert_int_equal(net_destination(net, "w", "to-core", NULL).error.value, 5);
	assert_int_equal(net_destination(net, "public", "to-vpn", NULL).error.value, 5);
	assert_int_equal(net_counters(net, "near").lsps, 1);
}

static void a_route_cannot_lead_to_another_edge_node_than_the_destination(void **state)
{
	struct net *net = one_vpn(state, EAST);

	net_set_policy(net, "pe1", "w",
		       "'reach': [{'prefix': '172.16.0.8'},"
		       " {'prefix': '172.16.0.9', 'core-node': '10.255.0.3'}]");
	net_signal(net, "w", "by-near", "172.16.0.8", "%s",
		   net_via(net, "192.168.1.2 192.168.3.1"));
	net_signal(net, "w", "by-east", "172.16.0.9", "%s", net_via(net, "~pe2 192.168.2.1"));
	assert_int_equal(net_count(net, .to = "near") + net_count(net, .to = "e"), 0);
	assert_int_equal(net_destination(net, "w", "by-near", NULL).error.value, 5);
	assert_int_equal(net_destination(net, "w", "by-east", NULL).error.value, 5);
}

static void an_edge_node_may_have_the_address_of_a_router_in_the_core(void **state)
{
	static const char *const ids[] = { "10.255.0.1", "10.255.0.2" };

	for (size_t i = 0; i < ARRAY_SIZE(ids); i++) {
		struct net *net = one_vpn(state, ids[i]);

		net_signal(net, "w", "t", ids[i], "'bidirectional': true, 'record-route': false");
		assert_string_equal(net_route(net, "w", "t"), "w pe1 p pe2 e");
		net_limit(net, "e", "pe2", "1M");
		net_signal(net, "w", "refused", ids[i],
			   "'bidirectional': true, 'record-route': false, 'bandwidth': '2M'");
		assert_int_equal(net_destination(net, "w", "refused", NULL).error.code, 1);
	}
}

static void a_core_lsp_is_reused_while_it_has_room_and_goes_when_idle(void **state)
{
	struct net *net = one_vpn(state, EAST);

	net_set_policy(net, "pe1", "w", "'core-bandwidth': '30M'");
	net_signal(net, "w", "one", EAST, "'bandwidth': '15M'");
	net_signal(net, "w", "two", EAST, "'bandwidth': '15M'");
	assert_int_equal(net_reserved(net, "p", "pe2"), MBPS(30));
	net_signal(net, "w", "three", EAST, "'bandwidth': '40M'");
	assert_int_equal(net_reserved(net, "p", "pe2"), MBPS(70));

	net_configure(net, "pe1", "{'keep-multiplier': 4}");
	net_forget(net);
	net_run(net, SECONDS(200));
	assert_int_equal(net_count(net, .type = WIRE_PATH_TEAR), 0);
	net_unconfigure(net, "w", "{'tunnel': null}");
	net_run(net, SECONDS(31));
	assert_int_equal(net_reserved(net, "p", "pe2"), 0);
	assert_nothing_left(net);
}

static void connections_that_are_asked_for_together_all_come_up_at_once(void **state)
{
	struct net *net = one_vpn(state, EAST);

	for (int i = 0; i < 5; i++)
		net_configure(net, "w",
			      "{'tunnel': [{'name': 't%d', 'destination': '" EAST
			      "', 'bandwidth': '10M'}]}",
			      i);
	net_run_checked(net, 100);
	assert_int_equal(net_count(net, .type = WIRE_PATH_ERR), 0);
	assert_int_equal(net_reserved(net, "w", "pe1"), MBPS(50));
}

static void an_idle_core_lsp_that_is_too_small_makes_way(void **state)
{
	struct net *net = one_vpn(state, EAST);

	for (int mbps = 10; mbps <= 30; mbps += 10) {
		net_signal(net, "w", "t", EAST, "'bandwidth': '%dM'", mbps);
		assert_int_equal(net_reserved(net, "p", "pe2"), MBPS((uint64_t)mbps));
		net_unconfigure(net, "w", "{'tunnel': null}");
		net_run(net, 100);
	}
}

static void a_core_lsp_is_shared_only_under_the_same_affinities(void **state)
{
	struct net *net = one_vpn(state, EAST);

	net_signal(net, "w", "any", EAST, "%s", "");
	net_signal(net, "w", "choosy", EAST, "'affinity': {'exclude-any': [1]}");
	assert_string_equal(net_route(net, "w", "any"), "w pe1 p pe2 e");
	assert_string_equal(net_route(net, "w", "choosy"), "w pe1 q pe2 e");
}

static void a_core_lsp_that_cannot_be_set_up_is_an_error_for_the_edge_node(void **state)
{
	struct net *net = one_vpn(state, EAST);

	net_signal(net, "w", "t", EAST, "'bandwidth': '200M'");
	assert_string_equal(net_path_error(net, "pe1"), "192.168.1.2 24/5");
	assert_int_equal(net_counters(net, "pe1").tunnels, 0);
}

static void a_failure_of_the_core_lsp_reaches_both_edge_nodes(void **state)
{
	struct net *net = one_vpn(state, EAST);

	net_signal(net, "w", "t", EAST, "'bidirectional': true, 'notify': true");
	net_fail_link(net, "p", "pe2");
	net_run_checked(net, 100);
	assert_string_equal(net_path_error(net, "pe1"), "192.168.1.2 24/5");
	assert_int_equal(net_count(net, .to = "w", .type = WIRE_NOTIFY), 1);
	assert_int_equal(net_count(net, .to = "e", .type = WIRE_PATH_TEAR), 1);
	net_run_checked(net, SECONDS(2));
	assert_string_equal(net_route(net, "w", "t"), "w pe1 q pe2 e");
	assert_core_is_hidden(net);
}

static void the_core_lsp_moves_without_the_edge_nodes_noticing(void **state)
{
	struct net *net = one_vpn(state, EAST);

	net_configure(net, "e",
		      "{'gmpls': {'return': [{'prefix': '" WEST "', 'ingress': '" WEST "'}]}}");
	net_signal(net, "w", "t", EAST, "'bidirectional': true, 'bandwidth': '10M'");
	net_load_tunnel(net, "w", "t");
	net_forget(net);
	net_drain(net, "p", NULL);
	net_run_checked(net, SECONDS(3));
	assert_each_leaf_got_each_packet_once(net, "w", "t");
	assert_string_equal(net_route(net, "w", "t"), "w pe1 q pe2 e");
	assert_string_equal(net_trace(net, "e", WEST, 64, 64), "e pe2 q pe1 w");
	assert_int_equal(net_count(net, .to = "w", .type = WIRE_PATH_ERR), 0);
}

static void explicit_label_control_and_graceful_deletion_cross_the_core_lsp(void **state)
{
	struct net *net = one_vpn(state, EAST);

	net_set_policy(net, "pe1", "w", "'graceful-deletion': true, 'ero': 'edge-only'");
	net_signal(
		net, "w", "t", EAST,
		"'generalized': true, 'hop': [{'index': 1, 'address': '10.255.0.3', 'loose': true},"
		" {'index': 2, 'address': '192.168.2.2', 'label': 40000}]");
	assert_int_equal(net_lsp(net, "e", "t").in_label, 40000);
	net_unconfigure(net, "w", "{'tunnel': null}");
	net_run(net, 100);
	assert_true(net_has_object(net_last(net, .to = "e", .type = WIRE_PATH), ADMIN("80000001")));
	assert_int_equal(net_counters(net, "e").lsps, 0);

	net_signal(net, "w", "inside", EAST, "%s", net_via(net, "192.168.1.2 p pe2"));
	assert_string_equal(net_path_error(net, "pe1"), "192.168.1.2 24/1");
}

static void a_restarted_core_node_gets_its_connections_back(void **state)
{
	static const char *const nodes[] = { "pe1", "pe2" };

	for (size_t i = 0; i < ARRAY_SIZE(nodes); i++) {
		struct net *net = two_vpns(state);

		net_restart(net, nodes[i]);
		net_run(net, SECONDS(300));
		assert_string_equal(net_route(net, "red-west", "red"),
				    "red-west pe1 p pe2 red-east");
		assert_string_equal(net_trace(net, "blue-east", WEST, 64, 64),
				    "blue-east pe2 p pe1 blue-west");
		assert_int_equal(net_reserved(net, "p", "pe2"), MBPS(200));
	}
}

static void change_something(struct net *net, uint64_t *random)
{
	static const char *const edges[] = { "w", "e", "near" };
	static const char *const routers[] = { "w", "e", "near", "pe1", "p", "pe2" };
	static const char *const links[][2] = { { "pe1", "p" }, { "q", "pe2" }, { "e", "pe2" } };
	size_t from = net_pick(random, 3), to = (from + 1 + net_pick(random, 2)) % 3;
	const char *const *link = links[net_pick(random, ARRAY_SIZE(links))];

	switch (net_pick(random, 4)) {
	case 0:
		engine_clear(net_engine(net, routers[net_pick(random, ARRAY_SIZE(routers))]), NULL);
		break;
	case 1:
		net_fail_link(net, link[0], link[1]);
		net_run_checked(net, net_pick(random, 20));
		net_restore_link(net, link[0], link[1]);
		break;
	default:
		net_configure(
			net, edges[from],
			"{'tunnel': [{'name': 'to-%s', 'destination': '%s', 'bandwidth': '%zuM',"
			" 'bidirectional': %s, 'notify': true, 'graceful-deletion': %s}]}",
			edges[to], net_id(net, edges[to]), net_pick(random, 10),
			net_pick(random, 2) ? "true" : "false", from ? "true" : "false");
	}
}

static void churn_and_loss_reveal_nothing_and_leave_nothing_behind(void **state)
{
	static const char *const edges[] = { "w", "e", "near" };
	struct net *net = one_vpn(state, EAST);
	uint64_t random = net_seed();

	net_set_policy(net, "pe1", "w", "'graceful-deletion': true, 'map-resv-tear': true");
	net_set_faults(net, .loss = 0.05, .reordering = 0.1, .duplication = 0.05);
	for (int step = 0; step < 200; step++) {
		change_something(net, &random);
		net_run_checked(net, net_pick(&random, 4) ? net_pick(&random, 10) : SECONDS(2));
	}
	net_set_faults(net, .loss = 0);
	net_run(net, SECONDS(600));
	net_check(net);
	assert_core_is_hidden(net);
	for (size_t i = 0; i < ARRAY_SIZE(edges); i++) {
		for (size_t to = 0; to < ARRAY_SIZE(edges); to++)
			assert_true(to == i ||
				    net_is_up(net, edges[i], net_text(net, "to-%s", edges[to])));
		net_unconfigure(net, edges[i], "{'tunnel': null}");
	}
	assert_nothing_left(net);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		NET_TEST(the_path_is_held_until_the_core_lsp_is_up_and_then_nests_in_it),
		NET_TEST(two_vpns_with_the_same_addresses_stay_apart),
		NET_TEST(a_failure_in_one_vpn_is_told_to_that_one_alone),
		NET_TEST(a_vpn_and_the_core_cannot_reach_each_other),
		NET_TEST(a_route_cannot_lead_to_another_edge_node_than_the_destination),
		NET_TEST(an_edge_node_may_have_the_address_of_a_router_in_the_core),
		NET_TEST(a_core_lsp_is_reused_while_it_has_room_and_goes_when_idle),
		NET_TEST(connections_that_are_asked_for_together_all_come_up_at_once),
		NET_TEST(an_idle_core_lsp_that_is_too_small_makes_way),
		NET_TEST(a_core_lsp_is_shared_only_under_the_same_affinities),
		NET_TEST(a_core_lsp_that_cannot_be_set_up_is_an_error_for_the_edge_node),
		NET_TEST(a_failure_of_the_core_lsp_reaches_both_edge_nodes),
		NET_TEST(the_core_lsp_moves_without_the_edge_nodes_noticing),
		NET_TEST(explicit_label_control_and_graceful_deletion_cross_the_core_lsp),
		NET_TEST(a_restarted_core_node_gets_its_connections_back),
		NET_TEST(churn_and_loss_reveal_nothing_and_leave_nothing_behind),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
