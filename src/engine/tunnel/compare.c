/* Comparing two configurations of a tunnel, so that a change disturbs no more than it must. */
#include "tunnel/head.h"

#include <stdlib.h>

/* A leaf starts with its destination, and a prefix has no padding. */
static int compare_leaves(const void *a, const void *b)
{
	return addr_compare(a, b);
}

static int compare_prefixes(const void *a, const void *b)
{
	return memcmp(a, b, sizeof(struct prefix));
}

void tunnel_config_sort(struct tunnel_config *config)
{
	qsort(config->leaves, config->leaf_count, sizeof(*config->leaves), compare_leaves);
	if (config->prefix_count)
		qsort(config->prefixes, config->prefix_count, sizeof(*config->prefixes),
		      compare_prefixes);
}

size_t tunnel_config_find_leaf(const struct tunnel_config *config, const struct addr *destination)
{
	const struct leaf_config *leaf = bsearch(destination, config->leaves, config->leaf_count,
						 sizeof(*leaf), compare_leaves);

	return leaf ? (size_t)(leaf - config->leaves) : SIZE_MAX;
}

bool tunnel_config_has_prefix(const struct tunnel_config *config, const struct prefix *prefix)
{
	return config->prefix_count && bsearch(prefix, config->prefixes, config->prefix_count,
					       sizeof(*prefix), compare_prefixes);
}

static bool arrays_equal(const void *a, size_t a_count, const void *b, size_t b_count, size_t size)
{
	return span_equal((struct span){ a, a_count * size }, (struct span){ b, b_count * size });
}

static bool hops_equal(const struct hop_config *a, size_t a_count, const struct hop_config *b,
		       size_t b_count)
{
	for (size_t i = 0; i < a_count && a_count == b_count; i++)
		if (!prefix_equal(&a[i].prefix, &b[i].prefix) ||
		    a[i].interface_id != b[i].interface_id || a[i].as_number != b[i].as_number ||
		    a[i].loose != b[i].loose || a[i].label != b[i].label ||
		    a[i].upstream_label != b[i].upstream_label)
			return false;
	return a_count == b_count;
}

static bool routes_equal(const struct route_config *a, const struct route_config *b)
{
	return hops_equal(a->hops, a->hop_count, b->hops, b->hop_count);
}

static bool constraints_equal(const struct tunnel_config *a, const struct tunnel_config *b)
{
	const struct te_constraints *x = &a->constraints, *y = &b->constraints;

	return x->metric == y->metric && x->bandwidth_bps == y->bandwidth_bps &&
	       x->setup_priority == y->setup_priority &&
	       memcmp(&x->affinities, &y->affinities, sizeof(x->affinities)) == 0 &&
	       a->hold_priority == b->hold_priority && a->hop_limit == b->hop_limit &&
	       a->cspf == b->cspf && a->use_pce == b->use_pce &&
	       hops_equal(a->excludes, a->exclude_count, b->excludes, b->exclude_count) &&
	       arrays_equal(a->exclude_srlgs, a->exclude_srlg_count, b->exclude_srlgs,
			    b->exclude_srlg_count, sizeof(*a->exclude_srlgs));
}

static bool options_equal(const struct tunnel_config *a, const struct tunnel_config *b)
{
	return a->multipoint == b->multipoint && a->shared == b->shared &&
	       a->record_route == b->record_route && a->record_labels == b->record_labels &&
	       a->soft_preemption == b->soft_preemption && a->protect == b->protect &&
	       a->protect_bandwidth == b->protect_bandwidth &&
	       strcmp(a->bypass_for, b->bypass_for) == 0 && a->integrity == b->integrity &&
	       a->generalized == b->generalized && a->bidirectional == b->bidirectional &&
	       a->notify == b->notify && a->graceful_deletion == b->graceful_deletion &&
	       a->suggested_label == b->suggested_label && addr_equal(&a->source, &b->source) &&
	       a->adjacency.local_id == b->adjacency.local_id &&
	       a->adjacency.encoding == b->adjacency.encoding;
}

static bool common_leaves_equal(const struct tunnel_config *a, const struct tunnel_config *b)
{
	for (size_t i = 0; i < a->leaf_count; i++) {
		size_t index = tunnel_config_find_leaf(b, &a->leaves[i].destination);

		if (index != SIZE_MAX &&
		    !routes_equal(&a->leaves[i].route, &b->leaves[index].route))
			return false;
	}
	return true;
}

bool tunnel_configs_signal_alike(const struct tunnel_config *a, const struct tunnel_config *b,
				 enum tunnel_path_kind path)
{
	if (!constraints_equal(a, b) || !options_equal(a, b) ||
	    (!a->multipoint && !addr_equal(&a->leaves->destination, &b->leaves->destination)))
		return false;
	if (path == PATH_PRIMARY)
		return common_leaves_equal(a, b);
	return a->has_standby == b->has_standby && a->standby_disjoint == b->standby_disjoint &&
	       routes_equal(&a->standby_route, &b->standby_route);
}

bool tunnel_configs_equal(const struct tunnel_config *a, const struct tunnel_config *b)
{
	for (size_t i = 0; i < a->leaf_count; i++)
		if (a->leaf_count != b->leaf_count ||
		    !addr_equal(&a->leaves[i].destination, &b->leaves[i].destination))
			return false;
	return tunnel_configs_signal_alike(a, b, PATH_PRIMARY) &&
	       tunnel_configs_signal_alike(a, b, PATH_STANDBY) &&
	       arrays_equal(a->prefixes, a->prefix_count, b->prefixes, b->prefix_count,
			    sizeof(*a->prefixes)) &&
	       a->reoptimize_ms == b->reoptimize_ms &&
	       a->reoptimize_on_change == b->reoptimize_on_change &&
	       a->reoptimize_method == b->reoptimize_method &&
	       a->adjacency.te_metric == b->adjacency.te_metric;
}
