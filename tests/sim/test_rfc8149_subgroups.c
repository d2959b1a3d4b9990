/* RFC 8149 section 4.2: moving some leaves under the same LSP ID, and waiting for whole lists. */
#include "net_tree.h"

#define BETTER_PATH_EXISTS .type = WIRE_PATH_ERR, .code = 25, .value = 6
#define SUB_GROUPS "'reoptimize-method': 'sub-group'"
/* B reaches X, Y and Z through C, until its own links to them get cheap. */
#define FAN "B-C/1 C-X/1 C-Y/1 C-Z/1 B-X=100/1 B-Y=100/1 B-Z=100/1"

static void offer_direct_links(struct net *net)
{
	net_set_metric(net, "B", "X", 15);
	net_set_metric(net, "B", "Y", 15);
	net_set_metric(net, "B", "Z", 15);
}

static void limit(struct net *net, const char *router, const char *peer, unsigned leaves)
{
	net_configure(net, router, "{'interface': [{'name': '%s', 'max-descriptors': %u}]}", peer,
		      leaves);
}

static void only_the_leaf_that_gains_moves_and_the_lsp_id_stays(void **state)
{
	struct net *net = net_load(state, "rfc8149-figure1");
	struct net_reception moved;
	uint16_t before;

	tree_set(net, "R1", SUB_GROUPS);
	net_run(net, SECONDS(1));
	before = net_lsp_id(net, "R1", TREE);
	net_start_stream(net, "R1", TREE);
	net_set_metric(net, "ABR3", "ABR7", 1);
	net_forget(net);
	net_reoptimize(net, "R1", TREE);
	net_run_checked(net, SECONDS(1));

	assert_true(net_first(net, .from = "R1")->wire.attribute.flags & 0x20);
	assert_int_equal(tree_leaf_count(net_first(net, .from = "R1")), 3);
	assert_string_equal(tree_sent(net, .to = "R1", BETTER_PATH_EXISTS), "R10");
	assert_string_equal(tree_subgroup(net, net_last(net, .from = "ABR3", .to = "ABR7")),
			    "R1/2");
	assert_int_equal(net_lsp_id(net, "R1", TREE), before);
	assert_string_equal(net_route(net, "R1", TREE),
			    "R1 R2 ABR3 ABR7 R10, R1 R2 ABR3 R5 ABR8 R11, R1 R2 ABR4 R6 ABR9 R12");
	assert_int_equal(net_reserved(net, "R5", "ABR7"), 0);

	/* Both ways carry packets while the Resv goes from ABR3 to R1, and the prune comes back. */
	moved = net_reception(net, "R1", TREE, "R10");
	assert_int_equal(moved.lost, 0);
	assert_int_equal(moved.duplicates, 4);
	assert_int_equal(net_reception(net, "R1", TREE, "R11").duplicates, 0);
	assert_int_equal(net_reception(net, "R1", TREE, "R11").lost, 0);
}

static struct net *ingress_and_fan(void **state, const char *links)
{
	struct net *net = tree_network(state, links);

	tree_grow(net, "A", "X {~B ~X}, Y {~B ~Y}, Z {~B ~Z}");
	tree_set(net, "A", SUB_GROUPS);
	net_forget(net);
	return net;
}

static void the_old_subgroup_keeps_a_leaf_until_the_new_one_is_reserved(void **state)
{
	struct net *net = ingress_and_fan(state, "A-B " FAN);

	net_set_metric(net, "B", "Y", 15);
	net_drop(net, .from = "Y", .to = "B");
	net_reoptimize(net, "A", TREE);
	net_run(net, SECONDS(1));
	assert_string_equal(net_route(net, "A", TREE), "A B C X, A B C Y, A B C Z");
	net_pass(net);
	net_run(net, SECONDS(1));
	assert_string_equal(net_route(net, "A", TREE), "A B C X, A B C Z, A B Y");
}

