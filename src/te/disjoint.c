/*
 * Suurballe's algorithm: find the cheapest path, then the cheapest second one that may also run
 * backward along the first, taking those links out of it. What is left is the cheapest pair.
 *
 * That pair never has a link together with its reverse, nor any other cycle, since it would be
 * cheaper without. So it is enough that no directed link is used twice, and parallel links and
 * unknown reverses need no care.
 */
#include "graph.h"
#include "workspace.h"

#include <stdlib.h>

/* A link weighs its metric in these units and one more, so fewer links decide between equals. */
#define WEIGHT_PER_METRIC (2 * CSPF_HOPS_MAX + 1)

/* What the pair does at one router. */
struct junction {
	const struct te_link *first_in, *second_in;
	/* Its distance in the first search. Relative to these, no step has a negative cost. */
	uint64_t potential;
};

struct pairing {
	const struct marks *marks;
	const struct te_node *source, *target;
	bool nodes;
	struct junction *junctions; /* by node number */
	struct search search;
};

static struct junction *junction_at(const struct pairing *pairing, const struct te_node *node)
{
	return &pairing->junctions[ted_node_number(node)];
}

static void expand_residual(struct search *search, const struct te_node *node, uint64_t cost,
			    void *context)
{
	const struct pairing *pairing = context;
	const struct junction *here = junction_at(pairing, node);

	if (here->first_in)
		search_offer(search, here->first_in, here->first_in->from, cost);
	for (const struct te_link *link = node->out; link; link = link->next_out) {
		const struct junction *there = junction_at(pairing, link->to);
		uint64_t metric = te_link_metric(link, pairing->marks->constraints.metric);
		const struct te_node *next = link->to;

		if (link == there->first_in ||
		    marks_obstacle(pairing->marks, link) != OBSTACLE_NONE)
			continue;
		/* To enter a router that may not be shared is to push the first path out of it. */
		if (pairing->nodes && there->first_in && next != pairing->target)
			next = there->first_in->from;
		search_offer(search, link, next,
			     cost + metric * WEIGHT_PER_METRIC + 1 + here->potential -
				     there->potential);
	}
}

static void expand_chosen(struct search *search, const struct te_node *node, uint64_t cost,
			  void *context)
{
	const struct pairing *pairing = context;

	for (const struct te_link *link = node->out; link; link = link->next_out) {
		const struct junction *there = junction_at(pairing, link->to);

		if (link == there->first_in || link == there->second_in)
			search_offer(
				search, link, link->to,
				cost + te_link_metric(link, pairing->marks->constraints.metric));
	}
}

static const struct trail *reach_target(struct pairing *pairing, search_expander *expand)
{
	struct search_plan plan = { pairing->source, SEARCH_UNLIMITED, expand, pairing };

	search_start(&pairing->search, pairing->marks->ted, &plan);
	return search_reach(&pairing->search, pairing->target);
}

static bool choose_first(struct pairing *pairing)
{
	const struct list *nodes = &pairing->marks->ted->nodes.numbers;
	const struct trail *trail = reach_target(pairing, expand_residual);

	if (!trail)
		return false;
	/* The search stopped at the target, so whatever lies farther counts as just that far. */
	list_for_each (struct ted_node, entry, nodes, number.in_numbering) {
		const struct trail *best = search_peek(&pairing->search, &entry->node);

		junction_at(pairing, &entry->node)->potential =
			best ? MIN(best->cost, trail->cost) : trail->cost;
	}
	for (; trail->link; trail = search_previous(&pairing->search, trail))
		junction_at(pairing, trail->node)->first_in = trail->link;
	return true;
}

static bool choose_second(struct pairing *pairing)
{
	const struct trail *trail = reach_target(pairing, expand_residual);

	if (!trail)
		return false;
	for (; trail->link; trail = search_previous(&pairing->search, trail)) {
		struct junction *junction = junction_at(pairing, trail->link->to);

		if (trail->link != junction->first_in)
			junction->second_in = trail->link;
		if (trail->node != trail->link->to)
			junction->first_in = NULL;
	}
	return true;
}

/* Takes the cheapest path out of the chosen links, which settles who is who where they cross. */
static bool take_path(struct pairing *pairing, struct te_path *out)
{
	const struct trail *trail = reach_target(pairing, expand_chosen);

	if (!trail || !search_write_path(&pairing->search, trail, out))
		return false;
	for (size_t i = 0; i < out->length; i++) {
		struct junction *junction = junction_at(pairing, out->links[i]->to);

		if (junction->first_in == out->links[i])
			junction->first_in = NULL;
		else
			junction->second_in = NULL;
	}
	return true;
}

bool cspf_disjoint_pair(struct cspf *cspf, const struct te_node *source,
			const struct te_node *target, bool nodes, struct te_path out[2])
{
	struct marks *marks = &cspf->marks;
	struct pairing pairing = {
		.marks = marks, .source = source, .target = target, .nodes = nodes
	};
	bool found;

	if (!marks->usable)
		return false;
	pairing.junctions = calloc(marks->ted->nodes.count, sizeof(*pairing.junctions));
	found = pairing.junctions && choose_first(&pairing) && choose_second(&pairing) &&
		take_path(&pairing, &out[0]) && take_path(&pairing, &out[1]);
	marks->usable = pairing.junctions && !pairing.search.out_of_memory;
	search_release(&pairing.search);
	free(pairing.junctions);
	return found;
}
