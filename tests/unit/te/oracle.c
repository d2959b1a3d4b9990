/* Written from the words of cspf.h, as directly as can be and with no thought for speed. */
#include "oracle.h"

#include "network.h"

#define PATHS_MAX 4096

struct listing {
	const struct oracle *oracle;
	const struct oracle_query *query;
	enum cspf_cut applied; /* the constraints up to this one */
	size_t count;
	struct oracle_path paths[PATHS_MAX];
};

static uint64_t left_on(const struct oracle *oracle, const struct oracle_link *link)
{
	uint64_t unreserved_bps = link->unreserved_bps[oracle->constraints.setup_priority];

	if (oracle->routers[link->to].pin == link || unreserved_bps == BANDWIDTH_UNLIMITED)
		return BANDWIDTH_UNLIMITED;
	return MIN(unreserved_bps + link->credit_bps, link->spec.bandwidth_bps);
}

static bool affinities_refuse(const struct te_affinities *wanted, uint32_t groups)
{
	return groups & wanted->exclude_any || ~groups & wanted->include_all ||
	       (wanted->include_any && !(groups & wanted->include_any));
}

static unsigned reasons_against(const struct oracle *oracle, const struct oracle_link *link)
{
	const struct oracle_router *far_end = &oracle->routers[link->to];
	unsigned reasons = link->reasons | far_end->reasons;

	for (size_t i = 0; i < link->spec.srlg_count; i++)
		reasons |= oracle->srlg_reasons[link->spec.srlgs[i]];
	if (!link->up)
		reasons |= 1U << CSPF_DOWN;
	if (affinities_refuse(&oracle->constraints.affinities, link->spec.admin_groups))
		reasons |= 1U << CSPF_AFFINITY;
	if (far_end->pin && far_end->pin != link)
		reasons |= 1U << CSPF_REMERGE;
	if (left_on(oracle, link) < oracle->constraints.bandwidth_bps)
		reasons |= 1U << CSPF_BANDWIDTH;
	return reasons;
}

static bool extend(const struct oracle *oracle, enum cspf_cut applied, struct oracle_path *path,
		   const struct oracle_link *link)
{
	unsigned source = path->length ? path->links[0]->from : path->end;

	if (link->from != path->end || link->to == source || path->router_bits & 1U << link->to ||
	    reasons_against(oracle, link) & ((2U << applied) - 1))
		return false;
	path->cost += oracle->constraints.metric == TE_METRIC_TE ? link->spec.te_metric
								 : link->spec.igp_metric;
	path->links[path->length++] = link;
	path->router_bits |= 1U << link->to;
	path->end = link->to;
	return true;
}

bool oracle_extend(const struct oracle *oracle, struct oracle_path *path, size_t link)
{
	return extend(oracle, CSPF_AVOIDED, path, &oracle->links[link]);
}

static bool is_target(const struct oracle *oracle, unsigned router, const struct prefix *target)
{
	struct addr id = router_id(router);

	for (size_t i = 0; i < oracle->link_count; i++) {
		const struct oracle_link *link = &oracle->links[i];

		if ((link->from == router && prefix_contains(target, &link->spec.local_address)) ||
		    (link->to == router && prefix_contains(target, &link->spec.remote_address)))
			return true;
	}
	return prefix_contains(target, &id);
}

static void list_from(struct listing *listing, const struct oracle_path *path)
{
	const struct oracle *oracle = listing->oracle;
	unsigned limit = listing->applied >= CSPF_HOP_LIMIT ? listing->query->hop_limit : 0;

	if (limit && path->length > limit)
		return;
	if (is_target(oracle, path->end, &listing->query->target)) {
		assert_true(listing->count < PATHS_MAX);
		listing->paths[listing->count++] = *path;
		return;
	}
	for (size_t i = 0; i < oracle->link_count; i++) {
		struct oracle_path longer = *path;

		if (extend(oracle, listing->applied, &longer, &oracle->links[i]))
			list_from(listing, &longer);
	}
}

