/* RFC 3209 section 4.3.4.1: what an explicit route tells this router to do. */
#pragma once

#include "lsp/lsp.h"

/* Labels that an explicit route dictates for a link (RFC 3473 section 5), or LABEL_NONE. */
struct link_labels {
	uint32_t downstream, upstream;
};

#define NO_LINK_LABELS ((struct link_labels){ LABEL_NONE, LABEL_NONE })

/* Where a leaf goes from here. */
struct route_choice {
	struct interface *interface;
	struct addr next_hop;
	struct link_labels labels;
	bool by_ip;
	uint8_t computed_links;
	uint64_t cost;	     /* of those links */
	struct writer route; /* to send on */
	uint8_t buffer[ROUTE_BYTES_MAX];
};

bool ero_hop_is_us(const struct engine *engine, const struct route_hop *hop);
/* Whether the hop may stand for more than one router. */
bool ero_hop_is_abstract(const struct route_hop *hop);
/* Whether it leaves some router a choice. */
bool ero_is_loose(struct span route);
struct route_hop ero_address_hop(const struct addr *address);
struct route_hop ero_unnumbered_hop(const struct addr *router, uint32_t id);
void ero_put_loose(struct writer *route, const struct addr *address);

/* Checks that a route received on `in` starts with us, and cuts off what only says so. */
bool ero_enter(const struct interface *in, struct span *route, struct cause *cause);
/* Fills all of `choice` but the computed links. A loose hop follows the routing table. */
bool ero_leave(const struct lsp *lsp, const struct addr *destination, struct span route,
	       struct route_choice *choice, struct cause *cause);
/* The same, by an interface that has been chosen otherwise. `route` is what lies beyond it. */
void ero_leave_by(struct route_choice *choice, struct interface *interface,
		  const struct addr *next_hop, struct span route);
/* At the egress: the link and labels that the route ends with. No interface if it has none. */
bool ero_egress_control(const struct lsp *lsp, struct span route, struct route_choice *choice,
			struct cause *cause);
