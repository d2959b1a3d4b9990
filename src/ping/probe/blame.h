/* From a transit router's reply to the router that is at fault, and its label. */
#pragma once

#include "probe/sender.h"

/*
 * Fills in where `hop` sends the packets. If all is not well, also `fault` and `reason`, and
 * returns true. `before` is the hop whose mapping was in the request, or NULL.
 */
bool blame_find(struct probe_hop *hop, const struct echo_message *reply,
		const struct probe_hop *before, struct probe_fault *fault, struct text *reason);
