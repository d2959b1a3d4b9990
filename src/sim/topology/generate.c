/* From routers and links to the interfaces and TED links of the YANG module. */
#include "topology/generate.h"

#include "build.h"
#include "rsvpd/base/bandwidth.h"
#include "rsvpd/base/text.h"
#include "rsvpd/sim/merge.h"
#include "topology/domains.h"

#include <stdlib.h>

static const char *encoding_name(const struct topology_link *link)
{
	return link->encoding == TE_ENCODING_DRAFT ? "draft" : "rfc3477";
}

/* What an interface and its TED link both say. */
static void put_resources(json_t **json, const struct topology_end *end)
{
	json_t *groups;

	if (end->bandwidth_bps != BANDWIDTH_UNLIMITED)
		build_member(json, "bandwidth", json_string(BANDWIDTH_TEXT(end->bandwidth_bps)));
	if (!end->link->admin_groups)
		return;
	groups = json_array();
	for (uint32_t rest = end->link->admin_groups; rest; rest &= rest - 1)
		build_item(&groups, json_integer(__builtin_ctz(rest)));
	build_member(json, "admin-group", groups);
}

/* The first core node that a router is attached to, or NULL. */
static const struct topology_router *core_node_of(const struct topology_router *edge)
{
	for (size_t i = 0; i < edge->end_count; i++)
		if (topology_faces_edge(edge->ends[i]->far))
			return edge->ends[i]->far->router;
	return NULL;
}

static json_t *generate_reach(const struct topology *topology, const struct topology_router *edge)
{
	json_t *reach = json_array();

	for (size_t i = 0; i < topology->router_count; i++) {
		const struct topology_router *other = &topology->routers[i];

		if (other != edge && other->vpn == edge->vpn && core_node_of(other))
			build_item(&reach,
				   json_pack("{ss ss}", "prefix",
					     ADDR_TEXT(topology_router_id(other)), "core-node",
					     ADDR_TEXT(topology_router_id(core_node_of(other)))));
	}
	return reach;
}

static json_t *generate_policy(const struct topology *topology, const struct topology_end *end)
{
	const struct topology_router *edge = end->far->router;
	json_t *uni = json_pack("{ss}", "edge-node", ADDR_TEXT(topology_router_id(edge)));

	if (edge->vpn) {
		build_member(&uni, "vpn", json_integer(edge->vpn));
		build_member(&uni, "reach", generate_reach(topology, edge));
	}
	if (uni && merge_into(uni, end->link->uni))
		return uni;
	json_decref(uni);
	return NULL;
}

static json_t *generate_interface(const struct topology *topology, const struct topology_end *end)
{
	json_t *json = json_pack("{ss}", "name", end->interface);

	put_resources(&json, end);
	if (topology_faces_edge(end))
		build_member(&json, "uni", generate_policy(topology, end));
	else if (topology_faces_edge(end->far))
		build_member(&json, "uni", json_pack("{ss}", "role", "edge"));
	if (end->id)
		build_member(&json, "unnumbered",
			     json_pack("{sI sI ss ss}", "local-id", (json_int_t)end->id,
				       "remote-id", (json_int_t)end->far->id, "remote-router-id",
				       ADDR_TEXT(topology_router_id(end->far->router)), "encoding",
				       encoding_name(end->link)));
	return json;
}

static json_t *generate_srlgs(const struct topology_link *link)
{
	json_t *srlgs = json_array();

	for (size_t i = 0; i < link->srlg_count; i++)
		build_item(&srlgs, json_integer(link->srlgs[i]));
	return srlgs;
}

