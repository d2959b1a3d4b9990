/* Walks over a roster that changes under them, against a count of what each walk has seen. */
#include "../testing.h"

#include "rsvpd/base/roster.h"

#define ITEMS 40
#define WALKS 3

struct item {
	struct list link;
	uint64_t added; /* the step in which it joined */
};

struct walker {
	struct roster_walk walk;
	uint64_t started, last_seen; /* `last_seen` is the `added` of an item */
};

/* A walk goes by age, and skips no item that was there when it started and still is. */
static void step_and_check(struct walker *walker, const struct item items[ITEMS])
{
	struct list *link = roster_walk_next(&walker->walk);
	uint64_t seen = link ? container_of(link, struct item, link)->added : UINT64_MAX;

	assert_true(!link || list_is_linked(link));
	assert_int_equal(roster_walk_is_active(&walker->walk), link != NULL);
	assert_true(seen > walker->last_seen);
	for (const struct item *item = items; item < items + ITEMS; item++)
		if (list_is_linked(&item->link) && item->added < walker->started)
			assert_false(item->added > walker->last_seen && item->added < seen);
	walker->last_seen = seen;
}

static void walks_see_each_lasting_item_once(void **state UNUSED)
{
	struct walker walkers[WALKS] = { 0 };
	struct item items[ITEMS] = { 0 };
	struct roster roster;
	uint64_t seed = 1;
	size_t count = 0;

	roster_init(&roster);
	for (uint64_t step = 1; step < 100000; step++) {
		struct walker *walker = &walkers[random_below(&seed, WALKS)];
		struct item *item = &items[random_below(&seed, ITEMS)];

		if (!roster_walk_is_active(&walker->walk) || !random_below(&seed, 200)) {
			roster_walk_start(&walker->walk, &roster);
			walker->started = step;
			walker->last_seen = 0;
		} else if (random_below(&seed, 2)) {
			step_and_check(walker, items);
		} else if (list_is_linked(&item->link)) {
			roster_remove(&roster, &item->link);
			count--;
		} else {
			roster_add(&roster, &item->link);
			item->added = step;
			count++;
		}
		assert_int_equal(roster.count, count);
	}
}

static void a_stopped_walk_gives_nothing(void **state UNUSED)
{
	struct roster_walk walk = { 0 };
	struct roster roster;
	struct list item;

	roster_init(&roster);
	roster_add(&roster, &item);
	assert_null(roster_walk_next(&walk));
	roster_walk_start(&walk, &roster);
	roster_walk_stop(&walk);
	assert_null(roster_walk_next(&walk));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(walks_see_each_lasting_item_once),
		cmocka_unit_test(a_stopped_walk_gives_nothing),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
