/* LSPs as links: RFC 4206, RFC 3477 section 3, and draft-kompella-mpls-unnum-01 section 5.4. */
#include "net_te.h"

static const char *const encodings[] = { "rfc3477", "draft" };

/* The adjacency "fa", with ID 77, runs from h by m to t. Its other way is by n. */
static struct net *with_adjacency(void **state, const char *encoding)
{
	struct net *net =
		net_sketch(state, "a h; h m: 'srlg': [7]; m t; t z; h n; n t: 'metric': 20");

	net_signal(net, "h", "fa", "t",
		   "'bandwidth': '100M', 'adjacency': {'local-id': 77, 'encoding': '%s'}",
		   encoding);
	return net;
}

static struct net *with_nested_lsp(void **state, const char *encoding)
{
	struct net *net = with_adjacency(state, encoding);

	net_signal(net, "a", "inner", "z", "'bandwidth': '60M', %s", net_via(net, "h #77 z"));
	assert_string_equal(net_route(net, "a", "inner"), "a h m t z");
	return net;
}

static size_t count_adjacencies(struct net *net, const char *router)
{
	const struct interface *interface = NULL;
	struct interface_view view;
	size_t count = 0;

	while ((interface = engine_next_interface(net_engine(net, router), interface))) {
		interface_view(interface, &view);
		count += view.adjacency && view.up;
	}
	return count;
}

static void both_ends_exchange_their_interface_ids(void **state)
{
	struct net *net = with_adjacency(state, "rfc3477");
	const struct unnumbered_config head = net_interface(net, "h", "fa").unnumbered;
	const struct unnumbered_config tail = net_interface(net, "t", "fa@10.255.0.2").unnumbered;

	assert_string_equal(
		net_show_octets(net, net_last(net, .to = "t"), CLASS_LSP_TUNNEL_INTERFACE_ID),
		"000cc101 0aff0002 0000004d");
	assert_string_equal(
		net_show_octets(net, net_last(net, .to = "h"), CLASS_LSP_TUNNEL_INTERFACE_ID),
		net_text(net, "000cc101 0aff0004 %08x", tail.local_id));
	assert_int_equal(head.remote_id, tail.local_id);
	assert_int_equal(tail.remote_id, 77);
}

static void in_the_draft_the_session_is_the_interface_id(void **state)
{
	struct net *net = with_adjacency(state, "draft");
	const struct net_message *path = net_last(net, .to = "t");

	assert_string_equal(net_show_octets(net, path, CLASS_SESSION),
			    "00100107 0aff0004 0000004d 0aff0002");
	assert_false(wire_has(&path->wire, CLASS_LSP_TUNNEL_INTERFACE_ID));
}

static void a_tunnel_that_has_the_id_moves_aside_without_loss(void **state)
{
	struct net *net = net_sketch(state, "h m; m t");

	net_signal(net, "h", "first", "t", "'bandwidth': '1M'");
	net_load_tunnel(net, "h", "first");
	net_signal(net, "h", "fa", "t", "'adjacency': {'local-id': 1, 'encoding': 'draft'}");
	assert_moved_without_loss(net, "h", "first", "h m t");
	assert_int_equal(net_lsp(net, "t", "fa").session.tunnel_id, 1);
	assert_int_not_equal(net_lsp(net, "t", "first").session.tunnel_id, 1);
}

static void a_nested_lsp_has_two_labels_and_no_state_in_between(void **state)
{
	for (size_t i = 0; i < ARRAY_SIZE(encodings); i++) {
		struct net *net = with_nested_lsp(state, encodings[i]);
		uint32_t inner = net_lsp(net, "t", "inner").in_label;

		net_run(net, SECONDS(300));
		assert_string_equal(net_labels(net, "a", "inner"),
				    net_text(net, "a [%u] h [%u %u] m [%u] t [] z",
					     net_lsp(net, "h", "inner").in_label,
					     net_lsp(net, "m", "fa").in_label, inner, inner));
		assert_string_equal(net_lsp(net, "t", "inner").in_interface, "fa@10.255.0.2");
		assert_null(net_find_lsp(net, "m", "inner"));
		assert_int_equal(net_reserved(net, "h", "fa"), MBPS(60));
		assert_int_equal(net_reserved(net, "h", "m"), MBPS(100));
		assert_int_equal(net_tunnel(net, "a", "inner").mtu, 1500 - 2 * 4);
		net_check(net);
	}
}

