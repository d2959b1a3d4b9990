/*
 * A head whose routes come from a PCE. One question is open at a time, and an answer is used once.
 * The PCE may not know of a failure or a booking, so each question says where the tunnel has lately
 * been refused. Our own database lacks those places, and so they are kept in the error's own terms.
 */
#include "tunnel/head.h"

#include "route/ero.h"
#include "route/hint.h"

#include <stdlib.h>

#define TOKEN_ID_SHIFT 32
#define REFUSALS_MAX 16

struct pce_refusal {
	struct pce_refusal *next;
	uint64_t until_ms;
	uint64_t bandwidth_bps; /* it holds from this bandwidth up */
	uint8_t priority;	/* and from this setup priority down */
	size_t length;
	uint8_t place[]; /* as in struct path_query */
};

static struct span place_of(const struct pce_refusal *refusal)
{
	return (struct span){ refusal->place, refusal->length };
}

static bool holds(const struct pce_refusal *refusal, const struct tunnel *tunnel)
{
	const struct te_constraints *constraints = &tunnel->config->constraints;

	return refusal->until_ms > tunnel->engine->now_ms &&
	       constraints->bandwidth_bps >= refusal->bandwidth_bps &&
	       constraints->setup_priority >= refusal->priority;
}

static bool route_has(struct span route, const struct addr *address)
{
	struct route_hop hop;

	while (route_next(&route, ROUTE_EXPLICIT, &hop))
		if (hop.kind == HOP_PREFIX && addr_equal(&hop.prefix.addr, address))
			return true;
	return false;
}

/* Most errors name only the router, and are about the link by which it was to go on. */
static void write_place(struct writer *out, const struct leaf *leaf, const struct cause *cause)
{
	const struct wire_error error = cause_error(cause, lsp_own_id(leaf->in->lsp));
	bool is_about_router = cause_is(cause, ERROR_NOTIFY, NOTIFY_NODE_MAINTENANCE);
	bool has_id = cause->link.id && !is_about_router;
	const struct route_hop hop =
		has_id ? ero_unnumbered_hop(&cause->link.router, cause->link.id)
		       : ero_address_hop(&error.node);

	route_put(out, ROUTE_EXPLICIT, &hop);
	if (has_id || is_about_router || hint_is_about_arrival(cause))
		return;
	if (cause_is_fatal(cause) || !route_has(blob_span(leaf->asked), &error.node))
		writer_bytes(out, blob_span(leaf->asked));
}

/* Of those after the newest, it frees any of the same place and those past the limit. */
static bool replace_older(struct head *head)
{
	struct pce_refusal *newest = head->pce.refusals, **at = &newest->next, *older;
	bool was_known = false;

	for (size_t count = 1; (older = *at);) {
		bool is_same = span_equal(place_of(older), place_of(newest));

		was_known |= is_same && holds(older, head->tunnel);
		if (is_same || count++ >= REFUSALS_MAX) {
			*at = older->next;
			free(older);
		} else {
			at = &older->next;
		}
	}
	return was_known;
}

bool head_note_refusal(struct head *head, const struct leaf *leaf, const struct cause *cause)
{
	const struct te_constraints *asked = &leaf->in->lsp->request.constraints;
	const struct engine *engine = head->tunnel->engine;
	bool is_about_bandwidth = hint_is_about_bandwidth(cause);
	uint8_t buffer[ROUTE_BYTES_MAX];
	struct writer place = writer_over(buffer, sizeof(buffer));
	struct pce_refusal *refusal;

	if (!hint_is_about_place(cause))
		return false;
	write_place(&place, leaf, cause);
	refusal = place.overflow ? NULL : malloc(sizeof(*refusal) + place.length);
	if (!refusal)
		return false;
	*refusal = (struct pce_refusal){ .next = head->pce.refusals,
					 .until_ms = engine->now_ms + engine->config.avoid_ms,
					 .bandwidth_bps =
						 is_about_bandwidth ? asked->bandwidth_bps : 0,
					 .priority = is_about_bandwidth ? asked->setup_priority : 0,
					 .length = place.length };
	memcpy(refusal->place, buffer, place.length);
	head->pce.refusals = refusal;
	return !replace_older(head) && holds(refusal, head->tunnel);
}

