/*
 * A traceroute: a request for each TTL, which tells the router where it runs out what the one
 * before has promised (RFC 8029 sections 4.6 and 4.8). A tree is followed to one leaf.
 */
#include "probe/blame.h"

struct trace {
	struct probe probe;
	uint64_t deadline_ms;
	size_t silent_hops; /* in a row, up to the latest */
	/*
	 * The LSP has entered another. AF_MPLS does not pass the outer TTL to the inner label, so
	 * from there on a request may run out one router later than its mapping says.
	 */
	bool is_nested;
	size_t count; /* the last is the one that is awaited */
	struct probe_hop hops[];
};

static void end(struct trace *trace, enum probe_result result, const struct probe_fault *fault,
		struct text *reason)
{
	struct probe_report report = { .result = result,
				       .hop_count = trace->count,
				       .hops = trace->hops };

	if (fault)
		report.fault = *fault;
	probe_end(&trace->probe, &report, reason);
}

/* The hop before the awaited one, if its promise holds. */
static const struct probe_hop *promiser(const struct trace *trace)
{
	const struct probe_hop *before = &trace->hops[trace->count - 2];

	return !trace->is_nested && addr_is_set(&before->downstream.downstream.router) ? before
										       : NULL;
}

static bool send_next(struct trace *trace, struct text *problem)
{
	const struct lsp_identity *lsp = &trace->probe.entrance.lsp;
	struct probe_request request = { .ttl = (uint8_t)trace->count,
					 .flags = lsp->multipoint ? ECHO_ONLY_IF_EXPIRED : 0,
					 .on_path = true,
					 .mapping.downstream.router =
						 echo_all_routers(lsp->sender.family) };

	trace->is_nested |= trace->hops[trace->count++ - 1].downstream.stack.count > 1;
	if (promiser(trace)) {
		request.mapping = promiser(trace)->downstream;
		request.mapping.code = request.mapping.subcode = 0;
		request.flags |= ECHO_VALIDATE_FEC;
	}
	return probe_send(&trace->probe, &request, problem);
}

static void go_on(struct trace *trace)
{
	const struct probe_query *query = &trace->probe.query;
	const struct probe_hop *last = &trace->hops[trace->count - 1 - trace->silent_hops];
	char buffer[REASON_SIZE];
	struct text reason = text_over(buffer, sizeof(buffer));

	if (trace->silent_hops == PROBE_SILENT_HOPS_MAX)
		text_printf(&reason, "no router after %s answers", ADDR_TEXT(&last->answer.router));
	else if (trace->count > query->max_ttl)
		text_printf(&reason, "%s was not reached with a TTL of %u", ADDR_TEXT(&query->leaf),
			    query->max_ttl);
	else if (ping_now_ms(trace->probe.ping) + query->timeout_ms > trace->deadline_ms)
		text_printf(&reason, "%s was not reached in %d s; try a shorter timeout",
			    ADDR_TEXT(&query->leaf), PROBE_TRACE_MAX_MS / 1000);
	else if (send_next(trace, &reason))
		return;
	end(trace, PROBE_SILENT, NULL, &reason);
}

static void timed_out(struct probe *probe)
{
	struct trace *trace = container_of(probe, struct trace, probe);

	trace->silent_hops++;
	go_on(trace);
}

static void heard(struct probe *probe, const struct probe_answer *answer,
		  const struct echo_message *reply)
{
	struct trace *trace = container_of(probe, struct trace, probe);
	struct probe_hop *hop = &trace->hops[trace->count - 1];
	char buffer[REASON_SIZE];
	struct text reason = text_over(buffer, sizeof(buffer));
	struct probe_fault fault;

	trace->silent_hops = 0;
	hop->answer = *answer;
	if (answer->code == ECHO_EGRESS)
		end(trace, PROBE_REACHED, NULL, &reason);
	else if (blame_find(hop, reply, promiser(trace), &fault, &reason))
		end(trace, PROBE_FAULT, &fault, &reason);
	else
		go_on(trace);
}

struct probe *probe_trace(struct ping *ping, const struct probe_query *query,
			  probe_report_fn *report, void *context, struct text *problem)
{
	struct probe model = { .ping = ping,
			       .report = report,
			       .context = context,
			       .query = *query,
			       .heard = heard,
			       .timed_out = timed_out };
	const struct addr *sender = &model.entrance.lsp.sender;
	struct trace *trace;

	if (!probe_find_tunnel(&model, problem))
		return NULL;
	if (!addr_is_set(&model.query.leaf)) {
		text_printf(problem, "tunnel \"%s\" is a tree: name the leaf to trace the way to",
			    query->tunnel);
		return NULL;
	}
	trace = (struct trace *)probe_new(
		&model, sizeof(*trace) + (query->max_ttl + 2U) * sizeof(*trace->hops), problem);
	if (!trace)
		return NULL;
	trace->deadline_ms = ping_now_ms(ping) + PROBE_TRACE_MAX_MS;
	trace->hops[trace->count++] = (struct probe_hop){
		.answer.router = *sender,
		.downstream = ping_map_hop(ping, &model.entrance.towards_leaf, sender->family),
	};
	if (send_next(trace, problem))
		return &trace->probe;
	probe_cancel(&trace->probe);
	return NULL;
}
