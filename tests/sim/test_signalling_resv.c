/* Reservations at one router: labels, the two styles, errors, tears and confirmations. */
#include "net_peers.h"

#define SHARED_PATH(lsp_id, rate) PATH_OF(lsp_id, rate) ATTRIBUTE("04")
#define SENDERS_2_AND_3 FILTER("02") LABEL("64") FILTER("03") LABEL("65")
#define CONFIRMED SESSION "000c 0601 0aff0001 00 00 0000" CONFIRM FF FLOW

/* Where a packet goes that has the label which `up` was last given for an LSP. */
static const char *way_of(struct net *net, uint16_t lsp_id)
{
	uint32_t label = LABEL_NONE;

	net_for_each_message (resv, net, .to = "up", .type = WIRE_RESV)
		if (net_label_of(resv, lsp_id) != LABEL_NONE)
			label = net_label_of(resv, lsp_id);
	return net_switched(net, label);
}

static void a_resv_goes_upstream_with_a_label_of_ours_that_forwards(void **state)
{
	struct net *net = net_with_scripted_lsp(state);

	assert_bytes(net_heard(net, "up", WIRE_RESV)->wire.objects, SESSION
		     "000c 0301 0a000102 00000007" TIME_VALUES FF FLOW "0008 1001 00008000");
	assert_string_equal(way_of(net, 2), "r [100] down");
	assert_int_equal(net_reserved(net, "r", "down"), 250000000);
}

static void a_changed_label_is_used_at_once_and_a_changed_flowspec_passed_on(void **state)
{
	struct net *net = net_with_scripted_lsp(state);
	uint32_t label = net_label_of(net_heard(net, "up", WIRE_RESV), 2);

	net_peer_says(net, "down", WIRE_RESV, RESV_HEAD FF FLOW LABEL("03"));
	assert_string_equal(net_switched(net, label), "r [] down");
	net_peer_says(net, "down", WIRE_RESV, RESV_HEAD FF FLOW LABEL("00"));
	assert_string_equal(net_switched(net, label), "r [0] down");
	assert_silent(net);

	net_peer_says(net, "down", WIRE_RESV,
		      RESV_HEAD FF FLOWSPEC_OF(RATE_100M) FILTER("02") LABEL("00"));
	assert_true(net_has_object(net_heard(net, "up", WIRE_RESV), FLOWSPEC_OF(RATE_100M)));
	assert_int_equal(net_reserved(net, "r", "down"), 100000000);
}

static void the_senders_of_one_ff_resv_each_book_their_own(void **state)
{
	struct net *net = net_between_peers(state, "");

	net_peer_says(net, "up", WIRE_PATH, PATH_OF("02", RATE_250M));
	net_peer_says(net, "up", WIRE_PATH, PATH_OF("03", RATE_250M));
	net_peer_says(net, "up", WIRE_PATH, PATH_OF("04", RATE_250M));
	net_peer_says(net, "down", WIRE_RESV,
		      RESV_HEAD FF FLOWSPEC_OF(RATE_250M) SENDERS_2_AND_3 FLOWSPEC_OF(RATE_100M)
			      FILTER("04") LABEL("66"));
	assert_string_equal(way_of(net, 2), "r [100] down");
	assert_string_equal(way_of(net, 3), "r [101] down");
	assert_string_equal(way_of(net, 4), "r [102] down");
	assert_int_equal(net_reserved(net, "r", "down"), 600000000);
}

static void a_bad_descriptor_is_refused_alone(void **state)
{
	struct net *net = net_between_peers(state, "");
	const struct net_message *error;

	net_peer_says(net, "up", WIRE_PATH, PATH_OF("03", RATE_250M));
	net_peer_says(net, "down", WIRE_RESV, RESV_HEAD FF FLOWSPEC_OF(RATE_250M) SENDERS_2_AND_3);
	error = net_heard(net, "down", WIRE_RESV_ERR);
	assert_bytes(error->wire.objects, SESSION "000c 0301 0a000201 00000002"
						  "000c 0601 0aff0002 00 04 0000" FF FLOW);
	assert_string_equal(way_of(net, 3), "r [101] down");
}

