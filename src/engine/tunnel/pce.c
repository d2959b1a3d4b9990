/* A head whose routes come from a PCE. One question is open at a time, and an answer is used once.
 */
#include "tunnel/head.h"

#define TOKEN_ID_SHIFT 32

void head_ask_pce(struct head *head)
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
				    .source = engine->config.router_id,
				    .destination = config->leaves->destination,
				    .bandwidth_bps = constraints->bandwidth_bps,
				    .setup_priority = constraints->setup_priority,
				    .hold_priority = config->hold_priority,
				    .exclude_any = constraints->affinities.exclude_any,
				    .include_any = constraints->affinities.include_any,
				    .include_all = constraints->affinities.include_all,
				    .by_igp_metric = constraints->metric == TE_METRIC_IGP,
				    .hop_limit = config->hop_limit };

	route_config_write(&hops, &config->leaves->route);
	query.include = writer_span(&hops);
	if (current) {
		query.current = leaf_route(current);
		query.current_bps =
			config->shared ? head->active->request.constraints.bandwidth_bps : 0;
	}
	head_forget_pce(head);
	head->pce.token = query.token;
	if (engine->host.ops->compute_path)
		engine->host.ops->compute_path(engine->host.host, &query);
	else
		engine_path_computed(engine,
				     &(struct path_answer){ .token = query.token,
							    .reason = "none is configured" });
}

void head_forget_pce(struct head *head)
{
	head->pce.token = 0;
	blob_set(&head->pce.route, (struct span){ 0 });
}

/* A PCE that saw everything is trusted even at a higher cost: our path has then become dearer. */
static bool is_better(const struct head *head, const struct path_answer *answer)
{
	const struct leaf *current =
		best_leaf(head->active, &head->tunnel->config->leaves->destination);

	if (!current || span_equal(blob_span(current->asked), answer->route))
		return false;
	return answer->cost < head->pce.active.cost ||
	       (answer->shortest && answer->cost > head->pce.active.cost);
}

static void note_failure(struct head *head, const struct path_answer *answer)
{
	struct cause cause = { .kind = CAUSE_PCE, .subject = answer->pce };

	blob_set(&head->pce.reason, span_of_string(answer->reason ? answer->reason : "no path"));
	head_note_problem(head, NULL, &cause);
}

void engine_path_computed(struct engine *engine, const struct path_answer *answer)
{
	struct tunnel *tunnel =
		tunnel_find_by_id(engine, (uint16_t)(answer->token >> TOKEN_ID_SHIFT));
	struct head *head = tunnel ? &tunnel->heads[PATH_PRIMARY] : NULL;
	const struct pce_verdict verdict = { answer->pce, answer->shortest, answer->cost };
	bool is_optional = head && head->state == PATH_UP;

	engine_read_clock(engine);
	if (!head || head->pce.token != answer->token)
		return;
	head->pce.token = 0;
	tunnel_touch(tunnel);
	if (!answer->route.length || answer->route.length > ROUTE_BYTES_MAX) {
		note_failure(head, answer);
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