static void ask(struct head *head, const struct span *avoid, size_t avoid_count, bool prices)
{
	struct tunnel *tunnel = head->tunnel;
	struct engine *engine = tunnel->engine;
	const struct tunnel_config *config = tunnel->config;
	const struct te_constraints *constraints = &config->constraints;
	const struct leaf *current = best_leaf(head->active, &config->leaves->destination);
	uint8_t buffer[ROUTE_BYTES_MAX];
	struct writer hops = writer_over(buffer, sizeof(buffer));
	struct path_query query = { .token = (uint64_t)tunnel->id << TOKEN_ID_SHIFT |
					     ++engine->last_query,
				    .source = *engine_id(engine, tunnel_family(config)),
				    .destination = config->leaves->destination,
				    .bandwidth_bps = constraints->bandwidth_bps,
				    .setup_priority = constraints->setup_priority,
				    .hold_priority = config->hold_priority,
				    .exclude_any = constraints->affinities.exclude_any,
				    .include_any = constraints->affinities.include_any,
				    .include_all = constraints->affinities.include_all,
				    .by_igp_metric = constraints->metric == TE_METRIC_IGP,
				    .hop_limit = config->hop_limit,
				    .avoid = avoid,
				    .avoid_count = avoid_count };

	route_config_write(&hops, &config->leaves->route);
	query.include = prices ? blob_span(current->asked) : writer_span(&hops);
	if (current) {
		query.current = leaf_route(current);
		query.current_bps =
			config->shared ? head->active->request.constraints.bandwidth_bps : 0;
	}
	head_forget_pce(head);
	head->pce.token = query.token;
	head->pce.avoids = avoid_count;
	head->pce.prices = prices;
	if (engine->host.ops->compute_path)
		engine->host.ops->compute_path(engine->host.host, &query);
	else
		engine_path_computed(engine,
				     &(struct path_answer){ .token = query.token,
							    .reason = "none is configured" });
}

void head_ask_pce(struct head *head, bool insists)
{
	struct span avoid[REFUSALS_MAX];
	size_t count = 0;

	for (struct pce_refusal *refusal = head->pce.refusals; refusal; refusal = refusal->next)
		if (holds(refusal, head->tunnel))
			avoid[count++] = place_of(refusal);
	head->pce.insists = insists;
	ask(head, avoid, count, false);
}

/* The cost of a route is lost in a restart, and without it any other might pass for better. */
void head_ask_pce_for_better(struct head *head)
{
	if (head->active->recovered && !head->pce.active.cost &&
	    best_leaf(head->active, &head->tunnel->config->leaves->destination))
		ask(head, NULL, 0, true);
	else
		head_ask_pce(head, true);
}

void head_forget_pce(struct head *head)
{
	head->pce.token = 0;
	blob_set(&head->pce.route, (struct span){ 0 });
}

void head_free_pce(struct head *head)
{
	head_forget_pce(head);
	free(head->pce.reason);
	for (struct pce_refusal *refusal; (refusal = head->pce.refusals); free(refusal))
		head->pce.refusals = refusal->next;
}

/* A PCE that saw everything is trusted even at a higher cost: our path has then become dearer. */
static bool is_better(const struct head *head, const struct path_answer *answer)
{
	const struct leaf *current =
		best_leaf(head->active, &head->tunnel->config->leaves->destination);
	uint64_t cost = head->pce.active.cost ?: head->pce.recovered_cost;

	if (!current || span_equal(blob_span(current->asked), answer->route))
		return false;
	return answer->cost < cost ||
	       (answer->shortest && !head->pce.avoids && answer->cost > cost);
}

static void take_failure(struct head *head, const struct path_answer *answer)
{
	struct cause cause = { .kind = CAUSE_PCE, .subject = answer->pce };

	if (head->pce.avoids && !head->pce.insists && addr_is_set(&answer->pce)) {
		ask(head, NULL, 0, false);
		return;
	}
	/* That there is no way round says less than the refusal itself. */
	if (head->pce.avoids && answer->shortest) {
		if (head->state == PATH_UP)
			tunnel_record(head, TUNNEL_NOTHING_BETTER, 0);
		return;
	}
	blob_set(&head->pce.reason, span_of_string(answer->reason ? answer->reason : "no path"));
	head_note_problem(head, NULL, &cause);
}

void engine_path_computed(struct engine *engine, const struct path_answer *answer)
{
	struct tunnel *tunnel =
		tunnel_find_by_id(engine, (uint16_t)(answer->token >> TOKEN_ID_SHIFT));
	struct head *head = tunnel ? &tunnel->heads[PATH_PRIMARY] : NULL;
	const struct pce_verdict verdict = { answer->pce, answer->shortest,
					     head && head->pce.avoids, answer->cost };
	bool is_optional = head && head->state == PATH_UP;

	engine_read_clock(engine);
	if (!head || head->pce.token != answer->token)
		return;
	head->pce.token = 0;
	tunnel_touch(tunnel);
	if (head->pce.prices) {
		head->pce.recovered_cost = answer->route.length ? answer->cost : 0;
		head_ask_pce(head, true);
	} else if (!answer->route.length || answer->route.length > ROUTE_BYTES_MAX) {
		take_failure(head, answer);
	} else if (is_optional && !is_better(head, answer)) {
		const struct leaf *current =
			best_leaf(head->active, &tunnel->config->leaves->destination);

		if (current && span_equal(blob_span(current->asked), answer->route))
			head->pce.active = verdict;
		tunnel_record(head, TUNNEL_NOTHING_BETTER, 0);
	} else if (blob_set(&head->pce.route, answer->route)) {
		head->pce.latest = verdict;
		if (is_optional)
			head_want_move(head, MOVE_IMPROVE);
	}
}
