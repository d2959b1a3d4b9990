/* Graceful restart, on both sides: RFC 3473 section 9 and RFC 5063. */
#include "net_gmpls.h"
#include "net_tree.h"

#define RESTART_MS SECONDS(20)
#define RECOVERY_MS SECONDS(10)
/* Long enough for neighbours to miss its Hellos, and for several refreshes. */
#define OUTAGE_MS SECONDS(8)

static void make_graceful(struct net *net, const char *members)
{
	const struct topology *topology = net_topology(net);

	for (size_t i = 0; i < topology->router_count; i++)
		net_configure(net, topology->routers[i].name,
			      "{'graceful-restart': {'restart-time': 20, 'recovery-time': 10}%s}",
			      members);
	net_run(net, SECONDS(3));
}

static void restart_daemon(struct net *net, const char *router)
{
	sim_restart_daemon(net_sim(net), net_router(net, router));
}

static size_t entries(struct net *net, const char *router)
{
	return sim_entry_count(net_sim(net), net_router(net, router));
}

static void sit_out_recovery(struct net *net, const char *router)
{
	net_run(net, RECOVERY_MS + SECONDS(3));
	assert_false(engine_is_recovering(net_engine(net, router)));
}

static void assert_nobody_complained(struct net *net)
{
	assert_int_equal(net_count(net, .type = WIRE_PATH_TEAR), 0);
	assert_int_equal(net_count(net, .type = WIRE_RESV_TEAR), 0);
}

/* At once, and then after an outage, under a stream. */
static void assert_survives_restart(struct net *net, const char *ingress, const char *tunnel,
				    const char *router)
{
	const char *labels = net_labels(net, ingress, tunnel);
	uint16_t lsp_id = net_lsp_id(net, ingress, tunnel);

	for (size_t i = 0; i < 2; i++) {
		size_t held = entries(net, router);

		net_forget(net);
		net_start_stream(net, ingress, tunnel);
		net_crash(net, router);
		net_run(net, i * OUTAGE_MS);
		restart_daemon(net, router);
		sit_out_recovery(net, router);
		if (strcmp(net_labels(net, ingress, tunnel), labels) != 0)
			fail_msg("after restart %zu of %s, \"%s\" is \"%s\"", i + 1, router, labels,
				 net_labels(net, ingress, tunnel));
		assert_each_leaf_got_each_packet_once(net, ingress, tunnel);
		assert_int_equal(net_lsp_id(net, ingress, tunnel), lsp_id);
		assert_int_equal(entries(net, router), held);
		assert_nobody_complained(net);
		net_check(net);
	}
}

static void assert_survives_restarts(struct net *net, const char *ingress, const char *tunnel)
{
	const struct topology *topology = net_topology(net);

	for (size_t i = 0; i < topology->router_count; i++)
		assert_survives_restart(net, ingress, tunnel, topology->routers[i].name);
}

/* a to d by b and c, with the tunnel "t". */
static struct net *chain(void **state, const char *router_members, const char *tunnel_members)
{
	struct net *net = net_sketch(state, "a b; b c; c d");

	make_graceful(net, router_members);
	net_signal(net, "a", "t", "d", "'prefix': ['10.255.0.4/32'], 'bandwidth': '1M'%s",
		   tunnel_members);
	return net;
}

#define WITHOUT_REDUCTION ", 'refresh-interval': 2, 'refresh-reduction': false"

static void an_lsp_keeps_its_labels_and_packets_whoever_restarts(void **state)
{
	assert_survives_restarts(chain(state, "", ""), "a", "t");
	assert_survives_restarts(chain(state, ", 'labels': {'egress': 'real'}", ""), "a", "t");
}

static void a_next_hop_that_learns_of_the_restart_late_is_sent_the_path_again(void **state)
{
	struct net *net = chain(state, ", 'refresh-reduction': true", "");

	net_start_stream(net, "a", "t");
	net_drop(net, .from = "b", .to = "c", .type = WIRE_HELLO);
	net_crash(net, "b");
	restart_daemon(net, "b");
	net_run(net, RECOVERY_MS - SECONDS(2));
	net_pass(net);
	sit_out_recovery(net, "b");
	assert_each_leaf_got_each_packet_once(net, "a", "t");
}