/* RFC 4206 section 6.1.1. */
static void its_path_goes_straight_to_the_tail_and_names_the_adjacency(void **state)
{
	struct net *net = with_nested_lsp(state, "rfc3477");
	const struct net_message *path = net_last(net, .from = "h", .to = "t", .type = WIRE_PATH);

	assert_false(path->sent.packet.router_alert);
	assert_string_equal(ADDR_TEXT(&path->sent.packet.destination), "10.255.0.4");
	assert_int_equal(path->wire.hop.interface.id, 77);

	net_fail_link(net, "t", "z");
	net_run(net, 10);
	assert_int_equal(net_last(net, .from = "t", .type = WIRE_PATH_ERR)->wire.hop.interface.id,
			 77);
}

static void in_the_draft_the_tail_knows_it_by_previous_hop_and_interface_id(void **state)
{
	struct net *net = with_adjacency(state, "draft");
	const struct net_message *path;

	net_signal(net, "h", "other", "t", "'adjacency': {'local-id': 78, 'encoding': 'draft'}");
	net_signal(net, "a", "fa", "t", "'adjacency': {'local-id': 77, 'encoding': 'draft'}");
	net_signal(net, "h", "inner", "z", "%s", net_via(net, "#77 z"));
	path = net_last(net, .from = "h", .to = "t", .type = WIRE_PATH);
	assert_memory_equal(net_hops(net, path->wire.explicit_route, ROUTE_EXPLICIT), "#77, ", 5);
	assert_string_equal(ADDR_TEXT(&path->wire.hop.address), "10.255.0.2");
	assert_int_equal(path->wire.hop.tlvs.length, 0);
	assert_string_equal(net_lsp(net, "t", "inner").in_interface, "fa@10.255.0.2");
}

static void the_head_computes_over_it_by_its_bandwidth_and_the_risks_under_it(void **state)
{
	for (size_t i = 0; i < ARRAY_SIZE(encodings); i++) {
		struct net *net = with_adjacency(state, encodings[i]);

		net_signal(net, "h", "fits", "z", "'bandwidth': '60M'");
		net_signal(net, "h", "too-much", "z", "'bandwidth': '50M'");
		net_signal(net, "h", "careful", "z", "'bandwidth': '1M', 'exclude-srlg': [7]");
		net_signal(net, "a", "expanded", "z", "'bandwidth': '5M', 'cspf': false, %s",
			   net_via(net, "h ~z"));
		assert_int_equal(net_reserved(net, "h", "fa"), MBPS(65));
		assert_int_equal(net_reserved(net, "h", "m"), MBPS(150));
		assert_string_equal(net_route(net, "h", "careful"), "h n t z");
		net_check(net);
	}
}

static void others_compute_over_it_once_their_database_has_it(void **state)
{
	for (size_t i = 0; i < ARRAY_SIZE(encodings); i++) {
		struct net *net = with_adjacency(state, encodings[i]);

		net_configure(net, "a",
			      "{'ted': {'link': [{'name': 'fa', 'from': '10.255.0.2', "
			      "'to': '10.255.0.4', 'local-id': 77, 'encoding': '%s'}]}}",
			      encodings[i]);
		net_signal(net, "a", "inner", "z", "'bandwidth': '60M'");
		assert_int_equal(net_reserved(net, "h", "fa"), MBPS(60));
		net_check(net);
	}
}

static void nested_lsps_lose_nothing_when_the_adjacency_moves(void **state)
{
	for (size_t i = 0; i < ARRAY_SIZE(encodings); i++) {
		struct net *net = with_nested_lsp(state, encodings[i]);

		net_load_tunnel(net, "a", "inner");
		net_drain(net, "m", NULL);
		assert_moved_without_loss(net, "a", "inner", "a h n t z");
		assert_int_equal(net_counters(net, "a").reoptimizations, 0);
	}
}

/* RFC 4206 section 6.3. */
static void it_is_held_at_the_best_priority_that_it_carries(void **state)
{
	struct net *net = with_nested_lsp(state, "rfc3477");

	net_load_tunnel(net, "a", "inner");
	net_signal(net, "h", "urgent", "z", "'bandwidth': '1M', 'setup-priority': 2");
	assert_moved_without_loss(net, "a", "inner", "a h m t z");
	assert_int_equal(net_lsp(net, "m", "fa").hold_priority, 2);
}

