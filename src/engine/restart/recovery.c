/*
 * RFC 3473 section 9.5.2 and RFC 5063 section 4.5.2. Nothing of an LSP is saved: the kernel has
 * kept its forwarding, the previous hop knows its label, and the next hop knows its route. Each
 * entry is replaced by an equal one as its LSP comes up, and what is left at the end is swept away.
 */
#include "restart/restart.h"

#include "gmpls/gmpls.h"
#include "lsp/report.h"
#include "lsp/review.h"
#include "route/trace.h"
#include "tunnel/tunnel.h"

#include <stdlib.h>

/* We listen this long, and on while news keeps coming, for up to half the recovery. */
#define LISTEN_MS SECONDS(3)
#define LULL_MS SECONDS(1)
/* More than any neighbour may have, and still bounded. */
#define ROUTES_MAX 4000000

struct old_route {
	struct table_node node;
	struct list link;
	struct lsp_key key;
	struct addr destination;
	struct wire_subgroup subgroup;
	struct addr next_hop;
	uint32_t ifindex;
	uint32_t reverse_label;
	struct blob *route;
};

struct recovery {
	struct timer listen_timer, end_timer;
	uint64_t started_ms;
	struct list routes;
	struct table routes_by_leaf;
};

uint32_t restart_recovery_ms(const struct engine *engine)
{
	return engine->recovery ? engine->config.recovery_ms : 0;
}

bool restart_is_listening(const struct engine *engine)
{
	return engine->recovery && timer_is_running(&engine->recovery->listen_timer);
}

bool restart_holds_entry(const struct lsp *lsp, const struct fwd_entry *entry)
{
	const struct engine_host *host = &lsp->engine->host;

	return lsp->recovered && lsp->engine->recovery && entry->multipoint &&
	       host->fwd->would_prune(host->dataplane, entry);
}

void restart_free(struct engine *engine)
{
	struct recovery *recovery = engine->recovery;

	if (!recovery)
		return;
	list_for_each_safe (struct old_route, old, &recovery->routes, link) {
		table_remove(&recovery->routes_by_leaf, &old->node);
		free(old->route);
		free(old);
	}
	engine_cancel(engine, &recovery->listen_timer);
	engine_cancel(engine, &recovery->end_timer);
	free(recovery);
	engine->recovery = NULL;
}

static void recovery_ended(struct timer *timer UNUSED, void *context)
{
	struct engine *engine = context;

	restart_free(engine);
	engine->sweep_is_due = true;
	review_request(engine, REVIEW_EVERYTHING);
}

void restart_sweep_if_due(struct engine *engine)
{
	if (!engine->sweep_is_due)
		return;
	engine->sweep_is_due = false;
	engine->host.fwd->sweep(engine->host.dataplane);
	log_write(engine->host.logger, LEVEL_INFO, "recovery is over; %zu labels were not claimed",
		  label_drop_kept(engine));
}

static void listening_ended(struct timer *timer UNUSED, void *context UNUSED)
{
	/* That its timer has stopped is all it takes: the tunnels are waiting to be settled. */
}

bool engine_begin_recovery(struct engine *engine)
{
	struct recovery *recovery = calloc(1, sizeof(*recovery));

	if (!recovery)
		return false;
	engine_read_clock(engine);
	recovery->started_ms = engine->now_ms;
	list_init(&recovery->routes);
	engine->recovery = recovery;
	engine_after(engine, &recovery->listen_timer,
		     MIN(LISTEN_MS, engine->config.recovery_ms / 2), listening_ended);
	engine_after(engine, &recovery->end_timer, engine->config.recovery_ms, recovery_ended);
	return true;
}

bool engine_keep_label(struct engine *engine, uint32_t label)
{
	return label_keep(engine, label);
}

static uint64_t hash_of(const struct engine *engine, const struct lsp_key *key,
			const struct addr *destination)
{
	return engine_digest(engine,
			     engine_hash(engine, &key->session, sizeof(key->session)) + key->lsp_id,
			     (struct span){ destination->bytes, addr_size(destination) });
}

static struct old_route *find_route(const struct engine *engine, const struct lsp_key *key,
				    const struct addr *destination)
{
	if (!engine->recovery)
		return NULL;
	table_for_each_match (struct old_route, old, &engine->recovery->routes_by_leaf,
			      hash_of(engine, key, destination), node)
		if (lsp_key_equal(&old->key, key) && addr_equal(&old->destination, destination))
			return old;
	return NULL;
}

const struct wire_subgroup *restart_old_subgroup(const struct engine *engine,
						 const struct lsp_key *key,
						 const struct addr *destination)
{
	const struct old_route *old = find_route(engine, key, destination);

	return old ? &old->subgroup : NULL;
}

