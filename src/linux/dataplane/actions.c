/*
 * A multipoint entry is a tree: a numbered list of branches in a map of the tc program. A packet
 * sees the whole old list or the whole new one, so the branches that stay neither lose nor repeat.
 */
#include "actions.h"

#include "hops.h"
#include "links.h"
#include "receivers.h"

#include <stdlib.h>

struct branches {
	bool delivers, delivers_locally;
	size_t count;
	union action *sends;
};

struct tree {
	struct table_node node; /* its hash is its number */
	uint32_t references;
	struct branches branches;
};

static struct tree *find_tree(const struct dataplane *dp, uint32_t number)
{
	return table_item(table_first(&dp->trees.by_number, number), offsetof(struct tree, node));
}

static void release_branches(struct dataplane *dp, const struct branches *branches)
{
	for (size_t i = 0; i < branches->count; i++)
		dp_hop_release(dp, branches->sends[i]);
	if (branches->delivers_locally)
		dp_receivers_remove_leaf(dp);
	free(branches->sends);
}

/* After a failure too, `branches` must be released. */
static bool acquire_branches(struct dataplane *dp, const struct fwd_entry *entry,
			     struct branches *branches, struct text *error)
{
	if (entry->hop_count && !(branches->sends = calloc(entry->hop_count, sizeof(union action))))
		return dp_fail(error, "cannot keep its branches");
	for (; branches->count < entry->hop_count; branches->count++) {
		union action *send = &branches->sends[branches->count];
		const struct fwd_backup *backup =
			entry->backups ? &entry->backups[branches->count] : NULL;

		if (!dp_hop_acquire(dp, &entry->hops[branches->count], backup, send, error))
			return false;
		dp_hop_prepare_for_program(dp, *send);
	}
	branches->delivers = entry->deliver;
	branches->delivers_locally = entry->deliver && !entry->deliver_ifindex;
	if (branches->delivers_locally)
		dp_receivers_add_leaf(dp);
	return true;
}

static bool write_tree(struct dataplane *dp, uint32_t number, const struct fwd_entry *entry,
		       const struct branches *branches, struct text *error)
{
	struct tc_tree value = { .branch_count = (uint32_t)branches->count,
				 .deliver = entry->deliver,
				 .deliver_ifindex = entry->deliver_ifindex };

	for (size_t i = 0; i < branches->count; i++)
		value.branches[i] = branches->sends[i];
	return dp_program_set_tree(dp->program, number, &value) ||
	       dp_fail(error, "cannot give its branches to the tc program");
}

static struct tree *add_tree(struct dataplane *dp)
{
	struct tree *tree = calloc(1, sizeof(*tree));

	if (!tree)
		return NULL;
	while (find_tree(dp, ++dp->trees.last_number))
		;
	table_insert(&dp->trees.by_number, &tree->node, dp->trees.last_number);
	return tree;
}

static void release_tree(struct dataplane *dp, struct tree *tree)
{
	if (--tree->references)
		return;
	if (dp->succession != DP_BEQUEATHING)
		dp_program_set_tree(dp->program, (uint32_t)tree->node.hash, NULL);
	release_branches(dp, &tree->branches);
	table_remove(&dp->trees.by_number, &tree->node);
	free(tree);
}

static bool acquire_tree(struct dataplane *dp, const struct fwd_entry *entry, union action old,
			 union action *out, struct text *error)
{
	struct tree *tree = old.kind == ACTION_REPLICATE ? find_tree(dp, old.tree) : add_tree(dp);
	struct branches branches = { 0 };

	if (!tree)
		return dp_fail(error, "cannot keep its tree");

	uint32_t number = (uint32_t)tree->node.hash;

	tree->references++;
	if (!acquire_branches(dp, entry, &branches, error) ||
	    !write_tree(dp, number, entry, &branches, error)) {
		release_branches(dp, &branches);
		release_tree(dp, tree);
		return false;
	}
	release_branches(dp, &tree->branches);
	tree->branches = branches;
	*out = (union action){ .kind = ACTION_REPLICATE };
	out->tree = number;
	return true;
}

