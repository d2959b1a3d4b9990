/* Building the networks of the tests. */
#include "network.h"

#include <stdio.h>
#include <stdlib.h>

#define FIRST_ROUTER_ID 0x0a000000

struct network network_new(uint64_t hash_seed)
{
	struct network network = { .ted = ted_new(&(struct hash_key){ hash_seed, ~hash_seed }) };

	assert_non_null(network.ted);
	network.cspf = cspf_new(network.ted);
	assert_non_null(network.cspf);
	return network;
}

void network_free(struct network *network)
{
	cspf_free(network->cspf);
	ted_free(network->ted);
}

int network_setup(void **state)
{
	static struct network network;

	network = network_new(1);
	*state = &network;
	return 0;
}

int network_teardown(void **state)
{
	network_free(*state);
	return 0;
}

struct addr router_id(unsigned router)
{
	return addr_from_ipv4(FIRST_ROUTER_ID + router);
}

struct prefix router_prefix(unsigned router)
{
	struct addr id = router_id(router);

	return prefix_of_host(&id);
}

struct prefix parsed_prefix(const char *text)
{
	struct prefix prefix;

	assert_true(prefix_parse(text, &prefix));
	return prefix;
}

struct te_node *network_router(const struct network *network, unsigned router)
{
	struct addr id = router_id(router);

	return ted_find_node(network->ted, &id);
}

struct te_link_spec link_spec(unsigned from, unsigned to, uint32_t metric)
{
	return (struct te_link_spec){ .from = router_id(from),
				      .to = router_id(to),
				      .te_metric = metric,
				      .igp_metric = metric,
				      .bandwidth_bps = LINK_BPS };
}

struct te_link *network_add(struct network *network, struct te_link_spec spec)
{
	static unsigned serial;
	struct te_link *link;
	char name[16];

	snprintf(name, sizeof(name), "%08u", serial++);
	link = ted_set_link(network->ted, TE_ORIGIN_CONFIG, name, &spec);
	assert_non_null(link);
	return link;
}

struct te_link *network_link(struct network *network, unsigned from, unsigned to, uint32_t metric)
{
	return network_add(network, link_spec(from, to, metric));
}

unsigned random_below(uint64_t *random, size_t bound)
{
	return (unsigned)(random_next(random) % bound);
}
