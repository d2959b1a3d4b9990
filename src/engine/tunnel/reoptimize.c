/*
 * An ingress first looks at the part of each route that it computed itself. If that is as good as
 * it gets, it asks the routers that expanded the rest: RFC 4736 section 6.3.1, RFC 8149 section 4.
 */
#include "tunnel/head.h"

#include "p2mp/reassembly.h"
#include "route/reevaluate.h"

#include <stdlib.h>

static bool moves_leaves(const struct tunnel_config *config)
{
	return config->multipoint && config->reoptimize_method == REOPTIMIZE_SUB_GROUP;
}

/* RFC 4875 section 14.2: each marked leaf gets a twin in a new sub-group, under the same LSP ID. */
static void move_marked_leaves(struct head *head)
{
	tunnel_record(head, TUNNEL_MOVING_LEAVES, 0);
	head->is_moving_leaves = true;
	head_graft(head, head->active, false);
}

void head_finish_moves(struct head *head)
{
	bool any_left = false, any_done = false;

	/*
	 * Sub-groups are in the order of their making, so the leaf that we meet first is the older.
	 */
	lsp_for_each_leaf (leaf, head->active) {
		const struct leaf *twin = leaf_next_to(head->active, &leaf->destination, NULL);

		if (twin == leaf)
			twin = leaf_next_to(head->active, &leaf->destination, twin);
		if (!twin || twin->marked)
			continue;
		if (leaf_is_up(twin) || !leaf_is_up(leaf)) {
			any_done |= leaf_is_up(twin);
			leaf_drop(leaf, DROP_QUIETLY);
		} else {
			any_left = leaf->marked = true;
		}
	}
	lsp_mark_leaves(head->active, false);
	head->is_moving_leaves = any_left;
	if (any_done && !any_left) {
		head->tunnel->engine->counters.reoptimizations++;
		tunnel_record(head, TUNNEL_MOVED_LEAVES, 0);
		tunnel_tell(head->tunnel, EVENT_REOPTIMIZED);
	}
}

/*
 * The border routers that a request has been sent through. The hop before a loose one need not name
 * the router that expands it, so each goes by a digest of the way that leads to it.
 */
struct borders {
	uint64_t *ways;
	size_t count;
};

/* Without memory every router is new, and more leaves ask than need to. */
static bool is_new_border(struct borders *borders, uint64_t way)
{
	uint64_t *grown;

	for (size_t i = 0; i < borders->count; i++)
		if (borders->ways[i] == way)
			return false;
	grown = reallocarray(borders->ways, borders->count + 1, sizeof(*grown));
	if (grown) {
		borders->ways = grown;
		grown[borders->count++] = way;
	}
	return true;
}

static bool crosses_new_border(const struct leaf *leaf, struct borders *borders)
{
	struct span route = leaf_route(leaf);
	struct route_hop hop;
	bool is_new = false;
	uint64_t way = 0;

	while (route_next(&route, ROUTE_EXPLICIT, &hop)) {
		if (hop.loose || ero_hop_is_abstract(&hop))
			is_new |= is_new_border(borders, way);
		way = engine_digest(leaf->in->lsp->engine, way, hop.raw);
	}
	return is_new;
}

/* `borders` is NULL unless one leaf is to ask for each border router. */
static bool is_to_ask(const struct leaf *leaf, struct borders *borders)
{
	/* RFC 8149 section 1: without a route, any router on the way may have chosen the rest. */
	if (!leaf_route(leaf).length)
		return true;
	return borders ? crosses_new_border(leaf, borders) : ero_is_loose(leaf_route(leaf));
}

/* RFC 8149 section 4.1: for a tree, one leaf asks for each border router. */
static bool ask_midpoints(struct head *head)
{
	const struct tunnel_config *config = head->tunnel->config;
	bool about_tree = config->multipoint && !moves_leaves(config), any = false;
	struct borders borders = { 0 };

	lsp_for_each_leaf (leaf, head->active) {
		leaf->marked = leaf_is_up(leaf) && is_to_ask(leaf, about_tree ? &borders : NULL);
		any |= leaf->marked;
	}
	free(borders.ways);
	reevaluation_ask(head->active, about_tree ? REEVALUATE_TREE : REEVALUATE_PATHS);
	return any;
}

