/*
 * Protected tunnels, while links and routers fail faster than repairs can finish. When it ends,
 * each must be whole and protected again, and its backups must really deliver.
 */
#include "net_protect.h"

#define ROUNDS 2
#define STEPS 60
#define TUNNELS 6

static const char *const ingresses[] = { "a", "b", "x" };

static const char *ingress_of(size_t tunnel)
{
	return ingresses[tunnel % ARRAY_SIZE(ingresses)];
}

static void set_protected_tunnel(struct net *net, uint64_t *random, size_t tunnel)
{
	const char *route = "'destination': '10.255.0.4'";
	bool is_tree = tunnel == 1 || tunnel == 3;
	bool skips_node = net_pick(random, 2) && !is_tree, guaranteed = net_pick(random, 2);

	if (!tunnel)
		route = net_text(net, "%s, %s", route, net_via(net, "b c d"));
	if (is_tree)
		route = "'leaf': [{'destination': '10.255.0.3'}, {'destination': '10.255.0.4'}]";
	net_configure(net, ingress_of(tunnel),
		      "{'tunnel': [{'name': 't%zu', %s, 'prefix': ['%d.0.2.%zu/32'],"
		      " 'protect': '%s', 'protect-bandwidth': %s, 'bandwidth': '%zuM'}]}",
		      tunnel, route, is_tree ? 232 : 192, tunnel, skips_node ? "node" : "link",
		      guaranteed ? "true" : "false", net_pick(random, 3));
}

static void upset(struct net *net, uint64_t *random)
{
	struct topology *topology = net_topology(net);
	const struct topology_end *end =
		topology_end_at(topology, net_pick(random, 2 * topology->link_count));
	size_t choice = net_pick(random, 9);

	/*
	 * Neighbours have no Hellos here, so only a loss of carrier voids the labels of a router.
	 */
	if (choice == 0)
		net_fail_router(net, end->router->name);
	else if (end->router->failed)
		net_restart(net, end->router->name);
	else if (choice == 1)
		net_configure(net, end->router->name,
			      "{'interface': [{'name': '%s', 'protect': %s}]}", end->interface,
			      net_pick(random, 2) ? "true" : "false");
	else if (choice == 2)
		set_protected_tunnel(net, random, net_pick(random, TUNNELS));
	else if (choice == 3)
		net_configure(net, "b",
			      "{'tunnel': [{'name': 'mine', 'destination': '10.255.0.%zu',"
			      " 'bypass-for': '%s', 'bandwidth': '%zuM'}]}",
			      3 + end->index % 2, end->interface, net_pick(random, 5));
	else
		sim_set_failed(net_sim(net), end->link, !net_pick(random, 3));
}

static void mend(struct net *net)
{
	struct topology *topology = net_topology(net);

	net_set_faults(net, .loss = 0);
	for (size_t i = 0; i < topology->link_count; i++)
		sim_set_failed(net_sim(net), &topology->links[i], false);
	for (size_t i = 0; i < topology->router_count; i++)
		if (topology->routers[i].failed)
			net_restart(net, topology->routers[i].name);
	net_protect_all(net);
}

static void assert_all_deliver(struct net *net)
{
	for (size_t i = 0; i < TUNNELS; i++) {
		const char *name = net_text(net, "t%zu", i);
		const char *route = net_route(net, ingress_of(i), name);

		if (!net_is_up(net, ingress_of(i), name) || strchr(route, '('))
			fail_msg("%s goes by \"%s\": %s", name, route,
				 net_story(net, ingress_of(i), name));
	}
}

static void after_any_failures_all_is_protected_again_and_nothing_is_left(void **state)
{
	uint64_t random = net_seed();

	for (size_t round = 0; round < ROUNDS; round++) {
		struct net *net = net_ladder(state, round % 2 ? ", 'unnumbered': {}" : "");

		if (net_pick(&random, 2))
			sim_start_igp(net_sim(net));
		net_protect_all(net);
		for (size_t i = 0; i < TUNNELS; i++)
			set_protected_tunnel(net, &random, i);
		net_signal(net, "b", "mine", "c", "'bypass-for': 'c'");
		net_set_faults(net, .loss = 0.03, .duplication = 0.02, .reordering = 0.05);
		for (size_t step = 0; step < STEPS; step++) {
			net_run_checked(net,
					net_pick(&random, net_pick(&random, 2) ? 10 : SECONDS(8)));
			upset(net, &random);
		}
		mend(net);
		net_run(net, SECONDS(600));
		net_check(net);
		assert_all_deliver(net);
		sim_set_failed(net_sim(net), &net_topology(net)->links[net_pick(&random, 3)], true);
		net_run(net, 0);
		assert_all_deliver(net);
		for (size_t i = 0; i < TUNNELS; i++)
			net_unconfigure(net, ingress_of(i), "{'tunnel': [{'name': 't%zu'}]}", i);
		net_unconfigure(net, "b", "{'tunnel': [{'name': 'mine'}]}");
		assert_nothing_left(net);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		NET_TEST(after_any_failures_all_is_protected_again_and_nothing_is_left),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
