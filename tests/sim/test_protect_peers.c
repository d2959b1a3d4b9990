/* Fast reroute beside other routers, whose messages are written from RFC 4090 and RFC 4561. */
#include "net_gmpls.h"
#include "net_protect.h"

/* clang-format off */
#define REROUTE(flags) "0018 cd01 0707 ff" flags " 00000000 00000000 00000000 00000000 "
#define DETOUR         "000c 3f07 0aff0001 0aff0002 "
#define PROTECTED_PATH SESSION HOP TIME_VALUES REQUEST ATTRIBUTE("17") SENDER TSPEC RRO("01")
#define SE_RESV        RESV_HEAD SE FLOW LABEL("64") RRO("09")
/* `side` repairs round `up`. It clears label recording too, as section 6.4.3 lets it. */
#define SIDE_HOP       "000c 0301 0aff0004 00000000 "
#define SIDE_SENDER    "000c 0b07 0aff0004 00000002 "
#define BACKUP_PATH    SESSION SIDE_HOP TIME_VALUES "0014 1401 " STRICT("0aff0002") STRICT("0a000202") \
		       REQUEST ATTRIBUTE("04") SIDE_SENDER TSPEC RRO("04")
#define BACKUP_WITH(route, recorded) SESSION SIDE_HOP TIME_VALUES "000c 1401 " STRICT(route) \
		       REQUEST ATTRIBUTE("04") SIDE_SENDER TSPEC RRO(recorded)
#define TREE_SESSION   "0010 010d 00000001 00000005 0aff0001 "
#define TREE_SENDER(class, sender, group) "0014 " class "0c " sender " 00000002 " sender " 0000" group " "
#define TREE_LEAF      "0008 3201 0aff0009 "
/* clang-format on */

static struct net *with_protected_lsp(void **state)
{
	struct net *net = net_between_peers(state, "");

	net_peer_says(net, "up", WIRE_PATH, PROTECTED_PATH);
	net_peer_says(net, "down", WIRE_RESV, SE_RESV);
	return net;
}

static void the_resv_records_a_node_id_and_a_global_label(void **state)
{
	struct net *net = with_protected_lsp(state);

	assert_string_equal(
		net_show_octets(net, net_heard(net, "up", WIRE_RESV), CLASS_RECORD_ROUTE),
		net_text(net,
			 "00241501 01080aff 00022020 01080a00 01022000 03080101 %08x "
			 "01080aff 00092000",
			 net_lsp(net, "r", "t").in_label));
}

static void one_to_one_alone_is_passed_on_and_gets_no_bypass(void **state)
{
	struct net *net = net_between_peers(state, "");

	net_protect_all(net);
	net_peer_says(net, "up", WIRE_PATH, PROTECTED_PATH REROUTE("01"));
	assert_true(net_has_object(net_heard(net, "down", WIRE_PATH), REROUTE("01")));
	net_peer_says(net, "down", WIRE_RESV, SE_RESV);
	assert_true(net_lsp(net, "r", "t").up);
	assert_int_equal(net_branch(net, "r", "t").protection, PROTECTION_ONE_TO_ONE);
	assert_int_equal(net_branch(net, "r", "t").protection_flags, 0);
	/* With both methods allowed it is tried, and only the TE database is lacking. */
	net_peer_says(net, "up", WIRE_PATH, PROTECTED_PATH REROUTE("03"));
	assert_int_equal(net_branch(net, "r", "t").protection, PROTECTION_UNKNOWN_MERGE_POINT);
}

static void fast_reroute_without_the_flag_asks_for_protection(void **state)
{
	struct net *net = net_between_peers(state, "");

	net_peer_says(net, "up", WIRE_PATH, PATH ATTRIBUTE("06") REROUTE("02"));
	net_peer_says(net, "down", WIRE_RESV, SE_RESV);
	assert_int_equal(net_branch(net, "r", "t").protection, PROTECTION_NO_BYPASS);
}

static void a_detour_is_refused_as_an_unknown_class_and_harms_nothing(void **state)
{
	struct net *net = with_protected_lsp(state);

	net_peer_says(net, "side", WIRE_PATH,
		      SESSION "000c 0301 0a000302 00000000 " TIME_VALUES REQUEST ATTRIBUTE("06")
			      DETOUR SENDER TSPEC);
	assert_refused(net, "side", WIRE_PATH_ERR, ERROR_UNKNOWN_CLASS, 0x3f07);
	assert_string_equal(net_lsp(net, "r", "t").in_interface, "up");
	assert_true(net_lsp(net, "r", "t").up);
}

