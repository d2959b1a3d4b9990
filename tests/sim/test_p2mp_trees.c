/* RFC 4875 among our own routers: how a tree is signalled, grows and shrinks. */
#include "net_tree.h"

#define FORK "A-B B-C B-D D-E"

/* Figure 1. The first links only put the leaves in the RFC's order. */
static struct net *figure_1(void **state)
{
	struct net *net = tree_network(state, "C-F J-N K-O L-P M-Q Q-R A-B B-E E-D D-C D-G G-J E-H "
					      "H-K H-L H-I I-M");

	tree_grow(net, "A", "F, N, O, P, Q, R");
	return net;
}

static const char *path_on(struct net *net, const char *from, const char *to)
{
	assert_int_equal(net_count(net, .from = from, .to = to, .type = WIRE_PATH), 1);
	return tree_sent(net, .from = from, .to = to, .type = WIRE_PATH);
}

static void figure_1_is_compressed_on_every_link_as_the_rfc_lists_it(void **state)
{
	struct net *net = figure_1(state);

	assert_string_equal(path_on(net, "A", "B"), "F {B E D C F}, N {D G J N}, O {E H K O}, "
						    "P {H L P}, Q {H I M Q}, R {Q R}");
	assert_string_equal(path_on(net, "E", "D"), "F {D C F}, N {D G J N}");
	assert_string_equal(path_on(net, "E", "H"), "O {H K O}, P {H L P}, Q {H I M Q}, R {Q R}");
	assert_string_equal(path_on(net, "H", "K"), "O {K O}");
	assert_string_equal(path_on(net, "H", "L"), "P {L P}");
	assert_string_equal(path_on(net, "H", "I"), "Q {I M Q}, R {Q R}");
	/* The exercise for the reader. */
	assert_string_equal(path_on(net, "D", "C"), "F {C F}");
	assert_string_equal(path_on(net, "D", "G"), "N {G J N}");
	assert_string_equal(path_on(net, "Q", "R"), "R {R}");
	assert_string_equal(net_route(net, "A", TREE),
			    "A B E D C F, A B E D G J N, A B E H I M Q, A B E H I M Q R, "
			    "A B E H K O, A B E H L P");
}

static void assert_has_bytes(const struct net_message *message, const uint8_t *bytes, size_t size)
{
	assert_non_null(memmem(message->wire.bytes.data, message->wire.bytes.length, bytes, size));
}

static void the_objects_have_the_layouts_of_section_19(void **state)
{
	/* clang-format off */
	static const uint8_t session[] = { 0, 16, 1, 13,  0, 0, 0, 1,  0, 0, 0, 1,  10, 255, 0, 1 };
	uint8_t sender[] = { 0, 20, 11, 12,  10, 255, 0, 1,  0, 0, 0, 0,
			     10, 255, 0, 1,  0, 0, 0, 1 };
	static const uint8_t leaves[] = { 0, 8, 50, 1,  10, 255, 0, 3,  0, 8, 50, 1,  10, 255, 0, 4,
					  0, 20, 200, 2,  1, 8, 10, 255, 0, 2, 32, 0,
					  1, 8, 10, 255, 0, 4, 32, 0 };
	static const uint8_t record[] = { 0, 8, 50, 1,  10, 255, 0, 4,  0, 20, 201, 2,
					  1, 8, 10, 0, 1, 2, 32, 0,  1, 8, 10, 0, 3, 2, 32, 0 };
	/* clang-format on */
	struct net *net = tree_network(state, FORK);
	const struct net_message *path, *resv;

	tree_graft(net, "A", "C {B C}, D {B D}");
	tree_set(net, "A", "'record-labels': false");
	net_run(net, SECONDS(1));
	path = net_last(net, .from = "A", .type = WIRE_PATH);
	resv = net_last(net, .to = "A", .type = WIRE_RESV);
	sender[10] = (uint8_t)(net_lsp_id(net, "A", TREE) >> 8);
	sender[11] = (uint8_t)net_lsp_id(net, "A", TREE);
	assert_has_bytes(path, session, sizeof(session));
	assert_has_bytes(path, sender, sizeof(sender));
	assert_has_bytes(path, leaves, sizeof(leaves));
	sender[2] = 10; /* FILTER_SPEC */
	assert_has_bytes(resv, sender, sizeof(sender));
	assert_has_bytes(resv, record, sizeof(record));
}

