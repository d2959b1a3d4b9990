/* Requests and replies as bytes from the RFCs. Labels: 007d1 is 2001, 00bb9 3001, 00fa3 4003. */
#include "rig.h"

#define HERE "0a000102"
#define NEXT "0a000202"
#define OTHER "0a000302"

static void expect(void **rig, const char *labels, const char *request, const char *reply)
{
	assert_bytes(rig_ask(*rig, bytes_of(labels), bytes_of(request)), reply);
}

static void an_egress_answers_under_each_kind_of_label(void **state)
{
	const struct ping_datagram *reply = &((struct rig *)*state)->reply;

	expect(state, "", ASK TARGET("04"), ANSWER("0301"));
	expect(state, "007d21fe", ASK TARGET("02"), ANSWER("0301"));
	expect(state, "000000fe 007d21fe", ASK TARGET("02"), ANSWER("0301"));
	expect(state, "", ASK TARGET("04") MAPPING(HERE, "0000", "00003104"), ANSWER("0301"));
	assert_string_equal(ADDR_TEXT(&reply->source), "10.255.0.9");
	assert_string_equal(ADDR_TEXT(&reply->destination), "10.255.0.1");
	assert_int_equal(reply->port, 4529);
	assert_false(reply->router_alert);
}

static void what_is_switched_is_answered_only_when_its_ttl_runs_out(void **state)
{
	expect(state, "007d1102", ASK TARGET("01"), "");
	expect(state, "007ff102", ASK TARGET("01"), "");
	assert_int_equal(ping_counters(((struct rig *)*state)->ping).requests_received, 0);
	expect(state, "007d1101", ASK TARGET("01"), ANSWER("0801"));
	expect(state, "000010ff 007d11ff", ASK TARGET("01"), ANSWER("0801"));
	expect(state, "007d1101", ASK TARGET("01") MAPPING(HERE, "0000", "007d1104"),
	       ANSWER("0801") MAPPING(NEXT, "0000", "00bb9104"));
	/* The deprecated mapping, with multipath data, is answered in kind. */
	expect(state, "007d1101",
	       ASK TARGET("01") "0002 0018 05dc0100 0aff0002" HERE "02000004 7f000001 007d1104",
	       ANSWER("0801") "0002 0014 05dc0100" NEXT NEXT "00000000 00bb9104");
	/* Inside a tunnel the FEC is not ours, and the implicit null beneath is passed on. */
	expect(state, "007d1101",
	       ASK TARGET("63") "0014 001c 05dc0100" HERE HERE
				"0000 000c 0002 0008 007d1004 00003104",
	       ANSWER("0801") "0014 001c 05dc0100" NEXT NEXT
			      "0000 000c 0002 0008 00bb9004 00003104");
}

static void each_fault_has_its_return_code(void **state)
{
	expect(state, "007ff101", ASK TARGET("01"), ANSWER("0b01") ARRIVAL("007ff101"));
	expect(state, "007d21fe", ASK TARGET("63"), ANSWER("0401") ARRIVAL("007d21fe"));
	expect(state, "007d21fe", ASK TARGET("01"), ANSWER("0a01") ARRIVAL("007d21fe"));
	expect(state, "", ASK TARGET("01"), ANSWER("0a01") "0007 000c 01000000" HERE HERE);
	expect(state, "007d21fe", ASK "0001 000c 0001 0005 0aff0009 20000000",
	       ANSWER("0401") ARRIVAL("007d21fe"));
	expect(state, "007d1101", ASK TARGET("01") MAPPING(HERE, "0000", "007d2104"),
	       ANSWER("0501") ARRIVAL("007d1101"));
	expect(state, "007d1101", ASK TARGET("01") MAPPING("0a000902", "0000", "007d1104"),
	       ANSWER("0501") ARRIVAL("007d1101"));
	expect(state, "007d1101", ASK TARGET("02") MAPPING(HERE, "0000", "007d1104"),
	       ANSWER("0a01") MAPPING(NEXT, "0000", "00bb9104") ARRIVAL("007d1101"));
	expect(state, "007d1101", ASK TARGET("01") "0014 0010 05dc0200 7f000001 00000000 00000000",
	       ANSWER("0601") MAPPING(NEXT, "0000", "00bb9104") ARRIVAL("007d1101"));
	expect(state, "007d1101", ASK TARGET("63") TO_ANYBODY,
	       ANSWER("0801") MAPPING(NEXT, "0000", "00bb9104"));
}