static void a_backup_path_is_the_same_lsp(void **state)
{
	struct net *net = with_protected_lsp(state);
	uint32_t label = net_lsp(net, "r", "t").in_label;
	const struct net_message *resv, *path;

	net_fail_link(net, "r", "up");
	net_forget(net);
	net_run(net, SECONDS(1));
	assert_int_equal(net_count(net, .type = WIRE_PATH_TEAR), 0);
	net_peer_says(net, "side", WIRE_PATH, BACKUP_PATH);
	resv = net_heard(net, "side", WIRE_RESV);
	assert_string_equal(ADDR_TEXT(&resv->sent.packet.destination), "10.255.0.4");
	assert_true(net_has_object(resv, "000c 0a07 0aff0004 00000002"));
	assert_int_equal(net_label_of(resv, 2), label);
	assert_int_equal(net_counters(net, "r").lsps, 1);

	/* Section 7.1.1: what goes on is the Path of the protected LSP. */
	net_run(net, SECONDS(50));
	path = net_last(net, .to = "down", .type = WIRE_PATH);
	assert_true(net_has_object(path, SENDER));
	assert_true(net_has_object(path, ATTRIBUTE("17")));

	net_peer_says(net, "down", WIRE_PATH_ERR,
		      SESSION "000c 0601 0aff0009 00 19 0003 " SENDER TSPEC);
	assert_true(net_has_object(net_heard(net, "side", WIRE_PATH_ERR), SIDE_SENDER));
	net_peer_says(net, "side", WIRE_PATH_TEAR, SESSION SIDE_HOP SIDE_SENDER TSPEC);
	assert_true(net_has_object(net_heard(net, "down", WIRE_PATH_TEAR), SENDER));
	assert_nothing_left(net);
}

static void the_merge_point_sends_on_the_fast_reroute_object_of_the_ingress(void **state)
{
	static const char *const backups[] = { BACKUP_PATH, BACKUP_PATH REROUTE("03") };

	for (size_t i = 0; i < ARRAY_SIZE(backups); i++) {
		struct net *net = net_between_peers(state, "");

		net_peer_says(net, "up", WIRE_PATH, PATH ATTRIBUTE("06") REROUTE("01"));
		net_peer_says(net, "down", WIRE_RESV, SE_RESV);
		net_peer_says(net, "side", WIRE_PATH, backups[i]);
		net_run(net, SECONDS(50));
		assert_string_equal(net_lsp(net, "r", "t").in_interface, "bypass");
		assert_true(net_has_object(net_last(net, .to = "down", .type = WIRE_PATH),
					   REROUTE("01")));
		assert_int_equal(net_branch(net, "r", "t").protection, PROTECTION_ONE_TO_ONE);
	}
}

static void a_backup_path_that_is_refused_leaves_the_lsp_as_it_was(void **state)
{
	static const struct {
		const char *path;
		uint16_t value;
	} cases[] = {
		{ BACKUP_WITH("0aff0002", "02"), ROUTING_LOOP },
		{ BACKUP_WITH("0aff0007", "04"), ROUTING_BAD_INITIAL_SUBOBJECT },
	};
	struct net *net = with_protected_lsp(state);

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		net_peer_says(net, "side", WIRE_PATH, cases[i].path);
		assert_refused(net, "side", WIRE_PATH_ERR, ERROR_ROUTING, cases[i].value);
		assert_true(net_has_object(net_heard(net, "side", WIRE_PATH_ERR), SIDE_SENDER));
		assert_string_equal(net_lsp(net, "r", "t").in_interface, "up");
		assert_true(net_lsp(net, "r", "t").up);
	}
}

