/* What a ping and a trace share: the tunnel, the request that is out, and the wait for replies. */
#pragma once

#include "core.h"
#include "rsvpd/ping/probe.h"

#define REASON_SIZE 512

struct probe_request {
	uint8_t ttl;
	uint16_t flags;
	uint32_t jitter_ms;
	bool on_path;		     /* how a tree's leaf is named, if the query has one */
	struct echo_mapping mapping; /* zeroed: none */
};

/* It starts the allocation of a ping or a trace. */
struct probe {
	struct list link;
	struct ping *ping;
	probe_report_fn *report;
	void *context;
	struct probe_query query; /* its tunnel is `name` */
	char *name;
	struct tunnel_entrance entrance;
	struct echo_header request; /* the latest */
	struct probe_request contents;
	uint64_t sent_us;
	bool unsent[FWD_FANOUT_MAX]; /* by hop of the entrance: it waits for a MAC address */
	char obstacle[PROBLEM_SIZE]; /* why it could not go on some other hop, or "" */
	struct timer timer, retry;
	/* For each reply to that request, and when the wait is over. Either may end the probe. */
	void (*heard)(struct probe *probe, const struct probe_answer *answer,
		      const struct echo_message *reply);
	void (*timed_out)(struct probe *probe);
};

/* Fills in the entrance. A point-to-point tunnel gets its destination as the query's leaf. */
bool probe_find_tunnel(struct probe *model, struct text *problem);
/* `size` bytes that start with a copy of `model`, which has all up to `entrance`, and handlers. */
struct probe *probe_new(const struct probe *model, size_t size, struct text *problem);
/* Sends a request on each hop of the entrance, and waits. False if no hop can take it. */
bool probe_send(struct probe *probe, const struct probe_request *request, struct text *problem);
/* Reports, and frees it. `reason` may be added to. */
void probe_end(struct probe *probe, struct probe_report *report, struct text *reason);
