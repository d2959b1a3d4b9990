/* RFC 4875 with scripted neighbours, which do what it allows and our own routers never do. */
#include "net_tree.h"

#define FORK "a-B B-C C-D C-E B-F"
#define LABEL 777

static void send_path(struct net *net, uint16_t subgroup, const char *leaves)
{
	tree_say(net, tree_compose_path(net, "a", "B", subgroup, leaves));
}

static struct net_message *tear(struct net *net, uint16_t subgroup, const char *leaves)
{
	struct net_message *message = tree_compose_path(net, "a", "B", subgroup, "B");

	net_set_type(net, message, WIRE_PATH_TEAR);
	net_remove_objects(net, message, CLASS_TIME_VALUES);
	net_remove_objects(net, message, CLASS_LABEL_REQUEST);
	net_remove_objects(net, message, CLASS_SESSION_ATTRIBUTE);
	return tree_set_leaves(net, message, leaves);
}

static void a_secondary_route_may_branch_from_one_that_comes_later(void **state)
{
	struct net *net = tree_network(state, FORK);

	send_path(net, 1, "F {B F}, E {C E}, D {B C D}");
	assert_string_equal(tree_sent(net, .from = "B", .to = "C"), "E {C E}, D {C D}");
	assert_string_equal(tree_forwards(net, "B"), "D E F");
}

static void a_secondary_route_after_the_first_leaf_is_ignored(void **state)
{
	struct net *net = tree_network(state, FORK);
	struct net_message *path = tree_compose_path(net, "a", "B", 1, "D {B C D}");
	const struct net_message *other = tree_compose_path(net, "a", "B", 1, "F {B F}");
	struct writer *out = net_writer(net);

	wire_put_route(out, CLASS_SECONDARY_EXPLICIT_ROUTE, other->wire.explicit_route);
	net_set_objects(net, path, out);
	tree_say(net, path);
	assert_string_equal(tree_forwards(net, "B"), "D");
	assert_int_equal(net_count(net, .to = "F"), 0);
}

static void a_secondary_route_that_starts_nowhere_fails_only_its_own_leaf(void **state)
{
	struct net *net = tree_network(state, FORK);

	send_path(net, 1, "F {B F}, E {C E}");
	assert_string_equal(tree_sent(net, .to = "a", .code = ERROR_ROUTING,
				      .value = ROUTING_BAD_EXPLICIT_ROUTE),
			    "E {C E}");
	assert_string_equal(tree_forwards(net, "B"), "F");
}

static void a_leaf_whose_secondary_route_ends_here_goes_no_further(void **state)
{
	struct net *net = tree_network(state, FORK);

	send_path(net, 1, "F {B F}, B {B}");
	assert_string_equal(tree_sent(net, .to = "F"), "F {F}");
	assert_int_equal(net_lsp(net, "B", TREE).role, ROLE_BUD);
}

static void an_ero_is_made_up_when_only_later_leaves_have_routes(void **state)
{
	struct net *net = tree_network(state, FORK);

	send_path(net, 1, "F {B F}, D, E {B C E}");
	assert_string_equal(tree_sent(net, .from = "B", .to = "C"), "D {C}, E {C E}");
	assert_string_equal(tree_forwards(net, "B"), "D E F");
}

static void the_same_subgroup_again_adds_and_removes_leaves(void **state)
{
	struct net *net = tree_network(state, FORK);

	send_path(net, 1, "D, F");
	send_path(net, 2, "C");
	send_path(net, 1, "E, D");
	assert_string_equal(tree_forwards(net, "B"), "C D E");
	assert_int_equal(net_counters(net, "F").lsps, 0);
	assert_string_equal(tree_sent(net, .to = "a", .type = WIRE_RESV), "D, E");
}

