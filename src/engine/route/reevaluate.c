/* A midpoint only reports what it finds. Moving an LSP is for its ingress. */
#include "route/reevaluate.h"

#include "lsp/graft.h"
#include "lsp/review.h"
#include "p2mp/reassembly.h"
#include "route/trace.h"

static bool has_better_route(struct planner *planner, const struct leaf *leaf)
{
	const struct neighbor *next_hop = leaf->out ? leaf->out->branch->neighbor : NULL;
	struct route_choice choice;
	struct te_path current;
	struct cause cause;

	if (!next_hop || (!leaf->computed_links && !leaf->by_ip) ||
	    !graft_choose(leaf, planner, &choice, &cause))
		return false;
	if (!leaf->computed_links)
		return choice.interface != next_hop->interface ||
		       !addr_equal(&choice.next_hop, &next_hop->address);
	/* RFC 4736 section 6.3.1: preferable means cheaper. A route that is broken costs most. */
	trace_leaf(leaf, &current);
	return choice.computed_links &&
	       choice.cost < trace_cost(&current, leaf->computed_links,
					planner->lsp->request.constraints.metric);
}

size_t reevaluate_marked(struct planner *planner)
{
	size_t count = 0;

	planner->insists_on_hints = planner->keeps_dictated = true;
	lsp_for_each_leaf (leaf, planner->lsp) {
		if (!leaf->marked)
			continue;
		leaf->moving = has_better_route(planner, leaf);
		count += leaf->moving;
	}
	return count;
}

void reevaluation_ask(struct lsp *lsp, enum reevaluation request)
{
	lsp_for_each_leaf (leaf, lsp) {
		if (leaf->marked && leaf->out) {
			leaf->out->requests |= (uint8_t)request;
			lsp_touch(lsp);
		}
		leaf->marked = false;
	}
}

/* RFC 4736 section 6.3.1, RFC 8149 section 4.2. Only leaves with no better path stay marked. */
static void report_better_paths(struct lsp *lsp)
{
	const struct cause notice = cause_plain(ERROR_NOTIFY, NOTIFY_PREFERABLE_PATH);
	struct planner planner = planner_for(lsp, NULL);
	struct report report;

	/* Those that an earlier list was told about will not be in the way. */
	planner.replaces_leaves = true;
	if (!reevaluate_marked(&planner))
		return;
	report_begin(&report, lsp);
	lsp_for_each_leaf (leaf, lsp) {
		if (leaf->marked && leaf->moving) {
			report_leaf(&report, leaf, &notice);
			leaf->marked = false;
		}
	}
	report_end(&report);
}

static void answer_for_paths(struct lsp *lsp)
{
	report_better_paths(lsp);
	reevaluation_ask(lsp, REEVALUATE_PATHS);
}

/* One of the leaves that would gain from a new tree, or NULL. */
static struct leaf *find_gainer(struct lsp *lsp)
{
	struct planner planner = planner_for(lsp, NULL);
	struct leaf *gainer = NULL;

	lsp_mark_leaves(lsp, true);
	reevaluate_marked(&planner);
	lsp_for_each_leaf (leaf, lsp) {
		if (leaf->moving && !gainer)
			gainer = leaf;
		leaf->marked = false;
	}
	return gainer;
}

static void report_better_tree(struct leaf *named)
{
	const struct cause notice = cause_plain(ERROR_NOTIFY, NOTIFY_PREFERABLE_TREE);

	if (named)
		leaf_report(named, &notice);
}

/* RFC 8149 section 4.1: all leaves count, by whichever branch they reach us. */
static void answer_for_tree(struct in_path *asker)
{
	session_for_each (sibling, asker->lsp) {
		if (lsp_key_equal(&sibling->key, &asker->lsp->key) && find_gainer(sibling)) {
			report_better_tree(list_first(&asker->leaves, struct leaf, in_link));
			return;
		}
	}
	in_path_mark_leaves(asker, true);
	reevaluation_ask(asker->lsp, REEVALUATE_TREE);
}

