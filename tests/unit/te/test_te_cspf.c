/* CSPF by example: the cases that are too large or too rare for the random trials. */
#include "network.h"

static void begin(struct network *network, uint64_t bandwidth_bps)
{
	assert_true(cspf_begin(network->cspf,
			       &(struct te_constraints){ .bandwidth_bps = bandwidth_bps }));
}

/* The queries start from router 0. */
static bool find(struct network *network, unsigned to, unsigned hop_limit, struct te_path *path)
{
	struct prefix target = router_prefix(to);

	return cspf_path(network->cspf, network_router(network, 0), &target, hop_limit, path);
}

static uint64_t cost_to(struct network *network, unsigned to, unsigned hop_limit)
{
	struct te_path path;

	assert_true(find(network, to, hop_limit, &path));
	return path.cost;
}

static struct cspf_failure failure_to(struct network *network, unsigned to, unsigned hop_limit)
{
	struct prefix target = router_prefix(to);
	struct te_path path;

	assert_false(find(network, to, hop_limit, &path));
	return cspf_explain(network->cspf, network_router(network, 0), &target, hop_limit);
}

static bool find_pair(struct network *network, unsigned to, bool nodes, struct te_path pair[2])
{
	begin(network, 0);
	return cspf_disjoint_pair(network->cspf, network_router(network, 0),
				  network_router(network, to), nodes, pair);
}

static void add_chain(struct network *network, unsigned length, uint32_t metric)
{
	for (unsigned router = 0; router < length; router++)
		network_link(network, router, router + 1, metric);
}

static void affinities_follow_rfc_3209(void **state)
{
	(void)state;
	assert_true(te_affinities_accept(&(struct te_affinities){ 0 }, 0));
	assert_true(te_affinities_accept(&(struct te_affinities){ .exclude_any = 6 }, 9));
	assert_false(te_affinities_accept(&(struct te_affinities){ .exclude_any = 6 }, 4));
	assert_true(te_affinities_accept(&(struct te_affinities){ .include_any = 6 }, 4));
	assert_false(te_affinities_accept(&(struct te_affinities){ .include_any = 6 }, 9));
	assert_true(te_affinities_accept(&(struct te_affinities){ .include_all = 6 }, 7));
	assert_false(te_affinities_accept(&(struct te_affinities){ .include_all = 6 }, 4));
}

static void hop_limit_takes_a_dearer_way_to_a_midpoint(void **state)
{
	add_chain(*state, 3, 1);
	network_link(*state, 0, 2, 10);
	network_link(*state, 0, 3, 100);
	begin(*state, 0);

	assert_int_equal(cost_to(*state, 3, 3), 3);
	assert_int_equal(cost_to(*state, 3, 2), 11);
	assert_int_equal(cost_to(*state, 3, 1), 100);
}

static void no_path_is_longer_than_the_maximum(void **state)
{
	add_chain(*state, CSPF_HOPS_MAX + 1, UINT32_MAX);
	begin(*state, 0);

	assert_int_equal(cost_to(*state, CSPF_HOPS_MAX, 0), (uint64_t)UINT32_MAX * CSPF_HOPS_MAX);
	assert_int_equal(failure_to(*state, CSPF_HOPS_MAX + 1, 0).cut, CSPF_HOP_LIMIT);
	assert_int_equal(failure_to(*state, CSPF_HOPS_MAX + 1, 255).cut, CSPF_HOP_LIMIT);
}

static void overlong_cheapest_path_yields_to_one_that_fits(void **state)
{
	struct te_path pair[2];

	add_chain(*state, CSPF_HOPS_MAX + 1, 1);
	network_link(*state, 0, CSPF_HOPS_MAX + 1, 1000);
	begin(*state, 0);

	assert_int_equal(cost_to(*state, CSPF_HOPS_MAX + 1, 0), 1000);
	assert_false(find_pair(*state, CSPF_HOPS_MAX + 1, false, pair));
}

static void unknown_target_is_disconnected(void **state)
{
	add_chain(*state, 1, 1);
	begin(*state, 0);

	assert_int_equal(failure_to(*state, 2, 0).cut, CSPF_DISCONNECTED);
}

static void largest_bandwidths_are_told_apart(void **state)
{
	struct network *network = *state;
	struct te_link_spec spec = link_spec(0, 1, 1);
	struct cspf_failure failure;
	struct te_link *unlimited;

	spec.bandwidth_bps = BANDWIDTH_UNLIMITED;
	unlimited = network_add(network, spec);
	spec = link_spec(1, 2, 1);
	spec.bandwidth_bps = BANDWIDTH_MAX;
	network_add(network, spec);
	begin(network, BANDWIDTH_UNLIMITED);
	cspf_credit(network->cspf, unlimited, 5);

	assert_int_equal(cost_to(network, 1, 0), 1);
	failure = failure_to(network, 2, 0);
	assert_int_equal(failure.cut, CSPF_BANDWIDTH);
	assert_int_equal(failure.widest_bps, BANDWIDTH_MAX);
}

static void credit_does_not_enlarge_a_link(void **state)
{
	struct network *network = *state;
	struct te_link *link = network_link(network, 0, 1, 1);

	begin(network, LINK_BPS + 1);
	cspf_credit(network->cspf, link, 60);

	assert_int_equal(failure_to(network, 1, 0).widest_bps, LINK_BPS);
}

