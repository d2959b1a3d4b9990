/*
 * An intrusive hash table. It grows by moving a few buckets at each insertion, so no insertion
 * stalls, and none fails: without memory the chains get longer. Zeroed, it is empty. It owns only
 * its buckets, and gives them back when the last node leaves.
 */
#pragma once

#include "rsvpd/base/util.h"

struct table_node {
	struct table_node *next;
	uint64_t hash;
};

struct table {
	struct table_node **buckets; /* NULL while `only_bucket` serves */
	struct table_node *only_bucket;
	size_t mask;
	struct table_node **old_buckets; /* half the size, emptied from the front */
	size_t old_moved;
	size_t count;
};

void table_insert(struct table *table, struct table_node *node, uint64_t hash);
void table_remove(struct table *table, struct table_node *node);
/* The nodes with this hash, in no fixed order. The caller compares the keys. */
struct table_node *table_first(const struct table *table, uint64_t hash);
struct table_node *table_next(const struct table_node *node);
/* For a lookup that is soon to come, the processor fetches the bucket, and then its first node. */
void table_prefetch(const struct table *table, uint64_t hash);
void table_prefetch_chain(const struct table *table, uint64_t hash);

static inline void *table_item(struct table_node *node, size_t offset)
{
	return node ? (char *)node - offset : NULL;
}

/* NOLINTBEGIN(bugprone-macro-parentheses): the arguments are declared here. */
#define table_for_each_match(type, item, table, hash, member)                                      \
	for (type *item = table_item(table_first(table, hash), offsetof(type, member)); item;      \
	     item = table_item(table_next(&item->member), offsetof(type, member)))
/* NOLINTEND(bugprone-macro-parentheses) */
