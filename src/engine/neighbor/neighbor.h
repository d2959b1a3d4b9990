/* The routers that we exchange messages with. Everything that we send goes through one of them. */
#pragma once

#include "neighbor/delivery.h"

/* On one interface. */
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
	size_t upstream_leaves; /* of multipoint LSPs */
	struct rate message_rate;
	struct delivery delivery;
	struct hello *hello;
	struct replay *replays; /* one for each key */
	/* It lost its state: the review with this epoch removes the LSPs up to this serial. */
	uint32_t void_epoch;
	uint64_t void_serial;
	/* Of the backups for it; 0 if none has been prepared since it was last lost. */
	uint32_t guard;
	uint32_t help_epoch; /* the review that is to help it to recover */
};

struct neighbor *neighbor_find(const struct interface *interface, const struct addr *address);
/* Finds or makes one, which is forgotten a while after its last use. NULL past NEIGHBORS_MAX. */
struct neighbor *neighbor_get(struct interface *interface, const struct addr *address);
/* After either count of LSPs has fallen. */
void neighbor_release(struct neighbor *neighbor);
/* After a change to the interfaces, or to the router. */
void neighbors_reconfigure(struct engine *engine);
void neighbors_free(struct engine *engine);
void neighbor_tell(const struct neighbor *neighbor, enum event_kind kind, const char *reason);

/* A router further away, known just because its messages come in here. */
bool neighbor_is_stranger(const struct neighbor *neighbor);
bool neighbor_is_reachable(const struct neighbor *neighbor);
/* Our address as it knows it. */
struct addr neighbor_local_address(const struct neighbor *neighbor);
/* The one that our messages to it come from, which differs where they do not take the link. */
struct addr neighbor_own_address(const struct neighbor *neighbor);
/* Where its messages go, and come from. */
const struct addr *neighbor_control_address(const struct neighbor *neighbor);
/* Its address on the link. */
struct addr neighbor_next_hop(const struct neighbor *neighbor);
/* The largest message that fits in one packet. */
size_t neighbor_message_max(const struct neighbor *neighbor);

/* Who a message says it is from: its RSVP_HOP, or else its IP source. */
const struct addr *received_from(const struct received *rx);
/* Whether the message is from this neighbour. If so, `rx` remembers. */
bool neighbor_sent(struct neighbor *neighbor, struct received *rx);
void neighbor_count_received(struct received *rx);

/* All that goes to a neighbour ends up here. `how` is NULL except for a whole Path or Resv. */
void neighbor_post(struct neighbor *neighbor, struct packet packet, const struct advertising *how);
/* Addressed to the neighbour itself. */
struct packet packet_to(const struct neighbor *neighbor, struct span message);
void neighbor_send(struct neighbor *neighbor, struct span message);

/* RFC 2205 section 3.1.3: addressed beyond the neighbour, which picks it up by its Router Alert. */
static inline struct packet packet_towards(struct span message, const struct addr *source,
					   const struct addr *destination)
{
	return (struct packet){ .message = message,
				.source = *source,
				.destination = *destination,
				.router_alert = true };
}

/* To a router that need not be a neighbour: through `via`, or with NULL by IP routing. */
void router_send(struct engine *engine, struct neighbor *via, struct span message,
		 const struct addr *destination);
