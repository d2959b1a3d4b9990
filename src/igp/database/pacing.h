/*
 * When an interface is advertised again. Each advertisement is flooded to every router of the area.
 */
#pragma once

#include "rsvpd/igp/igp.h"

/* Zeroed, it has never been advertised. */
struct advertisement {
	struct igp_offer sent, current;
	bool was_sent;
	bool refused; /* an LSP has just been, for want of bandwidth */
	uint64_t sent_ms;
};

/* Perhaps in the past, or TIME_NEVER. */
uint64_t advertisement_due_ms(const struct advertisement *advertisement,
			      const struct igp_pacing *pacing);
void advertisement_sent(struct advertisement *advertisement, uint64_t now_ms);
