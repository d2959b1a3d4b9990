/* The sums of admission control, and the choice of victims (RFC 3209 section 4.7.3). */
#include "rsvpd/te/booking.h"

#include "rsvpd/base/bandwidth.h"

#include <stdlib.h>

static uint64_t minus_or_zero(uint64_t a, uint64_t b)
{
	return a > b ? a - b : 0;
}

void te_share_include(struct te_share *share, uint64_t bps, uint8_t hold_priority)
{
	for (size_t priority = hold_priority; priority < TE_PRIORITIES; priority++)
		share->held_bps[priority] = MAX(share->held_bps[priority], bps);
}

void te_pool_replace(struct te_pool *pool, const struct te_share *before,
		     const struct te_share *after)
{
	for (size_t priority = 0; priority < TE_PRIORITIES; priority++)
		pool->booked.held_bps[priority] +=
			after->held_bps[priority] - before->held_bps[priority];
}

uint64_t te_pool_unreserved(const struct te_pool *pool, uint8_t priority)
{
	if (pool->capacity_bps == BANDWIDTH_UNLIMITED)
		return BANDWIDTH_UNLIMITED;
	return minus_or_zero(pool->capacity_bps, pool->booked.held_bps[priority]);
}

uint64_t te_pool_excess(const struct te_pool *pool)
{
	return minus_or_zero(pool->booked.held_bps[TE_LOWEST_PRIORITY], pool->capacity_bps);
}

/* The victims so far, at the front of the candidates, and what they leave to be freed. */
struct choice {
	struct te_candidate *victims;
	size_t count;
	uint64_t need_bps;
};

/* The candidates that are equally expendable, largest first, and what is wanted of them. */
struct rank {
	struct te_candidate *members;
	size_t size;
	size_t wanted;	    /* the fewest that will do */
	uint64_t slack_bps; /* what that many of the largest would free beyond the need */
};

/* It disturbs the candidates before this one, so victims are taken from front to back. */
static void take(struct choice *choice, struct te_candidate *candidate)
{
	struct te_candidate victim = *candidate;

	*candidate = choice->victims[choice->count];
	choice->victims[choice->count++] = victim;
	choice->need_bps = minus_or_zero(choice->need_bps, victim.bps);
}

/* False if the members whose bits are set are the wrong number or free too little. */
static bool subset_slack(const struct rank *rank, unsigned subset, uint64_t *slack_bps)
{
	if ((size_t)__builtin_popcount(subset) != rank->wanted)
		return false;
	*slack_bps = rank->slack_bps;
	for (size_t i = 0; subset; subset &= subset - 1, i++) {
		uint64_t less_bps = rank->members[i].bps - rank->members[__builtin_ctz(subset)].bps;

		if (less_bps > *slack_bps)
			return false;
		*slack_bps -= less_bps;
	}
	return true;
}

static void take_tightest_subset(struct choice *choice, const struct rank *rank)
{
	unsigned best = (1U << rank->wanted) - 1;
	uint64_t best_slack_bps = rank->slack_bps;
	uint64_t slack_bps;

	for (unsigned subset = best + 1; best_slack_bps && subset < 1U << rank->size; subset++) {
		if (subset_slack(rank, subset, &slack_bps) && slack_bps < best_slack_bps) {
			best = subset;
			best_slack_bps = slack_bps;
		}
	}
	for (; best; best &= best - 1)
		take(choice, &rank->members[__builtin_ctz(best)]);
}

/*
 * Slides a window of as many members as are still wanted toward the small ones for as long as it
 * frees enough, and takes its largest. So each victim is as small as those before it allow.
 */
static void take_by_sliding(struct choice *choice, const struct rank *rank)
{
	struct te_candidate *first = rank->members;
	struct te_candidate *beyond = first + rank->wanted;
	uint64_t slack_bps = rank->slack_bps;

	while (first < beyond) {
		if (beyond < rank->members + rank->size && first->bps - beyond->bps <= slack_bps) {
			slack_bps -= first->bps - beyond->bps;
			beyond++;
		} else {
			take(choice, first);
		}
		first++;
	}
}

/* Together the members free at least `need_bps`, which is not 0. */
static void take_from_rank(struct choice *choice, struct te_candidate *members, size_t size,
			   uint64_t need_bps)
{
	struct rank rank = { .members = members, .size = size };

	while (members[rank.wanted].bps < need_bps)
		need_bps -= members[rank.wanted++].bps;
	rank.slack_bps = members[rank.wanted++].bps - need_bps;
	/* The tightest fit is a subset-sum problem, which only a small rank can afford. */
	if (size <= TE_EXACT_RANK_MAX)
		take_tightest_subset(choice, &rank);
	else
		take_by_sliding(choice, &rank);
}

static uint64_t shortfall(const struct te_candidate *candidates, size_t count, uint64_t need_bps)
{
	for (size_t i = 0; i < count && need_bps; i++)
		need_bps = minus_or_zero(need_bps, candidates[i].bps);
	return need_bps;
}

static int important_then_large_first(const void *left, const void *right)
{
	const struct te_candidate *a = left;
	const struct te_candidate *b = right;

	if (a->expendable != b->expendable)
		return a->expendable - b->expendable;
	return (a->bps < b->bps) - (a->bps > b->bps);
}

/* From the most important down, a rank gives only what all the ranks after it could not. */
size_t te_choose_victims(struct te_candidate *candidates, size_t count, uint64_t need_bps)
{
	struct choice choice = { .victims = candidates, .need_bps = need_bps };

	if (!need_bps || shortfall(candidates, count, need_bps))
		return 0;
	qsort(candidates, count, sizeof(*candidates), important_then_large_first);
	for (size_t start = 0, end = 0; choice.need_bps; start = end) {
		uint64_t due_bps;

		while (end < count && candidates[end].expendable == candidates[start].expendable)
			end++;
		due_bps = shortfall(candidates + end, count - end, choice.need_bps);
		if (due_bps)
			take_from_rank(&choice, candidates + start, end - start, due_bps);
	}
	return choice.count;
}
