/* Runs a study. Routes are those that packets take, not those that routers believe in. */
#include "study/study.h"

#include "rsvpd/base/bandwidth.h"
#include "rsvpd/sim/traffic.h"

#include <stdio.h>
#include <stdlib.h>

/* Time to notice what has just happened, when nothing is wrong and nothing is lost. */
#define GLANCE_MS SECONDS(5)
/* RFC 2205 section 3.7: state can outlive its last refresh by 1.5 (K + 0.5) R. */
#define LIFETIME_MS(config)                                                                        \
	((2 * (uint64_t)(config)->keep_multiplier + 1) * 3 * (config)->refresh_ms / 4)

static bool resolve(const struct topology *topology, struct study_event *event,
		    struct source_error *error)
{
	const char *peer = strchrnul(event->target, ':');
	char name[TOPOLOGY_NAME_SIZE + 1];
	const struct topology_end *end;

	snprintf(name, sizeof(name), "%.*s", (int)(peer - event->target), event->target);
	event->router = topology_find_router(topology, name);
	if (!event->router)
		return source_fail(
			error, topology->file, 0,
			"there is no router \"%s\"; write ROUTER, or ROUTER:PEER for a link", name);
	if (!*peer)
		return true;
	end = topology_find_end(event->router, peer + 1);
	if (!end)
		return source_fail(error, topology->file, 0,
				   "%s has no neighbour or interface \"%s\"", name, peer + 1);
	event->link = end->link;
	return true;
}

bool study_resolve(struct study *study, struct source_error *error)
{
	for (size_t i = 0; i < study->event_count; i++)
		if (!resolve(study->topology, &study->events[i], error))
			return false;
	return true;
}

static bool is_content(const struct tunnel *tunnel)
{
	struct tunnel_view view;

	tunnel_view(tunnel, &view);
	for (size_t i = 0; i < view.path_count; i++)
		if (view.paths[i].state != PATH_UP || view.paths[i].next_retry_ms != TIME_NEVER)
			return false;
	return !view.config->multipoint || view.leaves_up == view.config->leaf_count;
}

/*
 * How long forwarding must have stood still before nothing more is to be expected of this router.
 */
static uint64_t patience_ms(struct engine *engine, bool lossy)
{
	const struct router_config *config = engine_router_config(engine);
	uint64_t retry_ms =
		MAX(config->avoid_ms, config->setup_timeout_ms) + (uint64_t)config->retry_max_ms;
	struct roster_walk walk = { 0 };
	const struct tunnel *tunnel;

	if (lossy)
		return GLANCE_MS + MAX(retry_ms, LIFETIME_MS(config));
	engine_walk_tunnels(engine, &walk);
	while ((tunnel = engine_walk_next_tunnel(&walk)) && is_content(tunnel))
		;
	roster_walk_stop(&walk);
	return GLANCE_MS + (tunnel ? retry_ms : config->linger_ms);
}

static bool settle(const struct study *study, struct sim *sim)
{
	uint64_t start_ms = sim_now_ms(sim), limit_ms = start_ms + study->limit_ms;

	while (sim_now_ms(sim) < limit_ms) {
		uint64_t wanted_ms = 0;

		sim_run_until(sim, MIN(sim_now_ms(sim) + GLANCE_MS, limit_ms));
		for (size_t i = 0; i < study->topology->router_count; i++) {
			struct engine *engine = sim_engine(sim, &study->topology->routers[i]);
			uint64_t router_ms = engine ? patience_ms(engine, study->loss > 0) : 0;

			wanted_ms = MAX(wanted_ms, router_ms);
		}
		if (sim_now_ms(sim) - MAX(sim_forwarding_changed_ms(sim), start_ms) >= wanted_ms)
			return true;
	}
	return false;
}

static bool add_tunnel(struct study *study, struct sim *sim, const struct topology_router *router,
		       const struct tunnel_config *config)
{
	struct study_tunnel *tunnel =
		calloc(1, sizeof(*tunnel) + config->leaf_count * sizeof(struct study_destination));

	if (!tunnel)
		return false;
	list_append(&study->tunnels, &tunnel->link);
	tunnel->router = router;
	tunnel->name = strdup(config->name);
	tunnel->bandwidth_bps = config->constraints.bandwidth_bps;
	tunnel->destination_count = config->leaf_count;
	for (size_t i = 0; i < config->leaf_count; i++) {
		tunnel->destinations[i].address = config->leaves[i].destination;
		tunnel->destinations[i].router =
			sim_owner_in(sim, router->vpn, &config->leaves[i].destination);
	}
	return tunnel->name != NULL;
}

