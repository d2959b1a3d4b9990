/* What a router does with objects that it does not know, and with packets that make no sense. */
#include "net_peers.h"

#define MUST_KNOW "0008 7c05 01020304 "
#define IGNORED "0008 bc05 01020304 "
#define PASSED_ON "0008 fc05 01020304 "
#define POLICY "0008 0e01 00080000 "
#define FROM_DOWN "000c 0601 0aff0009 00 18 0005 "

static void an_unknown_class_0bbbbbbb_has_the_whole_message_refused(void **state)
{
	struct net *net = net_between_peers(state, "");

	net_peer_says(net, "up", WIRE_PATH, PATH MUST_KNOW);
	assert_refused(net, "up", WIRE_PATH_ERR, 13, 0x7c05);
	assert_true(net_has_object(net_heard(net, "up", WIRE_PATH_ERR), SENDER));
	assert_int_equal(net_counters(net, "r").lsps, 0);

	net_peer_says(net, "up", WIRE_PATH, PATH);
	net_peer_says(net, "down", WIRE_RESV, MUST_KNOW RESV);
	assert_refused(net, "down", WIRE_RESV_ERR, 13, 0x7c05);
	assert_true(net_has_object(net_heard(net, "down", WIRE_RESV_ERR), FILTER("02")));

	net_peer_says(net, "up", WIRE_PATH_TEAR, SESSION HOP SENDER MUST_KNOW);
	assert_silent(net);
	assert_int_equal(net_counters(net, "r").lsps, 1);
}

static void assert_only_passed_on(struct net *net, const char *peer, enum wire_type type)
{
	const struct net_message *message = net_heard(net, peer, type);

	assert_true(net_has_object(message, PASSED_ON));
	assert_false(net_has_object(message, IGNORED));
}

static void class_10bbbbbb_is_dropped_and_11bbbbbb_passed_on_in_every_message(void **state)
{
	struct net *net = net_between_peers(state, "");

	net_peer_says(net, "up", WIRE_PATH, IGNORED PASSED_ON PATH);
	assert_only_passed_on(net, "down", WIRE_PATH);
	net_peer_says(net, "down", WIRE_RESV, IGNORED PASSED_ON RESV);
	assert_only_passed_on(net, "up", WIRE_RESV);
	net_peer_says(net, "down", WIRE_PATH_ERR, SESSION FROM_DOWN IGNORED PASSED_ON SENDER);
	assert_only_passed_on(net, "up", WIRE_PATH_ERR);
	net_peer_says(net, "up", WIRE_RESV_ERR, SESSION HOP ERROR_SPEC IGNORED PASSED_ON FF FLOW);
	assert_only_passed_on(net, "down", WIRE_RESV_ERR);
	net_peer_says(net, "down", WIRE_RESV_TEAR,
		      SESSION DOWN_HOP IGNORED PASSED_ON FF FILTER("02"));
	assert_only_passed_on(net, "up", WIRE_RESV_TEAR);
	net_peer_says(net, "up", WIRE_PATH_TEAR, SESSION HOP IGNORED PASSED_ON SENDER);
	assert_only_passed_on(net, "down", WIRE_PATH_TEAR);
}

static void what_is_passed_on_is_in_each_refresh_until_it_is_left_out(void **state)
{
	struct net *net = net_between_peers(state, "");

	net_peer_says(net, "up", WIRE_PATH, PATH PASSED_ON POLICY);
	net_peer_says(net, "down", WIRE_RESV, PASSED_ON POLICY RESV);
	net_forget(net);
	net_run(net, SECONDS(100));
	assert_true(net_count(net, .to = "up") >= 2 && net_count(net, .to = "down") >= 2);
	net_for_each_message (refresh, net, .from = "r")
		assert_true(net_has_object(refresh, PASSED_ON) && net_has_object(refresh, POLICY));

	net_peer_says(net, "up", WIRE_PATH, PATH);
	assert_false(net_has_object(net_heard(net, "down", WIRE_PATH), PASSED_ON));
	net_peer_says(net, "down", WIRE_RESV, RESV);
	assert_false(net_has_object(net_heard(net, "up", WIRE_RESV), PASSED_ON));
}

