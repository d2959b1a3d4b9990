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
	struct table_node node;
	struct list link;
	struct claim_key key;
	const struct lyd_node *holder;
};

void claims_init(struct claims *claims)
{
	claims->table = (struct table){ 0 };
	list_init(&claims->all);
}

void claims_clear(struct claims *claims)
{
	list_for_each_safe (struct claim, claim, &claims->all, link) {
		table_remove(&claims->table, &claim->node);
		free(claim);
	}
	list_init(&claims->all);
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
	return node_fail(report, node, "is already used by %s, on line %zu", buffer,
			 node_line(holder));
}

static bool add(struct claims *claims, const struct report *report, const struct lyd_node *node,
		const struct claim_key *key)
{
	/* The keys come from the operator, so the hash needs no secret. */
	uint64_t hash = hash_bytes(&(struct hash_key){ 0 }, key, sizeof(*key));
	struct claim *claim;

	table_for_each_match (struct claim, other, &claims->table, hash, node)
		if (memcmp(&other->key, key, sizeof(*key)) == 0)
			return refuse(report, node, other->holder);
	claim = malloc(sizeof(*claim));
	if (!claim)
		return node_fail(report, node, "cannot be checked: out of memory");
	*claim = (struct claim){ .key = *key, .holder = node };
	table_insert(&claims->table, &claim->node, hash);
	list_append(&claims->all, &claim->link);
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
