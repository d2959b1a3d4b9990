/* The shortest story of each flaw that a seed of test_chaos has found. */
#include "net_peers.h"
#include "net_te.h"
#include "net_tree.h"

static void a_resv_for_two_senders_is_not_repeated_after_one_has_gone(void **state)
{
	struct net *net =
		net_line(state, "'refresh-reduction': true, 'ingress': {'linger': 0}", "");

	net_drop(net, .type = WIRE_ACK);
	net_signal(net, "r1", "t", "r4", "'bandwidth': '300M'");
	/* The harness refuses a Resv whose label has no forwarding entry. */
	net_run_checked(net, SECONDS(5));
	assert_int_equal(net_counters(net, "r2").lsps, 1);
}

static void a_resv_over_an_adjacency_is_not_taken_for_that_of_the_link_under_it(void **state)
{
	struct net *net = tree_network(state, "A-B B-C");

	net_signal(net, "A", "fa", "C",
		   "'bandwidth': '100M', 'adjacency': {'local-id': 7, 'te-metric': 1}");
	tree_graft(net, "A", "B, C");
	net_configure(net, "A",
		      "{'tunnel': [{'name': '" TREE "', 'leaf': [{'destination': '10.255.0.2', "
		      "%s}, {'destination': '10.255.0.3', %s}]}]}",
		      net_via(net, "B"), net_via(net, "A#7 C"));
	net_run_checked(net, SECONDS(3));
	assert_string_equal(net_route(net, "A", TREE), "A B, A B C");
	net_check(net);
}

static void the_drafts_interface_id_does_not_excuse_a_router_without_rsvp(void **state)
{
	struct net *net = net_sketch(state, "a b: 'unnumbered': {'encoding': 'draft'}; b c");

	net_unconfigure(net, "c", "{'ted': null}");
	net_crash(net, "b");
	net_signal(net, "a", "t", "c", "'bandwidth': '1M'");
	assert_string_equal(net_path_error(net, "c"), "10.255.0.3 24/8");
	assert_int_equal(net_counters(net, "c").lsps, 0);
}

static void a_bidirectional_lsp_keeps_off_an_adjacency_without_a_way_back(void **state)
{
	struct net *net = net_sketch(state, "a b; b c");

	net_signal(net, "a", "fa", "c", "'bandwidth': '100M', 'adjacency': {'local-id': 7}");
	net_signal(net, "a", "t", "c", "'bandwidth': '10M', 'bidirectional': true");
	assert_true(net_is_up(net, "a", "t"));
	assert_int_equal(net_count(net, .type = WIRE_PATH_ERR), 0);
}

static void a_bud_answers_in_the_shared_style_before_its_next_hop_has(void **state)
{
	struct net *net = tree_network(state, "A-B B-C");

	tree_grow(net, "A", "B, C");
	assert_int_equal(net_first(net, .from = "B", .type = WIRE_RESV)->wire.style, STYLE_SE);
}

static void an_exchange_goes_on_by_a_link_that_does_not_ask_for_hellos(void **state)
{
	struct net *net = net_sketch(state, "a b: 'unnumbered': {}; a b: 'unnumbered': {}");

	net_configure(net, "a",
		      "{'interface': [{'name': 'b', 'hello': {}}, {'name': 'b-2', 'hello': {}}]}");
	net_run(net, SECONDS(1));
	net_fail_link(net, "a", "b-2");
	net_unconfigure(net, "a", "{'interface': [{'name': 'b', 'hello': null}]}");
	net_forget(net);
	net_run(net, SECONDS(30));
	assert_int_equal(net_count(net, .from = "a", .type = WIRE_HELLO), 10);
}

static void a_tail_outlives_a_stale_session_with_the_same_interface_id(void **state)
{
	struct net *net = net_sketch(state, "a b; b c");
	struct net_message *stale;

	net_signal(net, "a", "fa", "c", "'bandwidth': '100M', 'adjacency': {'local-id': 7}");
	stale = net_last(net, .to = "c", .type = WIRE_PATH);
	net_set_octets(net, stale, "0010 0107 0aff0003 00000063 0aff0001");
	net_deliver(net, stale);
	net_run(net, SECONDS(200));
	assert_int_equal(net_counters(net, "c").path_timeouts, 1);
	net_signal(net, "a", "t", "c", "'bandwidth': '10M', %s", net_via(net, "#7 c"));
	assert_true(net_is_up(net, "a", "t"));
}