static void resvs_merge_and_their_recorded_routes_are_compressed_alike(void **state)
{
	struct net *net = figure_1(state);
	struct leaf_view view;

	assert_string_equal(
		tree_sent(net, .to = "A", .type = WIRE_RESV),
		"F {B E D C F}, N {D G J N}, O {E H K O}, P {H L P}, Q {H I M Q}, R {Q R}");
	leaf_view(net_destination(net, "A", TREE, "R").leaf, &view);
	assert_string_equal(
		net_hops(net, view.recorded_route, ROUTE_RECORDED),
		"10.0.7.2, label 32768, 10.0.8.2, label 32768, 10.0.13.2, label 32768, "
		"10.0.16.2, label 32768, 10.0.17.2, label 32768, 10.0.5.2, label 32768, "
		"10.0.6.2, label 32768");
}

static void a_branch_sends_no_resv_until_one_has_come_from_downstream(void **state)
{
	struct net *net = tree_network(state, FORK);

	net_hold(net, .to = "B", .type = WIRE_RESV);
	tree_graft(net, "A", "C, E");
	net_run(net, 100);
	assert_int_equal(net_count(net, .to = "A"), 0);
	net_deliver(net, net_first(net, .from = "C", .type = WIRE_RESV));
	net_run(net, 100);
	assert_string_equal(tree_sent(net, .to = "A", .type = WIRE_RESV), "C {B C}");
	assert_string_equal(net_route(net, "A", TREE), "A B C");
}

static void subgroups_share_one_label_and_one_booking_on_each_link(void **state)
{
	static const char *const styles[] = { "'style': 'se'", "'style': 'ff'" };

	for (size_t i = 0; i < ARRAY_SIZE(styles); i++) {
		struct net *net = tree_network(state, FORK);

		net_configure(net, "B", "{'labels': {'min': 200}}");
		net_configure(net, "D", "{'labels': {'min': 400}}");
		tree_graft(net, "A", "C");
		tree_set(net, "A", styles[i]);
		net_run(net, 100);
		tree_grow(net, "A", "D");
		tree_grow(net, "A", "E");
		assert_int_equal(net_lsp(net, "B", TREE).sub_groups, 3);
		assert_string_equal(net_labels(net, "A", TREE),
				    "A [200] B [400] D, A [200] B [400] D [32768] E, "
				    "A [200] B [32768] C");
		assert_int_equal(net_reserved(net, "A", "B"), TREE_BPS);
		assert_int_equal(net_reserved(net, "B", "D"), TREE_BPS);
		assert_int_equal(net_lsp(net, "D", TREE).role, ROLE_BUD);
	}
}

static void a_graft_needs_no_free_bandwidth_on_the_links_that_the_tree_has(void **state)
{
	struct net *net = tree_network(state, FORK);

	net_configure(net, "A", "{'interface': [{'name': 'B', 'bandwidth': '20M'}]}");
	net_configure(net, "B", "{'interface': [{'name': 'D', 'bandwidth': '20M'}]}");
	tree_grow(net, "A", "D");
	tree_grow(net, "A", "C, E");
	assert_string_equal(net_route(net, "A", TREE), "A B C, A B D, A B D E");
}

static void two_instances_share_bandwidth_only_in_se_style_and_never_a_label(void **state)
{
	for (unsigned copies = 1; copies <= 2; copies++) {
		struct net *net = tree_network(state, FORK);
		uint32_t label;

		tree_graft(net, "A", "C, E");
		tree_set(net, "A", copies == 1 ? "'style': 'se'" : "'style': 'ff'");
		net_run(net, 100);
		label = net_lsp(net, "B", TREE).in_label;
		tree_set(net, "A", "'hop-limit': 9");
		net_run_checked(net, 100);
		assert_int_equal(net_counters(net, "B").lsps, 2);
		assert_int_not_equal(net_lsp(net, "B", TREE).in_label, label);
		assert_int_equal(net_reserved(net, "B", "D"), copies * TREE_BPS);
	}
}

