/*
 * Routing the leaves of one LSP: CSPF turns loose and abstract hops into strict ones where the TE
 * database knows them, and then ero_leave() finds the neighbour. Leaves planned together share one
 * search. Only one planner may be in use at a time.
 */
#pragma once

#include "route/ero.h"

/*
 * For whoever plans the whole way. A midpoint has the Path to go by, and expands just the next hop.
 */
struct planner_policy {
	bool cspf;
	unsigned hop_limit;
	enum disjointness leave_room; /* for a standby path: choose the first of a disjoint pair */
	bool links_only;	      /* no forwarding adjacency of ours */
	bool verifies; /* strict hops must be in the database, and meet the constraints */
	void (*constrain)(const struct head *head, struct cspf *cspf,
			  bool heeds_hints); /* optional */
};

struct planner {
	struct lsp *lsp;
	const struct planner_policy *policy; /* NULL at a midpoint */
	bool insists_on_hints;		     /* no path, rather than one that a hint warns of */
	bool replaces_leaves;		     /* those that are `moving` need not stay in the tree */
	bool keeps_dictated; /* a marked leaf binds the others if we had no say in its route */
	/* Puts off finding what the session's other LSPs hold, until a route depends on that. */
	bool presumes_credit;

	bool prepared, heeds_hints;
};

static inline struct planner planner_for(struct lsp *lsp, const struct planner_policy *policy)
{
	return (struct planner){ .lsp = lsp, .policy = policy };
}

/*
 * The LSP's marked leaves do not bind the new route; the others do, so that there is no re-merge.
 */
bool planner_choose(struct planner *planner, const struct addr *destination, struct span asked,
		    struct route_choice *choice, struct cause *cause);
/* Whether an IGP has yet to put this router into the TE database. */
bool planner_awaits_database(const struct engine *engine, enum addr_family family);
