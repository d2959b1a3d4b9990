/* A hash table in place of YANG's `unique`, so that checking an entry does not visit the others. */
#include "claims.h"

#include "rsvpd/base/hash.h"

#include <stdlib.h>

/* Without padding. One of the two is set. */
struct claim_key {
	struct prefix prefix;
	uint8_t local_id[sizeof(uint32_t)];
};

struct claim {
	struct table_node node, entry_node;
	struct list link;
	struct claim_key key;
	const struct lyd_node *holder;
};

/* The keys come from the operator, so the hash needs no secret. */
static uint64_t hash_of(const void *key, size_t size)
{
	return hash_bytes(&(struct hash_key){ 0 }, key, size);
}

static uint64_t hash_of_entry(const struct lyd_node *entry)
{
	return hash_of(&(uintptr_t){ (uintptr_t)entry }, sizeof(uintptr_t));
}

/* The child of the top that the claim is made in. */
static const struct lyd_node *entry_of(const struct claim *claim)
{
	const struct lyd_node *entry = claim->holder;

	while (lyd_parent(lyd_parent(entry)))
		entry = lyd_parent(entry);
	return entry;
}

static void insert(struct claims *claims, struct claim *claim)
{
	table_insert(&claims->table, &claim->node, hash_of(&claim->key, sizeof(claim->key)));
	table_insert(&claims->by_entry, &claim->entry_node, hash_of_entry(entry_of(claim)));
	list_append(&claims->all, &claim->link);
}

static struct claim *take_out(struct claims *claims, struct claim *claim)
{
	table_remove(&claims->table, &claim->node);
	table_remove(&claims->by_entry, &claim->entry_node);
	list_remove(&claim->link);
	return claim;
}

void claims_init(struct claims *claims)
{
	*claims = (struct claims){ 0 };
	list_init(&claims->all);
}

void claims_clear(struct claims *claims)
{
	list_for_each_safe (struct claim, claim, &claims->all, link)
		free(take_out(claims, claim));
}

static struct claim *first_of_entry(const struct claims *claims, const struct lyd_node *entry)
{
	table_for_each_match (struct claim, claim, &claims->by_entry, hash_of_entry(entry),
			      entry_node)
		if (entry_of(claim) == entry)
			return claim;
	return NULL;
}

void claims_release(struct claims *claims, const struct lyd_node *entry)
{
	for (struct claim *claim; (claim = first_of_entry(claims, entry));)
		free(take_out(claims, claim));
}

void claims_move(struct claims *to, struct claims *from)
{
	list_for_each_safe (struct claim, claim, &from->all, link)
		insert(to, take_out(from, claim));
}

static const struct claim *find(const struct claims *claims, const struct claim_key *key)
{
	const struct claim *standing = claims->standing ? find(claims->standing, key) : NULL;

	if (standing && !draft_holds(claims->withdrawn, entry_of(standing)))
		return standing;
	table_for_each_match (struct claim, claim, &claims->table, hash_of(key, sizeof(*key)), node)
		if (memcmp(&claim->key, key, sizeof(*key)) == 0)
			return claim;
	return NULL;
}

static bool refuse(const struct report *report, const struct lyd_node *node,
		   const struct lyd_node *holder)
{
	char buffer[sizeof(report->error->text)];
	struct text owner = text_over(buffer, sizeof(buffer));
	const struct lyd_node *entry = holder;

	while (entry->schema->nodetype != LYS_LIST)
		entry = lyd_parent(entry);
	node_describe(&owner, entry);
	/* A draft has no lines. */
	if (node_line(node))
		text_printf(&owner, ", on line %zu", node_line(holder));
	return node_fail(report, node, "is already used by %s", buffer);
}

static bool add(struct claims *claims, const struct report *report, const struct lyd_node *node,
		const struct claim_key *key)
{
	const struct claim *other = find(claims, key);
	struct claim *claim;

	if (other)
		return refuse(report, node, other->holder);
	claim = malloc(sizeof(*claim));
	if (!claim)
		return node_fail(report, node, "cannot be checked: out of memory");
	*claim = (struct claim){ .key = *key, .holder = node };
	insert(claims, claim);
	return true;
}

bool claims_add_prefix(struct claims *claims, const struct report *report,
		       const struct lyd_node *node, const struct prefix *prefix)
{
	return add(claims, report, node, &(struct claim_key){ .prefix = *prefix });
}

bool claims_add_local_id(struct claims *claims, const struct report *report,
			 const struct lyd_node *node)
{
	uint32_t id = node_value(node);
	struct claim_key key = { 0 };

	memcpy(key.local_id, &id, sizeof(id));
	return !node || add(claims, report, node, &key);
}
