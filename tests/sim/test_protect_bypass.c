/* RFC 4090 before a failure: what the ingress asks for, and the bypasses that it gets. */
#include "net_protect.h"

static struct net *protected_ladder(void **state, const char *members)
{
	struct net *net = net_ladder(state, "");

	net_protect_all(net);
	net_signal_protected(net, false, members);
	return net;
}

static void the_ingress_asks_by_flags_and_by_fast_reroute(void **state)
{
	struct net *net = protected_ladder(state, "'protect': 'node', 'protect-bandwidth': true, "
						  "'bandwidth': '8M', 'setup-priority': 5");
	const struct net_message *path =
		net_last(net, .to = "d", .type = WIRE_PATH, .has = CLASS_FAST_REROUTE);

	/* Local protection, label recording, SE, bandwidth and node: section 4.3. */
	assert_int_equal(path->wire.attribute.flags, 0x1f);
	assert_string_equal(net_show_octets(net, path, CLASS_FAST_REROUTE),
			    "0018cd01 0505ff02 49742400 00000000 00000000 00000000");
}

static void link_protection_ends_each_bypass_at_the_next_hop(void **state)
{
	struct net *net = protected_ladder(state, "'protect': 'link', 'bandwidth': '10M'");

	assert_string_equal(net_bypass_route(net, "a", "t"), "a x b");
	assert_string_equal(net_bypass_route(net, "b", "t"), "b x c");
	assert_string_equal(net_bypass_route(net, "c", "t"), "c y d");
	assert_string_equal(net_recorded_flags(net, "a"), "1 1 0");
	assert_int_equal(net_reserved(net, "b", "x"), 0);
	net_check(net);
}

static void node_protection_skips_the_next_hop_unless_that_is_the_egress(void **state)
{
	struct net *net = protected_ladder(state, "'protect': 'node'");

	assert_string_equal(net_bypass_route(net, "a", "t"), "a x c");
	assert_string_equal(net_bypass_route(net, "b", "t"), "b y d");
	assert_string_equal(net_bypass_route(net, "c", "t"), "c y d");
	assert_string_equal(net_recorded_flags(net, "a"), "9 1 0");
	assert_int_equal(net_branch(net, "a", "t").merge_label, net_lsp(net, "c", "t").in_label);
}

static void without_a_way_round_the_node_the_link_is_protected(void **state)
{
	struct net *net = net_sketch(state, "a b; b c; c d; b x; x c");

	net_protect_all(net);
	net_signal_protected(net, false, "'protect': 'node'");
	assert_string_equal(net_bypass_route(net, "b", "t"), "b x c");
	assert_string_equal(net_recorded_flags(net, "a"), "1 0 0");
	assert_int_equal(net_branch(net, "c", "t").protection, PROTECTION_BYPASS_DOWN);
}

static void a_bypass_grows_and_shrinks_with_the_bandwidth_that_it_guarantees(void **state)
{
	const char *asked = "'protect': 'link', 'protect-bandwidth': true, 'bandwidth': '30M'";
	struct net *net = protected_ladder(state, asked);

	assert_string_equal(net_recorded_flags(net, "a"), "5 5 0");
	assert_int_equal(net_reserved(net, "b", "x"), MBPS(30));
	net_signal(net, "a", "u", "d", "%s", asked);
	net_run_checked(net, SECONDS(5));
	assert_int_equal(net_reserved(net, "b", "x"), MBPS(60));
	assert_int_equal(net_branch(net, "b", "t").protection_flags, 5);
	assert_int_equal(net_branch(net, "b", "u").protection_flags, 5);
	net_unconfigure(net, "a", "{'tunnel': [{'name': 'u'}]}");
	net_run(net, SECONDS(120));
	assert_int_equal(net_reserved(net, "b", "x"), MBPS(30));
	assert_torn_down_cleanly(net);
}

static void without_the_bandwidth_an_lsp_is_protected_all_the_same(void **state)
{
	struct net *net = net_ladder(state, "");

	net_protect_all(net);
	net_limit(net, "y", "d", "5M");
	net_signal_protected(net, false,
			     "'protect': 'link', 'protect-bandwidth': true, 'bandwidth': '30M'");
	assert_string_equal(net_recorded_flags(net, "a"), "5 1 0");
	net_limit(net, "y", "d", "100M");
	net_run(net, SECONDS(180));
	assert_string_equal(net_recorded_flags(net, "a"), "5 5 0");
}