static void a_leaf_whose_new_path_is_refused_stays_where_it_is(void **state)
{
	struct net *net = ingress_and_fan(state, "A-B " FAN);

	net_configure(net, "Y", "{'labels': {'min': 32768, 'max': 32768}}");
	net_set_metric(net, "B", "Y", 15);
	net_start_stream(net, "A", TREE);
	net_reoptimize(net, "A", TREE);
	net_run(net, SECONDS(2));
	assert_int_equal(net_count(net, .to = "A", .value = ROUTING_LABEL_ALLOCATION), 1);
	assert_string_equal(net_route(net, "A", TREE), "A B C X, A B C Y, A B C Z");
	assert_each_leaf_got_each_packet_once(net, "A", TREE);
}

static void a_better_tree_is_answered_with_a_new_lsp_whatever_the_method(void **state)
{
	struct net *net = ingress_and_fan(state, "A-B " FAN);
	uint16_t before = net_lsp_id(net, "A", TREE);

	offer_direct_links(net);
	engine_reevaluate(net_engine(net, "B"));
	net_run(net, 100);
	assert_int_not_equal(net_lsp_id(net, "A", TREE), before);
	assert_string_equal(net_route(net, "A", TREE), "A B X, A B Y, A B Z");
}

/* ---- A midpoint, and a scripted ingress whose leaves are in a sub-group each. */

static const char *const fan_leaves[] = { "X {B ~X}", "Y {B ~Y}", "Z {B ~Z}" };

static struct net *midpoint(void **state)
{
	struct net *net = tree_network(state, "a-B " FAN);

	for (size_t i = 0; i < ARRAY_SIZE(fan_leaves); i++)
		tree_say(net, tree_compose_path(net, "a", "B", (uint16_t)i, fan_leaves[i]));
	offer_direct_links(net);
	net_forget(net);
	return net;
}

static void ask_about(struct net *net, char leaf, uint16_t id, uint8_t number, uint8_t total)
{
	struct net_message *path =
		tree_compose_path(net, "a", "B", (uint16_t)(leaf - 'X'), fan_leaves[leaf - 'X']);
	struct wire_session_attribute attribute = path->wire.attribute;
	struct writer *out = net_writer(net);

	attribute.flags |= SESSION_REEVALUATION;
	wire_put_session_attribute(out, &attribute);
	net_set_objects(net, path, out);
	tree_say(net, id ? tree_set_fragment(net, path, id, number, total) : path);
}

/* The leaves of all messages that match. */
static const char *all_leaves(struct net *net, const struct net_match *match)
{
	const char *leaves = "";

	for (const struct net_message *at = NULL; (at = net_next_match(net, at, match));)
		leaves = net_text(net, "%s%s%s", leaves, *leaves ? ", " : "", tree_leaves(net, at));
	return leaves;
}

static const char *noticed(struct net *net)
{
	return all_leaves(net, NET_MATCH(.from = "B", BETTER_PATH_EXISTS));
}

static void a_request_that_is_no_fragment_is_answered_at_once_for_its_leaves(void **state)
{
	struct net *net = midpoint(state);

	ask_about(net, 'Y', 0, 0, 0);
	assert_string_equal(noticed(net), "Y");
	assert_string_equal(tree_places(net, BETTER_PATH_EXISTS), "-");
	assert_int_equal(net_count(net, .to = "C"), 0);
}

static void a_midpoint_waits_for_fragments_out_of_order_and_in_different_subgroups(void **state)
{
	struct net *net = midpoint(state);

	ask_about(net, 'Z', 9, 2, 2);
	net_run(net, SECONDS(4));
	assert_string_equal(noticed(net), "");
	ask_about(net, 'X', 9, 1, 2);
	assert_string_equal(noticed(net), "X, Z");
	assert_string_equal(tree_places(net, BETTER_PATH_EXISTS), "1/2 2/2");
	net_run(net, SECONDS(10));
	assert_string_equal(noticed(net), "X, Z");
	assert_int_equal(net_counters(net, "B").reassemblies, 0);
}

static void a_fragment_that_comes_twice_counts_once(void **state)
{
	struct net *net = midpoint(state);

	ask_about(net, 'X', 9, 1, 2);
	ask_about(net, 'X', 9, 1, 2);
	assert_string_equal(noticed(net), "");
	ask_about(net, 'Y', 9, 2, 2);
	ask_about(net, 'Y', 9, 2, 2);
	net_run(net, SECONDS(10));
	assert_string_equal(noticed(net), "X, Y");
}

