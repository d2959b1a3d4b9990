/*
 * LSP ping for one router (RFC 8029 and RFC 6425), as a pure machine like the engine: it answers
 * the requests of others, and probes our own tunnels. A host calls ping_run() after each batch of
 * inputs, and again at the time that it returns.
 */
#pragma once

#include "rsvpd/base/text.h"
#include "rsvpd/ops/binding.h"
#include "rsvpd/ops/readback.h"

#define PING_SOURCES_MAX 32
#define PING_JITTER_MAX_MS 10000 /* a request that allows more gets at most this */
#define PING_DELAYED_MAX 1024	 /* replies that wait out their jitter */

struct ping;

/* Of the responder. Zeroed, it is off. */
struct ping_config {
	bool responds;
	uint32_t rate;	     /* requests a second */
	size_t source_count; /* 0: any source is answered */
	struct prefix sources[PING_SOURCES_MAX];
};

struct ping_counters {
	uint64_t requests_received, replies_sent;
	uint64_t requests_sent, replies_received;
	uint64_t malformed, refused, over_rate, unmatched;
};

/* A reply, to be sent from ECHO_PORT with the largest TTL. */
struct ping_datagram {
	struct span message;
	struct addr source; /* a wish, and may be unset */
	struct addr destination;
	uint16_t port;
	uint8_t tos;
	bool router_alert;
};

enum ping_sending {
	PING_SENT,
	PING_UNRESOLVED, /* the neighbour's MAC address is being looked for */
	PING_NOT_SENT,	 /* the cause has been appended to `problem` */
};

/* No operation calls back, and none keeps a pointer that it was given. */
struct ping_ops {
	uint64_t (*now_us)(void *host);
	uint64_t (*wall_us)(void *host); /* since 1970 */
	uint64_t (*random)(void *host);
	/* `frame` starts with the hop's labels, if it has any. */
	enum ping_sending (*send_request)(void *host, const struct fwd_hop *hop, struct span frame,
					  struct text *problem);
	bool (*send_reply)(void *host, const struct ping_datagram *reply, struct text *problem);

	/* Signalling: see engine/lookup.h. */
	bool (*find_lsp)(void *host, const struct lsp_query *query, struct lsp_binding *out);
	bool (*find_tunnel)(void *host, const char *name, const struct addr *leaf,
			    struct tunnel_entrance *out);
	struct addr (*find_leaf)(void *host, const char *tunnel, size_t index);
	bool (*find_link)(void *host, uint32_t ifindex, const struct addr *peer,
			  struct link_binding *out);
	bool (*has_address)(void *host, uint32_t ifindex, const struct addr *address);

	/* Whether the label is declared to deliver here. It is asked before the rate is limited. */
	bool (*label_delivers)(void *host, uint32_t label);
	/* Asks the kernel. False if the label is not declared. */
	bool (*read_label)(void *host, uint32_t label, struct fwd_reading *out);
};

/* All three outlive it. NULL without memory. */
struct ping *ping_new(const struct ping_ops *ops, void *host, const struct logger *logger);
/* Every probe must have ended, or been cancelled. */
void ping_free(struct ping *ping);
void ping_configure(struct ping *ping, const struct ping_config *config);
/* Returns when to call again, in milliseconds of now_us(), or TIME_NEVER. */
uint64_t ping_run(struct ping *ping);

/* A copy of what came in on a link, without that link's header. It may be just passing through. */
void ping_receive_frame(struct ping *ping, uint32_t ifindex, bool labelled, struct span frame);
/* What came to ECHO_PORT by IP. */
void ping_receive_reply(struct ping *ping, const struct addr *from, struct span message);

struct ping_counters ping_counters(const struct ping *ping);
