/* RFC 4090 sections 6.4.3 to 7.2: a failure, the repair, and life on the bypass. */
#include "net_protect.h"

#define LINK "'protect': 'link', 'bandwidth': '10M'"
#define NODE "'protect': 'node', 'bandwidth': '10M'"
/* A stream has a packet on each link, and a router has two links on the way. */
#define IN_FLIGHT 2

static struct net *loaded(struct net *net, bool pinned, const char *members)
{
	net_protect_all(net);
	net_signal_protected(net, pinned, members);
	net_load_tunnel(net, "a", "t");
	return net;
}

static void assert_lost_at_most(struct net *net, const char *receiver, uint64_t packets)
{
	const struct net_reception got = net_reception(net, "a", "t", receiver);

	assert_in_range(got.lost, 0, packets);
	assert_int_equal(got.duplicates, 0);
}

/* The same LSP, with nothing timed out at its ends, until it is torn down. */
static void assert_lives_on(struct net *net, const char *route, uint64_t lost)
{
	uint64_t serial = net_lsp(net, "d", "t").serial;

	net_run_checked(net, SECONDS(2));
	assert_lost_at_most(net, "d", lost);
	assert_string_equal(net_route(net, "a", "t"), route);
	for (int third = 0; third < 3; third++) {
		net_run(net, THREE_LIFETIMES_MS / 3);
		assert_string_equal(net_route(net, "a", "t"), route);
	}
	assert_int_equal(net_lsp(net, "d", "t").serial, serial);
	net_check(net);
	assert_torn_down_cleanly(net);
}

static void traffic_switches_before_the_engine_has_run(void **state)
{
	struct net *net = loaded(net_ladder(state, ""), true, LINK);
	uint32_t merge_label = net_lsp(net, "c", "t").in_label;
	uint32_t bypass_label = net_lsp(net, "x", net_branch(net, "b", "t").bypass).in_label;

	net_forget(net);
	net_fail_link(net, "b", "c");
	assert_string_equal(net_labels(net, "a", "t"),
			    net_text(net, "a [%u] b [%u %u] x [%u] c [] d",
				     net_lsp(net, "b", "t").in_label, bypass_label, merge_label,
				     merge_label));
	assert_int_equal(net_count(net, .from = "b"), 0);
}

static void a_pinned_lsp_outlives_its_link(void **state)
{
	struct net *net = loaded(net_ladder(state, ""), true, LINK);

	net_fail_link(net, "b", "c");
	net_run(net, SECONDS(1));
	assert_string_equal(net_recorded_flags(net, "a"), "3 1 0");
	assert_int_equal(net_counters(net, "b").local_repairs, 1);
	assert_lives_on(net, "a b x c d", IN_FLIGHT);
}

static void a_pinned_lsp_outlives_a_router_and_merges_at_the_egress(void **state)
{
	struct net *net = loaded(net_ladder(state, ""), true, NODE);

	net_fail_router(net, "c");
	net_run(net, SECONDS(1));
	assert_string_equal(net_recorded_flags(net, "a"), "b 0");
	assert_lives_on(net, "a b y d", IN_FLIGHT);
}

static void the_ingress_repairs_under_another_address(void **state)
{
	struct net *net = loaded(net_ladder(state, ""), true, NODE);
	const struct net_message *path;

	net_forget(net);
	net_fail_router(net, "b");
	net_run(net, 100);
	path = net_last(net, .from = "a", .to = "c", .type = WIRE_PATH);
	assert_string_not_equal(ADDR_TEXT(&path->wire.sender.address), net_id(net, "a"));
	assert_lives_on(net, "a x c d", IN_FLIGHT);
}

static void the_last_link_is_repaired_with_each_kind_of_egress_label(void **state)
{
	static const char *const labels[] = { "implicit-null", "explicit-null", "real" };

	for (size_t i = 0; i < ARRAY_SIZE(labels); i++) {
		struct net *net = net_ladder(state, "");

		net_configure(net, "d", "{'labels': {'egress': '%s'}}", labels[i]);
		loaded(net, true, LINK);
		net_fail_link(net, "c", "d");
		assert_lives_on(net, "a b c y d", IN_FLIGHT);
	}
}

