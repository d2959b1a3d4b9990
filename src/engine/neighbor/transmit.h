/* The last steps of a message: its ID, its signature, perhaps a Bundle, and the host. */
#pragma once

#include "neighbor/neighbor.h"

/* In the common header: RFC 2205 section 3.1.1. */
static inline uint8_t message_type(struct span message)
{
	return message.data[1];
}

static inline uint8_t message_send_ttl(struct span message)
{
	return message.data[4];
}

/* `id` may be NULL. */
void transmit(struct neighbor *neighbor, const struct packet *packet,
	      const struct wire_message_id *id);
/* With a key that was asked for, rather than the current one. With a NULL `via`, by IP routing. */
void transmit_signed_with(struct engine *engine, struct neighbor *via, const struct packet *packet,
			  const struct key_config *key);
/* To a router that is no neighbour. */
void transmit_routed(struct engine *engine, const struct packet *packet);
/* Has deliveries_flush() look at the neighbour. */
void transmit_later(struct neighbor *neighbor);
void transmit_bundle(struct neighbor *neighbor);
/* Before LSPs are settled, which may take away a label that a repeated Resv names. */
void transmit_bundled_resvs(struct engine *engine);
/* What the steps here may add to a message. */
size_t transmit_overhead(const struct neighbor *neighbor);
