/* A forwarding table behind struct fwd_ops. It is as late as a back end may be: all is queued. */
#include "core.h"

#include <stdlib.h>

struct stored_entry {
	struct fwd_entry entry;
	struct fwd_backup *backups; /* behind the hops, or NULL */
	struct fwd_hop hops[];
};

/* A key that has been declared. */
struct slot {
	struct table_node node;
	struct list link, queue_link;
	struct fwd_key key;
	struct stored_entry *installed;
	struct stored_entry *queued; /* NULL in a queued slot: it is to be removed */
	void *owner;
	bool is_inherited; /* from the last engine, and not set since */
};

static uint64_t hash_of(const struct fwd_key *key)
{
	static const struct hash_key fixed;

	return key->match == FWD_LABEL ? hash_bytes(&fixed, &key->label, sizeof(key->label))
				       : hash_bytes(&fixed, &key->prefix, sizeof(key->prefix));
}

static struct slot *find(const struct fib *fib, const struct fwd_key *key)
{
	table_for_each_match (struct slot, slot, &fib->table, hash_of(key), node)
		if (slot->key.match == key->match &&
		    (key->match == FWD_LABEL ? slot->key.label == key->label
					     : prefix_equal(&slot->key.prefix, &key->prefix)))
			return slot;
	return NULL;
}

static struct slot *find_or_add(struct fib *fib, const struct fwd_key *key)
{
	struct slot *slot = find(fib, key);

	if (slot)
		return slot;
	slot = calloc(1, sizeof(*slot));
	if (!slot)
		return NULL;
	slot->key = *key;
	table_insert(&fib->table, &slot->node, hash_of(key));
	list_append(&fib->slots, &slot->link);
	return slot;
}

static void destroy(struct fib *fib, struct slot *slot)
{
	table_remove(&fib->table, &slot->node);
	list_remove(&slot->link);
	list_remove(&slot->queue_link);
	free(slot->installed);
	free(slot->queued);
	free(slot);
}

static void enqueue(struct fib *fib, struct slot *slot, struct stored_entry *entry, void *owner)
{
	free(slot->queued);
	slot->queued = entry;
	slot->owner = owner;
	slot->is_inherited = false;
	if (!list_is_linked(&slot->queue_link))
		list_append(&fib->queued, &slot->queue_link);
}

static const char *hop_flaw(const struct node *node, const struct fwd_hop *hop)
{
	if (!sim_end(node->router, hop->ifindex))
		return "a hop on no link";
	if (hop->label_count > FWD_STACK_MAX)
		return "too many labels";
	for (size_t i = 0; i < hop->label_count; i++)
		if (hop->labels[i] == LABEL_IMPLICIT_NULL || hop->labels[i] > LABEL_LARGEST)
			return "a label that cannot be sent";
	return NULL;
}

/* What a real back end could not make sense of, or NULL. */
static const char *entry_flaw(const struct node *node, const struct fwd_entry *entry)
{
	const char *flaw = NULL;

	if (entry->key.match == FWD_LABEL &&
	    (entry->key.label < LABEL_FIRST_UNRESERVED || entry->key.label > LABEL_LARGEST))
		return "a reserved label as its key";
	if (entry->multipoint ? entry->hop_count > FWD_FANOUT_MAX
			      : entry->hop_count + entry->deliver != 1)
		return "a wrong number of hops";
	for (size_t i = 0; i < entry->hop_count && !flaw; i++) {
		flaw = hop_flaw(node, &entry->hops[i]);
		if (!flaw && entry->backups && entry->backups[i].guard)
			flaw = hop_flaw(node, &entry->backups[i].hop);
	}
	return flaw;
}

static struct stored_entry *store(const struct fwd_entry *entry)
{
	size_t hop_size = sizeof(*entry->hops) + (entry->backups ? sizeof(*entry->backups) : 0);
	struct stored_entry *stored = malloc(sizeof(*stored) + entry->hop_count * hop_size);

	if (!stored)
		return NULL;
	stored->backups = entry->backups ? (void *)(stored->hops + entry->hop_count) : NULL;
	stored->entry = *entry;
	stored->entry.hops = stored->hops;
	stored->entry.backups = stored->backups;
	for (size_t i = 0; i < entry->hop_count; i++) {
		stored->hops[i] = entry->hops[i];
		if (stored->backups)
			stored->backups[i] = entry->backups[i];
	}
	return stored;
}

static void fib_set(void *dataplane, const struct fwd_entry *entry, void *owner)
{
	struct node *node = dataplane;
	const char *flaw = entry_flaw(node, entry);
	struct stored_entry *stored;
	struct slot *slot;

	if (flaw) {
		sim_violate(node->sim, "%s set a forwarding entry with %s", node->router->name,
			    flaw);
		return;
	}
	stored = store(entry);
	slot = stored ? find_or_add(&node->fib, &entry->key) : NULL;
	if (!slot) {
		sim_had_memory(node->sim, false);
		free(stored);
		return;
	}
	enqueue(&node->fib, slot, stored, owner);
}

