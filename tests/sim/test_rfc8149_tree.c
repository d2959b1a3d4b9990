/* RFC 8149 section 4.1, on its Figure 1: asking for a better tree, hearing of one, and moving. */
#include "net_te.h"
#include "net_tree.h"

#define FIRST_TREE "R1 R2 ABR3 R5 ABR7 R10, R1 R2 ABR3 R5 ABR8 R11, R1 R2 ABR4 R6 ABR9 R12"
#define BETTER_TREE "R1 R2 ABR3 ABR7 R10, R1 R2 ABR3 R5 ABR8 R11, R1 R2 ABR4 R6 ABR9 R12"
#define BETTER_TREE_EXISTS .type = WIRE_PATH_ERR, .code = 25, .value = 13

/* LSP_ATTRIBUTES with an Attribute Flags TLV (RFC 5420) that has bit 14 alone. */
static const uint8_t request[] = { 0, 12, 197, 1, 0, 1, 0, 8, 0x00, 0x02, 0x00, 0x00 };

static struct net *figure_1(void **state)
{
	struct net *net = net_load(state, "rfc8149-figure1");

	net_run(net, SECONDS(1));
	assert_string_equal(net_route(net, "R1", TREE), FIRST_TREE);
	net_forget(net);
	return net;
}

static size_t requests(struct net *net, const char *from, const char *to)
{
	size_t count = 0;

	net_for_each_message (path, net, .from = from, .to = to, .type = WIRE_PATH)
		count += memmem(path->wire.bytes.data, path->wire.bytes.length, request,
				sizeof(request)) != NULL;
	return count;
}

static void ask(struct net *net, const char *ingress)
{
	net_reoptimize(net, ingress, TREE);
	net_run(net, 100);
}

static void better_tree_moves_every_leaf_without_loss(void **state)
{
	struct net *net = figure_1(state);
	uint16_t before = net_lsp_id(net, "R1", TREE);

	net_start_stream(net, "R1", TREE);
	net_set_metric(net, "ABR3", "ABR7", 1);
	ask(net, "R1");
	assert_int_equal(net_reserved(net, "R2", "ABR3"), TREE_BPS);
	net_run_checked(net, SECONDS(3));

	assert_int_not_equal(net_lsp_id(net, "R1", TREE), before);
	assert_string_equal(net_route(net, "R1", TREE), BETTER_TREE);
	assert_each_leaf_got_each_packet_once(net, "R1", TREE);
	assert_int_equal(net_counters(net, "R12").lsps, 1);
	assert_int_equal(net_reserved(net, "R5", "ABR7"), 0);
}

static void without_a_better_tree_the_request_passes_every_border_router(void **state)
{
	struct net *net = figure_1(state);
	uint16_t before = net_lsp_id(net, "R1", TREE);

	ask(net, "R1");
	assert_int_equal(requests(net, "R1", "R2"), 1);
	assert_int_equal(requests(net, "ABR7", "R10"), 1);
	assert_int_equal(requests(net, "ABR8", "R11"), 1);
	assert_int_equal(requests(net, "ABR9", "R12"), 1);
	assert_int_equal(net_count(net, .type = WIRE_PATH_ERR), 0);
	assert_int_equal(net_lsp_id(net, "R1", TREE), before);
}

static void the_request_is_in_no_refresh_and_no_resv(void **state)
{
	struct net *net = figure_1(state);

	ask(net, "R1");
	assert_int_equal(net_count(net, .type = WIRE_RESV, .has = CLASS_LSP_ATTRIBUTES), 0);
	net_forget(net);
	net_run(net, SECONDS(100));
	assert_true(net_count(net, .to = "R10", .type = WIRE_PATH) > 1);
	assert_int_equal(net_count(net, .has = CLASS_LSP_ATTRIBUTES), 0);
}

