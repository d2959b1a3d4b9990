/* PCEP sessions, recent searches, and the result of one. */
#include "state.h"

#include "rsvpd/pcep/state.h"

#include <inttypes.h>
#include <stdio.h>

static void write_counts(struct emitter *out, const struct pcep_part *part)
{
	emit_u32(out, "turns", part->turns);
	emit_u32(out, "grafted", part->grafted);
	emit_u32(out, "special-links", part->special_links);
}

static const char *result_word(const struct pcep_result *result)
{
	if (result->found)
		return result->fault.kind ? "unproven" : "shortest";
	return result->fault.kind ? "failed" : "no-path";
}

void state_write_search_result(struct emitter *out, const struct pcep_result *result,
			       enum pcep_metric objective)
{
	char buffer[PCEP_REASON_SIZE];
	struct text reason = text_over(buffer, sizeof(buffer));

	pcep_result_explain(&reason, result);
	emit_string(out, "result", result_word(result));
	if (result->found && result->known & PCEP_METRIC_BIT(objective))
		emit_u64(out, "cost", result->costs[objective]);
	state_write_text(out, "reason", reason.data);
	emit_list(out, "part");
	for (size_t i = 0; i < result->part_count; i++) {
		emit_object(out, NULL);
		emit_address(out, "pce", &result->parts[i].pce);
		emit_u32(out, "domain", result->parts[i].domain);
		write_counts(out, &result->parts[i]);
		emit_object_end(out);
	}
	emit_list_end(out);
}

static void write_search(const struct state_writer *writer, const struct pcep_record *record)
{
	struct emitter *out = writer->out;
	char id[sizeof("0123456789abcdef")];

	snprintf(id, sizeof(id), "%016" PRIx64, record->id);
	emit_string(out, "id", id);
	emit_address(out, "source", &record->source);
	emit_address(out, "destination", &record->destination);
	emit_address(out, "asked-by", &record->asked_by);
	emit_duration(out, "age", record->started_ms, writer->now_ms);
	write_counts(out, &record->own);
	if (record->ended_ms == TIME_NEVER) {
		emit_string(out, "result", "running");
		return;
	}
	emit_u32(out, "milliseconds", (uint32_t)(record->ended_ms - record->started_ms));
	if (record->cancelled)
		emit_string(out, "result", "cancelled");
	else
		state_write_search_result(out, &record->result, record->objective);
}

static void write_counters(struct emitter *out, const struct pcep_peer_counters *counters)
{
	emit_u64(out, "messages-sent", counters->messages_sent);
	emit_u64(out, "messages-received", counters->messages_received);
	emit_u64(out, "requests-sent", counters->requests_sent);
	emit_u64(out, "requests-received", counters->requests_received);
	emit_u64(out, "errors-sent", counters->errors_sent);
	emit_u64(out, "errors-received", counters->errors_received);
	emit_u64(out, "timeouts", counters->timeouts);
	emit_u64(out, "session-failures", counters->session_failures);
}

static void write_session(const struct state_writer *writer, const struct pcep_peer *peer)
{
	static const char *const states[] = { "idle", "tcp-pending", "open-wait", "keep-wait",
					      "up" };
	struct emitter *out = writer->out;
	struct pcep_peer_view view;

	pcep_peer_view(peer, &view);
	emit_address(out, "address", &view.address);
	emit_string(out, "state", states[view.state]);
	emit_bool(out, "authenticated", view.authenticated);
	state_write_text(out, "problem", view.problem);
	if (view.state == PCEP_UP) {
		emit_duration(out, "uptime", view.up_since_ms, writer->now_ms);
		emit_bool(out, "forward-search", view.theirs.forward_search);
		if (view.theirs.has_domain)
			emit_u32(out, "domain", view.theirs.domain);
		emit_u32(out, "keepalive", view.theirs.keepalive_s);
		emit_u32(out, "dead-timer", view.theirs.dead_s);
		emit_bool(out, "overloaded", view.overloaded);
	}
	write_counters(out, view.counters);
}

void state_write_pce(const struct state_writer *writer, const void *item UNUSED)
{
	const struct pcep *pcep = writer->host->pcep;
	struct emitter *out = writer->out;

	if (!pcep)
		return;
	emit_address(out, "address", &pcep_config(pcep)->pce_address);
	if (addr_is_set(&pcep_config(pcep)->pce_address))
		emit_u32(out, "domain", pcep_config(pcep)->domain);
	emit_list(out, "session");
	for (const struct pcep_peer *peer = NULL; (peer = pcep_next_peer(pcep, peer));) {
		emit_object(out, NULL);
		write_session(writer, peer);
		emit_object_end(out);
	}
	emit_list_end(out);
	emit_list(out, "search");
	for (const struct pcep_record *record = NULL; (record = pcep_next_record(pcep, record));) {
		emit_object(out, NULL);
		write_search(writer, record);
		emit_object_end(out);
	}
	emit_list_end(out);
}