json_t *generate_ted_link(const struct topology_end *end, enum addr_family family)
{
	json_t *json = json_pack("{ss ss ss sI sI sI}", "name", topology_end_name(end, family).text,
				 "from", ADDR_TEXT(topology_router_id_in(end->router, family)),
				 "to", ADDR_TEXT(topology_router_id_in(end->far->router, family)),
				 "area", (json_int_t)end->link->area, "metric",
				 (json_int_t)end->metric, "te-metric", (json_int_t)end->te_metric);

	if (end->id) {
		build_member(&json, "local-id", json_integer(end->id));
		build_member(&json, "remote-id", json_integer(end->far->id));
		build_member(&json, "encoding", json_string(encoding_name(end->link)));
	} else {
		build_member(&json, "local-address",
			     json_string(ADDR_TEXT(topology_end_address_in(end, family))));
		build_member(&json, "remote-address",
			     json_string(ADDR_TEXT(topology_end_address_in(end->far, family))));
	}
	put_resources(&json, end);
	if (domains_leaves(end))
		build_member(&json, "to-domain", json_integer(end->far->router->domains[0]));
	if (end->link->srlg_count)
		build_member(&json, "srlg", generate_srlgs(end->link));
	return json;
}

struct te_link_spec generate_ted_spec(const struct topology_end *end, enum addr_family family)
{
	const struct topology_link *link = end->link;
	struct te_link_spec spec = { .from = *topology_router_id_in(end->router, family),
				     .to = *topology_router_id_in(end->far->router, family),
				     .local_address = topology_end_subnet(end, family)->addr,
				     .remote_address = topology_end_subnet(end->far, family)->addr,
				     .local_id = end->id,
				     .remote_id = end->far->id,
				     .encoding = link->encoding,
				     .area = link->area,
				     .has_to_domain = domains_leaves(end),
				     .to_domain =
					     domains_leaves(end) ? end->far->router->domains[0] : 0,
				     .te_metric = end->te_metric,
				     .igp_metric = end->metric,
				     .bandwidth_bps = end->bandwidth_bps,
				     .admin_groups = link->admin_groups,
				     .srlg_count = link->srlg_count };

	memcpy(spec.srlgs, link->srlgs, sizeof(spec.srlgs));
	return spec;
}

static json_t *generate_ted_links(const struct topology *topology,
				  const struct topology_router *router)
{
	json_t *links = json_array();

	for (size_t i = 0; i < 2 * topology->link_count; i++) {
		const struct topology_end *end = topology_end_at(topology, i);

		for_each_family (family)
			if (topology_end_carries(end, family) && topology_knows(router, end))
				build_item(&links, generate_ted_link(end, family));
	}
	return links;
}

json_t *generate_config(const struct topology *topology, const struct topology_router *router,
			bool ted)
{
	json_t *config = json_pack("{ss}", "router-id", ADDR_TEXT(topology_router_id(router)));
	json_t *interfaces = json_array();

	if (topology->ipv6)
		build_member(&config, "ipv6-router-id", json_string(ADDR_TEXT(&router->ipv6_id)));
	for (size_t i = 0; i < router->end_count; i++)
		if (topology_end_is_te(router->ends[i]))
			build_item(&interfaces, generate_interface(topology, router->ends[i]));
	build_member(&config, "interface", interfaces);
	if (ted && !router->edge)
		build_member(&config, "ted",
			     json_pack("{so}", "link", generate_ted_links(topology, router)));
	else if (topology->igp)
		build_member(&config, "ted",
			     json_pack("{s{ss}}", "frr", "protocol", topology->igp));
	domains_generate(&config, topology, router);
	if (config && merge_into(config, topology->defaults) && merge_into(config, router->config))
		return config;
	json_decref(config);
	return NULL;
}

struct config *generate_read(const struct topology *topology, const struct topology_router *router,
			     const struct schema *schema, json_t *members,
			     struct source_error *error)
{
	json_t *document = json_pack("{sO}", "rsvpd:rsvp", members);
	char *text = json_dumps(document, JSON_COMPACT);
	struct source_error inner = { .text = "config: out of memory" };
	struct config *config = NULL;

	json_decref(document);
	if (text)
		config = config_read(schema, "config", span_of_string(text), &inner);
	free(text);
	/* The name and line at its start are those of text that nobody has seen. */
	if (!config)
		source_fail(error, topology->file, router->config_line, "router \"%s\":%s",
			    router->name, inner.text + strcspn(inner.text, " "));
	return config;
}