static void the_kernel_is_held_against_signalling(void **state)
{
	struct rig *rig = *state;

	rig->kernel[RIG_TRANSIT].installed.hops[0].hop.labels[0] = 0xbad;
	expect(state, "007d1101", ASK TARGET("01") TO_ANYBODY,
	       ANSWER("0e00") MAPPING(NEXT, "0901", "00bb9104") MAPPING(NEXT, "0a01", "00bad100")
		       ARRIVAL("007d1101"));
	expect(state, "007d1101", ASK TARGET("01"), ANSWER("0a01") ARRIVAL("007d1101"));
	/* Under any other code than 14 a mapping has none, so it is only the kernel's. */
	expect(state, "007d1101", ASK TARGET("63") MAPPING(HERE, "0000", "007d1104"),
	       ANSWER("0401") MAPPING(NEXT, "0000", "00bad100") ARRIVAL("007d1101"));
	rig->kernel[RIG_TRANSIT].installed = (struct fwd_action_reading){ .deliver = true };
	expect(state, "007d1101", ASK TARGET("01"), ANSWER("0901") ARRIVAL("007d1101"));
	rig->kernel[RIG_EGRESS].installed.deliver = false;
	expect(state, "007d21fe", ASK TARGET("02"), ANSWER("0901") ARRIVAL("007d21fe"));
	rig->kernel[RIG_EGRESS].verdict = FWD_MISSING;
	expect(state, "007d21fe", ASK TARGET("02"), ANSWER("0b01") ARRIVAL("007d21fe"));
}

/* RFC 6425 section 4.2.1.3. */
static void a_bud_answers_as_it_is_asked(void **state)
{
	expect(state, "007d31fe", ASK TREE, ANSWER("0301"));
	expect(state, "007d31fe", ASK TREE NODE_ADDRESS("02"), ANSWER("0301"));
	expect(state, "007d31fe", ASK TREE NODE_ADDRESS("03"), "");
	expect(state, "007d31fe", ASK TREE "000b 0000", ANSWER("0301"));
	expect(state, "007d31fe", ASK_WITH("02") TREE, "");
	expect(state, "007d3101", ASK_WITH("02") TREE TO_ANYBODY,
	       ANSWER("0301") MAPPING(NEXT, "0801", "00bbb104") MAPPING(OTHER, "0801", "00fa3104"));
	expect(state, "007d3101", ASK TREE EGRESS_ADDRESS("02") TO_ANYBODY, ANSWER("0301"));
	expect(state, "007d3101", ASK TREE EGRESS_ADDRESS("04") TO_ANYBODY,
	       ANSWER("0801") MAPPING(OTHER, "0000", "00fa3104"));
	expect(state, "007d3101", ASK TREE EGRESS_ADDRESS("05") TO_ANYBODY, "");
	expect(state, "007d3101", ASK TREE "0002 0010 00000200 e0000002 00000000 00000000",
	       ANSWER("0301"));
}

static void jitter_delays_a_reply_within_bounds(void **state)
{
	struct rig *rig = *state;

	rig->random = 250;
	expect(state, "007d31fe", ASK TREE JITTER("000000c8"), "");
	rig_wait(rig, 48);
	assert_int_equal(rig->replies, 0);
	rig_wait(rig, 1);
	assert_bytes(rig->reply.message, ANSWER("0301"));

	rig->random = UINT32_MAX - 1;
	ping_configure(rig->ping, &(struct ping_config){ .responds = true, .rate = 10000 });
	for (size_t i = 0; i <= PING_DELAYED_MAX; i++)
		expect(state, "007d31fe", ASK TREE JITTER("ffffffff"), "");
	rig_wait(rig, PING_JITTER_MAX_MS);
	assert_int_equal(rig->replies, 1 + PING_DELAYED_MAX);
	assert_int_equal(ping_counters(rig->ping).over_rate, 1);
}

static void odd_requests_get_what_section_3_says(void **state)
{
	struct rig *rig = *state;

	expect(state, "", ASK, ANSWER("0100"));
	expect(state, "", ASK "0001 0018 0003 0010 0aff0009 00000004 0aff0001 0aff0001 00000000",
	       ANSWER("0100"));
	expect(state, "", ASK TARGET("04") "0003 0008 01", ANSWER("0100"));
	expect(state, "", ASK TARGET("04") TO_ANYBODY TO_ANYBODY, ANSWER("0100"));
	expect(state, "", "0001 0000 01020000", "");
	expect(state, "", ANSWER("0301"), "");
	assert_int_equal(ping_counters(rig->ping).malformed, 6);
	expect(state, "", ASK TARGET("04") "7000 0001 aa000000 8000 0001 bb000000",
	       ANSWER("0200") "0009 0008 7000 0001 aa000000");
	expect(state, "007d31fe", ASK TREE "000b 0008 0005 0004 0aff0002",
	       ANSWER("0200") "0009 000c 000b 0008 0005 0004 0aff0002");
	expect(state, "", ASK TARGET("04") "8000 0001 bb000000 0003 0002 01ff0000", ANSWER("0301"));
	expect(state, "", ASK TARGET("04") "0003 0002 02ff", ANSWER("0301") "0003 0002 02ff0000");
	expect(state, "", "0001 0000 01010000" STAMPS "00000000 00000000" TARGET("04"), "");
	expect(state, "",
	       "0001 0000 01030000" STAMPS "00000000 00000000" TARGET("04") "000a 0004 28000000",
	       "0001 0000 02030301" STAMPS "83aa7e81 80000000");
	assert_true(rig->reply.router_alert);
	assert_int_equal(rig->reply.tos, 0x28);
}

