/*
 * Every feature at once, under loss, duplication, reordering, flaps, restarts and changes of
 * configuration. Once calm returns, every tunnel must come up by itself, forwarding must match
 * signalling, and when the tunnels are removed nothing may be left.
 *
 * NET_SEED is the first seed and NET_SEEDS their number. NET_VERBOSE=1 tells the story of one.
 */
#include "net_te.h"

#include <stdio.h>
#include <stdlib.h>

#define DEFAULT_SEEDS 20
#define STEPS 32
#define CORE_ROUTERS 6
#define EVERY_ROUTER (~0U)
#define CALM_MS SECONDS(150)
/* Longer than state lives with the long refresh interval. */
#define LONG_LIFETIME_MS SECONDS(7200)

#define ONE_OF(chaos, list) ((list)[pick(chaos, ARRAY_SIZE(list))])

/* Each seed draws its own set, so that no feature can always cover for another. */
enum feature {
	REFRESH_REDUCTION,
	HELLOS,
	KEYS,
	GRACEFUL_RESTART,
	FAST_REROUTE,
	ADJACENCIES,
	IGP,
	DOMAINS,
	IPV6,
	FEATURE_COUNT,
};

struct chaos {
	struct net *net;
	uint64_t random;
	size_t features;
	bool has_restarted;
	bool draws_ipv6;     /* for the tunnel that is being drawn */
	unsigned altered;    /* a bit for each router whose interfaces are to be repaired */
	unsigned configured; /* a bit for each slot that has a tunnel */
	unsigned watchful;   /* and for each whose tunnel reoptimizes at any change */
};

static const char *const routers[] = { "a",  "b",  "c",	 "d",  "e", "f",
				       "ua", "ud", "vb", "ve", "x", "y" };

static size_t pick(struct chaos *chaos, size_t count)
{
	return net_pick(&chaos->random, count);
}

static bool has(const struct chaos *chaos, enum feature feature)
{
	return chaos->features >> feature & 1;
}

static const char *boolean(bool value)
{
	return value ? "true" : "false";
}

static PRINTF_LIKE(2, 3) void tell(const struct chaos *chaos, const char *format, ...)
{
	va_list arguments;

	if (!getenv("NET_VERBOSE"))
		return;
	printf("chaos at %ju: ", (uintmax_t)net_now(chaos->net));
	va_start(arguments, format);
	vprintf(format, arguments);
	va_end(arguments);
	printf("\n");
}

static const char *describe_routers(char *buffer, size_t size, const struct chaos *chaos)
{
	static const struct {
		const char *members;
		unsigned domain;
		bool is_pce;
	} roles[ARRAY_SIZE(routers)] = {
		{ "", 1, false },
		{ "", 1, true },
		{ "", 1, false },
		{ "", 1, false },
		{ "", 1, false },
		{ "", 1, true },
		{ ", 'edge': true", 0, false },
		{ ", 'edge': true", 0, false },
		{ ", 'edge': true, 'vpn': 7", 0, false },
		{ ", 'edge': true, 'vpn': 7", 0, false },
		{ "", 2, true },
		{ "", 2, false },
	};
	struct text list = text_over(buffer, size);

	for (size_t i = 0; i < ARRAY_SIZE(routers); i++) {
		text_printf(&list, "%s{'name': '%s'%s", i ? ", " : "", routers[i],
			    roles[i].members);
		if (has(chaos, DOMAINS) && roles[i].domain)
			text_printf(&list, ", 'domain': %u, 'pce': %s", roles[i].domain,
				    boolean(roles[i].is_pce));
		text_printf(&list, "}");
	}
	return list.data;
}

/*
 * A ring with two chords and a parallel link, in all three kinds; two UNIs, and two of a VPN; and a
 * loop through x and y, which may be another domain. IPv6 needs a larger MTU and numbered links.
 */
static struct net *build(void **state, const struct chaos *chaos)
{
	char buffer[ARRAY_SIZE(routers) * 64];

