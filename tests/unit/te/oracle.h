/*
 * What CSPF must answer on a tiny network, found by listing every path. It keeps its own plain
 * record of the links and marks, and never looks into the database.
 */
#pragma once

#include "rsvpd/te/cspf.h"

#define ORACLE_ROUTERS 7
#define ORACLE_LINKS_MAX 28
#define ORACLE_SRLGS 4

/* In all three, `reasons` has a bit for each enum cspf_cut that it was excluded for. */
struct oracle_link {
	unsigned from, to;
	struct te_link_spec spec;
	bool up;
	uint64_t unreserved_bps[TE_PRIORITIES];
	unsigned reasons;
	uint64_t credit_bps;
};

struct oracle_router {
	unsigned reasons;
	const struct oracle_link *pin;
};

struct oracle {
	size_t link_count;
	struct oracle_link links[ORACLE_LINKS_MAX];
	struct oracle_router routers[ORACLE_ROUTERS];
	unsigned srlg_reasons[ORACLE_SRLGS];
	struct te_constraints constraints;
};

struct oracle_path {
	uint64_t cost;
	size_t length;
	unsigned end;
	unsigned router_bits; /* those that it enters */
	const struct oracle_link *links[ORACLE_ROUTERS];
};

struct oracle_query {
	unsigned source;
	struct prefix target;
	unsigned hop_limit;
};

/* Adds the link to the path. False if it is closed, starts elsewhere or makes a loop. */
bool oracle_extend(const struct oracle *oracle, struct oracle_path *path, size_t link);
bool oracle_disjoint(const struct oracle_path *a, const struct oracle_path *b, bool nodes);

bool oracle_path(const struct oracle *oracle, const struct oracle_query *query,
		 struct oracle_path *best);
struct cspf_failure oracle_explain(const struct oracle *oracle, const struct oracle_query *query);
/* Gives the two paths' total cost and length. */
bool oracle_pair(const struct oracle *oracle, const struct oracle_query *query, bool nodes,
		 struct oracle_path *total);