static void the_router_that_was_bypassed_cannot_tear_the_lsp_down(void **state)
{
	struct net *net = loaded(net_ladder(state, ""), true, NODE);

	net_fail_link(net, "a", "b");
	assert_lives_on(net, "a x c d", IN_FLIGHT);
	assert_int_not_equal(net_count(net, .from = "b", .to = "c", .type = WIRE_PATH_TEAR), 0);
}

static void the_backup_path_is_as_section_6_4_3_has_it(void **state)
{
	struct net *net = loaded(net_ladder(state, ""), true, LINK);
	const struct net_message *path, *resv;
	struct wire_descriptor descriptor = { 0 };

	/* IP would go by y, so only the labels lead through x. */
	net_signal(net, "b", "mine", "c", "'bypass-for': 'c', %s", net_via(net, "x c"));
	net_set_metric(net, "b", "x", 500);
	net_set_metric(net, "a", "x", 500);
	net_forget(net);
	net_fail_link(net, "b", "c");
	net_run(net, 100);
	path = net_first(net, .from = "b", .to = "c", .type = WIRE_PATH);
	assert_ptr_equal(path->sent.in, net_end(net, "c", "x"));
	assert_string_equal(ADDR_TEXT(&path->wire.sender.address), "10.255.0.2");
	assert_string_equal(ADDR_TEXT(&path->wire.hop.address), "10.255.0.2");
	assert_int_equal(path->wire.sender.lsp_id, net_lsp_id(net, "a", "t"));
	assert_int_equal(path->wire.attribute.flags, SESSION_LABEL_RECORDING | SESSION_SE_STYLE);
	assert_false(wire_has(&path->wire, CLASS_FAST_REROUTE));
	assert_string_equal(net_hops(net, path->wire.explicit_route, ROUTE_EXPLICIT),
			    "10.255.0.3, 10.255.0.4");
	resv = net_first(net, .from = "c", .to = "b", .type = WIRE_RESV);
	assert_true(wire_next_descriptor(&resv->wire, &descriptor));
	assert_string_equal(ADDR_TEXT(&descriptor.filter.address), "10.255.0.2");
	/* Section 7.1.1: what goes on is the Path of the protected LSP. */
	assert_true(net_count(net, .from = "c", .to = "d", .has = CLASS_FAST_REROUTE));
	net_for_each_message (onward, net, .from = "c", .to = "d", .has = CLASS_FAST_REROUTE) {
		assert_string_equal(ADDR_TEXT(&onward->wire.sender.address), "10.255.0.1");
		assert_true(onward->wire.attribute.flags & SESSION_LOCAL_PROTECTION);
	}
	assert_int_equal(net_count(net, .from = "c", .to = "d", .type = WIRE_PATH_TEAR), 0);
}

/* Past the merge point it has none, as before. */
static void the_backup_of_an_lsp_that_follows_ip_has_an_explicit_route(void **state)
{
	struct net *net =
		loaded(net_sketch(state, "a b; b c; c d; b x; x c"), false, LINK ", 'cspf': false");
	const struct net_message *path;

	net_drop(net, .type = WIRE_PATH_ERR);
	net_forget(net);
	net_fail_link(net, "b", "c");
	net_run(net, SECONDS(1));
	path = net_first(net, .from = "b", .to = "c", .type = WIRE_PATH);
	assert_string_equal(net_hops(net, path->wire.explicit_route, ROUTE_EXPLICIT), "10.255.0.3");
	assert_false(
		wire_has(&net_last(net, .from = "c", .to = "d", .has = CLASS_FAST_REROUTE)->wire,
			 CLASS_EXPLICIT_ROUTE));
	assert_string_equal(net_route(net, "a", "t"), "a b x c d");
	assert_lost_at_most(net, "d", IN_FLIGHT);
}

