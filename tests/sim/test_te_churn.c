/*
 * Every feature at once on a small network, changed at random faster than it can settle. It must be
 * safe in each millisecond, and when the changes end, every tunnel must come up by itself.
 */
#include "net_te.h"

#define ROUNDS 2
#define STEPS 80
#define TUNNELS 8

#define ONE_OF(random, list) ((list)[net_pick(random, ARRAY_SIZE(list))])

static const char *const routers[] = { "a", "b", "c", "d", "e", "f" };

/* A ring with two chords and a parallel link, in all three kinds. */
static struct net *ring(void **state)
{
	return net_sketch(state, "a b; b c: 'unnumbered': {'ids': [1, 2]};"
				 "c d: 'unnumbered': {'ids': [3, 4], 'encoding': 'draft'};"
				 "d e: 'delay-ms': 20; e f: 'unnumbered': {'ids': [5, 6]}; f a;"
				 "b e: 'unnumbered': {'ids': [7, 8], 'encoding': 'draft'};"
				 "c f: 'metric': 15; b c: 'unnumbered': {'ids': [2, 1]}");
}

static const char *ingress_of(size_t tunnel)
{
	return routers[tunnel % 3];
}

static void set_tunnel(struct net *net, uint64_t *random, size_t tunnel)
{
	static const char *const options[] = {
		"'soft-preemption': true",
		"'standby': {'disjoint': 'node'}",
		"'style': 'ff'",
		"'cspf': false",
		"'reoptimize-interval': 1",
		"'record-route': false",
	};
	const char *destination = net_id(net, routers[3 + net_pick(random, 3)]);
	const char *option = ONE_OF(random, options), *ingress = ingress_of(tunnel);
	size_t mbps = 10 * net_pick(random, 8), priority = net_pick(random, TE_PRIORITIES);

	if (!net_pick(random, 3))
		option = net_text(net, "'adjacency': {'local-id': %zu, 'encoding': '%s'}",
				  10 + tunnel, net_pick(random, 2) ? "draft" : "rfc3477");
	net_configure(net, ingress,
		      "{'tunnel': [{'name': 't%zu', 'destination': '%s', 'soft-preemption': false,"
		      " 'style': 'se', 'cspf': true, 'record-route': true}]}",
		      tunnel, destination);
	net_configure(net, ingress,
		      "{'tunnel': [{'name': 't%zu', 'standby': null, 'adjacency': null}]}", tunnel);
	net_configure(
		net, ingress,
		"{'tunnel': [{'name': 't%zu', 'bandwidth': '%zuM', 'setup-priority': %zu, %s}]}",
		tunnel, mbps, priority, option);
}

static void disturb_link(struct net *net, uint64_t *random)
{
	static const char *const bandwidths[] = { "20M", "70M", "150M" };
	const struct topology *topology = net_topology(net);
	struct topology_end *end =
		topology_end_at(topology, net_pick(random, 2 * topology->link_count));

	switch (net_pick(random, 4)) {
	case 0:
		sim_set_failed(net_sim(net), end->link, !net_pick(random, 3));
		break;
	case 1:
		sim_drain(net_sim(net), end->router, end->link, !net_pick(random, 3));
		break;
	case 2:
		sim_set_metric(net_sim(net), end->link, 1 + (uint32_t)net_pick(random, 30));
		break;
	default:
		net_limit(net, end->router->name, end->interface, ONE_OF(random, bandwidths));
		break;
	}
}

static void repair_links(struct net *net)
{
	for (size_t i = 0; i < 2 * net_topology(net)->link_count; i++) {
		struct topology_end *end = topology_end_at(net_topology(net), i);

		sim_set_failed(net_sim(net), end->link, false);
		sim_drain(net_sim(net), end->router, end->link, false);
		net_limit(net, end->router->name, end->interface, "10G");
	}
}

static void churn(struct net *net, uint64_t *random)
{
	for (size_t tunnel = 0; tunnel < TUNNELS; tunnel++)
		set_tunnel(net, random, tunnel);
	net_set_faults(net, .loss = 0.05, .duplication = 0.02, .reordering = 0.05);
	for (size_t step = 0; step < STEPS; step++) {
		if (net_pick(random, 2))
			disturb_link(net, random);
		else
			set_tunnel(net, random, net_pick(random, TUNNELS));
		net_run_checked(net, net_pick(random, 2) ? net_pick(random, 10)
							 : net_pick(random, SECONDS(3)));
	}
	net_set_faults(net, .loss = 0);
	repair_links(net);
}

static void after_any_churn_every_tunnel_comes_up_and_nothing_is_left_behind(void **state)
{
	uint64_t random = net_seed();

	for (size_t round = 0; round < ROUNDS; round++) {
		struct net *net = ring(state);

		if (round % 2)
			sim_start_igp(net_sim(net));
		churn(net, &random);
		net_run(net, SECONDS(400));
		net_check(net);
		for (size_t i = 0; i < TUNNELS; i++) {
			const char *name = net_text(net, "t%zu", i);

			if (!net_is_up(net, ingress_of(i), name))
				fail_msg("%s: %s", name, net_story(net, ingress_of(i), name));
			net_unconfigure(net, ingress_of(i), "{'tunnel': [{'name': '%s'}]}", name);
		}
		assert_nothing_left(net);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		NET_TEST(after_any_churn_every_tunnel_comes_up_and_nothing_is_left_behind),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
