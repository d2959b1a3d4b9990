/* Booking at eight priorities, and the choice of victims against a search of all subsets. */
#include "network.h"

#include "rsvpd/te/booking.h"

#define RANKS 3
#define CANDIDATES_MAX 40

static const struct te_share nothing;

static void book(struct te_pool *pool, uint64_t bps, uint8_t hold_priority)
{
	struct te_share share = nothing;

	te_share_include(&share, bps, hold_priority);
	te_pool_replace(pool, &nothing, &share);
}

static void booking_is_invisible_to_higher_priorities(void **state)
{
	struct te_pool pool = { .capacity_bps = 100 };

	(void)state;
	book(&pool, 30, 2);
	book(&pool, 50, 7);
	assert_int_equal(te_pool_unreserved(&pool, 1), 100);
	assert_int_equal(te_pool_unreserved(&pool, 2), 70);
	assert_int_equal(te_pool_unreserved(&pool, 6), 70);
	assert_int_equal(te_pool_unreserved(&pool, 7), 20);
	assert_int_equal(te_pool_excess(&pool), 0);

	pool.capacity_bps = 60;
	assert_int_equal(te_pool_unreserved(&pool, 7), 0);
	assert_int_equal(te_pool_excess(&pool), 20);
}

static void shared_reservation_is_booked_once(void **state)
{
	struct te_pool pool = { .capacity_bps = 100 };
	struct te_share old = nothing;
	struct te_share both;

	(void)state;
	te_share_include(&old, 60, 5);
	te_pool_replace(&pool, &nothing, &old);
	both = old;
	te_share_include(&both, 40, 3);
	te_pool_replace(&pool, &old, &both);
	assert_int_equal(te_pool_unreserved(&pool, 3), 60);
	assert_int_equal(te_pool_unreserved(&pool, 5), 40);

	te_pool_replace(&pool, &both, &nothing);
	assert_memory_equal(&pool.booked, &nothing, sizeof(nothing));
}

static void unlimited_stays_unlimited(void **state)
{
	struct te_pool pool = { .capacity_bps = BANDWIDTH_UNLIMITED };

	(void)state;
	book(&pool, BANDWIDTH_MAX, 0);
	assert_int_equal(te_pool_unreserved(&pool, 7), BANDWIDTH_UNLIMITED);
	assert_int_equal(te_pool_excess(&pool), 0);
}

static void huge_victims_do_not_overflow(void **state)
{
	struct te_candidate candidates[] = { { .bps = UINT64_MAX - 1 },
					     { .bps = UINT64_MAX - 2 },
					     { .bps = 2 } };

	(void)state;
	assert_int_equal(te_choose_victims(NULL, 0, 1), 0);
	assert_int_equal(te_choose_victims(candidates, ARRAY_SIZE(candidates), UINT64_MAX), 2);
	assert_int_equal(candidates[0].bps, UINT64_MAX - 2);
	assert_int_equal(candidates[1].bps, 2);
}

static void large_rank_spares_its_large_members(void **state)
{
	struct te_candidate candidates[TE_EXACT_RANK_MAX * 2];

	(void)state;
	for (size_t i = 0; i < ARRAY_SIZE(candidates); i++)
		candidates[i] = (struct te_candidate){ .bps = i % 3 ? 100 : 60 };
	assert_int_equal(te_choose_victims(candidates, ARRAY_SIZE(candidates), 115), 2);
	assert_int_equal(candidates[0].bps + candidates[1].bps, 120);
}

/* For each rank, the most important first, the number of victims and then their bandwidth. */
struct damage {
	uint64_t measures[RANKS * 2];
	uint64_t freed_bps;
};

static struct damage damage_of(const struct te_candidate *candidates, uint64_t subset)
{
	struct damage damage = { 0 };

	for (; subset; subset >>= 1, candidates++) {
		if (subset & 1) {
			damage.measures[candidates->expendable * 2]++;
			damage.measures[candidates->expendable * 2 + 1] += candidates->bps;
			damage.freed_bps += candidates->bps;
		}
	}
	return damage;
}

static bool is_milder(const struct damage *a, const struct damage *b)
{
	for (size_t i = 0; i < ARRAY_SIZE(a->measures); i++)
		if (a->measures[i] != b->measures[i])
			return a->measures[i] < b->measures[i];
	return false;
}

