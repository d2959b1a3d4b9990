/* The ingress, against replies written from the RFCs, as other vendors' routers may give them. */
#include "rig.h"

#define TIMEOUT_MS 2000

/* What was reported, or why the probe did not start. */
static char outcome[1024];

static void put_stack(struct text *out, const char *name, const struct echo_stack *stack)
{
	for (size_t i = 0; i < stack->count; i++)
		text_printf(out, " %s %u", name, stack->labels[i].value);
}

static void on_report(void *context UNUSED, const struct probe_report *report)
{
	static const char *const results[] = { "reached", "fault", "silent" };
	struct text out = text_over(outcome, sizeof(outcome));

	text_printf(&out, "%s", results[report->result]);
	if (addr_is_set(&report->fault.router))
		text_printf(&out, " at %s", ADDR_TEXT(&report->fault.router));
	put_stack(&out, "found", &report->fault.found);
	put_stack(&out, "expected", &report->fault.expected);
	text_printf(&out, "%s%s", *report->reason ? ": " : "", report->reason);
}

static struct probe *start(struct rig *rig, probe_start_fn *how, const char *tunnel,
			   const char *leaf)
{
	struct probe_query query = { .tunnel = tunnel, .timeout_ms = TIMEOUT_MS, .max_ttl = 5 };
	struct text problem = text_over(outcome, sizeof(outcome));

	if (leaf)
		query.leaf = address_of(leaf);
	return how(rig->ping, &query, on_report, NULL, &problem);
}

static void answer(struct rig *rig, const char *from, const char *reply)
{
	assert_string_equal(outcome, "");
	rig_answer(rig, from, bytes_of(reply));
}

static void assert_sent(const struct rig *rig, uint8_t ttl, uint8_t flags, const char *tlvs)
{
	assert_int_equal(rig->sent.stack.labels[0].ttl, ttl);
	assert_int_equal(rig->sent.message.data[3], flags);
	assert_bytes(span_from(rig->sent.message, ECHO_HEADER_SIZE), tlvs);
}

static void a_ping_is_as_section_4_3_says(void **state)
{
	const struct addr from = address_of("10.0.9.9");
	struct rig *rig = *state;

	rig->random = 0xcafe0001;
	start(rig, probe_ping, "line", NULL);
	assert_bytes(
		rig->frame,
		"00bb91ff 4600005c 00004000 01115a8c 0aff0001 7f000001 94040000 0daf0daf 0044ea95"
		"0001 0001 01020000 cafe0001 00000001 83aa7e81 80000000 00000000 00000000" TARGET(
			"01"));
	ping_receive_reply(rig->ping, &from, bytes_of(ANSWER("0301")));
	assert_int_equal(ping_counters(rig->ping).unmatched, 1);
	answer(rig, "10.0.9.9", ANSWER("0300"));
	assert_string_equal(outcome, "reached");

	start(rig, probe_ping, "line", NULL);
	answer(rig, "10.255.0.5", ANSWER("0401"));
	assert_string_equal(outcome, "fault: 10.255.0.5 answers: no such LSP");

	start(rig, probe_ping, "line", NULL);
	rig->lsp_id++;
	rig_wait(rig, TIMEOUT_MS);
	assert_string_equal(
		outcome,
		"silent: no reply from 10.255.0.9; but the tunnel has left this LSP meanwhile");

	probe_cancel(start(rig, probe_ping, "line", NULL));
	answer(rig, "10.255.0.9", ANSWER("0301"));
	rig_wait(rig, TIMEOUT_MS);
	assert_string_equal(outcome, "");
}

static void each_leaf_of_a_tree_must_answer(void **state)
{
	struct rig *rig = *state;

	start(rig, probe_ping, "tree", NULL);
	assert_int_equal(rig->requests, 2);
	assert_sent(rig, 255, 1, TREE JITTER("00000002"));
	for (int i = 0; i < 2 * PROBE_STRAYS_MAX; i++)
		answer(rig, "10.255.0.3", ANSWER("0301"));
	rig_wait(rig, TIMEOUT_MS + 2);
	assert_string_equal(outcome, "silent: no reply from 1 of 2 leaves");

	start(rig, probe_ping, "tree", NULL);
	answer(rig, "10.255.0.4", ANSWER("0301"));
	/* In a reply these two are ignored, whatever they hold. */
	answer(rig, "10.255.0.3", ANSWER("0301") "000c 0000 000b 0004 0001 0000");
	assert_string_equal(outcome, "reached");

	start(rig, probe_ping, "tree", "10.255.0.4");
	assert_sent(rig, 255, 1, TREE NODE_ADDRESS("04"));
	answer(rig, "10.0.9.9", ANSWER("0301"));
	assert_string_equal(outcome, "reached");

	start(rig, probe_trace, "tree", "10.255.0.4");
	assert_sent(rig, 1, 3, TREE EGRESS_ADDRESS("04") MAPPING("0a000302", "0000", "00fa3104"));
	answer(rig, "10.255.0.4", ANSWER("0301"));

	assert_null(start(rig, probe_trace, "tree", NULL));
	assert_string_equal(outcome,
			    "tunnel \"tree\" is a tree: name the leaf to trace the way to");
	assert_null(start(rig, probe_ping, "tree", "10.255.0.5"));
	assert_string_equal(outcome, "tunnel \"tree\" does not lead to 10.255.0.5");
}

