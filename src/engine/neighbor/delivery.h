/*
 * Reliable messages and summary refresh, under the LSP code: RFC 2961 and RFC 8370. The owner of
 * Path or Resv state keeps a pointer for each of the two structures here, which stays NULL with a
 * neighbour that does not take part.
 */
#pragma once

#include "neighbor/interface.h"

#define ACKS_GATHERED_MAX 96

/* State that we have sent, by its message's ID. */
struct advert {
	struct table_node node; /* its hash is that ID */
	struct neighbor *neighbor;
	struct advert **slot;
	struct pending *pending;
	void (*forgotten)(struct advert **slot);
	uint32_t refresh_ms;
	uint32_t place; /* in the neighbour's summary, from 1, once it is acknowledged */
};

/* How a Path or Resv is to be sent. */
struct advertising {
	struct advert **slot;
	bool is_trigger;
	uint32_t refresh_ms;
	/* The neighbour no longer knows it by its ID, and needs the whole message again. */
	void (*forgotten)(struct advert **slot);
};

struct receipt;
/* False if it takes the whole message to refresh the state. */
typedef bool receipt_refresh_fn(struct engine *engine, const struct receipt *receipt);

/* State that we were sent. */
struct receipt {
	struct table_node node;
	struct neighbor *neighbor;
	struct receipt **slot;
	receipt_refresh_fn *refresh; /* NULL: no summary will do */
	uint32_t epoch, id;
	uint32_t refresh_ms;
};

struct summary_item {
	uint32_t id, refresh_ms;
	struct advert *advert;
};

/* The adverts that a neighbour has acknowledged. A round reads the array, and none of them. */
struct summary {
	struct summary_item *items;
	uint32_t count, capacity;
	uint32_t unsent;	      /* a round works its way down to the first item */
	uint32_t shortest_refresh_ms; /* as far as the round has come */
	uint64_t started_ms;
	struct timer timer;
};

/* A neighbour's part. */
struct delivery {
	bool capable; /* by the flag in its last message */
	bool has_ids;
	uint32_t epoch, largest_id;

	struct list sent, urgent, queued; /* unacknowledged, and waiting for the window */
	size_t sent_count, bytes;
	uint32_t long_refresh_ms; /* the longest that any state was sent with; 0 if none was */

	struct summary summary;

	struct list flush_link;
	size_t ack_count;
	struct wire_message_id acks[ACKS_GATHERED_MAX];
	struct bundle *bundle;
};

/* RFC 2961 section 4.5: IDs wrap. */
static inline bool id_precedes(uint32_t a, uint32_t b)
{
	return (int32_t)(b - a) > 0;
}

/* delivery.c */
void delivery_init(struct neighbor *neighbor);
void delivery_free(struct neighbor *neighbor);
bool delivery_is_enabled(const struct interface *interface);
/* By its flag, and our own configuration as it now is. */
void delivery_set_capable(struct neighbor *neighbor, bool capable);
/* `how` is NULL for a tear or an error, and for a Resv that one ID cannot stand for. */
void delivery_send(struct neighbor *neighbor, const struct packet *packet,
		   const struct advertising *how);
/* After any message has been handled: its flag, its acknowledgements, and its wish for one. */
void delivery_receive(struct received *rx);
void delivery_queue_ack(struct neighbor *neighbor, const struct wire_message_id *id);
void delivery_acknowledge(struct received *rx, const struct wire_message_id *id);
/* Sends what has gathered in this turn of the loop. */
void deliveries_flush(struct engine *engine);
/* Whether it has left a message unacknowledged for long, and has said nothing else either. */
bool delivery_is_unanswered(const struct advert *advert);
void advert_free(struct advert *advert);

/* summary.c */
/* Without memory it stays out, and is refreshed by whole messages. */
void summary_add(struct advert *advert);
void summary_remove(struct advert *advert);
/* Starts a round at once, or straight after the one that is under way. */
void summary_hurry(struct neighbor *neighbor);

static inline bool advert_is_summarized(const struct advert *advert)
{
	return advert && advert->place;
}

/* receipt.c */
void summary_receive(struct received *rx);
/* RFC 2961 section 4.5: whether the message is older than the one that made this state. */
bool receipt_outdates(const struct receipt *receipt, const struct received *rx);
/* The period to believe of a Path that has made new state. */
uint32_t receipt_first_refresh_ms(struct received *rx);
/* Asks for the whole message again. */
void receipt_nack(const struct receipt *receipt);
void receipt_update(struct receipt **slot, const struct received *rx, receipt_refresh_fn *refresh);
void receipt_free(struct receipt *receipt);