bool dp_action_acquire(struct dataplane *dp, const struct fwd_entry *entry, union action old,
		       union action *out, struct text *error)
{
	if (entry->multipoint)
		return acquire_tree(dp, entry, old, out, error);
	if (!entry->deliver)
		return dp_hop_acquire(dp, entry->hops, entry->backups, out, error);
	*out = (union action){ .kind = ACTION_DELIVER };
	return true;
}

void dp_action_release(struct dataplane *dp, union action action)
{
	if (action.kind == ACTION_SEND)
		dp_hop_release(dp, action);
	else if (action.kind == ACTION_REPLICATE)
		release_tree(dp, find_tree(dp, action.tree));
}

const union action *dp_action_branches(const struct dataplane *dp, union action tree, size_t *count,
				       bool *delivers)
{
	const struct branches *branches = &find_tree(dp, tree.tree)->branches;

	*count = branches->count;
	*delivers = branches->delivers;
	return branches->sends;
}

const char *dp_action_obstacle(const struct dataplane *dp, union action action)
{
	if (action.kind == ACTION_SEND && !dp_links_find(dp, dp_hop_expand(dp, action).ifindex))
		return "the interface of its next hop does not exist";
	return NULL;
}

uint32_t dp_action_mtu(const struct dataplane *dp, union action action)
{
	uint32_t mtu = UINT32_MAX;

	if (action.kind == ACTION_SEND) {
		const struct fwd_hop hop = dp_hop_expand(dp, action);
		const struct dp_link *link = dp_links_find(dp, hop.ifindex);
		uint32_t stack_bytes = hop.label_count * (uint32_t)TC_LABEL_BYTES;

		if (link && link->mtu > stack_bytes)
			mtu = link->mtu - stack_bytes;
	} else if (action.kind == ACTION_REPLICATE) {
		const struct branches *branches = &find_tree(dp, action.tree)->branches;

		for (size_t i = 0; i < branches->count; i++) {
			uint32_t branch_mtu = dp_action_mtu(dp, branches->sends[i]);

			mtu = MIN(mtu, branch_mtu);
		}
	}
	return mtu;
}

static void inherit_tree(struct dataplane *dp, uint32_t number, const struct tc_tree *tree)
{
	dp->trees.last_number = MAX(dp->trees.last_number, number);
	for (size_t i = 0; i < MIN(tree->branch_count, TC_FANOUT_MAX); i++)
		dp_hop_inherit(dp, tree->branches[i]);
}

void dp_trees_inherit(struct dataplane *dp)
{
	dp_program_each_tree(dp, inherit_tree);
}

static void sweep_tree(struct dataplane *dp, uint32_t number, const struct tc_tree *tree UNUSED)
{
	if (!find_tree(dp, number))
		dp_program_set_tree(dp->program, number, NULL);
}

void dp_trees_sweep(struct dataplane *dp)
{
	dp_program_each_tree(dp, sweep_tree);
}

bool dp_trees_would_prune(const struct dataplane *dp, const struct fwd_entry *entry)
{
	uint32_t links[TC_FANOUT_MAX];
	struct tc_tree old;

	if (!dp->program)
		return false;

	const union action action = entry->key.match == FWD_LABEL
					    ? dp_program_label(dp->program, entry->key.label)
					    : dp_program_prefix(dp->program, &entry->key.prefix);

	if (action.kind != ACTION_REPLICATE || find_tree(dp, action.tree) ||
	    !dp_program_tree(dp->program, action.tree, &old))
		return false;

	size_t count = MIN(old.branch_count, TC_FANOUT_MAX);

	for (size_t i = 0; i < count; i++)
		links[i] = dp_program_hop(dp->program, old.branches[i].hop)->ifindex;
	return (old.deliver && !entry->deliver) || !fwd_covers_links(entry, links, count);
}