static void a_request_waits_for_its_next_hop_to_be_resolved(void **state)
{
	struct rig *rig = *state;

	rig->links[3] = PING_UNRESOLVED;
	start(rig, probe_ping, "tree", NULL);
	answer(rig, "10.255.0.3", ANSWER("0301"));
	rig_wait(rig, 100);
	assert_int_equal(rig->requests, 1);
	rig->links[3] = PING_SENT;
	rig_wait(rig, 100);
	assert_int_equal(rig->requests, 2);
	answer(rig, "10.255.0.4", ANSWER("0301"));
	assert_string_equal(outcome, "reached");

	rig->links[2] = PING_NOT_SENT;
	rig->links[3] = PING_UNRESOLVED;
	start(rig, probe_ping, "tree", NULL);
	rig_wait(rig, 2 * TIMEOUT_MS);
	assert_string_equal(outcome, "silent: no reply from 2 of 2 leaves; a request could not be "
				     "sent: no room; the MAC address of 10.0.3.2 was not found");
	assert_null(start(rig, probe_ping, "line", NULL));
	assert_string_equal(outcome, "cannot send a request: no room");
}

static void a_trace_passes_each_mapping_on_and_steps_over_silence(void **state)
{
	struct rig *rig = *state;

	start(rig, probe_trace, "line", NULL);
	assert_sent(rig, 1, 1, TARGET("01") MAPPING("0a000202", "0000", "00bb9104"));
	rig_wait(rig, TIMEOUT_MS);
	assert_sent(rig, 2, 0, TARGET("01") TO_ANYBODY);
	answer(rig, "10.255.0.4", ANSWER("0e00") MAPPING("0a000502", "0801", "00003104"));
	assert_sent(rig, 3, 1, TARGET("01") MAPPING("0a000502", "0000", "00003104"));
	answer(rig, "10.255.0.9", ANSWER("0301"));
	assert_string_equal(outcome, "reached");

	start(rig, probe_trace, "line", NULL);
	answer(rig, "10.255.0.3",
	       ANSWER("0801") "0014 001c 05dc0100 0a000402 0a000402 0000 000c 0002 0008 00fa1004 "
			      "00003104");
	assert_sent(rig, 2, 0, TARGET("01") TO_ANYBODY);
	rig_wait(rig, PROBE_SILENT_HOPS_MAX * TIMEOUT_MS);
	assert_string_equal(outcome, "silent: no router after 10.255.0.3 answers");

	start(rig, probe_trace, "line", NULL);
	for (int ttl = 1; ttl <= 5; ttl++)
		answer(rig, "10.255.0.3", ANSWER("0801"));
	assert_string_equal(outcome, "silent: 10.255.0.9 was not reached with a TTL of 5");
}

static void a_trace_names_the_router_and_both_labels(void **state)
{
	struct rig *rig = *state;

	start(rig, probe_trace, "line", NULL);
	answer(rig, "10.255.0.3",
	       ANSWER("0e00") MAPPING("0a000402", "0901", "00fa1104")
		       MAPPING("0a000402", "0a01", "00bad100"));
	assert_string_equal(outcome,
			    "fault at 10.255.0.3 found 2989 expected 4001: 10.255.0.3 sends "
			    "label 2989 to 10.0.4.2, but signalling says label 4001 to "
			    "10.0.4.2");

	/* A router that tells only what it has signalled is found out by the next. */
	start(rig, probe_trace, "line", NULL);
	answer(rig, "10.255.0.3", ANSWER("0801") MAPPING("0a000102", "0000", "00fa1104"));
	answer(rig, "10.255.0.4", ANSWER("0b01") ARRIVAL("00bad101"));
	assert_string_equal(outcome,
			    "fault at 10.255.0.3 found 2989 expected 4001: 10.255.0.3 says "
			    "that it sends label 4001 to 10.0.1.2, but 10.255.0.4 got "
			    "label 2989");

	start(rig, probe_trace, "line", NULL);
	answer(rig, "10.255.0.3", ANSWER("0b01") ARRIVAL("00bb9101"));
	assert_string_equal(outcome, "fault at 10.255.0.3 found 3001: 10.255.0.3 got label 3001 on "
				     "10.0.1.2, and answers: no label entry");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		TEST(a_ping_is_as_section_4_3_says),
		TEST(each_leaf_of_a_tree_must_answer),
		TEST(a_request_waits_for_its_next_hop_to_be_resolved),
		TEST(a_trace_passes_each_mapping_on_and_steps_over_silence),
		TEST(a_trace_names_the_router_and_both_labels),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
