/* Notification, deletion, hiding and limits at a core node: RFC 4208 sections 5, 6 and 8. */
#include "net_gmpls.h"

#define FAILED_DOWNSTREAM MESSAGE_ID ERROR_AT(DOWN_ID, "00", "18 0005") SESSION SENDER TSPEC
#define SIDE_HOP "000c 0301 0a000302 00000007 "
#define PATH_WITH(lsp_id, attribute, rate)                                                         \
	SESSION HOP TIME_VALUES PACKET_REQUEST attribute SENDER_OF(lsp_id) TSPEC_OF(rate)

static struct net *with_connection(void **state, const char *policy, const char *more)
{
	struct net *net = net_between_edges(state, policy);

	net_peer_says(net, "up", WIRE_PATH, net_text(net, G_PATH "%s", more));
	net_peer_says(net, "down", WIRE_RESV, G_RESV);
	net_heard(net, "up", WIRE_RESV);
	net_forget(net);
	return net;
}

static const char *request_to(struct net *net, const char *peer, enum wire_type type)
{
	const struct wire_message *message = &net_heard(net, peer, type)->wire;

	return net_text(
		net, "%s",
		wire_has(message, CLASS_NOTIFY_REQUEST) ? ADDR_TEXT(&message->notify_address) : "");
}

static void each_notify_policy_holds_for_path_and_resv(void **state)
{
	static const struct {
		const char *policy;
		bool asks;
		const char *in_path, *in_resv;
		size_t notifies;
	} cases[] = {
		{ "'notify': 'pass'", true, "10.255.0.1", "10.255.0.9", 1 },
		{ "'notify': 'pass'", false, "", "", 0 },
		{ "'notify': 'remove'", true, "", "", 0 },
		{ "'notify': 'insert'", false, "10.0.2.1", "10.0.1.2", 0 },
		{ "'notify': 'insert'", true, "10.255.0.1", "10.255.0.9", 1 },
		{ "'notify': 'rewrite'", true, "10.0.2.1", "10.0.1.2", 1 },
		{ "'notify': 'rewrite'", false, "", "", 0 },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		struct net *net = net_between_edges(state, cases[i].policy);

		net_peer_says(net, "up", WIRE_PATH,
			      cases[i].asks ? G_PATH NOTIFY_TO(UP_ID) : G_PATH);
		assert_string_equal(request_to(net, "down", WIRE_PATH), cases[i].in_path);
		net_peer_says(net, "down", WIRE_RESV,
			      cases[i].asks ? G_RESV_WITH(NOTIFY_TO(DOWN_ID)) : G_RESV);
		assert_string_equal(request_to(net, "up", WIRE_RESV), cases[i].in_resv);
		net_fail_link(net, "r", "down");
		net_run(net, 10);
		assert_int_equal(net_count(net, .to = "up", .type = WIRE_NOTIFY),
				 cases[i].notifies);
	}
}

static void a_notify_for_the_core_node_is_forwarded_by_policy(void **state)
{
	static const struct {
		const char *policy, *request;
		size_t forwarded;
	} cases[] = {
		{ "'notify': 'rewrite'", NOTIFY_TO(UP_ID), 1 },
		{ "'notify': 'rewrite', 'forward-notify': false", NOTIFY_TO(UP_ID), 0 },
		{ "'notify': 'insert'", "", 0 },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		struct net *net = with_connection(state, cases[i].policy, cases[i].request);

		net_peer_says(net, "down", WIRE_NOTIFY, FAILED_DOWNSTREAM);
		assert_true(net_has_object(net_heard(net, "down", WIRE_ACK), ITS_ACK));
		assert_int_equal(net_count(net, .to = "up", .type = WIRE_NOTIFY),
				 cases[i].forwarded);
		net_peer_says(net, "down", WIRE_PATH_ERR,
			      SESSION ERROR_AT(DOWN_ID, "04", "18 0005") SENDER);
		assert_int_equal(net_count(net, .type = WIRE_NOTIFY), 0);
	}
}

static void so_is_one_about_the_resv_of_the_far_edge_node(void **state)
{
	static const char *const policies[] = { "'notify': 'rewrite'",
						"'notify': 'rewrite', 'forward-notify': false",
						"'notify': 'remove'" };

	for (size_t i = 0; i < ARRAY_SIZE(policies); i++) {
		struct net *net = with_connection(state, policies[i], "");

		net_peer_says(net, "down", WIRE_RESV, G_RESV_WITH(NOTIFY_TO(DOWN_ID)));
		net_peer_says(net, "up", WIRE_NOTIFY,
			      MESSAGE_ID ERROR_AT(UP_ID, "00", "01 0002") SESSION FLOW);
		assert_int_equal(net_count(net, .to = "down", .type = WIRE_NOTIFY), i == 0);
	}
}

