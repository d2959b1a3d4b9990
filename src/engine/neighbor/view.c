/* Interfaces and neighbours as others may see them. */
#include "neighbor/hello.h"
#include "neighbor/integrity.h"
#include "rsvpd/wire/delivery.h"

static bool is_shown(const struct interface *interface)
{
	return !interface->retired && !interface_is_for_repair(interface);
}

const struct interface *engine_next_interface(const struct engine *engine,
					      const struct interface *interface)
{
	do
		interface =
			interface ? list_next(&engine->interfaces.items, interface,
					      struct interface, link)
				  : list_first(&engine->interfaces.items, struct interface, link);
	while (interface && !is_shown(interface));
	return interface;
}

void engine_walk_interfaces(struct engine *engine, struct roster_walk *walk)
{
	roster_walk_start(walk, &engine->interfaces);
}

const struct interface *engine_walk_next_interface(struct roster_walk *walk)
{
	for (struct list *item; (item = roster_walk_next(walk));)
		if (is_shown(container_of(item, struct interface, link)))
			return container_of(item, struct interface, link);
	return NULL;
}

static struct addr shown_address(const struct interface *interface)
{
	if (interface_is_unnumbered(interface))
		return interface_identity(interface).router;
	for_each_family (family) {
		const struct link_address *address =
			link_first_address(interface->host_link, family);

		if (address)
			return address->local;
	}
	return (struct addr){ 0 };
}

void interface_view(const struct interface *interface, struct interface_view *out)
{
	const struct link *link = interface->host_link;

	*out = (struct interface_view){
		.name = interface_name(interface),
		.ifindex = link ? link->ifindex : 0,
		.adjacency = interface->kind != INTERFACE_LINK,
		.up = interface_is_up(interface),
		.drained = interface->drained,
		.address = shown_address(interface),
		.mtu = interface_mtu(interface),
		.admin_groups = interface->config.admin_groups,
		.unnumbered = interface->config.unnumbered,
		.uni = &interface->config.uni,
		.edge_lsps = interface->edge_lsps,
		.edge_bps = interface->edge_bps,
		.signing = integrity_view(interface),
		.bandwidth_bps = interface->pool.capacity_bps,
		.reserved_bps = interface->pool.booked.held_bps[TE_LOWEST_PRIORITY]
	};
	for (uint8_t priority = 0; priority < TE_PRIORITIES; priority++)
		out->unreserved_bps[priority] = te_pool_unreserved(&interface->pool, priority);
}

void engine_walk_neighbors(struct engine *engine, struct roster_walk *walk)
{
	roster_walk_start(walk, &engine->neighbors);
}

const struct neighbor *engine_walk_next_neighbor(struct roster_walk *walk)
{
	for (struct list *item; (item = roster_walk_next(walk));)
		if (is_shown(container_of(item, struct neighbor, link)->interface))
			return container_of(item, struct neighbor, link);
	return NULL;
}

void neighbor_view(const struct neighbor *neighbor, struct neighbor_view *out)
{
	*out = (struct neighbor_view){ .address = neighbor->address,
				       .interface = interface_name(neighbor->interface),
				       .upstream_lsps = neighbor->upstream_lsps,
				       .downstream_lsps = neighbor->downstream_lsps,
				       .last_heard_ms = neighbor->last_heard_ms,
				       .messages = &neighbor->messages,
				       .upstream_leaves = neighbor->upstream_leaves,
				       .is_helped = hello_patience_end_ms(neighbor),
				       .refresh_reduction = neighbor->delivery.capable,
				       .long_refresh = hello_allows_long_refresh(neighbor),
				       .flow_control = neighbor->delivery.capable &&
						       hello_has_capability(
							       neighbor, CAPABILITY_FLOW_CONTROL),
				       .summarized = neighbor->delivery.summary.count,
				       .queued_bytes = neighbor->delivery.bytes };
	if (!neighbor->hello)
		return;
	out->hello = neighbor->hello->state;
	out->hello_ms = neighbor->hello->interval_ms;
	out->hello_by_node_id = neighbor->hello->by_node_id;
	out->restart_ms = neighbor->hello->restart.restart_ms;
	out->recovery_ms = neighbor->hello->restart.recovery_ms;
}