static struct net *two_shared_senders(void **state, const char *config)
{
	struct net *net = net_between_peers(state, "");

	net_configure(net, "r", "{%s}", config);
	net_peer_says(net, "up", WIRE_PATH, SHARED_PATH("02", RATE_900M));
	net_peer_says(net, "up", WIRE_PATH, SHARED_PATH("03", RATE_250M));
	net_peer_says(net, "down", WIRE_RESV, RESV_HEAD SE FLOWSPEC_OF(RATE_900M) SENDERS_2_AND_3);
	return net;
}

static void the_senders_of_one_se_resv_share_and_go_upstream_in_one(void **state)
{
	struct net *net = two_shared_senders(state, "");
	const struct net_message *resv = net_last(net, .to = "up", .type = WIRE_RESV);

	assert_string_equal(net_switched(net, net_label_of(resv, 2)), "r [100] down");
	assert_string_equal(net_switched(net, net_label_of(resv, 3)), "r [101] down");
	assert_true(net_has_object(resv, SE) && net_has_object(resv, FLOWSPEC_OF(RATE_900M)));
	assert_int_equal(net_reserved(net, "r", "down"), 900000000);

	net_peer_says(net, "up", WIRE_PATH_TEAR, SESSION HOP SENDER);
	assert_int_equal(net_reserved(net, "r", "down"), 250000000);
	net_run(net, SECONDS(45));
	assert_int_equal(net_label_of(net_last(net, .to = "up"), 2), LABEL_NONE);
	assert_string_equal(way_of(net, 3), "r [101] down");
}

static void a_neighbour_that_reads_one_sender_gets_a_resv_for_each(void **state)
{
	struct net *net =
		two_shared_senders(state, "'interface': [{'name': 'up', 'max-descriptors': 1}]");

	net_run(net, SECONDS(100));
	net_for_each_message (resv, net, .to = "up")
		assert_true((net_label_of(resv, 2) == LABEL_NONE) !=
			    (net_label_of(resv, 3) == LABEL_NONE));
	assert_string_equal(way_of(net, 2), "r [100] down");
	assert_string_equal(way_of(net, 3), "r [101] down");
}

static void a_resv_tear_takes_only_the_senders_and_the_style_that_it_names(void **state)
{
	struct net *net = two_shared_senders(state, "");
	const struct net_message *resv = net_last(net, .to = "up", .type = WIRE_RESV), *tear;

	net_peer_says(net, "down", WIRE_RESV_TEAR, SESSION DOWN_HOP FF FILTER("02"));
	assert_silent(net);
	net_peer_says(net, "down", WIRE_RESV_TEAR, SESSION DOWN_HOP SE FILTER("02"));
	tear = net_heard(net, "up", WIRE_RESV_TEAR);
	assert_true(net_has_object(tear, FILTER("02")) && !net_has_object(tear, FILTER("03")));
	assert_string_equal(net_switched(net, net_label_of(resv, 2)), "");
	assert_string_equal(net_switched(net, net_label_of(resv, 3)), "r [101] down");
	assert_int_equal(net_reserved(net, "r", "down"), 250000000);
	assert_int_equal(net_counters(net, "r").lsps, 2);
}

