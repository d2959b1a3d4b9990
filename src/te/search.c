/*
 * Trails are extended in order of cost, then hops. That order rises strictly along a trail, so all
 * the equal ways to a router are known before it is left, and the choice among them is made by
 * their last links alone, whichever was seen first.
 *
 * Under a hop limit the cheapest way to a router may be too long to go on from, so a router keeps
 * each trail that is shorter than all its cheaper ones (Hansen's bicriterion search).
 */
#include "search.h"

#include "array.h"
#include "graph.h"

#include <stdlib.h>

#define HEAP_ARITY 4

struct heap_entry {
	uint64_t cost;
	uint32_t hops;
	uint32_t trail;
};

static inline bool is_before(struct heap_entry a, struct heap_entry b)
{
	/* Without branches, since no predictor can guess the outcome. */
	return (a.cost < b.cost) | ((a.cost == b.cost) & (a.hops < b.hops));
}

static inline struct heap_entry rank_of(const struct trail *trail)
{
	return (struct heap_entry){ .cost = trail->cost, .hops = trail->hops };
}

static void heap_push(struct search *search, struct heap_entry entry)
{
	size_t place = search->heap_count++;

	while (place && is_before(entry, search->heap[(place - 1) / HEAP_ARITY])) {
		search->heap[place] = search->heap[(place - 1) / HEAP_ARITY];
		place = (place - 1) / HEAP_ARITY;
	}
	search->heap[place] = entry;
}

static uint32_t heap_pop(struct search *search)
{
	struct heap_entry *heap = search->heap;
	size_t count = --search->heap_count;
	uint32_t top = heap[0].trail;
	size_t place = 0;

	for (size_t first = 1; first < count; first = place * HEAP_ARITY + 1) {
		size_t least = first;

		for (size_t child = first + 1; child < MIN(first + HEAP_ARITY, count); child++)
			least = is_before(heap[child], heap[least]) ? child : least;
		if (!is_before(heap[least], heap[count]))
			break;
		heap[place] = heap[least];
		place = least;
	}
	heap[place] = heap[count];
	return top;
}

/* Makes room for one more trail. The heap never holds more entries than there are trails. */
static bool make_room(struct search *search)
{
	size_t count = search->trail_count;
	struct trail *trails;
	struct heap_entry *heap;

	trails = te_array_grow(search->trails, &search->trail_capacity, count, sizeof(*trails));
	if (trails)
		search->trails = trails;
	heap = te_array_grow(search->heap, &search->heap_capacity, count, sizeof(*heap));
	if (heap)
		search->heap = heap;
	search->out_of_memory |= !trails || !heap;
	return !search->out_of_memory;
}

/* Puts the trail among those to its router, after `cheaper`, or first if that is 0. */
static void add_trail(struct search *search, const struct trail *trail, uint32_t cheaper)
{
	uint32_t place = (uint32_t)search->trail_count;

	if (place >= MIN(search->trail_capacity, search->heap_capacity) && !make_room(search))
		return;
	search->trails[search->trail_count++] = *trail;
	if (cheaper)
		search->trails[cheaper].sibling = place;
	else
		search->cheapest[trail->node_number] = place;
	heap_push(search, (struct heap_entry){ trail->cost, trail->hops, place });
}

/* Whether a trail of `hops` makes a dearer one of `dearer_hops` to the same router useless. */
static bool outdoes(const struct search *search, uint32_t hops, uint32_t dearer_hops)
{
	return search->plan.hop_limit == SEARCH_UNLIMITED || hops <= dearer_hops;
}

