/* Who an edge node is, which link it means, and whom it may reach: RFC 4208 section 2. */
#include "uni/uni.h"

#include "route/trace.h"

/* The edge node as the TE database has it. A VPN's addresses are not the database's. */
static const struct te_node *far_node(const struct interface *uni, enum addr_family family)
{
	const struct te_node *self = uni->config.uni.vpn ? NULL : trace_self(uni->engine, family);

	for (const struct te_link *link = self ? self->out : NULL; link; link = link->next_out)
		if (trace_own_interface(uni->engine, link) == uni)
			return link->to;
	return NULL;
}

bool uni_is_edge_node(const struct interface *uni, const struct addr *address)
{
	const struct te_node *node = far_node(uni, address->family);

	return addr_is_set(address) && (addr_equal(address, &uni->config.uni.edge_node) ||
					interface_reaches(uni, address) ||
					(node && node == ted_find_node(uni->engine->ted, address)));
}

bool uni_is_core_address(const struct interface *uni, const struct addr *address)
{
	const struct te_node *node = ted_find_node(uni->engine->ted, address);

	return !uni->config.uni.vpn &&
	       (engine_owns_address(uni->engine, address) || (node && node->out));
}

bool uni_is_attached(const struct te_node *edge, const struct te_node *core)
{
	const struct te_link *link = core->out;

	while (link && link->to != edge)
		link = link->next_out;
	return link;
}

bool uni_may_speak_for(const struct interface *arrival, const struct interface *data)
{
	const struct addr *edge_node = &arrival->config.uni.edge_node;

	return arrival == data || !uni_faces_edge(arrival) ||
	       (!arrival->config.uni.vpn && addr_is_set(&data->config.control_address) &&
		addr_is_set(edge_node) && addr_equal(edge_node, &data->config.uni.edge_node));
}

static bool is_somebody_else(const struct interface *uni, const struct addr *address)
{
	const struct engine *engine = uni->engine;

	list_for_each (struct interface, other, &engine->interfaces.items, link)
		if (other != uni && !other->retired &&
		    other->config.uni.vpn == uni->config.uni.vpn &&
		    uni_is_edge_node(other, address))
			return true;
	return !uni->config.uni.vpn &&
	       (engine_owns_address(engine, address) || ted_find_node(engine->ted, address));
}

/* Unless it is configured, we take the edge node's word for its ID, if that is nobody else's. */
static bool may_claim(const struct interface *uni, const struct addr *address)
{
	return uni_is_edge_node(uni, address) ||
	       (!addr_is_set(&uni->config.uni.edge_node) && !is_somebody_else(uni, address));
}

/* A sender that is one of the edge node's link addresses pins the connection to that link. */
static bool names_other_link(const struct interface *uni, const struct addr *sender)
{
	const struct te_node *node =
		uni->config.uni.vpn ? NULL : ted_find_node(uni->engine->ted, sender);

	if (interface_reaches(uni, sender) || addr_equal(sender, &uni->config.uni.edge_node))
		return false;
	list_for_each (struct interface, other, &uni->engine->interfaces.items, link)
		if (uni_faces_edge(other) && !other->retired &&
		    other->config.uni.vpn == uni->config.uni.vpn &&
		    !interface_is_unnumbered(other) && interface_reaches(other, sender))
			return true;
	return node && node == far_node(uni, sender->family) && !addr_equal(&node->id, sender);
}

static bool may_reach(const struct interface *uni, const struct addr *destination)
{
	const struct uni_config *config = &uni->config.uni;
	const struct te_node *node =
		config->vpn ? NULL : ted_find_node(uni->engine->ted, destination);

	if (!config->vpn && engine_owns_address(uni->engine, destination))
		return false;
	for (size_t i = 0; i < config->reach_count; i++)
		if (prefix_contains(&config->reach[i].edge_nodes, destination) ||
		    (node && prefix_contains(&config->reach[i].edge_nodes, &node->id)))
			return true;
	return !config->reach_count && !(config->hide && uni_is_core_address(uni, destination));
}

bool uni_check_addresses(const struct interface *uni, const struct wire_message *path,
			 struct cause *cause)
{
	const struct addr *extended_id = &path->session.extended_id;

	if (names_other_link(uni, &path->sender.address))
		return refuse(cause, cause_routing(CAUSE_PINNED, ROUTING_NO_ROUTE));
	if (!may_claim(uni, &path->sender.address) ||
	    (addr_is_unicast(extended_id) && !may_claim(uni, extended_id)))
		return refuse(cause, cause_policy(POLICY_NOT_THE_EDGE_NODE));
	/* The same answer as for one that does not exist, if the core is hidden. */
	if (!may_reach(uni, &path->session.destination))
		return refuse(cause, uni->config.uni.hide
					     ? cause_routing(CAUSE_PLAIN, ROUTING_NO_ROUTE)
					     : cause_policy(POLICY_NOT_PERMITTED));
	return true;
}
