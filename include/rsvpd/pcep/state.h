/* What a PCEP speaker shows of itself. A view is valid until the speaker next gets an input. */
#pragma once

#include "rsvpd/pcep/message.h"
#include "rsvpd/pcep/pcep.h"

#define PCEP_RECORDS_MAX 32
#define PCEP_PROBLEM_SIZE 128

/* RFC 5440 appendix A. */
enum pcep_state {
	PCEP_IDLE,
	PCEP_TCP_PENDING,
	PCEP_OPEN_WAIT,
	PCEP_KEEP_WAIT,
	PCEP_UP,
};

/* RFC 5440 section 8.4. They last as long as the peer is configured or connected. */
struct pcep_peer_counters {
	uint64_t messages_sent, messages_received;
	uint64_t requests_sent, requests_received;
	uint64_t errors_sent, errors_received;
	uint64_t timeouts;
	uint64_t session_failures;
};

struct pcep_peer_view {
	struct addr address;
	enum pcep_state state;
	bool authenticated;
	const char *problem; /* why the last session ended or failed; "" if none has */
	const struct pcep_peer_counters *counters;
	/* The rest is for a session that is up. */
	uint64_t up_since_ms;
	struct pcep_open theirs;
	bool overloaded;
};

struct pcep_peer;

/* NULL gets the first, and follows the last. */
const struct pcep_peer *pcep_next_peer(const struct pcep *pcep, const struct pcep_peer *peer);
void pcep_peer_view(const struct pcep_peer *peer, struct pcep_peer_view *out);

/* A search that this PCE took part in. */
struct pcep_record {
	uint64_t id; /* the same at every PCE */
	struct addr source, destination;
	struct addr asked_by; /* who first brought it here; not set for our own client */
	uint64_t started_ms;
	uint64_t ended_ms; /* TIME_NEVER while it runs */
	struct pcep_part own;
	enum pcep_metric objective;
	bool cancelled;
	/* Once it has ended. Without the route; with the parts from here on. */
	struct pcep_result result;
};

/* The oldest first. NULL gets the first, and follows the last. */
const struct pcep_record *pcep_next_record(const struct pcep *pcep,
					   const struct pcep_record *record);

const struct pcep_config *pcep_config(const struct pcep *pcep);
