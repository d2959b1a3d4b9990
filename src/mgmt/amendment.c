/* A change at the cost of what it holds: nothing here visits the other tunnels. */
#include "config_tree.h"
#include "entry.h"
#include "tree.h"

static bool check_count(struct amendment *amendment, const struct config *running,
			const struct report *report)
{
	const struct draft *changes = &amendment->changes;
	const struct lyd_node *added = NULL;

	amendment->tunnel_count = running->tunnel_count;
	node_for_each (name, changes->names, "tunnel") {
		const struct lyd_node *entry = node_twin(changes->rsvp, name);

		if (node_twin(running->rsvp, name))
			amendment->tunnel_count--;
		else if (entry)
			added = entry;
		amendment->tunnel_count += entry != NULL;
	}
	return !added || tree_check_count(report, added, amendment->tunnel_count);
}

static bool keeps(const struct config *running, const struct draft *change, const char *leaf)
{
	const struct lyd_node *before = node_child(running->rsvp, leaf),
			      *after = node_child(change->rsvp, leaf);

	return before && after ? lyd_compare_single(before, after, 0) == LY_SUCCESS
			       : before == after;
}

/* Every tunnel is checked against these settings. */
bool amendment_suffices(const struct config *running, const struct draft *change)
{
	if (change->whole || !running)
		return false;
	return !change->has_settings ||
	       (keeps(running, change, "router-id") && keeps(running, change, "ipv6-router-id") &&
		(entry_has_pce(change->rsvp) || !entry_has_pce(running->rsvp)));
}

bool amendment_prepare(struct amendment *amendment, const struct config *running,
		       const struct draft *change, const struct report *report)
{
	struct draft *changes = &amendment->changes;

	*amendment = (struct amendment){ .changes = draft_over(change) };
	claims_init(&amendment->claims);
	amendment->claims.standing = running->claims;
	amendment->claims.withdrawn = changes;
	/* libyang validates only a whole tree, and the router ID is all that one must have. */
	if (!draft_open(changes) || !draft_hold_like(changes, change) ||
	    (!changes->has_settings &&
	     lyd_dup_single(node_child(running->rsvp, "router-id"),
			    (struct lyd_node_inner *)changes->rsvp, 0, NULL)))
		return source_out_of_memory(report->error, report->source);
	if (!check_count(amendment, running, report) || !tree_validate(report, &changes->rsvp))
		return false;
	if (!changes->has_settings)
		return config_check_tunnels(report, running, changes->rsvp, &amendment->claims);
	amendment->settings = config_from_part(report, changes->rsvp, &amendment->claims);
	return amendment->settings != NULL;
}

bool amendment_apply(const struct amendment *amendment, const struct config *running,
		     struct engine *engine)
{
	const struct draft *changes = &amendment->changes;

	node_for_each (name, changes->names, "tunnel")
		if (!node_twin(changes->rsvp, name) && node_twin(running->rsvp, name))
			engine_remove_tunnel(engine, node_text(name, "name"));
	return amendment->settings ? config_set(amendment->settings, engine)
				   : config_set_tunnels(running, changes->rsvp, engine);
}

/* The host has been given `settings`, so the tree and the claims move there. */
static struct config *hand_over(struct config *running, struct config *settings)
{
	for (struct lyd_node *node = lyd_child(running->rsvp); (node = draft_skip_tunnels(node));
	     node = node->next)
		claims_release(running->claims, node);
	settings->rsvp = running->rsvp;
	settings->claims = running->claims;
	running->rsvp = NULL;
	running->claims = NULL;
	config_free(running);
	return settings;
}

struct config *amendment_adopt(struct amendment *amendment, struct config *running)
{
	struct draft all = draft_of(amendment->changes.module, running->rsvp);

	if (amendment->settings)
		running = hand_over(running, amendment->settings);
	amendment->settings = NULL;
	node_for_each (name, amendment->changes.names, "tunnel")
		claims_release(running->claims, node_twin(running->rsvp, name));
	/* A whole draft holds everything already, so this needs no memory. */
	draft_absorb(&all, &amendment->changes);
	claims_move(running->claims, &amendment->claims);
	running->tunnel_count = amendment->tunnel_count;
	return running;
}

void amendment_clear(struct amendment *amendment)
{
	if (amendment->settings)
		amendment->settings->rsvp = NULL;
	config_free(amendment->settings);
	claims_clear(&amendment->claims);
	draft_clear(&amendment->changes);
}
