/* A hint names its link by value, since the database may change under it. */
#include "route/hint.h"

#include "route/trace.h"
#include "tunnel/tunnel.h"

#include <stdlib.h>

/* Without padding, so that it compares as memory. */
struct hint_key {
	uint32_t local_id;
	struct addr from;
	struct addr to; /* not set: every link that leaves `from` */
	struct addr remote_address;
	uint8_t priority; /* the hint holds from this setup priority down */
};

struct hint {
	struct list link;
	struct timer expiry;
	struct hint_key key;
	uint64_t bandwidth_bps; /* and from this bandwidth up */
	bool is_failure;
	bool hides_change; /* of the database, which may have been the repair */
};

static void hint_free(struct engine *engine, struct hint *hint)
{
	engine_cancel(engine, &hint->expiry);
	list_remove(&hint->link);
	engine->hint_count--;
	free(hint);
}

static void hint_expired(struct timer *timer, void *context)
{
	struct hint *hint = container_of(timer, struct hint, expiry);
	bool hid_change = hint->hides_change;

	hint_free(context, hint);
	if (hid_change)
		tunnels_notice_change(context);
}

/* Only of failures: a drain refuses nothing, so tunnels would go back to it time after time. */
void hints_notice_change(struct engine *engine)
{
	list_for_each (struct hint, hint, &engine->hints, link)
		hint->hides_change = hint->is_failure;
}

void hints_free(struct engine *engine)
{
	list_for_each_safe (struct hint, hint, &engine->hints, link)
		hint_free(engine, hint);
}

static bool remember(struct engine *engine, const struct hint_key *key, uint64_t bandwidth_bps,
		     const struct cause *cause)
{
	struct hint *hint = NULL;
	bool is_news;

	list_for_each (struct hint, other, &engine->hints, link)
		if (memcmp(&other->key, key, sizeof(*key)) == 0)
			hint = other;
	is_news = !hint || bandwidth_bps < hint->bandwidth_bps;
	if (!hint) {
		hint = engine->hint_count < HINTS_MAX ? calloc(1, sizeof(*hint)) : NULL;
		if (!hint)
			return false;
		hint->key = *key;
		list_append(&engine->hints, &hint->link);
		engine->hint_count++;
	}
	hint->is_failure =
		cause_is_fatal(cause) || cause_is(cause, ERROR_NOTIFY, NOTIFY_LOCALLY_REPAIRED);
	if (is_news)
		hint->bandwidth_bps = bandwidth_bps;
	if (bandwidth_bps == hint->bandwidth_bps)
		engine_after(engine, &hint->expiry, engine->config.avoid_ms, hint_expired);
	return is_news;
}

static bool names_link(const struct cause *cause, const struct te_link_spec *spec)
{
	if (cause->link.id)
		return te_link_has_end(spec, &cause->link.router, cause->link.id);
	/* Only a maintenance notice is sure to be about the link whose address it carries. */
	return !cause_is_fatal(cause) && !spec->local_id &&
	       (addr_equal(&spec->local_address, &cause->node) ||
		addr_equal(&spec->remote_address, &cause->node));
}

bool hint_is_about_arrival(const struct cause *cause)
{
	return cause_is(cause, ERROR_ROUTING, ROUTING_BAD_INITIAL_SUBOBJECT) ||
	       cause_is(cause, ERROR_ROUTING, ROUTING_UNKNOWN_INTERFACE) ||
	       cause_is(cause, ERROR_ROUTING, ROUTING_NON_RSVP_ROUTER);
}

/* Most errors name only the router, and are about the link by which it was to go on. */
static const struct te_link *link_at_fault(const struct engine *engine, const struct te_path *path,
					   const struct cause *cause)
{
	const struct te_node *node = ted_find_node(engine->ted, &cause->node);
	bool is_about_arrival = hint_is_about_arrival(cause);

	for (size_t i = 0;
	     i < path->length && !cause_is(cause, ERROR_NOTIFY, NOTIFY_NODE_MAINTENANCE); i++)
		if (names_link(cause, &path->links[i]->spec))
			return path->links[i];
	for (size_t i = 0; i < path->length; i++)
		if ((is_about_arrival ? path->links[i]->to : path->links[i]->from) == node)
			return path->links[i];
	return NULL;
}

bool hint_is_about_bandwidth(const struct cause *cause)
{
	return cause->code == ERROR_ADMISSION || cause_is(cause, ERROR_POLICY, POLICY_PREEMPTED) ||
	       cause_is(cause, ERROR_REROUTE, REROUTE_SOFT_PREEMPTION);
}

/* Others, such as an unknown object, concern one LSP and should not steer the rest. */
bool hint_is_about_place(const struct cause *cause)
{
	if (cause->code == ERROR_NOTIFY)
		return cause->value == NOTIFY_LINK_MAINTENANCE ||
		       cause->value == NOTIFY_LOCALLY_REPAIRED ||
		       cause->value == NOTIFY_NODE_MAINTENANCE;
	if (cause->code == ERROR_ROUTING)
		return cause->value != ROUTING_LOOP && cause->value != ROUTING_REMERGE &&
		       cause->value != ROUTING_ERO_REMERGE;
	return cause->code == ERROR_REROUTE || cause->code == ERROR_SYSTEM ||
	       hint_is_about_bandwidth(cause);
}

bool hints_learn(const struct leaf *leaf, const struct cause *cause)
{
	const struct lsp *lsp = leaf->in->lsp;
	const struct te_constraints *constraints = &lsp->request.constraints;
	const struct te_link *link;
	struct hint_key key = { 0 };
	struct te_path path;

	if (!leaf->computed_links || !hint_is_about_place(cause))
		return false;
	trace_leaf(leaf, &path);
	link = link_at_fault(lsp->engine, &path, cause);
	if (!link)
		return false;
	key.from = link->spec.from;
	if (!cause_is(cause, ERROR_NOTIFY, NOTIFY_NODE_MAINTENANCE)) {
		key.to = link->spec.to;
		key.remote_address = link->spec.remote_address;
		key.local_id = link->spec.local_id;
	}
	if (!hint_is_about_bandwidth(cause))
		return remember(lsp->engine, &key, 0, cause);
	key.priority = constraints->setup_priority;
	return remember(lsp->engine, &key, constraints->bandwidth_bps, cause);
}

static bool covers(const struct hint_key *key, const struct te_link_spec *spec)
{
	return !addr_is_set(&key->to) ||
	       (addr_equal(&key->to, &spec->to) && key->local_id == spec->local_id &&
		addr_equal(&key->remote_address, &spec->remote_address));
}

static void avoid_drained(const struct engine *engine, const struct te_node *self)
{
	for (const struct te_link *link = self ? self->out : NULL; link; link = link->next_out) {
		const struct interface *interface = trace_own_interface(engine, link);

		if (interface && interface->drained)
			cspf_exclude_link(engine->cspf, link, CSPF_AVOIDED);
	}
}

void hints_apply(const struct engine *engine, const struct te_constraints *constraints)
{
	for_each_family (family)
		avoid_drained(engine, trace_self(engine, family));
	list_for_each (struct hint, hint, &engine->hints, link) {
		const struct te_node *from;

		if (constraints->bandwidth_bps < hint->bandwidth_bps ||
		    constraints->setup_priority < hint->key.priority)
			continue;
		from = ted_find_node(engine->ted, &hint->key.from);
		for (const struct te_link *link = from ? from->out : NULL; link;
		     link = link->next_out)
			if (covers(&hint->key, &link->spec))
				cspf_exclude_link(engine->cspf, link, CSPF_AVOIDED);
	}
}