	return net_build(
		state,
		"{'ipv6': %s, 'defaults': {'refresh-reduction': %s, 'refresh-interval': 5%s,"
		"  'ingress': {'retry-max': 4, 'setup-timeout': 8, 'avoid': 10},"
		"  'midpoint': {'soft-preemption-timeout': 5}},"
		" 'routers': [%s],"
		" 'links': [{'between': ['a', 'b']},"
		"  {'between': ['b', 'c'], 'unnumbered': {}},"
		"  {'between': ['c', 'd'], 'unnumbered': {'encoding': 'draft'}},"
		"  {'between': ['d', 'e'], 'delay-ms': 20}, {'between': ['e', 'f'], 'mtu': %d},"
		"  {'between': ['f', 'a']}, {'between': ['b', 'e']%s},"
		"  {'between': ['c', 'f'], 'metric': 15},"
		"  {'between': ['b', 'c'], 'unnumbered': {}},"
		"  {'between': ['ua', 'a']}, {'between': ['ud', 'd']},"
		"  {'between': ['vb', 'b']}, {'between': ['ve', 'e']},"
		"  {'between': ['d', 'x']}, {'between': ['x', 'y']}, {'between': ['y', 'f']}]}",
		boolean(has(chaos, IPV6)), boolean(has(chaos, REFRESH_REDUCTION)),
		has(chaos, GRACEFUL_RESTART)
			? ", 'graceful-restart': {'restart-time': 15, 'recovery-time': 15}"
			: "",
		describe_routers(buffer, sizeof(buffer), chaos), has(chaos, IPV6) ? 1320 : 640,
		has(chaos, IPV6) ? "" : ", 'unnumbered': {}");
}

/* ---- Tunnels. Each slot always holds the same kind. */

static const char *id_of(struct chaos *chaos, const char *router)
{
	return (chaos->draws_ipv6 ? net_ipv6_id : net_id)(chaos->net, router);
}

static const char *loosely_from_b(struct chaos *chaos, const char *egress)
{
	return net_via(chaos->net,
		       net_text(chaos->net, "%s ~%s", id_of(chaos, "b"), id_of(chaos, egress)));
}

static const char *far_router(struct chaos *chaos)
{
	return id_of(chaos, routers[3 + pick(chaos, 3)]);
}

static const char *draw_p2p(struct chaos *chaos, size_t slot)
{
	static const char *const options[] = {
		"'soft-preemption': true",
		"'standby': {'disjoint': 'node'}",
		"'style': 'ff'",
		"'cspf': false",
		"'reoptimize-interval': 7",
		"'record-route': false",
		"'reoptimize-on-change': true",
		"'generalized': true, 'suggested-label': 40003",
		"'hold-priority': 0, 'metric-type': 'igp'",
	};
	static const char *const protections[] = {
		"'protect': 'link'",
		"'protect': 'node'",
		"'protect': 'node', 'protect-bandwidth': true",
	};
	const char *option = ONE_OF(chaos, options);

	if (has(chaos, ADJACENCIES) && !chaos->draws_ipv6 && !pick(chaos, 3))
		option = net_text(chaos->net, "'adjacency': {'local-id': %zu, 'encoding': '%s'}",
				  100 + slot, pick(chaos, 2) ? "draft" : "rfc3477");
	else if (has(chaos, FAST_REROUTE) && pick(chaos, 2))
		option = ONE_OF(chaos, protections);
	return net_text(chaos->net, "'destination': '%s', %s", far_router(chaos), option);
}

/* b expands the loose hop, and re-evaluates it on request. */
static const char *draw_loose(struct chaos *chaos, size_t slot UNUSED)
{
	const char *egress = routers[2 + pick(chaos, 3)];

	return net_text(chaos->net, "'destination': '%s', 'cspf': false, %s%s",
			id_of(chaos, egress), loosely_from_b(chaos, egress),
			pick(chaos, 2) ? ", 'reoptimize-interval': 7" : "");
}

static const char *draw_across(struct chaos *chaos, size_t slot UNUSED)
{
	return net_text(chaos->net, "'destination': '%s', 'use-pce': %s%s",
			id_of(chaos, pick(chaos, 2) ? "x" : "y"), boolean(has(chaos, DOMAINS)),
			pick(chaos, 2) ? ", 'reoptimize-interval': 7" : "");
}

