/* LSAs made to order, and a database as isisd prints it. Router N has the ID 10.255.0.N. */
#pragma once

#include "database/lsa.h"

#define IP(a, b, c, d) ((uint32_t)(a) << 24 | (b) << 16 | (c) << 8 | (d))
#define ID(router) IP(10, 255, 0, router)

/* A link of a router LSA, and what its TE LSA says. What is 0 is left out. */
struct sample_link {
	uint8_t type;
	uint32_t id, data;
	uint16_t metric;
	uint32_t local, remote, local_id, remote_id, te_metric, router_address, srlg;
	uint64_t bandwidth_bps, unreserved_bps;
};

/* Each result lasts until the next call. A list ends with a zero. */
struct span sample_router_lsa(unsigned router, const struct sample_link *links);
struct span sample_network_lsa(unsigned router, uint32_t address, const unsigned *attached);
struct span sample_te_lsa(unsigned router, unsigned instance, const struct sample_link *link);

extern const char sample_isis_names[], sample_isis_database[];