static void told_25_3_the_ingress_makes_before_it_breaks(void **state)
{
	struct net *net = loaded(net_ladder(state, ""), false, LINK);
	uint16_t before = net_lsp_id(net, "a", "t");
	const struct net_message *notice;

	net_fail_link(net, "b", "c");
	net_run_checked(net, SECONDS(10));
	notice = net_first(net, .to = "a", .type = WIRE_PATH_ERR, .code = 25, .value = 3);
	assert_string_equal(ADDR_TEXT(&notice->wire.error.node), net_id(net, "b"));
	assert_int_not_equal(net_lsp_id(net, "a", "t"), before);
	assert_string_equal(net_route(net, "a", "t"), "a x c d");
	assert_lost_at_most(net, "d", IN_FLIGHT);
	assert_null(net_find_lsp(net, "b", "t"));
	assert_string_equal(net_bypass_route(net, "x", "t"), "x b y c");
	net_check(net);
	assert_torn_down_cleanly(net);
}

static void the_notice_is_repeated_but_logged_once(void **state)
{
	struct net *net = loaded(net_ladder(state, ""), true, LINK);

	net_reception(net, "a", "t", "d");
	net_fail_link(net, "b", "c");
	net_fail_link(net, "c", "d");
	net_run(net, THREE_LIFETIMES_MS);
	assert_true(net_count(net, .from = "b", .code = 25, .value = 3) > 10);
	assert_int_equal(net_logged(net, "b", "(25/3)"), 1);
	assert_int_equal(net_logged(net, "c", "(25/3)"), 1);
}

static void a_new_mtu_is_no_failure(void **state)
{
	struct net *net = loaded(net_ladder(state, ""), true, LINK);

	net_set_mtu(net, "b", "c", 9000);
	assert_string_equal(net_route(net, "a", "t"), "a b c d");
	net_run(net, SECONDS(1));
	assert_int_equal(net_counters(net, "b").local_repairs, 0);
	net_fail_link(net, "b", "c");
	assert_string_equal(net_route(net, "a", "t"), "a b x c d");
}

static void an_ingress_that_repairs_moves_too(void **state)
{
	struct net *net = loaded(net_ladder(state, ""), false, LINK);

	net_fail_link(net, "a", "b");
	net_run_checked(net, SECONDS(10));
	assert_string_equal(net_route(net, "a", "t"), "a x c d");
	assert_lost_at_most(net, "d", IN_FLIGHT);
	assert_null(net_find_lsp(net, "b", "t"));
}

static void once_the_link_is_back_the_ingress_returns_to_it(void **state)
{
	struct net *net = loaded(net_ladder(state, ""), true, LINK);

	net_fail_link(net, "b", "c");
	net_run(net, SECONDS(10));
	net_restore_link(net, "b", "c");
	net_run_until(net, strcmp(net_route(net, "a", "t"), "a b c d") == 0, SECONDS(120));
	net_run(net, SECONDS(5));
	net_fail_link(net, "b", "c");
	assert_lives_on(net, "a b x c d", 2 * IN_FLIGHT);
}

static void two_links_of_one_lsp_are_repaired_one_after_the_other(void **state)
{
	struct net *net = loaded(net_ladder(state, ""), true, LINK);

	net_fail_link(net, "b", "c");
	net_run(net, SECONDS(5));
	net_fail_link(net, "c", "d");
	assert_lives_on(net, "a b x c y d", 2 * IN_FLIGHT);
}

static void a_bypass_in_use_may_itself_move(void **state)
{
	struct net *net = loaded(net_ladder(state, ""), true, LINK);

	net_fail_link(net, "b", "c");
	net_run(net, SECONDS(5));
	net_drain(net, "x", NULL);
	net_run(net, SECONDS(5));
	assert_lives_on(net, "a b y c d", IN_FLIGHT);
}