static const char *draw_tree(struct chaos *chaos, size_t slot)
{
	static const char *const options[] = { "'integrity': true", "'soft-preemption': true",
					       "'reoptimize-method': 'sub-group'",
					       "'reoptimize-interval': 7" };
	size_t members = 1 + pick(chaos, 15);
	/* The tree from a, which then leaves the choice to b. */
	bool is_loose = slot % 2 == 0 && !pick(chaos, 3);
	const char *leaves = "";

	for (size_t i = 2; i < CORE_ROUTERS; i++, members >>= 1) {
		const char *hops = loosely_from_b(chaos, routers[i]);

		if (members & 1)
			leaves = net_text(chaos->net, "%s%s{'destination': '%s'%s%s}", leaves,
					  *leaves ? ", " : "", id_of(chaos, routers[i]),
					  is_loose ? ", " : "", is_loose ? hops : "");
	}
	return net_text(chaos->net, "'leaf': [%s], 'cspf': %s, %s%s", leaves, boolean(!is_loose),
			ONE_OF(chaos, options),
			has(chaos, FAST_REROUTE) && slot % 2 ? ", 'protect': 'link'" : "");
}

static const char *generalized_to(struct chaos *chaos, const char *destination)
{
	static const char *const options[] = { "", ", 'notify': true",
					       ", 'graceful-deletion': true" };

	return net_text(chaos->net, "'destination': '%s', 'bidirectional': true%s", destination,
			ONE_OF(chaos, options));
}

static const char *draw_bidirectional(struct chaos *chaos, size_t slot UNUSED)
{
	return generalized_to(chaos, far_router(chaos));
}

static const char *draw_uni(struct chaos *chaos, size_t slot UNUSED)
{
	return generalized_to(chaos, id_of(chaos, "ud"));
}

static const char *draw_vpn(struct chaos *chaos, size_t slot UNUSED)
{
	return generalized_to(chaos, net_id(chaos->net, "ve"));
}

static const struct {
	const char *name, *ingress;
	const char *(*draw)(struct chaos *chaos, size_t slot);
} slots[] = {
	{ "p1", "a", draw_p2p },
	{ "p2", "b", draw_p2p },
	{ "p3", "b", draw_p2p },
	{ "p4", "c", draw_p2p },
	{ "tree1", "a", draw_tree },
	{ "tree2", "b", draw_tree },
	{ "both", "c", draw_bidirectional },
	{ "uni", "ua", draw_uni },
	{ "vpn", "vb", draw_vpn },
	{ "loose", "a", draw_loose },
	{ "across", "a", draw_across },
};

/* Of either family, whatever the tunnel's own. */
static const char *draw_prefix(struct chaos *chaos, size_t slot)
{
	bool is_group = slots[slot].draw == draw_tree;

	if (has(chaos, IPV6) && pick(chaos, 2))
		return net_text(chaos->net, "%s:%zu::/64", is_group ? "ff3e:0" : "2001:db8:7",
				slot);
	return net_text(chaos->net, "%d.0.%zu.0/24", is_group ? 232 : 100, slot);
}

static const char *draw_tunnel(struct chaos *chaos, size_t slot)
{
	size_t mbps = 10 * pick(chaos, 8), priority = pick(chaos, TE_PRIORITIES);
	const char *prefix = draw_prefix(chaos, slot);

	chaos->draws_ipv6 = has(chaos, IPV6) && pick(chaos, 2);
	return net_text(chaos->net,
			"{'name': '%s', 'bandwidth': '%zuM', 'setup-priority': %zu,"
			" 'prefix': ['%s'], %s}",
			slots[slot].name, mbps, priority, prefix, slots[slot].draw(chaos, slot));
}

static void set_tunnel(struct chaos *chaos, size_t slot)
{
	const char *entry = draw_tunnel(chaos, slot);

	tell(chaos, "%s gets %s", slots[slot].ingress, entry);
	net_replace_tunnel(chaos->net, slots[slot].ingress, "%s", entry);
	chaos->configured |= 1U << slot;
	chaos->watchful &= ~(1U << slot);
	chaos->watchful |= strstr(entry, "reoptimize-on-change") ? 1U << slot : 0;
}