static void a_graft_signals_only_the_new_leaf_and_disturbs_no_other(void **state)
{
	struct net *net = tree_network(state, FORK);
	uint16_t lsp_id;

	tree_grow(net, "A", "C, D");
	lsp_id = net_lsp_id(net, "A", TREE);
	net_start_stream(net, "A", TREE);
	net_forget(net);
	tree_grow(net, "A", "E");
	assert_string_equal(path_on(net, "A", "B"), "E {B D E}");
	assert_string_equal(tree_subgroup(net, net_last(net, .to = "E")), "A/2");
	assert_int_equal(net_count(net, .to = "C"), 0);
	assert_int_equal(net_lsp_id(net, "A", TREE), lsp_id);
	tree_prune(net, "A", "E");
	net_run(net, 100);
	assert_each_leaf_got_each_packet_once(net, "A", TREE);
}

static void a_leaf_that_shares_a_path_is_pruned_implicitly(void **state)
{
	struct net *net = tree_network(state, FORK);

	tree_grow(net, "A", "C, D, E");
	net_start_stream(net, "A", TREE);
	net_forget(net);
	tree_prune(net, "A", "C");
	net_run(net, 100);
	assert_string_equal(path_on(net, "A", "B"), "D {B D}, E {D E}");
	assert_string_equal(tree_sent(net, .from = "B", .type = WIRE_PATH_TEAR), "C");
	assert_int_equal(net_count(net, .type = WIRE_PATH_TEAR), 1);
	assert_int_equal(net_reserved(net, "B", "C"), 0);

	/* The bud becomes a plain transit. */
	tree_prune(net, "A", "D");
	net_run(net, 100);
	assert_string_equal(net_route(net, "A", TREE), "A B D E");
	assert_each_leaf_got_each_packet_once(net, "A", TREE);
}

static void the_last_leaf_of_a_path_is_pruned_explicitly(void **state)
{
	struct net *net = tree_network(state, FORK);

	tree_grow(net, "A", "E");
	tree_grow(net, "A", "C");
	net_start_stream(net, "A", TREE);
	net_forget(net);
	tree_prune(net, "A", "E");
	net_run(net, 100);
	assert_int_equal(net_count(net, .type = WIRE_PATH), 0);
	assert_string_equal(tree_subgroup(net, net_last(net, .to = "E", .type = WIRE_PATH_TEAR)),
			    "A/1");
	assert_int_equal(net_counters(net, "D").lsps, 0);
	assert_each_leaf_got_each_packet_once(net, "A", TREE);
}

static void removing_a_tree_tears_each_of_its_paths_and_leaves_nothing(void **state)
{
	struct net *net = tree_network(state, FORK);

	tree_grow(net, "A", "C, D");
	tree_grow(net, "A", "E");
	net_unconfigure(net, "A", "{'tunnel': null}");
	net_run(net, 100);
	assert_int_equal(net_count(net, .from = "A", .type = WIRE_PATH_TEAR), 2);
	assert_int_equal(net_counters(net, "E").lsps + net_counters(net, "C").lsps, 0);
	assert_nothing_left(net);
}

static void computed_strict_and_loose_leaves_share_a_tree(void **state)
{
	struct net *net = tree_network(state, "A-B B-C B-D=50 C-D D-E D-F B-G/1 G-H/1");

	/* The shortest path to F is through C, but would meet the strict leaf again at D. */
	tree_grow(net, "A", "E {B D E}, F, H {~B ~H}");
	assert_string_equal(net_route(net, "A", TREE), "A B D E, A B D F, A B G H");
	assert_string_equal(path_on(net, "B", "G"), "H {G H}");
}

static void a_midpoint_expands_a_loose_leaf_without_making_a_remerge(void **state)
{
	struct net *net = tree_network(state, "A-B B-C/1 B-D=50/1 C-D/1 D-E/1 E-F/1 E-G/1");

	tree_grow(net, "A", "F {B ~F}");
	net_set_metric(net, "B", "D", 1);
	tree_grow(net, "A", "G {B ~G}");
	assert_string_equal(net_route(net, "A", TREE), "A B C D E F, A B C D E G");
	assert_int_equal(net_count(net, .type = WIRE_PATH_ERR), 0);
}

