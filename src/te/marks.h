/*
 * The constraints and marks of one computation, and the one verdict on a link that they add up to.
 */
#pragma once

#include "rsvpd/base/list.h"
#include "rsvpd/base/table.h"
#include "rsvpd/te/cspf.h"

/*
 * A link's obstacle is 0 if it can be used, and otherwise the higher, the earlier its reason comes
 * in enum cspf_cut and the less bandwidth it has left. So the path whose worst obstacle is lowest
 * tells which constraint cut the graph.
 */
#define OBSTACLE_NONE 0

struct marks {
	const struct ted *ted;
	struct te_constraints constraints;
	uint64_t epoch; /* a node's or link's mark counts only if it carries this */
	/* Rises whenever a link's obstacle may have fallen, which voids the searches so far. */
	uint64_t openings;
	bool has_searches; /* since the last opening; without any, none need be looked for */
	bool usable; /* false before the first computation, and once memory has run out in one */
	uint64_t presumed_bps; /* the credit of every link */
	struct node_mark *nodes;
	struct link_mark *links;
	size_t node_capacity, link_capacity;
	struct table srlgs;
	struct list srlg_list;
};

void marks_init(struct marks *marks, const struct ted *ted);
void marks_release(struct marks *marks);

uint64_t marks_obstacle(const struct marks *marks, const struct te_link *link);
struct cspf_failure marks_failure_of(uint64_t obstacle);