static void an_lsp_goes_down_with_the_bypass_that_carries_it(void **state)
{
	struct net *net = loaded(net_ladder(state, ""), true, LINK);

	net_fail_link(net, "c", "d");
	net_run(net, SECONDS(5));
	net_fail_link(net, "y", "d");
	net_run_checked(net, SECONDS(1));
	assert_false(net_is_up(net, "a", "t"));
	assert_int_equal(net_logged(net, "c", "its bypass to 10.255.0.4 is down"), 1);
	net_reception(net, "a", "t", "d");
	net_unconfigure(net, "a", "{'tunnel': [{'name': 't'}]}");
	assert_nothing_left(net);
}

static void without_a_backup_path_the_merge_point_waits_one_lifetime(void **state)
{
	struct net *net = net_ladder(state, "");

	net_signal_protected(net, true, LINK);
	/* The lifetime runs from the failure, and not from the last refresh. */
	net_drop(net, .from = "b", .to = "c", .type = WIRE_PATH);
	net_run(net, SECONDS(100));
	net_fail_link(net, "b", "c");
	net_run(net, SECONDS(150));
	assert_false(net_is_up(net, "a", "t"));
	assert_non_null(net_find_lsp(net, "d", "t"));
	net_run(net, SECONDS(10));
	assert_null(net_find_lsp(net, "d", "t"));
}

static void unnumbered_links_are_protected_in_both_encodings(void **state)
{
	static const char *const encodings[] = { "rfc3477", "draft" };

	for (size_t i = 0; i < 2 * ARRAY_SIZE(encodings); i++) {
		char buffer[64];
		struct text members = text_over(buffer, sizeof(buffer));
		struct net *net;

		text_printf(&members, ", 'unnumbered': {'encoding': '%s'}", encodings[i / 2]);
		net = loaded(net_ladder(state, members.data), false, i % 2 ? NODE : LINK);
		/* The ingress cannot move, though its route names each link. */
		net_drop(net, .type = WIRE_PATH_ERR);
		assert_string_equal(net_recorded_flags(net, "a"), i % 2 ? "9 1 0" : "1 1 0");
		net_fail_link(net, "b", "c");
		assert_lives_on(net, i % 2 ? "a b y d" : "a b x c d", IN_FLIGHT);
	}
}

static void the_flags_are_in_the_unnumbered_subobject_too(void **state)
{
	struct net *net = loaded(net_ladder(state, ", 'unnumbered': {}"), false, NODE);
	struct leaf_view leaf;
	struct route_hop hop;

	leaf_view(lsp_next_leaf(net_find_lsp(net, "a", "t"), NULL), &leaf);
	do
		assert_true(route_next(&leaf.recorded_route, ROUTE_RECORDED, &hop));
	while (hop.kind != HOP_UNNUMBERED);
	assert_int_equal(hop.flags, RECORD_PROTECTION_AVAILABLE | RECORD_NODE_PROTECTION);
}

static void the_drafts_subobject_says_that_its_link_is_protected(void **state)
{
	struct net *net =
		loaded(net_ladder(state, ", 'unnumbered': {'encoding': 'draft'}"), false, NODE);
	struct span route = net_lsp(net, "c", "t").recorded_route;
	struct route_hop hop;

	assert_true(route_next(&route, ROUTE_RECORDED, &hop));
	assert_int_equal(hop.kind, HOP_UNNUMBERED_DRAFT);
	assert_int_equal(hop.flags, RECORD_PROTECTION_AVAILABLE);
}

static enum net_verdict clear_protection_flag(struct net *net, struct net_message *message,
					      void *context UNUSED)
{
	struct wire_session_attribute attribute = message->wire.attribute;
	struct writer *out = net_writer(net);

	if (attribute.flags & SESSION_LOCAL_PROTECTION) {
		attribute.flags &= (uint8_t)~SESSION_LOCAL_PROTECTION;
		wire_put_session_attribute(out, &attribute);
		net_set_objects(net, message, out);
	}
	return NET_PASS;
}