static void remove_tunnel(struct chaos *chaos, size_t slot)
{
	if (!(chaos->configured >> slot & 1))
		return;
	tell(chaos, "%s is removed", slots[slot].name);
	net_unconfigure(chaos->net, slots[slot].ingress, "{'tunnel': [{'name': '%s'}]}",
			slots[slot].name);
	chaos->configured &= ~(1U << slot);
}

/* ---- Interfaces. */

/* The second key takes over while the chaos lasts. */
static const char keys[] =
	"'authentication': {'key': [{'id': '1', 'secret': 'old'}, {'id': '2', 'secret': 'new',"
	" 'algorithm': 'hmac-sha-256', 'send-from': '2026-01-01T00:00:15Z'}]}";

static const char *draw_exchange(struct chaos *chaos)
{
	static const char *const hellos[] = {
		"null",
		"{'interval-ms': 1000, 'node-id': false}",
		"{'interval-ms': 1000, 'node-id': true}",
		"{'interval-ms': 3000, 'node-id': true}",
	};
	const char *hello = has(chaos, HELLOS) ? ONE_OF(chaos, hellos) : "null";
	bool reduces = pick(chaos, 6), bundles = pick(chaos, 2);

	return net_text(chaos->net, "'hello': %s, 'refresh-reduction': %s, 'bundle': %s", hello,
			boolean(reduces), boolean(bundles));
}

static const char *first_settings(struct chaos *chaos, const struct topology_end *end)
{
	bool is_core = !end->router->edge && !end->far->router->edge;

	return net_text(chaos->net, "%s, %s%s", draw_exchange(chaos),
			has(chaos, KEYS) ? keys : "'authentication': null",
			is_core && has(chaos, FAST_REROUTE) ? ", 'protect': true" : "");
}

static const char *repaired_settings(struct chaos *chaos, const struct topology_end *end UNUSED)
{
	return net_text(chaos->net, "'bandwidth': '10G'%s%s", has(chaos, KEYS) ? ", " : "",
			has(chaos, KEYS) ? keys : "");
}

static const char *last_settings(struct chaos *chaos UNUSED, const struct topology_end *end UNUSED)
{
	return "'hello': null";
}

static void set_interfaces(struct chaos *chaos, unsigned which, const char *more,
			   const char *(*settings)(struct chaos *, const struct topology_end *))
{
	for (size_t i = 0; i < ARRAY_SIZE(routers); i++) {
		const struct topology_router *router = net_router(chaos->net, routers[i]);
		const char *entries = "";

		if (!(which >> i & 1))
			continue;
		for (size_t port = 0; port < router->end_count; port++)
			entries = net_text(chaos->net, "%s%s{'name': '%s', %s}", entries,
					   port ? ", " : "", router->ends[port]->interface,
					   settings(chaos, router->ends[port]));
		tell(chaos, "%s gets %s", routers[i], entries);
		net_configure(chaos->net, routers[i], "{%s'interface': [%s]}", more, entries);
	}
}

/* ---- Disturbances. */

static struct topology_end *any_end(struct chaos *chaos)
{
	const struct topology *topology = net_topology(chaos->net);

	return topology_end_at(topology, pick(chaos, 2 * topology->link_count));
}

static void change_tunnel(struct chaos *chaos)
{
	size_t slot = pick(chaos, ARRAY_SIZE(slots));

	if (pick(chaos, 5))
		set_tunnel(chaos, slot);
	else
		remove_tunnel(chaos, slot);
}

static void change_interface(struct chaos *chaos)
{
	static const char *const limits[] = { "'bandwidth': '20M'", "'bandwidth': '70M'",
					      "'bandwidth': '150M'", "'max-descriptors': 1" };
	static const char *const policies[] = {
		"'uni': {'hide': true}",
		"'uni': {'notify': 'rewrite'}",
		"'uni': {'graceful-deletion': true}",
		"'uni': {'map-resv-tear': true}",
	};
	const struct topology_end *end = any_end(chaos);
	const char *members = pick(chaos, 2) ? ONE_OF(chaos, limits) : draw_exchange(chaos);

	if (end->far->router->edge && pick(chaos, 2))
		members = ONE_OF(chaos, policies);
	if (has(chaos, KEYS) && !pick(chaos, 6))
		members = "'authentication': null";
	chaos->altered |= 1U << end->router->index;
	tell(chaos, "%s gets %s", END_NAME(end), members);
	net_configure(chaos->net, end->router->name, "{'interface': [{'name': '%s', %s}]}",
		      end->interface, members);
}

