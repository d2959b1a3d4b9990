/* A ping: one request to the end of the LSP, and a reply from each destination. */
#include "probe/sender.h"

#include <stdlib.h>

struct reach {
	struct probe probe;
	size_t leaf_count, unheard;
	size_t count;
	struct probe_answer answers[]; /* those of the leaves, by address, and then strays */
};

static int compare_routers(const void *a, const void *b)
{
	return addr_compare(&((const struct probe_answer *)a)->router,
			    &((const struct probe_answer *)b)->router);
}

static void end(struct probe *probe)
{
	const struct reach *reach = container_of(probe, struct reach, probe);
	struct probe_report report = { .result = reach->unheard ? PROBE_SILENT : PROBE_REACHED,
				       .answer_count = reach->count,
				       .answers = reach->answers };
	char buffer[REASON_SIZE];
	struct text reason = text_over(buffer, sizeof(buffer));

	for (size_t i = 0; i < reach->count && report.result != PROBE_FAULT; i++) {
		const struct probe_answer *answer = &reach->answers[i];

		if (!answer->heard || answer->code == ECHO_EGRESS)
			continue;
		report.result = PROBE_FAULT;
		text_printf(&reason, "%s answers: %s", ADDR_TEXT(&answer->router),
			    echo_code_name(answer->code));
	}
	if (report.result == PROBE_SILENT && reach->leaf_count == 1)
		text_printf(&reason, "no reply from %s", ADDR_TEXT(&reach->answers->router));
	else if (report.result == PROBE_SILENT)
		text_printf(&reason, "no reply from %zu of %zu leaves", reach->unheard,
			    reach->leaf_count);
	probe_end(probe, &report, &reason);
}

/* A router may answer from any address, which matters only where there are several leaves. */
static struct probe_answer *place_of(struct reach *reach, const struct probe_answer *answer)
{
	if (!reach->probe.entrance.lsp.multipoint ||
	    (reach->leaf_count == 1 && answer->code == ECHO_EGRESS))
		return reach->answers;
	return bsearch(answer, reach->answers, reach->leaf_count, sizeof(*answer), compare_routers);
}

static void heard(struct probe *probe, const struct probe_answer *answer,
		  const struct echo_message *reply UNUSED)
{
	struct reach *reach = container_of(probe, struct reach, probe);
	struct probe_answer *place = place_of(reach, answer);

	if (place && !place->heard) {
		*place = *answer;
		if (!--reach->unheard)
			end(probe);
	} else if (reach->count < reach->leaf_count + PROBE_STRAYS_MAX) {
		reach->answers[reach->count++] = *answer;
	}
}

/* RFC 6425 section 4.1.2. */
static uint32_t jitter_for(const struct reach *reach)
{
	if (reach->probe.query.has_jitter)
		return reach->probe.query.jitter_ms;
	return reach->leaf_count > 1 ? (uint32_t)MIN(reach->leaf_count, PING_JITTER_MAX_MS) : 0;
}

struct probe *probe_ping(struct ping *ping, const struct probe_query *query,
			 probe_report_fn *report, void *context, struct text *problem)
{
	struct probe model = { .ping = ping,
			       .report = report,
			       .context = context,
			       .query = *query,
			       .heard = heard,
			       .timed_out = end };
	const struct addr *leaf = &model.query.leaf;
	struct reach *reach;
	size_t count;

	if (!probe_find_tunnel(&model, problem))
		return NULL;
	count = addr_is_set(leaf) ? 1 : model.entrance.leaf_count;
	reach = (struct reach *)probe_new(
		&model, sizeof(*reach) + (count + PROBE_STRAYS_MAX) * sizeof(*reach->answers),
		problem);
	if (!reach)
		return NULL;
	reach->count = reach->unheard = reach->leaf_count = count;
	for (size_t i = 0; i < count; i++)
		reach->answers[i].router =
			addr_is_set(leaf) ? *leaf
					  : ping->ops->find_leaf(ping->host, query->tunnel, i);
	qsort(reach->answers, count, sizeof(*reach->answers), compare_routers);
	if (probe_send(&reach->probe,
		       &(struct probe_request){ .ttl = ECHO_TTL_MAX,
						.flags = ECHO_VALIDATE_FEC,
						.jitter_ms = jitter_for(reach) },
		       problem))
		return &reach->probe;
	probe_cancel(&reach->probe);
	return NULL;
}