static void the_rate_and_the_sources_are_limited(void **state)
{
	struct ping_config config = { .responds = true, .rate = 2, .source_count = 1 };
	struct rig *rig = *state;

	assert_true(prefix_parse("10.255.1.0/24", config.sources));
	ping_configure(rig->ping, &config);
	expect(state, "", ASK TARGET("04"), "");
	assert_true(prefix_parse("10.255.0.0/24", config.sources));
	ping_configure(rig->ping, &config);
	rig->faces_customer = true;
	expect(state, "", ASK TARGET("04"), "");
	rig->faces_customer = false;
	assert_int_equal(ping_counters(rig->ping).refused, 2);

	for (int i = 0; i < 5; i++)
		expect(state, "", ASK TARGET("04"), i < 2 ? ANSWER("0301") : "");
	rig_wait(rig, 500);
	for (int i = 0; i < 2; i++)
		expect(state, "", ASK TARGET("04"), i < 1 ? ANSWER("0301") : "");
	assert_int_equal(ping_counters(rig->ping).over_rate, 4);
}

static void only_our_own_requests_may_have_our_address(void **state)
{
	struct rig *rig = *state;

	rig->asker = address_of("10.255.0.2");
	expect(state, "007d1101", ASK TARGET("01"), "");
	assert_int_equal(ping_counters(rig->ping).refused, 1);
	rig->asker_port = ECHO_PORT;
	expect(state, "007d1101", ASK TARGET("01"), ANSWER("0801"));
}

static void a_link_without_an_address_is_not_named(void **state)
{
	((struct rig *)*state)->asker = address_of("2001:db8::1");
	expect(state, "007ff101", ASK TARGET("01"), ANSWER("0b01"));
}

#define V6(host) "20010db8 00000000 00000000 000000" host " "
#define IPV6_REQUEST(checksum)                                                                     \
	"007d21ff 60000000 00700001" V6("01") "00000000 00000000 0000ffff 7f000001"                \
					      "11000502 00450100 0daf0daf 0068" checksum ASK       \
					      "0001 003c 0004 0038" V6("09") "00000002" V6("01")   \
						      V6("01") "00000007"

static void ipv6_is_read_and_written(void **state)
{
	const struct span request = bytes_of(IPV6_REQUEST("813e"));
	struct rig *rig = *state;
	uint8_t buffer[256], tlvs[128];
	struct writer out = writer_over(buffer, sizeof(buffer)),
		      fec = writer_over(tlvs, sizeof(tlvs));
	struct echo_frame frame = { .stack = { 1, { { .value = 2002, .ttl = 255 } } } };
	struct echo_message message;

	ping_receive_frame(rig->ping, 1, true, bytes_of(IPV6_REQUEST("0001")));
	assert_int_equal(ping_counters(rig->ping).malformed, 1);
	ping_receive_frame(rig->ping, 1, true, request);
	assert_bytes(rig->reply.message, ANSWER("0301"));
	assert_string_equal(ADDR_TEXT(&rig->reply.source), "2001:db8::9");

	assert_null(echo_read_datagram(span_from(request, 4), &frame));
	echo_put_frame(&out, &frame);
	assert_bytes(writer_span(&out), IPV6_REQUEST("813e"));
	assert_null(echo_decode(frame.message, &message));
	echo_put_fec_stack(&fec, &message.fecs[0].lsp);
	assert_true(span_equal(writer_span(&fec), message.tlvs));

	writer_rewind(&fec, 0);
	message.fecs[0].lsp.multipoint = true;
	message.fecs[0].lsp.destination = addr_from_ipv4(100);
	echo_put_fec_stack(&fec, &message.fecs[0].lsp);
	assert_bytes(writer_span(&fec),
		     "0001 0030 0012 002c 00000064 00000002" V6("01") V6("01") "00000007");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		TEST(an_egress_answers_under_each_kind_of_label),
		TEST(what_is_switched_is_answered_only_when_its_ttl_runs_out),
		TEST(each_fault_has_its_return_code),
		TEST(the_kernel_is_held_against_signalling),
		TEST(a_bud_answers_as_it_is_asked),
		TEST(jitter_delays_a_reply_within_bounds),
		TEST(odd_requests_get_what_section_3_says),
		TEST(the_rate_and_the_sources_are_limited),
		TEST(only_our_own_requests_may_have_our_address),
		TEST(a_link_without_an_address_is_not_named),
		TEST(ipv6_is_read_and_written),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
