/* RFC 8149 sections 4.2 and 5.3: S2L_SUB_LSP_FRAG in each message that has to be split. */
#include "net_tree.h"

#define LEAVES 300
#define SMALL_MTU 600

/* C has all the addresses that tree_far_leaves() gives. */
static struct net *chain(void **state, unsigned leaves)
{
	char buffer[32 * LEAVES];
	struct text addresses = text_over(buffer, sizeof(buffer));

	for (unsigned i = 1; i <= leaves; i++)
		text_printf(&addresses, "%s'192.0.%u.%u/32'", i > 1 ? "," : "", 2 + i / 256,
			    i % 256);
	return net_build(
		state,
		"{'routers': [{'name': 'A'}, {'name': 'B'}, {'name': 'C', 'addresses': [%s]},"
		" {'name': 'D'}, {'name': 'E'}], 'links': [{'between': ['A', 'B']},"
		" {'between': ['B', 'D'], 'area': 1}, {'between': ['D', 'E'], 'area': 1},"
		" {'between': ['E', 'C'], 'area': 1},"
		" {'between': ['B', 'E'], 'area': 1, 'metric': 100}]}",
		buffer);
}

static void limit(struct net *net, const char *router, const char *peer)
{
	net_configure(net, router, "{'interface': [{'name': '%s', 'max-descriptors': 1}]}", peer);
}

static void assert_fragment_precedes_leaves(const struct net_message *message, uint16_t id,
					    size_t number, size_t total)
{
	const uint8_t bytes[] = {
		0, 8, 204, 1, (uint8_t)(id >> 8), (uint8_t)id, (uint8_t)total, (uint8_t)number,
		0, 8, 50,  1
	};
	struct span objects = message->wire.objects;
	struct wire_raw_object object;

	while (wire_next_object(&objects, &object) && object.class != CLASS_S2L_SUB_LSP_FRAG)
		assert_int_not_equal(object.class, CLASS_S2L_SUB_LSP);
	assert_true(objects.length > 0);
	assert_memory_equal(object.bytes.data, bytes, sizeof(bytes));
}

/* The last list that matches is in several fragments, and has this many leaves in all. */
static void assert_split(struct net *net, const struct net_match *match, size_t leaves)
{
	const struct wire_fragment last = net_last_match(net, match)->wire.fragment;
	size_t number = 0, listed = 0;

	assert_true(last.total > 1);
	for (const struct net_message *at = NULL; (at = net_next_match(net, at, match));) {
		if (at->wire.fragment.id != last.id)
			continue;
		assert_fragment_precedes_leaves(at, last.id, ++number, last.total);
		listed += tree_leaf_count(at);
	}
	assert_int_equal(number, last.total);
	assert_int_equal(listed, leaves);
}

static void a_message_that_fits_is_no_fragment(void **state)
{
	struct net *net = chain(state, 20);

	tree_grow(net, "A", tree_far_leaves(net, 20, "B ~C"));
	net_unconfigure(net, "A", "{'tunnel': null}");
	net_run(net, 100);
	assert_int_equal(net_count(net, .has = CLASS_S2L_SUB_LSP_FRAG), 0);
}

static void an_ingress_splits_a_path_at_the_mtu_and_refreshes_it_unchanged(void **state)
{
	struct net *net = chain(state, LEAVES);
	const struct net_message *first;

	tree_grow(net, "A", tree_far_leaves(net, LEAVES, "B ~C"));
	assert_split(net, NET_MATCH(.from = "A", .type = WIRE_PATH), LEAVES);
	first = net_first(net, .from = "A");
	assert_in_range(first->wire.bytes.length, 1400, 1500 - 24);
	net_run(net, SECONDS(100));
	net_for_each_message (path, net, .from = "A", .type = WIRE_PATH)
		assert_int_equal(path->wire.fragment.id, first->wire.fragment.id);
	assert_true(net_is_up(net, "A", TREE));
}

static struct net *narrow_after_b(void **state, unsigned leaves)
{
	struct net *net = chain(state, leaves);

	net_set_mtu(net, "A", "B", 9000);
	net_set_mtu(net, "B", "D", SMALL_MTU);
	tree_grow(net, "A", tree_far_leaves(net, leaves, "B ~C"));
	return net;
}

