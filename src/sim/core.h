/* What the parts of the simulator share. */
#pragma once

#include "rsvpd/base/table.h"
#include "rsvpd/base/timer.h"
#include "rsvpd/sim/traffic.h"
#include "topology/routing.h"

#define LOOPBACK_IFINDEX 1

/* The forwarding table of one router. */
struct fib {
	struct table table;
	struct list slots;
	struct list queued; /* slots that the next commit changes */
	size_t refusals;
};

/* The live side of a router. */
struct node {
	struct sim *sim;
	const struct topology_router *router;
	struct engine *engine;
	bool stopping, listening;
	json_t *config; /* NULL while it is what the topology generates */
	struct logger logger;
	struct timer wake;
	uint64_t last_run_ms, stalled_until_ms;
	uint32_t runs; /* at last_run_ms */
	struct fib fib;
	struct pcep *pcep; /* while it has an engine */
	struct timer pcep_wake;
};

/* The live side of a link's end. */
struct port {
	struct sim_faults faults;
	uint32_t outages; /* how often the link has gone down */
	bool has_unreserved;
	uint64_t unreserved_bps[TE_PRIORITIES];
	bool to_flood;
};

/* The head of anything that is crossing a link: one allocation, which the simulator frees. */
struct flight {
	struct timer timer;
	struct list link;
	const struct topology_end *in; /* NULL within a router */
	uint32_t outages;
	void (*land)(struct sim *sim, struct flight *flight, bool survived);
};

struct sim {
	struct topology *topology;
	struct sim_options options;
	struct routing *routing;
	struct node *nodes;
	struct port *ports;
	struct timer_wheel events;
	uint64_t random_state, pcep_random_state;
	struct list flights, streams, connections;
	bool igp;
	struct timer flood;
	uint64_t forwarding_changed_ms;
	char violation[REASON_SIZE];
};

static inline struct node *sim_node(const struct sim *sim, const struct topology_router *router)
{
	return &sim->nodes[router->index];
}

/* NULL for the loopback, and for a link that does not exist. */
static inline const struct topology_end *sim_end(const struct topology_router *router,
						 uint32_t ifindex)
{
	size_t port = (size_t)ifindex - LOOPBACK_IFINDEX - 1;

	return port < router->end_count ? router->ends[port] : NULL;
}

/* sim.c */
/* Whether `ok`; if not, the run is invalid for want of memory. */
bool sim_had_memory(struct sim *sim, bool ok);
/* `in` and `land` are set. The flight survives unless its link goes down on the way. */
void sim_launch(struct sim *sim, struct flight *flight, uint32_t delay_ms);

/* node.c */
bool node_start(struct node *node, struct source_error *error);
void node_report_link(struct node *node, const struct topology_end *end);
/* Brings the link's entries in the router's configuration into line with the topology. */
void node_update_ted(struct node *node, const struct topology_link *link);

/* transport.c */
/* Whether the far router would answer ARP for this address. */
bool transport_resolves(struct sim *sim, const struct topology_end *end, const struct addr *via);

/* igp.c */
void igp_changed(struct sim *sim, const struct topology_end *end);
/* For a TE database that has just been configured. */
void igp_synchronize(struct node *node);

/* fib.c */
void fib_init(struct fib *fib);
void fib_clear(struct fib *fib);
/* Has a new engine recover from what is installed. False without memory. */
bool fib_bequeath(struct fib *fib, struct engine *engine);

/* stream.c */
void stream_free_all(struct sim *sim);
