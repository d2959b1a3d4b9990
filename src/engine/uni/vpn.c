/*
 * RFC 4208 section 7. A VPN's LSPs have its number in their key, and take only interfaces that have
 * it too: its UNIs, and adjacencies between core nodes that are made for it. The number is part of
 * such an adjacency's interface ID, which every message on it carries; that is how the far core
 * node knows which VPN is meant.
 */
#include "uni/uni.h"

#include "lsp/admission.h"
#include "tunnel/tunnel.h"

#include <stdio.h>

/* The ID is 0xF, twelve bits of VPN, and sixteen that tell its adjacencies apart. */
#define ID_MARK VPN_FIRST_ADJACENCY_ID
#define ID_VPN_SHIFT 16

uint32_t vpn_of_adjacency(uint32_t id)
{
	return (id & ID_MARK) == ID_MARK ? id >> ID_VPN_SHIFT & VPN_MAX : 0;
}

static bool leads_to(const struct interface *adjacency, const struct lsp *lsp,
		     const struct addr *core)
{
	return adjacency->kind == INTERFACE_ADJACENCY_HEAD &&
	       adjacency->config.uni.vpn == lsp->key.vpn && interface_is_up(adjacency) &&
	       addr_equal(&adjacency->config.unnumbered.remote_router_id, core);
}

static bool suits(const struct interface *adjacency, const struct lsp *lsp, const struct addr *core)
{
	const struct te_affinities *wanted = &lsp->request.constraints.affinities;
	struct tunnel_view view;
	struct cause ignored;

	tunnel_view(adjacency->adjacency->tunnel, &view);
	return memcmp(&view.config->constraints.affinities, wanted, sizeof(*wanted)) == 0 &&
	       admission_check_unpreempted(lsp, adjacency, core, &ignored);
}

/* The Paths that it holds have booked nothing yet, but will. */
static bool is_spoken_for(const struct interface *adjacency, const struct lsp *lsp)
{
	return interface_is_awaited(adjacency) &&
	       adjacency->adjacency->promised_bps + lsp->request.constraints.bandwidth_bps >
		       adjacency->pool.capacity_bps;
}

/* It is bidirectional, so that it can be reused by any connection. */
static struct interface *open_core_lsp(const struct lsp *lsp, const struct addr *core)
{
	struct engine *engine = lsp->engine;
	uint32_t id = ID_MARK | lsp->key.vpn << ID_VPN_SHIFT | ++engine->last_core_serial;
	char name[TUNNEL_NAME_MAX + 1];
	struct tunnel_config *config;

	snprintf(name, sizeof(name), "vpn-%u-to-%s-%u", lsp->key.vpn, ADDR_TEXT(core),
		 engine->last_core_serial);
	config = interface_find_by_local_id(engine, id) ? NULL : tunnel_config_new(name, 1);
	if (!config)
		return NULL;
	config->leaves->destination = *core;
	config->constraints = lsp->request.constraints;
	config->constraints.bandwidth_bps =
		MAX(config->constraints.bandwidth_bps,
		    lsp->upstream->interface->config.uni.core_bandwidth_bps);
	config->hold_priority = MIN(lsp->request.hold_priority, config->constraints.setup_priority);
	config->generalized = config->bidirectional = true;
	config->adjacency.local_id = id;
	/* Those that are idle were of no use, and must not hold what the new one needs. */
	list_for_each (struct interface, other, &engine->interfaces.items, link)
		if (leads_to(other, lsp, core))
			tunnel_expire(other->adjacency->tunnel);
	return tunnel_open_adjacency(engine, config, lsp->key.vpn);
}

static struct interface *core_lsp_for(const struct leaf *leaf, const struct addr *core)
{
	const struct lsp *lsp = leaf->in->lsp;
	struct interface *found = NULL;