static void a_transit_splits_a_path_into_subgroups_of_its_own(void **state)
{
	struct net *net = narrow_after_b(state, 100);
	unsigned id = 0;

	assert_string_equal(tree_places(net, .from = "A"), "-");
	assert_split(net, NET_MATCH(.from = "B", .type = WIRE_PATH), 100);
	net_for_each_message (path, net, .from = "B", .type = WIRE_PATH)
		assert_string_equal(tree_subgroup(net, path), net_text(net, "B/%u", ++id));
}

static void a_fragment_is_split_again_into_a_list_of_its_own(void **state)
{
	struct net *net = chain(state, 5);

	net_configure(net, "A", "{'interface': [{'name': 'B', 'max-descriptors': 3}]}");
	limit(net, "B", "D");
	tree_grow(net, "A", tree_far_leaves(net, 5, "B ~C"));
	assert_string_equal(tree_places(net, .from = "A"), "1/2 2/2");
	assert_string_equal(tree_places(net, .from = "B", .to = "D"), "1/3 2/3 3/3 1/2 2/2");
	/* What a transit need not split is whole as it sends it. */
	assert_string_equal(tree_places(net, .from = "D", .to = "E"), "- - - - -");
}

static void the_fragments_that_a_prune_leaves_are_numbered_anew(void **state)
{
	struct net *net = chain(state, 3);

	limit(net, "A", "B");
	tree_grow(net, "A", tree_far_leaves(net, 3, "B ~C"));
	tree_prune(net, "A", "192.0.2.2");
	net_run(net, 100);
	assert_int_equal(net_last(net, .from = "A", .type = WIRE_PATH)->wire.fragment.id, 2);
	tree_prune(net, "A", "192.0.2.1");
	net_run(net, 100);
	assert_string_equal(tree_places(net, .from = "A", .type = WIRE_PATH),
			    "1/3 2/3 3/3 1/2 2/2 -");
}

static void a_smaller_mtu_splits_a_live_path_without_loss(void **state)
{
	struct net *net = chain(state, 30);

	tree_grow(net, "A", tree_far_leaves(net, 30, "B ~C"));
	net_start_stream(net, "A", TREE);
	net_set_mtu(net, "B", "D", SMALL_MTU);
	net_run(net, SECONDS(1));
	assert_true(net_count(net, .from = "B", .type = WIRE_PATH, .has = CLASS_S2L_SUB_LSP_FRAG) >
		    1);
	assert_each_leaf_got_each_packet_once(net, "A", TREE);
	net_run(net, SECONDS(200));
	assert_true(net_is_up(net, "A", TREE));
	assert_int_equal(net_count(net, .type = WIRE_RESV_TEAR), 0);
}

static void a_resv_whose_recorded_routes_outgrow_the_mtu_is_split(void **state)
{
	struct net *net = chain(state, 40);

	tree_graft(net, "A", tree_far_leaves(net, 40, ""));
	tree_set(net, "A", "'cspf': false");
	net_set_mtu(net, "A", "B", SMALL_MTU);
	net_run(net, 100);
	assert_string_equal(tree_places(net, .from = "A"), "-");
	assert_split(net, NET_MATCH(.to = "A", .type = WIRE_RESV), 40);
	net_run(net, SECONDS(400));
	assert_true(net_is_up(net, "A", TREE));
}

static void an_error_for_leaves_of_several_subgroups_is_split(void **state)
{
	struct net *net = chain(state, 100);

	tree_grow(net, "A", tree_far_leaves(net, 100, "B ~C"));
	net_drop(net, .from = "A");
	net_fail_link(net, "B", "D");
	net_run(net, 10);
	assert_split(net, NET_MATCH(.to = "A", .type = WIRE_PATH_ERR), 100);
}

static void a_notify_is_split(void **state)
{
	struct net *net = chain(state, LEAVES);

	net_set_mtu(net, "A", "B", 9000);
	tree_graft(net, "A", tree_far_leaves(net, LEAVES, "B D"));
	tree_set(net, "A", "'notify': true");
	net_run(net, 100);
	net_drop(net, .from = "A");
	net_fail_link(net, "B", "D");
	net_run(net, 10);
	assert_split(net, NET_MATCH(.to = "A", .type = WIRE_NOTIFY), LEAVES);
}