/* The tunnel "t" from a to c, whose state between a and b is refreshed every 20 minutes. */
static struct net *with_long_refresh(void **state, const char *members)
{
	struct net *net = net_sketch(state, "a b; b c");

	for (const char *pair = "abba"; *pair; pair += 2)
		net_configure(net, net_text(net, "%c", pair[0]),
			      "{'refresh-reduction': true,"
			      " 'interface': [{'name': '%c', 'hello': {'node-id': true}}]}",
			      pair[1]);
	net_run(net, SECONDS(4));
	net_signal(net, "a", "t", "c", "'bandwidth': '1M'%s", members);
	assert_int_equal(net_last(net, .to = "a", .type = WIRE_RESV)->wire.refresh_ms,
			 SECONDS(1200));
	return net;
}

static enum net_verdict pass_only_hellos(struct net *net UNUSED, struct net_message *message,
					 void *context UNUSED)
{
	return message->wire.type == WIRE_HELLO ? NET_PASS : NET_DROP;
}

/* A generalized LSP gets no ResvTear, but a PathErr with Path_State_Removed. */
static void with_long_refresh_a_tear_is_repeated_also_past_the_limit_of_queued_bytes(void **state)
{
	static const char *const kinds[] = { "", ", 'generalized': true" };

	for (size_t i = 0; i < ARRAY_SIZE(kinds); i++) {
		struct net *net = with_long_refresh(state, kinds[i]);

		net_configure(net, "b", "{'neighbor-limits': {'queued-bytes': 10}}");
		net_filter(net, pass_only_hellos, NULL);
		net_fail_link(net, "b", "c");
		net_run(net, 100);
		net_pass(net);
		net_run(net, SECONDS(1));
		assert_false(net_is_up(net, "a", "t"));
	}
}

static void with_long_refresh_a_tear_is_repeated_while_its_state_may_live(void **state)
{
	struct net *net = with_long_refresh(state, "");

	net_filter(net, pass_only_hellos, NULL);
	net_unconfigure(net, "a", "{'tunnel': [{'name': 't'}]}");
	net_run(net, SECONDS(100));
	net_pass(net);
	net_run(net, SECONDS(30));
	assert_int_equal(net_counters(net, "b").lsps, 0);

	net = with_long_refresh(state, "");
	net_drop(net, .type = WIRE_PATH_TEAR, .from = "a");
	net_unconfigure(net, "a", "{'tunnel': [{'name': 't'}]}");
	net_run(net, SECONDS(6400));
	assert_int_equal(net_counters(net, "b").lsps, 0);
	assert_int_equal(net_neighbor(net, "a", "10.0.1.2").queued_bytes, 0);
	assert_int_equal(net_counters(net, "a").unacknowledged, 1);
}

static void the_mtu_of_an_adjacency_over_the_smallest_link_is_believed(void **state)
{
	struct net *net = net_sketch(state, "a h; h m: 'mtu': 576; m t; t z");

	net_signal(net, "h", "fa", "t", "'bandwidth': '100M', 'adjacency': {'local-id': 7}");
	net_signal(net, "a", "t", "z", "%s", net_via(net, "h h#7 z"));
	assert_int_equal(net_tunnel(net, "a", "t").mtu, 576 - 2 * 4);
	net_check(net);
}

static void a_core_in_a_domain_knows_the_links_to_its_edge_nodes(void **state)
{
	struct net *net = net_build(
		state,
		"{'routers': [{'name': 'a', 'domain': 1, 'pce': true}, {'name': 'b', 'domain': 1},"
		"  {'name': 'e', 'edge': true}],"
		" 'links': [{'between': ['a', 'b']}, {'between': ['b', 'e']}]}");

	assert_int_equal(ted_link_count(engine_ted(net_engine(net, "a"))), 3);
}

