/*
 * The tc program reads a hop's guard for each packet, so one store switches any number of LSPs.
 * AF_MPLS has no such indirection, and each of its routes must be written again: see prepared.c.
 */
#include "guards.h"

#include "batch.h"
#include "labels.h"
#include "prefixes.h"
#include "program.h"
#include "sentry.h"

#include <stdlib.h>

struct dp_guards {
	struct table by_number;
	uint16_t last_index;
	bool is_taken[TC_GUARDS_MAX + 1];
	bool is_inherited[TC_GUARDS_MAX + 1]; /* hops of the last run use the index */
	size_t inherited_count;
};

struct dp_guards *dp_guards_new(void)
{
	return calloc(1, sizeof(struct dp_guards));
}

static struct dp_guard *find(const struct dataplane *dp, uint32_t number)
{
	return table_item(table_first(&dp->guards->by_number, number),
			  offsetof(struct dp_guard, node));
}

bool dp_guards_are_full(const struct dataplane *dp)
{
	return dp->guards->by_number.count + dp->guards->inherited_count == TC_GUARDS_MAX;
}

/* Indexes go round in a circle, as those of hops do. */
static struct dp_guard *add(struct dataplane *dp, uint32_t number)
{
	struct dp_guards *guards = dp->guards;
	struct dp_guard *guard;

	if (dp_guards_are_full(dp) || !(guard = calloc(1, sizeof(*guard))))
		return NULL;
	do
		guards->last_index = (uint16_t)(guards->last_index % TC_GUARDS_MAX + 1);
	while (guards->is_taken[guards->last_index] || guards->is_inherited[guards->last_index]);
	guard->index = guards->last_index;
	guards->is_taken[guard->index] = true;
	table_insert(&guards->by_number, &guard->node, number);
	return guard;
}

struct dp_guard *dp_guard_acquire(struct dataplane *dp, uint32_t number)
{
	struct dp_guard *guard = find(dp, number);

	if (guard || (guard = add(dp, number)))
		guard->references++;
	return guard;
}

void dp_guard_release(struct dataplane *dp, struct dp_guard *guard)
{
	if (--guard->references)
		return;
	if (guard->is_published)
		dp_sentry_assign(dp->sentry, guard->index, 0);
	dp->guards->is_taken[guard->index] = false;
	table_remove(&dp->guards->by_number, &guard->node);
	free(guard);
}

void dp_guard_publish(struct dataplane *dp, struct dp_guard *guard, uint32_t ifindex)
{
	if (guard->is_published)
		return;
	guard->is_published = true;
	dp_program_set_guard(dp->program, guard->index, TC_GUARD_TRIPPED, guard->is_tripped);
	dp_program_set_guard(dp->program, guard->index, TC_GUARD_CUT, false);
	dp_sentry_assign(dp->sentry, guard->index, ifindex);
}

void dp_guard_trip(struct dataplane *dp, uint32_t number)
{
	struct dp_guard *guard = find(dp, number);

	if (!guard || guard->is_tripped)
		return;
	guard->is_tripped = true;
	if (guard->is_published)
		dp_program_set_guard(dp->program, guard->index, TC_GUARD_TRIPPED, true);
	if (dp->mode != DATAPLANE_KERNEL)
		return;
	/* What is written next depends on the outcome of what is waiting. */
	dp_batch_flush(dp);
	dp_labels_switch(dp, guard);
	dp_prefixes_switch(dp, guard);
	dp_batch_flush(dp);
}

void dp_guard_inherit(struct dataplane *dp, uint32_t index, uint32_t ifindex)
{
	if (index > TC_GUARDS_MAX)
		return;
	dp_sentry_assign(dp->sentry, (uint16_t)index, ifindex);
	dp->guards->inherited_count += !dp->guards->is_inherited[index];
	dp->guards->is_inherited[index] = true;
}

void dp_guards_sweep(struct dataplane *dp)
{
	for (uint16_t index = 1; index <= TC_GUARDS_MAX; index++)
		if (dp->guards->is_inherited[index])
			dp_sentry_assign(dp->sentry, index, 0);
	memset(dp->guards->is_inherited, 0, sizeof(dp->guards->is_inherited));
	dp->guards->inherited_count = 0;
}
