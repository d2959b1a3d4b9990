/* The compute operation, whose answer comes later than the call. */
#pragma once

#include "node.h"
#include "state.h"

/* NULL after filling `error`. */
struct pcep_question *compute_ask(const struct mgmt_host *host, const struct lyd_node *input,
				  pcep_answer_fn *answer, void *context,
				  struct source_error *error);
/* The output of the operation, as one entry. */
void compute_write(const struct mgmt_host *host, struct emitter *out,
		   const struct pcep_query *query, const struct pcep_result *result);