static void a_midpoint_routes_over_a_full_link_only_if_the_session_holds_it(void **state)
{
	struct net *net = tree_network(state, "A-B B-C/1 B-D/1 B-E=20/1 C-F/1 D-G/1 E-F/1 E-G/1");
	uint16_t before;

	net_configure(net, "B",
		      "{'interface': [{'name': 'C', 'bandwidth': '20M'},"
		      "               {'name': 'D', 'bandwidth': '20M'}],"
		      " 'tunnel': [{'name': 'other', 'destination': '%s', 'bandwidth': '20M'}]}",
		      net_id(net, "D"));
	net_run(net, 100);
	tree_grow(net, "A", "F {B ~F}, G {B ~G}");
	assert_string_equal(net_route(net, "A", TREE), "A B C F, A B E G");

	before = net_lsp_id(net, "A", TREE);
	tree_set(net, "A", "'hop-limit': 9");
	net_run_checked(net, SECONDS(10));
	assert_int_not_equal(net_lsp_id(net, "A", TREE), before);
	assert_string_equal(net_route(net, "A", TREE), "A B C F, A B E G");
	assert_int_equal(net_count(net, .type = WIRE_PATH_ERR), 0);
}

static void a_graft_joins_the_tree_over_a_link_that_was_unknown_at_the_last(void **state)
{
	struct net *net = tree_network(state, "A-B B-C C-D B-D D-E D-F B-G");

	net_unconfigure(net, "A", "{'ted': {'link': [{'name': 'C:D'}]}}");
	tree_grow(net, "A", "E {B C D E}");
	tree_grow(net, "A", "G");
	net_configure(net, "A",
		      "{'ted': {'link': [{'name': 'C:D', 'from': '%s', 'to': '%s', "
		      "'remote-address': '%s'}]}}",
		      net_id(net, "C"), net_id(net, "D"),
		      ADDR_TEXT(&net_end(net, "D", "C")->address.addr));
	tree_grow(net, "A", "F");
	assert_string_equal(path_on(net, "D", "F"), "F {F}");
	assert_int_equal(net_count(net, .from = "B", .to = "D", .type = WIRE_PATH), 0);
}

static void leaves_without_a_route_go_hop_by_hop_beside_those_with_one(void **state)
{
	struct net *net = tree_network(state, FORK);

	tree_graft(net, "A", "C, D, E {B D E}");
	tree_set(net, "A", "'cspf': false");
	net_run(net, 100);
	assert_string_equal(path_on(net, "A", "B"), "E {B D E}, C, D");
	assert_string_equal(path_on(net, "B", "C"), "C");
	assert_string_equal(net_route(net, "A", TREE), "A B C, A B D, A B D E");
}

static void a_tree_crosses_unnumbered_links_in_both_encodings(void **state)
{
	static const char *const encodings[] = { "rfc3477", "draft" };

	for (unsigned mix = 0; mix < 8; mix++) {
		struct net *net = net_build(
			state,
			"{'routers': [{'name': 'A'}, {'name': 'B'}, {'name': 'C'}, {'name': 'D'},"
			" {'name': 'E'}], 'links': ["
			"{'between': ['A', 'B'], 'unnumbered': {'ids': [1, 2], 'encoding': '%s'}},"
			"{'between': ['B', 'C'], 'unnumbered': {'ids': [1, 2], 'encoding': '%s'}},"
			"{'between': ['C', 'D'], 'unnumbered': {'ids': [1, 2], 'encoding': '%s'}},"
			"{'between': ['C', 'E'], 'unnumbered': {'ids': [3, 2], 'encoding': "
			"'%s'}}]}",
			encodings[mix & 1], encodings[mix >> 1 & 1], encodings[mix >> 2],
			encodings[mix >> 2]);

		tree_grow(net, "A", "B, D, E");
		assert_string_equal(net_route(net, "A", TREE), "A B, A B C D, A B C E");
	}
}