bool head_sees_better(struct head *head)
{
	struct planner_policy policy;
	struct planner planner = head_planner(head, head->active, &policy);
	size_t count;

	lsp_mark_leaves(head->active, true);
	count = reevaluate_marked(&planner);
	lsp_mark_leaves(head->active, false);
	return count > 0;
}

void head_reoptimize(struct head *head)
{
	bool better;

	if (list_is_linked(&head->waiting_link))
		head_wake(head);
	if (head->state != PATH_UP || !head->active || head->move != MOVE_NONE)
		return;
	if (head->tunnel->config->use_pce) {
		head_ask_pce_for_better(head);
		return;
	}
	better = head_sees_better(head);
	lsp_for_each_leaf (leaf, head->active)
		leaf->marked = leaf->moving && moves_leaves(head->tunnel->config);
	if (!better)
		tunnel_record(head,
			      ask_midpoints(head) ? TUNNEL_ASKED_MIDPOINTS : TUNNEL_NOTHING_BETTER,
			      0);
	else if (moves_leaves(head->tunnel->config))
		move_marked_leaves(head);
	else
		head_want_move(head, MOVE_IMPROVE);
}

static void notice_reassembled(struct lsp *lsp, const struct addr *midpoint, bool complete)
{
	struct head *head = lsp->head;

	if (head && lsp == head->active && head->state == PATH_UP && head->move == MOVE_NONE) {
		if (!complete)
			reevaluation_mark_through(lsp, midpoint);
		if (moves_leaves(head->tunnel->config))
			move_marked_leaves(head);
		else
			head_want_move(head, MOVE_IMPROVE);
	}
	lsp_mark_leaves(lsp, false);
}

void tunnel_hears_better_paths(struct lsp *lsp, const struct cause *cause,
			       const struct wire_fragment *fragment)
{
	if (lsp->head)
		tunnel_record_cause(lsp->head, cause);
	reassembly_add(lsp, &cause->node, fragment, notice_reassembled);
}

static void want_reoptimization(struct tunnel *tunnel)
{
	tunnel->reoptimize_wanted = true;
	tunnel_touch(tunnel);
}

static void reoptimize_timer_expired(struct timer *timer, void *context UNUSED)
{
	struct tunnel *tunnel = container_of(timer, struct tunnel, reoptimize_timer);

	want_reoptimization(tunnel);
	tunnel_schedule_reoptimization(tunnel);
}

/* With jitter, so that tunnels that were configured together do not all move together. */
void tunnel_schedule_reoptimization(struct tunnel *tunnel)
{
	struct engine *engine = tunnel->engine;
	uint32_t period_ms = tunnel->config->reoptimize_ms;

	if (period_ms)
		engine_after(engine, &tunnel->reoptimize_timer,
			     period_ms - engine_random(engine) % (period_ms / 10 + 1),
			     reoptimize_timer_expired);
	else
		engine_cancel(engine, &tunnel->reoptimize_timer);
}

static void changes_gathered(struct timer *timer UNUSED, void *context)
{
	struct engine *engine = context;

	list_for_each (struct tunnel, tunnel, &engine->tunnels.items, link)
		if (tunnel->config->reoptimize_on_change && tunnel->carrier)
			want_reoptimization(tunnel);
}

/* RFC 4736 section 6.2. */
void tunnels_notice_change(struct engine *engine)
{
	tunnels_wake(engine, WAKE_ALL);
	if (engine->tunnels_watching && !timer_is_running(&engine->change_timer))
		engine_after(engine, &engine->change_timer, engine->config.change_hold_ms,
			     changes_gathered);
}

bool engine_reoptimize(struct engine *engine, const char *name)
{
	struct tunnel *named = name ? tunnel_find(engine, name) : NULL;

	if (named)
		want_reoptimization(named);
	if (name)
		return named;
	list_for_each (struct tunnel, tunnel, &engine->tunnels.items, link)
		want_reoptimization(tunnel);
	return true;
}
