/*
 * The configuration that a topology gives each of its routers. Each result is NULL without memory.
 */
#pragma once

#include "rsvpd/mgmt/config.h"
#include "rsvpd/sim/topology.h"

/* The members of rsvpd:rsvp: what is generated, under the defaults, under the router's own. */
json_t *generate_config(const struct topology *topology, const struct topology_router *router,
			bool ted);
/* An entry of ted/link, and what the reader makes of it. */
json_t *generate_ted_link(const struct topology_end *end, enum addr_family family);
struct te_link_spec generate_ted_spec(const struct topology_end *end, enum addr_family family);

/* Passes a router's `members`, which may be NULL for want of memory, to the daemon's own reader. */
struct config *generate_read(const struct topology *topology, const struct topology_router *router,
			     const struct schema *schema, json_t *members,
			     struct source_error *error);
