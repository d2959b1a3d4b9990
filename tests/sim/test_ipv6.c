/* IPv6 LSPs in a dual-stack network, and either family's traffic over the other's LSP. */
#include "net_protect.h"

#define PREFIX "'prefix': ['2001:db8:7::/48']"

/* The line a b c d, with dearer ways round by x, and a fifth router e behind c. */
static struct net *dual_stack(void **state, const char *defaults)
{
	return net_build(
		state,
		"{'ipv6': true, 'defaults': {%s}, 'routers': [{'name': 'a'}, {'name': 'b'}, "
		"{'name': 'c'}, {'name': 'd'}, {'name': 'x'}, {'name': 'e'}], 'links': ["
		"{'between': ['a', 'b'], 'bandwidth': '100M'}, "
		"{'between': ['b', 'c'], 'bandwidth': '100M'}, {'between': ['c', 'd']}, "
		"{'between': ['b', 'x'], 'metric': 20}, {'between': ['x', 'c'], 'metric': 20}, "
		"{'between': ['x', 'd'], 'metric': 40}, {'between': ['c', 'e']}]}",
		defaults);
}

static void signal_to_d(struct net *net, const char *members)
{
	net_configure(net, "a", "{'tunnel': [{'name': 't', 'destination': '%s', %s}]}",
		      net_ipv6_id(net, "d"), members);
	net_run_checked(net, SECONDS(5));
}

static void assert_all_messages_are_ipv6(struct net *net)
{
	assert_int_not_equal(net_count(net, .type = WIRE_PATH), 0);
	net_for_each_message (message, net, .since_ms = 0) {
		const struct wire_message *wire = &message->wire;

		assert_int_equal(message->sent.packet.source.family, ADDR_IPV6);
		assert_int_equal(message->sent.packet.destination.family, ADDR_IPV6);
		if (wire_has(wire, CLASS_RSVP_HOP))
			assert_int_equal(wire->hop.address.family, ADDR_IPV6);
		if (wire_has(wire, CLASS_ERROR_SPEC))
			assert_int_equal(wire->error.node.family, ADDR_IPV6);
	}
}

static void a_computed_lsp_is_ipv6_in_every_object(void **state)
{
	struct net *net = dual_stack(state, "'labels': {'egress': 'explicit-null'}");
	const struct net_message *path;

	signal_to_d(net, "'bandwidth': '10M', " PREFIX);
	assert_string_equal(net_route(net, "a", "t"), "a b c d");
	assert_int_equal(net_lsp(net, "d", "t").in_label, LABEL_IPV6_EXPLICIT_NULL);
	assert_int_equal(net_reserved(net, "b", "c"), 10000000);
	path = net_first(net, .from = "a", .type = WIRE_PATH);
	assert_true(path->sent.packet.router_alert);
	assert_int_equal(path->wire.label_request.l3pid, L3PID_IPV6);
	assert_string_equal(ADDR_TEXT(&path->wire.session.extended_id), "2001:db8:ff::1");
	assert_string_equal(net_hops(net, path->wire.explicit_route, ROUTE_EXPLICIT),
			    "2001:db8:0:1::2, 2001:db8:0:2::2, 2001:db8:0:3::2");
	net_check(net);
	net_unconfigure(net, "a", "{'tunnel': [{'name': 't'}]}");
	assert_nothing_left(net);
	assert_all_messages_are_ipv6(net);
}

static void strict_and_loose_hops_and_ip_routing_are_followed(void **state)
{
	struct net *net = dual_stack(state, "");

	signal_to_d(net, "'cspf': false, " PREFIX);
	assert_string_equal(net_route(net, "a", "t"), "a b c d");
	net_start_stream(net, "a", "t");
	signal_to_d(net, "'hop': [{'index': 1, 'address': '2001:db8:0:1::2'}, "
			 "{'index': 2, 'address': '2001:db8:ff::5', 'loose': true}]");
	assert_string_equal(net_route(net, "a", "t"), "a b x c d");
	assert_each_leaf_got_each_packet_once(net, "a", "t");
}