static void shrinking_it_preempts_what_no_longer_fits(void **state)
{
	struct net *net = with_nested_lsp(state, "rfc3477");

	net_signal(net, "h", "fa", "t", "'bandwidth': '50M'");
	assert_string_equal(net_problem(net, "a", "inner", NULL),
			    "10.255.0.2 dropped it: preempted (2/5) on link #77");
}

static void nested_lsps_come_back_after_a_failure_under_it(void **state)
{
	for (size_t i = 0; i < ARRAY_SIZE(encodings); i++) {
		struct net *net = with_nested_lsp(state, encodings[i]);

		net_run(net, SECONDS(2));
		net_fail_link(net, "m", "t");
		net_run_checked(net, SECONDS(3));
		assert_string_equal(net_route(net, "a", "inner"), "a h n t z");
		net_check(net);
	}
}

static void removing_it_takes_nested_lsps_down_and_leaves_nothing(void **state)
{
	for (size_t i = 0; i < ARRAY_SIZE(encodings); i++) {
		struct net *net = with_nested_lsp(state, encodings[i]);

		net_unconfigure(net, "h", "{'tunnel': null}");
		net_run_checked(net, 100);
		assert_false(net_is_up(net, "a", "inner"));
		assert_int_equal(net_counters(net, "z").lsps, 0);
		assert_int_equal(count_adjacencies(net, "t"), 0);
		net_unconfigure(net, "a", "{'tunnel': null}");
		assert_nothing_left(net);
	}
}

static void the_tail_forgets_an_id_that_the_lsp_no_longer_announces(void **state)
{
	struct net *net = with_adjacency(state, "rfc3477");

	net_signal(net, "h", "fa", "t", "'adjacency': {'local-id': 78}");
	net_run(net, SECONDS(3));
	assert_int_equal(count_adjacencies(net, "t"), 1);

	net_signal(net, "h", "fa", "t", "'adjacency': null");
	net_run(net, SECONDS(3));
	assert_int_equal(count_adjacencies(net, "t"), 0);
}

static void a_tunnel_becomes_a_link_only_when_its_tail_knows(void **state)
{
	for (size_t i = 0; i < ARRAY_SIZE(encodings); i++) {
		struct net *net = net_sketch(state, "h m; m t");

		net_signal(net, "h", "fa", "t", "'bandwidth': '10M'");
		net_hold(net, .to = "m", .type = WIRE_PATH);
		net_signal(net, "h", "fa", "t", "'adjacency': {'local-id': 77, 'encoding': '%s'}",
			   encodings[i]);
		assert_int_equal(count_adjacencies(net, "h"), 0);
		net_release(net);
		net_run(net, 10);
		assert_int_equal(count_adjacencies(net, "h"), 1);
	}
}

static void it_can_be_drained_like_a_link(void **state)
{
	struct net *net = with_adjacency(state, "rfc3477");

	net_signal(net, "h", "inner", "z", "'bandwidth': '60M'");
	net_load_tunnel(net, "h", "inner");
	assert_true(engine_drain(net_engine(net, "h"), "fa", true));
	assert_moved_without_loss(net, "h", "inner", "h m t z");
	assert_int_equal(net_reserved(net, "h", "fa"), 0);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		NET_TEST(both_ends_exchange_their_interface_ids),
		NET_TEST(in_the_draft_the_session_is_the_interface_id),
		NET_TEST(a_tunnel_that_has_the_id_moves_aside_without_loss),
		NET_TEST(a_nested_lsp_has_two_labels_and_no_state_in_between),
		NET_TEST(its_path_goes_straight_to_the_tail_and_names_the_adjacency),
		NET_TEST(in_the_draft_the_tail_knows_it_by_previous_hop_and_interface_id),
		NET_TEST(the_head_computes_over_it_by_its_bandwidth_and_the_risks_under_it),
		NET_TEST(others_compute_over_it_once_their_database_has_it),
		NET_TEST(nested_lsps_lose_nothing_when_the_adjacency_moves),
		NET_TEST(it_is_held_at_the_best_priority_that_it_carries),
		NET_TEST(shrinking_it_preempts_what_no_longer_fits),
		NET_TEST(nested_lsps_come_back_after_a_failure_under_it),
		NET_TEST(removing_it_takes_nested_lsps_down_and_leaves_nothing),
		NET_TEST(the_tail_forgets_an_id_that_the_lsp_no_longer_announces),
		NET_TEST(a_tunnel_becomes_a_link_only_when_its_tail_knows),
		NET_TEST(it_can_be_drained_like_a_link),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