/* RFC 4875 section 15.1.1: the LSP ID identifies it, and the sub-group must not. */
static void the_backup_of_a_tree_may_come_in_another_sub_group(void **state)
{
	struct net *net = net_between_peers(state, "");
	uint32_t label;

	net_peer_says(net, "up", WIRE_PATH,
		      TREE_SESSION HOP TIME_VALUES REQUEST ATTRIBUTE("07")
			      TREE_SENDER("0b", "0aff0001", "0001") TSPEC TREE_LEAF);
	net_peer_says(net, "down", WIRE_RESV,
		      TREE_SESSION DOWN_HOP TIME_VALUES SE FLOWSPEC_OF(RATE_250M)
			      TREE_SENDER("0a", "0aff0001", "0001") LABEL("64") TREE_LEAF);
	label = net_lsp(net, "r", "t").in_label;
	net_fail_link(net, "r", "up");
	net_peer_says(net, "side", WIRE_PATH,
		      TREE_SESSION SIDE_HOP TIME_VALUES REQUEST ATTRIBUTE("06")
			      TREE_SENDER("0b", "0aff0004", "0007") TSPEC TREE_LEAF);
	assert_int_equal(net_counters(net, "r").lsps, 1);
	assert_string_equal(net_switched(net, label), "r [100] down");
	net_peer_says(
		net, "down", WIRE_RESV,
		TREE_SESSION DOWN_HOP TIME_VALUES SE FLOWSPEC_OF(
			RATE_250M) "0014 0a0c 0aff0001 00000002 0aff0004 00000007 " LABEL("64")
			TREE_LEAF);
	assert_true(net_has_object(net_heard(net, "side", WIRE_RESV),
				   TREE_SENDER("0a", "0aff0004", "0007")));
	assert_int_equal(net_label_of(net_heard(net, "side", WIRE_RESV), 2), label);
	assert_string_equal(net_switched(net, label), "r [100] down");
}

/* As AF_MPLS delivers it once it has popped the last label of a bypass. */
static void deliver_backup_from_no_link(struct net *net, const char *source, bool router_alert)
{
	struct net_message *path = net_compose(net, "side", "r", WIRE_PATH);

	net_set_bytes(net, path, message_of(WIRE_PATH, BACKUP_PATH));
	assert_true(addr_parse(source, &path->sent.packet.source));
	path->sent.packet.ifindex = 0;
	path->sent.packet.router_alert = router_alert;
	net_deliver(net, path);
	net_run(net, 10);
}