static void both_families_book_one_link_and_a_refusal_leads_round_it(void **state)
{
	struct net *net = dual_stack(state, "");

	net_configure(net, "b",
		      "{'tunnel': [{'name': 'v4', 'destination': '%s', 'bandwidth': '95M'}]}",
		      net_id(net, "c"));
	net_run(net, SECONDS(1));
	net_forget(net);
	signal_to_d(net, "'bandwidth': '10M'");
	assert_string_equal(ADDR_TEXT(&net_first(net, .type = WIRE_PATH_ERR)->wire.error.node),
			    net_ipv6_id(net, "b"));
	assert_string_equal(net_route(net, "a", "t"), "a b x c d");
}

static void traffic_of_the_other_family_goes_under_its_explicit_null(void **state)
{
	static const struct {
		const char *destination, *foreign, *own;
		uint32_t null;
	} cases[] = {
		{ "10.255.0.4", "2001:db8:7::1", "192.0.2.1", LABEL_IPV6_EXPLICIT_NULL },
		{ "2001:db8:ff::4", "192.0.2.1", "2001:db8:7::1", LABEL_IPV4_EXPLICIT_NULL },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		struct net *net = dual_stack(state, "");
		struct fwd_key key = { .match = FWD_PREFIX };
		const struct fwd_entry *entry;

		net_configure(
			net, "a",
			"{'tunnel': [{'name': 't', 'destination': '%s', 'prefix': ['%s', '%s']}]}",
			cases[i].destination, cases[i].foreign, cases[i].own);
		net_run(net, SECONDS(1));
		assert_true(prefix_parse(cases[i].foreign, &key.prefix));
		entry = sim_entry(net_sim(net), net_router(net, "a"), &key);
		assert_int_equal(entry->hops->label_count, 2);
		assert_int_equal(entry->hops->labels[1], cases[i].null);
		assert_string_equal(net_trace(net, "a", cases[i].foreign, 1492, 64), "a b c d");
		assert_string_equal(net_trace(net, "a", cases[i].foreign, 1493, 64), "a (too big)");
		assert_string_equal(net_trace(net, "a", cases[i].own, 1496, 64), "a b c d");
	}
}

static void a_tree_is_computed_and_reoptimized_without_loss(void **state)
{
	struct net *net = dual_stack(state, "");

	net_configure(net, "a",
		      "{'tunnel': [{'name': 't', 'prefix': ['ff3e::8000:1'], "
		      "'leaf': [{'destination': '2001:db8:ff::4'}, {'destination': "
		      "'2001:db8:ff::6'}]}]}");
	net_run(net, SECONDS(5));
	assert_string_equal(net_route(net, "a", "t"), "a b c d, a b c e");
	net_start_stream(net, "a", "t");
	net_set_metric(net, "x", "d", 1);
	net_set_metric(net, "b", "x", 11);
	net_reoptimize(net, "a", "t");
	net_run_checked(net, SECONDS(10));
	assert_string_equal(net_route(net, "a", "t"), "a b c e, a b x d");
	assert_each_leaf_got_each_packet_once(net, "a", "t");
	assert_all_messages_are_ipv6(net);
}

static void a_bypass_carries_it_for_three_lifetimes(void **state)
{
	struct net *net = dual_stack(state, "");

	net_protect_all(net);
	signal_to_d(
		net,
		"'protect': 'node', 'prefix': ['192.0.2.0/24'], 'hop': [{'index': 1, 'address': "
		"'2001:db8:0:1::2'}, {'index': 2, 'address': '2001:db8:0:2::2'}]");
	assert_string_equal(net_bypass_route(net, "b", "t"), "b x d");
	net_fail_link(net, "b", "c");
	net_run(net, THREE_LIFETIMES_MS);
	assert_string_equal(net_trace(net, "a", "192.0.2.1", 100, 64), "a b x d");
	assert_all_messages_are_ipv6(net);
}