static void but_not_if_fast_reroute_alone_asked_for_that(void **state)
{
	struct net *net = net_ladder(state, ", 'unnumbered': {'encoding': 'draft'}");
	struct route_hop hop;
	struct span route;

	net_filter(net, clear_protection_flag, NULL);
	route = net_lsp(loaded(net, false, NODE), "c", "t").recorded_route;
	assert_int_equal(net_branch(net, "b", "t").protection, PROTECTION_READY);
	assert_true(route_next(&route, ROUTE_RECORDED, &hop));
	assert_int_equal(hop.kind, HOP_UNNUMBERED_DRAFT);
	assert_int_equal(hop.flags, 0);
}

/* b is bypassed but alive, and repairs too. Its state runs out, and it sends a PathTear. */
static void a_bypassed_router_cannot_take_the_lsp_back_by_a_repair_of_its_own(void **state)
{
	struct net *net = net_sketch(
		state, "a b; b c; a x: 'metric': 50; b x: 'metric': 50; x c: 'metric': 50");

	net_configure(net, "a", "{'interface': [{'name': 'b', 'protect': true}]}");
	net_configure(net, "b", "{'interface': [{'name': 'c', 'protect': true}]}");
	net_signal(net, "a", "t", "c", "'protect': 'node', %s", net_via(net, "b c"));
	net_run(net, SECONDS(1));
	net_fail_link(net, "a", "b");
	net_run(net, SECONDS(1));
	net_fail_link(net, "b", "c");
	for (size_t i = 0; i < 300; i++) {
		struct lsp_view merged;

		net_run(net, SECONDS(1));
		merged = net_lsp(net, "c", "t");
		assert_string_equal(ADDR_TEXT(&merged.previous_hop), net_id(net, "a"));
	}
	assert_string_equal(net_route(net, "a", "t"), "a x c");
}

static void a_parallel_link_is_a_bypass_without_a_label(void **state)
{
	struct net *net = net_sketch(state, "a b; b c; c d; b c: 'metric': 20");

	loaded(net, false, LINK);
	net_drop(net, .type = WIRE_PATH_ERR);
	net_fail_link(net, "b", "c");
	assert_lives_on(net, "a b c d", IN_FLIGHT);
}

static void an_lsp_that_follows_ip_stays_on_its_bypass_until_the_ingress_moves(void **state)
{
	struct net *net = loaded(net_ladder(state, ""), false, LINK ", 'cspf': false");

	net_fail_link(net, "b", "c");
	net_run_checked(net, SECONDS(10));
	assert_string_equal(net_route(net, "a", "t"), "a x c d");
	assert_lost_at_most(net, "d", IN_FLIGHT);
}

#define HELLO_MS 100
/* Three Hellos and a half, from the last that was heard. */
#define DETECTION_MS (4 * HELLO_MS)

static struct net *ladder_with(void **state, const char *router, const char *interface)
{
	struct net *net = net_ladder(state, "");

	for (size_t i = 0; i < 2 * net_topology(net)->link_count; i++) {
		const struct topology_end *end = topology_end_at(net_topology(net), i);

		net_configure(net, end->router->name, "{%s'interface': [{'name': '%s'%s}]}", router,
			      end->interface, interface);
	}
	return net;
}

static void watch(struct net *net, const char *router, const char *peer)
{
	net_configure(net, router, "{'interface': [{'name': '%s', 'hello': {'interval-ms': %d}}]}",
		      peer, HELLO_MS);
}

/* A neighbour that is watched is never forgotten. */
static void unwatch(struct net *net, const char *router, const char *peer)
{
	net_unconfigure(net, router, "{'interface': [{'name': '%s', 'hello': null}]}", peer);
}

