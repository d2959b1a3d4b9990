/* Indexes are handed out in a circle, so that a packet under way never meets a reused one. */
#include "hops.h"

#include "program.h"

#include <stdlib.h>

struct hop_key {
	struct dp_neighbor *neighbor;
	uint32_t outer_labels[TC_STACK_MAX - 1];
};

struct hop {
	struct table_node node;
	struct list of_neighbor;
	struct hop_key key;
	uint32_t references;
	uint16_t index;
	bool is_published;
};

struct dp_hops {
	struct table by_key;
	uint16_t last_index;
	struct hop *by_index[TC_HOPS_MAX];
	bool is_inherited[TC_HOPS_MAX]; /* entries of the last run use the index */
	size_t inherited_count;
};

struct dp_hops *dp_hops_new(void)
{
	return calloc(1, sizeof(struct dp_hops));
}

static bool is_full(const struct dp_hops *hops)
{
	return hops->by_key.count + hops->inherited_count == TC_HOPS_MAX;
}

static struct hop *find_or_add(struct dataplane *dp, const struct hop_key *key)
{
	struct dp_hops *hops = dp->hops;
	uint64_t hash = dp_hash(dp, key, sizeof(*key));
	struct hop *added;

	table_for_each_match (struct hop, hop, &hops->by_key, hash, node)
		if (memcmp(&hop->key, key, sizeof(*key)) == 0)
			return hop;
	if (is_full(hops) || !(added = calloc(1, sizeof(*added))))
		return NULL;
	do
		hops->last_index = (uint16_t)((hops->last_index + 1) % TC_HOPS_MAX);
	while (hops->by_index[hops->last_index] || hops->is_inherited[hops->last_index]);
	added->key = *key;
	added->index = hops->last_index;
	hops->by_index[added->index] = added;
	table_insert(&hops->by_key, &added->node, hash);
	list_append(&key->neighbor->hops, &added->of_neighbor);
	return added;
}

bool dp_hop_acquire(struct dataplane *dp, const struct fwd_hop *hop, union action *out,
		    struct text *error)
{
	struct hop_key key = { .neighbor = dp_neighbor_get(dp, hop->ifindex, &hop->via) };
	struct hop *shared = NULL;

	for (size_t i = 0; i + 1 < hop->label_count; i++)
		key.outer_labels[i] = hop->labels[i];
	if (key.neighbor && !(shared = find_or_add(dp, &key)))
		dp_neighbor_free_if_unused(dp, key.neighbor);
	if (!shared) {
		if (is_full(dp->hops))
			text_printf(error, "all %u next hops are in use", TC_HOPS_MAX);
		else
			text_printf(error, "out of memory");
		return false;
	}
	shared->references++;
	*out = (union action){ .kind = ACTION_SEND,
			       .hop = shared->index,
			       .label_count = hop->label_count,
			       .label = hop->label_count ? hop->labels[hop->label_count - 1] : 0 };
	return true;
}

void dp_hop_release(struct dataplane *dp, union action send)
{
	struct hop *hop = dp->hops->by_index[send.hop];

	if (--hop->references)
		return;
	dp->hops->by_index[send.hop] = NULL;
	table_remove(&dp->hops->by_key, &hop->node);
	list_remove(&hop->of_neighbor);
	dp_neighbor_free_if_unused(dp, hop->key.neighbor);
	free(hop);
}

struct fwd_hop dp_hop_expand(const struct dataplane *dp, union action send)
{
	const struct hop_key *key = &dp->hops->by_index[send.hop]->key;
	struct fwd_hop hop = { .ifindex = key->neighbor->key.ifindex,
			       .via = key->neighbor->key.address,
			       .label_count = send.label_count };

	memcpy(hop.labels, key->outer_labels, sizeof(key->outer_labels));
	if (send.label_count)
		hop.labels[send.label_count - 1] = send.label;
	return hop;
}

static void publish(struct dataplane *dp, struct hop *hop)
{
	struct tc_hop value = { 0 };

	memcpy(value.outer_labels, hop->key.outer_labels, sizeof(value.outer_labels));
	dp_neighbor_describe(dp, hop->key.neighbor, &value);
	dp_program_set_hop(dp->program, hop->index, &value);
	hop->is_published = true;
}

void dp_hops_publish(struct dataplane *dp, const struct dp_neighbor *neighbor)
{
	list_for_each (struct hop, hop, &neighbor->hops, of_neighbor)
		publish(dp, hop);
}

void dp_hop_prepare_for_program(struct dataplane *dp, union action send)
{
	struct hop *hop = dp->hops->by_index[send.hop];

	if (!hop->key.neighbor->is_followed)
		dp_neighbor_refresh(dp, hop->key.neighbor);
	if (!hop->is_published)
		publish(dp, hop);
}

void dp_hops_take_frame(struct dataplane *dp, uint16_t index, struct span rest)
{
	if (index < TC_HOPS_MAX && dp->hops->by_index[index])
		dp_neighbor_send(dp, dp->hops->by_index[index]->key.neighbor, rest);
}

void dp_hop_inherit(struct dataplane *dp, union action action)
{
	if (action.kind != ACTION_SEND || action.hop >= TC_HOPS_MAX)
		return;
	dp->hops->inherited_count += !dp->hops->is_inherited[action.hop];
	dp->hops->is_inherited[action.hop] = true;
}

void dp_hops_sweep(struct dataplane *dp)
{
	memset(dp->hops->is_inherited, 0, sizeof(dp->hops->is_inherited));
	dp->hops->inherited_count = 0;
}
