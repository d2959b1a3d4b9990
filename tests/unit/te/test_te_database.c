/* The TE database: what links bring with them, what they keep, and what goes when they do. */
#include "network.h"

static struct te_link_spec numbered(unsigned from, unsigned to, const char *local,
				    const char *remote)
{
	struct te_link_spec spec = link_spec(from, to, 1);

	spec.local_address = parsed_prefix(local).addr;
	spec.remote_address = parsed_prefix(remote).addr;
	return spec;
}

/* It borrows the router IDs as addresses. */
static struct te_link_spec unnumbered(unsigned from, unsigned to, uint32_t local, uint32_t remote)
{
	struct te_link_spec spec = link_spec(from, to, 1);

	spec.local_address = spec.from;
	spec.remote_address = spec.to;
	spec.local_id = local;
	spec.remote_id = remote;
	return spec;
}

static struct te_node *owner_of(const struct network *network, const char *address)
{
	struct prefix host = parsed_prefix(address);

	return ted_find_node(network->ted, &host.addr);
}

static bool in_prefix(const struct te_node *node, const char *text)
{
	struct prefix prefix = parsed_prefix(text);

	return ted_node_in_prefix(node, &prefix);
}

static struct te_link *change(struct network *network, struct te_link *link,
			      struct te_link_spec spec)
{
	link = ted_set_link(network->ted, link->origin, link->name, &spec);
	assert_non_null(link);
	return link;
}

static struct te_link *resize(struct network *network, struct te_link *link, uint64_t bps)
{
	struct te_link_spec spec = link->spec;

	spec.bandwidth_bps = bps;
	return change(network, link, spec);
}

static void link_brings_its_routers_and_addresses(void **state)
{
	struct network *network = *state;
	struct te_link *link = network_add(network, numbered(1, 2, "192.0.2.1", "2001:db8::2"));

	assert_true(link->up);
	assert_int_equal(link->unreserved_bps[TE_PRIORITIES - 1], LINK_BPS);
	assert_ptr_equal(network_router(network, 1), link->from);
	assert_ptr_equal(network_router(network, 2), link->to);
	assert_ptr_equal(owner_of(network, "192.0.2.1"), link->from);
	assert_ptr_equal(owner_of(network, "2001:db8::2"), link->to);
	assert_ptr_equal(link->from->out, link);
	assert_null(link->to->out);
	assert_true(in_prefix(link->from, "192.0.2.0/24"));
	assert_true(in_prefix(link->to, "10.0.0.0/8"));
	assert_true(in_prefix(link->to, "2001:db8::/32"));
	assert_false(in_prefix(link->to, "192.0.2.0/24"));
}

static void address_and_router_stay_until_their_last_link_goes(void **state)
{
	struct network *network = *state;
	struct te_link *to_2 = network_add(network, numbered(1, 2, "192.0.2.1", "192.0.2.2"));
	struct te_link *to_3 = network_add(network, numbered(1, 3, "192.0.2.1", "192.0.2.3"));
	struct te_link *back = network_add(network, unnumbered(3, 1, 7, 9));

	ted_remove_link(network->ted, to_2);
	assert_null(network_router(network, 2));
	assert_ptr_equal(owner_of(network, "192.0.2.1"), back->to);
	ted_remove_link(network->ted, to_3);
	assert_null(owner_of(network, "192.0.2.1"));
	assert_false(in_prefix(back->to, "192.0.2.0/24"));
	assert_ptr_equal(network_router(network, 1), back->to);
	ted_remove_link(network->ted, back);
	assert_null(network_router(network, 1));
}

static void contested_address_goes_to_its_router_id_or_else_the_lowest(void **state)
{
	struct network *network = *state;

	network_add(network, numbered(3, 1, "192.0.2.1", "10.0.0.5"));
	network_add(network, numbered(2, 5, "192.0.2.1", "192.0.2.1"));
	network_add(network, numbered(4, 6, "192.0.2.1", "10.0.0.5"));

	assert_string_equal(ADDR_TEXT(&owner_of(network, "192.0.2.1")->id), "10.0.0.2");
	assert_string_equal(ADDR_TEXT(&owner_of(network, "10.0.0.5")->id), "10.0.0.5");
	assert_null(ted_find_node(network->ted, &(struct addr){ 0 }));
}

static void names_belong_to_their_origin(void **state)
{
	struct ted *ted = ((struct network *)*state)->ted;
	struct te_link_spec spec = link_spec(1, 2, 1);
	struct te_link *configured = ted_set_link(ted, TE_ORIGIN_CONFIG, "x", &spec);
	struct te_link *adjacency = ted_set_link(ted, TE_ORIGIN_ADJACENCY, "x", &spec);

	assert_int_equal(ted_link_count(ted), 2);
	assert_ptr_equal(ted_find_link(ted, TE_ORIGIN_CONFIG, "x"), configured);
	ted_remove_link(ted, configured);
	assert_null(ted_find_link(ted, TE_ORIGIN_CONFIG, "x"));
	assert_ptr_equal(ted_find_link(ted, TE_ORIGIN_ADJACENCY, "x"), adjacency);
}

