/* A topology with nothing left to work out, so that rsvp-lab needs no reader of its own. */
#include "build.h"
#include "topology/generate.h"
#include "topology/routing.h"

/* Where FRR runs, the routers get neither routes nor TE links from us. */
static json_t *plan_config(const struct topology *topology, const struct topology_router *router)
{
	return generate_config(topology, router, topology->ted && !topology->igp);
}

static json_t *plan_routes(struct routing *routing, const struct topology_router *router)
{
	json_t *routes = json_array();
	const struct prefix *network;
	struct routing_hop hop;
	size_t position = 0;

	while ((network = routing_next_network(routing, &position)))
		if (routing_to_network(routing, router, network, &hop) && addr_is_set(&hop.via))
			build_item(&routes,
				   json_pack("{ss ss ss sb}", "prefix", PREFIX_TEXT(network),
					     "interface", hop.end->interface, "via",
					     ADDR_TEXT(&hop.via), "onlink", hop.end->id != 0));
	return routes;
}

static json_t *plan_router(const struct topology *topology, struct routing *routing,
			   const struct topology_router *router)
{
	json_t *json = json_pack("{ss sb ss}", "name", router->name, "host", router->host,
				 "router-id", ADDR_TEXT(topology_router_id(router)));
	json_t *loopbacks = json_array();

	for (size_t i = 0; i < router->loopback_count; i++)
		build_item(&loopbacks, json_string(PREFIX_TEXT(&router->loopbacks[i])));
	build_member(&json, "loopback", loopbacks);
	build_member(&json, "routes", topology->igp ? json_array() : plan_routes(routing, router));
	if (!router->host)
		build_member(&json, "config",
			     json_pack("{so}", "rsvpd:rsvp", plan_config(topology, router)));
	return json;
}

static json_t *plan_end(const struct topology *topology, const struct topology_end *end)
{
	json_t *json =
		json_pack("{ss ss}", "router", end->router->name, "interface", end->interface);

	if (!end->id)
		build_member(&json, "address", json_string(PREFIX_TEXT(&end->address)));
	if (topology_end_carries(end, ADDR_IPV6))
		build_member(&json, "ipv6-address", json_string(PREFIX_TEXT(&end->ipv6_address)));
	if (topology->igp)
		build_member(&json, "igp",
			     json_pack("{sI sI sI sb}", "area", (json_int_t)end->link->area,
				       "metric", (json_int_t)end->metric, "te-metric",
				       (json_int_t)end->te_metric, "broadcast",
				       end->link->broadcast));
	return json;
}

static json_t *plan_network(const struct topology *topology)
{
	struct routing *routing = routing_new(topology);
	json_t *routers, *links;

	if (!routing)
		return NULL;
	routers = json_array();
	for (size_t i = 0; i < topology->router_count; i++)
		build_item(&routers, plan_router(topology, routing, &topology->routers[i]));
	routing_free(routing);
	links = json_array();
	for (size_t i = 0; i < topology->link_count; i++) {
		const struct topology_link *link = &topology->links[i];

		build_item(&links, json_pack("{si s[oo]}", "mtu", (int)link->mtu, "ends",
					     plan_end(topology, &link->ends[0]),
					     plan_end(topology, &link->ends[1])));
	}
	return json_pack("{ss* so so}", "igp", topology->igp, "routers", routers, "links", links);
}

static bool is_valid(const struct topology *topology, const struct topology_router *router,
		     const struct schema *schema, struct source_error *error)
{
	json_t *members = plan_config(topology, router);
	struct config *config = generate_read(topology, router, schema, members, error);

	json_decref(members);
	if (!config)
		return false;
	config_free(config);
	return true;
}

json_t *topology_plan(const struct topology *topology, const struct schema *schema,
		      struct source_error *error)
{
	json_t *plan;

	for (size_t i = 0; i < topology->router_count; i++)
		if (!topology->routers[i].host &&
		    !is_valid(topology, &topology->routers[i], schema, error))
			return NULL;
	plan = plan_network(topology);
	if (!plan)
		source_fail(error, topology->file, 0, "out of memory");
	return plan;
}
