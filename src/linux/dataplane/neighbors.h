/* The MAC addresses of next hops, which the tc program needs and ARP or NDP provides. */
#pragma once

#include "state.h"

struct dp_neighbor_key {
	uint32_t ifindex;
	struct addr address;
	uint8_t padding[3]; /* zero, so that the key hashes as plain memory */
};

struct dp_neighbor {
	struct table_node node;
	struct list all;
	struct dp_neighbor_key key;
	struct list hops; /* it lives as long as it has one */

	bool is_followed; /* only once the tc program sends to it */
	bool is_resolved;
	uint8_t mac[ETH_ALEN];
	struct list held_frames;
	size_t held_bytes;
};

/* NULL without memory. */
struct dp_neighbor *dp_neighbor_get(struct dataplane *dp, uint32_t ifindex,
				    const struct addr *address);
void dp_neighbor_free_if_unused(struct dataplane *dp, struct dp_neighbor *neighbor);

/* Reads the kernel's entry, has it resolved if need be, and follows it from now on. */
void dp_neighbor_refresh(struct dataplane *dp, struct dp_neighbor *neighbor);
/* RTM_NEWNEIGH or RTM_DELNEIGH. */
void dp_neighbors_notice(struct dataplane *dp, struct nlmsghdr *message);

/* Fills in all of a hop but its labels. */
void dp_neighbor_describe(const struct dataplane *dp, const struct dp_neighbor *neighbor,
			  struct tc_hop *hop);
/* Sends a frame, from its type on, now or when the neighbour is resolved. */
void dp_neighbor_send(struct dataplane *dp, struct dp_neighbor *neighbor, struct span rest);