static void a_tear_takes_the_leaves_that_it_lists_or_else_its_whole_subgroup(void **state)
{
	struct net *net = tree_network(state, FORK);

	send_path(net, 1, "C, D, E");
	send_path(net, 2, "F");
	tree_say(net, tear(net, 1, "D, F"));
	assert_string_equal(tree_forwards(net, "B"), "C E F");
	tree_say(net, tear(net, 1, ""));
	assert_string_equal(tree_forwards(net, "B"), "F");
}

static void a_subgroup_that_is_not_refreshed_expires_alone(void **state)
{
	struct net *net = tree_network(state, FORK);

	send_path(net, 1, "D");
	for (int i = 0; i < 6; i++) {
		send_path(net, 2, "E");
		net_run(net, SECONDS(30));
	}
	assert_string_equal(tree_forwards(net, "B"), "E");
}

/* Section 7.2.1: the data path is not interrupted while another Path still has the leaf. */
static void combining_subgroups_interrupts_no_leaf(void **state)
{
	struct net *net = tree_network(state, FORK);

	send_path(net, 1, "D");
	send_path(net, 2, "E, F");
	net_send(net, tree_compose_path(net, "a", "B", 3, "D, E"));
	net_send(net, tear(net, 1, ""));
	net_send(net, tree_compose_path(net, "a", "B", 2, "F"));
	for (int ms = 0; ms < 20; ms++) {
		net_run(net, 1);
		assert_string_equal(tree_forwards(net, "B"), "D E F");
	}
	assert_int_equal(net_lsp(net, "C", TREE).sub_groups, 1);
}

static void a_pruned_leaf_stays_only_until_its_replacement_is_up_or_gone(void **state)
{
	struct net *net = tree_network(state, FORK);

	send_path(net, 1, "D, F");
	net_drop(net, .to = "C", .type = WIRE_PATH);
	net_send(net, tree_compose_path(net, "a", "B", 2, "D, F"));
	tree_say(net, tear(net, 1, ""));
	assert_string_equal(tree_forwards(net, "B"), "D F");
	assert_int_equal(net_lsp(net, "F", TREE).sub_groups, 1);
	tree_say(net, tear(net, 2, ""));
	assert_int_equal(net_counters(net, "D").lsps + net_counters(net, "B").lsps, 0);
	assert_int_equal(net_count(net, .to = "a", .type = WIRE_RESV_TEAR), 0);
}

static void a_path_right_behind_its_tear_is_answered_at_once(void **state)
{
	struct net *net = tree_network(state, FORK);

	send_path(net, 1, "D, E");
	for (int whole = 0; whole <= 1; whole++) {
		net_forget(net);
		net_send(net, tear(net, 1, whole ? "" : "E"));
		send_path(net, 1, "D, E");
		assert_string_equal(tree_sent(net, .to = "a", .type = WIRE_RESV), "D, E");
		assert_string_equal(tree_forwards(net, "B"), "D E");
	}
}

/* B has sent the Path on to c, which has not answered yet. */
static struct net *towards_peer(void **state, const struct net_message **path)
{
	struct net *net = tree_network(state, "A-B B-c");

	tree_graft(net, "A", tree_far_leaves(net, 3, "B c"));
	net_run(net, 100);
	*path = net_last(net, .to = "c", .type = WIRE_PATH);
	return net;
}

static size_t leaves_up(struct net *net)
{
	return net_tunnel(net, "A", TREE).leaves_up;
}

static void reserve(struct net *net, const struct net_message *path, const char *leaves)
{
	tree_say(net, tree_set_leaves(net, net_compose_resv(net, path, LABEL), leaves));
}

static void a_resv_without_a_list_is_for_the_whole_subgroup(void **state)
{
	const struct net_message *path;
	struct net *net = towards_peer(state, &path);

	reserve(net, path, "");
	assert_int_equal(leaves_up(net), 3);
}

static void a_neighbour_may_spread_its_reservation_over_resvs(void **state)
{
	const struct net_message *path;
	struct net *net = towards_peer(state, &path);

	for (int i = 0; i < 10; i++) {
		reserve(net, path, "192.0.2.1, 192.0.2.3");
		reserve(net, path, "192.0.2.2");
		net_run(net, SECONDS(44));
		assert_int_equal(leaves_up(net), 3);
	}
	assert_int_equal(net_count(net, .type = WIRE_RESV_TEAR), 0);
}

