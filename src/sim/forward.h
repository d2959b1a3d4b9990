/* What one router does with a data packet. Traces and streams differ only in their carrier. */
#pragma once

#include "core.h"

/* One copy of a packet. */
struct datagram {
	uint32_t size;
	uint8_t ttl;
	size_t length;		  /* links crossed so far */
	struct sim_crossing last; /* the link that it came by, and the labels that it has now */
	struct sim_crossing milestone; /* an earlier crossing: to repeat it is to loop */
};

struct carrier {
	struct sim *sim;
	/* Takes the datagram over `last`, and hands it to forward_arrived(). */
	void (*carry)(struct carrier *carrier, const struct datagram *datagram);
	/* `outcome` has no crossings. */
	void (*ended)(struct carrier *carrier, struct sim_outcome *outcome);
};

void forward_originate(struct carrier *carrier, const struct topology_router *router,
		       const struct sim_probe *probe);
void forward_arrived(struct carrier *carrier, const struct datagram *datagram);
/* Sends a copy, with the hop's labels on top. */
void forward_to(struct carrier *carrier, const struct topology_router *router,
		const struct datagram *datagram, const struct fwd_hop *hop);
