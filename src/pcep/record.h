/* What an operator can see of recent searches. */
#pragma once

#include "core.h"
#include "search/search.h"

/* The reply is on its way back, so this PCE's part goes to the front, with any later turns. */
void record_add_part(struct pcep_result *result, const struct pcep_part *own);

void record_turn(struct pcep *pcep, const struct search_turn *turn, const struct addr *asked_by);
/* `result` is NULL for a search that was cancelled. */
void record_end(struct pcep *pcep, uint64_t id, const struct pcep_result *result);
void record_log(struct pcep *pcep, const struct pcep_query *query,
		const struct pcep_result *result);
