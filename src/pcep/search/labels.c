/* An array of labels, with a hash table by node and a binary heap by cost, both of indexes. */
#include "search/labels.h"

#include <stdlib.h>

#define FIRST_CAPACITY 64

static uint32_t *bucket_of(const struct labels *labels, const struct addr *node)
{
	return &labels->buckets[hash_bytes(labels->key, node->bytes, addr_size(node)) &
				(labels->capacity - 1)];
}

void labels_clear(struct labels *labels)
{
	for (uint32_t i = 0; i < labels->count; i++) {
		free(labels->all[i].storage);
		*bucket_of(labels, &labels->all[i].node) = LABEL_NONE;
	}
	labels->count = labels->heap_count = 0;
}

void labels_release(struct labels *labels)
{
	for (uint32_t i = 0; i < labels->count; i++)
		free(labels->all[i].storage);
	free(labels->all);
	free(labels->heap);
}

/* Of two ways that cost the same, the one with fewer links is the cheaper. */
static int compare_costs(const struct labels *labels, const struct label *a, const struct label *b)
{
	enum pcep_metric metric = a->costs[labels->objective] == b->costs[labels->objective]
					  ? PCEP_METRIC_HOPS
					  : labels->objective;

	return (a->costs[metric] > b->costs[metric]) - (a->costs[metric] < b->costs[metric]);
}

/* Whether whatever completes `b` completes `a` at least as well. */
static bool beats(const struct labels *labels, const struct label *a, const struct label *b)
{
	if (!addr_equal(&a->node, &b->node) || !addr_equal(&a->pce, &b->pce) ||
	    compare_costs(labels, a, b) > 0 || a->stage < b->stage || a->once & ~b->once)
		return false;
	for (enum pcep_metric metric = 0; metric < PCEP_METRICS; metric++)
		if (labels->tracked & PCEP_METRIC_BIT(metric) &&
		    a->costs[metric] > b->costs[metric])
			return false;
	return true;
}

bool labels_beat(struct labels *labels, const struct label *offer)
{
	labels->steps++;
	for (uint32_t i = labels->count ? *bucket_of(labels, &offer->node) : LABEL_NONE;
	     i != LABEL_NONE; i = labels->all[i].next_in_bucket, labels->steps++)
		if (labels->all[i].state != LABEL_DROPPED && beats(labels, &labels->all[i], offer))
			return true;
	return false;
}

static void put_in_bucket(struct labels *labels, uint32_t index)
{
	uint32_t *bucket = bucket_of(labels, &labels->all[index].node);

	labels->all[index].next_in_bucket = *bucket;
	*bucket = index;
}

/* The heap and the buckets share one allocation. */
static bool grow(struct labels *labels)
{
	uint32_t capacity = labels->capacity ? 2 * labels->capacity : FIRST_CAPACITY;
	struct label *all = reallocarray(labels->all, capacity, sizeof(*all));
	uint32_t *indexes = all ? reallocarray(labels->heap, capacity, 2 * sizeof(*indexes)) : NULL;

	if (all)
		labels->all = all;
	if (!indexes)
		return false;
	labels->heap = indexes;
	labels->buckets = indexes + capacity;
	labels->capacity = capacity;
	for (uint32_t i = 0; i < capacity; i++)
		labels->buckets[i] = LABEL_NONE;
	for (uint32_t i = 0; i < labels->count; i++)
		put_in_bucket(labels, i);
	return true;
}

/* Of equals the older goes first, so the next PCE agrees on which candidate is the cheapest. */
static bool is_before(const struct labels *labels, uint32_t a, uint32_t b)
{
	int order = compare_costs(labels, &labels->all[a], &labels->all[b]);

	return order ? order < 0 : a < b;
}

static void heap_push(struct labels *labels, uint32_t index)
{
	uint32_t place = labels->heap_count++;

	for (; place && is_before(labels, index, labels->heap[(place - 1) / 2]);
	     place = (place - 1) / 2)
		labels->heap[place] = labels->heap[(place - 1) / 2];
	labels->heap[place] = index;
}

static void heap_pop(struct labels *labels)
{
	uint32_t *heap = labels->heap, count = --labels->heap_count, place = 0;

	for (uint32_t child = 1; child < count; place = child, child = 2 * place + 1) {
		child += child + 1 < count && is_before(labels, heap[child + 1], heap[child]);
		if (!is_before(labels, heap[child], heap[count]))
			break;
		heap[place] = heap[child];
	}
	heap[place] = heap[count];
}

bool labels_add(struct labels *labels, const struct label *label)
{
	uint32_t index = labels->count;

	if (index == labels->capacity && !grow(labels))
		return false;
	labels->all[labels->count++] = *label;
	put_in_bucket(labels, index);
	for (uint32_t i = labels->all[index].next_in_bucket; i != LABEL_NONE;
	     i = labels->all[i].next_in_bucket, labels->steps++)
		if (labels->all[i].state == LABEL_CANDIDATE &&
		    beats(labels, label, &labels->all[i]))
			labels->all[i].state = LABEL_DROPPED;
	if (label->state == LABEL_CANDIDATE)
		heap_push(labels, index);
	return true;
}

uint32_t labels_cheapest(struct labels *labels)
{
	while (labels->heap_count && labels->all[labels->heap[0]].state != LABEL_CANDIDATE)
		heap_pop(labels);
	return labels->heap_count ? labels->heap[0] : LABEL_NONE;
}
