/*
 * The invariants. Each is worked out here from views and forwarding tables, not asked of the
 * engine. A flaw becomes the simulator's violation, so that no walk is left half done.
 */
#include "net_private.h"

#include <stdlib.h>

#define LABEL_SIZE 4

/* What one branch holds. Claims with the same interface and reservation count once. */
struct claim {
	const char *interface;
	struct wire_session session;
	const struct lsp *alone; /* NULL where the LSPs of the session share */
	uint64_t bps;
};

struct claims {
	size_t count, capacity;
	struct claim *items;
};

static void add_claim(struct claims *claims, const struct claim *claim)
{
	if (claims->count == claims->capacity) {
		claims->capacity = 2 * claims->capacity + 1;
		claims->items = reallocarray(claims->items, claims->capacity, sizeof(*claim));
		if (!claims->items)
			net_fail("out of memory");
	}
	claims->items[claims->count++] = *claim;
}

static int compare_claims(const void *left, const void *right)
{
	const struct claim *a = left, *b = right;

	return strcmp(a->interface, b->interface)
		       ?: memcmp(&a->session, &b->session, sizeof(a->session))
				  ?: (a->alone > b->alone) - (a->alone < b->alone);
}

/* When `calm`, a reserved branch holds what its LSP asks for, whatever it says that it holds. */
static struct claims gather_claims(struct engine *engine, bool calm)
{
	struct claims claims = { 0 };
	struct roster_walk walk = { 0 };
	const struct lsp *lsp;

	engine_walk_lsps(engine, &walk);
	while ((lsp = engine_walk_next_lsp(&walk))) {
		const struct branch *branch = NULL;
		struct branch_view hop;
		struct lsp_view view;

		lsp_view(lsp, &view);
		if (view.bidirectional && view.in_interface)
			add_claim(&claims,
				  &(struct claim){ view.in_interface, view.session,
						   view.shared ? NULL : lsp,
						   calm && view.up ? view.bandwidth_bps
								   : view.reverse_booked_bps });
		while ((branch = lsp_next_branch(lsp, branch))) {
			branch_view(branch, &hop);
			if (calm)
				hop.booked_bps =
					hop.out_label == LABEL_NONE ? 0 : view.bandwidth_bps;
			if (!hop.soft_preempted)
				add_claim(&claims, &(struct claim){ hop.interface, view.session,
								    view.shared ? NULL : lsp,
								    hop.booked_bps });
		}
	}
	if (claims.count)
		qsort(claims.items, claims.count, sizeof(*claims.items), compare_claims);
	return claims;
}

static uint64_t claimed_bps(const struct claims *claims, const char *interface)
{
	uint64_t total = 0, largest = 0;

	for (size_t i = 0; i < claims->count; i++) {
		const struct claim *claim = &claims->items[i];

		if (strcmp(claim->interface, interface) != 0)
			continue;
		largest = MAX(largest, claim->bps);
		if (i + 1 == claims->count || compare_claims(claim, claim + 1) != 0) {
			total += largest;
			largest = 0;
		}
	}
	return total;
}

static void inspect_bookings(struct net *net, const struct topology_router *router, bool calm)
{
	struct engine *engine = sim_engine(net->sim, router);
	struct claims claims = gather_claims(engine, calm);
	const struct interface *interface = NULL;
	struct interface_view view;

	while ((interface = engine_next_interface(engine, interface))) {
		uint64_t claimed;

		interface_view(interface, &view);
		claimed = claimed_bps(&claims, view.name);
		if (view.reserved_bps > view.bandwidth_bps)
			sim_violate(net->sim, "%s:%s is overbooked: %s of %s", router->name,
				    view.name, BANDWIDTH_TEXT(view.reserved_bps),
				    BANDWIDTH_TEXT(view.bandwidth_bps));
		if (view.reserved_bps != claimed)
			sim_violate(net->sim, "%s:%s has %s booked, but its LSPs hold %s",
				    router->name, view.name, BANDWIDTH_TEXT(view.reserved_bps),
				    BANDWIDTH_TEXT(claimed));
	}
	free(claims.items);
}

struct inspection {
	struct net *net;
	const struct topology_router *router;
	const char *tunnel;
	size_t *copies; /* delivered at each router */
	bool reached_host;
};

static void refuse_loop(void *context, const struct sim_outcome *outcome)
{
	const struct inspection *inspection = context;

	if (outcome->fate == SIM_LOOP || outcome->fate == SIM_TTL_EXPIRED)
		sim_violate(inspection->net->sim, "packets from %s loop through %s",
			    inspection->router->name, outcome->router->name);
}

static void trace_entry(void *context, const struct fwd_entry *entry)
{
	const struct inspection *inspection = context;

	sim_trace(inspection->net->sim, inspection->router,
		  &(struct sim_probe){ .key = entry->key, .ttl = SIM_TTL_MAX }, refuse_loop,
		  context);
}

