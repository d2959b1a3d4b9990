/*
 * A hop is a neighbour and the labels above the innermost one, perhaps with a guard and another hop
 * as its backup. Entries share it and name it by a small index, so that an entry is one word.
 */
#pragma once

#include "guards.h"
#include "neighbors.h"

/* NULL without memory. It goes with free(), after its last hop. */
struct dp_hops *dp_hops_new(void);

/* Makes the ACTION_SEND that stands for a hop, until it is released. `backup` may be NULL. */
bool dp_hop_acquire(struct dataplane *dp, const struct fwd_hop *hop,
		    const struct fwd_backup *backup, union action *out, struct text *error);
void dp_hop_release(struct dataplane *dp, union action send);
/* Where its packets go now: to the backup, once its guard is tripped. */
struct fwd_hop dp_hop_expand(const struct dataplane *dp, union action send);
/* NULL unless it is an ACTION_SEND with a backup. */
const struct dp_guard *dp_hop_guard(const struct dataplane *dp, union action action);
/* Of one that has a guard: the ACTION_SEND that it becomes. */
union action dp_hop_backup(const struct dataplane *dp, union action send);
bool dp_hop_equal(const struct fwd_hop *a, const struct fwd_hop *b);

/* Must come before the tc program is given the action. */
void dp_hop_prepare_for_program(struct dataplane *dp, union action send);
/* Tells the tc program of a change in the neighbour or its link. */
void dp_hops_publish(struct dataplane *dp, const struct dp_neighbor *neighbor);
/* A frame from the slow path, from its type on. */
void dp_hops_take_frame(struct dataplane *dp, uint16_t index, struct span rest);

/* If an action of the last run names a hop, that is left as it is until the sweep. */
void dp_hop_inherit(struct dataplane *dp, union action action);
void dp_hops_sweep(struct dataplane *dp);
