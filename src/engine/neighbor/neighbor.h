/* The routers that we exchange messages with. Everything that we send goes through one of them. */
#pragma once

#include "neighbor/interface.h"

#define NEIGHBORS_MAX 4096
/* The TTL of all that is not a Path being passed on. */
#define SEND_TTL 255

struct neighbor {
	struct list link;
	struct table_node node;
	struct interface *interface;
	struct addr address;
	bool was_on_link; /* the interface's addresses reached it when we met */
	size_t upstream_lsps, downstream_lsps;
	uint64_t last_heard_ms;
	struct timer idle_timer;
	struct message_counters messages;
};

struct neighbor *neighbor_find(const struct interface *interface, const struct addr *address);
/* Finds or makes one, which is forgotten a while after its last use. NULL past NEIGHBORS_MAX. */
struct neighbor *neighbor_get(struct interface *interface, const struct addr *address);
/* After either count of LSPs has fallen. */
void neighbor_release(struct neighbor *neighbor);
void neighbors_free(struct engine *engine);
void neighbor_tell(const struct neighbor *neighbor, enum event_kind kind, const char *reason);

bool neighbor_is_reachable(const struct neighbor *neighbor);
/* Our address as it knows it. */
struct addr neighbor_local_address(const struct neighbor *neighbor);
/* The one that our messages to it come from, which differs where they do not take the link. */
struct addr neighbor_own_address(const struct neighbor *neighbor);
/* Its address on the link. */
struct addr neighbor_next_hop(const struct neighbor *neighbor);
/* The largest message that fits in one packet. */
size_t neighbor_message_max(const struct neighbor *neighbor);

/* Who a message says it is from: its RSVP_HOP, or else its IP source. */
const struct addr *received_from(const struct received *rx);
/* Whether the message is from this neighbour. If so, `rx` remembers. */
bool neighbor_sent(struct neighbor *neighbor, struct received *rx);
void neighbor_count_received(struct received *rx);

/* Addressed to the neighbour itself. */
void neighbor_send(struct neighbor *neighbor, struct span message);
/* RFC 2205 section 3.1.3: addressed beyond the neighbour, which picks it up by its Router Alert. */
void neighbor_send_towards(struct neighbor *neighbor, struct span message,
			   const struct addr *source, const struct addr *destination);

/* To a router that need not be a neighbour: through `via`, or with NULL by IP routing. */
void router_send(struct engine *engine, struct neighbor *via, struct span message,
		 const struct addr *destination);

void ack_send(struct received *rx);
void ack_receive(struct received *rx);
void hello_receive(struct received *rx);