static void a_hello_timeout_switches_while_carrier_stays(void **state)
{
	struct net *net = net_ladder(state, "");

	watch(net, "b", "c");
	loaded(net, true, NODE);
	net_crash(net, "c");
	net_run(net, 2 * HELLO_MS);
	assert_string_equal(net_route(net, "a", "t"), "a b c d");
	net_run(net, DETECTION_MS - 2 * HELLO_MS);
	assert_string_equal(net_route(net, "a", "t"), "a b y d");
	net_run(net, 10);
	net_fail_router(net, "c");
	unwatch(net, "b", "c");
	assert_lives_on(net, "a b y d", 0);
}

static void a_link_that_falls_silent_is_given_up_at_both_ends(void **state)
{
	struct net *net = net_ladder(state, "");
	const struct sim_faults silence = { .loss = 1 };

	watch(net, "b", "c");
	watch(net, "c", "b");
	loaded(net, true, LINK);
	sim_set_faults(net_sim(net), net_end(net, "b", "c"), &silence);
	sim_set_faults(net_sim(net), net_end(net, "c", "b"), &silence);
	net_run(net, SECONDS(10));
	/* The merge point's Resv goes by IP, so the IGP has to notice too. */
	net_set_metric(net, "b", "c", 1000);
	unwatch(net, "b", "c");
	unwatch(net, "c", "b");
	assert_lives_on(net, "a b x c d", 0);
}

static void a_next_hop_that_has_lost_its_state_gets_the_lsp_anew(void **state)
{
	struct net *net = net_ladder(state, "");

	watch(net, "b", "c");
	watch(net, "x", "c");
	net_protect_all(net);
	net_signal_protected(net, true, LINK);
	net_restart(net, "c");
	net_run_checked(net, SECONDS(10));
	assert_string_equal(net_route(net, "a", "t"), "a b c d");
}

static void a_repair_lasts_however_neighbours_refresh(void **state)
{
	static const struct {
		const char *router, *interface;
	} cases[] = {
		{ "'refresh-reduction': false, ", "" },
		{ "", ", 'bundle': true" },
		{ "", ", 'hello': {'node-id': true}" }, /* and so refresh is long */
		{ "", ", 'authentication': {'key': [{'id': '1', 'secret': 'one for all links'}]}" },
	};

	for (size_t i = 0; i < 2 * ARRAY_SIZE(cases); i++) {
		struct net *net = ladder_with(state, cases[i / 2].router, cases[i / 2].interface);

		net_protect_all(net);
		net_signal(net, "a", "t", "d", "%s, %s", i % 2 ? NODE : LINK,
			   net_via(net, "b c d"));
		net_run(net, SECONDS(100));
		net_load_tunnel(net, "a", "t");
		net_fail_link(net, "b", "c");
		net_run(net, SECONDS(1));
		assert_lost_at_most(net, "d", IN_FLIGHT);
		net_run(net, THREE_LIFETIMES_MS);
		assert_string_equal(net_route(net, "a", "t"), i % 2 ? "a b y d" : "a b x c d");
		net_unconfigure(net, "a", "{'tunnel': [{'name': 't'}]}");
		net_run(net, SECONDS(3));
		assert_null(net_find_lsp(net, "d", "t"));
	}
}

static void a_backup_path_that_is_lost_is_repeated_soon(void **state)
{
	struct net *net = loaded(net_ladder(state, ""), true, LINK);

	net_drop(net, .from = "b", .to = "c", .type = WIRE_PATH);
	net_fail_link(net, "b", "c");
	net_run(net, 100);
	net_pass(net);
	net_run(net, SECONDS(3));
	assert_string_equal(net_lsp(net, "c", "t").in_interface, "bypass");
}

static void protection_returns_after_each_router_has_restarted_gracefully(void **state)
{
	static const char *const routers[] = { "a", "b", "c", "x" };

	for (size_t i = 0; i < ARRAY_SIZE(routers); i++) {
		struct net *net = ladder_with(state, "'graceful-restart': {}, ", "");

		loaded(net, true, LINK);
		sim_restart_daemon(net_sim(net), net_router(net, routers[i]));
		net_run(net, SECONDS(10));
		assert_lost_at_most(net, "d", 0);
		net_run(net, SECONDS(200));
		assert_string_equal(net_bypass_route(net, "a", "t"), "a x b");
		net_fail_link(net, "b", "c");
		assert_string_equal(net_route(net, "a", "t"), "a b x c d");
	}
}