static void it_is_summarized_and_outlives_a_restart_of_each_router(void **state)
{
	struct net *net = dual_stack(
		state, "'refresh-reduction': true, 'graceful-restart': {'recovery-time': 10}");
	const char *labels;

	signal_to_d(net, PREFIX);
	labels = net_labels(net, "a", "t");
	for (const char *name = "abcd"; *name; name++) {
		const char router[] = { *name, 0 };

		net_start_stream(net, "a", "t");
		net_crash(net, router);
		sim_restart_daemon(net_sim(net), net_router(net, router));
		net_run(net, SECONDS(15));
		assert_false(engine_is_recovering(net_engine(net, router)));
		assert_string_equal(net_labels(net, "a", "t"), labels);
		assert_each_leaf_got_each_packet_once(net, "a", "t");
	}
	net_forget(net);
	net_run(net, SECONDS(4000));
	assert_int_equal(net_count(net, .type = WIRE_PATH), 0);
	assert_string_equal(net_labels(net, "a", "t"), labels);
}

static void a_router_without_an_ipv6_id_lets_go_and_refuses(void **state)
{
	struct net *net = dual_stack(state, "");
	uint16_t lsp_id;

	net_configure(net, "b", "{'tunnel': [{'name': 'v4', 'destination': '10.255.0.3'}]}");
	signal_to_d(net, PREFIX);
	lsp_id = net_lsp_id(net, "b", "v4");
	net_unconfigure(net, "b", "{'ipv6-router-id': null}");
	net_run(net, SECONDS(10));
	assert_int_equal(net_lsp_id(net, "b", "v4"), lsp_id);
	assert_int_equal(net_counters(net, "b").lsps, 1);
	assert_int_equal(net_counters(net, "d").lsps, 0);
	assert_int_equal(net_last(net, .from = "b", .type = WIRE_PATH_ERR)->wire.error.value,
			 CLASS_SESSION << 8 | 8);
	assert_string_equal(net_path_error(net, "b"), "2001:db8:0:1::2 14/264");
	assert_false(net_is_up(net, "a", "t"));
}

/* A router that follows an IGP's route names its next hop so. */
static enum net_verdict name_by_link_local(struct net *net, struct net_message *message,
					   void *context UNUSED)
{
	struct route_hop hop = { .kind = HOP_PREFIX };
	uint8_t buffer[64];
	struct writer route = writer_over(buffer, sizeof(buffer)), *out = net_writer(net);

	if (message->wire.type != WIRE_PATH || strcmp(message->from, "a") != 0)
		return NET_PASS;
	assert_true(prefix_parse("fe80::2", &hop.prefix));
	route_put(&route, ROUTE_EXPLICIT, &hop);
	wire_put_route(out, CLASS_EXPLICIT_ROUTE, writer_span(&route));
	net_set_objects(net, message, out);
	return NET_PASS;
}

static void a_link_local_first_hop_is_the_router_that_gets_it(void **state)
{
	struct net *net = dual_stack(state, "");

	net_filter(net, name_by_link_local, NULL);
	signal_to_d(net, PREFIX);
	assert_string_equal(net_route(net, "a", "t"), "a b c d");
}

static void protected_lsps_and_their_bypasses_go_with_the_ipv6_id(void **state)
{
	for (const char *name = "bd"; *name; name++) {
		const char router[] = { *name, 0 };
		struct net *net = dual_stack(state, "'refresh-reduction': true");

		net_protect_all(net);
		signal_to_d(net, "'protect': 'link'");
		net_unconfigure(net, router, "{'ipv6-router-id': null}");
		net_run(net, SECONDS(1));
		assert_int_equal(net_counters(net, router).lsps, 0);
		assert_false(net_is_up(net, "a", "t"));
		net_run(net, SECONDS(60));
		assert_int_equal(net_counters(net, router).tunnels, 0);
	}
}

