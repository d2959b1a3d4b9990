/* Indexes are handed out in a circle, so that a packet under way never meets a reused one. */
#include "hops.h"

#include "program.h"

#include <stdlib.h>

struct hop_key {
	struct dp_neighbor *neighbor;
	/* Both or neither. Each action that holds the hop holds these too. */
	struct dp_guard *guard;
	struct hop *backup;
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

/* `key` lacks the neighbour and the labels. */
static struct hop *acquire(struct dataplane *dp, const struct fwd_hop *hop, struct hop_key key)
{
	struct hop *shared;

	for (size_t i = 0; i + 1 < hop->label_count; i++)
		key.outer_labels[i] = hop->labels[i];
	if (!(key.neighbor = dp_neighbor_get(dp, hop->ifindex, &hop->via)))
		return NULL;
	if ((shared = find_or_add(dp, &key)))
		shared->references++;
	else
		dp_neighbor_free_if_unused(dp, key.neighbor);
	return shared;
}

static void release(struct dataplane *dp, struct hop *hop)
{
	if (--hop->references)
		return;
	dp->hops->by_index[hop->index] = NULL;
	table_remove(&dp->hops->by_key, &hop->node);
	list_remove(&hop->of_neighbor);
	dp_neighbor_free_if_unused(dp, hop->key.neighbor);
	free(hop);
}

static void release_protection(struct dataplane *dp, const struct hop_key *key)
{
	if (key->guard)
		dp_guard_release(dp, key->guard);
	if (key->backup)
		release(dp, key->backup);
}

static union action action_of(const struct hop *shared, const struct fwd_hop *hop)
{
	uint32_t innermost = hop->label_count ? hop->labels[hop->label_count - 1] : 0;

	return (union action){ .kind = ACTION_SEND,
			       .hop = shared->index & (TC_HOPS_MAX - 1U),
			       .label_count = hop->label_count % (TC_STACK_MAX + 1U),
			       .label = innermost & LABEL_LARGEST };
}

bool dp_hop_acquire(struct dataplane *dp, const struct fwd_hop *hop,
		    const struct fwd_backup *backup, union action *out, struct text *error)
{
	bool is_guarded = backup && backup->guard;
	struct hop_key key = { 0 };
	struct hop *shared = NULL;

	if (is_guarded && (key.backup = acquire(dp, &backup->hop, key)))
		key.guard = dp_guard_acquire(dp, backup->guard);
	if ((is_guarded && !key.guard) || !(shared = acquire(dp, hop, key))) {
		if (is_full(dp->hops))
			text_printf(error, "all %u next hops are in use", TC_HOPS_MAX);
		else if (is_guarded && dp_guards_are_full(dp))
			text_printf(error, "%u neighbours are protected already", TC_GUARDS_MAX);
		else
			text_printf(error, "out of memory");
		release_protection(dp, &key);
		return false;
	}
	*out = action_of(shared, hop);
	if (is_guarded) {
		const union action fallback = action_of(key.backup, &backup->hop);

		out->backup_label_count = fallback.label_count;
		out->backup_label = fallback.label;
	}
	return true;
}

void dp_hop_release(struct dataplane *dp, union action send)
{
	struct hop *hop = dp->hops->by_index[send.hop];
	const struct hop_key key = hop->key;

	release(dp, hop);
	release_protection(dp, &key);
}

union action dp_hop_backup(const struct dataplane *dp, union action send)
{
	return tc_backup_action(send, dp->hops->by_index[send.hop]->key.backup->index);
}

struct fwd_hop dp_hop_expand(const struct dataplane *dp, union action send)
{
	const struct dp_guard *guard = dp_hop_guard(dp, send);

	if (guard && guard->is_tripped)
		send = dp_hop_backup(dp, send);

	const struct hop_key *key = &dp->hops->by_index[send.hop]->key;
	struct fwd_hop hop = { .ifindex = key->neighbor->key.ifindex,
			       .via = key->neighbor->key.address,
			       .label_count = send.label_count };

	memcpy(hop.labels, key->outer_labels, sizeof(key->outer_labels));
	if (send.label_count)
		hop.labels[send.label_count - 1] = send.label;
	return hop;
}

const struct dp_guard *dp_hop_guard(const struct dataplane *dp, union action action)
{
	return action.kind == ACTION_SEND ? dp->hops->by_index[action.hop]->key.guard : NULL;
}

bool dp_hop_equal(const struct fwd_hop *a, const struct fwd_hop *b)
{
	return a->ifindex == b->ifindex && addr_equal(&a->via, &b->via) &&
	       a->label_count == b->label_count &&
	       memcmp(a->labels, b->labels, a->label_count * sizeof(*a->labels)) == 0;
}

static void publish(struct dataplane *dp, struct hop *hop)
{
	struct tc_hop value = { 0 };

	memcpy(value.outer_labels, hop->key.outer_labels, sizeof(value.outer_labels));
	dp_neighbor_describe(dp, hop->key.neighbor, &value);
	if (hop->key.backup) {
		dp_guard_publish(dp, hop->key.guard, hop->key.neighbor->key.ifindex);
		value.guard = hop->key.guard->index;
		value.backup = hop->key.backup->index;
	}
	dp_program_set_hop(dp->program, hop->index, &value);
	hop->is_published = true;
}

void dp_hops_publish(struct dataplane *dp, const struct dp_neighbor *neighbor)
{
	list_for_each (struct hop, hop, &neighbor->hops, of_neighbor)
		publish(dp, hop);
}

static void prepare(struct dataplane *dp, struct hop *hop)
{
	if (!hop->key.neighbor->is_followed)
		dp_neighbor_refresh(dp, hop->key.neighbor);
	if (!hop->is_published)
		publish(dp, hop);
}

void dp_hop_prepare_for_program(struct dataplane *dp, union action send)
{
	struct hop *hop = dp->hops->by_index[send.hop];

	/* Its MAC address is found now, so that a repair need not wait for ARP. */
	if (hop->key.backup)
		prepare(dp, hop->key.backup);
	prepare(dp, hop);
}

void dp_hops_take_frame(struct dataplane *dp, uint16_t index, struct span rest)
{
	if (index < TC_HOPS_MAX && dp->hops->by_index[index])
		dp_neighbor_send(dp, dp->hops->by_index[index]->key.neighbor, rest);
}

static void inherit_index(struct dp_hops *hops, uint16_t index)
{
	hops->inherited_count += !hops->is_inherited[index];
	hops->is_inherited[index] = true;
}

void dp_hop_inherit(struct dataplane *dp, union action action)
{
	if (action.kind != ACTION_SEND)
		return;

	const struct tc_hop *hop = dp_program_hop(dp->program, action.hop);

	inherit_index(dp->hops, action.hop);
	if (hop->guard) {
		inherit_index(dp->hops, hop->backup % TC_HOPS_MAX);
		dp_guard_inherit(dp, hop->guard, hop->ifindex);
	}
}

void dp_hops_sweep(struct dataplane *dp)
{
	memset(dp->hops->is_inherited, 0, sizeof(dp->hops->is_inherited));
	dp->hops->inherited_count = 0;
	dp_guards_sweep(dp);
}