static void so_it_does_without_refresh_reduction(void **state)
{
	assert_survives_restarts(chain(state, WITHOUT_REDUCTION, ""), "a", "t");
}

static void so_does_one_that_follows_ip(void **state)
{
	assert_survives_restarts(chain(state, WITHOUT_REDUCTION, ", 'cspf': false"), "a", "t");
}

/* The way by e has become the shorter, but a restart is no reoptimization. */
static void a_strict_computed_or_loose_route_stays_where_it_was(void **state)
{
	static const char *const routes[] = { "b c d", "", "b ~d" };

	for (size_t i = 0; i < ARRAY_SIZE(routes); i++) {
		struct net *net = net_sketch(state, "a b; b c; c d; b e: 'metric': 50; e d");

		make_graceful(net, "");
		net_signal(net, "a", "t", "d", "'prefix': ['10.255.0.4/32']%s%s",
			   *routes[i] ? ", " : "", *routes[i] ? net_via(net, routes[i]) : "");
		net_set_metric(net, "b", "e", 1);
		assert_string_equal(net_route(net, "a", "t"), "a b c d");
		assert_survives_restarts(net, "a", "t");
	}
}

static void a_tree_keeps_every_branch(void **state)
{
	static const char *const manners[] = { "", WITHOUT_REDUCTION };

	for (size_t i = 0; i < ARRAY_SIZE(manners); i++) {
		struct net *net = tree_network(state, "A-B B-C B-D D-E A-F");

		make_graceful(net, manners[i]);
		tree_grow(net, "A", "C, D");
		tree_grow(net, "A", "E, F");
		assert_survives_restarts(net, "A", TREE);
	}
}

static const char *labels_back(struct net *net)
{
	const char *labels = "";

	for (const char *name = "bcd"; *name; name++)
		labels = net_text(net, "%s %u", labels,
				  net_last(net, .to = net_text(net, "%c", *name), .type = WIRE_PATH)
					  ->wire.upstream_label);
	return labels;
}

static void a_bidirectional_lsp_keeps_its_way_back(void **state)
{
	static const char *const routers[] = { "a", "b", "c", "d" };
	struct net *net = chain(state, "", ", 'bidirectional': true");
	const char *way_back;

	net_configure(
		net, "d",
		"{'gmpls': {'return': [{'prefix': '10.255.0.1/32', 'ingress': '10.255.0.1'}]}}");
	net_run(net, 10);
	way_back = labels_back(net);
	for (size_t i = 0; i < ARRAY_SIZE(routers); i++) {
		restart_daemon(net, routers[i]);
		for (uint64_t ms = 0; ms < RECOVERY_MS + SECONDS(1); ms += 100) {
			net_run(net, 100);
			assert_string_equal(net_trace(net, "d", "10.255.0.1", 64, 64), "d c b a");
		}
		assert_string_equal(labels_back(net), way_back);
	}
	assert_survives_restarts(net, "a", "t");
}

static void two_neighbours_may_restart_together_or_one_after_the_other(void **state)
{
	static const char *const pairs[][2] = { { "b", "c" }, { "c", "b" }, { "a", "b" } };

	for (size_t i = 0; i < 2 * ARRAY_SIZE(pairs); i++) {
		struct net *net = chain(state, "", "");

		net_start_stream(net, "a", "t");
		restart_daemon(net, pairs[i / 2][0]);
		net_run(net, i % 2 * SECONDS(6));
		restart_daemon(net, pairs[i / 2][1]);
		sit_out_recovery(net, pairs[i / 2][1]);
		assert_each_leaf_got_each_packet_once(net, "a", "t");
		net_check(net);
	}
}

