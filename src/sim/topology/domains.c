/* Domains in a topology: which links a router knows, and how each takes part in PCEP. */
#include "topology/domains.h"

#include "build.h"

static bool is_in(const struct topology_router *router, uint32_t domain)
{
	for (size_t i = 0; i < router->domain_count; i++)
		if (router->domains[i] == domain)
			return true;
	return false;
}

/* Whether some domain has all three routers. */
static bool meet(const struct topology_router *a, const struct topology_router *b,
		 const struct topology_router *c)
{
	for (size_t i = 0; i < a->domain_count; i++)
		if (is_in(b, a->domains[i]) && is_in(c, a->domains[i]))
			return true;
	return false;
}

bool domains_leaves(const struct topology_end *end)
{
	const struct topology_router *near = end->router, *far = end->far->router;

	return near->domain_count && far->domain_count && !meet(near, far, far);
}

bool domains_knows(const struct topology_router *router, const struct topology_end *end)
{
	bool is_outward = domains_leaves(end) || end->far->router->edge;

	return meet(router, end->router, is_outward ? end->router : end->far->router);
}

static json_t *generate_border_router(const struct topology_router *border, enum addr_family family,
				      uint32_t own)
{
	json_t *domains = json_array();

	for (size_t i = 0; i < border->domain_count; i++)
		if (border->domains[i] != own)
			build_item(&domains, json_integer(border->domains[i]));
	return json_pack("{ss so}", "router-id", ADDR_TEXT(topology_router_id_in(border, family)),
			 "domain", domains);
}

static json_t *generate_pce(const struct topology *topology, const struct topology_router *router)
{
	json_t *peers = json_array(), *borders = json_array();
	uint32_t own = router->domains[0];

	for (size_t i = 0; i < topology->router_count; i++) {
		const struct topology_router *other = &topology->routers[i];

		if (other->pce && other->domains[0] != own)
			build_item(&peers, json_pack("{ss sI}", "address",
						     ADDR_TEXT(topology_router_id(other)), "domain",
						     (json_int_t)other->domains[0]));
		for_each_family (family)
			if (other->domain_count > 1 && is_in(other, own) &&
			    addr_is_set(topology_router_id_in(other, family)))
				build_item(&borders, generate_border_router(other, family, own));
	}
	return json_pack("{ss sI so so}", "address", ADDR_TEXT(topology_router_id(router)),
			 "domain", (json_int_t)own, "peer", peers, "border-router", borders);
}

static json_t *generate_client(const struct topology *topology,
			       const struct topology_router *router)
{
	json_t *pces = json_array();

	for (size_t i = 0; i < topology->router_count; i++) {
		const struct topology_router *other = &topology->routers[i];

		if (other->pce && is_in(router, other->domains[0]))
			build_item(&pces, json_pack("{ss}", "address",
						    ADDR_TEXT(topology_router_id(other))));
	}
	return json_pack("{ss so}", "source-address", ADDR_TEXT(topology_router_id(router)), "pce",
			 pces);
}

void domains_generate(json_t **config, const struct topology *topology,
		      const struct topology_router *router)
{
	if (router->pce)
		build_member(config, "pce", generate_pce(topology, router));
	else if (router->domain_count)
		build_member(config, "pcc", generate_client(topology, router));
}

bool domains_read(struct place *place, json_t *json, struct topology_router *router)
{
	json_t *value = json_object_get(json, "domain");

	if (json_is_array(value) && !value_is_list(place, "domain", value, 1, TOPOLOGY_DOMAINS_MAX))
		return false;
	for (size_t i = 0; value && i < MAX(json_array_size(value), 1); i++) {
		uint32_t domain = 0;

		if (!value_number(place, "domain",
				  json_is_array(value) ? json_array_get(value, i) : value, 0,
				  UINT32_MAX, &domain))
			return false;
		if (is_in(router, domain))
			return place_refuse(place, "domain", "has %u twice", domain);
		router->domains[router->domain_count++] = domain;
	}
	if (!value_boolean(place, "pce", json_object_get(json, "pce"), &router->pce))
		return false;
	if (router->host && value)
		return place_refuse(place, "domain", "a host runs no rsvpd, so it is in none");
	return !router->pce || value || place_refuse(place, "pce", "a PCE needs a \"domain\"");
}

bool domains_check(struct place *place, const struct topology *topology)
{
	const struct topology_router *with = NULL, *without = NULL;

	for (size_t i = 0; i < topology->router_count; i++) {
		const struct topology_router *router = &topology->routers[i];

		if (router->domain_count)
			with = router;
		else if (!router->host && !router->edge)
			without = router;
	}
	if (!with || !without)
		return true;
	place_enter(place, "router \"%s\"", without->name);
	return place_refuse(place, "domain", "is missing, though \"%s\" has one", with->name);
}