static void change_router(struct chaos *chaos)
{
	static const char *const changes[] = {
		"'refresh-reduction': true",
		"'refresh-reduction': false",
		"'refresh-interval': 2",
		"'long-refresh-interval': 0",
		"'restart-helper': false",
		"'p2mp': {'re-merge': 'persist'}",
		"'midpoint': {'preferable-notice-interval': 5, 'hide-addresses': true}",
		"'labels': {'egress': 'explicit-null'}",
		"'labels': {'egress': 'real'}",
		"'labels': {'min': 40000, 'max': 40007}",
		"'neighbor-limits': {'lsps': 2, 'leaves': 2}",
		"'neighbor-limits': {'message-rate': 3}",
		"'neighbor-limits': {'queued-bytes': 300}",
	};
	size_t index = pick(chaos, ARRAY_SIZE(routers));
	const char *change = ONE_OF(chaos, changes);

	tell(chaos, "%s gets %s", routers[index], change);
	net_configure(chaos->net, routers[index], "{%s}", change);
	chaos->altered |= 1U << index;
}

static void refuse_entries(struct chaos *chaos)
{
	const struct topology_router *router = net_router(chaos->net, ONE_OF(chaos, routers));

	tell(chaos, "%s cannot write forwarding entries", router->name);
	sim_refuse_entries(net_sim(chaos->net), router, 1 + pick(chaos, 5));
	net_run(chaos->net, pick(chaos, SECONDS(2)));
	change_tunnel(chaos);
	net_run(chaos->net, pick(chaos, SECONDS(2)));
	sim_refuse_entries(net_sim(chaos->net), router, 0);
}

static void flap_link(struct chaos *chaos)
{
	struct topology_end *end = any_end(chaos);
	bool fails = !end->link->failed;

	tell(chaos, "%s %s", END_NAME(end), fails ? "fails" : "is repaired");
	sim_set_failed(net_sim(chaos->net), end->link, fails);
	if (fails && pick(chaos, 3)) {
		net_run(chaos->net, pick(chaos, 2) ? pick(chaos, 100) : pick(chaos, SECONDS(8)));
		tell(chaos, "%s is repaired", END_NAME(end));
		sim_set_failed(net_sim(chaos->net), end->link, false);
	}
}

static void steer_traffic(struct chaos *chaos)
{
	struct topology_end *end = any_end(chaos);
	uint32_t metric = (uint32_t)pick(chaos, 40);

	tell(chaos, "%s gets metric %u, where over 30 is a drain", END_NAME(end), metric + 1);
	if (metric < 30)
		sim_set_metric(net_sim(chaos->net), end->link, metric + 1);
	else
		sim_drain(net_sim(chaos->net), end->router, end->link, true);
}

static void give_command(struct chaos *chaos)
{
	const char *router = routers[pick(chaos, CORE_ROUTERS)];
	bool drains = !pick(chaos, 3);

	tell(chaos, "%s %s", router, drains ? "is drained" : "reoptimizes");
	if (drains)
		net_drain(chaos->net, router, NULL);
	else
		net_reoptimize(chaos->net, router, NULL);
}

static void stall_router(struct chaos *chaos)
{
	const struct topology_router *router = net_router(chaos->net, ONE_OF(chaos, routers));
	uint64_t duration_ms = pick(chaos, SECONDS(6));

	tell(chaos, "%s stalls for %ju ms", router->name, (uintmax_t)duration_ms);
	sim_stall(net_sim(chaos->net), router, duration_ms);
	change_tunnel(chaos);
	net_run(chaos->net, duration_ms);
}

