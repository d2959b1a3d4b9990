/* A line in the log for each message of the tunnels and neighbours that an operator has named. */
#pragma once

#include "emit.h"
#include "rsvpd/base/rate.h"
#include "rsvpd/base/text.h"
#include "rsvpd/engine/config.h"
#include "rsvpd/wire/message.h"

#define DEBUG_TARGETS_MAX 16
#define DEBUG_SESSIONS_MAX 16
#define DEBUG_LINES_PER_SECOND 200

struct debug_target {
	struct addr neighbor;		  /* not set for a tunnel */
	char tunnel[TUNNEL_NAME_MAX + 1]; /* "" for a neighbour */
	/* Only a Path has the name. These are the latest sessions that were seen with it. */
	struct wire_session sessions[DEBUG_SESSIONS_MAX];
	size_t sessions_seen;
};

/* Zeroed, nothing is logged. */
struct debug {
	bool all;
	size_t count;
	struct debug_target targets[DEBUG_TARGETS_MAX];
	struct rate rate;
	uint64_t suppressed;
};

/* Leaves of /rsvpd:state/router. */
void debug_write_state(struct emitter *out, const struct debug *debug);
/* Such as: Resv, to 10.255.0.4 tunnel 1, from 10.255.0.1 LSP 7, 250M, label 32768 */
void debug_describe(struct text *out, const struct wire_message *message);
