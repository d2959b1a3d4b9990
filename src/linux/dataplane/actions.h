/* What an entry does, boiled down to the one word that both back ends work from. */
#pragma once

#include "state.h"

/*
 * `old` is the action that it will replace. If both are trees, the old one is rewritten in place at
 * once, and gains a reference. Either way the caller releases each.
 */
bool dp_action_acquire(struct dataplane *dp, const struct fwd_entry *entry, union action old,
		       union action *out, struct text *error);
void dp_action_release(struct dataplane *dp, union action action);

/* Of an ACTION_REPLICATE. */
const union action *dp_action_branches(const struct dataplane *dp, union action tree, size_t *count,
				       bool *delivers);
/* NULL if it can forward now. A tree always can: a branch that cannot is left out. */
const char *dp_action_obstacle(const struct dataplane *dp, union action action);
/* The largest payload that all its links carry under their labels. */
uint32_t dp_action_mtu(const struct dataplane *dp, union action action);

/* Keeps clear of the numbers and hops of the last run's trees, and in the end removes those. */
void dp_trees_inherit(struct dataplane *dp);
void dp_trees_sweep(struct dataplane *dp);
/* As in struct fwd_ops. */
bool dp_trees_would_prune(const struct dataplane *dp, const struct fwd_entry *entry);
