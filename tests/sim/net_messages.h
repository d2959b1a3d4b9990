/* The part of net.h that watches, intercepts and forges RSVP messages. */
#pragma once

#include "net.h"

struct net_message {
	uint64_t time_ms;	  /* when it was sent */
	const char *from, *to;	  /* routers; `to` is "" if it reaches none */
	struct sim_packet sent;	  /* its IP header, and whether it was lost, dropped or held */
	enum wire_status status;  /* of decoding it */
	struct wire_message wire; /* such as wire.type, wire.error.code or wire.sender.lsp_id */
};

/* Each function with `...` takes these as initializers. What is left out matches anything. */
struct net_match {
	const char *from, *to;
	enum wire_type type;
	uint8_t code; /* of the ERROR_SPEC */
	uint16_t value;
	uint16_t tunnel_id;
	enum wire_class has; /* an object of this class */
	uint64_t since_ms;
};

#define NET_MATCH(...) (&(struct net_match){ __VA_ARGS__ })
bool net_matches(const struct net_message *message, const struct net_match *match);

/* ---- The capture has all that was sent: net_count(net, .from = "r2", .type = WIRE_PATH_ERR). */

#define net_count(net, ...) net_count_matches(net, NET_MATCH(__VA_ARGS__))
#define net_last(net, ...) net_last_match(net, NET_MATCH(__VA_ARGS__))	 /* fails without one */
#define net_first(net, ...) net_first_match(net, NET_MATCH(__VA_ARGS__)) /* likewise */
#define net_for_each_message(message, net, ...)                                                    \
	for (struct net_message *message = NULL;                                                   \
	     ((message) = net_next_match(net, message, NET_MATCH(__VA_ARGS__)));)
/* Counting and finding start afresh, for log lines too. */
void net_forget(struct net *net);
/* For long runs of large networks. Messages are still checked and filtered. */
void net_stop_capture(struct net *net);
/* An explicit or recorded route as text, such as "10.0.1.2, 10.255.0.7 loose". */
const char *net_hops(struct net *net, struct span route, enum route_form form);

/* ---- Interception. One filter is in force at a time; net_pass() ends it. */

enum net_verdict {
	NET_PASS,
	NET_DROP,
	NET_HOLD, /* until net_release() */
};

/* It may alter the message, and add to message->sent.delay_ms, but not run the network. */
typedef enum net_verdict net_filter_fn(struct net *net, struct net_message *message, void *context);

void net_filter(struct net *net, net_filter_fn *filter, void *context);
#define net_drop(net, ...) net_intercept(net, NET_DROP, NET_MATCH(__VA_ARGS__))
#define net_hold(net, ...) net_intercept(net, NET_HOLD, NET_MATCH(__VA_ARGS__))
void net_pass(struct net *net);
/* Ends the filter too, and delivers what was held, in order. */
void net_release(struct net *net);
/* Delivers a captured message as it is now, past the filter: late, out of order or again. */
void net_deliver(struct net *net, const struct net_message *message);

/* ---- Altering a message. Length and checksum follow. */

/* An empty writer for wire_put_...(); the next call empties it again. */
struct writer *net_writer(struct net *net);
/* Each replaces the first object of its class, or is appended if there is none left to replace. */
void net_set_objects(struct net *net, struct net_message *message, const struct writer *objects);
void net_remove_objects(struct net *net, struct net_message *message, enum wire_class class);
void net_set_type(struct net *net, struct net_message *message, enum wire_type type);
/* Any bytes at all, as they are. */
void net_set_bytes(struct net *net, struct net_message *message, struct span bytes);

/*
 * ---- Scripted peers. A router with "host": true takes each message that reaches it, and says what
 * the test makes it say. Its neighbour needs "config": { "interface": [ { "name": HOST } ] }. After
 * sim_set_listening(..., false), it is a router that knows no RSVP.
 */

/*
 * Each makes a message, to alter at will. This one has no objects, and goes to the peer's address.
 */
struct net_message *net_compose(struct net *net, const char *router, const char *peer,
				enum wire_type type);
/* Of an SE LSP "scripted", tunnel 1 and LSP 1, without an ERO, to a router or an address. */
struct net_message *net_compose_path(struct net *net, const char *router, const char *peer,
				     const char *destination, uint64_t bandwidth_bps);
/* What the receiver of a captured Path would answer, as the egress of all its leaves. */
struct net_message *net_compose_resv(struct net *net, const struct net_message *path,
				     uint32_t label);
/* Through faults, filter and capture. It can be altered and sent again. */
void net_send(struct net *net, const struct net_message *message);

/* ---- Behind the macros. */

size_t net_count_matches(struct net *net, const struct net_match *match);
struct net_message *net_first_match(struct net *net, const struct net_match *match);
struct net_message *net_last_match(struct net *net, const struct net_match *match);
struct net_message *net_next_match(struct net *net, const struct net_message *previous,
				   const struct net_match *match);
void net_intercept(struct net *net, enum net_verdict verdict, const struct net_match *match);
