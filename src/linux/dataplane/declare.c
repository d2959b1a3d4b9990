/* The engine's operations: each entry is checked here, then handed to its table. */
#include "actions.h"
#include "batch.h"
#include "guards.h"
#include "inheritance.h"
#include "labels.h"
#include "links.h"
#include "prefix_route.h"
#include "prefixes.h"
#include "watch.h"

#define NO_IPV6 "the kernel has no IPv6: it lacks the module, or was started with ipv6.disable=1"

static bool is_hop_for_program(const struct dataplane *dp, const struct fwd_entry *entry,
			       const struct fwd_hop *hop)
{
	return dp->mode == DATAPLANE_BPF || entry->multipoint ||
	       (entry->key.match == FWD_PREFIX && !dp_route_can_carry(&entry->key.prefix, hop));
}

/* Now, or once it has switched to its backup. */
static bool is_for_program(const struct dataplane *dp, const struct fwd_entry *entry)
{
	if (!entry->hop_count)
		return dp->mode == DATAPLANE_BPF || entry->multipoint;
	return is_hop_for_program(dp, entry, entry->hops) ||
	       (entry->backups && entry->backups->guard &&
		is_hop_for_program(dp, entry, &entry->backups->hop));
}

static const char *flaw_of_key(const struct dataplane *dp, const struct fwd_key *key)
{
	if (key->match == FWD_LABEL)
		return key->label < LABEL_FIRST_UNRESERVED || key->label > LABEL_LARGEST
			       ? "it is reserved, or too large for a label"
			       : NULL;
	return key->prefix.addr.family == ADDR_IPV6 && !dp->has_ipv6 ? NO_IPV6 : NULL;
}

static const char *flaw_of_hop(const struct dataplane *dp, const struct fwd_entry *entry,
			       const struct fwd_hop *hop)
{
	const struct dp_link *link = dp_links_find(dp, hop->ifindex);

	if (!addr_is_set(&hop->via))
		return "its next hop has no address";
	if (hop->via.family == ADDR_IPV6 && !dp->has_ipv6)
		return NO_IPV6;
	if (hop->label_count > FWD_STACK_MAX)
		return "its label stack is too deep";
	for (size_t i = 0; i < hop->label_count; i++)
		if (hop->labels[i] > LABEL_LARGEST || hop->labels[i] == LABEL_IMPLICIT_NULL)
			return "an outgoing label is implicit null, or too large for a label";
	if (link && !link->is_ethernet && is_hop_for_program(dp, entry, hop))
		return "the tc program sends only on Ethernet, which the link to its next hop is "
		       "not";
	return NULL;
}

static const char *flaw_of(const struct dataplane *dp, const struct fwd_entry *entry)
{
	const char *flaw = flaw_of_key(dp, &entry->key);

	if (entry->hop_count > FWD_FANOUT_MAX)
		return "it has too many branches";
	if (!entry->multipoint && entry->hop_count + entry->deliver != 1)
		return "a point-to-point entry needs either one next hop or local delivery";
	if (entry->key.match == FWD_PREFIX && entry->deliver)
		return "only a label can be delivered locally";
	for (size_t i = 0; i < entry->hop_count && !flaw; i++) {
		flaw = flaw_of_hop(dp, entry, &entry->hops[i]);
		if (!flaw && entry->backups && entry->backups[i].guard)
			flaw = flaw_of_hop(dp, entry, &entry->backups[i].hop);
	}
	return flaw;
}

/*
 * The engine may have heard of a link before we have, and what we are about to replace may no
 * longer be ours.
 */
static void prepare_change(struct dataplane *dp, const struct fwd_key *key)
{
	if (!dp->declaring)
		dp_watch_catch_up(dp);
	dp->declaring = true;
	dp_batch_finish(dp, key);
	dp_refusals_forget(dp, key);
}

static void withdraw(struct dataplane *dp, const struct fwd_key *key)
{
	if (key->match == FWD_LABEL)
		dp_labels_remove(dp, key->label);
	else
		dp_prefixes_remove(dp, &key->prefix);
}

static bool declare(struct dataplane *dp, const struct fwd_entry *entry,
		    const struct dp_order *order, struct text *error)
{
	const char *flaw = flaw_of(dp, entry);

	if (flaw) {
		text_printf(error, "%s", flaw);
		return false;
	}
	if (!dp_claim_namespace(dp, error) ||
	    (is_for_program(dp, entry) && !dp_start_program(dp, error)))
		return false;
	return entry->key.match == FWD_LABEL ? dp_labels_set(dp, entry, order, error)
					     : dp_prefixes_set(dp, entry, order, error);
}

static void set_entry(void *dataplane, const struct fwd_entry *entry, void *owner)
{
	struct dataplane *dp = dataplane;
	const struct dp_order order = { .key = entry->key, .is_declaration = true, .owner = owner };
	char buffer[DP_REASON_SIZE];
	struct text error = text_over(buffer, sizeof(buffer));

	if (dp->mode == DATAPLANE_NONE)
		return;
	prepare_change(dp, &entry->key);
	if (declare(dp, entry, &order, &error))
		return;
	/* What it was meant to replace would send packets the wrong way. */
	withdraw(dp, &entry->key);
	dp_refuse(dp, &order, error.data);
}

static void remove_entry(void *dataplane, const struct fwd_key *key)
{
	struct dataplane *dp = dataplane;

	if (dp->mode == DATAPLANE_NONE)
		return;
	prepare_change(dp, key);
	withdraw(dp, key);
}

static void commit(void *dataplane, fwd_failed_fn *failed, void *context)
{
	struct dataplane *dp = dataplane;

	/* Hearing of a refusal, the engine may change more. */
	while (dp->declaring) {
		dp->declaring = false;
		dp_links_settle_all(dp);
		dp_batch_flush(dp);
		dp_refusals_report(dp, failed, context);
	}
}

static void trip(void *dataplane, uint32_t guard)
{
	struct dataplane *dp = dataplane;

	if (dp->mode != DATAPLANE_NONE)
		dp_guard_trip(dp, guard);
}

static void sweep(void *dataplane)
{
	dp_inheritance_sweep(dataplane);
}

static bool would_prune(void *dataplane, const struct fwd_entry *entry)
{
	return dp_trees_would_prune(dataplane, entry);
}

const struct fwd_ops dataplane_fwd_ops = {
	.set = set_entry,
	.remove = remove_entry,
	.commit = commit,
	.trip = trip,
	.sweep = sweep,
	.would_prune = would_prune,
};
