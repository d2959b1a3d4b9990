/*
 * RSVP over IP, in batches. Nothing is opened, and no privilege is needed, until one of the wanted
 * interfaces exists.
 */
#pragma once

#include "rsvpd/base/text.h"
#include "rsvpd/ops/ops.h"

#define TRANSPORT_PRIVILEGES "rsvpd needs root, or CAP_NET_RAW and CAP_NET_ADMIN"

struct event_base;
struct transport;

struct transport_counters {
	uint64_t receive_drops; /* a socket's queue was full, or fragments did not add up */
	uint64_t send_failures;
};

/* The packet is lent for the length of the call. */
typedef void transport_receive_fn(void *context, const struct packet *packet);

/* All that it points to outlives the transport. */
struct transport_host {
	struct event_base *base;
	const struct logger *logger;
	const char *state_directory; /* holds what a start after a crash has to undo */
	bool inherits;		     /* that stays instead, on the links that are wanted again */
	transport_receive_fn *receive;
	void *context;
};

/* Undoes what a crashed predecessor left in the kernel. NULL without memory. */
struct transport *transport_new(const struct transport_host *host);
/* Sends what is queued, and leaves the kernel as it was found. */
void transport_free(struct transport *transport);
/* Has transport_free() leave the kernel as it is, for a successor that inherits. */
void transport_bequeath(struct transport *transport);
/* False if a record of the predecessor's is damaged, or of another format. */
bool transport_can_inherit(const char *state_directory);

/*
 * To change the interfaces that run RSVP: want none, then want each. The others go on working, so
 * that their last PathTears can leave, until transport_close_unwanted(). `link` is the one with
 * that name, or NULL while there is none.
 */
void transport_want_none(struct transport *transport);
bool transport_want(struct transport *transport, const char *name, const struct link_state *link,
		    struct text *problem);
void transport_close_unwanted(struct transport *transport);

/* For every link, before the engine hears of it. */
void transport_link_changed(struct transport *transport, const struct link_state *link);
void transport_link_removed(struct transport *transport, uint32_t ifindex);

/* Queues a copy, until the queue is full or transport_flush() is called. */
void transport_send(struct transport *transport, const struct packet *packet);
void transport_flush(struct transport *transport);

struct transport_counters transport_counters(const struct transport *transport);

/* The packet as one IP datagram with the header that we would give it, for a capture. */
void transport_write_datagram(struct writer *out, const struct packet *packet);
