/* Small TE databases for tests, whose routers go by number. */
#pragma once

#include "rsvpd/base/bandwidth.h"
#include "rsvpd/te/cspf.h"

#include <setjmp.h>
#include <stdarg.h>

#include <cmocka.h>

#define LINK_BPS 100

struct network {
	struct ted *ted;
	struct cspf *cspf;
};

struct network network_new(uint64_t hash_seed);
void network_free(struct network *network);

/* A test that finds an empty network in its state. */
#define NETWORK_TEST(test) cmocka_unit_test_setup_teardown(test, network_setup, network_teardown)
int network_setup(void **state);
int network_teardown(void **state);

/* 10.0.0.0 plus the number. */
struct addr router_id(unsigned router);
struct prefix router_prefix(unsigned router);
struct prefix parsed_prefix(const char *text);
struct te_node *network_router(const struct network *network, unsigned router);

/* With LINK_BPS, and neither addresses nor IDs. */
struct te_link_spec link_spec(unsigned from, unsigned to, uint32_t metric);
/* Under a name of its own. */
struct te_link *network_add(struct network *network, struct te_link_spec spec);
struct te_link *network_link(struct network *network, unsigned from, unsigned to, uint32_t metric);

/* Less than `bound`. */
unsigned random_below(uint64_t *random, size_t bound);