	/* Best is the one that this session is already in. */
	list_for_each (struct interface, adjacency, &lsp->engine->interfaces.items, link) {
		if (!leads_to(adjacency, lsp, core) || !suits(adjacency, lsp, core))
			continue;
		session_for_each (other, lsp)
			if (branch_find(other, neighbor_find(adjacency, core)))
				return adjacency;
		if (!found && !is_spoken_for(adjacency, lsp))
			found = adjacency;
	}
	if (!found)
		found = open_core_lsp(lsp, core);
	if (found && interface_is_awaited(found))
		found->adjacency->promised_bps += lsp->request.constraints.bandwidth_bps;
	return found;
}

/* The longest match. Not set if the edge node is attached to us. */
static struct addr far_core_node(const struct lsp *lsp, const struct addr *destination)
{
	const struct uni_config *config = &lsp->upstream->interface->config.uni;
	const struct reach_config *best = NULL;

	for (const struct reach_config *reach = config->reach;
	     reach < config->reach + config->reach_count; reach++)
		if (prefix_contains(&reach->edge_nodes, destination) &&
		    (!best || reach->edge_nodes.length > best->edge_nodes.length))
			best = reach;
	return best && !engine_owns_address(lsp->engine, &best->core_node) ? best->core_node
									   : (struct addr){ 0 };
}

/* The core is one hop, so an ERO can name no more of it than the far core node. */
static bool write_route(struct writer *route, const struct leaf *leaf, const struct addr *core)
{
	struct span asked = blob_span(leaf->asked), rest = asked;
	struct route_hop hop, last = ero_address_hop(&leaf->destination);

	if (addr_is_set(core) && route_next(&rest, ROUTE_EXPLICIT, &hop) &&
	    !addr_equal(&hop.prefix.addr, core) &&
	    !addr_equal(&hop.prefix.addr, &leaf->destination))
		return false;
	while (route_next(&asked, ROUTE_EXPLICIT, &hop)) {
		hop.loose = false;
		route_put(route, ROUTE_EXPLICIT, &hop);
		if (addr_equal(&hop.prefix.addr, &leaf->destination))
			last.kind = HOP_OTHER;
	}
	if (last.kind != HOP_OTHER)
		route_put(route, ROUTE_EXPLICIT, &last);
	return !route->overflow;
}

/* Unless it is configured, we have only the route's word for who the edge node is. */
static bool leads_to_edge_node(const struct interface *uni, const struct addr *destination)
{
	return uni_faces_edge(uni) &&
	       (!addr_is_set(&uni->config.uni.edge_node) || uni_is_edge_node(uni, destination));
}

bool vpn_choose(const struct leaf *leaf, struct route_choice *choice, struct cause *cause)
{
	const struct lsp *lsp = leaf->in->lsp;
	const struct addr core = far_core_node(lsp, &leaf->destination);
	uint8_t buffer[ROUTE_BYTES_MAX];
	struct writer route = writer_over(buffer, sizeof(buffer));
	bool insists_on_form = lsp->upstream->interface->config.uni.ero == UNI_ERO_EDGE_ONLY;

	choice->computed_links = 0;
	if (!write_route(&route, leaf, &core))
		return refuse(cause, cause_plain(ERROR_ROUTING, insists_on_form
									? ROUTING_BAD_EXPLICIT_ROUTE
									: ROUTING_NO_ROUTE));
	if (addr_is_set(&core)) {
		struct interface *adjacency = core_lsp_for(leaf, &core);

		if (!adjacency)
			return refuse(cause, cause_plain(ERROR_SYSTEM, SYSTEM_LIMIT));
		ero_leave_by(choice, adjacency, &core, writer_span(&route));
		return true;
	}
	if (ero_leave(lsp, &leaf->destination, writer_span(&route), choice, cause)) {
		if (leads_to_edge_node(choice->interface, &leaf->destination))
			return true;
	} else if (cause->kind == CAUSE_PLAIN && cause->value == ROUTING_BAD_EXPLICIT_ROUTE) {
		return false;
	}
	*cause = cause_routing(CAUSE_NO_ROUTE, ROUTING_NO_ROUTE);
	cause->subject = leaf->destination;
	return false;
}