static void a_bypass_avoids_shared_risks_where_it_can(void **state)
{
	struct net *net = net_sketch(state, "a b; b c: 'srlg': [7]; c d: 'srlg': [8]; b x; "
					    "x c: 'srlg': [7]; b y; y c: 'metric': 50; c z; "
					    "z d: 'srlg': [8]");

	net_protect_all(net);
	net_signal_protected(net, false, "'protect': 'link'");
	assert_string_equal(net_bypass_route(net, "b", "t"), "b y c");
	assert_string_equal(net_bypass_route(net, "c", "t"), "c z d");
	net_reoptimize(net, "b", NULL);
	net_run(net, SECONDS(10));
	assert_string_equal(net_bypass_route(net, "b", "t"), "b y c");
}

static void lsps_share_a_bypass_which_goes_with_the_last_of_them(void **state)
{
	struct net *net = protected_ladder(state, "'protect': 'link'");

	net_signal(net, "a", "u", "c", "'protect': 'link'");
	assert_int_equal(net_counters(net, "b").tunnels, 1);
	net_unconfigure(net, "a", "{'tunnel': [{'name': 't'}]}");
	net_run(net, SECONDS(180));
	assert_int_equal(net_counters(net, "c").tunnels, 0);
	assert_string_equal(net_bypass_route(net, "b", "u"), "b x c");
	net_unconfigure(net, "a", "{'tunnel': [{'name': 'u'}]}");
	assert_nothing_left(net);
}

static void nothing_is_made_unless_both_the_lsp_and_the_interface_ask(void **state)
{
	struct net *net = protected_ladder(state, "'protect': 'none'");

	assert_int_equal(net_counters(net, "b").tunnels, 0);
	net_configure(net, "b", "{'interface': [{'name': 'c', 'protect': false}]}");
	net_signal_protected(net, false, "'protect': 'link'");
	assert_int_equal(net_branch(net, "b", "t").protection, PROTECTION_NO_BYPASS);
	assert_string_equal(net_recorded_flags(net, "a"), "0 1 0");
	net_configure(net, "b", "{'interface': [{'name': 'c', 'protect': true}]}");
	net_configure(net, "c", "{'interface': [{'name': 'd', 'protect': false}]}");
	net_run(net, SECONDS(5));
	assert_string_equal(net_recorded_flags(net, "a"), "1 0 0");
}

static void a_bypass_made_by_hand_comes_first(void **state)
{
	struct net *net = protected_ladder(state, "'protect': 'link'");

	net_signal(net, "b", "mine", "c", "'bypass-for': 'c', %s", net_via(net, "y c"));
	net_run(net, SECONDS(180));
	assert_string_equal(net_branch(net, "b", "t").bypass, "mine");
	assert_string_equal(net_bypass_route(net, "b", "t"), "b y c");
	assert_int_equal(net_counters(net, "b").tunnels, 1);
	net_unconfigure(net, "b", "{'tunnel': [{'name': 'mine'}]}");
	net_run(net, SECONDS(5));
	assert_string_equal(net_bypass_route(net, "b", "t"), "b x c");
	assert_torn_down_cleanly(net);
}

static void a_bypass_that_crosses_what_it_should_protect_is_not_used(void **state)
{
	struct net *net = net_ladder(state, "");

	net_signal(net, "b", "mine", "d", "'bypass-for': 'c', %s", net_via(net, "x c d"));
	net_signal_protected(net, false, "'protect': 'node'");
	assert_true(net_is_up(net, "b", "mine"));
	assert_int_equal(net_branch(net, "b", "t").protection, PROTECTION_BYPASS_DOWN);
	net_signal(net, "b", "other", "d", "'bypass-for': 'c', %s", net_via(net, "y d"));
	assert_string_equal(net_recorded_flags(net, "a"), "9 0 0");
}

static void the_flags_follow_a_bypass_that_fails_and_returns(void **state)
{
	struct net *net = protected_ladder(state, "'protect': 'link'");

	net_fail_link(net, "y", "d");
	net_run_checked(net, SECONDS(5));
	assert_string_equal(net_recorded_flags(net, "a"), "1 0 0");
	net_restore_link(net, "y", "d");
	net_run(net, SECONDS(180));
	assert_string_equal(net_recorded_flags(net, "a"), "1 1 0");
}

