/*
 * The simulator's forwarding tables, and data packets that cross them. A packet obeys only entries
 * that were committed. It is delivered where it leaves its LSP, or when it reaches a host.
 */
#pragma once

#include "rsvpd/sim/sim.h"

#define SIM_STACK_MAX 8
#define SIM_TTL_MAX 255

/* What an engine writes its table through. So can others, behind its back. */
extern const struct fwd_ops sim_fwd_ops;
void *sim_dataplane(const struct sim *sim, const struct topology_router *router);

/* The entry that forwards packets now, or NULL. */
const struct fwd_entry *sim_entry(const struct sim *sim, const struct topology_router *router,
				  const struct fwd_key *key);
void sim_each_entry(const struct sim *sim, const struct topology_router *router,
		    void (*visit)(void *context, const struct fwd_entry *entry), void *context);
/* How many the engine has declared, refused ones included. */
size_t sim_entry_count(const struct sim *sim, const struct topology_router *router);
/* Commits refuse the next `count` entries. One that an entry was to replace stays in place. */
void sim_refuse_entries(struct sim *sim, const struct topology_router *router, size_t count);
/* When an entry last came, went or was set again, on any router. */
uint64_t sim_forwarding_changed_ms(const struct sim *sim);

enum sim_fate {
	SIM_DELIVERED,
	SIM_NO_ENTRY,
	SIM_DISCARDED, /* by an entry that leads nowhere */
	SIM_LINK_DOWN,
	SIM_NO_NEIGHBOR, /* nobody on the link has the next hop's address */
	SIM_TOO_BIG,	 /* for the tunnel, a link or the label stack */
	SIM_TTL_EXPIRED,
	SIM_LOOP,
};

const char *sim_fate_name(enum sim_fate fate);

struct sim_probe {
	struct fwd_key key; /* its label, or the network that it is addressed to */
	uint32_t size;	    /* without labels */
	uint8_t ttl;	    /* each router that passes it on takes one off */
};

/* A link that a packet crossed. */
struct sim_crossing {
	const struct topology_end *end;
	size_t depth;
	uint32_t labels[SIM_STACK_MAX]; /* outermost last */
};

/* How one copy of a packet ended. */
struct sim_outcome {
	enum sim_fate fate;
	const struct topology_router *router;
	const struct topology_end *out; /* where a leaf sent it on; NULL if it kept it */
	uint8_t ttl;
	size_t length;
	const struct sim_crossing *crossings;
};

typedef void sim_outcome_fn(void *context, const struct sim_outcome *outcome);

/* Follows a packet and all its copies, in no time. */
void sim_trace(struct sim *sim, const struct topology_router *router, const struct sim_probe *probe,
	       sim_outcome_fn *ended, void *context);
/* The same for a small packet put into an LSP at its ingress, which needs no prefix for it. */
void sim_trace_lsp(struct sim *sim, const struct topology_router *ingress, const struct lsp *lsp,
		   sim_outcome_fn *ended, void *context);

/* Numbered packets, which take each link's delay. The simulator owns the stream. */
struct sim_stream;

struct sim_stream_counts {
	uint64_t sent, in_flight;
	uint64_t fates[SIM_LOOP + 1]; /* of all copies */
};

struct sim_reception {
	uint64_t received; /* different numbers */
	uint64_t duplicates;
};

/* The first packet leaves now. NULL without memory. */
struct sim_stream *sim_stream_start(struct sim *sim, const struct topology_router *router,
				    const struct sim_probe *probe, uint32_t interval_ms);
/* The packets that are on their way go on. */
void sim_stream_stop(struct sim_stream *stream);
struct sim_stream_counts sim_stream_counts(const struct sim_stream *stream);
struct sim_reception sim_stream_reception(const struct sim_stream *stream,
					  const struct topology_router *router);