void search_offer(struct search *search, const struct te_link *link, const struct te_node *node,
		  uint64_t cost)
{
	struct trail *trails = search->trails;
	struct heap_entry offer = { .cost = cost, .hops = trails[search->extending].hops + 1 };
	uint32_t number = (uint32_t)ted_node_number(node);
	uint32_t rival = search->cheapest[number];
	uint32_t cheaper = 0;

	for (; rival && is_before(rank_of(&trails[rival]), offer); rival = trails[rival].sibling) {
		if (outdoes(search, trails[rival].hops, offer.hops))
			return;
		cheaper = rival;
	}
	if (rival && !is_before(offer, rank_of(&trails[rival]))) {
		if (ted_link_precedes(link, trails[rival].link)) {
			trails[rival].link = link;
			trails[rival].previous = search->extending;
		}
		return;
	}
	for (; rival && outdoes(search, offer.hops, trails[rival].hops);
	     rival = trails[rival].sibling)
		trails[rival].beaten = true;
	add_trail(search,
		  &(struct trail){ .cost = cost,
				   .hops = offer.hops,
				   .previous = search->extending,
				   .node = node,
				   .link = link,
				   .node_number = number,
				   .sibling = rival },
		  cheaper);
}

void search_start(struct search *search, const struct ted *ted, const struct search_plan *plan)
{
	struct trail origin = { .node = plan->source,
				.node_number = (uint32_t)ted_node_number(plan->source) };
	uint32_t *cheapest;

	/* Only what the last search touched, so that starting does not cost the whole database. */
	for (size_t place = 1; place < search->trail_count; place++)
		search->cheapest[search->trails[place].node_number] = 0;
	search->plan = *plan;
	search->trail_count = 1;
	search->heap_count = 0;
	cheapest = te_array_grow(search->cheapest, &search->node_capacity, ted->nodes.count,
				 sizeof(*cheapest));
	search->out_of_memory = !cheapest;
	if (!cheapest)
		return;
	search->cheapest = cheapest;
	add_trail(search, &origin, 0);
}

void search_release(struct search *search)
{
	free(search->cheapest);
	free(search->trails);
	free(search->heap);
}

static void extend_next(struct search *search)
{
	const struct search_plan *plan = &search->plan;
	const struct trail *trail;

	search->extending = heap_pop(search);
	trail = &search->trails[search->extending];
	if (!trail->beaten &&
	    (plan->hop_limit == SEARCH_UNLIMITED || trail->hops < plan->hop_limit))
		plan->expand(search, trail->node, trail->cost, plan->context);
}

const struct trail *search_peek(const struct search *search, const struct te_node *node)
{
	uint32_t place = search->cheapest[ted_node_number(node)];

	return place ? &search->trails[place] : NULL;
}

const struct trail *search_reach(struct search *search, const struct te_node *node)
{
	size_t number = ted_node_number(node);

	while (!search->out_of_memory) {
		uint32_t best = search->cheapest[number];

		/* Whatever is still in the heap can only lead to trails that come after it. */
		if (!search->heap_count ||
		    (best && !is_before(search->heap[0], rank_of(&search->trails[best]))))
			return search_peek(search, node);
		extend_next(search);
	}
	return NULL;
}

struct nearest {
	struct search *search;
	const struct te_node *node;
	struct heap_entry rank;
};

static void consider_target(const struct te_node *node, void *context)
{
	struct nearest *nearest = context;
	const struct trail *trail = search_reach(nearest->search, node);

	if (!trail || (nearest->node && is_before(nearest->rank, rank_of(trail))))
		return;
	if (!nearest->node || is_before(rank_of(trail), nearest->rank) ||
	    addr_compare(&node->id, &nearest->node->id) < 0) {
		nearest->node = node;
		nearest->rank = rank_of(trail);
	}
}

const struct trail *search_reach_prefix(struct search *search, const struct ted *ted,
					const struct prefix *target)
{
	struct nearest nearest = { .search = search };

	ted_visit_prefix(ted, target, consider_target, &nearest);
	return nearest.node ? search_reach(search, nearest.node) : NULL;
}

bool search_write_path(const struct search *search, const struct trail *trail, struct te_path *out)
{
	if (trail->hops > CSPF_HOPS_MAX)
		return false;
	out->cost = trail->cost;
	out->length = trail->hops;
	for (; trail->link; trail = search_previous(search, trail))
		out->links[trail->hops - 1] = trail->link;
	return true;
}