static void a_leaf_that_resvs_leave_out_is_withdrawn_after_two_periods(void **state)
{
	const struct net_message *path;
	struct net *net = towards_peer(state, &path);

	reserve(net, path, "");
	for (int i = 0; i < 2; i++) {
		assert_int_equal(leaves_up(net), 3);
		reserve(net, path, "192.0.2.1, 192.0.2.3");
		net_run(net, SECONDS(30));
	}
	assert_string_equal(tree_sent(net, .to = "A", .type = WIRE_RESV_TEAR), "192.0.2.2");
	assert_int_equal(leaves_up(net), 2);
}

static void a_change_of_recorded_routes_alone_is_held_back(void **state)
{
	const struct net_message *path;
	struct net *net = towards_peer(state, &path);
	struct net_message *resv = net_compose_resv(net, path, LABEL);

	for (uint8_t last = 1; last <= 4; last++) {
		const uint8_t hop[] = { 1, 8, 198, 51, 100, last, 32, 0 };
		struct writer *out = net_writer(net);

		wire_put_route(out, CLASS_RECORD_ROUTE, (struct span){ hop, sizeof(hop) });
		net_set_objects(net, resv, out);
		tree_say(net, resv);
	}
	net_run(net, SECONDS(1));
	assert_int_equal(net_count(net, .to = "A", .type = WIRE_RESV), 1);
	net_run(net, SECONDS(2));
	assert_int_equal(net_count(net, .to = "A", .type = WIRE_RESV), 2);
	assert_non_null(strstr(tree_sent(net, .to = "A"), "{B 198.51.100.4}"));
}

/* B takes one Path from a, and sends c one for each leaf. */
static struct net *reoriginating(void **state)
{
	struct net *net = tree_network(state, "a-B B-c");

	net_configure(net, "B", "{'interface': [{'name': 'c', 'max-descriptors': 1}]}");
	send_path(net, 7, tree_far_leaves(net, 2, "B c"));
	return net;
}

static void a_transit_that_splits_a_path_maps_subgroups_both_ways(void **state)
{
	struct net *net = reoriginating(state);
	const struct net_message *first = net_first(net, .to = "c"),
				 *last = net_last(net, .to = "c");
	const struct wire_error error = { .code = ERROR_ROUTING, .value = ROUTING_NO_ROUTE };
	struct net_message *resv_err;
	struct writer *out;

	assert_string_equal(tree_subgroup(net, first), "B/1");
	assert_string_equal(tree_subgroup(net, last), "B/2");
	assert_int_equal(last->wire.sender.lsp_id, 1);

	tree_say(net, tree_compose_error(net, first, error, "192.0.2.1"));
	assert_string_equal(tree_subgroup(net, net_last(net, .to = "a", .type = WIRE_PATH_ERR)),
			    "a/7");
	reserve(net, first, "");
	reserve(net, last, "");
	assert_string_equal(tree_sent(net, .to = "a", .type = WIRE_RESV), "192.0.2.1, 192.0.2.2");
	assert_string_equal(tree_subgroup(net, net_last(net, .to = "a")), "a/7");

	resv_err = net_compose(net, "a", "B", WIRE_RESV_ERR);
	out = net_writer(net);
	wire_put_session(out, &first->wire.session);
	wire_put_hop(out, &(struct wire_hop){ .address = resv_err->sent.packet.source });
	wire_put_error(
		out, &(struct wire_error){ resv_err->sent.packet.source, .code = ERROR_ADMISSION });
	wire_put_style(out, STYLE_SE);
	wire_put_sender(out, CLASS_FILTER_SPEC, &net_first(net, .from = "a")->wire.sender);
	net_set_objects(net, resv_err, out);
	tree_say(net, tree_set_leaves(net, resv_err, "192.0.2.2"));
	assert_int_equal(net_count(net, .to = "c", .type = WIRE_RESV_ERR), 1);
	assert_string_equal(tree_subgroup(net, net_last(net, .to = "c", .type = WIRE_RESV_ERR)),
			    "B/2");

	tree_say(net, tear(net, 7, ""));
	assert_string_equal(tree_subgroup(net, net_first(net, .to = "c", .type = WIRE_PATH_TEAR)),
			    "B/1");
	assert_string_equal(tree_subgroup(net, net_last(net, .to = "c", .type = WIRE_PATH_TEAR)),
			    "B/2");
}