/* RFC 8149 section 4.2: with a part of the list missing, every leaf is looked at. */
static void request_reassembled(struct lsp *lsp, const struct addr *origin UNUSED, bool complete)
{
	if (complete) {
		answer_for_paths(lsp);
		return;
	}
	lsp_mark_leaves(lsp, false);
	session_for_each (sibling, lsp) {
		if (lsp_key_equal(&sibling->key, &lsp->key)) {
			lsp_mark_leaves(sibling, true);
			answer_for_paths(sibling);
		}
	}
}

void reevaluation_receive(struct in_path *in, const struct wire_message *path)
{
	struct lsp *lsp = in->lsp;

	if (list_is_empty(&in->leaves))
		return;
	if (lsp_is_multipoint(lsp) &&
	    path->attributes.flags & ATTRIBUTE_MASK(ATTRIBUTE_TREE_REEVALUATION))
		answer_for_tree(in);
	if (path->attribute.flags & SESSION_REEVALUATION) {
		in_path_mark_leaves(in, true);
		reassembly_add(lsp, &lsp->upstream->address, &path->fragment, request_reassembled);
	}
}

static bool route_crosses(const struct engine *engine, struct span route, enum route_form form,
			  const struct addr *router)
{
	const struct te_node *node = ted_find_node(engine->ted, router);
	struct route_hop hop;

	while (route_next(&route, form, &hop))
		if (addr_equal(&hop.prefix.addr, router) ||
		    (node && ted_find_node(engine->ted, &hop.prefix.addr) == node))
			return true;
	return false;
}

/* RFC 8149 section 4.2. If we cannot tell which leaves cross the midpoint, it may be any. */
void reevaluation_mark_through(struct lsp *lsp, const struct addr *midpoint)
{
	bool any = false;

	lsp_for_each_leaf (leaf, lsp) {
		bool crosses =
			route_crosses(lsp->engine, leaf_route(leaf), ROUTE_EXPLICIT, midpoint) ||
			route_crosses(lsp->engine, blob_span(leaf->recorded), ROUTE_RECORDED,
				      midpoint);

		leaf->marked |= crosses;
		any |= crosses;
	}
	if (!any)
		lsp_mark_leaves(lsp, true);
}

static void relay_notice(struct lsp *lsp, const struct addr *midpoint, bool complete)
{
	struct cause notice = cause_heard(
		&(struct wire_error){ .code = ERROR_NOTIFY, .value = NOTIFY_PREFERABLE_PATH });
	const struct router_config *config = &lsp->engine->config;
	struct report report;

	if (!complete)
		reevaluation_mark_through(lsp, midpoint);
	report_begin(&report, lsp);
	lsp_for_each_leaf (leaf, lsp) {
		notice.node = config->hide_addresses && leaf->computed_links
				      ? *lsp_own_id(leaf->in->lsp)
				      : *midpoint;
		if (leaf->marked)
			report_leaf(&report, leaf, &notice);
		leaf->marked = false;
	}
	report_end(&report);
}

/* An ingress tells lists apart by the error's node and the ID, and counts their fragments. */
bool reevaluation_gather_notice(struct lsp *lsp, const struct wire_message *notice)
{
	bool may_alter = lsp->engine->config.hide_addresses ||
			 descriptors_max(lsp->upstream) < S2L_PER_MESSAGE_MAX;

	if (!notice->fragment.id || !may_alter)
		return false;
	reassembly_add(lsp, &notice->error.node, &notice->fragment, relay_notice);
	return true;
}

void reevaluation_volunteer(struct lsp *lsp)
{
	if (lsp_is_multipoint(lsp)) {
		report_better_tree(find_gainer(lsp));
		return;
	}
	lsp_mark_leaves(lsp, true);
	report_better_paths(lsp);
	lsp_mark_leaves(lsp, false);
}

static void notice_period_ended(struct timer *timer, void *context)
{
	struct engine *engine = context;

	review_request(engine, REVIEW_EXPANSIONS);
	engine_after(engine, timer, engine->config.preferable_notice_ms, notice_period_ended);
}

void reevaluation_schedule(struct engine *engine)
{
	if (engine->config.preferable_notice_ms)
		engine_after(engine, &engine->notice_timer, engine->config.preferable_notice_ms,
			     notice_period_ended);
	else
		engine_cancel(engine, &engine->notice_timer);
}

void engine_reevaluate(struct engine *engine)
{
	review_request(engine, REVIEW_EXPANSIONS);
}