static void an_unknown_ctype_is_refused_whatever_its_class(void **state)
{
	struct net *net = net_between_peers(state, "");

	net_peer_says(net, "up", WIRE_PATH,
		      SESSION HOP TIME_VALUES "0008 1363 00000800" SENDER TSPEC);
	assert_refused(net, "up", WIRE_PATH_ERR, 14, 0x1363);
	net_peer_says(net, "up", WIRE_PATH, PATH "0008 cf09 07070000");
	assert_refused(net, "up", WIRE_PATH_ERR, 14, 0xcf09);
	net_peer_says(net, "up", WIRE_PATH,
		      "0008 0163 00000000" HOP TIME_VALUES REQUEST SENDER TSPEC);
	assert_refused(net, "up", WIRE_PATH_ERR, 14, 0x0163);

	net_peer_says(net, "up", WIRE_PATH, PATH);
	net_peer_says(net, "down", WIRE_RESV, RESV_HEAD FF FLOW "0008 1063 00000064");
	assert_refused(net, "down", WIRE_RESV_ERR, 14, 0x1063);
}

static void a_session_that_is_not_an_lsp_tunnel_is_of_an_unknown_ctype(void **state)
{
	struct net *net = net_between_peers(state, "");

	net_peer_says(net, "up", WIRE_PATH,
		      UDP_SESSION HOP TIME_VALUES "000c 0b01 0aff0001 00001388" TSPEC);
	assert_refused(net, "up", WIRE_PATH_ERR, 14, 0x0101);
	assert_true(net_has_object(net_heard(net, "up", WIRE_PATH_ERR), UDP_SESSION));
	net_peer_says(
		net, "down", WIRE_RESV,
		UDP_SESSION DOWN_HOP TIME_VALUES FF FLOWSPEC("ff") "000c 0a01 0aff0001 00001388");
	assert_refused(net, "down", WIRE_RESV_ERR, 14, 0x0101);
	assert_int_equal(net_counters(net, "r").lsps, 0);
}

/* Gives the objects in an order that depends on the seed. */
static const char *shuffled(struct net *net, const char **objects, size_t count, uint64_t *seed)
{
	const char *all = "";

	for (; count; count--) {
		size_t pick = random_below(seed, count);
		const char *object = objects[pick];

		all = net_text(net, "%s%s", all, object);
		objects[pick] = objects[count - 1];
		objects[count - 1] = object;
	}
	return all;
}

static void objects_in_any_order_give_the_same_messages(void **state)
{
	const char *path[] = { SESSION, HOP,   TIME_VALUES,	REQUEST,
			       SENDER,	TSPEC, ATTRIBUTE("00"), RRO("01") };
	const char *resv[] = { SESSION,	       DOWN_HOP,     TIME_VALUES, FF,
			       FLOWSPEC("ff"), FILTER("02"), LABEL("64"), RRO("09") };
	struct net *net = net_between_peers(state, "");
	struct span first = { 0 };
	uint64_t seed = 1;

	for (int round = 0; round < 50; round++) {
		const struct net_message *sent;

		net_peer_says(net, "up", WIRE_PATH, shuffled(net, path, ARRAY_SIZE(path), &seed));
		sent = net_heard(net, "down", WIRE_PATH);
		first = round ? first : sent->wire.bytes;
		assert_true(span_equal(sent->wire.bytes, first));

		net_peer_says(net, "down", WIRE_RESV, shuffled(net, resv, ARRAY_SIZE(resv), &seed));
		sent = net_heard(net, "up", WIRE_RESV);
		assert_string_equal(net_switched(net, net_label_of(sent, 2)), "r [100] down");
		assert_true(
			net_has_object(sent, "0014 1501" STRICT("0a000102") STRICT("0aff0009")));
		net_peer_says(net, "up", WIRE_PATH_TEAR, SENDER HOP SESSION);
		net_heard(net, "down", WIRE_PATH_TEAR);
	}
}