static void each_refusal_of_a_resv_has_its_own_code_and_books_nothing(void **state)
{
	static const struct {
		const char *resv;
		uint8_t code;
		uint16_t value;
	} refusals[] = {
		{ SESSION_TO_R DOWN_HOP TIME_VALUES FF FLOW LABEL("64"), 3, 0 },
		{ RESV_HEAD FF FLOWSPEC("ff") FILTER("03") LABEL("64"), 4, 0 },
		/* The wildcard style, and one that does not exist. */
		{ RESV_HEAD "0008 0801 00000011" FLOWSPEC("ff"), 6, 0 },
		{ RESV_HEAD "0008 0801 0000001f" FLOW LABEL("64"), 6, 0 },
		{ RESV_HEAD FF "0024 0902 00000007 63000006" TOKEN_BUCKET(RATE_100M) FILTER("02")
			  LABEL("64"),
		  21, 2 },
		{ RESV_HEAD FF FLOWSPEC_OF("bf800000") FILTER("02") LABEL("64"), 21, 3 },
		/* No label, the router alert label, a reserved one, and one of 21 bits. */
		{ RESV_HEAD FF FLOW, 24, 6 },
		{ RESV_HEAD FF FLOW LABEL("01"), 24, 6 },
		{ RESV_HEAD FF FLOW LABEL("0f"), 24, 6 },
		{ RESV_HEAD FF FLOW "0008 1001 00100000", 24, 6 },
	};
	struct net *net = net_between_peers(state, "");

	net_peer_says(net, "up", WIRE_PATH, PATH);
	for (size_t i = 0; i < ARRAY_SIZE(refusals); i++) {
		net_peer_says(net, "down", WIRE_RESV, refusals[i].resv);
		assert_refused(net, "down", WIRE_RESV_ERR, refusals[i].code, refusals[i].value);
		assert_int_equal(net_reserved(net, "r", "down"), 0);
	}
	net_peer_says(net, "side", WIRE_RESV,
		      SESSION "000c 0301 0a000302 00000002" TIME_VALUES FF FLOW LABEL("64"));
	assert_refused(net, "side", WIRE_RESV_ERR, 4, 0);
}

static void a_second_style_in_one_session_conflicts(void **state)
{
	struct net *net = net_with_scripted_lsp(state);

	net_peer_says(net, "up", WIRE_PATH, SHARED_PATH("03", RATE_100M));
	net_peer_says(net, "down", WIRE_RESV, RESV_HEAD SE FLOWSPEC("ff") FILTER("03") LABEL("65"));
	assert_refused(net, "down", WIRE_RESV_ERR, 5, 0x0a);
}

/* Two senders whose Paths both fitted, of which the first has since booked 900M. */
static struct net *contested_link(void **state)
{
	struct net *net = net_between_peers(state, "");

	net_peer_says(net, "up", WIRE_PATH, PATH);
	net_peer_says(net, "up", WIRE_PATH, PATH_OF("03", RATE_900M));
	net_peer_says(net, "down", WIRE_RESV,
		      RESV_HEAD FF FLOWSPEC_OF(RATE_900M) FILTER("03") LABEL("65"));
	return net;
}

static void a_resv_that_finds_the_bandwidth_gone_is_refused_towards_both_ends(void **state)
{
	struct net *net = contested_link(state);

	net_peer_says(net, "down", WIRE_RESV, RESV);
	assert_true(net_has_object(net_heard(net, "down", WIRE_RESV_ERR),
				   "000c 0601 0aff0002 00 01 0002"));
	assert_int_equal(net_heard(net, "up", WIRE_PATH_ERR)->wire.error.code, 1);
	assert_int_equal(net_count(net, .to = "up", .type = WIRE_RESV), 0);
	assert_int_equal(net_reserved(net, "r", "down"), 900000000);
}

/* RFC 2205 section 3.1.8. */
static void a_reservation_that_cannot_grow_is_left_in_place(void **state)
{
	struct net *net = contested_link(state);
	uint32_t label;

	net_peer_says(net, "down", WIRE_RESV,
		      RESV_HEAD FF FLOWSPEC_OF(RATE_100M) FILTER("02") LABEL("64"));
	label = net_label_of(net_heard(net, "up", WIRE_RESV), 2);
	net_peer_says(net, "down", WIRE_RESV, RESV);
	assert_refused(net, "down", WIRE_RESV_ERR, 1, 2);
	assert_int_equal(net_heard(net, "down", WIRE_RESV_ERR)->wire.error.flags, ERROR_IN_PLACE);
	assert_int_equal(net_reserved(net, "r", "down"), 1000000000);

	/* It lives on such Resvs, and grows when the other sender's has timed out. */
	for (int refresh = 0; refresh < 6; refresh++) {
		net_run(net, SECONDS(30));
		assert_string_equal(net_switched(net, label), "r [100] down");
		net_peer_says(net, "up", WIRE_PATH, PATH);
		net_peer_says(net, "down", WIRE_RESV, RESV);
	}
	assert_int_equal(net_reserved(net, "r", "down"), 250000000);
}

