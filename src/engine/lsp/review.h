/* Changes that may concern any LSP are met by one pass over them all, a slice at a time. */
#pragma once

#include "core.h"

enum review_task {
	REVIEW_LINKS = 1,	/* links, addresses, interfaces and the router's own settings */
	REVIEW_ROUTES = 2,	/* the IP routing table */
	REVIEW_MAINTENANCE = 4, /* something was drained */
	REVIEW_EXPANSIONS = 8,	/* a midpoint looks for better paths unasked */
	REVIEW_RESTARTS = 16,	/* a neighbour needs help to recover */
	REVIEW_PROTECTION = 32, /* a bypass has changed */
	REVIEW_EVERYTHING = 64, /* each LSP is settled afresh */
};

/* Returns the epoch of the pass that will do it. */
uint32_t review_request(struct engine *engine, enum review_task task);
void review_run(struct engine *engine, size_t budget);
bool review_is_pending(const struct engine *engine);