static void a_tunnel_with_a_standby_loses_nothing(void **state)
{
	struct net *net = net_three_ways(state);
	const char *primary, *standby;

	make_graceful(net, "");
	net_signal(net, "a", "t", "d", "'bandwidth': '80M', 'standby': {'disjoint': 'node'}");
	net_load_tunnel(net, "a", "t");
	primary = net_labels(net, "a", "t");
	standby = net_standby_route(net, "a", "t");
	net_forget(net);
	restart_daemon(net, "a");
	sit_out_recovery(net, "a");
	assert_each_leaf_got_each_packet_once(net, "a", "t");
	assert_string_equal(net_labels(net, "a", "t"), primary);
	assert_string_equal(net_standby_route(net, "a", "t"), standby);
	assert_nobody_complained(net);
}

static void a_nested_lsp_survives_with_its_adjacency(void **state)
{
	struct net *net = net_sketch(state, "a h; h m; m t; t z");

	make_graceful(net, ", 'refresh-interval': 4");
	net_signal(net, "h", "fa", "t", "'bandwidth': '100M', 'adjacency': {'local-id': 77}");
	net_signal(net, "a", "inner", "z", "'prefix': ['10.255.0.5/32'], %s",
		   net_via(net, "h h#77 z"));
	assert_true(net_is_up(net, "a", "inner"));
	assert_survives_restart(net, "a", "inner", "h");
	assert_survives_restart(net, "a", "inner", "m");

	/*
	 * No Hellos cross an adjacency, so its tail learns from a refresh, and gives a new label.
	 */
	net_start_stream(net, "a", "inner");
	restart_daemon(net, "t");
	sit_out_recovery(net, "t");
	assert_each_leaf_got_each_packet_once(net, "a", "inner");
	net_check(net);
}

static void a_vpn_connection_survives_its_edge_nodes_and_the_core_in_between(void **state)
{
	static const char *const routers[] = { "red-west", "p", "red-east", "pe1", "pe2" };
	struct net *net = net_load(state, "two-vpns");

	make_graceful(net, "");
	for (size_t i = 0; i < 3; i++)
		assert_survives_restart(net, "red-west", "red", routers[i]);
	/* Core LSPs are not configured, so nothing recovers them; they are made again. */
	for (size_t i = 3; i < ARRAY_SIZE(routers); i++) {
		restart_daemon(net, routers[i]);
		net_run(net, SECONDS(120));
		assert_string_equal(net_route(net, "red-west", "red"),
				    "red-west pe1 p pe2 red-east");
		net_check(net);
	}
}

static void more_lsps_than_flow_control_lets_through_at_once_are_recovered(void **state)
{
	enum {
		COUNT = 3000
	};
	static char buffer[COUNT * 64];
	struct text tunnels = text_over(buffer, sizeof(buffer));
	struct net *net = chain(state, "", "");

	for (unsigned i = 0; i < COUNT; i++)
		text_printf(&tunnels, "%s{'name': 't%u', 'destination': '10.255.0.4'}",
			    i ? "," : "", i);
	net_configure(net, "a", "{'tunnel': [%s]}", tunnels.data);
	net_run(net, SECONDS(2));
	for (const char *name = "abc"; *name; name++) {
		const char *router = net_text(net, "%c", *name);
		const char *labels = net_labels(net, "a", "t2999");

		restart_daemon(net, router);
		sit_out_recovery(net, router);
		assert_int_equal(net_logged(net, router, "; 0 labels were not claimed"), 1);
		assert_int_equal(net_counters(net, "d").lsps, COUNT + 1);
		assert_int_equal(entries(net, "b"), COUNT + 1);
		assert_string_equal(net_labels(net, "a", "t2999"), labels);
	}
}

static void a_protected_lsp_is_protected_again(void **state)
{
	struct net *net = net_sketch(state, "a b; b c; c d; b e; e c");

	make_graceful(net, "");
	net_configure(net, "b", "{'interface': [{'name': 'c', 'protect': true}]}");
	net_signal(net, "a", "t", "d", "'prefix': ['10.255.0.4/32'], 'protect': 'link'");
	net_run(net, SECONDS(3));
	net_start_stream(net, "a", "t");
	restart_daemon(net, "b");
	sit_out_recovery(net, "b");
	assert_each_leaf_got_each_packet_once(net, "a", "t");
	net_fail_link(net, "b", "c");
	net_run(net, 1);
	assert_string_equal(net_route(net, "a", "t"), "a b e c d");
}

