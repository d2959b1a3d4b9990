/*
 * Dijkstra's algorithm, run only as far as each question needs and resumed for the next. Its user
 * says where one can go from a router and at what cost, which must never fall along a trail.
 */
#pragma once

#include "rsvpd/te/cspf.h"

#define SEARCH_UNLIMITED 0

/* The best way known to a router, or with a hop limit one of several that trade cost for links. */
struct trail {
	uint64_t cost;
	uint32_t hops;
	uint32_t previous; /* the trail that it extends */
	const struct te_node *node;
	const struct te_link *link; /* its last; NULL at the source */
	uint32_t node_number;
	uint32_t sibling; /* the next dearer trail to the same router */
	bool beaten;
};

struct search;

/* Calls search_offer() for each way on from `node`, which was reached at `cost`. */
typedef void search_expander(struct search *search, const struct te_node *node, uint64_t cost,
			     void *context);

struct search_plan {
	const struct te_node *source;
	unsigned hop_limit; /* or SEARCH_UNLIMITED */
	search_expander *expand;
	void *context;
};

/* Zeroed, it is idle and owns nothing. Trails go by their place in `trails`, where 0 is none. */
struct search {
	struct search_plan plan;
	bool out_of_memory;
	uint32_t *cheapest; /* by node number */
	size_t node_capacity;
	struct trail *trails;
	size_t trail_count, trail_capacity;
	struct heap_entry *heap; /* the trails that are yet to be extended */
	size_t heap_count, heap_capacity;
	uint32_t extending;
};

void search_start(struct search *search, const struct ted *ted, const struct search_plan *plan);
void search_release(struct search *search);

/* For an expander: `link` leads on to `node`, at this cost from the source. */
void search_offer(struct search *search, const struct te_link *link, const struct te_node *node,
		  uint64_t cost);

/*
 * The best trail to the node; NULL if there is none, or no memory. It is valid until the search
 * goes on, but the same node can be asked for again at no cost.
 */
const struct trail *search_reach(struct search *search, const struct te_node *node);
/* As search_reach(), for the nearest router in the prefix; of equals, that with the lowest ID. */
const struct trail *search_reach_prefix(struct search *search, const struct ted *ted,
					const struct prefix *target);
/* The best trail to the node so far, without searching on. NULL if there is none yet. */
const struct trail *search_peek(const struct search *search, const struct te_node *node);

static inline const struct trail *search_previous(const struct search *search,
						  const struct trail *trail)
{
	return &search->trails[trail->previous];
}

/* False if the trail has more links than a path can hold. */
bool search_write_path(const struct search *search, const struct trail *trail, struct te_path *out);
