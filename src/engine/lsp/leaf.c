/* A leaf's life: made, routed, reserved, dropped, freed. Each step marks what must follow. */
#include "lsp/lsp.h"

#include <stdlib.h>

/* Siblings have the same key, so their leaves meet in one chain. */
static uint64_t hash_of(const struct lsp *lsp, const struct addr *destination)
{
	return engine_hash(lsp->engine, destination, sizeof(*destination)) ^ lsp->node.hash ^
	       lsp->key.lsp_id;
}

static void touch_upstream(struct leaf *leaf)
{
	leaf->in->resv_stale = true;
	lsp_touch(leaf->in->lsp);
}

struct leaf *leaf_new(struct in_path *in, const struct addr *destination, struct span asked)
{
	struct lsp *lsp = in->lsp;
	struct leaf *leaf = calloc(1, sizeof(*leaf));

	if (!leaf || !blob_set(&leaf->asked, asked)) {
		free(leaf);
		in->incomplete = true;
		return NULL;
	}
	leaf->in = in;
	leaf->destination = *destination;
	list_append(&in->leaves, &leaf->in_link);
	if (lsp_is_multipoint(lsp) && lsp->upstream)
		lsp->upstream->upstream_leaves++;
	if (lsp_is_multipoint(lsp))
		table_insert(&lsp->engine->leaves_by_destination, &leaf->node,
			     hash_of(lsp, destination));
	return leaf;
}

/* The leaf of a point-to-point LSP is not in the table. */
static struct leaf *only_leaf(const struct lsp *lsp)
{
	const struct in_path *in = list_first(&lsp->paths, struct in_path, link);

	return in ? list_first(&in->leaves, struct leaf, in_link) : NULL;
}

struct leaf *leaf_next_to(const struct lsp *lsp, const struct addr *destination,
			  const struct leaf *after)
{
	struct table_node *node;

	if (!lsp_is_multipoint(lsp))
		return after ? NULL : only_leaf(lsp);
	node = after ? table_next(&after->node)
		     : table_first(&lsp->engine->leaves_by_destination, hash_of(lsp, destination));
	for (; node; node = table_next(node)) {
		struct leaf *leaf = container_of(node, struct leaf, node);

		if (addr_equal(&leaf->destination, destination) &&
		    lsp_key_equal(&leaf->in->lsp->key, &lsp->key))
			return leaf;
	}
	return NULL;
}

struct leaf *leaf_find(const struct in_path *in, const struct addr *destination)
{
	struct leaf *leaf = NULL;

	do
		leaf = leaf_next_to(in->lsp, destination, leaf);
	while (leaf && leaf->in != in);
	return leaf;
}

void leaf_end_here(struct leaf *leaf)
{
	leaf->local = true;
	leaf->in->lsp->local_leaves++;
	touch_upstream(leaf);
}

void leaf_move(struct leaf *leaf, struct out_path *out)
{
	list_remove(&leaf->out_link);
	list_append(&out->leaves, &leaf->out_link);
	leaf->out = out;
	out->stale = true;
	out->retries = 0;
}

/* Put back in that message, it would look unchanged to the next hop, which would not answer. */
static bool has_just_dropped(const struct out_path *out, const struct addr *destination)
{
	list_for_each (struct leaf, leaf, &out->dropped, out_link)
		if (out->sent && addr_equal(&leaf->destination, destination))
			return true;
	return false;
}

bool leaf_send_to(struct leaf *leaf, struct branch *branch)
{
	struct out_path *last = NULL;

	list_for_each (struct out_path, out, &leaf->in->outs, link)
		if (out->branch == branch)
			last = out;
	if (!last || has_just_dropped(last, &leaf->destination))
		last = out_path_new(leaf->in, branch);
	if (!last)
		return false;
	leaf_move(leaf, last);
	lsp_touch(leaf->in->lsp);
	return true;
}

void leaf_set_by_ip(struct leaf *leaf, bool by_ip)
{
	struct engine *engine = leaf->in->lsp->engine;

	engine->leaves_following_ip -= leaf->by_ip;
	leaf->by_ip = by_ip;
	engine->leaves_following_ip += leaf->by_ip;
}

void leaf_reserve(struct leaf *leaf, uint64_t expires_ms)
{
	bool was_reserved = leaf->resv_expires_ms;

	leaf->resv_expires_ms = expires_ms;
	if (was_reserved == (expires_ms != 0))
		return;
	leaf->rerouting = false;
	if (expires_ms) {
		leaf->out->branch->reserved_leaves++;
	} else {
		leaf->out->branch->reserved_leaves--;
		blob_set(&leaf->recorded, (struct span){ 0 });
		blob_set(&leaf->attributes, (struct span){ 0 });
	}
	/* Either way it is news, so the Path is repeated briskly for what is still missing. */
	leaf->out->retries = 0;
	touch_upstream(leaf);
}

void leaf_drop(struct leaf *leaf, enum leaf_drop how)
{
	struct in_path *in = leaf->in;
	struct lsp *lsp = in->lsp;

	leaf_reserve(leaf, 0);
	leaf_set_by_ip(leaf, false);
	lsp->local_leaves -= leaf->local;
	leaf->local = leaf->rerouting = false;
	if (how == DROP_QUIETLY)
		leaf->advertised = false;
	in->incomplete = true;
	if (lsp_is_multipoint(lsp))
		table_remove(&lsp->engine->leaves_by_destination, &leaf->node);
	list_remove(&leaf->in_link);
	list_append(&in->dropped, &leaf->in_link);
	if (leaf->out) {
		list_remove(&leaf->out_link);
		list_append(&leaf->out->dropped, &leaf->out_link);
		leaf->out->stale = true;
	}
	touch_upstream(leaf);
}

/* RFC 4875 section 7.2.1: its packets must flow while another Path is setting it up anew. */
static bool awaits_replacement(const struct leaf *leaf)
{
	const struct lsp *lsp = leaf->in->lsp;
	const struct leaf *twin = NULL;

	while (leaf->resv_expires_ms && (twin = leaf_next_to(lsp, &leaf->destination, twin)))
		if (twin->in->lsp == lsp && !leaf_is_up(twin))
			return true;
	return false;
}

void leaf_prune(struct leaf *leaf)
{
	if (!awaits_replacement(leaf)) {
		leaf_drop(leaf, DROP_QUIETLY);
		return;
	}
	leaf->advertised = false;
	leaf->pruned = leaf->in->incomplete = leaf->in->lsp->has_pruned = true;
}

void lsp_drop_pruned(struct lsp *lsp)
{
	if (!lsp->has_pruned)
		return;
	lsp->has_pruned = false;
	lsp_for_each_leaf (leaf, lsp)
		if (leaf->pruned)
			leaf_prune(leaf);
}

void leaf_free(struct leaf *leaf)
{
	const struct lsp *lsp = leaf->in->lsp;

	if (lsp_is_multipoint(lsp) && lsp->upstream)
		lsp->upstream->upstream_leaves--;
	list_remove(&leaf->in_link);
	list_remove(&leaf->out_link);
	free(leaf->asked);
	free(leaf->route);
	free(leaf->trace);
	free(leaf);
}