static bool list_tunnels(struct study *study, struct sim *sim)
{
	bool added = true;

	for (size_t i = 0; i < study->topology->router_count; i++) {
		const struct topology_router *router = &study->topology->routers[i];
		struct roster_walk walk = { 0 };
		const struct tunnel *tunnel;
		struct tunnel_view view;

		if (router->host)
			continue;
		engine_walk_tunnels(sim_engine(sim, router), &walk);
		while ((tunnel = engine_walk_next_tunnel(&walk))) {
			tunnel_view(tunnel, &view);
			added = added && add_tunnel(study, sim, router, view.config);
		}
	}
	return added;
}

struct observer {
	struct study_tunnel *tunnel;
	enum phase phase;
	bool had_memory;
};

static void note_route(void *context, const struct sim_outcome *outcome)
{
	struct observer *observer = context;

	for (size_t i = 0; i < observer->tunnel->destination_count; i++) {
		struct study_destination *destination = &observer->tunnel->destinations[i];
		struct study_route *route = &destination->routes[observer->phase];

		if (outcome->fate != SIM_DELIVERED || destination->router != outcome->router ||
		    route->up)
			continue;
		route->ends = calloc(outcome->length + 1, sizeof(struct topology_end *));
		route->up = route->ends != NULL;
		observer->had_memory &= route->up;
		for (; route->up && route->length < outcome->length; route->length++)
			route->ends[route->length] = outcome->crossings[route->length].end;
	}
}

/* `live` is NULL where the ingress has failed. */
static bool note_problem(struct study_tunnel *tunnel, size_t index, const struct tunnel *live)
{
	struct study_destination *destination = &tunnel->destinations[index];
	struct destination_view view = { .problem = "its ingress has failed" };

	if (destination->routes[PHASE_AFTER].up)
		return true;
	if (live)
		tunnel_destination_view(live, PATH_PRIMARY, index, &view);
	if (view.up)
		destination->problem =
			strdup("its ingress takes it to be up, but packets do not arrive");
	else
		destination->problem =
			strdup(view.problem[0] ? view.problem : "it is still being signalled");
	return destination->problem != NULL;
}

static bool observe_tunnel(struct sim *sim, struct study_tunnel *tunnel, enum phase phase)
{
	const struct engine *engine = sim_engine(sim, tunnel->router);
	const struct tunnel *live = engine ? engine_find_tunnel(engine, tunnel->name) : NULL;
	struct observer observer = { tunnel, phase, true };
	struct tunnel_view view = { 0 };

	if (live)
		tunnel_view(live, &view);
	if (view.up)
		sim_trace_lsp(sim, tunnel->router, view.paths[view.active].lsp, note_route,
			      &observer);
	for (size_t i = 0; phase == PHASE_AFTER && i < tunnel->destination_count; i++)
		observer.had_memory &= note_problem(tunnel, i, live);
	return observer.had_memory;
}

static void observe_load(struct sim *sim, const struct topology_end *end, struct study_load *load,
			 enum phase phase)
{
	const struct engine *engine = sim_engine(sim, end->router);
	const struct interface *interface = NULL;
	struct interface_view view;

	if (phase == PHASE_BEFORE)
		load->bandwidth_bps = end->bandwidth_bps;
	while (engine && (interface = engine_next_interface(engine, interface))) {
		interface_view(interface, &view);
		if (view.ifindex != sim_ifindex(end))
			continue;
		load->bandwidth_bps = view.bandwidth_bps;
		load->reserved_bps[phase] = view.reserved_bps;
	}
	if (!topology_link_is_up(end->link))
		load->condition = CONDITION_FAILED;
}

static bool observe(struct study *study, struct sim *sim, enum phase phase)
{
	for (size_t i = 0; i < 2 * study->topology->link_count; i++)
		observe_load(sim, topology_end_at(study->topology, i), &study->loads[i], phase);
	list_for_each (struct study_tunnel, tunnel, &study->tunnels, link)
		if (!observe_tunnel(sim, tunnel, phase))
			return false;
	return true;
}

