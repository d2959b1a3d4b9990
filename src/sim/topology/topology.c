/* Finding things in a topology. */
#include "rsvpd/sim/topology.h"

#include "topology/domains.h"

#include <stdio.h>
#include <stdlib.h>

#define FIRST_ROUTER_ID 0x0aff0001 /* 10.255.0.1 */

void topology_free(struct topology *topology)
{
	if (!topology)
		return;
	for (size_t i = 0; i < topology->router_count; i++) {
		free(topology->routers[i].loopbacks);
		free(topology->routers[i].ends);
		json_decref(topology->routers[i].config);
	}
	for (size_t i = 0; i < topology->link_count; i++)
		json_decref(topology->links[i].uni);
	free(topology->routers);
	free(topology->links);
	json_decref(topology->defaults);
	json_decref(topology->names);
	free(topology);
}

struct topology_router *topology_find_router(const struct topology *topology, const char *name)
{
	json_t *index = json_object_get(topology->names, name);

	return index ? &topology->routers[json_integer_value(index)] : NULL;
}

struct topology_end *topology_find_end(const struct topology_router *router, const char *name)
{
	struct topology_end *by_neighbor = NULL;

	for (size_t i = 0; i < router->end_count; i++) {
		struct topology_end *end = router->ends[i];

		if (strcmp(end->interface, name) == 0)
			return end;
		if (!by_neighbor && strcmp(end->far->router->name, name) == 0)
			by_neighbor = end;
	}
	return by_neighbor;
}

struct topology_end *topology_end_at(const struct topology *topology, size_t index)
{
	return &topology->links[index / 2].ends[index % 2];
}

struct addr topology_default_router_id(size_t index)
{
	return addr_from_ipv4(FIRST_ROUTER_ID + (uint32_t)index);
}

static bool is_advertised(const struct topology_end *end)
{
	return topology_end_is_te(end) && !end->router->edge && !topology_link_vpn(end->link);
}

bool topology_knows(const struct topology_router *router, const struct topology_end *end)
{
	if (router->domain_count)
		return is_advertised(end) && domains_knows(router, end);
	for (size_t i = 0; i < router->end_count; i++)
		if (router->ends[i]->link->area == end->link->area &&
		    is_advertised(router->ends[i]))
			return is_advertised(end);
	return false;
}

const struct addr *topology_end_address_in(const struct topology_end *end, enum addr_family family)
{
	if (!end->id)
		return &topology_end_subnet(end, family)->addr;
	return topology_router_id_in(end->router, family);
}

const struct addr *topology_end_address(const struct topology_end *end)
{
	return topology_end_address_in(end, ADDR_IPV4);
}

struct topology_end_name topology_end_name(const struct topology_end *end, enum addr_family family)
{
	struct topology_end_name name;

	snprintf(name.text, sizeof(name.text), "%s:%s%s", end->router->name, end->interface,
		 family == ADDR_IPV6 ? ":ipv6" : "");
	return name;
}