/* Upwards only: what is already on its way would no longer fit. */
static void raise_mtu(struct chaos *chaos)
{
	struct topology_end *end = any_end(chaos);

	tell(chaos, "%s gets a larger MTU", END_NAME(end));
	sim_set_mtu(net_sim(chaos->net), end->link, end->link->mtu + 100);
}

/* One direction falls silent, with no loss of carrier to tell of it. */
static void mute_link(struct chaos *chaos)
{
	const struct topology_end *end = any_end(chaos);

	tell(chaos, "%s is muted", END_NAME(end));
	sim_set_faults(net_sim(chaos->net), end, &(struct sim_faults){ .loss = 1 });
}

static void set_faults(struct chaos *chaos)
{
	static const double rates[] = { 0, 0.05, 0.2 };
	double loss = ONE_OF(chaos, rates), disorder = ONE_OF(chaos, rates);

	tell(chaos, "loss is %g, duplication and reordering %g", loss, disorder);
	net_set_faults(chaos->net, .loss = loss, .duplication = disorder, .reordering = disorder);
}

static void restart_router(struct chaos *chaos)
{
	struct topology_router *router = net_router(chaos->net, ONE_OF(chaos, routers));
	struct sim *sim = net_sim(chaos->net);
	size_t way = pick(chaos, 4);

	tell(chaos, "%s %s", router->name,
	     way == 0	? "loses power"
	     : way == 1 ? "is stopped"
			: "is killed");
	if (way == 0)
		sim_fail_router(sim, router);
	else if (way == 1)
		sim_stop(sim, router);
	else
		sim_crash(sim, router);
	net_run(chaos->net, pick(chaos, 4) ? pick(chaos, SECONDS(3)) : pick(chaos, SECONDS(30)));
	tell(chaos, "%s starts", router->name);
	chaos->has_restarted = true;
	if (way == 0)
		sim_restart(sim, router);
	else
		sim_restart_daemon(sim, router);
}

static void disturb(struct chaos *chaos)
{
	static void (*const disturbances[])(struct chaos *) = {
		change_tunnel,	change_tunnel,	change_tunnel,	change_interface, change_interface,
		flap_link,	flap_link,	steer_traffic,	mute_link,	  set_faults,
		restart_router, change_router,	refuse_entries, give_command,	  stall_router,
		raise_mtu,	restart_router,
	};

	set_faults(chaos);
	for (size_t step = 0; step < STEPS; step++) {
		ONE_OF(chaos, disturbances)(chaos);
		net_run(chaos->net, pick(chaos, 2) ? pick(chaos, 30) : pick(chaos, SECONDS(4)));
		/* Labels that a router has lost, and others still send, may now mean anything. */
		if (chaos->has_restarted)
			net_check_bookings(chaos->net);
		else
			net_check_safe(chaos->net);
	}
}

static void restore_calm(struct chaos *chaos)
{
	struct net *net = chaos->net;

	tell(chaos, "calm returns");
	net_set_faults(net, .loss = 0);
	for (size_t i = 0; i < 2 * net_topology(net)->link_count; i++) {
		struct topology_end *end = topology_end_at(net_topology(net), i);

		sim_set_failed(net_sim(net), end->link, false);
		sim_drain(net_sim(net), end->router, end->link, false);
	}
	for (size_t i = 0; i < CORE_ROUTERS; i++)
		net_undrain(net, routers[i], NULL);
	set_interfaces(
		chaos, chaos->altered,
		"'neighbor-limits': null, 'labels': {'max': 50000}, 'restart-helper': true, ",
		repaired_settings);
	net_run(net, CALM_MS);
}

/* Labels and all. A VPN's core LSP is made anew, and so is left out. */
static const char *describe_tunnels(struct chaos *chaos)
{
	const char *all = "";

	for (size_t slot = 0; slot < ARRAY_SIZE(slots); slot++)
		if (chaos->configured >> slot & 1 && slots[slot].draw != draw_vpn)
			all = net_text(
				chaos->net, "%s%s: %s\n", all, slots[slot].name,
				net_labels(chaos->net, slots[slot].ingress, slots[slot].name));
	return all;
}