static void an_interface_shows_its_own_address_and_by_preference_ipv4(void **state)
{
	struct net *net = dual_stack(state, "");
	struct link_address only = { net_end(net, "a", "b")->ipv6_address.addr,
				     net_end(net, "a", "b")->ipv6_address };
	struct interface_view view = net_interface(net, "a", "b");

	assert_string_equal(ADDR_TEXT(&view.address), "10.0.1.1");
	assert_true(engine_link_changed(
		net_engine(net, "a"),
		&(struct link_state){ view.ifindex, "b", true, view.mtu, 1, &only }));
	view = net_interface(net, "a", "b");
	assert_string_equal(ADDR_TEXT(&view.address), "2001:db8:0:1::1");
}

static void a_link_with_a_control_channel_carries_only_ipv4(void **state)
{
	static const char *const ends[][4] = {
		{ "a", "b", "10.255.0.2", "interface b carries only IPv4 LSPs" },
		{ "b", "a", "10.255.0.1", "unknown interface index" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(ends); i++) {
		struct net *net = dual_stack(state, "");

		net_configure(
			net, ends[i][0],
			"{'interface': [{'name': '%s', 'control-address': '%s', 'hello': {}}]}",
			ends[i][1], ends[i][2]);
		signal_to_d(net, "'cspf': false");
		net_for_each_message (message, net, .since_ms = 0)
			assert_int_equal(message->sent.packet.source.family,
					 message->sent.packet.destination.family);
		assert_non_null(strstr(net_problem(net, "a", "t", NULL), ends[i][3]));
	}
}

/* The areas 2 and 3 share the router m, and PCEP itself runs over IPv4. */
static void pces_find_a_path_over_a_link_and_a_router_between_domains(void **state)
{
	struct net *net = net_build(
		state,
		"{'ipv6': true, 'routers': [{'name': 'a', 'domain': 1}, "
		"{'name': 'p', 'domain': 1, 'pce': true}, {'name': 'q', 'domain': 2, 'pce': true}, "
		"{'name': 'm', 'domain': [2, 3]}, {'name': 'r', 'domain': 3, 'pce': true}, "
		"{'name': 'd', 'domain': 3}], 'links': [{'between': ['a', 'p']}, "
		"{'between': ['p', 'q']}, {'between': ['q', 'm']}, {'between': ['m', 'd']}, "
		"{'between': ['r', 'd']}, {'between': ['p', 'r'], 'te-metric': 100}]}");

	signal_to_d(net, "'use-pce': true, 'bandwidth': '1M', " PREFIX);
	assert_string_equal(net_route(net, "a", "t"), "a p q m d");
	assert_string_equal(net_destination(net, "a", "t", NULL).choice,
			    "the shortest path found by the PCE 10.255.0.2, cost 40");
	net_fail_link(net, "q", "m");
	net_run(net, SECONDS(5));
	assert_string_equal(net_route(net, "a", "t"), "a p r d");
	assert_all_messages_are_ipv6(net);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		NET_TEST(a_computed_lsp_is_ipv6_in_every_object),
		NET_TEST(strict_and_loose_hops_and_ip_routing_are_followed),
		NET_TEST(both_families_book_one_link_and_a_refusal_leads_round_it),
		NET_TEST(traffic_of_the_other_family_goes_under_its_explicit_null),
		NET_TEST(a_tree_is_computed_and_reoptimized_without_loss),
		NET_TEST(a_bypass_carries_it_for_three_lifetimes),
		NET_TEST(it_is_summarized_and_outlives_a_restart_of_each_router),
		NET_TEST(a_router_without_an_ipv6_id_lets_go_and_refuses),
		NET_TEST(a_link_local_first_hop_is_the_router_that_gets_it),
		NET_TEST(protected_lsps_and_their_bypasses_go_with_the_ipv6_id),
		NET_TEST(an_interface_shows_its_own_address_and_by_preference_ipv4),
		NET_TEST(a_link_with_a_control_channel_carries_only_ipv4),
		NET_TEST(pces_find_a_path_over_a_link_and_a_router_between_domains),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
