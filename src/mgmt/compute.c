/* From the input of the compute operation to a question, and from the answer to its output. */
#include "compute.h"

#define VIA_SIZE_MAX (PCEP_INCLUDES_MAX * 20) /* an IPv6 subobject each */

static bool read_query(const struct report *report, const struct lyd_node *input,
		       struct writer *via, struct pcep_query *query)
{
	struct route_hop hop = { .kind = HOP_PREFIX };

	query->setup_priority = query->hold_priority =
		(uint8_t)node_number(input, "setup-priority");
	query->objective = node_number(input, "metric-type");
	query->affinities = (struct te_affinities){ node_bits(input, "exclude-any"),
						    node_bits(input, "include-any"),
						    node_bits(input, "include-all") };
	if (node_child(input, "hop-limit"))
		query->bounds[PCEP_METRIC_HOPS] = node_number(input, "hop-limit");
	node_for_each (node, input, "via") {
		if (!node_read_prefix(report, node, &hop.prefix))
			return false;
		route_put(via, ROUTE_EXPLICIT, &hop);
	}
	query->include = writer_span(via);
	return node_read_unicast(report, input, "source", &query->source) &&
	       node_read_unicast(report, input, "destination", &query->destination) &&
	       node_read_bandwidth(report, input, &query->bandwidth_bps);
}

struct pcep_question *compute_ask(const struct mgmt_host *host, const struct lyd_node *input,
				  pcep_answer_fn *answer, void *context, struct source_error *error)
{
	const struct addr none = { 0 };
	struct pcep_query query = pcep_query_between(&none, &none);
	uint8_t buffer[VIA_SIZE_MAX];
	struct writer via = writer_over(buffer, sizeof(buffer));
	struct pcep_question *question;

	if (!read_query(&(struct report){ LYD_NAME(input), error }, input, &via, &query))
		return NULL;
	if (!host->pcep) {
		source_fail(error, LYD_NAME(input), 0, "this host does not speak PCEP");
		return NULL;
	}
	question = pcep_ask(host->pcep, &query, answer, context);
	if (!question)
		source_out_of_memory(error, LYD_NAME(input));
	return question;
}

void compute_write(const struct mgmt_host *host, struct emitter *out,
		   const struct pcep_query *query, const struct pcep_result *result)
{
	const struct state_writer writer = { .out = out, .host = host };

	emit_entry_begin(out);
	emit_address(out, "pce", &result->asked);
	state_write_search_result(out, result, query->objective);
	if (result->found)
		state_write_route(&writer, "explicit-route", result->route, ROUTE_EXPLICIT);
	emit_entry_end(out);
}