static void the_edge_node_is_notified_though_the_path_err_overtook_the_notify(void **state)
{
	static const char *const policies[] = { "'notify': 'pass'", "'notify': 'rewrite'",
						"'hide': true" };

	for (size_t i = 0; i < ARRAY_SIZE(policies); i++) {
		struct net *net = net_overlay(state, policies[i]);

		net_signal(net, "e1", "t", "e2", "'bidirectional': true, 'notify': true");
		net_drop(net, .to = "e1", .type = WIRE_PATH_ERR);
		net_fail_link(net, "c2", "c3");
		net_run(net, SECONDS(10));
		assert_int_equal(net_count(net, .to = "e1", .type = WIRE_NOTIFY), 1);
		assert_string_equal(net_last(net, .to = "e1", .type = WIRE_NOTIFY)->from,
				    i ? "c1" : "c2");
		assert_string_equal(net_route(net, "e1", "t"), "e1 c1 c4 c3 e2");
	}
}

static void either_edge_node_deletes_gracefully(void **state)
{
	static const char *const ends[] = { "e1", "e2" };

	for (size_t i = 0; i < ARRAY_SIZE(ends); i++) {
		struct net *net = net_overlay(state, "'graceful-deletion': true");
		uint64_t told_ms;

		net_signal(net, "e1", "t", "e2", "'bidirectional': true");
		net_forget(net);
		engine_clear(net_engine(net, ends[i]), "t");
		net_run(net, 100);
		told_ms = net_last(net, .has = CLASS_ADMIN_STATUS)->time_ms;
		assert_true(net_count(net, .to = "c2", .has = CLASS_ADMIN_STATUS));
		assert_true(net_first(net, .type = WIRE_PATH_TEAR)->time_ms > told_ms);
		assert_int_equal(net_count(net, .type = WIRE_PATH_TEAR), 4);
		assert_int_equal(net_count(net, .type = WIRE_PATH_ERR), 0);
	}
}

static void a_bare_path_tear_goes_on_at_once_by_default(void **state)
{
	struct net *net = with_connection(state, "", "");

	net_peer_says(net, "up", WIRE_PATH_TEAR, PATH_TEAR);
	net_heard(net, "down", WIRE_PATH_TEAR);
}

static struct net *with_paused_tear(void **state)
{
	struct net *net = with_connection(state, "'graceful-deletion': true", "");

	net_configure(net, "r", "{'gmpls': {'deletion-timeout': 7}}");
	net_peer_says(net, "up", WIRE_PATH_TEAR, PATH_TEAR);
	assert_true(net_has_object(net_heard(net, "down", WIRE_PATH), ADMIN("80000001")));
	assert_int_equal(net_count(net, .from = "r"), 1);
	return net;
}

static void a_bare_path_tear_is_paused_until_admin_status_is_echoed(void **state)
{
	struct net *net = with_paused_tear(state);

	net_peer_says(net, "down", WIRE_RESV, G_RESV);
	assert_silent(net);
	net_peer_says(net, "down", WIRE_RESV, G_RESV_WITH(ADMIN("00000001")));
	net_heard(net, "down", WIRE_PATH_TEAR);
	assert_int_equal(net_count(net, .to = "up"), 0);
	assert_nothing_left(net);
}

static void or_until_the_timer_ends(void **state)
{
	struct net *net = with_paused_tear(state);

	net_run(net, SECONDS(6));
	net_peer_says(net, "up", WIRE_PATH_TEAR, PATH_TEAR);
	assert_silent(net);
	net_run(net, SECONDS(1));
	net_heard(net, "down", WIRE_PATH_TEAR);
}

static void a_path_during_the_pause_sets_the_connection_up_again(void **state)
{
	struct net *net = with_paused_tear(state);

	net_peer_says(net, "up", WIRE_PATH, G_PATH);
	assert_false(wire_has(&net_heard(net, "down", WIRE_PATH)->wire, CLASS_ADMIN_STATUS));
	net_heard(net, "up", WIRE_RESV);
	net_run(net, SECONDS(10));
	assert_int_equal(net_count(net, .type = WIRE_PATH_TEAR), 0);
}