static void a_midpoint_with_a_better_tree_says_so_once_and_stops_the_request(void **state)
{
	struct net *net = figure_1(state);
	const struct net_message *notice;

	net_set_metric(net, "ABR3", "ABR7", 1);
	net_set_metric(net, "ABR3", "ABR8", 1);
	net_drop(net, .to = "R1", BETTER_TREE_EXISTS);
	ask(net, "R1");
	net_run(net, SECONDS(100));
	notice = net_first(net, .to = "R1", BETTER_TREE_EXISTS);
	assert_int_equal(net_count(net, .to = "R1", .type = WIRE_PATH_ERR), 1);
	assert_string_equal(ADDR_TEXT(&notice->wire.error.node), net_id(net, "ABR3"));
	assert_int_equal(notice->wire.error.flags, 0);
	assert_string_equal(tree_leaves(net, notice), "R10");
	assert_int_equal(requests(net, "ABR3", NULL), 0);
	assert_int_equal(requests(net, "ABR4", "R6"), 1);
	/* Moving is for the ingress. */
	assert_string_equal(net_route(net, "R1", TREE), FIRST_TREE);
}

/* Behind B, C and D have a leaf each, and only E gains from the direct link. */
#define ONE_BORDER "A-B B-C/1 B-D/1 D-E/1 B-E=100/1"

static void one_leaf_asks_and_the_midpoint_reevaluates_them_all(void **state)
{
	struct net *net = tree_network(state, ONE_BORDER);

	tree_grow(net, "A", "C {~B ~C}");
	tree_grow(net, "A", "D {~B ~D}");
	tree_grow(net, "A", "E {~B ~E}");
	net_set_metric(net, "B", "E", 1);
	net_forget(net);
	ask(net, "A");
	assert_int_equal(requests(net, "A", "B"), 1);
	assert_string_equal(tree_sent(net, .from = "A", .has = CLASS_LSP_ATTRIBUTES), "C {B ~C}");
	assert_string_equal(net_route(net, "A", TREE), "A B C, A B D, A B E");
}

static void each_border_router_is_asked_through_one_leaf(void **state)
{
	struct net *net = tree_network(state, "A-B B-C/1 B-D/1 C-E/2 C-F/2 D-G/3 D-H/3");

	net_configure(net, "A", "{'interface': [{'name': 'B', 'max-descriptors': 1}]}");
	tree_grow(net, "A", "E {~B ~C ~E}, F {~B ~C ~F}, G {~B ~D ~G}, H {~B ~D ~H}");
	ask(net, "A");
	assert_int_equal(requests(net, "A", "B"), 2);
	assert_int_equal(requests(net, "B", "C"), 1);
	assert_int_equal(requests(net, "B", "D"), 1);
}

/* The routes name neither B nor C, only the links that lead to them. */
static void so_is_each_that_lies_beyond_an_unnumbered_link(void **state)
{
	struct net *net = net_sketch(state, "a b: 'unnumbered': {'encoding': 'draft'};"
					    "a c: 'unnumbered': {'encoding': 'draft'};"
					    "b d: 'area': 1; c e: 'area': 2");

	tree_grow(net, "a", "10.255.0.4 {~10.255.0.2 ~10.255.0.4}");
	tree_grow(net, "a", "10.255.0.5 {~10.255.0.3 ~10.255.0.5}");
	ask(net, "a");
	assert_int_equal(requests(net, "a", "b"), 1);
	assert_int_equal(requests(net, "a", "c"), 1);
}

/* Section 1. Any router on the way may have chosen the rest. */
static void a_leaf_without_an_explicit_route_is_loosely_routed_too(void **state)
{
	struct net *net = tree_network(state, "A-B A-C B-D/1 C-E/2");

	tree_grow(net, "A", "D, E");
	assert_int_equal(net_count(net, .has = CLASS_EXPLICIT_ROUTE), 0);
	ask(net, "A");
	assert_int_equal(requests(net, "B", "D"), 1);
	assert_int_equal(requests(net, "C", "E"), 1);
}

static void a_midpoint_that_the_tree_crosses_twice_reevaluates_both_branches(void **state)
{
	struct net *net = tree_network(state, "A-P A-Q P-B Q-B B-C/1 B-D/1 D-E/1 B-E=100/1");

	tree_grow(net, "A", "C {P B ~C}, E {Q B ~E}");
	net_set_metric(net, "B", "E", 1);
	net_drop(net, .to = "Q", .has = CLASS_LSP_ATTRIBUTES);
	ask(net, "A");
	assert_string_equal(net_route(net, "A", TREE), "A P B C, A Q B E");
}