static void what_came_by_no_known_link_cannot_pass_for_a_neighbours(void **state)
{
	static const struct {
		const char *source, *side;
		bool router_alert, is_taken;
	} cases[] = {
		{ "10.255.0.4", "", .is_taken = true },
		{ "10.255.0.4", "", .router_alert = true },
		{ "203.0.113.1", .side = "" }, /* no route leads back */
		{ "10.0.3.2", .side = "" },    /* it is on the link */
		{ "10.255.0.4", .side = ", 'uni': {}" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		struct net *net = with_protected_lsp(state);

		net_configure(net, "r", "{'interface': [{'name': 'side'%s}]}", cases[i].side);
		deliver_backup_from_no_link(net, cases[i].source, cases[i].router_alert);
		assert_int_equal(net_counters(net, "r").wrong_interface, !cases[i].is_taken);
		assert_string_equal(net_lsp(net, "r", "t").in_interface,
				    cases[i].is_taken ? "bypass" : "up");
	}
}

static void a_backup_path_that_is_not_refreshed_times_out(void **state)
{
	struct net *net = with_protected_lsp(state);

	net_run(net, SECONDS(100));
	net_peer_says(net, "side", WIRE_PATH, BACKUP_PATH);
	net_run(net, SECONDS(150));
	assert_string_equal(net_lsp(net, "r", "t").in_interface, "bypass");
	net_run(net, SECONDS(10));
	assert_int_equal(net_counters(net, "r").path_timeouts, 1);
	assert_nothing_left(net);
}

static void an_unprotected_lsp_is_not_taken_over_by_another_sender(void **state)
{
	struct net *net = net_with_scripted_lsp(state);

	net_peer_says(net, "side", WIRE_PATH, BACKUP_PATH);
	net_peer_says(net, "up", WIRE_PATH_TEAR, SESSION HOP SENDER TSPEC);
	assert_true(net_has_object(net_heard(net, "down", WIRE_PATH_TEAR), SENDER));
}

/* `reroute` replaces the object of the ingress, or if it is "" removes it. */
static enum net_verdict ask_as(struct net *net, struct net_message *message, void *reroute)
{
	if (net_matches(message, NET_MATCH(.from = "a", .has = CLASS_FAST_REROUTE))) {
		net_remove_objects(net, message, CLASS_FAST_REROUTE);
		net_set_octets(net, message, reroute);
	}
	return NET_PASS;
}

static void a_bypass_obeys_fast_reroute_and_without_it_the_session_attribute(void **state)
{
	static const struct {
		const char *reroute, *bypass;
	} cases[] = {
		{ REROUTE("02"), "b p q c" },
		{ "0018 cd01 0707 0102 00000000 00000000 00000000 00000000", "b x c" },
		{ "0018 cd01 0707 ff02 00000000 00000000 00000002 00000000", "b y c" },
		{ "0018 cd01 0707 0002 00000000 00000000 00000000 00000000", "" },
		{ "0014 cd07 0707 0100 00000000 00000000 00000000", "b x c" }, /* the legacy form */
		{ "", "b y c" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		struct net *net = net_sketch(state, "a b; b c; c d; b p: 'admin-groups': [1]; p q; "
						    "q c; b x: 'admin-groups': [1], 'metric': 30; "
						    "x c; b y: 'metric': 40; y c");

		net_protect_all(net);
		net_filter(net, ask_as, (void *)cases[i].reroute);
		net_signal_protected(net, false,
				     "'protect': 'link', 'affinity': {'exclude-any': [1]}");
		assert_string_equal(net_bypass_route(net, "b", "t"), cases[i].bypass);
	}
}

/* Each LSP excludes other groups, and so needs a bypass of its own. */
static enum net_verdict ask_for_own_groups(struct net *net, struct net_message *message,
					   void *context UNUSED)
{

	char buffer[sizeof(REROUTE("02"))];
	struct text text = text_over(buffer, sizeof(buffer));

	text_printf(&text, "0018 cd01 0707 ff02 00000000 00000000 %08x 00000000",
		    message->wire.session.tunnel_id);
	return ask_as(net, message, text.data);
}

static void automatic_bypasses_are_limited_and_one_that_goes_makes_room(void **state)
{
	struct net *net = net_sketch(state, "a b; b c; b x; x c");
	const char *tunnels = "";

	net_configure(net, "b", "{'interface': [{'name': 'c', 'protect': true}]}");
	net_filter(net, ask_for_own_groups, NULL);
	for (unsigned i = 0; i < BYPASSES_MAX; i++)
		tunnels = net_text(net,
				   "%s%s{'name': 'n%u', 'destination': '10.255.0.3', "
				   "'protect': 'link'}",
				   tunnels, i ? ", " : "", i);
	net_configure(net, "a", "{'tunnel': [%s]}", tunnels);
	net_run(net, SECONDS(5));
	net_signal(net, "a", "t", "c", "'protect': 'link'");
	assert_int_equal(net_counters(net, "b").tunnels, BYPASSES_MAX);
	assert_int_equal(net_branch(net, "b", "t").protection, PROTECTION_UNKNOWN_MERGE_POINT);
	assert_string_equal(net_route(net, "a", "t"), "a b c");
	net_unconfigure(net, "a", "{'tunnel': [{'name': 'n0'}]}");
	net_run(net, SECONDS(70));
	assert_string_equal(net_bypass_route(net, "b", "t"), "b x c");
}

static void a_generalized_lsp_is_carried_unprotected(void **state)
{
	struct net *net = net_between_peers(state, "");

	net_protect_all(net);
	net_peer_says(net, "up", WIRE_PATH, G_PATH ATTRIBUTE("07"));
	net_peer_says(net, "down", WIRE_RESV, RESV_HEAD SE FLOW G_LABEL("0064"));
	assert_true(net_lsp(net, "r", "t").up);
	assert_int_equal(net_branch(net, "r", "t").protection, PROTECTION_UNSUPPORTED);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		NET_TEST(the_resv_records_a_node_id_and_a_global_label),
		NET_TEST(one_to_one_alone_is_passed_on_and_gets_no_bypass),
		NET_TEST(fast_reroute_without_the_flag_asks_for_protection),
		NET_TEST(a_detour_is_refused_as_an_unknown_class_and_harms_nothing),
		NET_TEST(a_backup_path_is_the_same_lsp),
		NET_TEST(the_merge_point_sends_on_the_fast_reroute_object_of_the_ingress),
		NET_TEST(a_backup_path_that_is_refused_leaves_the_lsp_as_it_was),
		NET_TEST(the_backup_of_a_tree_may_come_in_another_sub_group),
		NET_TEST(what_came_by_no_known_link_cannot_pass_for_a_neighbours),
		NET_TEST(a_backup_path_that_is_not_refreshed_times_out),
		NET_TEST(an_unprotected_lsp_is_not_taken_over_by_another_sender),
		NET_TEST(a_bypass_obeys_fast_reroute_and_without_it_the_session_attribute),
		NET_TEST(automatic_bypasses_are_limited_and_one_that_goes_makes_room),
		NET_TEST(a_generalized_lsp_is_carried_unprotected),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
