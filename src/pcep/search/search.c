/*
 * The loop of section 5.2. It ends when the destination is the cheapest candidate, and not, as 5.1
 * has it, when the search first reaches the destination's domain: the best path may leave again.
 *
 * Two constraints would multiply the labels, and seldom matter: a bound on a second metric, and
 * that a path through hops to include passes no router twice. So they are left out at first. If the
 * path that is found breaks one, the search starts again and minds that bound, or that router. The
 * first path that breaks none is the best, since it is the best of a larger set.
 */
#include "contacts.h"
#include "search/state.h"

#include <stdlib.h>

#define HANDOVERS_MAX 8192
#define IDLE_HANDOVERS_MAX (SEARCH_MISSED_MAX + 4) /* each missed PCE costs one */
#define LABELS_MAX 200000
#define STEPS_PER_TURN_MAX 8000000

const struct pcep_fault *search_find_missed(const struct search *search, const struct addr *pce)
{
	for (size_t i = 0; i < search->progress.missed_count; i++)
		if (addr_equal(&search->progress.missed[i].pce, pce))
			return &search->progress.missed[i];
	return NULL;
}

bool search_add(struct search *search, struct labels *labels, const struct label *label)
{
	if (labels->count == LABELS_MAX ||
	    search->labels.steps + search->inner.steps > STEPS_PER_TURN_MAX)
		search->failure = PCEP_FAULT_TOO_HARD;
	else if (labels_add(labels, label))
		return true;
	else
		search->failure = PCEP_FAULT_NO_MEMORY;
	return false;
}

static void start_from(struct search *search, struct addr source, struct addr pce, uint32_t domain)
{
	labels_clear(&search->labels);
	search->labels.tracked = search->inner.tracked = search->progress.tracked;
	search_add(search, &search->labels,
		   &(struct label){ .node = source,
				    .pce = pce,
				    .domain = domain,
				    .flags = PCEP_NODE_SOURCE,
				    .parent = LABEL_NONE });
}

static void start_again(struct search *search)
{
	const struct label *root = &search->labels.all[0];

	start_from(search, root->node, root->pce, root->domain);
}

/* A source may be named by any of its addresses, and may lie just beyond one of our links. */
static bool place_source(struct search *search, const struct te_node *source)
{
	const struct label *root = &search->labels.all[0];
	uint32_t domain;

	if (domain_is_foreign(search, source, &domain))
		start_from(search, source->id, domain_pce(search, domain), domain);
	else if (!addr_equal(&source->id, &root->node))
		start_from(search, source->id, root->pce, 0);
	else
		return true;
	return false;
}

/* Whether the path passes a router twice, which is then watched. */
static bool watch_repeated_router(struct search *search, uint32_t index)
{
	struct progress *progress = &search->progress;
	struct addr passed[SEARCH_LINKS_MAX];
	struct route_hop hop;
	size_t count = 0;

	for (; index != LABEL_NONE; index = search->labels.all[index].parent) {
		for (struct span rest = search->labels.all[index].routers;
		     route_next(&rest, ROUTE_RECORDED, &hop); passed[count++] = hop.prefix.addr) {
			size_t i = 0;

			while (i < count && !addr_equal(&passed[i], &hop.prefix.addr))
				i++;
			if (i == count && count < SEARCH_LINKS_MAX)
				continue;
			if (i == count || progress->watched_count == SEARCH_WATCHED_MAX)
				search->failure = PCEP_FAULT_TOO_HARD;
			else
				progress->watched[progress->watched_count++] = hop.prefix.addr;
			return true;
		}
	}
	return false;
}

/* Whether the path breaks a bound, which is then tracked. */
static bool track_broken_bound(struct search *search, const struct label *label)
{
	for (enum pcep_metric metric = 0; metric < PCEP_METRICS; metric++) {
		if (label->costs[metric] <= search->turn->query->bounds[metric])
			continue;
		/* Some PCE did not apply it, and would not the next time either. */
		if (search->progress.tracked & PCEP_METRIC_BIT(metric))
			search->failure = PCEP_FAULT_LOOP;
		search->progress.tracked |= PCEP_METRIC_BIT(metric);
		return true;
	}
	return false;
}

/* The tree leads backwards, so the route is filled in from its end. */
static void write_route(struct search *search, uint32_t index)
{
	const struct label *all = search->labels.all;
	struct writer *out = &search->turn->out;
	size_t length = 0;

	for (uint32_t i = index; i != LABEL_NONE; i = all[i].parent)
		length += all[i].hops.length;
	if (length > out->capacity) {
		search->failure = PCEP_FAULT_TOO_LARGE;
		return;
	}
	out->length = length;
	for (uint32_t i = index; length; i = all[i].parent) {
		length -= all[i].hops.length;
		if (all[i].hops.length)
			memcpy(out->data + length, all[i].hops.data, all[i].hops.length);
	}
	if (!out->length)
		lists_put_router(out, &all[index].node);
}

/* The D step. False if the search must go on. */
static bool arrive(struct search *search, uint32_t index)
{
	const struct label *label = &search->labels.all[index];
	struct pcep_result *result = &search->turn->result;

	if (label->stage < search->include_count) {
		search->progress.obstacles |= PCEP_OBSTACLE_INCLUDE;
		return false;
	}
	if (watch_repeated_router(search, index) || track_broken_bound(search, label)) {
		start_again(search);
		return false;
	}
	write_route(search, index);
	result->found = true;
	result->route = writer_span(&search->turn->out);
	memcpy(result->costs, label->costs, sizeof(result->costs));
	return true;
}