/* A strict leaf goes round by X, and no tree can enter C by the direct link as well. */
static void a_shortcut_that_would_re_merge_is_no_better_tree(void **state)
{
	static const char *const cases[][2] = {
		{ "A-B B-X X-C B-C C-D D-E/2", "C {B X C}, E {~D ~E}" },
		{ "A-B B-X/1 X-C/1 B-C/1 C-D/1 D-E/2", "C {B X C}, E {~B ~D ~E}" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		struct net *net = tree_network(state, cases[i][0]);

		tree_grow(net, "A", cases[i][1]);
		ask(net, "A");
		assert_int_equal(net_counters(net, "A").reoptimizations, 0);
		assert_int_equal(requests(net, "D", "E"), 1);
	}
}

/* A Path with the chosen leaf alone would prune the others: RFC 4875 section 10.2. */
static void the_path_that_asks_still_lists_its_whole_subgroup(void **state)
{
	struct net *net = figure_1(state);
	uint64_t changed_ms = sim_forwarding_changed_ms(net_sim(net));

	ask(net, "R1");
	assert_int_equal(tree_leaf_count(net_last(net, .from = "R1", .has = CLASS_LSP_ATTRIBUTES)),
			 3);
	assert_int_equal(sim_forwarding_changed_ms(net_sim(net)), changed_ms);
}

static void a_strict_tree_asks_nobody(void **state)
{
	struct net *net = tree_network(state, ONE_BORDER);

	tree_grow(net, "A", "C {B C}, E {B D E}");
	net_set_metric(net, "B", "E", 1);
	ask(net, "A");
	assert_int_equal(requests(net, NULL, NULL), 0);
	assert_string_equal(net_route(net, "A", TREE), "A B C, A B D E");
}

static void a_midpoint_reevaluates_abstract_hops_too(void **state)
{
	struct net *net = tree_network(state, "A-B B-C=100/1 B-D/1 C-E/1 D-E/1");

	net_configure(
		net, "A",
		"{'tunnel': [{'name': '%s', 'leaf': [{'destination': '10.255.0.5', 'hop': ["
		"{'index': 1, 'address': '10.255.0.2'}, {'index': 2, 'address': '10.255.0.0/29'},"
		"{'index': 3, 'address': '10.255.0.5'}]}]}]}",
		TREE);
	net_run(net, 100);
	assert_string_equal(net_route(net, "A", TREE), "A B D E");
	net_set_metric(net, "B", "C", 1);
	ask(net, "A");
	assert_string_equal(net_route(net, "A", TREE), "A B C E");
}

static void the_timer_asks_again_after_a_notice_was_lost(void **state)
{
	struct net *net = figure_1(state);

	tree_set(net, "R1", "'reoptimize-interval': 60");
	net_set_metric(net, "ABR3", "ABR7", 1);
	net_drop(net, BETTER_TREE_EXISTS);
	net_run(net, SECONDS(61));
	assert_int_equal(net_count(net, BETTER_TREE_EXISTS), 1);
	assert_string_equal(net_route(net, "R1", TREE), FIRST_TREE);
	net_pass(net);
	net_run(net, SECONDS(60));
	assert_string_equal(net_route(net, "R1", TREE), BETTER_TREE);
}

static void an_ingress_that_sees_a_better_tree_itself_moves_without_asking(void **state)
{
	struct net *net = tree_network(state, "A-B B-C A-C=100 C-D/1");

	tree_grow(net, "A", "B, D {~C ~D}");
	net_set_metric(net, "A", "C", 1);
	ask(net, "A");
	assert_int_equal(requests(net, NULL, NULL), 0);
	assert_string_equal(net_route(net, "A", TREE), "A B, A C D");
}

static void unsolicited_notices_are_off_unless_configured(void **state)
{
	struct net *net = figure_1(state);

	net_set_metric(net, "ABR3", "ABR7", 1);
	net_run(net, SECONDS(600));
	assert_int_equal(net_count(net, .type = WIRE_PATH_ERR), 0);
	engine_reevaluate(net_engine(net, "ABR3"));
	net_run(net, 100);
	assert_string_equal(net_route(net, "R1", TREE), BETTER_TREE);
}

static void an_unsolicited_notice_names_one_leaf_and_repeats_at_its_interval(void **state)
{
	struct net *net = figure_1(state);

	net_configure(net, "ABR3", "{'midpoint': {'preferable-notice-interval': 60}}");
	net_drop(net, BETTER_TREE_EXISTS);
	for (uint32_t metric = 19; metric > 9; metric--) {
		net_set_metric(net, "ABR3", "ABR8", metric);
		net_run(net, SECONDS(20));
	}
	assert_int_equal(net_count(net, BETTER_TREE_EXISTS), 3);
	assert_string_equal(tree_sent(net, BETTER_TREE_EXISTS), "R11");
	net_pass(net);
	net_run(net, SECONDS(600));
	assert_int_equal(net_count(net, .to = "R1", BETTER_TREE_EXISTS), 1);
	assert_non_null(strstr(net_route(net, "R1", TREE), "ABR3 ABR8 R11"));
}

static void several_notices_cause_one_move(void **state)
{
	struct net *net = figure_1(state);

	net_set_metric(net, "ABR3", "ABR7", 1);
	net_set_metric(net, "ABR4", "ABR9", 1);
	ask(net, "R1");
	net_deliver(net, net_last(net, .to = "R1", BETTER_TREE_EXISTS));
	net_run(net, SECONDS(10));
	assert_int_equal(net_count(net, .to = "R1", BETTER_TREE_EXISTS), 2);
	assert_int_equal(net_counters(net, "R1").reoptimizations, 1);
}

static void the_ingress_switches_only_when_every_leaf_is_up_again(void **state)
{
	struct net *net = figure_1(state);

	net_start_stream(net, "R1", TREE);
	net_set_metric(net, "ABR3", "ABR7", 1);
	net_hold(net, .from = "R12", .type = WIRE_RESV);
	ask(net, "R1");
	net_run(net, SECONDS(3));
	assert_string_equal(net_route(net, "R1", TREE), FIRST_TREE);
	net_release(net);
	net_run(net, 100);
	assert_string_equal(net_route(net, "R1", TREE), BETTER_TREE);
	assert_each_leaf_got_each_packet_once(net, "R1", TREE);
}

static void a_new_tree_that_loses_a_leaf_is_given_up(void **state)
{
	struct net *net = figure_1(state);

	net_configure(net, "R12", "{'labels': {'min': 32768, 'max': 32768}}");
	net_start_stream(net, "R1", TREE);
	net_set_metric(net, "ABR3", "ABR7", 1);
	ask(net, "R1");
	net_run(net, SECONDS(3));
	assert_true(net_count(net, .to = "R1", .value = ROUTING_LABEL_ALLOCATION) > 0);
	assert_string_equal(net_route(net, "R1", TREE), FIRST_TREE);
	assert_int_equal(net_counters(net, "R10").lsps, 1);
	assert_each_leaf_got_each_packet_once(net, "R1", TREE);
}

static void a_leaf_that_was_down_does_not_hold_the_others_back(void **state)
{
	struct net *net = figure_1(state);

	net_fail_router(net, "R12");
	net_set_metric(net, "ABR3", "ABR7", 1);
	net_run(net, SECONDS(1));
	ask(net, "R1");
	assert_string_equal(net_route(net, "R1", TREE),
			    "R1 R2 ABR3 ABR7 R10, R1 R2 ABR3 R5 ABR8 R11");
}

static void maintenance_on_one_branch_moves_the_whole_tree(void **state)
{
	struct net *net = figure_1(state);

	net_start_stream(net, "R1", TREE);
	net_drain(net, "R5", "ABR7");
	net_run(net, SECONDS(3));
	assert_string_equal(net_route(net, "R1", TREE), BETTER_TREE);
	assert_each_leaf_got_each_packet_once(net, "R1", TREE);
}

static void a_border_router_can_hide_who_found_the_better_tree(void **state)
{
	for (int hides = 0; hides <= 1; hides++) {
		struct net *net = tree_network(state, "A-B B-C/1 C-D/2 D-E/2 C-E=100/2");

		net_configure(net, "B", "{'midpoint': {'hide-addresses': %s}}",
			      hides ? "true" : "false");
		tree_grow(net, "A", "E {~B ~C ~E}");
		net_set_metric(net, "C", "E", 1);
		ask(net, "A");
		assert_string_equal(
			ADDR_TEXT(&net_last(net, .to = "A", BETTER_TREE_EXISTS)->wire.error.node),
			net_id(net, hides ? "B" : "C"));
		assert_string_equal(tree_sent(net, .to = "A", BETTER_TREE_EXISTS), "E");
		assert_string_equal(net_route(net, "A", TREE), "A B C E");
	}
}

static void stopping_the_request_keeps_the_other_attribute_flags(void **state)
{
	static const uint8_t with_others[] = { 0, 12, 197, 1, 0, 1, 0, 8, 0x80, 0x02, 0x00, 0x01 };
	struct net *net = tree_network(state, "a-B B-D D-E B-E=100");
	struct net_message *path = tree_compose_path(net, "a", "B", 1, "E {B ~E}");
	struct writer *out;

	tree_say(net, path);
	net_set_metric(net, "B", "E", 1);
	out = net_writer(net);
	writer_bytes(out, (struct span){ with_others, sizeof(with_others) });
	net_set_objects(net, path, out);
	tree_say(net, path);
	assert_int_equal(net_count(net, .to = "a", BETTER_TREE_EXISTS), 1);
	assert_int_equal(net_last(net, .to = "E", .type = WIRE_PATH)->wire.attributes.flags,
			 0x80000001);
}

static void the_flag_means_nothing_to_a_point_to_point_lsp_and_is_passed_on(void **state)
{
	struct net *net = tree_network(state, "a-B B-C C-D B-D=100");
	struct net_message *path = net_compose_path(net, "a", "B", "D", 0);
	struct writer *out;

	net_set_octets(net, path, "00141401 01080aff 00022000 81080aff 00042000");
	tree_say(net, path);
	net_set_metric(net, "B", "D", 1);
	out = net_writer(net);
	writer_bytes(out, (struct span){ request, sizeof(request) });
	net_set_objects(net, path, out);
	tree_say(net, path);
	assert_int_equal(requests(net, "B", "C"), 1);
	assert_int_equal(net_count(net, .type = WIRE_PATH_ERR), 0);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		NET_TEST(better_tree_moves_every_leaf_without_loss),
		NET_TEST(without_a_better_tree_the_request_passes_every_border_router),
		NET_TEST(the_request_is_in_no_refresh_and_no_resv),
		NET_TEST(a_midpoint_with_a_better_tree_says_so_once_and_stops_the_request),
		NET_TEST(one_leaf_asks_and_the_midpoint_reevaluates_them_all),
		NET_TEST(each_border_router_is_asked_through_one_leaf),
		NET_TEST(so_is_each_that_lies_beyond_an_unnumbered_link),
		NET_TEST(a_leaf_without_an_explicit_route_is_loosely_routed_too),
		NET_TEST(a_midpoint_that_the_tree_crosses_twice_reevaluates_both_branches),
		NET_TEST(a_shortcut_that_would_re_merge_is_no_better_tree),
		NET_TEST(the_path_that_asks_still_lists_its_whole_subgroup),
		NET_TEST(a_strict_tree_asks_nobody),
		NET_TEST(a_midpoint_reevaluates_abstract_hops_too),
		NET_TEST(the_timer_asks_again_after_a_notice_was_lost),
		NET_TEST(an_ingress_that_sees_a_better_tree_itself_moves_without_asking),
		NET_TEST(unsolicited_notices_are_off_unless_configured),
		NET_TEST(an_unsolicited_notice_names_one_leaf_and_repeats_at_its_interval),
		NET_TEST(several_notices_cause_one_move),
		NET_TEST(the_ingress_switches_only_when_every_leaf_is_up_again),
		NET_TEST(a_new_tree_that_loses_a_leaf_is_given_up),
		NET_TEST(a_leaf_that_was_down_does_not_hold_the_others_back),
		NET_TEST(maintenance_on_one_branch_moves_the_whole_tree),
		NET_TEST(a_border_router_can_hide_who_found_the_better_tree),
		NET_TEST(stopping_the_request_keeps_the_other_attribute_flags),
		NET_TEST(the_flag_means_nothing_to_a_point_to_point_lsp_and_is_passed_on),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