static void ids_need_not_be_consecutive_and_their_lists_may_interleave(void **state)
{
	struct net *net = midpoint(state);

	ask_about(net, 'X', 65535, 1, 2);
	ask_about(net, 'Y', 300, 2, 2);
	ask_about(net, 'Z', 300, 1, 2);
	assert_string_equal(noticed(net), "Y, Z");
	net_forget(net);
	ask_about(net, 'Z', 65535, 2, 2);
	assert_string_equal(noticed(net), "X, Z");
}

static void after_the_configured_timeout_a_midpoint_reevaluates_every_leaf(void **state)
{
	struct net *net = midpoint(state);

	net_configure(net, "B", "{'p2mp': {'fragment-timeout': 20}}");
	ask_about(net, 'Y', 9, 2, 2);
	net_run(net, SECONDS(19));
	assert_string_equal(noticed(net), "");
	net_run(net, SECONDS(1));
	assert_string_equal(noticed(net), "X, Y, Z");
	assert_int_equal(net_counters(net, "B").fragment_timeouts, 1);
}

static enum net_verdict pass_first_fragment(struct net *net UNUSED, struct net_message *message,
					    void *context UNUSED)
{
	const struct wire_message *path = &message->wire;

	return path->attribute.flags & SESSION_REEVALUATION && path->fragment.number != 1 &&
			       strcmp(message->to, "B") == 0
		       ? NET_DROP
		       : NET_PASS;
}

static void also_those_that_reach_it_by_another_branch(void **state)
{
	struct net *net = tree_network(state, "A-P A-Q P-B Q-B B-X/1 B-Y/1 B-C/1 C-Z/1 B-Z=100/1");

	limit(net, "P", "B", 1);
	tree_grow(net, "A", "X {P B ~X}, Y {P B ~Y}, Z {Q B ~Z}");
	tree_set(net, "A", SUB_GROUPS);
	net_set_metric(net, "B", "Z", 15);
	net_filter(net, pass_first_fragment, NULL);
	net_reoptimize(net, "A", TREE);
	net_run(net, SECONDS(4));
	assert_string_equal(noticed(net), "");
	net_run(net, SECONDS(2));
	assert_string_equal(noticed(net), "Z");
}

static void totals_that_disagree_make_a_list_that_is_never_whole(void **state)
{
	struct net *net = midpoint(state);

	ask_about(net, 'X', 9, 1, 2);
	ask_about(net, 'Y', 9, 2, 3);
	assert_string_equal(noticed(net), "");
	assert_int_equal(net_counters(net, "B").bad_fragments, 1);
	net_run(net, SECONDS(5));
	assert_string_equal(noticed(net), "X, Y, Z");
}

static void fragments_that_ask_nothing_are_acted_on_at_once_and_start_no_wait(void **state)
{
	struct net *net = midpoint(state);

	tree_say(net, tree_set_fragment(net, tree_compose_path(net, "a", "B", 7, "C"), 9, 1, 2));
	assert_string_equal(tree_forwards(net, "B"), "C X Y Z");
	net_run(net, SECONDS(10));
	assert_string_equal(noticed(net), "");
}

static void reassembly_holds_at_most_31_lists_and_ends_with_its_lsp(void **state)
{
	struct net *net = midpoint(state);

	net_configure(net, "B", "{'p2mp': {'fragment-timeout': 3600}}");
	for (uint16_t id = 1; id <= 100; id++)
		ask_about(net, 'X', id, 1, 2);
	assert_int_equal(net_counters(net, "B").reassemblies, 31);
	assert_int_equal(net_counters(net, "B").fragment_timeouts, 100 - 31);
	net_run(net, SECONDS(160));
	assert_nothing_left(net);
}

/* ---- An ingress, and a scripted midpoint. */

static struct net *ingress(void **state, const struct net_message **path)
{
	struct net *net = tree_network(state, "A-B B-m B-C");

