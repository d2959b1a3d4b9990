/*
 * A hop is a neighbour and the labels above the innermost one. Entries share it and name it by a
 * small index, so that an entry is one word, and one write redirects every LSP that takes the hop.
 */
#pragma once

#include "neighbors.h"

/* NULL without memory. It goes with free(), after its last hop. */
struct dp_hops *dp_hops_new(void);

/* Makes the ACTION_SEND that stands for a hop, until it is released. */
bool dp_hop_acquire(struct dataplane *dp, const struct fwd_hop *hop, union action *out,
		    struct text *error);
void dp_hop_release(struct dataplane *dp, union action send);
/* The reverse of acquiring. */
struct fwd_hop dp_hop_expand(const struct dataplane *dp, union action send);

/* Must come before the tc program is given the action. */
void dp_hop_prepare_for_program(struct dataplane *dp, union action send);
/* Tells the tc program of a change in the neighbour or its link. */
void dp_hops_publish(struct dataplane *dp, const struct dp_neighbor *neighbor);
/* A frame from the slow path, from its type on. */
void dp_hops_take_frame(struct dataplane *dp, uint16_t index, struct span rest);

/* If an action of the last run names a hop, that is left as it is until the sweep. */
void dp_hop_inherit(struct dataplane *dp, union action action);
void dp_hops_sweep(struct dataplane *dp);