static void the_messages_are_those_of_the_rfcs(void **state)
{
	struct net *net = chain(state, "", "");
	uint32_t in = net_lsp(net, "b", "t").in_label, out = net_lsp(net, "c", "t").in_label;
	const char *route = net_sent_ero(net, "b");
	const struct net_message *reminder;

	assert_string_equal(net_show_octets(net, net_last(net, .from = "b", .type = WIRE_HELLO),
					    CLASS_RESTART_CAP),
			    "000c8301 00004e20 00000000");
	net_forget(net);
	restart_daemon(net, "b");
	sit_out_recovery(net, "b");
	assert_string_equal(net_show_octets(net, net_first(net, .from = "b", .type = WIRE_HELLO),
					    CLASS_RESTART_CAP),
			    "000c8301 00004e20 00002710");
	assert_string_equal(net_show_octets(net, net_first(net, .from = "a", .type = WIRE_PATH),
					    CLASS_RECOVERY_LABEL),
			    net_text(net, "00082201 %08x", in));
	reminder = net_first(net, .from = "c", .to = "b", .type = WIRE_RECOVERY_PATH);
	assert_int_equal(reminder->wire.recovery_label, out);
	assert_false(reminder->sent.packet.router_alert);
	assert_string_equal(net_hops(net, reminder->wire.explicit_route, ROUTE_EXPLICIT), route);
	assert_true(net_first(net, .from = "c", .type = WIRE_RESV)->time_ms >
		    net_first(net, .from = "b", .type = WIRE_PATH)->time_ms);
	assert_int_equal(net_count(net, .type = WIRE_RESV_ERR), 0);
}

static void what_is_not_recovered_is_removed(void **state)
{
	static const char *const routers[] = { "a", "b" };

	for (size_t i = 0; i < ARRAY_SIZE(routers); i++) {
		struct net *net = chain(state, "", "");

		net_crash(net, routers[i]);
		net_unconfigure(net, "a", "{'tunnel': [{'name': 't'}]}");
		net_drop(net, .type = WIRE_PATH_TEAR, .from = "a");
		net_run(net, OUTAGE_MS);
		restart_daemon(net, routers[i]);
		net_run(net, RECOVERY_MS - 1);
		assert_int_equal(entries(net, routers[i]), 1);
		net_run(net, SECONDS(2));
		for (const char *name = "abcd"; *name; name++) {
			const char *router = net_text(net, "%c", *name);

			assert_int_equal(entries(net, router), 0);
			assert_int_equal(net_counters(net, router).lsps, 0);
			assert_int_equal(net_counters(net, router).labels, 0);
		}
	}
}

static void a_new_lsp_gets_no_label_that_still_forwards(void **state)
{
	struct net *net = chain(state, "", "");
	uint32_t label = net_lsp(net, "b", "t").in_label;

	net_drop(net, .has = CLASS_RECOVERY_LABEL, .type = WIRE_PATH);
	restart_daemon(net, "b");
	net_signal(net, "a", "new", "d", "'bandwidth': '1M'");
	net_run_until(net, net_is_up(net, "a", "new"), RECOVERY_MS);
	assert_int_not_equal(net_lsp(net, "b", "new").in_label, label);
}

static void a_neighbour_is_given_up_after_its_restart_time(void **state)
{
	struct net *net = chain(state, WITHOUT_REDUCTION, "");

	net_crash(net, "b");
	net_run(net, RESTART_MS);
	assert_true(net_is_up(net, "a", "t"));
	assert_non_null(net_find_lsp(net, "d", "t"));
	net_run(net, SECONDS(5));
	assert_false(net_is_up(net, "a", "t"));
	assert_null(net_find_lsp(net, "d", "t"));
}

