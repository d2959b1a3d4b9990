/*
 * No fragment is stored: a list is a bit on each leaf that it names, and a bit for each fragment
 * that has come. A list that is done stays until its timeout, to swallow late duplicates.
 */
#include "p2mp/reassembly.h"

#include "lsp/letter.h"

#include <stdlib.h>

struct reassembly {
	struct timer timeout;
	struct lsp *lsp;
	reassembled_fn *done; /* NULL once it has been called */
	struct addr origin;
	uint16_t id;
	uint8_t total, received;
	uint8_t slot;
	bool inconsistent;
	uint64_t seen[4];
};

struct reassembly_set {
	struct reassembly *slots[REASSEMBLIES_MAX];
	size_t count;
};

static uint32_t bit_of(const struct reassembly *list)
{
	return UINT32_C(1) << list->slot;
}

static void reassembly_free(struct reassembly *list)
{
	struct lsp *lsp = list->lsp;

	engine_cancel(lsp->engine, &list->timeout);
	lsp->engine->counters.reassemblies--;
	lsp->reassemblies->slots[list->slot] = NULL;
	free(list);
	if (--lsp->reassemblies->count)
		return;
	free(lsp->reassemblies);
	lsp->reassemblies = NULL;
}

void reassemblies_free(struct lsp *lsp)
{
	for (size_t slot = 0; lsp->reassemblies; slot++)
		if (lsp->reassemblies->slots[slot])
			reassembly_free(lsp->reassemblies->slots[slot]);
}

static void finish(struct reassembly *list, bool complete)
{
	reassembled_fn *done = list->done;

	lsp_for_each_leaf (leaf, list->lsp) {
		leaf->marked = leaf->lists & bit_of(list);
		leaf->lists &= ~bit_of(list);
	}
	list->done = NULL;
	done(list->lsp, &list->origin, complete);
}

static void timed_out(struct timer *timer, void *context)
{
	struct reassembly *list = container_of(timer, struct reassembly, timeout);
	struct engine *engine = context;

	if (list->done) {
		engine->counters.fragment_timeouts++;
		finish(list, false);
	}
	reassembly_free(list);
}

static struct reassembly *find(const struct lsp *lsp, const struct addr *origin, uint16_t id)
{
	for (size_t slot = 0; lsp->reassemblies && slot < REASSEMBLIES_MAX; slot++) {
		struct reassembly *list = lsp->reassemblies->slots[slot];

		if (list && list->id == id && addr_equal(&list->origin, origin))
			return list;
	}
	return NULL;
}

/* The list that we lose least by forgetting. */
static struct reassembly *least_needed(const struct reassembly_set *set)
{
	struct reassembly *least = set->slots[0];

	for (size_t slot = 1; slot < REASSEMBLIES_MAX; slot++) {
		struct reassembly *list = set->slots[slot];

		if (!list->done != !least->done
			    ? !list->done
			    : list->timeout.deadline_ms < least->timeout.deadline_ms)
			least = list;
	}
	return least;
}

static struct reassembly *start(struct lsp *lsp, const struct addr *origin,
				const struct wire_fragment *fragment, reassembled_fn *done)
{
	struct reassembly *list = calloc(1, sizeof(*list));

	if (list && !lsp->reassemblies)
		lsp->reassemblies = calloc(1, sizeof(*lsp->reassemblies));
	if (!list || !lsp->reassemblies) {
		free(list);
		return NULL;
	}
	*list = (struct reassembly){ .lsp = lsp,
				     .done = done,
				     .origin = *origin,
				     .id = fragment->id,
				     .total = fragment->total };
	while (lsp->reassemblies->slots[list->slot])
		list->slot++;
	lsp->reassemblies->slots[list->slot] = list;
	lsp->reassemblies->count++;
	lsp->engine->counters.reassemblies++;
	engine_after(lsp->engine, &list->timeout, lsp->engine->config.fragment_timeout_ms,
		     timed_out);
	return list;
}

static void take_fragment(struct reassembly *list, const struct wire_fragment *fragment)
{
	uint64_t *word = &list->seen[fragment->number / 64], bit = UINT64_C(1)
								   << fragment->number % 64;

	lsp_for_each_leaf (leaf, list->lsp) {
		if (leaf->marked && list->done)
			leaf->lists |= bit_of(list);
		leaf->marked = false;
	}
	/* RFC 8149 section 5.3. We cannot tell which total is right, so the list is never whole. */
	if (fragment->total != list->total) {
		list->lsp->engine->counters.bad_fragments++;
		list->inconsistent = true;
	}
	if (!(*word & bit))
		list->received++;
	*word |= bit;
	/* One of the greatest length may be only a part of what its sender had to say. */
	if (list->done && !list->inconsistent && list->received == list->total)
		finish(list, list->total < FRAGMENTS_MAX);
}

void reassembly_add(struct lsp *lsp, const struct addr *origin,
		    const struct wire_fragment *fragment, reassembled_fn *done)
{
	struct reassembly *list = fragment->id ? find(lsp, origin, fragment->id) : NULL;

	if (fragment->id && !list)
		list = start(lsp, origin, fragment, done);
	if (!list) {
		done(lsp, origin, !fragment->id);
		return;
	}
	take_fragment(list, fragment);
	/*
	 * A slot is kept free, since ending a list uses the marks that a new fragment comes with.
	 */
	if (lsp->reassemblies->count == REASSEMBLIES_MAX)
		timed_out(&least_needed(lsp->reassemblies)->timeout, lsp->engine);
}
