/* What routers say about themselves, by name. Looking never makes an engine run. */
#include "net_private.h"

static struct engine *engine_of(struct net *net, const char *router)
{
	/* Without an engine, net_engine() fails the test. */
	return sim_engine(net->sim, net_router(net, router)) ?: net_engine(net, router);
}

static const struct tunnel *find_tunnel(struct net *net, const char *router, const char *name)
{
	const struct tunnel *tunnel = engine_find_tunnel(engine_of(net, router), name);

	if (!tunnel)
		net_fail("%s has no tunnel %s", router, name);
	return tunnel;
}

struct tunnel_view net_tunnel(struct net *net, const char *router, const char *tunnel)
{
	struct tunnel_view view;

	tunnel_view(find_tunnel(net, router, tunnel), &view);
	return view;
}

bool net_is_up(struct net *net, const char *router, const char *tunnel)
{
	struct tunnel_view view = net_tunnel(net, router, tunnel);

	return view.up && (!view.config->multipoint || view.leaves_up == view.config->leaf_count);
}

uint16_t net_lsp_id(struct net *net, const char *router, const char *tunnel)
{
	struct tunnel_view view = net_tunnel(net, router, tunnel);
	struct lsp_view lsp;

	if (!view.up)
		net_fail("%s of %s is down: %s", tunnel, router,
			 net_problem(net, router, tunnel, NULL));
	lsp_view(view.paths[view.active].lsp, &lsp);
	return lsp.lsp_id;
}

struct destination_view net_destination(struct net *net, const char *router, const char *tunnel,
					const char *leaf)
{
	const struct tunnel_config *config = net_tunnel(net, router, tunnel).config;
	struct addr address = leaf ? net_resolve(net, leaf) : config->leaves[0].destination;
	struct destination_view view;

	for (size_t i = 0; i < config->leaf_count; i++) {
		if (addr_equal(&config->leaves[i].destination, &address)) {
			tunnel_destination_view(find_tunnel(net, router, tunnel), PATH_PRIMARY, i,
						&view);
			return view;
		}
	}
	net_fail("%s of %s has no leaf %s", tunnel, router, ADDR_TEXT(&address));
}

const char *net_problem(struct net *net, const char *router, const char *tunnel, const char *leaf)
{
	return net_text(net, "%s", net_destination(net, router, tunnel, leaf).problem);
}

const struct lsp *net_find_lsp(struct net *net, const char *router, const char *name)
{
	const struct lsp *lsp, *newest = NULL;
	struct roster_walk walk = { 0 };
	struct lsp_view view;

	engine_walk_lsps(engine_of(net, router), &walk);
	while ((lsp = engine_walk_next_lsp(&walk))) {
		lsp_view(lsp, &view);
		if (span_equal(view.name, span_of_string(name)))
			newest = lsp;
	}
	return newest;
}

struct lsp_view net_lsp(struct net *net, const char *router, const char *name)
{
	const struct lsp *lsp = net_find_lsp(net, router, name);
	struct lsp_view view;

	if (!lsp)
		net_fail("%s has no LSP %s", router, name);
	lsp_view(lsp, &view);
	return view;
}

/* `peer` can also be a forwarding adjacency, which the topology does not know. */
struct interface_view net_interface(struct net *net, const char *router, const char *peer)
{
	const struct topology_end *end = topology_find_end(net_router(net, router), peer);
	const struct interface *interface = NULL;
	struct interface_view view;

	while ((interface = engine_next_interface(engine_of(net, router), interface))) {
		interface_view(interface, &view);
		if (strcmp(view.name, end ? end->interface : peer) == 0)
			return view;
	}
	net_fail("%s has no RSVP interface %s", router, peer);
}

struct neighbor_view net_neighbor(struct net *net, const char *router, const char *address)
{
	struct roster_walk walk = { 0 };
	const struct neighbor *neighbor;
	struct neighbor_view view;

	engine_walk_neighbors(net_engine(net, router), &walk);
	while ((neighbor = engine_walk_next_neighbor(&walk))) {
		neighbor_view(neighbor, &view);
		if (strcmp(ADDR_TEXT(&view.address), address) == 0) {
			roster_walk_stop(&walk);
			return view;
		}
	}
	net_fail("%s has no neighbour %s", router, address);
}

uint64_t net_reserved(struct net *net, const char *router, const char *peer)
{
	return net_interface(net, router, peer).reserved_bps;
}

struct engine_counters net_counters(struct net *net, const char *router)
{
	struct engine_counters counters;

	engine_counters(engine_of(net, router), &counters);
	return counters;
}