/* RFC 3473 sections 9.3 and 9.4. */
static void after_a_fault_of_the_control_channel_state_is_refreshed_at_once(void **state)
{
	struct net *net = chain(state, ", 'refresh-reduction': true, 'refresh-interval': 600", "");
	const char *labels = net_labels(net, "a", "t");
	uint32_t instance = net_last(net, .from = "b", .to = "c", .type = WIRE_HELLO)
				    ->wire.hello.source_instance;
	const struct wire_hello *waiting;

	net_start_stream(net, "a", "t");
	net_set_faults(net, .loss = 1);
	net_run(net, OUTAGE_MS);
	waiting = &net_last(net, .from = "b", .to = "c", .type = WIRE_HELLO)->wire.hello;
	assert_int_equal(waiting->source_instance, instance);
	assert_int_equal(waiting->destination_instance, 0);

	net_forget(net);
	net_set_faults(net, .loss = 0);
	net_run(net, SECONDS(2));
	assert_int_equal(net_count(net, .from = "a", .to = "b", .type = WIRE_SREFRESH), 1);
	assert_int_equal(net_count(net, .from = "c", .to = "b", .type = WIRE_SREFRESH), 1);
	net_run(net, RESTART_MS);
	assert_int_equal(net_count(net, .has = CLASS_RECOVERY_LABEL), 0);
	assert_string_equal(net_labels(net, "a", "t"), labels);
	assert_each_leaf_got_each_packet_once(net, "a", "t");
}

static void one_that_comes_back_without_its_forwarding_is_not_helped(void **state)
{
	struct net *net = chain(state, "", "");
	uint16_t before = net_lsp_id(net, "a", "t");

	net_restart(net, "b");
	net_run(net, SECONDS(10));
	assert_int_equal(net_count(net, .has = CLASS_RECOVERY_LABEL), 0);
	assert_int_not_equal(net_lsp_id(net, "a", "t"), before);
	net_check(net);
}

static void helping_can_be_switched_off(void **state)
{
	struct net *net = chain(state, ", 'restart-helper': false", "");

	net_crash(net, "b");
	net_run(net, OUTAGE_MS);
	assert_false(net_is_up(net, "a", "t"));
}

/* RFC 5063 section 4.4.2. */
static void recovery_paths_are_asked_for_only_while_recovering(void **state)
{
	struct net *net = chain(state, WITHOUT_REDUCTION, "");

	restart_daemon(net, "b");
	sit_out_recovery(net, "b");
	net_for_each_message (hello, net, .from = "b", .type = WIRE_HELLO)
		assert_string_equal(net_show_octets(net, hello, CLASS_CAPABILITY),
				    hello->wire.restart.recovery_ms ? "00088601 00000006"
								    : "00088601 00000004");
}

/* B branches to C and D, and is a leaf itself. E and F are not in the tree yet. */
static struct net *with_a_recovering_tree(void **state, const char *router)
{
	struct net *net = tree_network(state, "A-B B-C B-D B-E A-F");

	make_graceful(net, "");
	tree_grow(net, "A", "C, D");
	tree_grow(net, "A", "B");
	restart_daemon(net, router);
	return net;
}

static void a_tree_that_is_whole_again_can_change_before_the_recovery_ends(void **state)
{
	static const char *const routers[] = { "A", "B" };

	for (size_t i = 0; i < ARRAY_SIZE(routers); i++) {
		struct net *net = with_a_recovering_tree(state, routers[i]);

		net_run(net, SECONDS(6));
		tree_grow(net, "A", "E, F");
		tree_prune(net, "A", "C");
		net_run(net, 100);
		assert_true(engine_is_recovering(net_engine(net, routers[i])));
		assert_string_equal(net_trace(net, "A", "232.1.1.1", 64, 64),
				    "A B, A B D, A B E, A F");
	}
}

static void a_new_branch_does_not_stand_in_for_one_that_has_yet_to_answer(void **state)
{
	struct net *net = with_a_recovering_tree(state, "B");

	net_drop(net, .from = "D", .type = WIRE_RESV);
	net_run(net, SECONDS(5));
	tree_graft(net, "A", "E");
	net_run(net, SECONDS(1));
	assert_string_equal(net_route(net, "A", TREE), "A B, A B C, A B D");
	net_pass(net);
	net_run(net, SECONDS(3));
	assert_string_equal(net_route(net, "A", TREE), "A B, A B C, A B D, A B E");
}