/* Takes the cheapest candidate, which is ours, onto the tree. True if that ends the search. */
static bool graft(struct search *search, uint32_t index)
{
	struct search_turn *turn = search->turn;
	struct label *label = &search->labels.all[index];

	if (label->parent == LABEL_NONE) {
		const struct te_node *source = ted_find_node(turn->ted, &label->node);

		turn->result.unknown_source = !source;
		if (!source || !place_source(search, source))
			return !source;
	}
	label->state = LABEL_GRAFTED;
	search->progress.idle_handovers = 0;
	turn->done.grafted++;
	domain_identify(search, label);
	if (label->flags & PCEP_NODE_DESTINATION)
		return arrive(search, index);
	domain_expand(search, index);
	return false;
}

/* Why the search cannot go to the PCE of this label, if it cannot. */
static struct pcep_fault fault_of(const struct search *search, const struct label *label)
{
	const struct pcep_fault *missed = search_find_missed(search, &label->pce);

	if (addr_is_set(&label->pce))
		return missed ? *missed : (struct pcep_fault){ 0 };
	return (struct pcep_fault){ PCEP_FAULT_NO_PCE,
				    label->parent == LABEL_NONE
					    ? search->turn->config->pce_address
					    : search->labels.all[label->parent].pce,
				    label->domain };
}

/*
 * The candidate goes to another PCE of its domain if we know one. Otherwise it is dropped, and
 * since it was the cheapest, no path that is found afterwards is known to be the shortest.
 */
static void do_without(struct search *search, uint32_t index, const struct pcep_fault *fault)
{
	struct label *label = &search->labels.all[index], moved = *label;
	const struct pcep_contact *peer =
		contacts_find(search->turn->config, PCEP_PEER, &label->pce);

	label->state = LABEL_DROPPED;
	moved.pce = domain_pce(search, peer ? peer->domain : label->domain);
	moved.storage = NULL;
	if ((!peer && addr_is_set(&label->pce)) || fault_of(search, &moved).kind) {
		if (!search->progress.fault.kind)
			search->progress.fault = *fault;
	} else if (label->parent == LABEL_NONE) {
		start_from(search, moved.node, moved.pce, 0);
	} else if (!labels_beat(&search->labels, &moved)) {
		search_add(search, &search->labels, &moved);
	}
}

/*
 * No candidate is left. If constraints kept the search from some domains, the destination may be
 * there or nowhere, and only a search without them can tell. True if that ends the search.
 */
static bool conclude(struct search *search)
{
	struct progress *progress = &search->progress;
	struct pcep_result *result = &search->turn->result;

	if (progress->fault.kind)
		return true;
	if (!progress->destination_known && progress->obstacles && !progress->diagnosing) {
		progress->diagnosing = true;
		start_again(search);
		return false;
	}
	result->unknown_destination = !progress->destination_known;
	result->obstacles = progress->destination_known ? progress->obstacles : 0;
	return true;
}

static enum search_outcome hand_over(struct search *search, const struct addr *pce)
{
	struct progress *progress = &search->progress;
	struct search_turn *turn = search->turn;

	turn->next_pce = *pce;
	if (progress->idle_handovers++ >= IDLE_HANDOVERS_MAX)
		search->failure = PCEP_FAULT_LOOP;
	if (progress->handovers++ >= HANDOVERS_MAX)
		search->failure = PCEP_FAULT_TOO_HARD;
	lists_put(search, &turn->out);
	if (turn->out.overflow)
		search->failure = PCEP_FAULT_TOO_LARGE;
	return search->failure ? SEARCH_ENDED : SEARCH_GOES_ON;
}

static enum search_outcome run(struct search *search)
{
	const struct progress *progress = &search->progress;
	bool ended = false;

	while (!ended && !search->failure) {
		uint32_t index = labels_cheapest(&search->labels);
		const struct label *label;
		struct pcep_fault fault;

		if (index == LABEL_NONE || (progress->diagnosing && progress->destination_known)) {
			ended = conclude(search);
			continue;
		}
		label = &search->labels.all[index];
		if (addr_equal(&label->pce, &search->turn->config->pce_address)) {
			ended = graft(search, index);
			continue;
		}
		fault = fault_of(search, label);
		if (!fault.kind)
			return hand_over(search, &label->pce);
		do_without(search, index, &fault);
	}
	return SEARCH_ENDED;
}

static bool take_up(struct search *search)
{
	struct search_turn *turn = search->turn;
	struct progress *progress = &search->progress;
	struct span includes = turn->query->include;

	while (search->include_count < PCEP_INCLUDES_MAX &&
	       route_next(&includes, ROUTE_EXPLICIT, &search->includes[search->include_count]))
		search->include_count++;
	if (!turn->lists.length)
		start_from(search, turn->query->source, turn->config->pce_address, 0);
	else if (!lists_read(search, turn->lists) && !search->failure)
		return false;
	if (turn->missed.kind && progress->missed_count == SEARCH_MISSED_MAX)
		search->failure = PCEP_FAULT_TOO_HARD;
	else if (turn->missed.kind)
		progress->missed[progress->missed_count++] = turn->missed;
	domain_prepare(search);
	return true;
}

enum search_outcome search_take_turn(struct search_turn *turn)
{
	const struct labels empty = { .key = turn->key, .objective = turn->query->objective };
	struct search search = {
		.turn = turn, .progress.id = turn->id, .labels = empty, .inner = empty
	};
	enum search_outcome outcome = take_up(&search) ? run(&search) : SEARCH_MALFORMED;

	turn->id = search.progress.id;
	turn->result.fault = search.progress.fault;
	if (search.failure)
		turn->result = (struct pcep_result){ .fault = { search.failure,
								turn->config->pce_address, 0 } };
	labels_release(&search.labels);
	labels_release(&search.inner);
	return outcome;
}
