/* Between an engine's questions and answers and those of PCEP. */
#include "rsvpd/pcep/tunnel.h"

#include "codec/object.h"
#include "core.h"
#include "rsvpd/wire/route.h"

#define ROUTE_SIZE_MAX 4096

static void answer(void *context, const struct pcep_query *query, const struct pcep_result *result)
{
	const struct pcep *pcep = context;
	char buffer[PCEP_REASON_SIZE];
	struct text reason = text_over(buffer, sizeof(buffer));

	pcep_result_explain(&reason, result);
	pcep->host.ops->path_computed(
		pcep->host.host,
		&(struct path_answer){ .token = query->token,
				       .pce = result->asked,
				       .route = result->found ? result->route : (struct span){ 0 },
				       .cost = result->costs[query->objective],
				       .shortest = !result->fault.kind,
				       .reason = reason.data });
}

/* PCEP wants the current route as an RRO. What does not fit only goes without credit. */
static struct span as_recorded(struct writer *out, struct span route)
{
	struct route_hop hop;
	size_t whole = 0;

	while (!out->overflow && route_next(&route, ROUTE_EXPLICIT, &hop)) {
		route_put(out, ROUTE_RECORDED, &hop);
		whole = out->overflow ? whole : out->length;
	}
	return (struct span){ out->data, whole };
}

/* Those that do not fit go unsaid. */
static struct span as_places(struct writer *out, const struct path_query *query)
{
	size_t whole = 0;

	for (size_t i = 0; i < MIN(query->avoid_count, PCEP_PLACES_MAX); i++) {
		size_t start = pcep_begin_tlv(out, PCEP_TLV_PLACE);

		writer_bytes(out, query->avoid[i]);
		pcep_end_tlv(out, start);
		whole = out->overflow ? whole : out->length;
	}
	return (struct span){ out->data, whole };
}

void pcep_compute_path(struct pcep *pcep, const struct path_query *query)
{
	struct pcep_query asked = pcep_query_between(&query->source, &query->destination);
	uint8_t buffer[ROUTE_SIZE_MAX], place_buffer[ROUTE_SIZE_MAX];
	struct writer current = writer_over(buffer, sizeof(buffer));
	struct writer places = writer_over(place_buffer, sizeof(place_buffer));

	asked.token = query->token;
	asked.bandwidth_bps = query->bandwidth_bps;
	asked.setup_priority = query->setup_priority;
	asked.hold_priority = query->hold_priority;
	asked.affinities = (struct te_affinities){ query->exclude_any, query->include_any,
						   query->include_all };
	if (query->by_igp_metric)
		asked.objective = PCEP_METRIC_IGP;
	if (query->hop_limit)
		asked.bounds[PCEP_METRIC_HOPS] = query->hop_limit;
	asked.include = query->include;
	asked.avoid = as_places(&places, query);
	asked.reoptimize = query->current.length;
	asked.current_route = as_recorded(&current, query->current);
	asked.current_bps = query->current_bps;
	pcep_ask(pcep, &asked, answer, pcep);
}
