/* One ping, or one traceroute, of a tunnel that starts here. */
#pragma once

#include "rsvpd/ping/message.h"
#include "rsvpd/ping/ping.h"

#define PROBE_TRACE_MAX_MS 50000 /* a client of the control socket waits for a minute */
#define PROBE_SILENT_HOPS_MAX 3	 /* in a row */
#define PROBE_STRAYS_MAX 64	 /* replies to one ping, besides one from each leaf */

struct probe;

struct probe_query {
	const char *tunnel;
	struct addr leaf;    /* not set: every destination */
	uint32_t timeout_ms; /* for each request, after its jitter */
	uint16_t size;	     /* of the IP packet; 0: as small as it can be */
	bool has_jitter;     /* else a tree gets a millisecond for each leaf */
	uint32_t jitter_ms;
	uint8_t max_ttl; /* of a trace */
};

enum probe_result {
	PROBE_REACHED,
	PROBE_FAULT,
	PROBE_SILENT,
};

struct probe_answer {
	struct addr router;
	bool heard;
	uint8_t code, subcode;
	uint32_t time_us;
};

/* The first is the ingress, and the index of each is the TTL that ran out there. */
struct probe_hop {
	struct probe_answer answer;
	struct echo_mapping downstream; /* as its kernel has it. Zeroed if it gave none. */
};

/* Either stack is empty where it is not known. */
struct probe_fault {
	struct addr router;
	struct echo_stack found, expected;
};

struct probe_report {
	enum probe_result result;
	const char *reason; /* for people; "" if it was reached */
	struct lsp_identity lsp;
	size_t answer_count; /* of a ping: one for each destination, then those of others */
	const struct probe_answer *answers;
	size_t hop_count; /* of a trace */
	const struct probe_hop *hops;
	struct probe_fault fault; /* of a trace with PROBE_FAULT */
};

/* Called once, and never before the probe's start has returned. The probe is then freed. */
typedef void probe_report_fn(void *context, const struct probe_report *report);
/* NULL after appending the cause to `problem`. */
typedef struct probe *probe_start_fn(struct ping *ping, const struct probe_query *query,
				     probe_report_fn *report, void *context, struct text *problem);

probe_start_fn probe_ping, probe_trace;
void probe_cancel(struct probe *probe);