	/* The leaves' routes name m by its address on the link. */
	tree_graft(net, "A", net_text(net, "C, %s", tree_far_leaves(net, 3, "B m")));
	tree_set(net, "A", SUB_GROUPS);
	net_run(net, 100);
	*path = net_last(net, .to = "m");
	tree_say(net, net_compose_resv(net, *path, 777));
	net_forget(net);
	return net;
}

static void notify(struct net *net, const struct net_message *path, const char *leaf,
		   uint8_t number, uint8_t total)
{
	const struct wire_error error = { path->sent.in->address.addr, .code = 25, .value = 6 };

	tree_say(net, tree_set_fragment(net, tree_compose_error(net, path, error, leaf), 9, number,
					total));
}

static const char *resignalled(struct net *net)
{
	net_for_each_message (path, net, .from = "A", .type = WIRE_PATH)
		if (strcmp(tree_subgroup(net, path), "A/1") != 0)
			return tree_leaves(net, path);
	return "";
}

#define ALL_THROUGH_M "192.0.2.1 {B m}, 192.0.2.2 {m}, 192.0.2.3 {m}"

static void an_ingress_waits_for_the_whole_notice_and_moves_its_leaves_together(void **state)
{
	const struct net_message *path;
	struct net *net = ingress(state, &path);

	notify(net, path, "192.0.2.3", 2, 2);
	notify(net, path, "192.0.2.3", 2, 2);
	net_run(net, SECONDS(4));
	assert_string_equal(resignalled(net), "");
	notify(net, path, "192.0.2.1", 1, 2);
	assert_string_equal(resignalled(net), "192.0.2.1 {B m}, 192.0.2.3 {m}");
}

static void
after_the_configured_timeout_an_ingress_moves_all_leaves_through_the_midpoint(void **state)
{
	const struct net_message *path;
	struct net *net = ingress(state, &path);

	net_configure(net, "A", "{'p2mp': {'fragment-timeout': 2}}");
	notify(net, path, "192.0.2.3", 2, 2);
	net_run(net, 1800);
	assert_string_equal(resignalled(net), "");
	net_run(net, 200);
	assert_string_equal(resignalled(net), ALL_THROUGH_M);
}

static void an_ingress_does_not_trust_a_notice_whose_totals_disagree(void **state)
{
	const struct net_message *path;
	struct net *net = ingress(state, &path);

	notify(net, path, "192.0.2.1", 1, 2);
	notify(net, path, "192.0.2.2", 2, 3);
	assert_string_equal(resignalled(net), "");
	net_run(net, SECONDS(5));
	assert_string_equal(resignalled(net), ALL_THROUGH_M);
}

/* ---- Lists that cross other routers. */

static void nothing_happens_if_every_fragment_is_lost(void **state)
{
	static const enum wire_type lost[] = { WIRE_PATH, WIRE_PATH_ERR };

	for (size_t i = 0; i < ARRAY_SIZE(lost); i++) {
		struct net *net = ingress_and_fan(state, "A-B " FAN);

		limit(net, "A", "B", 1);
		net_run(net, SECONDS(1));
		offer_direct_links(net);
		net_drop(net, .type = lost[i], .has = CLASS_S2L_SUB_LSP_FRAG);
		net_reoptimize(net, "A", TREE);
		net_run(net, SECONDS(12));
		assert_int_equal(net_count(net, BETTER_PATH_EXISTS), i ? 3 : 0);
		assert_string_equal(net_route(net, "A", TREE), "A B C X, A B C Y, A B C Z");
	}
}

static void a_request_is_split_again_at_a_transit(void **state)
{
	struct net *net = ingress_and_fan(state, "A-T T-B " FAN);

	limit(net, "A", "T", 2);
	limit(net, "T", "B", 1);
	net_run(net, SECONDS(1));
	offer_direct_links(net);
	net_forget(net);
	net_reoptimize(net, "A", TREE);
	net_run(net, 2);
	assert_string_equal(tree_places(net, .from = "A", .type = WIRE_PATH), "1/2 2/2");
	assert_string_equal(tree_places(net, .from = "T", .type = WIRE_PATH), "1/3 2/3 3/3");
	net_run(net, 100);
	assert_string_equal(net_route(net, "A", TREE), "A T B X, A T B Y, A T B Z");
	assert_int_equal(net_counters(net, "A").reoptimizations, 1);
}

