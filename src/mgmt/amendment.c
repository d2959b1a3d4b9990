/* A change of tunnels alone, at the cost of those tunnels: nothing here visits the others. */
#include "config_tree.h"
#include "entry.h"
#include "tree.h"

static bool check_count(struct amendment *amendment, const struct config *running,
			const struct report *report)
{
	const struct draft *tunnels = &amendment->tunnels;
	const struct lyd_node *added = NULL;

	amendment->tunnel_count = running->tunnel_count;
	node_for_each (name, tunnels->names, "tunnel") {
		const struct lyd_node *entry = node_twin(tunnels->rsvp, name);

		if (node_twin(running->rsvp, name))
			amendment->tunnel_count--;
		else if (entry)
			added = entry;
		amendment->tunnel_count += entry != NULL;
	}
	return !added || tree_check_count(report, added, amendment->tunnel_count);
}

bool amendment_prepare(struct amendment *amendment, const struct config *running,
		       const struct draft *change, const struct report *report)
{
	struct draft *tunnels = &amendment->tunnels;

	*tunnels = draft_over(change);
	claims_init(&amendment->claims);
	amendment->claims.standing = &running->claims;
	amendment->claims.withdrawn = tunnels;
	/* libyang validates only a whole tree, and the router ID is all that one must have. */
	if (!draft_open(tunnels) || !draft_hold_like(tunnels, change) ||
	    lyd_dup_single(node_child(running->rsvp, "router-id"),
			   (struct lyd_node_inner *)tunnels->rsvp, 0, NULL))
		return source_out_of_memory(report->error, report->source);
	return check_count(amendment, running, report) && tree_validate(report, &tunnels->rsvp) &&
	       config_check_tunnels(report, running, tunnels->rsvp, &amendment->claims);
}

bool amendment_apply(const struct amendment *amendment, const struct config *running,
		     struct engine *engine)
{
	const struct draft *tunnels = &amendment->tunnels;

	node_for_each (name, tunnels->names, "tunnel")
		if (!node_twin(tunnels->rsvp, name) && node_twin(running->rsvp, name))
			engine_remove_tunnel(engine, node_text(name, "name"));
	return config_set_tunnels(running, tunnels->rsvp, engine);
}

void amendment_adopt(struct amendment *amendment, struct config *running)
{
	struct draft all = draft_of(amendment->tunnels.module, running->rsvp);

	node_for_each (name, amendment->tunnels.names, "tunnel")
		claims_release(&running->claims, node_twin(running->rsvp, name));
	/* A whole draft holds everything already, so this needs no memory. */
	draft_absorb(&all, &amendment->tunnels);
	claims_move(&running->claims, &amendment->claims);
	running->tunnel_count = amendment->tunnel_count;
}

void amendment_clear(struct amendment *amendment)
{
	claims_clear(&amendment->claims);
	draft_clear(&amendment->tunnels);
}