/* Section 5. */
static void protection_that_is_newly_wanted_is_signalled_by_make_before_break(void **state)
{
	struct net *net = protected_ladder(state, "'protect': 'none'");
	uint16_t before = net_lsp_id(net, "a", "t");

	net_load_tunnel(net, "a", "t");
	net_signal(net, "a", "t", "d", "'protect': 'link'");
	net_run_checked(net, SECONDS(10));
	assert_int_not_equal(net_lsp_id(net, "a", "t"), before);
	assert_string_equal(net_recorded_flags(net, "a"), "1 1 0");
	assert_each_leaf_got_each_packet_once(net, "a", "t");
}

static void no_bypass_is_made_until_the_next_hop_has_given_a_label(void **state)
{
	struct net *net = net_ladder(state, "");

	net_protect_all(net);
	net_drop(net, .from = "c", .to = "b", .type = WIRE_RESV);
	net_signal(net, "a", "t", "d", "'protect': 'link'");
	assert_int_equal(net_branch(net, "b", "t").protection, PROTECTION_NOT_RESERVED);
	assert_int_equal(net_counters(net, "b").tunnels, 0);
	net_pass(net);
	net_run(net, SECONDS(60));
	assert_int_equal(net_branch(net, "b", "t").protection, PROTECTION_READY);
}

static void a_hop_through_an_adjacency_is_carried_unprotected(void **state)
{
	struct net *net = net_ladder(state, "");

	net_protect_all(net);
	net_signal(net, "b", "fa", "d", "'adjacency': {'local-id': 9, 'te-metric': 1}");
	net_signal(net, "a", "t", "d", "'protect': 'link', %s", net_via(net, "b b#9"));
	net_run(net, SECONDS(5));
	assert_int_equal(net_branch(net, "a", "t").protection, PROTECTION_READY);
	assert_int_equal(net_branch(net, "b", "t").protection, PROTECTION_UNSUPPORTED);
	assert_string_equal(net_recorded_flags(net, "a"), "0 0");
	net_check(net);
}

static void a_bypass_made_by_hand_guarantees_no_more_than_it_holds(void **state)
{
	const char *asked = "'protect': 'link', 'protect-bandwidth': true, 'bandwidth': '30M'";
	struct net *net = net_ladder(state, "");

	net_signal(net, "b", "mine", "c", "'bypass-for': 'c', 'bandwidth': '50M'");
	net_signal_protected(net, true, asked);
	net_signal(net, "a", "u", "c", "%s, %s", asked, net_via(net, "b c"));
	net_run_checked(net, SECONDS(5));
	assert_int_equal(net_branch(net, "b", "t").protection_flags, 5);
	assert_int_equal(net_branch(net, "b", "u").protection_flags, 1);
	net_unconfigure(net, "a", "{'tunnel': [{'name': 't'}]}");
	net_run(net, SECONDS(60));
	assert_int_equal(net_branch(net, "b", "u").protection_flags, 5);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		NET_TEST(the_ingress_asks_by_flags_and_by_fast_reroute),
		NET_TEST(link_protection_ends_each_bypass_at_the_next_hop),
		NET_TEST(node_protection_skips_the_next_hop_unless_that_is_the_egress),
		NET_TEST(without_a_way_round_the_node_the_link_is_protected),
		NET_TEST(a_bypass_grows_and_shrinks_with_the_bandwidth_that_it_guarantees),
		NET_TEST(without_the_bandwidth_an_lsp_is_protected_all_the_same),
		NET_TEST(a_bypass_avoids_shared_risks_where_it_can),
		NET_TEST(lsps_share_a_bypass_which_goes_with_the_last_of_them),
		NET_TEST(nothing_is_made_unless_both_the_lsp_and_the_interface_ask),
		NET_TEST(a_bypass_made_by_hand_comes_first),
		NET_TEST(a_bypass_that_crosses_what_it_should_protect_is_not_used),
		NET_TEST(the_flags_follow_a_bypass_that_fails_and_returns),
		NET_TEST(protection_that_is_newly_wanted_is_signalled_by_make_before_break),
		NET_TEST(no_bypass_is_made_until_the_next_hop_has_given_a_label),
		NET_TEST(a_hop_through_an_adjacency_is_carried_unprotected),
		NET_TEST(a_bypass_made_by_hand_guarantees_no_more_than_it_holds),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