static void keys_bundles_and_a_long_refresh_make_no_difference(void **state)
{
	struct net *net = net_sketch(state, "a b; b c: 'unnumbered': {}; c d");

	for (size_t i = 0; i < 2 * net_topology(net)->link_count; i++) {
		const struct topology_end *end = topology_end_at(net_topology(net), i);

		net_configure(net, end->router->name,
			      "{'interface': [{'name': '%s', 'bundle': true,"
			      " 'hello': {'interval-ms': 1000, 'node-id': true},"
			      " 'authentication': {'key': [{'id': '1', 'secret': 'x'}]}}]}",
			      end->interface);
	}
	make_graceful(net, ", 'refresh-reduction': true");
	net_signal(net, "a", "t", "d", "'prefix': ['10.255.0.4/32'], 'bidirectional': true");
	net_run(net, SECONDS(5));
	assert_int_equal(net_last(net, .type = WIRE_PATH)->wire.refresh_ms, SECONDS(1200));
	assert_survives_restarts(net, "a", "t");
	tree_grow(net, "a", "c, d");
	assert_survives_restarts(net, "a", TREE);
}

static void a_path_from_a_pce_stays_where_it_was(void **state)
{
	static const char *const routers[] = { "a1", "a3", "b1", "abr", "d2" };
	struct net *net = net_load(state, "four-domains");

	make_graceful(net, "");
	net_set_metric(net, "b1", "b2", 200);
	for (size_t i = 0; i < ARRAY_SIZE(routers); i++)
		assert_survives_restart(net, "a1", "across", routers[i]);
	assert_string_equal(net_destination(net, "a1", "across", NULL).choice,
			    "the path that it had before the restart");
	net_reoptimize(net, "a1", "across");
	net_run(net, SECONDS(5));
	assert_string_equal(net_route(net, "a1", "across"), "a1 a2 d1 d2");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		NET_TEST(an_lsp_keeps_its_labels_and_packets_whoever_restarts),
		NET_TEST(a_next_hop_that_learns_of_the_restart_late_is_sent_the_path_again),
		NET_TEST(so_it_does_without_refresh_reduction),
		NET_TEST(so_does_one_that_follows_ip),
		NET_TEST(a_strict_computed_or_loose_route_stays_where_it_was),
		NET_TEST(a_tree_keeps_every_branch),
		NET_TEST(a_bidirectional_lsp_keeps_its_way_back),
		NET_TEST(two_neighbours_may_restart_together_or_one_after_the_other),
		NET_TEST(a_tunnel_with_a_standby_loses_nothing),
		NET_TEST(a_nested_lsp_survives_with_its_adjacency),
		NET_TEST(a_vpn_connection_survives_its_edge_nodes_and_the_core_in_between),
		NET_TEST(more_lsps_than_flow_control_lets_through_at_once_are_recovered),
		NET_TEST(a_protected_lsp_is_protected_again),
		NET_TEST(the_messages_are_those_of_the_rfcs),
		NET_TEST(what_is_not_recovered_is_removed),
		NET_TEST(a_new_lsp_gets_no_label_that_still_forwards),
		NET_TEST(a_neighbour_is_given_up_after_its_restart_time),
		NET_TEST(after_a_fault_of_the_control_channel_state_is_refreshed_at_once),
		NET_TEST(one_that_comes_back_without_its_forwarding_is_not_helped),
		NET_TEST(helping_can_be_switched_off),
		NET_TEST(recovery_paths_are_asked_for_only_while_recovering),
		NET_TEST(a_tree_that_is_whole_again_can_change_before_the_recovery_ends),
		NET_TEST(a_new_branch_does_not_stand_in_for_one_that_has_yet_to_answer),
		NET_TEST(keys_bundles_and_a_long_refresh_make_no_difference),
		NET_TEST(a_path_from_a_pce_stays_where_it_was),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
