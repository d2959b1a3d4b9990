/* A link between two routers of one domain belongs to it; any other leaves a domain each way. */
#pragma once

#include "rsvpd/sim/topology.h"
#include "topology/values.h"

/* The members "domain" and "pce" of one router. */
bool domains_read(struct place *place, json_t *json, struct topology_router *router);
/* Either every router of the core has a domain, or none has. */
bool domains_check(struct place *place, const struct topology *topology);

/* Of the direction that leads away from `end`. It then leads to the far router's first domain. */
bool domains_leaves(const struct topology_end *end);
bool domains_knows(const struct topology_router *router, const struct topology_end *end);

/* Adds `pce` or `pcc` to the members of rsvpd:rsvp, as build_member() does. */
void domains_generate(json_t **config, const struct topology *topology,
		      const struct topology_router *router);