static void a_tree_nests_in_an_adjacency_across_a_router_that_never_sees_it(void **state)
{
	struct net *net = tree_network(state, "A-B B-C C-D D-E D-F");

	net_configure(net, "B",
		      "{'tunnel': [{'name': 'fa', 'destination': '%s', 'bandwidth': '100M',"
		      " 'adjacency': {'local-id': 9, 'te-metric': 1}}]}",
		      net_id(net, "D"));
	net_run(net, 100);
	tree_grow(net, "A", "E {B ~E}, F {B ~F}");
	tree_set(net, "A", "'cspf': false");
	net_run(net, SECONDS(5));
	assert_string_equal(net_route(net, "A", TREE), "A B C D E, A B C D F");
	assert_null(net_find_lsp(net, "C", TREE));
}

static void a_leaf_delivers_out_of_its_configured_interface(void **state)
{
	struct net *net = tree_network(state, "A-B B-C B-tv");

	net_configure(net, "B", "{'p2mp': {'egress-interface': 'tv'}}");
	tree_grow(net, "A", "B, C");
	assert_string_equal(net_route(net, "A", TREE), "A B (out of tv), A B C");
}

static void the_tunnel_takes_the_smallest_mtu_of_all_branches(void **state)
{
	struct net *net = tree_network(state, FORK);

	net_set_mtu(net, "D", "E", 1000);
	tree_grow(net, "A", "C, E");
	assert_int_equal(net_tunnel(net, "A", TREE).mtu, 996);
	tree_prune(net, "A", "E");
	net_run(net, 100);
	assert_int_equal(net_tunnel(net, "A", TREE).mtu, 1496);
}

static void a_tree_stays_whole_through_an_hour_of_refreshes(void **state)
{
	struct net *net = figure_1(state);
	const char *route = net_route(net, "A", TREE);
	uint64_t changed_ms = sim_forwarding_changed_ms(net_sim(net));

	net_run(net, SECONDS(3600));
	assert_string_equal(net_route(net, "A", TREE), route);
	assert_int_equal(sim_forwarding_changed_ms(net_sim(net)), changed_ms);
	assert_in_range(net_count(net, .to = "A", .type = WIRE_RESV), 100, 140);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		NET_TEST(figure_1_is_compressed_on_every_link_as_the_rfc_lists_it),
		NET_TEST(the_objects_have_the_layouts_of_section_19),
		NET_TEST(resvs_merge_and_their_recorded_routes_are_compressed_alike),
		NET_TEST(a_branch_sends_no_resv_until_one_has_come_from_downstream),
		NET_TEST(subgroups_share_one_label_and_one_booking_on_each_link),
		NET_TEST(a_graft_needs_no_free_bandwidth_on_the_links_that_the_tree_has),
		NET_TEST(two_instances_share_bandwidth_only_in_se_style_and_never_a_label),
		NET_TEST(a_graft_signals_only_the_new_leaf_and_disturbs_no_other),
		NET_TEST(a_leaf_that_shares_a_path_is_pruned_implicitly),
		NET_TEST(the_last_leaf_of_a_path_is_pruned_explicitly),
		NET_TEST(removing_a_tree_tears_each_of_its_paths_and_leaves_nothing),
		NET_TEST(computed_strict_and_loose_leaves_share_a_tree),
		NET_TEST(a_midpoint_expands_a_loose_leaf_without_making_a_remerge),
		NET_TEST(a_midpoint_routes_over_a_full_link_only_if_the_session_holds_it),
		NET_TEST(a_graft_joins_the_tree_over_a_link_that_was_unknown_at_the_last),
		NET_TEST(leaves_without_a_route_go_hop_by_hop_beside_those_with_one),
		NET_TEST(a_tree_crosses_unnumbered_links_in_both_encodings),
		NET_TEST(a_tree_nests_in_an_adjacency_across_a_router_that_never_sees_it),
		NET_TEST(a_leaf_delivers_out_of_its_configured_interface),
		NET_TEST(the_tunnel_takes_the_smallest_mtu_of_all_branches),
		NET_TEST(a_tree_stays_whole_through_an_hour_of_refreshes),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