/* Engines are looked at between their runs, so each first gets to act on its latest input. */
void net_inspect_safety(struct net *net)
{
	sim_run_until(net->sim, net_now(net));
	for (size_t i = 0; i < net->topology->router_count; i++) {
		struct inspection inspection = { .net = net, .router = &net->topology->routers[i] };

		if (sim_engine(net->sim, inspection.router))
			inspect_bookings(net, inspection.router, false);
		sim_each_entry(net->sim, inspection.router, trace_entry, &inspection);
	}
}

void net_check_bookings(struct net *net)
{
	net_run(net, 0);
	for (size_t i = 0; i < net->topology->router_count; i++)
		if (sim_engine(net->sim, &net->topology->routers[i]))
			inspect_bookings(net, &net->topology->routers[i], false);
	net_run(net, 0);
}

void net_check_safe(struct net *net)
{
	net_inspect_safety(net);
	net_run(net, 0);
}

static void count_copy(void *context, const struct sim_outcome *outcome)
{
	struct inspection *inspection = context;

	if (outcome->router->host)
		inspection->reached_host = true;
	else if (outcome->fate == SIM_DELIVERED)
		inspection->copies[outcome->router->index]++;
	else if (outcome->fate != SIM_DISCARDED) /* as where a re-merge persists */
		sim_violate(inspection->net->sim, "a packet in %s of %s is dropped at %s: %s",
			    inspection->tunnel, inspection->router->name, outcome->router->name,
			    sim_fate_name(outcome->fate));
}

static void compare_copies(struct inspection *inspection, const bool *wanted)
{
	const struct topology *topology = inspection->net->topology;

	for (size_t i = 0; i < topology->router_count; i++) {
		/* What a scripted peer does with a packet is not known. */
		bool excused = inspection->reached_host && !inspection->copies[i];

		if (inspection->copies[i] != wanted[i] && !excused)
			sim_violate(inspection->net->sim,
				    "%s gets %zu copies of a packet in %s of %s",
				    topology->routers[i].name, inspection->copies[i],
				    inspection->tunnel, inspection->router->name);
		inspection->copies[i] = 0;
	}
}

/* One of the other family goes under its explicit null. */
static uint32_t largest_packet(const struct tunnel_view *view, const struct prefix *prefix)
{
	bool is_foreign = prefix->addr.family != view->config->leaves->destination.family;

	return view->mtu - (is_foreign && !view->config->multipoint ? LABEL_SIZE : 0);
}

static void inspect_tunnel(struct inspection *inspection, const struct tunnel *tunnel, bool *wanted)
{
	struct sim *sim = inspection->net->sim;
	struct destination_view leaf;
	struct tunnel_view view;

	tunnel_view(tunnel, &view);
	if (!view.up)
		return;
	inspection->tunnel = view.config->name;
	inspection->reached_host = false;
	memset(wanted, 0, inspection->net->topology->router_count * sizeof(*wanted));
	for (size_t i = 0; i < view.config->leaf_count; i++) {
		const struct topology_router *owner;

		tunnel_destination_view(tunnel, view.active, i, &leaf);
		owner = sim_owner_in(sim, inspection->router->vpn, &leaf.destination);
		if (leaf.up && owner)
			wanted[owner->index] = true;
	}
	if (!view.config->prefix_count) {
		sim_trace_lsp(sim, inspection->router, view.paths[view.active].lsp, count_copy,
			      inspection);
		compare_copies(inspection, wanted);
	}
	for (size_t i = 0; i < view.config->prefix_count; i++) {
		struct sim_probe probe = { { FWD_PREFIX, .prefix = view.config->prefixes[i] },
					   largest_packet(&view, &view.config->prefixes[i]),
					   SIM_TTL_MAX };

		sim_trace(sim, inspection->router, &probe, count_copy, inspection);
		compare_copies(inspection, wanted);
	}
}

void net_inspect_calm(struct net *net)
{
	size_t count = net->topology->router_count;
	struct inspection inspection = { .net = net,
					 .copies = net_allocate(net, count * sizeof(size_t)) };
	bool *wanted = net_allocate(net, count * sizeof(bool));

	net_inspect_safety(net);
	for (size_t i = 0; i < count; i++) {
		struct roster_walk walk = { 0 };
		const struct tunnel *tunnel;

		inspection.router = &net->topology->routers[i];
		if (!sim_engine(net->sim, inspection.router))
			continue;
		inspect_bookings(net, inspection.router, true);
		engine_walk_tunnels(sim_engine(net->sim, inspection.router), &walk);
		while ((tunnel = engine_walk_next_tunnel(&walk)))
			inspect_tunnel(&inspection, tunnel, wanted);
	}
}

void net_check(struct net *net)
{
	net_inspect_calm(net);
	net_run(net, 0);
}
