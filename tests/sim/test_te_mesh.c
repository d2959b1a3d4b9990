/*
 * A tunnel between each two of GEANT's 40 routers, with more demand than fits, while links and
 * routers fail and messages are lost. The invariants are checked after every step.
 */
#include "net_te.h"

#define TUNNELS 1560
#define STEPS 15
#define OUTAGES_MAX 3

/* The demands have no priorities, and without them nothing would ever be preempted. */
static void vary_tunnels(struct net *net, uint64_t *random)
{
	const struct topology *topology = net_topology(net);
	struct source_error error;

	for (size_t i = 0; i < topology->router_count; i++) {
		json_t *config = sim_config(net_sim(net), &topology->routers[i]), *tunnel;
		size_t index;

		json_array_foreach (json_object_get(config, "tunnel"), index, tunnel) {
			json_object_set_new(
				tunnel, "setup-priority",
				json_integer((json_int_t)net_pick(random, TE_PRIORITIES)));
			json_object_set_new(tunnel, "soft-preemption",
					    json_boolean(net_pick(random, 2)));
			if (!net_pick(random, 20))
				json_object_set_new(tunnel, "standby",
						    json_pack("{ss}", "disjoint", "link"));
		}
		assert_true(sim_configure(net_sim(net), &topology->routers[i], config, &error));
		json_decref(config);
	}
}

enum outage_kind {
	OUTAGE_LINK,
	OUTAGE_ROUTER,
	OUTAGE_DRAIN,
	OUTAGE_KINDS,
};

struct outage {
	enum outage_kind kind;
	struct topology_end *end; /* NULL: none */
};

static void set_outage(struct net *net, const struct outage *outage, bool begins)
{
	struct sim *sim = net_sim(net);

	if (!outage->end)
		return;
	if (outage->kind == OUTAGE_LINK)
		sim_set_failed(sim, outage->end->link, begins);
	else if (outage->kind == OUTAGE_DRAIN)
		sim_drain(sim, outage->end->router, outage->end->link, begins);
	else if (begins)
		sim_fail_router(sim, outage->end->router);
	else
		sim_restart(sim, outage->end->router);
}

struct totals {
	size_t up;
	uint64_t preemptions, soft_preemptions, moves;
};

static struct totals add_up(struct net *net)
{
	const struct topology *topology = net_topology(net);
	struct totals totals = { 0 };

	for (size_t i = 0; i < topology->router_count; i++) {
		const struct engine_counters counters =
			net_counters(net, topology->routers[i].name);
		struct roster_walk walk = { 0 };
		const struct tunnel *tunnel;
		struct tunnel_view view;

		engine_walk_tunnels(net_engine(net, topology->routers[i].name), &walk);
		while ((tunnel = engine_walk_next_tunnel(&walk))) {
			tunnel_view(tunnel, &view);
			totals.up += view.up;
		}
		totals.preemptions += counters.preemptions;
		totals.soft_preemptions += counters.soft_preemptions;
		totals.moves += counters.reoptimizations;
	}
	return totals;
}

/* Each step ends the oldest outage, begins another, and lets the network react for a while. */
static void storm(struct net *net, uint64_t *random)
{
	const struct topology *topology = net_topology(net);
	struct outage outages[OUTAGES_MAX] = { 0 };

	net_set_faults(net, .loss = 0.05, .duplication = 0.01, .reordering = 0.02);
	for (size_t step = 0; step < STEPS; step++) {
		struct outage *outage = &outages[step % OUTAGES_MAX];
		const struct topology_router *router =
			&topology->routers[net_pick(random, topology->router_count)];

		set_outage(net, outage, false);
		*outage = (struct outage){
			(enum outage_kind)net_pick(random, OUTAGE_KINDS),
			topology_end_at(topology, net_pick(random, 2 * topology->link_count)),
		};
		set_outage(net, outage, true);
		if (sim_engine(net_sim(net), router))
			net_reoptimize(net, router->name, NULL);
		net_check_safe(net);
		net_run(net, 1 + net_pick(random, 20));
		net_check_safe(net);
		net_run(net, net_pick(random, SECONDS(2)));
		net_check_safe(net);
	}
	for (size_t i = 0; i < OUTAGES_MAX; i++)
		set_outage(net, &outages[i], false);
	net_set_faults(net, .loss = 0);
}

static void weather(void **state, bool has_igp)
{
	uint64_t random = net_seed();
	struct net *net = net_load_repetita(state, "Geant2012", 1);
	struct totals totals;

	net_stop_capture(net);
	sim_seed(net_sim(net), random);
	if (has_igp)
		sim_start_igp(net_sim(net));
	vary_tunnels(net, &random);
	net_run(net, SECONDS(2));
	storm(net, &random);

	/* Long enough for the state behind every lost tear to time out. */
	net_run(net, SECONDS(200));
	net_check(net);
	totals = add_up(net);
	assert_in_range(totals.up, TUNNELS * 9 / 10, TUNNELS);
	assert_true(totals.preemptions && totals.soft_preemptions && totals.moves);

	for (size_t i = 0; i < net_topology(net)->router_count; i++)
		net_unconfigure(net, net_topology(net)->routers[i].name, "{'tunnel': null}");
	assert_nothing_left(net);
}

static void a_full_mesh_keeps_its_invariants_with_a_live_database(void **state)
{
	weather(state, true);
}

static void and_with_a_configured_one_that_never_hears_of_failures(void **state)
{
	weather(state, false);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		NET_TEST(a_full_mesh_keeps_its_invariants_with_a_live_database),
		NET_TEST(and_with_a_configured_one_that_never_hears_of_failures),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
