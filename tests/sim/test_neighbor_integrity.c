/* Authentication: RFC 2747, with the message types of RFC 3097. */
#include "net_peers.h"
#include "net_te.h"

#include <openssl/hmac.h>

/* clang-format off */
/* Of HELLO from key 7 with sequence number 100, by Python's hmac with the secret "sesame". */
#define MD5_DIGEST    "6b1e5bfb51b81fb570e426ad3c5b084f"
#define SHA256_DIGEST "8653dec7faf0b265c1e92fa824ac49025f2d16f3f67ab31c8539c7bab1e92397"
#define SIGNED_HELLO(length, digest) "1014 0000 0100 " length " 0401 0000 000000000007 0000000000000064" digest HELLO
#define KEY           "{'id': '7', 'secret': 'sesame'}"
#define HANDSHAKE     0x80
#define DIGEST_OFFSET 28
#define MD5_SIZE      16
/* clang-format on */

static void set_keys(struct net *net, const char *router, const char *peer, const char *keys)
{
	net_configure(net, router,
		      "{'interface': [{'name': '%s', 'authentication': {'key': [%s]}}]}", peer,
		      keys);
}

static struct net *with_keys(void **state, const char *keys)
{
	struct net *net = net_between_peers(state, "");

	set_keys(net, "r", "up", keys);
	return net;
}

/* RFC 2747 section 4.1. */
static void sign(struct writer *message)
{
	uint8_t digest[MD5_SIZE];

	memset(message->data + 2, 0, 2);
	memset(message->data + DIGEST_OFFSET, 0, MD5_SIZE);
	assert_non_null(HMAC(EVP_md5(), "sesame", 6, message->data, message->length, digest, NULL));
	memcpy(message->data + DIGEST_OFFSET, digest, MD5_SIZE);
}

static void says(struct net *net, enum wire_type type, unsigned flags, uint64_t sequence,
		 const char *objects)
{
	struct writer *out = net_writer(net);

	writer_bytes(out,
		     message_of(type, net_text(net, "0024 0401 %02x00 000000000007 %016jx %032x %s",
					       flags, (uintmax_t)sequence, 0, objects)));
	sign(out);
	net_peer_says_bytes(net, "up", writer_span(out));
}

static bool is_taken(struct net *net, unsigned flags, uint64_t sequence)
{
	says(net, WIRE_HELLO, flags, sequence, HELLO);
	return net_count(net, .from = "r", .type = WIRE_HELLO);
}

/* The CHALLENGE that r has just sent. */
static const char *challenge(struct net *net)
{
	const struct net_message *message = net_heard(net, "up", WIRE_CHALLENGE);

	assert_false(wire_has(&message->wire, CLASS_INTEGRITY));
	return net_show_octets(net, message, CLASS_CHALLENGE);
}

static void digests_from_another_implementation_are_accepted(void **state)
{
	struct net *net = with_keys(state, KEY);

	net_peer_says_bytes(net, "up", bytes_of(SIGNED_HELLO("0038 0024", MD5_DIGEST)));
	net_heard(net, "up", WIRE_HELLO);
	net = with_keys(state, "{'id': '7', 'secret': 'sesame', 'algorithm': 'hmac-sha-256'}");
	net_peer_says_bytes(net, "up", bytes_of(SIGNED_HELLO("0038 0024", MD5_DIGEST)));
	assert_silent(net);
	net_peer_says_bytes(net, "up", bytes_of(SIGNED_HELLO("0048 0034", SHA256_DIGEST)));
	net_heard(net, "up", WIRE_HELLO);
}

static void what_we_send_is_signed_as_the_rfc_says_and_for_that_hop_alone(void **state)
{
	struct net *net = with_keys(state, KEY);
	const struct net_message *resv;
	struct writer *copy;

	says(net, WIRE_PATH, 0, 1, PATH);
	assert_false(wire_has(&net_heard(net, "down", WIRE_PATH)->wire, CLASS_INTEGRITY));
	net_peer_says(net, "down", WIRE_RESV, RESV);
	resv = net_heard(net, "up", WIRE_RESV);
	copy = net_writer(net);
	writer_bytes(copy, resv->sent.packet.message);
	assert_memory_equal(copy->data + WIRE_HEADER_SIZE,
			    bytes_of("0024 0401 8000 000000000007").data, 12);
	sign(copy);
	assert_memory_equal(copy->data + DIGEST_OFFSET, resv->wire.integrity.digest.data, MD5_SIZE);
}

