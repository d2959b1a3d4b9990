/* Tunnels that the engine makes for its own ends, and removes once they have been idle a while. */
#include "tunnel/head.h"

#include "lsp/admission.h"

#define IDLE_CHECK_MS SECONDS(15)

static bool is_in_use(const struct tunnel *tunnel)
{
	const struct interface *adjacency = tunnel->adjacency;
	const struct addr peer = interface_peer(adjacency, tunnel_family(tunnel->config));
	const struct neighbor *far_end = neighbor_find(adjacency, &peer);

	/* A bypass that is wanted keeps trying. */
	return (interface_is_up(adjacency) || adjacency->kind == INTERFACE_BYPASS) && far_end &&
	       far_end->downstream_lsps;
}

/* It goes at the second check in a row that finds it idle. */
static void check_use(struct timer *timer, void *context)
{
	struct tunnel *tunnel = container_of(timer, struct tunnel, idle_timer);
	bool was_idle = tunnel->is_idle;

	tunnel->is_idle = !is_in_use(tunnel);
	if (!tunnel->is_idle && tunnel->owner == TUNNEL_FOR_PROTECTION)
		bypass_shrink(tunnel);
	if (was_idle && tunnel->is_idle)
		tunnel_remove(tunnel);
	else
		engine_after(context, timer, IDLE_CHECK_MS, check_use);
}

void tunnel_watch_use(struct tunnel *tunnel)
{
	engine_after(tunnel->engine, &tunnel->idle_timer, IDLE_CHECK_MS, check_use);
}

void tunnel_expire(struct tunnel *tunnel)
{
	tunnel->is_idle = true;
	engine_after(tunnel->engine, &tunnel->idle_timer, 0, check_use);
}

struct interface *tunnel_open_adjacency(struct engine *engine, struct tunnel_config *config,
					uint32_t vpn)
{
	struct tunnel *tunnel = tunnel_set(engine, config, TUNNEL_FOR_VPN);
	struct interface *interface;

	if (!tunnel)
		return NULL;
	if (!tunnel_create_adjacency(tunnel)) {
		tunnel_remove(tunnel);
		return NULL;
	}
	tunnel_watch_use(tunnel);
	interface = tunnel->adjacency;
	interface->config.uni.vpn = vpn;
	interface->config.unnumbered.remote_router_id = tunnel->config->leaves->destination;
	interface->adjacency->up = interface->adjacency->awaited = true;
	admission_set_capacity(interface, tunnel->config->constraints.bandwidth_bps);
	return interface;
}