/* It comes in IP fragments, and has an object of an unknown class. */
static void the_refusal_of_a_path_that_exceeds_the_mtu_is_split(void **state)
{
	static const uint8_t unknown[] = { 0, 4, 124, 1 };
	struct net *net = tree_network(state, "a-B B-c");
	struct net_message *path =
		tree_compose_path(net, "a", "B", 1, tree_far_leaves(net, LEAVES, ""));
	struct writer *out = net_writer(net);

	writer_bytes(out, (struct span){ unknown, sizeof(unknown) });
	net_set_objects(net, path, out);
	net_deliver(net, path);
	net_run(net, 10);
	assert_split(net, NET_MATCH(.to = "a", .type = WIRE_PATH_ERR), LEAVES);
}

static void a_resv_tear_is_split(void **state)
{
	struct net *net = chain(state, 3);

	limit(net, "C", "E");
	tree_grow(net, "A", tree_far_leaves(net, 3, "B ~C"));
	net_stop(net, "C");
	net_run(net, 100);
	assert_split(net, NET_MATCH(.from = "C", .type = WIRE_RESV_TEAR), 3);
	assert_false(net_tunnel(net, "A", TREE).up);
}

static void the_tear_of_a_path_that_was_split_is_split_alike(void **state)
{
	struct net *net = narrow_after_b(state, 100);

	net_unconfigure(net, "A", "{'tunnel': null}");
	net_run(net, 100);
	assert_string_equal(tree_places(net, .from = "A", .type = WIRE_PATH_TEAR), "-");
	assert_split(net, NET_MATCH(.from = "B", .type = WIRE_PATH_TEAR), 100);
	assert_int_equal(net_counters(net, "C").lsps, 0);
}

static enum net_verdict note_id(struct net *net UNUSED, struct net_message *message, void *context)
{
	if (message->wire.type == WIRE_RESV)
		*(uint16_t *)context = message->wire.fragment.id;
	return NET_PASS;
}

static void ids_count_from_1_for_each_type_and_wrap_from_65535_to_1(void **state)
{
	struct net *net = tree_network(state, "a-B B-c");
	const struct net_message *path = tree_compose_path(net, "a", "B", 1, "B, 10.0.1.2");
	uint16_t id = 0;

	limit(net, "B", "a");
	limit(net, "B", "c");
	/* Each repetition of the Path is answered with a Resv, in two fragments. */
	for (int i = 0; i < 3; i++)
		tree_say(net, path);
	tree_say(net, tree_compose_path(net, "a", "B", 2, tree_far_leaves(net, 2, "B c")));
	assert_int_equal(net_last(net, .to = "a", .type = WIRE_RESV)->wire.fragment.id, 3);
	assert_int_equal(net_last(net, .to = "c", .type = WIRE_PATH)->wire.fragment.id, 1);

	net_stop_capture(net);
	net_filter(net, note_id, &id);
	for (unsigned expected = 4; expected <= UINT16_MAX + 1; expected++) {
		net_deliver(net, path);
		net_run(net, 1);
		assert_int_equal(id, expected > UINT16_MAX ? 1 : expected);
	}
}

static void more_than_255_fragments_go_out_as_several_lists(void **state)
{
	struct net *net = chain(state, LEAVES);
	const struct net_message *first;

	limit(net, "A", "B");
	tree_grow(net, "A", tree_far_leaves(net, LEAVES, "B ~C"));
	first = net_first(net, .from = "A");
	assert_fragment_precedes_leaves(first, 1, 1, 255);
	assert_split(net, NET_MATCH(.from = "A"), LEAVES - 255);
}

/* The leaves share the link from E to C, so no part of them can take the better way alone. */
static void a_request_of_more_than_255_fragments_still_finds_the_better_path(void **state)
{
	struct net *net = chain(state, LEAVES);

	limit(net, "A", "B");
	tree_grow(net, "A", tree_far_leaves(net, LEAVES, "B ~C"));
	tree_set(net, "A", "'reoptimize-method': 'sub-group'");
	net_set_metric(net, "B", "E", 1);
	net_reoptimize(net, "A", TREE);
	net_run(net, 100);
	assert_string_equal(net_route(net, "A", TREE), "A B E C");
	assert_true(net_is_up(net, "A", TREE));
}