static void a_resv_tear_is_mapped_to_path_state_removed_by_policy(void **state)
{
	struct net *net = with_connection(state, "", "");

	net_peer_says(net, "down", WIRE_RESV_TEAR, RESV_TEAR);
	net_heard(net, "up", WIRE_RESV_TEAR);
	assert_int_equal(net_counters(net, "r").lsps, 1);

	net = with_connection(state, "'map-resv-tear': true", "");
	net_peer_says(net, "down", WIRE_RESV_TEAR, RESV_TEAR);
	net_heard(net, "down", WIRE_PATH_TEAR);
	assert_int_equal(net_heard(net, "up", WIRE_PATH_ERR)->wire.error.flags, 4);
	assert_int_equal(net_count(net, .from = "r"), 2);
	assert_int_equal(net_counters(net, "r").lsps, 0);
}

static void path_state_removed_is_never_mapped_to_a_resv_tear(void **state)
{
	struct net *net = with_connection(state, "'map-resv-tear': true", "");

	net_peer_says(net, "down", WIRE_PATH_ERR,
		      SESSION ERROR_AT(DOWN_ID, "04", "18 0005") SENDER);
	assert_int_equal(net_heard(net, "up", WIRE_PATH_ERR)->wire.error.flags, 4);
	assert_int_equal(net_count(net, .from = "r"), 1);
	assert_int_equal(net_counters(net, "r").lsps, 0);
}

static void whatever_happens_in_a_hidden_core_no_edge_node_learns_an_address(void **state)
{
	static const char *const policies[] = {
		"'hide': true",
		"'hide': true, 'rro': 'egress-only', 'notify': 'insert'",
		"'hide': true, 'rro': 'remove', 'notify': 'rewrite', 'map-resv-tear': true",
	};

	for (size_t i = 0; i < ARRAY_SIZE(policies); i++) {
		struct net *net = net_overlay(state, policies[i]);

		net_signal(net, "e1", "t", "e2",
			   "'bidirectional': true, 'notify': true, 'bandwidth': '60M'");
		net_signal(net, "e2", "plain", "e3",
			   "'notify': true, 'soft-preemption': true, 'bandwidth': '1M'");
		net_signal(net, "c2", "preemptor", "c3",
			   "'bandwidth': '100M', 'setup-priority': 0");
		net_signal(net, "c2", "from-inside", "e2", "%s", "");
		assert_false(net_is_up(net, "c2", "from-inside"));
		net_run(net, SECONDS(2));
		net_drain(net, "c4", NULL);
		net_run(net, SECONDS(2));
		engine_clear(net_engine(net, "c4"), NULL);
		net_run(net, SECONDS(2));
		net_fail_link(net, "c4", "c3");
		net_run(net, SECONDS(5));
		assert_true(net_count(net, .to = "e1", .type = WIRE_PATH_ERR) > 2);
		assert_true(net_count(net, .to = "e1", .type = WIRE_NOTIFY) > 2);
		assert_core_is_hidden(net);
	}
}

/* As another vendor's router might: an address in an IF_ID error, and in objects of its own. */
static enum net_verdict sign_everything(struct net *net, struct net_message *message,
					void *context UNUSED)
{
	if (strcmp(message->from, "c2") != 0)
		return NET_PASS;
	net_set_octets(net, message, "0008 fc01 0aff0002 000c 0e01 00080000 0aff0002");
	if (message->wire.type == WIRE_PATH_ERR)
		net_set_octets(net, message,
			       "0014 0603 0a000201 00 18 0001 0001 0008 0a000201 000c 1401" STRICT(
				       "0a000202"));
	if (message->wire.type == WIRE_PATH)
		net_set_octets(net, message, "000c 1501" STRICT("c6336401"));
	return NET_PASS;
}

static void nor_from_what_other_routers_add(void **state)
{
	struct net *net = net_overlay(state, "'hide': true");

	net_filter(net, sign_everything, NULL);
	net_signal(net, "e1", "t", "e2", "'generalized': true, 'record-labels': false");
	assert_string_equal(net_heard_rro(net, "e1"), "192.168.1.2, 192.168.2.1");
	assert_string_equal(net_sent_rro(net, "c3"), "192.168.2.2");
	net_fail_link(net, "c2", "c3");
	net_run(net, 100);
	assert_string_equal(net_path_error(net, "c1"), "192.168.1.2 24/1");
	assert_core_is_hidden(net);
}