static void link_excluded_for_bandwidth_has_none_left(void **state)
{
	struct network *network = *state;
	struct te_link *link = network_link(network, 0, 1, 1);
	struct cspf_failure failure;

	begin(network, 1);
	cspf_exclude_link(network->cspf, link, CSPF_BANDWIDTH);

	failure = failure_to(network, 1, 0);
	assert_int_equal(failure.cut, CSPF_BANDWIDTH);
	assert_int_equal(failure.widest_bps, 0);
}

static void configured_link_wins_a_tie_with_an_adjacency(void **state)
{
	struct network *network = *state;
	struct te_link_spec spec = link_spec(0, 1, 1);
	struct te_path path;

	assert_non_null(ted_set_link(network->ted, TE_ORIGIN_ADJACENCY, "a", &spec));
	assert_non_null(ted_set_link(network->ted, TE_ORIGIN_CONFIG, "b", &spec));
	begin(network, 0);

	assert_true(find(network, 1, 0, &path));
	assert_string_equal(path.links[0]->name, "b");
}

static void next_computation_sees_a_changed_database(void **state)
{
	struct network *network = *state;
	struct te_link *old = network_link(network, 0, 1, 1);

	begin(network, 0);
	assert_int_equal(cost_to(network, 1, 0), 1);
	cspf_exclude_link(network->cspf, old, CSPF_EXCLUDED);
	cspf_exclude_node(network->cspf, old->to, CSPF_EXCLUDED);
	ted_remove_link(network->ted, old);
	add_chain(network, 100, 2);
	begin(network, 0);

	assert_int_equal(cost_to(network, 1, 0), 2);
	assert_int_equal(cost_to(network, 100, 0), 200);
}

static void large_tree_enters_each_router_once(void **state)
{
	enum {
		SIDE = 50,
		ROUTERS = SIDE * SIDE
	};
	const struct te_link *entered_by[ROUTERS] = { 0 };
	struct network *network = *state;
	struct te_path path;

	for (unsigned router = 0; router < ROUTERS; router++) {
		if (router % SIDE)
			network_link(network, router - 1, router, 1);
		if (router >= SIDE)
			network_link(network, router - SIDE, router, 1);
	}
	begin(network, 0);
	for (unsigned leaf = 1; leaf < ROUTERS; leaf++) {
		assert_true(find(network, leaf, 0, &path));
		assert_int_equal(path.cost, leaf / SIDE + leaf % SIDE);
		for (size_t hop = 0; hop < path.length; hop++) {
			const struct te_link *link = path.links[hop];
			unsigned router = addr_to_ipv4(&link->to->id) & UINT16_MAX;

			assert_true(!entered_by[router] || entered_by[router] == link);
			entered_by[router] = link;
			cspf_pin(network->cspf, link);
		}
	}
}

/* The shortest path, 0-1-2-3, leaves no second one. */
static void add_trap(struct network *network)
{
	add_chain(network, 3, 1);
	network_link(network, 0, 2, 5);
	network_link(network, 1, 3, 7);
}

static void pair_escapes_the_trap(void **state)
{
	struct te_path pair[2];

	add_trap(*state);

	assert_true(find_pair(*state, 3, true, pair));
	assert_int_equal(pair[0].cost, 6);
	assert_int_equal(pair[1].cost, 8);
}

/* The shortest path and 0-4-3 cost 14 together too, but with five links. */
static void pair_with_fewer_links_wins_a_tie(void **state)
{
	struct te_path pair[2];

	add_trap(*state);
	network_link(*state, 0, 4, 5);
	network_link(*state, 4, 3, 6);

	assert_true(find_pair(*state, 3, false, pair));
	assert_int_equal(pair[0].cost + pair[1].cost, 14);
	assert_int_equal(pair[0].length + pair[1].length, 4);
}

static void parallel_links_are_disjoint_but_share_their_routers(void **state)
{
	struct te_path pair[2];

	add_chain(*state, 2, 1);
	add_chain(*state, 2, 4);

	assert_true(find_pair(*state, 2, false, pair));
	assert_int_equal(pair[0].cost, 2);
	assert_int_equal(pair[1].cost, 8);
	assert_false(find_pair(*state, 2, true, pair));
	assert_true(find_pair(*state, 1, true, pair));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(affinities_follow_rfc_3209),
		NETWORK_TEST(hop_limit_takes_a_dearer_way_to_a_midpoint),
		NETWORK_TEST(no_path_is_longer_than_the_maximum),
		NETWORK_TEST(overlong_cheapest_path_yields_to_one_that_fits),
		NETWORK_TEST(unknown_target_is_disconnected),
		NETWORK_TEST(largest_bandwidths_are_told_apart),
		NETWORK_TEST(credit_does_not_enlarge_a_link),
		NETWORK_TEST(link_excluded_for_bandwidth_has_none_left),
		NETWORK_TEST(configured_link_wins_a_tie_with_an_adjacency),
		NETWORK_TEST(next_computation_sees_a_changed_database),
		NETWORK_TEST(large_tree_enters_each_router_once),
		NETWORK_TEST(pair_escapes_the_trap),
		NETWORK_TEST(pair_with_fewer_links_wins_a_tie),
		NETWORK_TEST(parallel_links_are_disjoint_but_share_their_routers),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