static void what_is_nested_in_a_protected_adjacency_follows_it(void **state)
{
	struct net *net = net_ladder(state, "");

	net_protect_all(net);
	net_signal(net, "b", "fa", "d", LINK ", 'adjacency': {'local-id': 9, 'te-metric': 1}, %s",
		   net_via(net, "c d"));
	net_signal(net, "a", "t", "d", "%s", net_via(net, "b b#9"));
	net_run(net, SECONDS(5));
	assert_string_equal(net_branch(net, "b", "t").interface, "fa");
	net_load_tunnel(net, "a", "t");
	net_fail_link(net, "b", "c");
	net_run_checked(net, SECONDS(2));
	assert_string_equal(net_route(net, "a", "t"), "a b x c d");
	assert_lost_at_most(net, "d", IN_FLIGHT);
}

static struct net *tree(void **state, bool pinned)
{
	struct net *net = net_ladder(state, "");

	net_protect_all(net);
	net_configure(net, "a",
		      "{'tunnel': [{'name': 't', " LINK ", 'prefix': ['232.1.1.1/32'], 'leaf': ["
		      "{'destination': '10.255.0.3', %s}, {'destination': '10.255.0.4', %s}, "
		      "{'destination': '10.255.0.6', %s}]}]}",
		      net_via(net, pinned ? "b c" : "~c"), net_via(net, pinned ? "b c d" : "~d"),
		      net_via(net, "b y"));
	net_run(net, SECONDS(10));
	net_start_stream(net, "a", "t");
	net_run(net, 10);
	return net;
}

static void a_branch_of_a_tree_is_repaired_and_the_others_lose_nothing(void **state)
{
	struct net *net = tree(state, true);

	net_fail_link(net, "b", "c");
	net_run(net, SECONDS(1));
	assert_lost_at_most(net, "y", 0);
	assert_lost_at_most(net, "c", IN_FLIGHT);
	assert_lives_on(net, "a b x c, a b x c d, a b y", IN_FLIGHT);
}

static void a_repaired_tree_can_lose_and_gain_leaves(void **state)
{
	struct net *net = tree(state, true);

	net_fail_link(net, "b", "c");
	net_run(net, SECONDS(1));
	assert_lost_at_most(net, "d", IN_FLIGHT);
	net_unconfigure(net, "a",
			"{'tunnel': [{'name': 't', 'leaf': [{'destination': '10.255.0.4'}]}]}");
	net_configure(net, "a",
		      "{'tunnel': [{'name': 't', 'leaf': [{'destination': '10.255.0.5'}]}]}");
	net_run_checked(net, SECONDS(5));
	assert_null(net_find_lsp(net, "d", "t"));
	assert_string_equal(net_route(net, "a", "t"), "a b x c, a b y, a x");
	net_check(net);
}

static void a_repaired_tree_is_replaced_without_loss(void **state)
{
	struct net *net = tree(state, false);

	net_fail_link(net, "b", "c");
	net_run_checked(net, SECONDS(10));
	assert_int_equal(net_counters(net, "b").local_repairs, 1);
	assert_int_not_equal(net_branch(net, "b", "t").protection, PROTECTION_IN_USE);
	assert_int_equal(net_counters(net, "a").reoptimizations, 1);
	assert_lost_at_most(net, "d", IN_FLIGHT);
	net_check(net);
	assert_torn_down_cleanly(net);
}

