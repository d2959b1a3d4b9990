/*
 * RFC 4875 sections 11, 16 and 18: leaves that fail, integrity, fan-out, and trees that re-merge.
 */
#include "net_tree.h"

#define FORK "A-B B-C B-D D-E"
/* Two ways from B to E, and two leaves behind the link from E to F. */
#define DIAMOND "A-B B-C B-D C-E D-E E-F F-G F-H E-I"

static void assert_problem(struct net *net, const char *leaf, const char *words)
{
	const char *problem = net_problem(net, "A", TREE, leaf);

	if (!strstr(problem, words))
		fail_msg("\"%s\" lacks \"%s\"", problem, words);
}

static void set_bandwidth(struct net *net, const char *router, const char *peer, const char *rate)
{
	net_configure(net, router, "{'interface': [{'name': '%s', 'bandwidth': '%s'}]}", peer,
		      rate);
}

static void a_refused_leaf_is_reported_alone_and_joins_when_it_can(void **state)
{
	struct net *net = tree_network(state, FORK);
	const struct net_message *error;

	set_bandwidth(net, "D", "E", "1M");
	tree_graft(net, "A", "C, D, E");
	net_run(net, 100);
	error = net_first(net, .to = "A", .code = ERROR_ADMISSION);
	assert_string_equal(tree_leaves(net, error), "E {D E}");
	assert_false(error->wire.error.flags & ERROR_PATH_STATE_REMOVED);
	assert_string_equal(net_route(net, "A", TREE), "A B C, A B D");
	assert_problem(net, "E", "10.255.0.4 refused it");

	net_start_stream(net, "A", TREE);
	set_bandwidth(net, "D", "E", "1G");
	net_run_until(net, net_is_up(net, "A", TREE), SECONDS(5));
	assert_string_equal(net_problem(net, "A", TREE, "E"), "");
	assert_int_equal(net_reception(net, "A", TREE, "C").lost, 0);
	assert_int_equal(net_reception(net, "A", TREE, "D").lost, 0);
}

static void a_failed_link_moves_only_the_leaves_behind_it(void **state)
{
	struct net *net = tree_network(state, FORK " C-E=50");
	uint16_t lsp_id;

	tree_grow(net, "A", "C, D, E");
	lsp_id = net_lsp_id(net, "A", TREE);
	net_start_stream(net, "A", TREE);
	net_fail_link(net, "D", "E");
	net_run_checked(net, 100);
	assert_string_equal(net_route(net, "A", TREE), "A B C, A B C E, A B D");
	assert_int_equal(net_lsp_id(net, "A", TREE), lsp_id);
	assert_int_equal(net_reception(net, "A", TREE, "C").lost, 0);
	assert_int_equal(net_reception(net, "A", TREE, "D").lost, 0);
}

static void a_leaf_that_falls_silent_expires_alone_and_comes_back(void **state)
{
	struct net *net = tree_network(state, FORK);

	tree_grow(net, "A", "C, E");
	net_crash(net, "E");
	net_run(net, SECONDS(160));
	assert_string_equal(net_route(net, "A", TREE), "A B C");
	assert_string_equal(tree_sent(net, .to = "A", .type = WIRE_RESV_TEAR), "E");
	assert_int_equal(net_reserved(net, "B", "D"), 0);
	net_restart(net, "E");
	net_run_until(net, net_is_up(net, "A", TREE), SECONDS(45));
}

static struct net *fails_at_peer(void **state, const char *members, uint8_t flags)
{
	const struct wire_error error = { .flags = flags,
					  .code = ERROR_ROUTING,
					  .value = ROUTING_NO_ROUTE };
	struct net *net = tree_network(state, "A-B B-C B-d");

	tree_graft(net, "A", "C, d {B d}");
	tree_set(net, "A", members);
	net_run(net, 100);
	net_send(net, tree_compose_error(net, net_last(net, .to = "d"), error, "d"));
	net_run(net, 2);
	return net;
}

