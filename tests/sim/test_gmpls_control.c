/* Notify, Path_State_Removed, ADMIN_STATUS and control channels: RFC 3473 sections 4, 7 and 8. */
#include "net_gmpls.h"

#define DELETE ADMIN("00000001")
#define DELETE_AND_REFLECT ADMIN("80000001")

static struct net *with_notify_requests(void **state)
{
	struct net *net = net_between_peers(state, "");

	net_peer_says(net, "up", WIRE_PATH, G_PATH NOTIFY_TO(UP_ID) NOTIFY_TO("0aff0004"));
	assert_string_equal(
		net_show_octets(net, net_heard(net, "down", WIRE_PATH), CLASS_NOTIFY_REQUEST),
		"0008c301 0aff0001");
	net_peer_says(net, "down", WIRE_RESV, G_RESV_WITH(NOTIFY_TO(DOWN_ID)));
	assert_true(net_has_object(net_heard(net, "up", WIRE_RESV), NOTIFY_TO(DOWN_ID)));
	net_forget(net);
	return net;
}

static void a_failure_is_notified_until_it_is_acknowledged(void **state)
{
	struct net *net = with_notify_requests(state);
	const struct net_message *notify;

	net_fail_link(net, "r", "down");
	net_run(net, 10);
	notify = net_heard(net, "up", WIRE_NOTIFY);
	assert_string_equal(ADDR_TEXT(&notify->sent.packet.destination), "10.255.0.1");
	assert_false(notify->sent.packet.router_alert);
	assert_true(net_has_object(notify, SESSION) && net_has_object(notify, SENDER) &&
		    net_has_object(notify, TSPEC));
	assert_int_equal(notify->wire.error.value, 5);
	assert_int_equal(net_heard(net, "up", WIRE_PATH_ERR)->wire.error.flags,
			 ERROR_PATH_STATE_REMOVED);

	net_run(net, 500);
	assert_int_equal(net_count(net, .type = WIRE_NOTIFY), 2);
	net_peer_says(net, "up", WIRE_ACK,
		      net_text(net, "000c 1801 00 %06x %08x", notify->wire.message_id.epoch,
			       notify->wire.message_id.id));
	net_run(net, SECONDS(60));
	assert_silent(net);
}

static void an_unacknowledged_notify_is_given_up(void **state)
{
	struct net *net = with_notify_requests(state);

	net_fail_link(net, "r", "down");
	assert_nothing_left(net);
	assert_int_equal(net_count(net, .type = WIRE_NOTIFY), 4);
}

static void nobody_is_notified_who_did_not_ask_or_cannot_be_reached(void **state)
{
	static const char *const requests[] = { "", NOTIFY_TO("e0000001"),
						"0014 c302 20010db8 00000000 00000000 00000001" };

	for (size_t i = 0; i < ARRAY_SIZE(requests); i++) {
		struct net *net = net_between_peers(state, "");

		net_peer_says(net, "up", WIRE_PATH, net_text(net, G_PATH "%s", requests[i]));
		net_fail_link(net, "r", "down");
		net_run(net, 10);
		assert_int_equal(net_count(net, .type = WIRE_PATH_ERR), 1);
		assert_int_equal(net_count(net, .type = WIRE_NOTIFY), 0);
	}
}

static void a_refused_reservation_is_notified_both_ways(void **state)
{
	struct net *net = net_between_peers(state, "");

	net_peer_says(net, "up", WIRE_PATH, G_PATH NOTIFY_TO(UP_ID));
	net_limit(net, "r", "down", "1M");
	net_peer_says(net, "down", WIRE_RESV, G_RESV_WITH(NOTIFY_TO(DOWN_ID)));
	assert_true(net_has_object(net_heard(net, "down", WIRE_NOTIFY), FILTER("02")));
	assert_true(net_has_object(net_heard(net, "up", WIRE_NOTIFY), SENDER));
}

static void one_notify_tells_the_ingress_of_all_that_failed_though_no_path_err_arrives(void **state)
{
	struct net *net = net_sketch(state, "a b; b c; c z; a y; y z: 'metric': 50");

	net_signal(net, "a", "one", "z", "'generalized': true, 'notify': true");
	net_signal(net, "a", "two", "z", "'generalized': true, 'notify': true");
	net_drop(net, .type = WIRE_PATH_ERR);
	net_fail_link(net, "c", "z");
	net_run_checked(net, SECONDS(2));
	assert_int_equal(net_count(net, .type = WIRE_NOTIFY), 1);
	assert_int_equal(net_count(net, .from = "a", .to = "c", .type = WIRE_ACK), 1);
	assert_string_equal(net_route(net, "a", "one"), "a y z");
	assert_string_equal(net_route(net, "a", "two"), "a y z");
}

