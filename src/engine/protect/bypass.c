/*
 * An operator's bypass comes first. An automatic one is found by its name, which says all that it
 * is for.
 */
#include "protect/protect.h"

#include "tunnel/tunnel.h"

#include <stdlib.h>

static const struct addr *far_end_of(const struct interface *bypass)
{
	return &bypass->config.neighbor;
}

/* RFC 4561 section 4: by its destination, or else by the last node ID that it has recorded. */
static bool ends_at(const struct interface *bypass, const struct merge_point *point)
{
	struct span route = bypass_recorded_route(bypass);
	struct merge_point router, last = { 0 };

	if (merge_point_has(bypass->engine, point, far_end_of(bypass)))
		return true;
	while (merge_point_next(bypass->engine, &route, &router))
		last = router;
	return addr_is_set(&last.node_id) && addr_equal(&last.node_id, &point->node_id);
}

static bool keeps_clear(const struct interface *bypass, const struct bypass_need *need)
{
	const struct adjacency *state = bypass->adjacency;
	struct span route = bypass_recorded_route(bypass);
	struct route_hop hop;

	if (!state->up || state->carrier.ifindex == need->protects->host_link->ifindex)
		return false;
	if (need->avoided && !route.length)
		return false;
	while (need->avoided && route_next(&route, ROUTE_RECORDED, &hop))
		if (addr_is_set(&hop.prefix.addr) &&
		    merge_point_has(bypass->engine, need->avoided, &hop.prefix.addr))
			return false;
	return true;
}

bool bypass_serves(const struct neighbor *bypass, const struct bypass_need *need)
{
	return !bypass->interface->retired && keeps_clear(bypass->interface, need);
}

/* Of those that serve, the one with the most bandwidth left; else any. */
static struct interface *find_configured(const struct bypass_need *need, bool *serves)
{
	struct engine *engine = need->protects->engine;
	struct interface *best = NULL;

	*serves = false;
	list_for_each (struct interface, interface, &engine->interfaces.items, link) {
		const struct tunnel_config *config = bypass_configured(interface);

		if (!config || strcmp(config->bypass_for, need->protects->config.name) != 0 ||
		    !ends_at(interface, need->to) ||
		    (need->with_bandwidth && !config->constraints.bandwidth_bps))
			continue;
		if (keeps_clear(interface, need)) {
			if (!*serves || bypass_room_bps(interface) > bypass_room_bps(best))
				best = interface;
			*serves = true;
		} else if (!best) {
			best = interface;
		}
	}
	return best;
}

/* RFC 4090 section 4.1 counts the routers between the two ends. 0: no limit. */
static uint8_t hop_limit_of(const struct wire_fast_reroute *limits)
{
	return limits->hop_limit < TUNNEL_HOPS_MAX ? limits->hop_limit + 1 : 0;
}

static void write_name(struct text *name, const struct bypass_need *need)
{
	const struct wire_fast_reroute *limits = &need->limits;

	text_printf(name, "bypass-%s-to-%s", need->protects->config.name,
		    ADDR_TEXT(&need->to->node_id));
	if (need->avoided)
		text_printf(name, "-round-%s", ADDR_TEXT(&need->avoided->node_id));
	if (need->with_bandwidth)
		text_printf(name, "-bandwidth-%u-%u", limits->setup_priority,
			    limits->hold_priority);
	if (limits->exclude_any || limits->include_any || limits->include_all)
		text_printf(name, "-groups-%x-%x-%x", limits->exclude_any, limits->include_any,
			    limits->include_all);
	if (hop_limit_of(limits))
		text_printf(name, "-hops-%u", hop_limit_of(limits));
}

static struct tunnel_config *describe(const char *name, const struct bypass_need *need)
{
	const struct wire_fast_reroute *limits = &need->limits;
	struct tunnel_config *config = tunnel_config_new(name, 1);

	if (!config)
		return NULL;
	memcpy(config->bypass_for, need->protects->config.name, sizeof(config->bypass_for));
	config->leaves->destination = need->to->node_id;
	config->constraints.affinities =
		(struct te_affinities){ limits->exclude_any, limits->include_any,
					limits->include_all };
	config->hop_limit = hop_limit_of(limits);
	config->reoptimize_on_change = true;
	if (need->with_bandwidth) {
		config->constraints.setup_priority = limits->setup_priority;
		config->hold_priority = MIN(limits->hold_priority, limits->setup_priority);
	}
	if (!need->avoided)
		return config;
	config->excludes = calloc(1, sizeof(*config->excludes));
	if (!config->excludes) {
		tunnel_config_free(config);
		return NULL;
	}
	config->excludes->prefix = prefix_of_host(&need->avoided->node_id);
	config->exclude_count = 1;
	return config;
}

static struct interface *find_or_make(const struct bypass_need *need)
{
	struct engine *engine = need->protects->engine;
	char buffer[TUNNEL_NAME_MAX + 1];
	struct text name = text_over(buffer, sizeof(buffer));
	struct tunnel_config *config;
	struct interface *bypass;

	if (!ted_find_node(engine->ted, &need->to->node_id) ||
	    (need->avoided && !addr_is_set(&need->avoided->node_id)))
		return NULL;
	write_name(&name, need);
	bypass = bypass_find_automatic(engine, name.data);
	if (bypass || engine->automatic_bypasses == BYPASSES_MAX)
		return bypass;
	config = describe(name.data, need);
	return config ? bypass_open(engine, config) : NULL;
}

struct neighbor *bypass_for(const struct bypass_need *need)
{
	bool serves;
	struct interface *bypass = find_configured(need, &serves);
	struct interface *automatic =
		!serves && need->protects->config.protect ? find_or_make(need) : NULL;

	if (automatic)
		bypass = automatic;
	return bypass ? neighbor_get(bypass, far_end_of(bypass)) : NULL;
}