static void a_hidden_core_node_is_as_unreachable_as_an_unknown_address(void **state)
{
	struct net *net = net_overlay(state, "'hide': true");

	net_signal(net, "e1", "inside", "c2", "%s", "");
	net_signal(net, "e1", "unknown", "198.51.100.1", "%s", "");
	assert_int_equal(net_count(net, .type = WIRE_PATH_ERR),
			 net_count(net, .code = 24, .value = 5));
	assert_int_equal(net_count(net, .from = "c1", .type = WIRE_PATH), 0);
	assert_int_equal(net_destination(net, "e1", "inside", NULL).error.value, 5);
}

static void an_edge_node_has_so_many_lsps(void **state)
{
	struct net *net = with_connection(state, "'max-lsps': 1", "");

	net_peer_says(net, "up", WIRE_PATH, PATH_WITH("03", "", RATE_100M));
	assert_refused(net, "up", WIRE_PATH_ERR, 2, 3);
	net_peer_says(net, "up", WIRE_PATH_TEAR, PATH_TEAR);
	net_peer_says(net, "up", WIRE_PATH, PATH_WITH("03", "", RATE_100M));
	net_heard(net, "down", WIRE_PATH);
}

static void and_so_much_bandwidth_of_which_shared_lsps_count_once(void **state)
{
	struct net *net = net_between_edges(state, "'max-bandwidth': '350M'");

	net_peer_says(net, "up", WIRE_PATH, PATH_WITH("02", ATTRIBUTE("04"), RATE_250M));
	net_peer_says(net, "up", WIRE_PATH, PATH_WITH("03", ATTRIBUTE("04"), RATE_250M));
	net_peer_says(net, "up", WIRE_PATH, PATH_WITH("04", ATTRIBUTE("00"), RATE_100M));
	assert_int_equal(net_interface(net, "r", "up").edge_bps, MBPS(350));
	net_peer_says(net, "up", WIRE_PATH, PATH_WITH("04", ATTRIBUTE("00"), RATE_250M));
	assert_refused(net, "up", WIRE_PATH_ERR, 1, 2);
	net_peer_says(net, "up", WIRE_PATH, PATH_WITH("03", ATTRIBUTE("00"), RATE_250M));
	assert_refused(net, "up", WIRE_PATH_ERR, 1, 2);
	assert_nothing_left(net);
	assert_int_equal(net_interface(net, "r", "up").edge_bps, 0);
}

static void and_no_priority_above_its_own(void **state)
{
	struct net *net = net_between_edges(state, "'highest-priority': 4");

	net_peer_says(net, "up", WIRE_PATH, G_PATH "000c cf07 04 03 00 01 74000000");
	assert_refused(net, "up", WIRE_PATH_ERR, 2, 3);
	net_peer_says(net, "up", WIRE_PATH, G_PATH "000c cf07 04 04 00 01 74000000");
	net_heard(net, "down", WIRE_PATH);
}

static void and_a_rate_of_messages_that_leaves_the_others_alone(void **state)
{
	struct net *net = net_between_edges(state, "'max-message-rate': 10");

	for (int i = 0; i < 30; i++)
		net_peer_says(net, "side", WIRE_PATH_TEAR, SESSION SIDE_HOP SENDER);
	assert_in_range(net_counters(net, "r").over_rate, 17, 20);
	net_peer_says(net, "up", WIRE_PATH, G_PATH);
	net_heard(net, "down", WIRE_PATH);
}

static void and_neither_a_tree_nor_a_core_lsp_of_its_own(void **state)
{
	struct net *net = net_between_edges(state, "");

	net_peer_says(net, "up", WIRE_PATH, P2MP_PATH S2L("09"));
	assert_refused(net, "up", WIRE_PATH_ERR, 2, 3);
	net_peer_says(net, "up", WIRE_PATH, G_PATH "000c c101" UP_ID "f0010001");
	assert_refused(net, "up", WIRE_PATH_ERR, 2, 3);
}