static void a_notify_is_acknowledged_even_for_an_lsp_that_is_gone(void **state)
{
	struct net *net = net_between_peers(state, "");

	net_peer_says(net, "down", WIRE_NOTIFY,
		      MESSAGE_ID ERROR_AT(DOWN_ID, "00", "18 0005") SESSION SENDER TSPEC);
	assert_true(net_has_object(net_heard(net, "down", WIRE_ACK), ITS_ACK));
}

static void path_state_removed_is_followed_and_its_absence_too(void **state)
{
	struct net *net = with_notify_requests(state);

	net_peer_says(net, "down", WIRE_PATH_ERR,
		      SESSION ERROR_AT(DOWN_ID, "00", "18 0005") SENDER);
	assert_int_equal(net_heard(net, "up", WIRE_PATH_ERR)->wire.error.flags, 0);
	assert_int_equal(net_counters(net, "r").lsps, 1);
	net_peer_says(net, "down", WIRE_PATH_ERR,
		      SESSION ERROR_AT(DOWN_ID, "04", "18 0005") SENDER);
	assert_int_equal(net_heard(net, "up", WIRE_PATH_ERR)->wire.error.flags, 4);
	assert_int_equal(net_count(net, .from = "r"), 1);
	assert_int_equal(net_counters(net, "r").lsps, 0);
}

static void admin_status_is_passed_on_by_a_transit_and_reflected_by_an_egress(void **state)
{
	struct net *net = with_notify_requests(state);

	net_peer_says(net, "up", WIRE_PATH, G_PATH ADMIN("80000004"));
	assert_true(net_has_object(net_heard(net, "down", WIRE_PATH), ADMIN("80000004")));
	net_peer_says(net, "down", WIRE_RESV, G_RESV_WITH(ADMIN("00000002")));
	assert_true(net_has_object(net_heard(net, "up", WIRE_RESV), ADMIN("00000002")));

	net_peer_says(net, "up", WIRE_PATH, G_PATH_TO_R ADMIN("00000004"));
	assert_int_equal(net_count(net, .from = "r", .has = CLASS_ADMIN_STATUS), 0);
	net_peer_says(net, "up", WIRE_PATH, G_PATH_TO_R ADMIN("80000006"));
	assert_true(net_has_object(net_heard(net, "up", WIRE_RESV), ADMIN("00000006")));
}

static void an_ingress_reflects_what_a_resv_asks_it_to(void **state)
{
	struct net *net = net_sketch(state, "a east");
	struct net_message *resv;

	net_signal(net, "a", "t", "east", "'generalized': true");
	resv = net_compose_resv(net, net_last(net, .type = WIRE_PATH), 100);
	net_set_octets(net, resv, ADMIN("80000004"));
	net_say(net, resv);
	assert_true(net_has_object(net_last(net, .type = WIRE_PATH), ADMIN("00000004")));
}

static struct net *with_graceful_tunnel(void **state)
{
	struct net *net = net_sketch(state, "a b; b c");

	net_signal(net, "a", "t", "c",
		   "'bidirectional': true, 'notify': true, 'graceful-deletion': true");
	net_forget(net);
	return net;
}

static void the_ingress_announces_a_deletion_and_tears_on_the_echo(void **state)
{
	struct net *net = with_graceful_tunnel(state);

	net_unconfigure(net, "a", "{'tunnel': [{'name': 't'}]}");
	net_run(net, 100);
	assert_true(
		net_has_object(net_last(net, .to = "c", .type = WIRE_PATH), DELETE_AND_REFLECT));
	assert_true(net_has_object(net_last(net, .to = "a", .type = WIRE_RESV), DELETE));
	assert_true(net_first(net, .type = WIRE_PATH_TEAR)->time_ms >
		    net_last(net, .type = WIRE_RESV)->time_ms);
	assert_int_equal(net_counters(net, "c").lsps, 0);
	assert_nothing_left(net);
}

static void without_an_echo_the_ingress_tears_after_30_seconds(void **state)
{
	struct net *net = with_graceful_tunnel(state);

	net_drop(net, .type = WIRE_RESV);
	net_unconfigure(net, "a", "{'tunnel': [{'name': 't'}]}");
	net_run(net, SECONDS(29));
	assert_int_equal(net_count(net, .type = WIRE_PATH_TEAR), 0);
	net_run(net, SECONDS(2));
	assert_int_equal(net_counters(net, "c").lsps, 0);
}

static void the_egress_asks_for_deletion_in_its_resv(void **state)
{
	struct net *net = with_graceful_tunnel(state);
	uint16_t before = net_lsp_id(net, "a", "t");

	assert_int_equal(engine_clear(net_engine(net, "c"), "other"), 0);
	assert_int_equal(engine_clear(net_engine(net, "c"), "t"), 1);
	net_run(net, SECONDS(2));
	assert_true(net_has_object(net_first(net, .to = "a"), DELETE_AND_REFLECT));
	assert_int_equal(net_first(net, .from = "a")->wire.type, WIRE_PATH_TEAR);
	assert_int_not_equal(net_lsp_id(net, "a", "t"), before);
	assert_int_equal(net_counters(net, "c").lsps, 1);
}

