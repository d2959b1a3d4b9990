/* The bandwidth of one outgoing link, booked at eight priorities of which 0 is the highest. */
#pragma once

#include "rsvpd/te/ted.h"

/* held_bps[p] is what is held at priority p or higher, so it never falls as p grows. */
struct te_share {
	uint64_t held_bps[TE_PRIORITIES];
};

struct te_pool {
	uint64_t capacity_bps; /* or BANDWIDTH_UNLIMITED */
	struct te_share booked;
};

/* Adds an LSP to those that share one reservation, which is as large as the largest of them. */
void te_share_include(struct te_share *share, uint64_t bps, uint8_t hold_priority);

/* Puts one state of a shared reservation in the place of another. */
void te_pool_replace(struct te_pool *pool, const struct te_share *before,
		     const struct te_share *after);
/* What an LSP with this setup priority could have, by preemption if need be. */
uint64_t te_pool_unreserved(const struct te_pool *pool, uint8_t priority);
/* How much more is booked than the link has. */
uint64_t te_pool_excess(const struct te_pool *pool);

struct te_candidate {
	void *owner;
	uint64_t bps;	    /* what preempting it frees */
	uint8_t expendable; /* the higher, the sooner it goes */
};

/* In a larger rank the victims are still the fewest, but several may free more than the least. */
#define TE_EXACT_RANK_MAX 12

/*
 * Chooses whom to preempt to free `need_bps`: nobody while the more expendable would do, within a
 * rank as few as possible and then as little as it can, and nobody who turns out not to be needed.
 * Moves the victims to the front and returns their number, which is 0 if all together fall short.
 */
size_t te_choose_victims(struct te_candidate *candidates, size_t count, uint64_t need_bps);