static void a_resv_err_goes_downstream_and_changes_no_state(void **state)
{
	struct net *net = net_with_scripted_lsp(state);

	net_peer_says(net, "up", WIRE_RESV_ERR,
		      SESSION HOP "000c 0601 0aff0001 01 01 0002" FF FLOW);
	assert_bytes(net_heard(net, "down", WIRE_RESV_ERR)->wire.objects,
		     SESSION "000c 0301 0a000201 00000002 000c 0601 0aff0001 01 01 0002" FF FLOW);
	assert_int_equal(net_count(net, .from = "r"), 1);
	assert_int_equal(net_reserved(net, "r", "down"), 250000000);
}

static void a_resv_that_has_looped_is_dropped_whole(void **state)
{
	struct net *net = net_with_scripted_lsp(state);
	uint32_t label = net_label_of(net_heard(net, "up", WIRE_RESV), 2);

	net_peer_says(net, "down", WIRE_RESV, RESV_HEAD CONFIRM FF FLOW LABEL("65") RRO("02"));
	assert_silent(net);
	assert_string_equal(net_switched(net, label), "r [100] down");
}

static void a_request_for_confirmation_goes_up_once_and_the_answer_down(void **state)
{
	struct net *net = net_with_scripted_lsp(state);
	const struct net_message *confirmation;

	net_peer_says(net, "down", WIRE_RESV, CONFIRM RESV);
	assert_true(net_has_object(net_heard(net, "up", WIRE_RESV), CONFIRM));
	net_peer_says(net, "up", WIRE_RESV_CONF, CONFIRMED);
	confirmation = net_heard(net, "down", WIRE_RESV_CONF);
	assert_bytes(confirmation->wire.objects, CONFIRMED);
	assert_string_equal(ADDR_TEXT(&confirmation->sent.packet.destination), "10.255.0.9");
	assert_true(confirmation->sent.packet.router_alert);

	net_run(net, SECONDS(45));
	assert_false(net_has_object(net_last(net, .to = "up", .type = WIRE_RESV), CONFIRM));
}

static void the_ingress_confirms_in_its_own_name(void **state)
{
	struct net *net = net_between_peers(
		state, "'tunnel': [{'name': 't', 'destination': '10.255.0.9', 'cspf': false}]");
	struct net_message *resv;
	struct writer *out;

	net_run(net, 10);
	resv = net_compose_resv(net, net_heard(net, "down", WIRE_PATH), 100);
	out = net_writer(net);
	writer_bytes(out, bytes_of(CONFIRM));
	net_set_objects(net, resv, out);
	net_peer_says_bytes(net, "down", resv->wire.bytes);
	assert_refused(net, "down", WIRE_RESV_CONF, 0, 0);
	assert_true(net_has_object(net_heard(net, "down", WIRE_RESV_CONF), CONFIRM));
	assert_true(net_is_up(net, "r", "t"));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		NET_TEST(a_resv_goes_upstream_with_a_label_of_ours_that_forwards),
		NET_TEST(a_changed_label_is_used_at_once_and_a_changed_flowspec_passed_on),
		NET_TEST(the_senders_of_one_ff_resv_each_book_their_own),
		NET_TEST(a_bad_descriptor_is_refused_alone),
		NET_TEST(the_senders_of_one_se_resv_share_and_go_upstream_in_one),
		NET_TEST(a_neighbour_that_reads_one_sender_gets_a_resv_for_each),
		NET_TEST(a_resv_tear_takes_only_the_senders_and_the_style_that_it_names),
		NET_TEST(each_refusal_of_a_resv_has_its_own_code_and_books_nothing),
		NET_TEST(a_second_style_in_one_session_conflicts),
		NET_TEST(a_resv_that_finds_the_bandwidth_gone_is_refused_towards_both_ends),
		NET_TEST(a_reservation_that_cannot_grow_is_left_in_place),
		NET_TEST(a_resv_err_goes_downstream_and_changes_no_state),
		NET_TEST(a_resv_that_has_looped_is_dropped_whole),
		NET_TEST(a_request_for_confirmation_goes_up_once_and_the_answer_down),
		NET_TEST(the_ingress_confirms_in_its_own_name),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