/* The flags that b has recorded on the way to each leaf, as the ingress has them. */
static const char *flags_of_b(struct net *net)
{
	const struct lsp *lsp = net_find_lsp(net, "a", "t");
	const char *flags = "";

	for (const struct leaf *leaf = NULL; (leaf = lsp_next_leaf(lsp, leaf));) {
		struct leaf_view view;
		struct route_hop hop;

		leaf_view(leaf, &view);
		assert_true(route_next(&view.recorded_route, ROUTE_RECORDED, &hop));
		assert_string_equal(ADDR_TEXT(&hop.prefix.addr), net_id(net, "b"));
		flags = net_text(net, "%s%s%x", flags, *flags ? " " : "",
				 hop.flags & ~RECORD_NODE_ID);
	}
	return flags;
}

/* RFC 4875 section 15: what holds for the RRO holds for the secondary ones. */
static void each_leaf_of_a_tree_has_the_flags_of_its_own_branch(void **state)
{
	struct net *net = tree(state, true);

	assert_string_equal(flags_of_b(net), "1 1 1");
	net_fail_link(net, "b", "y");
	net_run(net, SECONDS(1));
	assert_string_equal(flags_of_b(net), "1 1 3");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		NET_TEST(traffic_switches_before_the_engine_has_run),
		NET_TEST(a_pinned_lsp_outlives_its_link),
		NET_TEST(a_pinned_lsp_outlives_a_router_and_merges_at_the_egress),
		NET_TEST(the_ingress_repairs_under_another_address),
		NET_TEST(the_last_link_is_repaired_with_each_kind_of_egress_label),
		NET_TEST(the_router_that_was_bypassed_cannot_tear_the_lsp_down),
		NET_TEST(the_backup_path_is_as_section_6_4_3_has_it),
		NET_TEST(the_backup_of_an_lsp_that_follows_ip_has_an_explicit_route),
		NET_TEST(told_25_3_the_ingress_makes_before_it_breaks),
		NET_TEST(the_notice_is_repeated_but_logged_once),
		NET_TEST(a_new_mtu_is_no_failure),
		NET_TEST(an_ingress_that_repairs_moves_too),
		NET_TEST(once_the_link_is_back_the_ingress_returns_to_it),
		NET_TEST(two_links_of_one_lsp_are_repaired_one_after_the_other),
		NET_TEST(a_bypass_in_use_may_itself_move),
		NET_TEST(an_lsp_goes_down_with_the_bypass_that_carries_it),
		NET_TEST(without_a_backup_path_the_merge_point_waits_one_lifetime),
		NET_TEST(unnumbered_links_are_protected_in_both_encodings),
		NET_TEST(the_flags_are_in_the_unnumbered_subobject_too),
		NET_TEST(a_bypassed_router_cannot_take_the_lsp_back_by_a_repair_of_its_own),
		NET_TEST(the_drafts_subobject_says_that_its_link_is_protected),
		NET_TEST(but_not_if_fast_reroute_alone_asked_for_that),
		NET_TEST(a_parallel_link_is_a_bypass_without_a_label),
		NET_TEST(an_lsp_that_follows_ip_stays_on_its_bypass_until_the_ingress_moves),
		NET_TEST(a_hello_timeout_switches_while_carrier_stays),
		NET_TEST(a_link_that_falls_silent_is_given_up_at_both_ends),
		NET_TEST(a_next_hop_that_has_lost_its_state_gets_the_lsp_anew),
		NET_TEST(a_repair_lasts_however_neighbours_refresh),
		NET_TEST(a_backup_path_that_is_lost_is_repeated_soon),
		NET_TEST(protection_returns_after_each_router_has_restarted_gracefully),
		NET_TEST(what_is_nested_in_a_protected_adjacency_follows_it),
		NET_TEST(a_branch_of_a_tree_is_repaired_and_the_others_lose_nothing),
		NET_TEST(a_repaired_tree_can_lose_and_gain_leaves),
		NET_TEST(a_repaired_tree_is_replaced_without_loss),
		NET_TEST(each_leaf_of_a_tree_has_the_flags_of_its_own_branch),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