static void checksum_0_means_none_but_a_wrong_one_is_dropped_and_we_send_one(void **state)
{
	struct net *net = net_between_peers(state, "");
	struct span sent;

	net_peer_says_bytes(net, "up", bytes_of("1001 1234 ff00 0064" PATH));
	assert_silent(net);
	assert_int_equal(net_counters(net, "r").bad_checksum, 1);

	net_peer_says_bytes(net, "up", bytes_of("1001 0000 ff00 0064" PATH));
	sent = net_heard(net, "down", WIRE_PATH)->wire.bytes;
	assert_true(sent.data[2] || sent.data[3]);
	assert_int_equal(internet_checksum(sent), 0);
}

static void a_malformed_message_is_counted_and_logged_and_gets_no_answer(void **state)
{
	static const char *const packets[] = {
		"1001 0000",
		"2001 0000 ff00 0064" PATH,
		"1001 0000 ff00 0068" PATH,
		"1001 0000 ff00 0068" PATH "0000 fc01",
		"1001 0000 ff00 0068" PATH "0040 fc01",
		"1001 0000 ff00 005c" SESSION HOP TIME_VALUES SENDER TSPEC,
		"1001 0000 ff00 0064" SESSION HOP "0008 0501 00000000" REQUEST SENDER TSPEC,
		/* Previous hops that cannot be: a group, and r itself. */
		"1001 0000 ff00 0064" SESSION
		"000c 0301 e0000001 00000000" TIME_VALUES REQUEST SENDER TSPEC,
		"1001 0000 ff00 0064" SESSION
		"000c 0301 0a000102 00000000" TIME_VALUES REQUEST SENDER TSPEC,
	};
	struct net *net = net_between_peers(state, "");

	for (size_t i = 0; i < ARRAY_SIZE(packets); i++) {
		net_peer_says_bytes(net, "up", bytes_of(packets[i]));
		assert_silent(net);
		assert_int_equal(net_counters(net, "r").malformed, i + 1);
		assert_int_equal(net_logged(net, "r", "dropped a message from"), 1);
	}
	net_peer_says_bytes(net, "up", bytes_of("1063 0000 ff00 0064" PATH));
	assert_int_equal(net_counters(net, "r").unknown_type, 1);
	assert_int_equal(net_counters(net, "r").neighbors, 0);
}

static void a_flood_of_bad_packets_is_all_counted_but_logged_20_times_in_10_s(void **state)
{
	struct net *net = net_between_peers(state, "");
	const struct net_message *bad = net_peer_says_bytes(net, "up", bytes_of("1001 0000"));

	for (int i = 1; i < 1000; i++)
		net_send(net, bad);
	net_run(net, SECONDS(10));
	assert_int_equal(net_counters(net, "r").malformed, 1000);
	assert_int_equal(net_logged(net, "r", "dropped"), 20);

	net_peer_says_bytes(net, "up", bad->wire.bytes);
	assert_int_equal(net_logged(net, "r", "980 earlier lines"), 1);
}

static void a_message_on_an_interface_without_rsvp_is_dropped(void **state)
{
	struct net *net = net_between_peers(state, "");

	net_unconfigure(net, "r", "{'interface': [{'name': 'up'}]}");
	net_peer_says(net, "up", WIRE_PATH, PATH);
	assert_silent(net);
	assert_int_equal(net_counters(net, "r").wrong_interface, 1);
	assert_int_equal(net_logged(net, "r", "on up: RSVP is not configured there"), 1);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		NET_TEST(an_unknown_class_0bbbbbbb_has_the_whole_message_refused),
		NET_TEST(class_10bbbbbb_is_dropped_and_11bbbbbb_passed_on_in_every_message),
		NET_TEST(what_is_passed_on_is_in_each_refresh_until_it_is_left_out),
		NET_TEST(an_unknown_ctype_is_refused_whatever_its_class),
		NET_TEST(a_session_that_is_not_an_lsp_tunnel_is_of_an_unknown_ctype),
		NET_TEST(objects_in_any_order_give_the_same_messages),
		NET_TEST(checksum_0_means_none_but_a_wrong_one_is_dropped_and_we_send_one),
		NET_TEST(a_malformed_message_is_counted_and_logged_and_gets_no_answer),
		NET_TEST(a_flood_of_bad_packets_is_all_counted_but_logged_20_times_in_10_s),
		NET_TEST(a_message_on_an_interface_without_rsvp_is_dropped),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
