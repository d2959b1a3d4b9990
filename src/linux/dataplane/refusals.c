/* A refusal is known when a batch goes out, which may be long before the engine asks. */
#include "refusals.h"

#include <stdlib.h>

struct refusal {
	struct table_node node;
	struct list link;
	struct dp_order order;
	char reason[];
};

bool dp_key_equal(const struct fwd_key *a, const struct fwd_key *b)
{
	if (a->match != b->match)
		return false;
	return a->match == FWD_LABEL ? a->label == b->label : prefix_equal(&a->prefix, &b->prefix);
}

static uint64_t hash_key(const struct dataplane *dp, const struct fwd_key *key)
{
	return key->match == FWD_LABEL ? dp_hash(dp, &key->label, sizeof(key->label))
				       : dp_hash(dp, &key->prefix, sizeof(key->prefix));
}

static void unlink_refusal(struct dataplane *dp, struct refusal *refusal)
{
	table_remove(&dp->refusals.by_key, &refusal->node);
	list_remove(&refusal->link);
}

void dp_refusals_forget(struct dataplane *dp, const struct fwd_key *key)
{
	if (!dp->refusals.by_key.count)
		return;
	table_for_each_match (struct refusal, refusal, &dp->refusals.by_key, hash_key(dp, key),
			      node) {
		if (dp_key_equal(&refusal->order.key, key)) {
			unlink_refusal(dp, refusal);
			free(refusal);
			return;
		}
	}
}

void dp_refuse(struct dataplane *dp, const struct dp_order *order, const char *reason)
{
	char buffer[DP_REASON_SIZE];
	struct text text = text_over(buffer, sizeof(buffer));
	struct refusal *refusal = NULL;

	if (order->key.match == FWD_LABEL)
		text_printf(&text, "label %u: %s", order->key.label, reason);
	else
		text_printf(&text, "prefix %s: %s", PREFIX_TEXT(&order->key.prefix), reason);
	if (order->is_declaration)
		refusal = calloc(1, sizeof(*refusal) + text.length + 1);
	if (!refusal) {
		dp_warn(dp, "%s", text.data);
		return;
	}
	refusal->order = *order;
	memcpy(refusal->reason, text.data, text.length);
	dp_refusals_forget(dp, &order->key);
	table_insert(&dp->refusals.by_key, &refusal->node, hash_key(dp, &order->key));
	list_append(&dp->refusals.in_order, &refusal->link);
}

void dp_refusals_report(struct dataplane *dp, fwd_failed_fn *failed, void *context)
{
	struct refusal *refusal;

	while ((refusal = list_first(&dp->refusals.in_order, struct refusal, link))) {
		unlink_refusal(dp, refusal);
		if (failed)
			failed(context, refusal->order.owner, refusal->reason);
		free(refusal);
	}
}