static void restart_unnoticed(struct chaos *chaos)
{
	const char *before, *router = ONE_OF(chaos, routers);

	/* A restart is a change, at which these would rightly leave a detour. */
	for (size_t slot = 0; slot < ARRAY_SIZE(slots); slot++)
		if ((chaos->configured & chaos->watchful) >> slot & 1)
			net_reoptimize(chaos->net, slots[slot].ingress, slots[slot].name);
	net_run(chaos->net, SECONDS(5));
	before = describe_tunnels(chaos);
	tell(chaos, "%s restarts, and nothing may change", router);
	sim_restart_daemon(net_sim(chaos->net), net_router(chaos->net, router));
	net_run(chaos->net, SECONDS(20));
	assert_string_equal(describe_tunnels(chaos), before);
}

static void survive(void **state, uint64_t seed)
{
	/* An odd multiplier spreads small seeds over all the bits. */
	struct chaos chaos = { .random = seed * UINT64_C(0x9e3779b97f4a7c15) | 1 };
	struct net *net;

	chaos.features = pick(&chaos, 1 << FEATURE_COUNT);
	chaos.features |= pick(&chaos, 2) << REFRESH_REDUCTION;
	net = chaos.net = build(state, &chaos);
	tell(&chaos, "features %#zx", chaos.features);
	net_stop_capture(net);
	sim_seed(net_sim(net), seed);
	if (has(&chaos, IGP))
		sim_start_igp(net_sim(net));
	set_interfaces(&chaos, EVERY_ROUTER, "", first_settings);
	for (size_t slot = 0; slot < ARRAY_SIZE(slots); slot++)
		set_tunnel(&chaos, slot);
	net_run(net, pick(&chaos, SECONDS(12)));
	disturb(&chaos);
	restore_calm(&chaos);

	tell(&chaos, "all must be well");
	for (size_t slot = 0; slot < ARRAY_SIZE(slots); slot++) {
		const char *name = slots[slot].name, *ingress = slots[slot].ingress;

		if (chaos.configured >> slot & 1 && !net_is_up(net, ingress, name))
			fail_msg("%s is down: %s", name, net_story(net, ingress, name));
	}
	net_check(net);
	/* No Hellos cross an adjacency, so the LSPs inside may get new labels. */
	if (has(&chaos, GRACEFUL_RESTART) && !has(&chaos, ADJACENCIES))
		restart_unnoticed(&chaos);
	for (size_t slot = 0; slot < ARRAY_SIZE(slots); slot++)
		remove_tunnel(&chaos, slot);
	net_run(net, SECONDS(5));
	/* Hellos and periodic notices keep neighbours and timers, rightly. */
	set_interfaces(&chaos,
		       has(&chaos, HELLOS) || has(&chaos, GRACEFUL_RESTART) ? EVERY_ROUTER
									    : chaos.altered,
		       "'graceful-restart': null, 'midpoint': null, ", last_settings);
	net_run(net, LONG_LIFETIME_MS);
	assert_nothing_left(net);
}

struct trial {
	uint64_t seed;
	char name[sizeof("seed 18446744073709551615")];
};

static void run_trial(void **state)
{
	const struct trial *trial = *state;

	*state = NULL;
	survive(state, trial->seed);
}

int main(void)
{
	size_t count = getenv("NET_SEEDS") ? strtoul(getenv("NET_SEEDS"), NULL, 0) : DEFAULT_SEEDS;
	struct CMUnitTest *tests = calloc(count, sizeof(*tests));
	struct trial *trials = calloc(count, sizeof(*trials));
	int failures = 1;

	setlinebuf(stdout);
	for (size_t i = 0; tests && trials && i < count; i++) {
		trials[i].seed = net_seed() + i;
		snprintf(trials[i].name, sizeof(trials[i].name), "seed %ju",
			 (uintmax_t)trials[i].seed);
		tests[i] = (struct CMUnitTest){ trials[i].name, run_trial, NULL, net_teardown,
						&trials[i] };
	}
	if (tests && trials)
		failures = _cmocka_run_group_tests("chaos", tests, count, NULL, NULL);
	free(tests);
	free(trials);
	return failures != 0;
}