static void only_the_branches_that_ask_get_a_confirmation(void **state)
{
	static const char *const peers[] = { "c", "d", "e" };
	struct net *net = tree_network(state, "A-B B-c B-d B-e");

	tree_graft(net, "A", "c {B c}, d {B d}, e {B e}");
	net_run(net, 100);
	for (size_t i = 0; i < ARRAY_SIZE(peers); i++) {
		struct net_message *resv =
			net_compose_resv(net, net_last(net, .to = peers[i]), LABEL);
		struct writer *out = net_writer(net);

		if (i)
			wire_put_address(out, CLASS_RESV_CONFIRM,
					 topology_router_id(resv->sent.from));
		net_set_objects(net, resv, out);
		net_send(net, resv);
	}
	net_run(net, 100);
	assert_string_equal(
		ADDR_TEXT(&net_last(net, .to = "A", .has = CLASS_RESV_CONFIRM)->wire.confirm),
		net_id(net, "B"));
	assert_int_equal(net_count(net, .to = "c", .type = WIRE_RESV_CONF), 0);
	assert_string_equal(tree_sent(net, .to = "d", .type = WIRE_RESV_CONF), "d");
	assert_string_equal(tree_sent(net, .to = "e", .type = WIRE_RESV_CONF), "e");
}

static void a_path_with_more_than_1024_leaves_is_refused(void **state)
{
	struct net *net = tree_network(state, "a-B B-c");

	net_set_mtu(net, "a", "B", 40000);
	send_path(net, 1, tree_far_leaves(net, 1025, "B c"));
	assert_int_equal(net_count(net, .to = "a", .code = ERROR_SYSTEM, .value = SYSTEM_LIMIT), 1);
	assert_int_equal(net_counters(net, "B").lsps, 0);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		NET_TEST(a_secondary_route_may_branch_from_one_that_comes_later),
		NET_TEST(a_secondary_route_after_the_first_leaf_is_ignored),
		NET_TEST(a_secondary_route_that_starts_nowhere_fails_only_its_own_leaf),
		NET_TEST(a_leaf_whose_secondary_route_ends_here_goes_no_further),
		NET_TEST(an_ero_is_made_up_when_only_later_leaves_have_routes),
		NET_TEST(the_same_subgroup_again_adds_and_removes_leaves),
		NET_TEST(a_tear_takes_the_leaves_that_it_lists_or_else_its_whole_subgroup),
		NET_TEST(a_subgroup_that_is_not_refreshed_expires_alone),
		NET_TEST(combining_subgroups_interrupts_no_leaf),
		NET_TEST(a_pruned_leaf_stays_only_until_its_replacement_is_up_or_gone),
		NET_TEST(a_path_right_behind_its_tear_is_answered_at_once),
		NET_TEST(a_resv_without_a_list_is_for_the_whole_subgroup),
		NET_TEST(a_neighbour_may_spread_its_reservation_over_resvs),
		NET_TEST(a_leaf_that_resvs_leave_out_is_withdrawn_after_two_periods),
		NET_TEST(a_change_of_recorded_routes_alone_is_held_back),
		NET_TEST(a_transit_that_splits_a_path_maps_subgroups_both_ways),
		NET_TEST(only_the_branches_that_ask_get_a_confirmation),
		NET_TEST(a_path_with_more_than_1024_leaves_is_refused),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
