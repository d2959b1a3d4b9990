/*
 * A topology brought to life: a production engine for each router, on virtual time and virtual
 * links. The same seed and the same calls give the same run. Nothing happens between calls to
 * sim_run_until(), and what a call changes takes effect at the current time.
 */
#pragma once

#include "rsvpd/engine/state.h"
#include "rsvpd/sim/topology.h"

/* How long the ideal IGP gathers changes before every TE database hears of them. */
#define SIM_IGP_DELAY_MS 100
/* A message that is reordered or duplicated comes up to this much later. */
#define SIM_REORDER_MAX_MS 50

struct pcep;
struct sim;

/* An RSVP packet whose way through the network has been worked out. */
struct sim_packet {
	const struct topology_router *from;
	const struct topology_router *to; /* who takes it; NULL if it reaches nobody */
	const struct topology_end *in; /* the end of `to` where it arrives, unless `from` is `to` */
	struct packet packet;	       /* as `to` receives it */
	uint32_t delay_ms;
	bool lost;
};

struct sim_options {
	const struct schema *schema;
	uint64_t seed;
	/* The rest is optional. A hook must not run the simulator, or change it but by sending. */
	void *context;
	void (*log)(void *context, const struct topology_router *router, enum log_level level,
		    const char *line);
	enum log_level log_level;
	/* Sees each packet as it is sent, lost or not, and may change it. */
	void (*filter)(void *context, struct sim_packet *packet);
};

/* Starts every router at time 0. The topology must outlive the simulator, which changes it. */
struct sim *sim_new(struct topology *topology, const struct sim_options *options,
		    struct source_error *error);
void sim_free(struct sim *sim);
/* Starts the random numbers afresh. */
void sim_seed(struct sim *sim, uint64_t seed);

uint64_t sim_now_ms(const struct sim *sim);
/* Never after the next event. TIME_NEVER if nothing will happen. */
uint64_t sim_next_ms(const struct sim *sim);
void sim_run_until(struct sim *sim, uint64_t time_ms);

/*
 * The first thing that made this run invalid, or NULL: memory ran out in the simulator, or an
 * engine broke a rule of its host, as by sending a message that does not fit the link.
 */
const char *sim_violation(const struct sim *sim);
void sim_violate(struct sim *sim, const char *format, ...) PRINTF_LIKE(2, 3);

/* NULL where no daemon runs. After giving an engine input, call sim_wake(). */
struct engine *sim_engine(const struct sim *sim, const struct topology_router *router);
void sim_wake(struct sim *sim, const struct topology_router *router);
/* NULL where no daemon runs. It runs again as soon as the simulator does. */
struct pcep *sim_pcep(struct sim *sim, const struct topology_router *router);
/* The router that has this address, or NULL. */
const struct topology_router *sim_owner(const struct sim *sim, const struct addr *address);
/* The same among the addresses of a VPN. */
const struct topology_router *sim_owner_in(const struct sim *sim, uint32_t vpn,
					   const struct addr *address);

static inline uint32_t sim_ifindex(const struct topology_end *end)
{
	return (uint32_t)end->port + 2; /* after the loopback */
}

/* A copy of the members of rsvpd:rsvp, for the caller to release. NULL without memory. */
json_t *sim_config(const struct sim *sim, const struct topology_router *router);
/* Replaces them, through the daemon's own reader, and keeps a reference. */
bool sim_configure(struct sim *sim, const struct topology_router *router, json_t *config,
		   struct source_error *error);

/* As on a busy host: its engine still takes packets, but gets no turn for so long. */
void sim_stall(struct sim *sim, const struct topology_router *router, uint64_t duration_ms);
/* As by kill -9: links stay up, and forwarding entries stay in place. */
void sim_crash(struct sim *sim, const struct topology_router *router);
/* As by SIGTERM. The engine goes when it has torn everything down. */
void sim_stop(struct sim *sim, const struct topology_router *router);
/* As by a power cut: its links lose carrier. */
void sim_fail_router(struct sim *sim, struct topology_router *router);
/* A cold start with the last configuration, from any state. */
void sim_restart(struct sim *sim, struct topology_router *router);
/* Of the daemon alone, running or not. With graceful restart configured, forwarding stays. */
void sim_restart_daemon(struct sim *sim, const struct topology_router *router);

/* Both ends notice at once, and so does IP routing. Packets on the link are lost. */
void sim_set_failed(struct sim *sim, struct topology_link *link, bool failed);
void sim_set_mtu(struct sim *sim, struct topology_link *link, uint32_t mtu);
/* These two also change the link in the configuration of each router that knows it. */
void sim_set_metric(struct sim *sim, struct topology_link *link, uint32_t metric);
void sim_set_address(struct sim *sim, struct topology_end *end, const struct prefix *address);
/* Asks LSPs to leave a link, at both its ends, or with a NULL `link` the router. */
void sim_drain(struct sim *sim, const struct topology_router *router,
	       const struct topology_link *link, bool drained);

/* From now on, failures and free bandwidth reach the TE databases that have the link. */
void sim_start_igp(struct sim *sim);

/* Probabilities, for each RSVP packet that crosses a link. Data packets are spared. */
struct sim_faults {
	double loss, duplication, reordering;
};

/* For the packets that leave by `end`, or with NULL by any. */
void sim_set_faults(struct sim *sim, const struct topology_end *end,
		    const struct sim_faults *faults);

/* Whether a router without a daemon takes packets with Router Alert, or like Linux routes them. */
void sim_set_listening(struct sim *sim, const struct topology_router *router, bool listening);
/* As an engine on that router would. */
void sim_send(struct sim *sim, const struct topology_router *from, const struct packet *packet);
/* Puts a packet on its way as it is, past the faults and the filter. */
void sim_deliver(struct sim *sim, const struct sim_packet *packet);
