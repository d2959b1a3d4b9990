/*
 * The first four bytes are a label, and the rest is tried as a request under it and bare, as the
 * reply to a ping and to a trace, and as a message to print. The whole is tried as a frame. The rig
 * checks that whatever is sent decodes.
 */
#include "fuzz.h"
#include "rig.h"
#include "rsvpd/ping/print.h"

static size_t depth, reports;

static void on_field(struct wire_visitor *visitor UNUSED, const struct wire_field *field)
{
	REQUIRE(field->name);
}

static void on_begin(struct wire_visitor *visitor UNUSED, const char *name UNUSED)
{
	REQUIRE(++depth < 2 * WIRE_PRINT_DEPTH);
}

static void on_end(struct wire_visitor *visitor UNUSED)
{
	REQUIRE(depth--);
}

static void on_report(void *context UNUSED, const struct probe_report *report)
{
	REQUIRE((report->result == PROBE_REACHED) == !*report->reason);
	reports++;
}

static void answer_probe(struct rig *rig, probe_start_fn *start, const char *tunnel,
			 struct span reply)
{
	const struct probe_query query = { .tunnel = tunnel, .timeout_ms = 10, .max_ttl = 3 };
	char buffer[256];
	struct text problem = text_over(buffer, sizeof(buffer));

	reports = 0;
	REQUIRE(start(rig->ping, &query, on_report, NULL, &problem));
	rig_answer(rig, "10.255.0.3", reply);
	rig_answer(rig, "10.255.0.4", reply);
	rig_wait(rig, 100);
	REQUIRE(reports == 1);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	const struct span input = { data, size };
	struct cursor rest = cursor_over(input);
	const struct span label = cursor_take(&rest, sizeof(uint32_t));
	void *rig;

	rig_setup(&rig);
	echo_print(rest.rest, &(struct wire_visitor){ on_field, on_begin, on_begin, on_end });
	REQUIRE(!depth);
	answer_probe(rig, probe_trace, "line", rest.rest);
	answer_probe(rig, probe_ping, "tree", rest.rest);
	((struct rig *)rig)->kernel[RIG_BUD].installed.hops[1].hop.labels[0]++;
	ping_receive_frame(((struct rig *)rig)->ping, 1, true, input);
	rig_ask(rig, label, rest.rest);
	rig_ask(rig, (struct span){ 0 }, rest.rest);
	rig_wait(rig, size % 2 * PING_JITTER_MAX_MS);
	return rig_teardown(&rig);
}
