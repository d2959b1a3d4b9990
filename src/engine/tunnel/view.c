/* Tunnels as others may see them. */
#include "tunnel/head.h"

#include "route/trace.h"

#include <inttypes.h>

void engine_walk_tunnels(struct engine *engine, struct roster_walk *walk)
{
	roster_walk_start(walk, &engine->tunnels);
}

const struct tunnel *engine_walk_next_tunnel(struct roster_walk *walk)
{
	struct list *item = roster_walk_next(walk);

	return item ? container_of(item, struct tunnel, link) : NULL;
}

const struct tunnel *engine_find_tunnel(const struct engine *engine, const char *name)
{
	return tunnel_find(engine, name);
}

static struct tunnel_path_view head_view(const struct head *head)
{
	bool is_waiting = list_is_linked(&head->waiting_link);

	return (struct tunnel_path_view){
		.state = head->state,
		.lsp = head->active,
		.pending = head->pending,
		.next_retry_ms = is_waiting ? timer_deadline(&head->timer) : TIME_NEVER,
		.failures = head->state == PATH_UP && !is_waiting ? 0 : head->failures
	};
}

void tunnel_view(const struct tunnel *tunnel, struct tunnel_view *out)
{
	const struct tunnel_config *config = tunnel->config;

	*out = (struct tunnel_view){ .config = config,
				     .tunnel_id = tunnel->id,
				     .automatic = tunnel->owner != TUNNEL_CONFIGURED_BY_HAND,
				     .up = tunnel->carrier,
				     .active =
					     tunnel->carrier ? tunnel->carrier->kind : PATH_PRIMARY,
				     .mtu = tunnel->mtu,
				     .since_ms = tunnel->since_ms,
				     .next_reoptimize_ms =
					     timer_deadline(&tunnel->reoptimize_timer),
				     .path_count = tunnel_head_count(tunnel) };
	for (size_t i = 0; i < out->path_count; i++)
		out->paths[i] = head_view(&tunnel->heads[i]);
	for (size_t i = 0; tunnel->carrier && i < config->leaf_count; i++) {
		const struct leaf *leaf =
			best_leaf(tunnel->carrier->active, &config->leaves[i].destination);

		out->leaves_up += leaf && leaf_is_up(leaf);
	}
}

static void describe_computation(struct destination_view *out, struct text *text,
				 const struct head *head)
{
	const struct tunnel_config *config = head->tunnel->config;
	const struct leaf *leaf = out->leaf;
	enum te_metric metric = leaf->in->lsp->request.constraints.metric;
	struct te_path path;

	trace_leaf(leaf, &path);
	out->cost = trace_cost(&path, leaf->computed_links, metric);
	text_printf(text, "the shortest path by %s metric that met the constraints",
		    metric == TE_METRIC_TE ? "TE" : "IGP");
	if (config->has_standby && config->standby_disjoint != DISJOINT_NONE &&
	    !standby_overlaps(head->tunnel))
		text_printf(text, head->kind == PATH_STANDBY ? " apart from the primary"
							     : " and left room for the standby");
	if (out->cost == UINT64_MAX) {
		out->cost = 0;
		text_printf(text, "; the TE database no longer has all of it");
		return;
	}
	text_printf(text, ", cost %" PRIu64, out->cost);
	if (config->has_standby && standby_overlaps(head->tunnel))
		text_printf(text, "; the primary and the standby are not disjoint now");
	if (ero_is_loose(leaf_route(leaf)))
		text_printf(text, " as far as %s, which expands the next loose hop",
			    ADDR_TEXT(&path.links[leaf->computed_links - 1]->spec.to));
}

static void describe_answer(struct destination_view *out, struct text *text,
			    const struct pce_verdict *verdict)
{
	out->cost = verdict->cost;
	text_printf(text, "%s by the PCE %s, cost %" PRIu64 "%s%s",
		    verdict->shortest ? "the shortest path found" : "a path found",
		    ADDR_TEXT(&verdict->pce), verdict->cost,
		    verdict->avoids ? ", asked to avoid where it was refused" : "",
		    verdict->shortest ? "" : "; part of the network could not be searched");
}

static void describe_choice(struct destination_view *out, const struct head *head)
{
	struct text text = text_over(out->choice, sizeof(out->choice));
	const struct leaf *leaf = out->leaf;

	if (head->tunnel->config->use_pce && leaf->in->lsp->recovered && !head->pce.active.cost)
		text_printf(&text, "the path that it had before the restart");
	else if (head->tunnel->config->use_pce)
		describe_answer(out, &text,
				leaf->in->lsp == head->active ? &head->pce.active
							      : &head->pce.latest);
	else if (leaf->computed_links)
		describe_computation(out, &text, head);
	else if (leaf_follows_ip(leaf))
		text_printf(&text, "hop by hop along the IP routing table, %s",
			    head->tunnel->config->cspf
				    ? "since the TE database lacks the destination"
				    : "as configured");
	else if (leaf->by_ip)
		text_printf(&text, "along the IP routing table towards its first loose hop");
	else
		text_printf(&text, "the configured hops%s",
			    ero_is_loose(leaf_route(leaf)) ? "; later routers expand the loose ones"
							   : "");
}

void tunnel_destination_view(const struct tunnel *tunnel, enum tunnel_path_kind path, size_t index,
			     struct destination_view *out)
{
	const struct head *head = &tunnel->heads[path];
	const struct destination *state = &head->destinations[index];
	const struct addr *address = &tunnel->config->leaves[index].destination;
	struct text problem;

	*out = (struct destination_view){ .destination = *address,
					  .leaf = best_leaf(head->active, address) };
	out->up = out->leaf && leaf_is_up(out->leaf);
	if (!out->leaf)
		out->leaf = best_leaf(head->pending, address);
	if (out->leaf)
		describe_choice(out, head);
	if (state->problem.kind == CAUSE_NONE)
		return;
	problem = text_over(out->problem, sizeof(out->problem));
	cause_format(&problem, &state->problem);
	if (state->problem.kind == CAUSE_PCE) {
		text_printf(&problem, ": ");
		text_escape(&problem, blob_span(head->pce.reason));
	}
	out->problem_ms = state->problem_ms;
	out->error = cause_error(&state->problem,
				 engine_id(tunnel->engine, tunnel_family(tunnel->config)));
}
