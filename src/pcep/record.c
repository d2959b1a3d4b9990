/* A ring of the last searches. Without memory for it, none is recorded. */
#include "record.h"

#include <stdlib.h>

static void add_counts(struct pcep_part *sum, const struct pcep_part *more)
{
	sum->turns += more->turns;
	sum->grafted += more->grafted;
	sum->special_links += more->special_links;
}

void record_add_part(struct pcep_result *result, const struct pcep_part *own)
{
	struct pcep_part merged = *own;
	size_t place = 0;

	while (place < result->part_count && !addr_equal(&result->parts[place].pce, &own->pce))
		place++;
	if (place < result->part_count)
		add_counts(&merged, &result->parts[place]);
	else if (place < PCEP_PARTS_MAX)
		result->part_count++;
	else
		place--;
	memmove(result->parts + 1, result->parts, place * sizeof(result->parts[0]));
	result->parts[0] = merged;
}

static struct pcep_record *find_record(const struct pce *pce, uint64_t id)
{
	for (size_t i = 0; i < MIN(pce->record_count, PCEP_RECORDS_MAX); i++)
		if (pce->records[i].id == id)
			return &pce->records[i];
	return NULL;
}

void record_turn(struct pcep *pcep, const struct search_turn *turn, const struct addr *asked_by)
{
	struct pce *pce = &pcep->pce;
	struct pcep_record *record = find_record(pce, turn->id);

	if (!pce->records && !(pce->records = calloc(PCEP_RECORDS_MAX, sizeof(*pce->records))))
		return;
	if (!record) {
		record = &pce->records[pce->record_count++ % PCEP_RECORDS_MAX];
		*record = (struct pcep_record){
			.id = turn->id,
			.source = turn->query->source,
			.destination = turn->query->destination,
			.asked_by = *asked_by,
			.started_ms = pcep_now_ms(pcep),
			.own = { .pce = pcep->config.pce_address, .domain = pcep->config.domain },
			.objective = turn->query->objective,
		};
	}
	record->ended_ms = TIME_NEVER;
	add_counts(&record->own, &turn->done);
}

void record_end(struct pcep *pcep, uint64_t id, const struct pcep_result *result)
{
	struct pcep_record *record = find_record(&pcep->pce, id);

	/* A search that we gave up comes back to our later turns as a cancellation. */
	if (!record || (!result && record->ended_ms != TIME_NEVER))
		return;
	record->ended_ms = pcep_now_ms(pcep);
	record->cancelled = !result;
	if (!result)
		return;
	record->result = *result;
	record->result.route = (struct span){ 0 };
}

void record_log(struct pcep *pcep, const struct pcep_query *query, const struct pcep_result *result)
{
	char buffer[PCEP_REASON_SIZE];
	struct text reason = text_over(buffer, sizeof(buffer));

	if (!result->fault.kind)
		return;
	pcep_result_explain(&reason, result);
	pcep_log(pcep, LEVEL_WARNING, "PCE: the search from %s to %s is incomplete: %s",
		 ADDR_TEXT(&query->source), ADDR_TEXT(&query->destination), reason.data);
}

const struct pcep_record *pcep_next_record(const struct pcep *pcep,
					   const struct pcep_record *record)
{
	const struct pce *pce = &pcep->pce;
	size_t end = pce->record_count % PCEP_RECORDS_MAX, place;

	if (!pce->record_count)
		return NULL;
	if (!record)
		return &pce->records[pce->record_count < PCEP_RECORDS_MAX ? 0 : end];
	place = ((size_t)(record - pce->records) + 1) % PCEP_RECORDS_MAX;
	return place == end ? NULL : &pce->records[place];
}