static void loose_hops_are_not_expanded_anew_when_the_ingress_of_a_tree_restarts(void **state)
{
	struct net *net = tree_network(state, "A-B B-C C-D B-E=50 E-D");

	net_configure(net, "A", "{'graceful-restart': {'recovery-time': 10}}");
	tree_graft(net, "A", "D {B ~D}");
	tree_set(net, "A", "'cspf': false");
	net_run(net, SECONDS(3));
	net_set_metric(net, "B", "E", 1);
	sim_restart_daemon(net_sim(net), net_router(net, "A"));
	net_run(net, SECONDS(15));
	assert_string_equal(net_route(net, "A", TREE), "A B C D");
}

static void a_dual_stack_edge_node_may_use_its_ipv6_id(void **state)
{
	struct net *net = net_build(
		state, "{'ipv6': true, 'routers': [{'name': 'u', 'edge': true}, {'name': 'a'},"
		       "  {'name': 'b'}, {'name': 'v', 'edge': true}],"
		       " 'links': [{'between': ['u', 'a']}, {'between': ['a', 'b']},"
		       "  {'between': ['b', 'v']}]}");

	net_signal(net, "u", "t", net_ipv6_id(net, "v"), "'bidirectional': true");
	assert_string_equal(net_route(net, "u", "t"), "u a b v");
	net_configure(net, "u", "{'ipv6-router-id': '2001:db8:ff::99'}");
	net_run(net, SECONDS(5));
	assert_string_equal(net_path_error(net, "a"), "2001:db8:ff::2 2/3");
}

static void ipv6_is_routed_round_an_unnumbered_link(void **state)
{
	struct net *net = net_build(
		state,
		"{'ipv6': true, 'routers': [{'name': 'a'}, {'name': 'b'}, {'name': 'c'}],"
		" 'links': [{'between': ['a', 'c'], 'unnumbered': {}}, {'between': ['a', 'b']},"
		"  {'between': ['b', 'c']}]}");

	net_signal(net, "a", "four", "c", "'cspf': false");
	net_signal(net, "a", "six", net_ipv6_id(net, "c"), "'cspf': false");
	assert_string_equal(net_route(net, "a", "four"), "a c");
	assert_string_equal(net_route(net, "a", "six"), "a b c");
}

static void a_repeated_resv_does_not_wait_in_a_bundle_until_its_label_has_gone(void **state)
{
	struct net *net = net_sketch(state, "a b");

	net_configure(net, "a", "{'refresh-reduction': true}");
	net_configure(net, "b",
		      "{'refresh-reduction': true, 'labels': {'egress': 'real'},"
		      " 'interface': [{'name': 'a', 'bundle': true}]}");
	net_drop(net, .from = "a", .type = WIRE_ACK);
	net_signal(net, "a", "t", "b", "'cspf': false");
	net_run_until(net, net_counters(net, "b").retransmissions == 1, SECONDS(1));
	/* The tear and the next repetition fall into one turn. */
	sim_stall(net_sim(net), net_router(net, "b"), SECONDS(2));
	net_unconfigure(net, "a", "{'tunnel': [{'name': 't'}]}");
	net_run(net, SECONDS(3));
	assert_int_equal(net_counters(net, "b").retransmissions, 2);
	assert_int_equal(net_counters(net, "b").lsps, 0);
}

static void a_hello_that_a_handshake_cost_is_repeated_so_that_help_comes_in_time(void **state)
{
	static const char key[] = "'authentication': {'key': [{'id': '1', 'secret': 'x'}]}";
	struct net *net = net_sketch(state, "a b");
	const char *labels;

	/* a watches an exchange between node IDs, and b one between link addresses. */
	net_configure(net, "a",
		      "{'refresh-interval': 1, 'interface': [{'name': 'b', %s,"
		      " 'hello': {'interval-ms': 3000, 'node-id': true}}]}",
		      key);
	net_configure(net, "b",
		      "{'graceful-restart': {'recovery-time': 10},"
		      " 'labels': {'egress': 'real'}, 'interface': [{'name': 'a', %s}]}",
		      key);
	net_signal(net, "a", "t", "b", "'cspf': false");
	net_run(net, SECONDS(10));
	labels = net_labels(net, "a", "t");
	sim_restart_daemon(net_sim(net), net_router(net, "b"));
	net_run(net, SECONDS(15));
	assert_true(net_is_up(net, "a", "t"));
	assert_string_equal(net_labels(net, "a", "t"), labels);
}

