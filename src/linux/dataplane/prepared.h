/* The requests that will switch AF_MPLS routes to their backups, as batches ready to be sent. */
#pragma once

#include "batch.h"
#include "guards.h"

/* NULL without memory. */
struct dp_prepared *dp_prepared_new(void);
void dp_prepared_free(struct dp_prepared *prepared);

bool dp_prepared_has(const struct dataplane *dp, const struct dp_guard *guard, uint32_t label);
/* For a label that has none. Takes `request`. Without memory, the label still has none. */
void dp_prepared_add(struct dataplane *dp, const struct dp_guard *guard, uint32_t label,
		     struct nl_msg *request);
void dp_prepared_remove(struct dataplane *dp, const struct dp_guard *guard, uint32_t label);

/* All of the guard's, by rising label. `rejected` must neither add nor remove any of them. */
void dp_prepared_send(struct dataplane *dp, const struct dp_guard *guard, dp_rejected_fn *rejected);
void dp_prepared_discard(struct dataplane *dp, const struct dp_guard *guard);
