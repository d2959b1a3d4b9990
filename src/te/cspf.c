/*
 * Paths, and the reasons for their absence. A search outlives the marks that only close links: it
 * has seen every path that is still open, so an answer of its that is still open is still the best.
 * Each answer is therefore checked, and the search repeated only if it fails.
 */
#include "workspace.h"

#include <stdlib.h>

struct cspf *cspf_new(const struct ted *ted)
{
	struct cspf *cspf = calloc(1, sizeof(*cspf));

	if (!cspf)
		return NULL;
	marks_init(&cspf->marks, ted);
	for (enum question question = 0; question < QUESTION_COUNT; question++)
		cspf->inquiries[question] =
			(struct inquiry){ .question = question, .marks = &cspf->marks };
	return cspf;
}

void cspf_free(struct cspf *cspf)
{
	if (!cspf)
		return;
	for (size_t i = 0; i < QUESTION_COUNT; i++)
		search_release(&cspf->inquiries[i].search);
	marks_release(&cspf->marks);
	free(cspf);
}

bool cspf_accepts(const struct cspf *cspf, const struct te_link *link)
{
	return cspf->marks.usable && marks_obstacle(&cspf->marks, link) == OBSTACLE_NONE;
}

uint32_t te_link_metric(const struct te_link *link, enum te_metric metric)
{
	return metric == TE_METRIC_IGP ? link->spec.igp_metric : link->spec.te_metric;
}

/* Counts the link into `*cost`, as the question measures it. False if the link is closed. */
static inline bool cross(const struct inquiry *inquiry, const struct te_link *link, uint64_t *cost)
{
	uint64_t obstacle;

	if (inquiry->question == QUESTION_CONNECTED)
		return true;
	obstacle = marks_obstacle(inquiry->marks, link);
	if (inquiry->question == QUESTION_LEAST_OBSTRUCTED) {
		*cost = MAX(*cost, obstacle);
		return true;
	}
	*cost += te_link_metric(link, inquiry->marks->constraints.metric);
	return obstacle == OBSTACLE_NONE;
}

static void expand(struct search *search, const struct te_node *node, uint64_t cost, void *inquiry)
{
	for (const struct te_link *link = node->out; link; link = link->next_out) {
		uint64_t further = cost;

		if (cross(inquiry, link, &further))
			search_offer(search, link, link->to, further);
	}
}

static bool still_holds(const struct inquiry *inquiry, const struct trail *answer)
{
	uint64_t cost = 0;

	for (const struct trail *trail = answer; trail->link;
	     trail = search_previous(&inquiry->search, trail))
		if (!cross(inquiry, trail->link, &cost))
			return false;
	return cost == answer->cost;
}

static bool is_under_way(const struct inquiry *inquiry, const struct te_node *source,
			 unsigned hop_limit)
{
	return inquiry->openings == inquiry->marks->openings &&
	       inquiry->search.plan.source == source && inquiry->search.plan.hop_limit == hop_limit;
}

static const struct trail *ask(struct cspf *cspf, enum question question,
			       const struct te_node *source, const struct prefix *target,
			       unsigned hop_limit)
{
	struct inquiry *inquiry = &cspf->inquiries[question];
	struct search *search = &inquiry->search;
	const struct ted *ted = cspf->marks.ted;
	const struct trail *answer = NULL;
	bool afresh = !is_under_way(inquiry, source, hop_limit);

	if (!cspf->marks.usable)
		return NULL;
	if (!afresh) {
		answer = search_reach_prefix(search, ted, target);
		afresh = answer && !still_holds(inquiry, answer);
	}
	if (afresh) {
		inquiry->openings = cspf->marks.openings;
		cspf->marks.has_searches = true;
		search_start(search, ted,
			     &(struct search_plan){ source, hop_limit, expand, inquiry });
		answer = search_reach_prefix(search, ted, target);
	}
	cspf->marks.usable = !search->out_of_memory;
	return answer;
}

static unsigned effective_limit(unsigned hop_limit)
{
	return hop_limit ? MIN(hop_limit, CSPF_HOPS_MAX) : CSPF_HOPS_MAX;
}

bool cspf_path(struct cspf *cspf, const struct te_node *source, const struct prefix *target,
	       unsigned hop_limit, struct te_path *out)
{
	const struct inquiry *limited = &cspf->inquiries[QUESTION_CHEAPEST_WITHIN_LIMIT];
	unsigned limit = effective_limit(hop_limit);
	const struct trail *answer;

	/* The limit seldom matters, and a search that minds it is slower. Both break ties alike. */
	if (!is_under_way(limited, source, limit)) {
		answer = ask(cspf, QUESTION_CHEAPEST, source, target, SEARCH_UNLIMITED);
		if (!answer)
			return false;
		if (answer->hops <= limit)
			return search_write_path(&cspf->inquiries[QUESTION_CHEAPEST].search, answer,
						 out);
	}
	answer = ask(cspf, QUESTION_CHEAPEST_WITHIN_LIMIT, source, target, limit);
	return answer && search_write_path(&limited->search, answer, out);
}

struct cspf_failure cspf_explain(struct cspf *cspf, const struct te_node *source,
				 const struct prefix *target, unsigned hop_limit)
{
	const struct trail *answer =
		ask(cspf, QUESTION_LEAST_OBSTRUCTED, source, target, effective_limit(hop_limit));

	if (answer)
		return marks_failure_of(answer->cost);
	if (ask(cspf, QUESTION_CONNECTED, source, target, SEARCH_UNLIMITED))
		return (struct cspf_failure){ .cut = CSPF_HOP_LIMIT };
	return (struct cspf_failure){ .cut = cspf->marks.usable ? CSPF_DISCONNECTED
								: CSPF_NO_MEMORY };
}
