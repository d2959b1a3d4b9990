/* Giving a leaf its place in the LSP: here, or on a branch that admits it. */
#pragma once

#include "lsp/report.h"
#include "route/planner.h"

/* Routes and unmarks the marked leaves of `in`, which are new or have a new `asked`. */
void graft_marked(struct in_path *in, struct planner *planner, struct report *report);
/* With the route already chosen. To change branch, the leaf is replaced: returns it, or NULL. */
struct leaf *graft_place(struct leaf *leaf, const struct route_choice *choice,
			 struct report *report);
/* The route that the leaf would get now. */
bool graft_choose(const struct leaf *leaf, struct planner *planner, struct route_choice *choice,
		  struct cause *cause);
