/* The hash table against an array of flags, as it grows, empties, and runs out of memory. */
#include "../testing.h"

#include "rsvpd/base/table.h"

#define ENTRIES 3000
#define ENTRIES_PER_HASH 3

struct entry {
	bool is_in;
	struct table_node node;
};

static unsigned calloc_failures;

/* The linker's --wrap gives these their names. */
void *__real_calloc(size_t count, size_t size);
void *__wrap_calloc(size_t count, size_t size);

void *__wrap_calloc(size_t count, size_t size)
{
	if (!calloc_failures)
		return __real_calloc(count, size);
	calloc_failures--;
	return NULL;
}

static uint64_t hash_of(size_t index)
{
	uint64_t seed = index / ENTRIES_PER_HASH;

	return random_next(&seed);
}

static void check_lookup(const struct table *table, const struct entry *entries, size_t index)
{
	unsigned found = 0;

	table_for_each_match (struct entry, entry, table, hash_of(index), node) {
		assert_true(entry->is_in);
		assert_int_equal(hash_of((size_t)(entry - entries)), hash_of(index));
		found += entry == &entries[index];
	}
	assert_int_equal(found, entries[index].is_in);
}

static void set_membership(struct table *table, struct entry *entries, size_t index, bool is_in)
{
	size_t count = table->count + is_in - entries[index].is_in;

	if (is_in && !entries[index].is_in)
		table_insert(table, &entries[index].node, hash_of(index));
	else if (!is_in && entries[index].is_in)
		table_remove(table, &entries[index].node);
	entries[index].is_in = is_in;
	assert_int_equal(table->count, count);
}

static void churn(uint64_t seed, bool short_of_memory)
{
	static struct entry entries[ENTRIES];
	struct table table = { 0 };
	size_t steps = random_below(&seed, 4 * ENTRIES);

	while (steps--) {
		size_t index = random_below(&seed, ENTRIES);

		if (short_of_memory && !random_below(&seed, 300))
			calloc_failures = 150;
		set_membership(&table, entries, index, random_below(&seed, 4));
		check_lookup(&table, entries, index);
		check_lookup(&table, entries, random_below(&seed, ENTRIES));
	}
	calloc_failures = 0;
	assert_true(short_of_memory || table.count <= table.mask + 1);
	for (size_t index = 0; index < ENTRIES; index++) {
		check_lookup(&table, entries, index);
		set_membership(&table, entries, index, false);
	}
	assert_null(table.buckets);
	assert_null(table.old_buckets);
}

static void it_finds_what_was_put_in_and_nothing_else(void **state UNUSED)
{
	for (uint64_t seed = 0; seed < 20; seed++)
		churn(seed, false);
}

static void it_loses_nothing_when_it_cannot_grow(void **state UNUSED)
{
	for (uint64_t seed = 0; seed < 20; seed++)
		churn(seed, true);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(it_finds_what_was_put_in_and_nothing_else),
		cmocka_unit_test(it_loses_nothing_when_it_cannot_grow),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