static void a_recovered_path_from_a_pce_is_not_left_for_one_of_equal_cost(void **state)
{
	struct net *net = net_build(
		state,
		"{'defaults': {'graceful-restart': {'recovery-time': 10}},"
		" 'routers': [{'name': 'a', 'domain': 1}, {'name': 'b', 'domain': 1, 'pce': true},"
		"  {'name': 'c', 'domain': 1}, {'name': 'd', 'domain': 1},"
		"  {'name': 'x', 'domain': 2, 'pce': true}],"
		" 'links': [{'between': ['a', 'b'], 'metric': 11}, {'between': ['a', 'c']},"
		"  {'between': ['b', 'd']}, {'between': ['c', 'd']}, {'between': ['d', 'x']}]}");

	net_signal(net, "a", "t", "x", "'use-pce': true");
	net_run(net, SECONDS(5));
	net_set_metric(net, "a", "b", 10);
	sim_restart_daemon(net_sim(net), net_router(net, "a"));
	net_run(net, SECONDS(15));
	net_reoptimize(net, "a", "t");
	net_run(net, SECONDS(5));
	assert_string_equal(net_route(net, "a", "t"), "a c d x");
	net_set_metric(net, "a", "b", 9);
	net_reoptimize(net, "a", "t");
	net_run(net, SECONDS(5));
	assert_string_equal(net_route(net, "a", "t"), "a b d x");
}

static void an_lsp_follows_ip_also_if_its_first_try_there_fails(void **state)
{
	struct net *net = net_sketch(state, "a b; b d; a c: 'metric': 20; c d");

	net_signal(net, "a", "t", "d", "'cspf': false");
	net_drop(net, .from = "c", .to = "d", .type = WIRE_PATH);
	net_set_metric(net, "a", "b", 100);
	net_run_checked(net, SECONDS(40));
	assert_string_equal(net_route(net, "a", "t"), "a b d");
	net_filter(net, NULL, NULL);
	net_run_checked(net, SECONDS(40));
	assert_string_equal(net_route(net, "a", "t"), "a c d");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		NET_TEST(a_resv_for_two_senders_is_not_repeated_after_one_has_gone),
		NET_TEST(a_resv_over_an_adjacency_is_not_taken_for_that_of_the_link_under_it),
		NET_TEST(the_drafts_interface_id_does_not_excuse_a_router_without_rsvp),
		NET_TEST(a_bidirectional_lsp_keeps_off_an_adjacency_without_a_way_back),
		NET_TEST(a_bud_answers_in_the_shared_style_before_its_next_hop_has),
		NET_TEST(an_exchange_goes_on_by_a_link_that_does_not_ask_for_hellos),
		NET_TEST(a_tail_outlives_a_stale_session_with_the_same_interface_id),
		NET_TEST(with_long_refresh_a_tear_is_repeated_also_past_the_limit_of_queued_bytes),
		NET_TEST(with_long_refresh_a_tear_is_repeated_while_its_state_may_live),
		NET_TEST(the_mtu_of_an_adjacency_over_the_smallest_link_is_believed),
		NET_TEST(a_core_in_a_domain_knows_the_links_to_its_edge_nodes),
		NET_TEST(loose_hops_are_not_expanded_anew_when_the_ingress_of_a_tree_restarts),
		NET_TEST(a_dual_stack_edge_node_may_use_its_ipv6_id),
		NET_TEST(ipv6_is_routed_round_an_unnumbered_link),
		NET_TEST(a_repeated_resv_does_not_wait_in_a_bundle_until_its_label_has_gone),
		NET_TEST(a_hello_that_a_handshake_cost_is_repeated_so_that_help_comes_in_time),
		NET_TEST(a_recovered_path_from_a_pce_is_not_left_for_one_of_equal_cost),
		NET_TEST(an_lsp_follows_ip_also_if_its_first_try_there_fails),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