static void fib_remove(void *dataplane, const struct fwd_key *key)
{
	struct fib *fib = &((struct node *)dataplane)->fib;
	struct slot *slot = find(fib, key);

	if (slot)
		enqueue(fib, slot, NULL, NULL);
}

static void fib_commit(void *dataplane, fwd_failed_fn *failed, void *context)
{
	struct node *node = dataplane;
	struct fib *fib = &node->fib;
	struct list batch;

	/* What `failed` queues waits for the next commit. */
	list_init(&batch);
	list_splice(&batch, &fib->queued);
	list_for_each_safe (struct slot, slot, &batch, queue_link) {
		struct stored_entry *entry = slot->queued;

		list_remove(&slot->queue_link);
		slot->queued = NULL;
		node->sim->forwarding_changed_ms = sim_now_ms(node->sim);
		if (!entry) {
			destroy(fib, slot);
		} else if (fib->refusals) {
			fib->refusals--;
			free(entry);
			failed(context, slot->owner, "refused by the simulator");
		} else {
			free(slot->installed);
			slot->installed = entry;
		}
	}
}

static void take_backups(struct stored_entry *stored, uint32_t guard)
{
	for (size_t i = 0; stored && stored->backups && i < stored->entry.hop_count; i++)
		if (stored->backups[i].guard == guard)
			stored->hops[i] = stored->backups[i].hop;
}

/* The guards of the last engine mean nothing to this one. */
static void fib_trip(void *dataplane, uint32_t guard)
{
	struct node *node = dataplane;

	list_for_each (struct slot, slot, &node->fib.slots, link) {
		if (slot->is_inherited)
			continue;
		take_backups(slot->installed, guard);
		take_backups(slot->queued, guard);
	}
	node->sim->forwarding_changed_ms = sim_now_ms(node->sim);
}

static void fib_sweep(void *dataplane)
{
	struct node *node = dataplane;

	list_for_each_safe (struct slot, slot, &node->fib.slots, link) {
		if (!slot->is_inherited)
			continue;
		destroy(&node->fib, slot);
		node->sim->forwarding_changed_ms = sim_now_ms(node->sim);
	}
}

static bool fib_would_prune(void *dataplane, const struct fwd_entry *entry)
{
	const struct slot *slot = find(&((struct node *)dataplane)->fib, &entry->key);
	const struct fwd_entry *old = slot && slot->is_inherited ? &slot->installed->entry : NULL;
	uint32_t links[FWD_FANOUT_MAX];

	if (!old || !old->multipoint)
		return false;
	for (size_t i = 0; i < old->hop_count; i++)
		links[i] = old->hops[i].ifindex;
	return (old->deliver && !entry->deliver) || !fwd_covers_links(entry, links, old->hop_count);
}

const struct fwd_ops sim_fwd_ops = {
	.set = fib_set,
	.remove = fib_remove,
	.commit = fib_commit,
	.trip = fib_trip,
	.sweep = fib_sweep,
	.would_prune = fib_would_prune,
};

void *sim_dataplane(const struct sim *sim, const struct topology_router *router)
{
	return sim_node(sim, router);
}

void fib_init(struct fib *fib)
{
	list_init(&fib->slots);
	list_init(&fib->queued);
}

void fib_clear(struct fib *fib)
{
	list_for_each_safe (struct slot, slot, &fib->slots, link)
		destroy(fib, slot);
}

bool fib_bequeath(struct fib *fib, struct engine *engine)
{
	bool ok = engine_begin_recovery(engine);

	list_for_each_safe (struct slot, slot, &fib->slots, link) {
		list_remove(&slot->queue_link);
		slot->is_inherited = true;
		if (!slot->installed)
			destroy(fib, slot);
		else if (slot->key.match == FWD_LABEL)
			ok = ok && engine_keep_label(engine, slot->key.label);
	}
	return ok;
}

const struct fwd_entry *sim_entry(const struct sim *sim, const struct topology_router *router,
				  const struct fwd_key *key)
{
	const struct slot *slot = find(&sim_node(sim, router)->fib, key);

	return slot && slot->installed ? &slot->installed->entry : NULL;
}

void sim_each_entry(const struct sim *sim, const struct topology_router *router,
		    void (*visit)(void *context, const struct fwd_entry *entry), void *context)
{
	list_for_each (struct slot, slot, &sim_node(sim, router)->fib.slots, link)
		if (slot->installed)
			visit(context, &slot->installed->entry);
}

size_t sim_entry_count(const struct sim *sim, const struct topology_router *router)
{
	return sim_node(sim, router)->fib.table.count;
}

void sim_refuse_entries(struct sim *sim, const struct topology_router *router, size_t count)
{
	sim_node(sim, router)->fib.refusals = count;
}

uint64_t sim_forwarding_changed_ms(const struct sim *sim)
{
	return sim->forwarding_changed_ms;
}
