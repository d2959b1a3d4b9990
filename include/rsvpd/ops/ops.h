/* All that passes between an engine and its host, which is Linux or the simulator. */
#pragma once

#include "rsvpd/base/bytes.h"
#include "rsvpd/base/log.h"
#include "rsvpd/ops/event.h"
#include "rsvpd/ops/forwarding.h"

#define LINK_NAME_SIZE 16

/* An RSVP message and the IP header around it. */
struct packet {
	struct span message;
	struct addr source; /* of a Path that we pass on, this is the ingress's address */
	struct addr destination;
	uint8_t ttl;
	bool router_alert;
	/*
	 * Received: the link that it came in on, or 0 if popping its label has hidden that. To
	 * send: it goes to `via` on this link whatever the routing table says, or with 0, wherever
	 * the table sends `destination`.
	 */
	uint32_t ifindex;
	struct addr via;
	/* To send through a bypass tunnel: the labels to put on, outermost first. */
	uint8_t label_count;
	uint32_t labels[FWD_STACK_MAX];
};

struct link_address {
	struct addr local;
	struct prefix subnet; /* the peer's, where the address was given with one */
};

/* One of the host's links, loopback included, whether RSVP runs on it or not. */
struct link_state {
	uint32_t ifindex;
	char name[LINK_NAME_SIZE];
	bool up; /* enabled, and with carrier */
	uint32_t mtu;
	size_t address_count;
	const struct link_address *addresses;
};

struct ip_route {
	uint32_t ifindex;
	struct addr via; /* not set where the destination is on the link */
};

/* A question for a PCE. Routes are the subobjects of an ERO. */
struct path_query {
	uint64_t token;
	struct addr source, destination;
	uint64_t bandwidth_bps;
	uint8_t setup_priority, hold_priority;
	uint32_t exclude_any, include_any, include_all;
	bool by_igp_metric;
	uint8_t hop_limit;    /* 0: none */
	struct span include;  /* hops to pass, in order */
	struct span current;  /* when the LSP is up: its route */
	uint64_t current_bps; /* and what it holds there that a new one can share */
	/*
	 * Places that have refused the LSP. A hop alone is the link, or the router, that it names.
	 * With a route after it, it is the link by which that route leaves the hop's router.
	 */
	const struct span *avoid;
	size_t avoid_count;
};

struct path_answer {
	uint64_t token;
	struct addr pce;
	struct span route; /* well-formed; empty if there is none */
	uint64_t cost;
	bool shortest;	    /* false if part of the network could not be searched */
	const char *reason; /* why there is none, as text that is safe to show */
};

/* No operation calls back into the engine, and none keeps a pointer that it was given. */
struct engine_ops {
	uint64_t (*now_ms)(void *host);
	/* Since 1970. It may jump, and is read only where an interface has keys. */
	uint64_t (*wall_ms)(void *host);
	uint64_t (*random)(void *host);
	/* May queue, and may lose the packet. */
	void (*send)(void *host, const struct packet *packet);
	/* Plain IP routing: never a route that leads into one of our own tunnels. */
	bool (*route)(void *host, const struct addr *destination, struct ip_route *out);
	/* Optional: what a link has left to book has changed, as an IGP would advertise it. */
	void (*bandwidth_changed)(void *host, uint32_t ifindex, const uint64_t unreserved_bps[8]);
	/* Optional: an LSP did not fit on this link, so its ingress may be misinformed. */
	void (*bandwidth_refused)(void *host, const char *interface);
	/* Optional: the answer goes to engine_path_computed(), if one ever comes. */
	void (*compute_path)(void *host, const struct path_query *query);
	/* Optional. */
	void (*event)(void *host, const struct engine_event *event);
};

struct engine_host {
	const struct engine_ops *ops;
	void *host;
	const struct fwd_ops *fwd;
	void *dataplane;
	const struct logger *logger;
};