static void a_branch_clears_path_state_removed_and_keeps_its_other_leaves(void **state)
{
	struct net *net = fails_at_peer(state, "'integrity': false", ERROR_PATH_STATE_REMOVED);

	assert_int_equal(net_last(net, .to = "A", .type = WIRE_PATH_ERR)->wire.error.flags, 0);
	net_run(net, 100);
	assert_string_equal(net_route(net, "A", TREE), "A B C");
}

static void with_integrity_a_branch_tears_every_leaf_and_reports_them_all(void **state)
{
	static const uint8_t flags[] = { 0, ERROR_PATH_STATE_REMOVED };

	for (size_t i = 0; i < ARRAY_SIZE(flags); i++) {
		struct net *net = fails_at_peer(state, "'integrity': true", flags[i]);
		const struct net_message *error = net_last(net, .to = "A", .type = WIRE_PATH_ERR);

		assert_int_equal(net_last(net, .from = "A", .type = WIRE_PATH)
					 ->wire.required_attributes.flags,
				 0x10000000);
		/* C had answered, but not all had. */
		assert_int_equal(net_count(net, .to = "A", .type = WIRE_RESV), 0);
		assert_int_equal(error->wire.error.flags, ERROR_PATH_STATE_REMOVED);
		assert_string_equal(ADDR_TEXT(&error->wire.error.node), net_id(net, "d"));
		assert_string_equal(tree_leaves(net, error), "d {d}, C {C}");
		assert_int_equal(net_count(net, .to = "C", .type = WIRE_PATH_TEAR), 1);
		assert_int_equal(net_counters(net, "B").lsps, 0);
	}
}

static struct net *whole_or_nothing(void **state)
{
	struct net *net = tree_network(state, FORK " A-F");

	tree_graft(net, "A", "C, E, F");
	tree_set(net, "A", "'integrity': true");
	net_run_until(net, net_tunnel(net, "A", TREE).up, 100);
	assert_true(net_is_up(net, "A", TREE));
	return net;
}

static void with_integrity_a_failed_link_takes_the_tree_down_until_it_is_back(void **state)
{
	struct net *net = whole_or_nothing(state);

	net_fail_link(net, "D", "E");
	net_run(net, 100);
	assert_string_equal(net_route(net, "A", TREE), "");
	assert_int_equal(net_reserved(net, "A", "F"), 0);
	net_restore_link(net, "D", "E");
	net_run_until(net, net_is_up(net, "A", TREE), SECONDS(5));
}

static void with_integrity_a_leaf_that_withdraws_takes_the_tree_down(void **state)
{
	struct net *net = whole_or_nothing(state);

	net_stop(net, "E");
	net_run(net, 100);
	assert_string_equal(net_route(net, "A", TREE), "");
	assert_problem(net, "E", "withdrew the reservation");
	net_restart(net, "E");
	net_run_until(net, net_is_up(net, "A", TREE), SECONDS(5));
}

static void with_integrity_a_leaf_that_falls_silent_takes_the_tree_down(void **state)
{
	struct net *net = whole_or_nothing(state);

	net_crash(net, "F");
	net_run(net, SECONDS(160));
	assert_string_equal(net_route(net, "A", TREE), "");
}

