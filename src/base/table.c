/* While the table grows, a hash lives in its old bucket until that bucket has been moved. */
#include "rsvpd/base/table.h"

#include <stdlib.h>

#define FIRST_SIZE 16
#define BUCKETS_MOVED_PER_INSERT 4

static struct table_node **bucket_of(const struct table *table, uint64_t hash)
{
	size_t old_index = hash & table->mask >> 1;

	if (!table->buckets)
		return (struct table_node **)&table->only_bucket;
	if (table->old_buckets && old_index >= table->old_moved)
		return &table->old_buckets[old_index];
	return &table->buckets[hash & table->mask];
}

static void push(struct table_node **bucket, struct table_node *node)
{
	node->next = *bucket;
	*bucket = node;
}

static void move_chain(struct table *table, struct table_node **chain)
{
	while (*chain) {
		struct table_node *node = *chain;

		*chain = node->next;
		push(&table->buckets[node->hash & table->mask], node);
	}
}

static void continue_growing(struct table *table)
{
	for (int i = 0; i < BUCKETS_MOVED_PER_INSERT; i++)
		move_chain(table, &table->old_buckets[table->old_moved++]);
	if (table->old_moved > table->mask >> 1) {
		free(table->old_buckets);
		table->old_buckets = NULL;
	}
}

static void start_growing(struct table *table)
{
	size_t size = table->buckets ? (table->mask + 1) * 2 : FIRST_SIZE;
	struct table_node **buckets = calloc(size, sizeof(struct table_node *));

	if (!buckets)
		return;
	table->old_buckets = table->buckets;
	table->old_moved = 0;
	table->buckets = buckets;
	table->mask = size - 1;
	move_chain(table, &table->only_bucket);
}

void table_insert(struct table *table, struct table_node *node, uint64_t hash)
{
	if (table->old_buckets)
		continue_growing(table);
	else if (table->count > table->mask)
		start_growing(table);
	node->hash = hash;
	push(bucket_of(table, hash), node);
	table->count++;
}

void table_remove(struct table *table, struct table_node *node)
{
	struct table_node **link = bucket_of(table, node->hash);

	while (*link != node)
		link = &(*link)->next;
	*link = node->next;
	if (--table->count)
		return;
	free(table->buckets);
	free(table->old_buckets);
	*table = (struct table){ 0 };
}

static struct table_node *first_match(struct table_node *node, uint64_t hash)
{
	while (node && node->hash != hash)
		node = node->next;
	return node;
}

struct table_node *table_first(const struct table *table, uint64_t hash)
{
	return first_match(*bucket_of(table, hash), hash);
}

struct table_node *table_next(const struct table_node *node)
{
	return first_match(node->next, node->hash);
}

void table_prefetch(const struct table *table, uint64_t hash)
{
	__builtin_prefetch(bucket_of(table, hash));
}

void table_prefetch_chain(const struct table *table, uint64_t hash)
{
	__builtin_prefetch(*bucket_of(table, hash));
}