static bool is_passed_on(void **state, bool multipoint, struct span object)
{
	struct net *net = tree_network(state, "a-B B-C");
	struct net_message *path = multipoint ? tree_compose_path(net, "a", "B", 1, "C")
					      : net_compose_path(net, "a", "B", "C", 0);
	struct writer *out = net_writer(net);
	struct span sent;

	writer_bytes(out, object);
	net_set_objects(net, path, out);
	tree_say(net, path);
	assert_int_equal(net_count(net, .to = "a", .type = WIRE_RESV), 1);
	sent = net_last(net, .to = "C")->wire.bytes;
	return memmem(sent.data, sent.length, object.data, object.length);
}

/* Juniper has a private object with the same class and C-Type. */
static void a_class_204_that_is_no_fragment_is_passed_on_untouched(void **state)
{
	static const uint8_t valid[] = { 0, 8, 204, 1, 0, 9, 2, 1 };
	static const uint8_t longer[] = { 0, 12, 204, 1, 0, 1, 0, 4, 1, 4, 0, 0 };
	static const uint8_t invalid[][8] = {
		{ 0, 8, 204, 1, 0, 0, 2, 1 }, { 0, 8, 204, 1, 0, 9, 0, 0 },
		{ 0, 8, 204, 1, 0, 9, 2, 0 }, { 0, 8, 204, 1, 0, 9, 2, 3 },
		{ 0, 8, 204, 2, 0, 9, 2, 1 },
	};

	assert_false(is_passed_on(state, true, (struct span){ valid, sizeof(valid) }));
	assert_true(is_passed_on(state, false, (struct span){ valid, sizeof(valid) }));
	assert_true(is_passed_on(state, true, (struct span){ longer, sizeof(longer) }));
	for (size_t i = 0; i < ARRAY_SIZE(invalid); i++)
		assert_true(
			is_passed_on(state, true, (struct span){ invalid[i], sizeof(invalid[i]) }));
}

static void a_fragment_object_before_every_leaf_is_read_as_one(void **state)
{
	struct net *net = tree_network(state, "a-B B-C C-D");

	tree_say(net,
		 tree_set_fragment(net, tree_compose_path(net, "a", "B", 1, "C {B C}, D {C D}"), 9,
				   1, 2));
	assert_string_equal(tree_forwards(net, "B"), "C D");
	assert_int_equal(net_count(net, .from = "B", .has = CLASS_S2L_SUB_LSP_FRAG), 0);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		NET_TEST(a_message_that_fits_is_no_fragment),
		NET_TEST(an_ingress_splits_a_path_at_the_mtu_and_refreshes_it_unchanged),
		NET_TEST(a_transit_splits_a_path_into_subgroups_of_its_own),
		NET_TEST(a_fragment_is_split_again_into_a_list_of_its_own),
		NET_TEST(the_fragments_that_a_prune_leaves_are_numbered_anew),
		NET_TEST(a_smaller_mtu_splits_a_live_path_without_loss),
		NET_TEST(a_resv_whose_recorded_routes_outgrow_the_mtu_is_split),
		NET_TEST(an_error_for_leaves_of_several_subgroups_is_split),
		NET_TEST(a_notify_is_split),
		NET_TEST(the_refusal_of_a_path_that_exceeds_the_mtu_is_split),
		NET_TEST(a_resv_tear_is_split),
		NET_TEST(the_tear_of_a_path_that_was_split_is_split_alike),
		NET_TEST(ids_count_from_1_for_each_type_and_wrap_from_65535_to_1),
		NET_TEST(more_than_255_fragments_go_out_as_several_lists),
		NET_TEST(a_request_of_more_than_255_fragments_still_finds_the_better_path),
		NET_TEST(a_class_204_that_is_no_fragment_is_passed_on_untouched),
		NET_TEST(a_fragment_object_before_every_leaf_is_read_as_one),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
