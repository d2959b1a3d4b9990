/* RFC 4875 section 18: a tree that runs back into itself. */
#pragma once

#include "p2mp/s2l.h"

/* Refuses the fresh leaves of a Path if they join a branch that a sibling has. */
void remerge_check(struct in_path *in);
/*
 * For a "re-merge detected" about the marked leaves of `out`. Returns whether this router caused
 * it, and has dealt with them. `listed` are all the leaves that the error names.
 */
bool remerge_repair(struct out_path *out, const struct s2l_list *listed,
		    const struct addr *detector);
/* Whether an older sibling already sends the LSP's packets down the branch. */
bool remerge_mutes(const struct branch *branch);
