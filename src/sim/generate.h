/* The configuration that a topology gives each of its routers. Each result is NULL without memory.
 */
#pragma once

#include "rsvpd/sim/topology.h"

/* The members of rsvpd:rsvp: what is generated, under the defaults, under the router's own. */
json_t *generate_config(const struct topology *topology, const struct topology_router *router);
/* An entry of ted/link. */
json_t *generate_ted_link(const struct topology_end *end);