static void changed_link_moves_but_keeps_its_place_and_state(void **state)
{
	struct network *network = *state;
	struct te_link *first = network_add(network, numbered(1, 2, "192.0.2.1", "192.0.2.2"));
	struct te_link *second = network_link(network, 1, 3, 1);

	first->up = false;
	first = change(network, first, numbered(4, 1, "192.0.2.2", "192.0.2.9"));

	assert_false(first->up);
	assert_null(network_router(network, 2));
	assert_null(owner_of(network, "192.0.2.1"));
	assert_ptr_equal(owner_of(network, "192.0.2.2")->out, first);
	assert_ptr_equal(first->to->out, second);
	assert_null(second->next_out);
	assert_ptr_equal(ted_next_link(network->ted, NULL), first);
	assert_ptr_equal(ted_next_link(network->ted, first), second);
	assert_null(ted_next_link(network->ted, second));
}

static void reservations_survive_a_change_of_bandwidth(void **state)
{
	struct te_link *link = network_link(*state, 1, 2, 1);

	link->unreserved_bps[7] = LINK_BPS - 70;
	link = resize(*state, link, 200);
	assert_int_equal(link->unreserved_bps[0], 200);
	assert_int_equal(link->unreserved_bps[7], 130);
	link = resize(*state, link, 50);
	assert_int_equal(link->unreserved_bps[7], 0);
	link = resize(*state, link, BANDWIDTH_UNLIMITED);
	assert_int_equal(link->unreserved_bps[7], BANDWIDTH_UNLIMITED);

	/* The owner may know of a limit that the link's description lacks. */
	link->unreserved_bps[7] = 40;
	link = resize(*state, link, BANDWIDTH_UNLIMITED);
	assert_int_equal(link->unreserved_bps[7], 40);
	link = resize(*state, link, 90);
	assert_int_equal(link->unreserved_bps[0], 90);
	assert_int_equal(link->unreserved_bps[7], 40);
}

static void reverse_is_found_among_parallel_links(void **state)
{
	const struct te_link_spec specs[][2] = {
		{ numbered(1, 2, "192.0.2.1", "192.0.2.2"),
		  numbered(2, 1, "192.0.2.2", "192.0.2.1") },
		{ numbered(1, 2, "192.0.2.1", "192.0.2.6"),
		  numbered(2, 1, "192.0.2.6", "192.0.2.1") },
		{ unnumbered(1, 2, 7, 9), unnumbered(2, 1, 9, 7) },
		{ unnumbered(1, 2, 9, 7), unnumbered(2, 1, 7, 0) },
		{ unnumbered(1, 3, 3, 0), unnumbered(3, 1, 4, 0) },
	};
	const struct te_link *links[ARRAY_SIZE(specs)][2];

	for (size_t i = 0; i < ARRAY_SIZE(specs) * 2; i++)
		links[i / 2][i % 2] = network_add(*state, specs[i / 2][i % 2]);
	for (size_t i = 0; i < ARRAY_SIZE(specs) * 2; i++)
		assert_ptr_equal(ted_reverse_link(links[i / 2][i % 2]), links[i / 2][1 - i % 2]);
}

static void reverse_is_not_guessed(void **state)
{
	const struct te_link *one_way = network_add(*state, unnumbered(1, 2, 7, 9));
	const struct te_link *bare = network_link(*state, 3, 4, 1);
	const struct te_link *twin = network_add(*state, unnumbered(5, 6, 1, 0));
	const struct te_link *back = network_add(*state, unnumbered(6, 5, 1, 0));

	network_add(*state, unnumbered(2, 1, 8, 7));
	network_add(*state, unnumbered(2, 3, 9, 7));
	network_link(*state, 4, 3, 1);
	network_add(*state, unnumbered(5, 6, 2, 0));

	assert_null(ted_reverse_link(one_way));
	assert_null(ted_reverse_link(bare));
	assert_null(ted_reverse_link(twin));
	assert_null(ted_reverse_link(back));
}

static void assert_chains_hold_each_link(const struct network *network, unsigned routers)
{
	size_t chained = 0;

	for (unsigned router = 0; router < routers; router++) {
		const struct te_node *node = network_router(network, router);

		for (struct te_link *link = node ? node->out : NULL; link; link = link->next_out) {
			assert_ptr_equal(link->from, node);
			assert_ptr_equal(link->to, ted_find_node(network->ted, &link->spec.to));
			assert_ptr_equal(link,
					 ted_find_link(network->ted, link->origin, link->name));
			chained++;
		}
	}
	assert_int_equal(chained, ted_link_count(network->ted));
}

static void chains_survive_random_changes(void **state)
{
	enum {
		ROUTERS = 20
	};
	struct te_link *links[64] = { 0 };
	struct network *network = *state;
	uint64_t random = 1;

	for (int step = 0; step < 3000; step++) {
		struct te_link **link = &links[random_below(&random, ARRAY_SIZE(links))];
		unsigned from = random_below(&random, ROUTERS);
		struct te_link_spec spec = link_spec(from, random_below(&random, ROUTERS), 1);

		if (!*link) {
			*link = network_add(network, spec);
		} else if (step % 2) {
			*link = change(network, *link, spec);
		} else {
			ted_remove_link(network->ted, *link);
			*link = NULL;
		}
		assert_chains_hold_each_link(network, ROUTERS);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		NETWORK_TEST(link_brings_its_routers_and_addresses),
		NETWORK_TEST(address_and_router_stay_until_their_last_link_goes),
		NETWORK_TEST(contested_address_goes_to_its_router_id_or_else_the_lowest),
		NETWORK_TEST(names_belong_to_their_origin),
		NETWORK_TEST(changed_link_moves_but_keeps_its_place_and_state),
		NETWORK_TEST(reservations_survive_a_change_of_bandwidth),
		NETWORK_TEST(reverse_is_found_among_parallel_links),
		NETWORK_TEST(reverse_is_not_guessed),
		NETWORK_TEST(chains_survive_random_changes),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
