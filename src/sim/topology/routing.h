/* IP routing over a topology: shortest paths by metric, over what has not failed. */
#pragma once

#include "rsvpd/sim/topology.h"

struct routing;

struct routing_hop {
	const struct topology_end *end; /* NULL: the address is the router's own */
	struct addr via;		/* not set where the destination is on the link */
};

/* NULL without memory. Nothing below allocates. */
struct routing *routing_new(const struct topology *topology);
void routing_free(struct routing *routing);
/* After a change of metrics, addresses or failures. */
void routing_changed(struct routing *routing);

/* By the longest prefix that can be reached. */
bool routing_lookup(struct routing *routing, const struct topology_router *from,
		    const struct addr *destination, struct routing_hop *out);

/*
 * The first router that has this address of a VPN, or of the core with 0, on its loopback or a link
 * that is up; or NULL.
 */
const struct topology_router *routing_owner(const struct routing *routing, uint32_t vpn,
					    const struct addr *address);

/* Each subnet and loopback network once, in order. Start with *position at 0; NULL at the end. */
const struct prefix *routing_next_network(const struct routing *routing, size_t *position);
/* Towards the nearest router that is on exactly this network. */
bool routing_to_network(struct routing *routing, const struct topology_router *from,
			const struct prefix *network, struct routing_hop *out);