static void a_message_without_the_right_signature_changes_nothing(void **state)
{
	static const struct {
		const char *keys, *reason;
	} cases[] = {
		{ "{'id': '7', 'secret': 'barley'}", "its digest is wrong" },
		{ "{'id': '8', 'secret': 'sesame'}", "its key ID 7 is unknown" },
		{ "{'id': '7', 'secret': 'sesame', 'accept-until': '2025-06-01T00:00:00Z'}, {'id': "
		  "'1', 'secret': 'barley'}",
		  "or out of its time" },
		{ "{'id': '7', 'secret': 'sesame', 'accept-from': '2026-06-01T00:00:00Z'}, {'id': "
		  "'1', 'secret': 'barley'}",
		  "or out of its time" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		struct net *net = with_keys(state, cases[i].keys);

		says(net, WIRE_PATH, 0, 1, PATH);
		assert_silent(net);
		assert_int_equal(net_logged(net, "r", cases[i].reason), 1);
		net_peer_says(net, "up", WIRE_PATH, PATH);
		assert_silent(net);
		assert_int_equal(net_counters(net, "r").unauthentic, 2);
		assert_int_equal(net_counters(net, "r").neighbors, 0);
	}
}

static void a_number_is_taken_once_and_up_to_64_places_late(void **state)
{
	struct net *net = with_keys(state, KEY);
	const uint64_t first = UINT64_MAX - 20; /* so that they wrap */

	assert_true(is_taken(net, 0, first));
	assert_false(is_taken(net, 0, first));
	for (uint64_t i = 0; i < 64; i++)
		assert_true(is_taken(net, 0, first + 10 + i));
	assert_true(is_taken(net, 0, first + 5));
	assert_false(is_taken(net, 0, first + 5));
	assert_false(is_taken(net, 0, first + 4));
	assert_false(is_taken(net, 0, first + 30));
	assert_int_equal(net_counters(net, "r").replays, 4);
}

static void a_sender_that_can_shake_hands_is_trusted_only_from_its_response_on(void **state)
{
	struct net *net = with_keys(state, KEY);
	const char *asked;

	assert_false(is_taken(net, HANDSHAKE, 100));
	asked = challenge(net);
	says(net, WIRE_RESPONSE, HANDSHAKE, 101, "0014 4001 0000 000000000007 0123456789abcdef");
	net_peer_says(net, "up", WIRE_RESPONSE,
		      net_text(net, "0024 0401 8000 000000000007 %048x %s", 0, asked));
	assert_false(is_taken(net, HANDSHAKE, 102));
	says(net, WIRE_RESPONSE, HANDSHAKE, 500, asked);
	assert_false(is_taken(net, HANDSHAKE, 499));
	assert_true(is_taken(net, HANDSHAKE, 501));
}

static void a_late_response_does_not_open_the_window_to_replays(void **state)
{
	struct net *net = with_keys(state, KEY);
	const char *asked;

	assert_true(is_taken(net, 0, 100));
	assert_false(is_taken(net, HANDSHAKE, 100));
	asked = challenge(net);
	assert_true(is_taken(net, HANDSHAKE, 102));
	says(net, WIRE_RESPONSE, HANDSHAKE, 101, asked);
	assert_false(is_taken(net, HANDSHAKE, 102));
}

static void a_sender_whose_clock_went_back_is_heard_again_after_a_handshake(void **state)
{
	struct net *net = with_keys(state, KEY);

	assert_true(is_taken(net, 0, 9000));
	assert_false(is_taken(net, HANDSHAKE, 10));
	says(net, WIRE_RESPONSE, HANDSHAKE, 11, challenge(net));
	assert_true(is_taken(net, HANDSHAKE, 12));
}

static void a_challenge_is_answered_with_the_key_that_it_names(void **state)
{
	struct net *net = with_keys(state, KEY ", {'id': '9', 'secret': 'barley'}");
	const char *asked = "0014 4001 0000 000000000007 0123456789abcdef";

	net_peer_says(net, "up", WIRE_CHALLENGE, asked);
	assert_true(net_has_object(net_heard(net, "up", WIRE_RESPONSE), asked));
	assert_int_equal(net_heard(net, "up", WIRE_RESPONSE)->wire.integrity.key_id, 7);
	net_peer_says(net, "up", WIRE_CHALLENGE, "0014 4001 0000 000000000008 0123456789abcdef");
	assert_silent(net);
}

static void a_bundle_may_be_signed_as_a_whole(void **state)
{
	struct net *net = with_keys(state, KEY);
	const char *inner = "1014 0000 0100 0014" HELLO;

	says(net, WIRE_BUNDLE, 0, 1, inner);
	net_heard(net, "up", WIRE_HELLO);
	says(net, WIRE_BUNDLE, 0, 1, inner);
	assert_silent(net);
	net_peer_says(net, "up", WIRE_BUNDLE, inner);
	assert_silent(net);
	net_peer_says(net, "up", WIRE_BUNDLE,
		      net_text(net, "0024 0401 0000 000000000007 %016x %032x %s", 2, 0, inner));
	assert_silent(net);
}

static void the_newest_key_that_is_in_its_time_signs(void **state)
{
	struct net *net = with_keys(
		state, KEY ","
			   "{'id': '8', 'secret': 'x', 'send-from': '2026-01-01T00:00:10Z', "
			   "'accept-until': '2026-01-01T00:00:20Z'},"
			   "{'id': '9', 'secret': 'y', 'accept-only': true}");
	static const uint64_t signers[] = { 7, 8, 7 };

	for (size_t i = 0; i < ARRAY_SIZE(signers); i++) {
		assert_true(is_taken(net, 0, 1 + i));
		assert_int_equal(net_heard(net, "up", WIRE_HELLO)->wire.integrity.key_id,
				 signers[i]);
		net_run(net, SECONDS(15));
	}
}

static struct net *signing_pair(void **state, const char *keys)
{
	struct net *net = net_sketch(state, "a b");

	set_keys(net, "a", "b", keys);
	set_keys(net, "b", "a", keys);
	net_configure(net, "a", "{'interface': [{'name': 'b', 'hello': {'interval-ms': 10}}]}");
	net_run(net, 105);
	net_forget(net);
	return net;
}

/* RFC 2747 section 5.3. */
static void the_last_key_outlives_its_time_with_a_warning_each_hour(void **state)
{
	const char *warning = "the last key on up has expired: key 7 stays in use";
	const char *last =
		"{'id': '7', 'secret': 'sesame', 'accept-until': '2026-01-01T00:00:20Z'}";
	struct net *net = with_keys(state, last);
	static const struct {
		unsigned wait_s;
		size_t warnings;
	} steps[] = { { 0, 0 }, { 30, 1 }, { 3000, 0 }, { 700, 1 } };

	for (size_t i = 0; i < ARRAY_SIZE(steps); i++) {
		net_run(net, SECONDS(steps[i].wait_s));
		assert_true(is_taken(net, 0, 1 + i));
		assert_int_equal(net_heard(net, "up", WIRE_HELLO)->wire.integrity.key_id, 7);
		assert_int_equal(net_logged(net, "r", warning), steps[i].warnings);
		assert_int_equal(net_interface(net, "r", "up").signing.has_expired, i > 0);
	}
	set_keys(net, "r", "up", net_text(net, "%s, {'id': '8', 'secret': 'x'}", last));
	assert_int_equal(net_interface(net, "r", "up").signing.key_id, 8);
	assert_false(net_interface(net, "r", "up").signing.has_expired);
	assert_false(is_taken(net, 0, 10));
}

#define UNTIL(id, secret, year, more)                                                              \
	"{'id': '" id "', 'secret': '" secret "', 'accept-until': '" year "-01-01T00:00:00Z'" more \
	"}"
#define THEIRS ", 'accept-only': true"

static void of_keys_that_have_expired_only_the_last_each_way_is_used(void **state)
{
	static const struct {
		const char *keys;
		uint64_t answers_with; /* 0: key 7 is refused */
	} cases[] = {
		{ UNTIL("7", "sesame", "2025", "") "," UNTIL("8", "x", "2024", ""), 7 },
		{ UNTIL("7", "sesame", "2024", "") "," UNTIL("6", "x", "2025", ""), 0 },
		{ UNTIL("7", "sesame", "2025", THEIRS) "," UNTIL("1", "x", "2025", ""), 1 },
		{ UNTIL("7", "sesame", "2025", THEIRS) "," UNTIL("1", "x", "2027", ""), 0 },
		{ UNTIL("7", "sesame", "2024",
			THEIRS) "," UNTIL("1", "x", "2025", "") "," UNTIL("9", "y", "2025", THEIRS),
		  0 },
		{ UNTIL("7", "sesame", "2025", THEIRS) "," UNTIL("1", "x", "2025", "") "," UNTIL(
			  "9", "y", "2028", THEIRS ", 'accept-from': '2027-01-01T00:00:00Z'"),
		  1 },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		struct net *net = with_keys(state, cases[i].keys);

		assert_int_equal(is_taken(net, 0, 1)
					 ? net_heard(net, "up", WIRE_HELLO)->wire.integrity.key_id
					 : 0,
				 cases[i].answers_with);
	}
}

static void a_key_is_neither_accepted_nor_used_before_its_start(void **state)
{
	struct net *net = with_keys(state, "{'id': '1', 'secret': 'x'}, {'id': '7', 'secret': "
					   "'sesame', 'accept-from': '2026-01-01T00:00:10Z'}");

	assert_false(is_taken(net, 0, 1));
	assert_int_equal(net_interface(net, "r", "up").signing.key_id, 1);
	net_run(net, SECONDS(10));
	assert_true(is_taken(net, 0, 2));
	assert_int_equal(net_heard(net, "up", WIRE_HELLO)->wire.integrity.key_id, 7);
}

static void a_rollover_loses_no_message(void **state)
{
	struct net *net =
		signing_pair(state, KEY ", {'id': '8', 'secret': 'x', 'algorithm': 'hmac-sha-256', "
					"'send-from': '2026-01-01T00:00:01Z'}");

	net_run(net, SECONDS(2));
	assert_int_equal(net_first(net, .from = "b")->wire.integrity.key_id, 7);
	assert_int_equal(net_last(net, .from = "b")->wire.integrity.key_id, 8);
	assert_int_equal(net_count(net, .from = "b", .type = WIRE_HELLO), 200);
	assert_int_equal(net_count(net, .type = WIRE_CHALLENGE), 0);
}

static void sequence_numbers_go_on_rising_after_a_restart(void **state)
{
	struct net *net = signing_pair(state, KEY);

	net_restart(net, "a");
	net_run(net, 100);
	assert_int_equal(net_counters(net, "b").replays, 0);
	assert_int_equal(net_count(net, .from = "b", .type = WIRE_CHALLENGE), 0);
	assert_int_equal(net_neighbor(net, "a", "10.0.1.2").hello, HELLO_UP);
}

static void hellos_that_overtake_a_backlog_have_a_window_of_their_own(void **state)
{
	struct net *net = with_keys(state, KEY);

	assert_true(is_taken(net, 0, 1));
	for (uint64_t i = 0; i < 200; i++)
		assert_true(is_taken(net, 0, 100 + i));
	assert_false(is_taken(net, 0, 50));
	says(net, WIRE_PATH, 0, 2, PATH);
	net_heard(net, "down", WIRE_PATH);
	says(net, WIRE_PATH_TEAR, 0, 3, SESSION HOP SENDER);
	says(net, WIRE_PATH, 0, 2, PATH);
	assert_int_equal(net_counters(net, "r").lsps, 0);
	assert_int_equal(net_counters(net, "r").replays, 2);
}

static void other_messages_are_taken_up_to_64_places_late_too(void **state)
{
	struct net *net = with_keys(state, KEY);

	assert_true(is_taken(net, 0, 1));
	for (uint64_t i = 0; i < 64; i++)
		says(net, WIRE_PATH, 0, 10 + i, PATH);
	says(net, WIRE_PATH_TEAR, 0, 5, SESSION HOP SENDER);
	assert_int_equal(net_counters(net, "r").lsps, 0);
	says(net, WIRE_PATH, 0, 4, PATH);
	assert_silent(net);
	assert_true(is_taken(net, 0, 2));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		NET_TEST(digests_from_another_implementation_are_accepted),
		NET_TEST(what_we_send_is_signed_as_the_rfc_says_and_for_that_hop_alone),
		NET_TEST(a_message_without_the_right_signature_changes_nothing),
		NET_TEST(a_number_is_taken_once_and_up_to_64_places_late),
		NET_TEST(a_sender_that_can_shake_hands_is_trusted_only_from_its_response_on),
		NET_TEST(a_late_response_does_not_open_the_window_to_replays),
		NET_TEST(a_sender_whose_clock_went_back_is_heard_again_after_a_handshake),
		NET_TEST(a_challenge_is_answered_with_the_key_that_it_names),
		NET_TEST(a_bundle_may_be_signed_as_a_whole),
		NET_TEST(the_newest_key_that_is_in_its_time_signs),
		NET_TEST(the_last_key_outlives_its_time_with_a_warning_each_hour),
		NET_TEST(of_keys_that_have_expired_only_the_last_each_way_is_used),
		NET_TEST(a_key_is_neither_accepted_nor_used_before_its_start),
		NET_TEST(a_rollover_loses_no_message),
		NET_TEST(sequence_numbers_go_on_rising_after_a_restart),
		NET_TEST(hellos_that_overtake_a_backlog_have_a_window_of_their_own),
		NET_TEST(other_messages_are_taken_up_to_64_places_late_too),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