/* Valid until the next call. */
static const struct listing *list_paths(const struct oracle *oracle,
					const struct oracle_query *query, enum cspf_cut applied)
{
	static struct listing listing;

	listing.oracle = oracle;
	listing.query = query;
	listing.applied = applied;
	listing.count = 0;
	list_from(&listing, &(struct oracle_path){ .end = query->source });
	return &listing;
}

/* The links' names rise with their place in the oracle. */
static bool link_wins(const struct oracle_link *a, const struct oracle_link *b)
{
	if (a->from != b->from)
		return a->from < b->from;
	if (!addr_equal(&a->spec.local_address, &b->spec.local_address))
		return addr_compare(&a->spec.local_address, &b->spec.local_address) < 0;
	if (a->spec.local_id != b->spec.local_id)
		return a->spec.local_id < b->spec.local_id;
	return a < b;
}

static bool path_wins(const struct oracle_path *a, const struct oracle_path *b)
{
	if (a->cost != b->cost)
		return a->cost < b->cost;
	if (a->length != b->length)
		return a->length < b->length;
	if (a->end != b->end)
		return a->end < b->end;
	for (size_t i = a->length; i--;)
		if (a->links[i] != b->links[i])
			return link_wins(a->links[i], b->links[i]);
	return false;
}

bool oracle_path(const struct oracle *oracle, const struct oracle_query *query,
		 struct oracle_path *best)
{
	const struct listing *all = list_paths(oracle, query, CSPF_AVOIDED);

	for (size_t i = 0; i < all->count; i++)
		if (!i || path_wins(&all->paths[i], best))
			*best = all->paths[i];
	return all->count;
}

static uint64_t widest(const struct listing *all)
{
	uint64_t widest_bps = 0;

	for (size_t i = 0; i < all->count; i++) {
		uint64_t narrowest_bps = BANDWIDTH_UNLIMITED;

		for (size_t hop = 0; hop < all->paths[i].length; hop++)
			narrowest_bps =
				MIN(narrowest_bps, left_on(all->oracle, all->paths[i].links[hop]));
		widest_bps = MAX(widest_bps, narrowest_bps);
	}
	return widest_bps;
}

struct cspf_failure oracle_explain(const struct oracle *oracle, const struct oracle_query *query)
{
	struct cspf_failure failure = { .cut = CSPF_DISCONNECTED };

	while (list_paths(oracle, query, failure.cut)->count)
		if (failure.cut++ == CSPF_AVOIDED)
			return (struct cspf_failure){ .cut = CSPF_FOUND };
	if (failure.cut == CSPF_BANDWIDTH)
		failure.widest_bps = widest(list_paths(oracle, query, CSPF_BANDWIDTH - 1));
	return failure;
}

bool oracle_disjoint(const struct oracle_path *a, const struct oracle_path *b, bool nodes)
{
	for (size_t i = 0; i < a->length; i++)
		for (size_t j = 0; j < b->length; j++)
			if (a->links[i] == b->links[j] || (a->links[i]->from == b->links[j]->to &&
							   a->links[i]->to == b->links[j]->from))
				return false;
	return !nodes || !(a->router_bits & b->router_bits & ~(1U << a->end));
}

bool oracle_pair(const struct oracle *oracle, const struct oracle_query *query, bool nodes,
		 struct oracle_path *total)
{
	const struct listing *all = list_paths(oracle, query, CSPF_AVOIDED);
	const struct oracle_path *end = all->paths + all->count;

	*total = (struct oracle_path){ .cost = UINT64_MAX };
	for (const struct oracle_path *a = all->paths; a < end; a++) {
		for (const struct oracle_path *b = a; b < end; b++) {
			uint64_t cost = a->cost + b->cost;
			size_t length = a->length + b->length;

			if ((cost < total->cost ||
			     (cost == total->cost && length < total->length)) &&
			    oracle_disjoint(a, b, nodes))
				*total = (struct oracle_path){ .cost = cost, .length = length };
		}
	}
	return total->cost != UINT64_MAX;
}
