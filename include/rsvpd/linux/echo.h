/*
 * The sockets of LSP ping. Requests are copied from links before any forwarding sees them, and are
 * put on links whole, so neither back end has a part in it. Replies are plain UDP.
 *
 * A function that returns false has appended the cause to `problem`.
 */
#pragma once

#include "rsvpd/base/text.h"
#include "rsvpd/ping/ping.h"

struct echo_sockets;
struct event_base;

struct echo_host {
	struct event_base *base;
	/* These borrow the bytes. A frame is one that looks like an echo request. */
	void (*frame)(void *context, uint32_t ifindex, bool labelled, struct span frame);
	void (*datagram)(void *context, const struct addr *from, struct span message);
	void *context;
};

/* It opens nothing yet. NULL without memory. */
struct echo_sockets *echo_sockets_new(const struct echo_host *host);
void echo_sockets_free(struct echo_sockets *sockets);

/* To change the links that requests are taken from: want none, want each, and close the rest. */
void echo_want_none(struct echo_sockets *sockets);
bool echo_want(struct echo_sockets *sockets, uint32_t ifindex, struct text *problem);
void echo_close_unwanted(struct echo_sockets *sockets);

/* The first use of either in an address family opens its UDP port, which then stays open. */
enum ping_sending echo_send_request(struct echo_sockets *sockets, const struct fwd_hop *hop,
				    struct span frame, struct text *problem);
bool echo_send_reply(struct echo_sockets *sockets, const struct ping_datagram *reply,
		     struct text *problem);