struct span restart_old_route(const struct engine *engine, const struct lsp_key *key,
			      const struct addr *destination)
{
	const struct old_route *old = find_route(engine, key, destination);

	return blob_span(old ? old->route : NULL);
}

static void note_route(struct received *rx, const struct lsp_key *key, const struct s2l *leaf)
{
	struct engine *engine = rx->engine;
	struct recovery *recovery = engine->recovery;
	const struct wire_message *path = &rx->message;
	struct old_route *old;

	if (leaf->unrooted || find_route(engine, key, &leaf->destination) ||
	    recovery->routes_by_leaf.count == ROUTES_MAX)
		return;
	old = malloc(sizeof(*old));
	if (!old)
		return;
	*old = (struct old_route){ .key = *key,
				   .destination = leaf->destination,
				   .subgroup = path->sender.subgroup,
				   .next_hop = path->hop.address,
				   .ifindex = rx->packet->ifindex,
				   .reverse_label = wire_has(path, CLASS_UPSTREAM_LABEL)
							    ? path->upstream_label
							    : LABEL_NONE };
	if (!blob_set(&old->route, leaf->route)) {
		free(old);
		return;
	}
	list_append(&recovery->routes, &old->link);
	table_insert(&recovery->routes_by_leaf, &old->node,
		     hash_of(engine, key, &leaf->destination));
	if (restart_is_listening(engine) &&
	    recovery->listen_timer.deadline_ms < engine->now_ms + LULL_MS)
		timer_start(&engine->timers, &recovery->listen_timer,
			    MIN(engine->now_ms + LULL_MS,
				recovery->started_ms + engine->config.recovery_ms / 2),
			    listening_ended);
}

void recovery_path_receive(struct received *rx)
{
	const struct wire_message *path = &rx->message;
	const struct lsp_key key = received_key(rx, &path->session, &path->sender);
	struct out_path *out = out_path_answered_by(rx, &path->sender);
	struct s2l_list leaves = { 0 };
	struct cause cause;

	/* It has learned of our restart late, and now waits for a Path that it has had already. */
	if (out) {
		advert_free(out->advert);
		out->due = true;
		lsp_touch(out->in->lsp);
		return;
	}
	if (!rx->engine->recovery || !interface_reaches(rx->interface, &path->hop.address)) {
		ignore_message(rx);
		return;
	}
	if (s2l_list_read(&leaves, rx, path->objects, ROUTE_EXPLICIT, path->explicit_route, &cause))
		for (size_t i = 0; i < leaves.count; i++)
			note_route(rx, &key, &leaves.items[i]);
	s2l_list_free(&leaves);
	/* Our new sub-groups must not be taken for changes to the old. */
	if (engine_has_id(rx->engine, &path->sender.subgroup.originator))
		rx->engine->last_subgroup_id =
			MAX(rx->engine->last_subgroup_id, path->sender.subgroup.id);
	if (restart_is_listening(rx->engine) && engine_has_id(rx->engine, &key.session.extended_id))
		tunnel_recover(rx->engine, path->attribute.name, &key);
}

void restart_claim_label(struct lsp *lsp, const struct wire_message *path)
{
	uint32_t label = path->recovery_label;

	if (!lsp->engine->recovery || lsp->in_label != LABEL_NONE ||
	    !wire_has(path, CLASS_RECOVERY_LABEL) || !label_is_sendable(label))
		return;
	lsp->in_label = label < LABEL_FIRST_UNRESERVED ? label : label_claim(lsp->engine, label);
	lsp->recovered = lsp->in_label != LABEL_NONE;
}

bool restart_choose(const struct leaf *leaf, struct route_choice *choice)
{
	struct lsp *lsp = leaf->in->lsp;
	struct engine *engine = lsp->engine;
	const struct old_route *old = lsp->recovered && !leaf->out
					      ? find_route(engine, &lsp->key, &leaf->destination)
					      : NULL;
	struct interface *interface = old ? interface_find_by_index(engine, old->ifindex) : NULL;
	struct te_path links;

	if (old && lsp->request.bidirectional && lsp->gmpls->reverse_label == LABEL_NONE)
		lsp->gmpls->reverse_label = label_claim(engine, old->reverse_label);
	/* A strict route leads the same way by itself, unless the operator has changed it. */
	if (!interface || !interface_is_up(interface) || !old->route ||
	    (leaf->asked && !ero_is_loose(blob_span(leaf->asked))))
		return false;
	*choice = (struct route_choice){ .interface = interface,
					 .next_hop = old->next_hop,
					 .labels = NO_LINK_LABELS };
	choice->route = writer_over(choice->buffer, sizeof(choice->buffer));
	writer_bytes(&choice->route, blob_span(old->route));
	trace_route(engine, blob_span(old->route), &links);
	choice->computed_links = (uint8_t)links.length;
	return true;
}