static void the_65th_branch_is_refused_as_unable_to_branch(void **state)
{
	char links[1024], leaves[1024];
	struct text link_text = text_over(links, sizeof(links));
	struct text leaf_text = text_over(leaves, sizeof(leaves));
	struct net *net;

	text_printf(&link_text, "A-B");
	text_printf(&leaf_text, "B");
	for (int i = 1; i <= 65; i++) {
		text_printf(&link_text, " B-L%d/%d", i, i);
		text_printf(&leaf_text, ", L%d {B L%d}", i, i);
	}
	net = tree_network(state, links);
	tree_graft(net, "A", leaves);
	net_run(net, 100);
	assert_string_equal(tree_sent(net, .to = "A", .code = 24, .value = 23), "L65 {L65}");
	assert_problem(net, "L65", "(24/23)");
	assert_int_equal(net_tunnel(net, "A", TREE).leaves_up, 65);

	tree_prune(net, "A", "L1");
	net_run_until(net, net_is_up(net, "A", TREE), SECONDS(5));
	net_start_stream(net, "A", TREE);
	net_run(net, 5);
	assert_each_leaf_got_each_packet_once(net, "A", TREE);

	/* An ingress has the same limit. */
	tree_graft(net, "B", leaves + strlen("B, "));
	net_run(net, 100);
	assert_int_equal(net_tunnel(net, "B", TREE).leaves_up, 64);
	assert_int_equal(net_destination(net, "B", TREE, "L65").error.value, 23);
}

static void a_remerge_is_reported_with_the_leaves_of_both_branches(void **state)
{
	struct net *net = tree_network(state, DIAMOND);

	tree_grow(net, "A", "F {B C E F}, G {B C E F G}, I {B C E I}, E {B C E}");
	tree_graft(net, "A", "H {B D E F H}");
	net_run(net, 100);
	assert_string_equal(tree_sent(net, .from = "E", .code = 24, .value = 25), "H, E, F, G");
	assert_string_equal(tree_sent(net, .from = "D", .code = 24, .value = 25), "H, E, F, G");
	/* B made the branch, but may not leave the strict route. */
	assert_string_equal(tree_sent(net, .from = "B", .code = 24, .value = 27), "H {D E F H}");
	assert_problem(net, "H", "(24/27)");
	assert_int_equal(net_counters(net, "D").lsps, 0);
	assert_string_equal(net_route(net, "A", TREE),
			    "A B C E, A B C E F, A B C E F G, A B C E I");
}

static void the_router_that_made_a_remerge_moves_the_leaf_to_the_other_branch(void **state)
{
	struct net *net = tree_network(state, DIAMOND);

	net_set_metric(net, "B", "C", 50);
	tree_graft(net, "A", "G {B C E F G}");
	tree_set(net, "A", "'cspf': false");
	net_run(net, 100);
	net_start_stream(net, "A", TREE);
	tree_grow(net, "A", "H");
	assert_int_equal(net_count(net, .from = "D", .code = 24, .value = 25), 1);
	assert_int_equal(net_count(net, .to = "A", .type = WIRE_PATH_ERR), 0);
	assert_int_equal(net_count(net, .to = "D", .type = WIRE_PATH_TEAR), 1);
	assert_string_equal(net_route(net, "A", TREE), "A B C E F G, A B C E F H");
	assert_int_equal(net_reception(net, "A", TREE, "G").duplicates, 0);
	net_run(net, SECONDS(200));
	assert_int_equal(net_count(net, .from = "D", .code = 24, .value = 25), 1);
}

static void a_remerge_of_two_border_routers_is_repaired_by_the_ingress(void **state)
{
	struct net *net = tree_network(state, "A-C A-D=5 C-E/1 D-E/1 E-F/1 F-G/1 F-H/1");

	tree_grow(net, "A", "G {~C ~G}");
	tree_grow(net, "A", "H");
	assert_int_equal(net_count(net, .to = "A", .code = 24, .value = 25), 1);
	assert_string_equal(net_route(net, "A", TREE), "A C E F G, A C E F H");
}

static void a_remerge_that_persists_forwards_one_copy_from_whichever_branch_lives(void **state)
{
	struct net *net = tree_network(state, DIAMOND);

	net_configure(net, "E", "{'p2mp': {'re-merge': 'persist'}}");
	tree_grow(net, "A", "G {B C E F G}, H {B D E F H}");
	assert_string_equal(tree_sent(net, .from = "E", .to = "C"), "G {E F G}");
	assert_string_equal(tree_sent(net, .from = "E", .to = "D"), "H {E F H}");
	assert_int_equal(net_reserved(net, "E", "F"), TREE_BPS);
	net_start_stream(net, "A", TREE);
	net_run(net, 100);
	assert_each_leaf_got_each_packet_once(net, "A", TREE);

	net_fail_link(net, "C", "E");
	net_run(net, 100);
	assert_string_equal(net_route(net, "A", TREE), "A B D E F H");
}

