/* What LSP ping is told, and what it reports. */
#include "ping.h"

bool ping_read_config(const struct report *report, const struct lyd_node *rsvp,
		      struct ping_config *out)
{
	const struct lyd_node *responder = node_child(rsvp, "ping-responder");

	*out = (struct ping_config){ .responds = node_number(responder, "enabled"),
				     .rate = node_number(responder, "rate") };
	node_for_each (node, responder, "allowed-source")
		if (!node_read_prefix(report, node, &out->sources[out->source_count++]))
			return false;
	return true;
}

void ping_write_counters(const struct state_writer *writer)
{
	const struct ping_counters counters = writer->host->ping ? ping_counters(writer->host->ping)
								 : (struct ping_counters){ 0 };
	struct emitter *out = writer->out;

	emit_u64(out, "echo-requests-received", counters.requests_received);
	emit_u64(out, "echo-replies-sent", counters.replies_sent);
	emit_u64(out, "echo-requests-sent", counters.requests_sent);
	emit_u64(out, "echo-replies-received", counters.replies_received);
	emit_u64(out, "echo-malformed", counters.malformed);
	emit_u64(out, "echo-refused", counters.refused);
	emit_u64(out, "echo-over-rate", counters.over_rate);
	emit_u64(out, "echo-unmatched", counters.unmatched);
}

struct probe *ping_ask(const struct mgmt_host *host, const struct lyd_node *input,
		       probe_report_fn *report, void *context, struct source_error *error)
{
	probe_start_fn *start = strcmp(LYD_NAME(input), "ping") == 0 ? probe_ping : probe_trace;
	struct probe_query query = { .tunnel = node_text(input, "tunnel"),
				     .timeout_ms = node_number(input, "timeout"),
				     .size = (uint16_t)node_number(input, "size"),
				     .has_jitter = node_child(input, "jitter"),
				     .jitter_ms = node_number(input, "jitter"),
				     .max_ttl = (uint8_t)node_number(input, "max-ttl") };
	char buffer[sizeof(error->text)];
	struct text problem = text_over(buffer, sizeof(buffer));
	struct probe *probe;

	if (!node_read_unicast(&(struct report){ LYD_NAME(input), error }, input, "leaf",
			       &query.leaf))
		return NULL;
	probe = host->ping ? start(host->ping, &query, report, context, &problem) : NULL;
	if (!probe)
		source_fail(error, LYD_NAME(input), 0, "%s",
			    host->ping ? buffer : "this host sends no packets");
	return probe;
}

static void write_labels(struct emitter *out, const char *name, const struct echo_stack *stack)
{
	if (!stack->count)
		return;
	emit_list(out, name);
	for (size_t i = 0; i < stack->count; i++)
		emit_u32(out, NULL, stack->labels[i].value);
	emit_list_end(out);
}

static void write_answer(struct emitter *out, const struct probe_answer *answer)
{
	emit_address(out, "router", &answer->router);
	if (!answer->heard)
		return;
	emit_u32(out, "return-code", answer->code);
	emit_u32(out, "return-subcode", answer->subcode);
	emit_string(out, "meaning", echo_code_name(answer->code));
	emit_u32(out, "time-us", answer->time_us);
}

static void write_answers(struct emitter *out, const struct probe_report *report)
{
	emit_list(out, "reply");
	for (size_t i = 0; i < report->answer_count; i++) {
		if (!report->answers[i].heard)
			continue;
		emit_object(out, NULL);
		write_answer(out, &report->answers[i]);
		emit_object_end(out);
	}
	emit_list_end(out);
	emit_list(out, "silent");
	for (size_t i = 0; i < report->answer_count; i++)
		if (!report->answers[i].heard)
			emit_address(out, NULL, &report->answers[i].router);
	emit_list_end(out);
}

static void write_hops(struct emitter *out, const struct probe_report *report)
{
	emit_list(out, "hop");
	for (size_t ttl = 0; ttl < report->hop_count; ttl++) {
		const struct echo_mapping *mapping = &report->hops[ttl].downstream;

		emit_object(out, NULL);
		emit_u32(out, "ttl", (uint32_t)ttl);
		write_answer(out, &report->hops[ttl].answer);
		if (addr_is_unicast(&mapping->downstream.router))
			emit_address(out, "next-hop", &mapping->downstream.router);
		write_labels(out, "out-label", &mapping->stack);
		emit_nonzero(out, "mtu", mapping->mtu);
		emit_object_end(out);
	}
	emit_list_end(out);
	if (report->result != PROBE_FAULT)
		return;
	emit_object(out, "fault");
	emit_address(out, "router", &report->fault.router);
	write_labels(out, "label-found", &report->fault.found);
	write_labels(out, "label-expected", &report->fault.expected);
	emit_object_end(out);
}

void ping_write_report(struct emitter *out, const struct probe_report *report)
{
	static const char *const results[] = {
		[PROBE_REACHED] = "reached", [PROBE_FAULT] = "fault", [PROBE_SILENT] = "silent"
	};

	emit_entry_begin(out);
	emit_string(out, "result", results[report->result]);
	state_write_text(out, "reason", report->reason);
	emit_u32(out, "lsp-id", report->lsp.lsp_id);
	if (report->hop_count)
		write_hops(out, report);
	else
		write_answers(out, report);
	emit_entry_end(out);
}
