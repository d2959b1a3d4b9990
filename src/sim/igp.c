/*
 * An ideal IGP: after a short delay, the state of a link is in every TE database that has the link
 * under its generated name. It loses nothing, and crosses partitions.
 */
#include "core.h"

/* An engine keeps the state of its own links itself. */
static bool teach(struct node *node, const struct topology_end *end, const char *name)
{
	const struct port *port = &node->sim->ports[end->index];
	struct te_link *link;

	if (!node->engine || end->router == node->router)
		return false;
	link = ted_find_link(engine_ted(node->engine), TE_ORIGIN_CONFIG, name);
	if (!link)
		return false;
	link->up = topology_link_is_up(end->link);
	for (size_t i = 0; i < TE_PRIORITIES; i++)
		link->unreserved_bps[i] =
			port->has_unreserved ? port->unreserved_bps[i] : link->spec.bandwidth_bps;
	return true;
}

static void update(struct node *node, bool everything)
{
	struct sim *sim = node->sim;
	bool changed = false;

	for (size_t i = 0; i < 2 * sim->topology->link_count; i++) {
		const struct topology_end *end = topology_end_at(sim->topology, i);

		if (everything || sim->ports[i].to_flood)
			for_each_family (family)
				changed |= teach(node, end, topology_end_name(end, family).text);
	}
	if (!changed)
		return;
	engine_ted_changed(node->engine);
	sim_wake(sim, node->router);
}

static void flood(struct timer *timer UNUSED, void *context)
{
	struct sim *sim = context;

	for (size_t i = 0; i < sim->topology->router_count; i++)
		update(&sim->nodes[i], false);
	for (size_t i = 0; i < 2 * sim->topology->link_count; i++)
		sim->ports[i].to_flood = false;
}

void igp_changed(struct sim *sim, const struct topology_end *end)
{
	if (!sim->igp)
		return;
	sim->ports[end->index].to_flood = true;
	if (!timer_is_running(&sim->flood))
		timer_start(&sim->events, &sim->flood, sim_now_ms(sim) + SIM_IGP_DELAY_MS, flood);
}

void igp_synchronize(struct node *node)
{
	if (node->sim->igp)
		update(node, true);
}

void sim_start_igp(struct sim *sim)
{
	sim->igp = true;
	for (size_t i = 0; i < sim->topology->router_count; i++)
		igp_synchronize(&sim->nodes[i]);
}