static void an_edge_node_cannot_touch_anothers_connection(void **state)
{
	static const struct {
		enum wire_type type;
		const char *objects;
	} messages[] = {
		{ WIRE_PATH, SESSION SIDE_HOP TIME_VALUES PACKET_REQUEST SENDER TSPEC },
		{ WIRE_PATH, SESSION SIDE_HOP TIME_VALUES PACKET_REQUEST SENDER_OF("03") TSPEC },
		{ WIRE_PATH, G_PATH ADMIN("80000001") },
		{ WIRE_PATH, SESSION
		  "0014 0303 0a000101 00000007 0001 0008 0a000101" TIME_VALUES PACKET_REQUEST SENDER
			  TSPEC },
		{ WIRE_PATH_TEAR, PATH_TEAR },
		{ WIRE_RESV, RESV_HEAD FF FLOW G_LABEL("0065") },
		{ WIRE_RESV_TEAR, RESV_TEAR },
		{ WIRE_PATH_ERR, SESSION ERROR_AT(DOWN_ID, "04", "18 0005") SENDER },
		{ WIRE_RESV_ERR, SESSION HOP ERROR_AT(UP_ID, "00", "18 0005") FF FLOW },
		{ WIRE_RESV_CONF, SESSION ERROR_AT(UP_ID, "00", "00 0000") CONFIRM FF FLOW },
		{ WIRE_NOTIFY, FAILED_DOWNSTREAM },
	};
	struct net *net = with_connection(state, "'notify': 'rewrite'", NOTIFY_TO(UP_ID));

	for (size_t i = 0; i < ARRAY_SIZE(messages); i++) {
		net_peer_says(net, "side", messages[i].type, messages[i].objects);
		net_for_each_message (answer, net, .from = "r")
			assert_string_equal(ADDR_TEXT(&answer->sent.packet.source),
					    net_address(net, "r", "side"));
		assert_int_equal(net_counters(net, "r").lsps, 1);
		assert_string_equal(net_lsp(net, "r", "").in_interface, "up");
		assert_string_equal(net_switched(net, 0x8000), "r [100] down");
	}
}

static void nor_acknowledge_anothers_notify(void **state)
{
	struct net *net = with_connection(state, "", NOTIFY_TO(UP_ID));
	const struct wire_message_id *id;

	net_fail_link(net, "r", "down");
	net_run(net, 10);
	id = &net_heard(net, "up", WIRE_NOTIFY)->wire.message_id;
	net_peer_says(net, "side", WIRE_ACK,
		      net_text(net, "000c 1801 00 %06x %08x", id->epoch, id->id));
	net_run(net, 500);
	net_heard(net, "up", WIRE_NOTIFY);
}

static void a_stricter_policy_ends_the_connections_that_it_forbids(void **state)
{
	struct net *net = net_overlay(state, "");

	net_signal(net, "e1", "allowed", "e2", "%s", "");
	net_signal(net, "e1", "forbidden", "e3", "%s", "");
	net_forget(net);
	net_set_policy(net, "c1", "e1", "'reach': [{'prefix': '172.16.0.2'}]");
	net_run(net, SECONDS(46));
	assert_false(net_is_up(net, "e1", "forbidden"));
	assert_int_equal(net_counters(net, "e3").lsps, 0);
	assert_int_equal(net_count(net, .to = "e2", .type = WIRE_PATH_TEAR), 0);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		NET_TEST(each_notify_policy_holds_for_path_and_resv),
		NET_TEST(a_notify_for_the_core_node_is_forwarded_by_policy),
		NET_TEST(so_is_one_about_the_resv_of_the_far_edge_node),
		NET_TEST(the_edge_node_is_notified_though_the_path_err_overtook_the_notify),
		NET_TEST(either_edge_node_deletes_gracefully),
		NET_TEST(a_bare_path_tear_goes_on_at_once_by_default),
		NET_TEST(a_bare_path_tear_is_paused_until_admin_status_is_echoed),
		NET_TEST(or_until_the_timer_ends),
		NET_TEST(a_path_during_the_pause_sets_the_connection_up_again),
		NET_TEST(a_resv_tear_is_mapped_to_path_state_removed_by_policy),
		NET_TEST(path_state_removed_is_never_mapped_to_a_resv_tear),
		NET_TEST(whatever_happens_in_a_hidden_core_no_edge_node_learns_an_address),
		NET_TEST(nor_from_what_other_routers_add),
		NET_TEST(a_hidden_core_node_is_as_unreachable_as_an_unknown_address),
		NET_TEST(an_edge_node_has_so_many_lsps),
		NET_TEST(and_so_much_bandwidth_of_which_shared_lsps_count_once),
		NET_TEST(and_no_priority_above_its_own),
		NET_TEST(and_a_rate_of_messages_that_leaves_the_others_alone),
		NET_TEST(and_neither_a_tree_nor_a_core_lsp_of_its_own),
		NET_TEST(an_edge_node_cannot_touch_anothers_connection),
		NET_TEST(nor_acknowledge_anothers_notify),
		NET_TEST(a_stricter_policy_ends_the_connections_that_it_forbids),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