/* None if no subset frees enough. */
static struct damage least_damage(const struct te_candidate *candidates, size_t count,
				  uint64_t need_bps)
{
	struct damage least = { 0 };

	for (uint64_t subset = 0; subset < UINT64_C(1) << count; subset++) {
		struct damage damage = damage_of(candidates, subset);

		if (damage.freed_bps >= need_bps &&
		    (least.freed_bps < need_bps || is_milder(&damage, &least)))
			least = damage;
	}
	return least;
}

/* Returns a need that they can mostly meet. */
static uint64_t invent(uint64_t *random, struct te_candidate *candidates, size_t count,
		       size_t ranks)
{
	uint64_t total_bps = 0;

	for (size_t i = 0; i < count; i++) {
		candidates[i].owner = &candidates[i];
		candidates[i].bps = random_below(random, 60);
		candidates[i].expendable = (uint8_t)random_below(random, ranks);
		total_bps += candidates[i].bps;
	}
	return random_below(random, total_bps + 10);
}

/* Chooses from a copy, which must come back as a permutation, with no needless victim. */
static struct damage choose(const struct te_candidate *candidates, size_t count, uint64_t need_bps)
{
	struct te_candidate copy[CANDIDATES_MAX];
	struct damage damage;
	uint64_t seen = 0;
	size_t victims;

	memcpy(copy, candidates, count * sizeof(*copy));
	victims = te_choose_victims(copy, count, need_bps);
	damage = damage_of(copy, (UINT64_C(1) << victims) - 1);
	for (size_t i = 0; i < count; i++) {
		const struct te_candidate *original = copy[i].owner;

		assert_int_equal(copy[i].bps, original->bps);
		seen |= UINT64_C(1) << (original - candidates);
		if (i < victims)
			assert_in_range(need_bps, damage.freed_bps - copy[i].bps + 1,
					damage.freed_bps);
	}
	assert_int_equal(seen, (UINT64_C(1) << count) - 1);
	return damage;
}

static void victims_do_the_least_damage(void **state)
{
	struct te_candidate candidates[TE_EXACT_RANK_MAX];
	uint64_t random = 1;

	(void)state;
	for (size_t trial = 0; trial < 2000; trial++) {
		size_t count = random_below(&random, TE_EXACT_RANK_MAX + 1);
		uint64_t need_bps = invent(&random, candidates, count, 1 + trial % RANKS);
		struct damage least = least_damage(candidates, count, need_bps);
		struct damage damage = choose(candidates, count, need_bps);

		assert_memory_equal(&damage, &least, sizeof(damage));
	}
}

static void victims_of_a_large_rank_are_the_fewest(void **state)
{
	struct te_candidate candidates[TE_EXACT_RANK_MAX + 1];
	uint64_t random = 2;

	(void)state;
	for (int trial = 0; trial < 200; trial++) {
		uint64_t need_bps = invent(&random, candidates, ARRAY_SIZE(candidates), 1);
		struct damage least = least_damage(candidates, ARRAY_SIZE(candidates), need_bps);
		struct damage damage = choose(candidates, ARRAY_SIZE(candidates), need_bps);

		assert_int_equal(damage.measures[0], least.measures[0]);
		if (least.measures[0] == 1)
			assert_int_equal(damage.freed_bps, least.freed_bps);
	}
}

static void many_important_candidates_are_spared_while_others_would_do(void **state)
{
	struct te_candidate candidates[CANDIDATES_MAX];
	uint64_t random = 3;

	(void)state;
	for (int trial = 0; trial < 2000; trial++) {
		uint64_t need_bps = invent(&random, candidates, CANDIDATES_MAX, 2);
		struct damage all = damage_of(candidates, (UINT64_C(1) << CANDIDATES_MAX) - 1);
		struct damage damage = choose(candidates, CANDIDATES_MAX, need_bps);

		assert_int_equal(damage.freed_bps >= need_bps, all.freed_bps >= need_bps);
		if (all.measures[3] >= need_bps)
			assert_int_equal(damage.measures[0], 0);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(booking_is_invisible_to_higher_priorities),
		cmocka_unit_test(shared_reservation_is_booked_once),
		cmocka_unit_test(unlimited_stays_unlimited),
		cmocka_unit_test(huge_victims_do_not_overflow),
		cmocka_unit_test(large_rank_spares_its_large_members),
		cmocka_unit_test(victims_do_the_least_damage),
		cmocka_unit_test(victims_of_a_large_rank_are_the_fewest),
		cmocka_unit_test(many_important_candidates_are_spared_while_others_would_do),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