static void cause(struct study *study, struct sim *sim, const struct study_event *event)
{
	for (size_t side = 0; event->link && side < 2; side++)
		study->loads[event->link->ends[side].index].condition = event->condition;
	if (event->condition == CONDITION_DRAINED)
		sim_drain(sim, event->router, event->link, true);
	else if (event->link)
		sim_set_failed(sim, event->link, true);
	else
		sim_fail_router(sim, event->router);
}

static bool run_phases(struct study *study, struct sim *sim)
{
	study->loads = calloc(2 * study->topology->link_count + 1, sizeof(*study->loads));
	if (!study->loads || !list_tunnels(study, sim))
		return false;
	study->settled = settle(study, sim);
	if (!observe(study, sim, PHASE_BEFORE))
		return false;
	for (size_t i = 0; i < study->event_count; i++)
		cause(study, sim, &study->events[i]);
	sim_run_until(sim, sim_now_ms(sim));
	if (!observe(study, sim, PHASE_DURING))
		return false;
	if (study->event_count)
		study->settled &= settle(study, sim);
	return observe(study, sim, PHASE_AFTER);
}

bool study_run(struct study *study, struct sim *sim, struct source_error *error)
{
	sim_set_faults(sim, NULL, &(struct sim_faults){ .loss = study->loss });
	if (!run_phases(study, sim))
		return source_fail(error, study->topology->file, 0, "out of memory");
	return !sim_violation(sim) ||
	       source_fail(error, study->topology->file, 0, "the simulation is not valid: %s",
			   sim_violation(sim));
}

void study_clear(struct study *study)
{
	list_for_each_safe (struct study_tunnel, tunnel, &study->tunnels, link) {
		for (size_t i = 0; i < tunnel->destination_count; i++) {
			for (size_t phase = 0; phase < PHASES; phase++)
				free(tunnel->destinations[i].routes[phase].ends);
			free(tunnel->destinations[i].problem);
		}
		free(tunnel->name);
		free(tunnel);
	}
	free(study->loads);
}

enum change study_destination_change(const struct study_destination *destination)
{
	const struct study_route *before = &destination->routes[PHASE_BEFORE];
	const struct study_route *after = &destination->routes[PHASE_AFTER];

	if (!after->up)
		return before->up ? CHANGE_WENT_DOWN : CHANGE_STAYS_DOWN;
	if (!before->up)
		return CHANGE_CAME_UP;
	if (before->length != after->length ||
	    memcmp(before->ends, after->ends, after->length * sizeof(struct topology_end *)) != 0)
		return CHANGE_MOVED;
	return CHANGE_NONE;
}

enum change study_tunnel_change(const struct study_tunnel *tunnel)
{
	enum change worst = CHANGE_NONE;

	for (size_t i = 0; i < tunnel->destination_count; i++)
		worst = MAX(worst, study_destination_change(&tunnel->destinations[i]));
	return worst;
}

size_t study_count_changes(const struct study *study, size_t counts[CHANGES])
{
	size_t total = 0;

	memset(counts, 0, CHANGES * sizeof(*counts));
	list_for_each (struct study_tunnel, tunnel, &study->tunnels, link) {
		counts[study_tunnel_change(tunnel)]++;
		total++;
	}
	return total;
}

enum condition study_router_condition(const struct study *study,
				      const struct topology_router *router)
{
	enum condition worst = CONDITION_UP;

	for (size_t i = 0; i < study->event_count; i++)
		if (study->events[i].router == router && !study->events[i].link)
			worst = MAX(worst, study->events[i].condition);
	return worst;
}

double study_utilization(const struct study_load *load)
{
	if (!load->bandwidth_bps || load->bandwidth_bps == BANDWIDTH_UNLIMITED)
		return 0;
	return (double)load->reserved_bps[PHASE_AFTER] / (double)load->bandwidth_bps;
}

bool study_is_fuller(const struct study_load *a, const struct study_load *b)
{
	if (study_utilization(a) != study_utilization(b))
		return study_utilization(a) > study_utilization(b);
	if (a->reserved_bps[PHASE_AFTER] != b->reserved_bps[PHASE_AFTER])
		return a->reserved_bps[PHASE_AFTER] > b->reserved_bps[PHASE_AFTER];
	return a->reserved_bps[PHASE_BEFORE] > b->reserved_bps[PHASE_BEFORE];
}

const char *study_condition_name(enum condition condition)
{
	static const char *const names[] = { "up", "drained", "failed" };

	return names[condition];
}