static void a_transit_asks_for_deletion_with_a_notify_and_else_removes_the_lsp_itself(void **state)
{
	struct net *net = with_graceful_tunnel(state);

	engine_clear(net_engine(net, "b"), NULL);
	net_run(net, SECONDS(2));
	assert_true(net_has_object(net_first(net, .type = WIRE_NOTIFY), DELETE));
	assert_true(
		net_has_object(net_first(net, .from = "a", .type = WIRE_PATH), DELETE_AND_REFLECT));
	assert_int_equal(net_count(net, .type = WIRE_PATH_TEAR), 2);
	assert_int_equal(net_count(net, .type = WIRE_PATH_ERR), 0);

	net_drop(net, .type = WIRE_NOTIFY);
	engine_clear(net_engine(net, "b"), NULL);
	net_run(net, SECONDS(31));
	assert_int_equal(net_last(net, .type = WIRE_PATH_ERR)->wire.error.flags,
			 ERROR_PATH_STATE_REMOVED);
}

static void the_control_channel_may_be_apart_from_the_data_link(void **state)
{
	static const char *const links[] = { "'metric': 50", "'metric': 50, 'unnumbered': {}" };

	for (size_t i = 0; i < ARRAY_SIZE(links); i++) {
		char sketch[100];
		struct text text = text_over(sketch, sizeof(sketch));
		struct net *net;

		text_printf(&text, "a b: %s, 'te-metric': 1; a x; x b", links[i]);
		net = net_sketch(state, sketch);
		net_configure(net, "a",
			      "{'interface': [{'name': 'b', 'control-address': '10.255.0.2'}]}");
		net_configure(net, "b",
			      "{'interface': [{'name': 'a', 'control-address': '10.255.0.1'}],"
			      " 'gmpls': {'return': [{'prefix': '198.51.100.0/24', 'ingress': "
			      "'10.255.0.1'}]}}");
		net_signal(net, "a", "t", "b", "'bidirectional': true, 'bandwidth': '1M'");
		assert_string_equal(net_route(net, "a", "t"), "a b");
		assert_string_equal(net_trace(net, "b", "198.51.100.1", 64, 64), "b a");
		assert_int_equal(net_reserved(net, "b", "a"), MBPS(1));
		net_unconfigure(net, "a", "{'tunnel': [{'name': 't'}]}");
		net_run(net, 100);
		assert_int_equal(net_counters(net, "b").lsps, 0);
		net_for_each_message (message, net, .has = CLASS_SESSION)
			assert_string_equal(message->sent.in->interface, "x");
	}
}

static void an_if_id_hop_names_the_data_link_and_comes_back_in_the_resv(void **state)
{
	struct net *net = net_between_peers(state, "");

	net_configure(net, "r",
		      "{'interface': [{'name': 'side', 'control-address': '10.255.0.1'}]}");
	net_peer_says(net, "up", WIRE_PATH,
		      SESSION_TO_R IF_ID_HOP("0a000302") TIME_VALUES PACKET_REQUEST SENDER TSPEC);
	assert_string_equal(net_lsp(net, "r", "").in_interface, "side");
	assert_bytes(net_heard(net, "up", WIRE_RESV)->wire.hop.tlvs, "0001 0008 0a000302");

	net_peer_says(net, "up", WIRE_PATH,
		      SESSION IF_ID_HOP("c6336401") TIME_VALUES PACKET_REQUEST SENDER TSPEC);
	assert_int_equal(net_last(net, .type = WIRE_PATH_ERR)->wire.error.value, 16);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		NET_TEST(a_failure_is_notified_until_it_is_acknowledged),
		NET_TEST(an_unacknowledged_notify_is_given_up),
		NET_TEST(nobody_is_notified_who_did_not_ask_or_cannot_be_reached),
		NET_TEST(a_refused_reservation_is_notified_both_ways),
		NET_TEST(
			one_notify_tells_the_ingress_of_all_that_failed_though_no_path_err_arrives),
		NET_TEST(a_notify_is_acknowledged_even_for_an_lsp_that_is_gone),
		NET_TEST(path_state_removed_is_followed_and_its_absence_too),
		NET_TEST(admin_status_is_passed_on_by_a_transit_and_reflected_by_an_egress),
		NET_TEST(an_ingress_reflects_what_a_resv_asks_it_to),
		NET_TEST(the_ingress_announces_a_deletion_and_tears_on_the_echo),
		NET_TEST(without_an_echo_the_ingress_tears_after_30_seconds),
		NET_TEST(the_egress_asks_for_deletion_in_its_resv),
		NET_TEST(a_transit_asks_for_deletion_with_a_notify_and_else_removes_the_lsp_itself),
		NET_TEST(the_control_channel_may_be_apart_from_the_data_link),
		NET_TEST(an_if_id_hop_names_the_data_link_and_comes_back_in_the_resv),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
