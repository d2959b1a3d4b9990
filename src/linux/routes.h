/* Where plain IP routing sends a destination, as if our own tunnels had no routes. */
#pragma once

#include "family.h"
#include "netlink.h"

#include "rsvpd/base/hash.h"
#include "rsvpd/base/list.h"
#include "rsvpd/base/table.h"
#include "rsvpd/ops/ops.h"

#define ROUTE_ANSWERS 256

struct route_answer {
	struct addr destination;
	struct ip_route route;
	uint64_t generation, expires_ms;
};

struct routes {
	struct nl_sock *netlink; /* borrowed */
	struct hash_key hash_key;
	/* A copy of a family's main table, made only when one of our routes hides the answer. */
	bool copied[FAMILY_COUNT];
	struct table by_prefix;
	struct list entries;
	/* Many LSPs go to few places, and asking the kernel costs as much as the rest of a Path. */
	struct route_answer answers[ROUTE_ANSWERS];
	uint64_t generation;
};

void routes_init(struct routes *routes, struct nl_sock *netlink);
/* Frees the copy. For when routes may have changed without notifications. */
void routes_forget(struct routes *routes);
/* Takes the notification of a change. False for a route of our own, or one that no LSP can take. */
bool routes_notice(struct routes *routes, struct nlmsghdr *message);
bool routes_look_up(struct routes *routes, const struct addr *destination, struct ip_route *out);