static enum net_verdict halve_the_rate(struct net *net, struct net_message *message,
				       void *context UNUSED)
{
	struct wire_traffic tspec = message->wire.tspec;
	struct writer *out = net_writer(net);

	if (net_matches(message, NET_MATCH(.from = "D", .type = WIRE_PATH))) {
		tspec.rate /= 2;
		wire_put_traffic(out, CLASS_SENDER_TSPEC, &tspec);
		net_set_objects(net, message, out);
	}
	return NET_PASS;
}

static void a_remerge_may_not_persist_if_its_paths_disagree(void **state)
{
	struct net *net = tree_network(state, DIAMOND);

	net_configure(net, "E", "{'p2mp': {'re-merge': 'persist'}}");
	net_filter(net, halve_the_rate, NULL);
	tree_graft(net, "A", "G {B C E F G}, H {B D E F H}");
	net_run(net, 100);
	assert_problem(net, "H", "(24/26)");
	assert_string_equal(net_route(net, "A", TREE), "A B C E F G");
}

static void branches_that_cross_over_each_keep_their_own_packets(void **state)
{
	struct net *net = tree_network(state, DIAMOND);

	tree_grow(net, "A", "G {B C E F G}, I {B D E I}");
	assert_int_equal(net_count(net, .type = WIRE_PATH_ERR), 0);
	assert_string_equal(net_route(net, "A", TREE), "A B C E F G, A B D E I");
}

static void a_leaf_that_comes_from_a_new_neighbour_is_rerouting_and_no_remerge(void **state)
{
	struct net *net = tree_network(state, DIAMOND);

	net_set_metric(net, "B", "D", 50);
	tree_graft(net, "A", "G, H");
	tree_set(net, "A", "'cspf': false");
	net_run(net, 100);
	net_set_metric(net, "B", "D", 1);
	net_run(net, 100);
	assert_int_equal(net_count(net, .type = WIRE_PATH_ERR), 0);
	assert_string_equal(net_route(net, "A", TREE), "A B D E F G, A B D E F H");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		NET_TEST(a_refused_leaf_is_reported_alone_and_joins_when_it_can),
		NET_TEST(a_failed_link_moves_only_the_leaves_behind_it),
		NET_TEST(a_leaf_that_falls_silent_expires_alone_and_comes_back),
		NET_TEST(a_branch_clears_path_state_removed_and_keeps_its_other_leaves),
		NET_TEST(with_integrity_a_branch_tears_every_leaf_and_reports_them_all),
		NET_TEST(with_integrity_a_failed_link_takes_the_tree_down_until_it_is_back),
		NET_TEST(with_integrity_a_leaf_that_withdraws_takes_the_tree_down),
		NET_TEST(with_integrity_a_leaf_that_falls_silent_takes_the_tree_down),
		NET_TEST(the_65th_branch_is_refused_as_unable_to_branch),
		NET_TEST(a_remerge_is_reported_with_the_leaves_of_both_branches),
		NET_TEST(the_router_that_made_a_remerge_moves_the_leaf_to_the_other_branch),
		NET_TEST(a_remerge_of_two_border_routers_is_repaired_by_the_ingress),
		NET_TEST(a_remerge_that_persists_forwards_one_copy_from_whichever_branch_lives),
		NET_TEST(a_remerge_may_not_persist_if_its_paths_disagree),
		NET_TEST(branches_that_cross_over_each_keep_their_own_packets),
		NET_TEST(a_leaf_that_comes_from_a_new_neighbour_is_rerouting_and_no_remerge),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