static void a_notice_is_split_again_at_a_transit(void **state)
{
	struct net *net = ingress_and_fan(state, "A-T T-B " FAN);

	limit(net, "B", "T", 2);
	limit(net, "T", "A", 1);
	offer_direct_links(net);
	net_reoptimize(net, "A", TREE);
	net_run(net, 100);
	assert_string_equal(tree_places(net, .from = "B", BETTER_PATH_EXISTS), "1/2 2/2");
	assert_string_equal(tree_places(net, .from = "T", BETTER_PATH_EXISTS), "1/3 2/3 3/3");
	assert_string_equal(ADDR_TEXT(&net_last(net, BETTER_PATH_EXISTS)->wire.error.node),
			    net_id(net, "B"));
	assert_string_equal(net_route(net, "A", TREE), "A T B X, A T B Y, A T B Z");
}

/* C and D each number their notice 1, and behind B both go by its name. */
static void hiding_addresses_does_not_mix_up_the_lists_of_two_midpoints(void **state)
{
	struct net *net =
		tree_network(state, "A-B B-C/1 B-D/1 C-P/2 P-W/2 P-X/2 C-W=100/2 C-X=100/2 "
				    "D-Q/3 Q-Y/3 Q-Z/3 D-Y=100/3 D-Z=100/3");

	net_configure(net, "B", "{'midpoint': {'hide-addresses': true}}");
	limit(net, "C", "B", 1);
	limit(net, "D", "B", 1);
	tree_grow(net, "A", "W {~B ~C ~W}, X {~B ~C ~X}, Y {~B ~D ~Y}, Z {~B ~D ~Z}");
	tree_set(net, "A", SUB_GROUPS);
	net_set_metric(net, "C", "W", 15);
	net_set_metric(net, "C", "X", 15);
	net_set_metric(net, "D", "Y", 15);
	net_set_metric(net, "D", "Z", 15);
	net_reoptimize(net, "A", TREE);
	net_run(net, 100);
	net_for_each_message (notice, net, .to = "A", BETTER_PATH_EXISTS)
		assert_string_equal(ADDR_TEXT(&notice->wire.error.node), net_id(net, "B"));
	assert_string_equal(net_route(net, "A", TREE), "A B C W, A B C X, A B D Y, A B D Z");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		NET_TEST(only_the_leaf_that_gains_moves_and_the_lsp_id_stays),
		NET_TEST(the_old_subgroup_keeps_a_leaf_until_the_new_one_is_reserved),
		NET_TEST(a_leaf_whose_new_path_is_refused_stays_where_it_is),
		NET_TEST(a_better_tree_is_answered_with_a_new_lsp_whatever_the_method),
		NET_TEST(a_request_that_is_no_fragment_is_answered_at_once_for_its_leaves),
		NET_TEST(a_midpoint_waits_for_fragments_out_of_order_and_in_different_subgroups),
		NET_TEST(a_fragment_that_comes_twice_counts_once),
		NET_TEST(ids_need_not_be_consecutive_and_their_lists_may_interleave),
		NET_TEST(after_the_configured_timeout_a_midpoint_reevaluates_every_leaf),
		NET_TEST(also_those_that_reach_it_by_another_branch),
		NET_TEST(totals_that_disagree_make_a_list_that_is_never_whole),
		NET_TEST(fragments_that_ask_nothing_are_acted_on_at_once_and_start_no_wait),
		NET_TEST(reassembly_holds_at_most_31_lists_and_ends_with_its_lsp),
		NET_TEST(an_ingress_waits_for_the_whole_notice_and_moves_its_leaves_together),
		NET_TEST(
			after_the_configured_timeout_an_ingress_moves_all_leaves_through_the_midpoint),
		NET_TEST(an_ingress_does_not_trust_a_notice_whose_totals_disagree),
		NET_TEST(nothing_happens_if_every_fragment_is_lost),
		NET_TEST(a_request_is_split_again_at_a_transit),
		NET_TEST(a_notice_is_split_again_at_a_transit),
		NET_TEST(hiding_addresses_does_not_mix_up_the_lists_of_two_midpoints),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
