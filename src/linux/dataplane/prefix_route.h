/* The kernel's route for a prefix that enters a tunnel, as requests of either family. */
#pragma once

#include "message.h"

/* All that a route is made from. Zeroed, there is no route. */
struct dp_prefix_route {
	struct fwd_hop hop;
	uint32_t mtu;
	uint8_t scope; /* IPv4 */
};

/* The hop of a route that leads into the tc program. */
struct fwd_hop dp_hop_into_device(const struct dataplane *dp, const struct prefix *prefix);
/* False if no route can send the prefix to this hop, and the tc program must. */
bool dp_route_can_carry(const struct prefix *prefix, const struct fwd_hop *hop);

/* `flags` are added to NLM_F_CREATE. `source` may be NULL. */
struct nl_msg *dp_prefix_route_addition(const struct prefix *prefix,
					const struct dp_prefix_route *route,
					const struct addr *source, int flags);
/* Of `route` it needs the scope, and uses the hop if that is known. */
struct nl_msg *dp_prefix_route_deletion(const struct prefix *prefix,
					const struct dp_prefix_route *route);
