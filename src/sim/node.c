/* The host of one engine: what rsvpd and Linux are to a real one. */
#include "core.h"
#include "rsvpd/pcep/tunnel.h"
#include "rsvpd/sim/merge.h"
#include "speaker.h"
#include "topology/generate.h"

#include <stdlib.h>

/* An engine that asks to run again this often without time passing will never finish. */
#define RUNS_AT_ONCE_MAX 1000000
#define LOOPBACK_MTU 65536

static uint64_t host_now_ms(void *host)
{
	return sim_now_ms(((struct node *)host)->sim);
}

static uint64_t host_random(void *host)
{
	return random_next(&((struct node *)host)->sim->random_state);
}

static void host_send(void *host, const struct packet *packet)
{
	struct node *node = host;

	sim_send(node->sim, node->router, packet);
}

static bool host_route(void *host, const struct addr *destination, struct ip_route *out)
{
	struct node *node = host;
	struct routing_hop hop;

	if (!routing_lookup(node->sim->routing, node->router, destination, &hop))
		return false;
	*out = (struct ip_route){ hop.end ? sim_ifindex(hop.end) : LOOPBACK_IFINDEX, hop.via };
	return true;
}

static void host_bandwidth_changed(void *host, uint32_t ifindex, const uint64_t unreserved_bps[8])
{
	struct node *node = host;
	const struct topology_end *end = sim_end(node->router, ifindex);
	struct port *port;

	if (!end)
		return;
	port = &node->sim->ports[end->index];
	port->has_unreserved = true;
	memcpy(port->unreserved_bps, unreserved_bps, sizeof(port->unreserved_bps));
	igp_changed(node->sim, end);
}

static void host_compute_path(void *host, const struct path_query *query)
{
	struct node *node = host;

	pcep_compute_path(sim_pcep(node->sim, node->router), query);
}

static void host_log(void *host, enum log_level level, const char *line)
{
	const struct node *node = host;

	node->sim->options.log(node->sim->options.context, node->router, level, line);
}

/* Simulated time starts at a fixed date, and every router's clock is right. */
static uint64_t host_wall_ms(void *host)
{
	const uint64_t start_of_2026_s = 1767225600;

	return SECONDS(start_of_2026_s) + host_now_ms(host);
}

static const struct engine_ops host_ops = {
	.wall_ms = host_wall_ms,
	.now_ms = host_now_ms,
	.random = host_random,
	.send = host_send,
	.route = host_route,
	.bandwidth_changed = host_bandwidth_changed,
	.compute_path = host_compute_path,
};

static void run(struct timer *timer, void *context)
{
	struct node *node = container_of(timer, struct node, wake);
	struct sim *sim = context;
	uint64_t next_ms;

	if (sim_now_ms(sim) < node->stalled_until_ms) {
		timer_start(&sim->events, timer, node->stalled_until_ms, run);
		return;
	}
	next_ms = engine_run(node->engine);
	node->runs = node->last_run_ms == sim_now_ms(sim) ? node->runs + 1 : 1;
	node->last_run_ms = sim_now_ms(sim);
	if (node->runs > RUNS_AT_ONCE_MAX) {
		sim_violate(sim, "the engine of %s never finishes its work", node->router->name);
		sim_crash(sim, node->router);
	} else if (node->stopping && engine_has_stopped(node->engine)) {
		sim_crash(sim, node->router);
	} else if (next_ms != TIME_NEVER && !timer_is_running(timer)) {
		timer_start(&sim->events, timer, next_ms, run);
	}
}

struct engine *sim_engine(const struct sim *sim, const struct topology_router *router)
{
	return sim_node(sim, router)->engine;
}

/* It runs after the events that are due already, so that it gets their inputs as one batch. */
void sim_wake(struct sim *sim, const struct topology_router *router)
{
	struct node *node = sim_node(sim, router);

	if (node->engine)
		timer_start(&sim->events, &node->wake, sim_now_ms(sim), run);
}

void sim_stall(struct sim *sim, const struct topology_router *router, uint64_t duration_ms)
{
	sim_node(sim, router)->stalled_until_ms = sim_now_ms(sim) + duration_ms;
}

void sim_crash(struct sim *sim, const struct topology_router *router)
{
	struct node *node = sim_node(sim, router);

	if (!node->engine)
		return;
	speaker_free(node);
	engine_free(node->engine);
	node->engine = NULL;
	node->stopping = false;
	timer_stop(&sim->events, &node->wake);
}

void sim_stop(struct sim *sim, const struct topology_router *router)
{
	struct node *node = sim_node(sim, router);

	if (!node->engine)
		return;
	engine_stop(node->engine);
	node->stopping = true;
	sim_wake(sim, router);
}

void node_report_link(struct node *node, const struct topology_end *end)
{
	const struct link_address addresses[] = {
		{ end->address.addr, prefix_network(&end->address) },
		{ end->ipv6_address.addr, prefix_network(&end->ipv6_address) }
	};
	struct link_state link = { .ifindex = sim_ifindex(end),
				   .up = topology_link_is_up(end->link),
				   .mtu = end->link->mtu,
				   .address_count =
					   end->id ? 0 : 1U + topology_end_carries(end, ADDR_IPV6),
				   .addresses = addresses };

	memcpy(link.name, end->interface, sizeof(link.name));
	if (node->engine)
		sim_had_memory(node->sim, engine_link_changed(node->engine, &link));
	sim_wake(node->sim, node->router);
}

static bool report_loopback(struct node *node)
{
	const struct topology_router *router = node->router;
	struct link_address *addresses = calloc(router->loopback_count, sizeof(*addresses));
	struct link_state link = { .ifindex = LOOPBACK_IFINDEX,
				   .name = "lo",
				   .up = true,
				   .mtu = LOOPBACK_MTU,
				   .address_count = router->loopback_count,
				   .addresses = addresses };
	bool reported;

	if (!addresses)
		return false;
	for (size_t i = 0; i < router->loopback_count; i++)
		addresses[i] = (struct link_address){ router->loopbacks[i].addr,
						      prefix_network(&router->loopbacks[i]) };
	reported = engine_link_changed(node->engine, &link);
	free(addresses);
	return reported;
}

/* A NULL `members` means that memory ran out. */
static bool apply(struct node *node, json_t *members, struct source_error *error)
{
	const struct topology *topology = node->sim->topology;
	struct config *config =
		generate_read(topology, node->router, node->sim->options.schema, members, error);
	bool applied;

	if (!config)
		return false;
	applied = !node->engine ||
		  (pcep_configure(sim_pcep(node->sim, node->router), config_pcep(config)) &&
		   config_apply(config, node->engine));
	config_free(config);
	igp_synchronize(node);
	sim_wake(node->sim, node->router);
	return applied || source_fail(error, topology->file, 0, "out of memory");
}

/*
 * A TED that is just what the topology generates goes straight into the engine. Parsing it for
 * each of a few hundred routers would take longer than the simulation.
 */
static bool has_plain_ted(const struct node *node)
{
	const struct topology *topology = node->sim->topology;

	return topology->ted && !node->config && !json_object_get(topology->defaults, "ted") &&
	       !json_object_get(node->router->config, "ted");
}

static void set_plain_end(struct node *node, const struct topology_end *end,
			  enum addr_family family)
{
	const struct te_link_spec spec = generate_ted_spec(end, family);

	sim_had_memory(node->sim, ted_set_link(engine_ted(node->engine), TE_ORIGIN_CONFIG,
					       topology_end_name(end, family).text, &spec));
}

static void set_plain_link(struct node *node, const struct topology_link *link)
{
	for (const struct topology_end *end = link->ends; end < link->ends + 2; end++)
		for_each_family (family)
			if (topology_end_carries(end, family) && topology_knows(node->router, end))
				set_plain_end(node, end, family);
}

static bool apply_current(struct node *node, struct source_error *error)
{
	const struct topology *topology = node->sim->topology;
	bool plain = has_plain_ted(node), applied;
	json_t *config = plain ? generate_config(topology, node->router, false)
			       : sim_config(node->sim, node->router);

	applied = apply(node, config, error);
	json_decref(config);
	if (!applied || !plain)
		return applied;
	for (size_t i = 0; i < topology->link_count; i++)
		set_plain_link(node, &topology->links[i]);
	engine_ted_changed(node->engine);
	igp_synchronize(node);
	return true;
}

bool node_start(struct node *node, struct source_error *error)
{
	const struct topology_router *router = node->router;
	struct sim *sim = node->sim;

	if (router->host)
		return true;
	node->logger =
		(struct logger){ sim->options.log ? host_log : NULL, node, sim->options.log_level };
	node->engine = engine_new(&(struct engine_host){
		&host_ops, node, &sim_fwd_ops, sim_dataplane(sim, router), &node->logger });
	if (!node->engine || !speaker_start(node) || !report_loopback(node))
		return source_fail(error, sim->topology->file, 0, "out of memory");
	for (size_t i = 0; i < router->end_count; i++) {
		sim->ports[router->ends[i]->index].has_unreserved = false;
		igp_changed(sim, router->ends[i]);
		node_report_link(node, router->ends[i]);
	}
	return apply_current(node, error);
}

/* An unedited configuration is not kept: with its TED, each is as large as the whole topology. */
json_t *sim_config(const struct sim *sim, const struct topology_router *router)
{
	json_t *edited = sim_node(sim, router)->config;

	return edited ? json_deep_copy(edited)
		      : generate_config(sim->topology, router, sim->topology->ted);
}

bool sim_configure(struct sim *sim, const struct topology_router *router, json_t *config,
		   struct source_error *error)
{
	struct node *node = sim_node(sim, router);

	if (!apply(node, config, error))
		return false;
	json_decref(node->config);
	node->config = json_incref(config);
	return true;
}

static bool update_entry(json_t *config, const struct topology_end *end, enum addr_family family)
{
	json_t *entries = json_object_get(json_object_get(config, "ted"), "link");
	json_t *fresh = generate_ted_link(end, family), *entry;
	bool updated = fresh != NULL;
	size_t i;

	json_array_foreach (entries, i, entry)
		if (json_equal(json_object_get(entry, "name"), json_object_get(fresh, "name")))
			updated = merge_into(entry, fresh);
	json_decref(fresh);
	return updated;
}

void node_update_ted(struct node *node, const struct topology_link *link)
{
	struct source_error error;

	if (has_plain_ted(node) && node->engine) {
		set_plain_link(node, link);
		engine_ted_changed(node->engine);
		sim_wake(node->sim, node->router);
	}
	if (has_plain_ted(node))
		return;
	for_each_family (family)
		sim_had_memory(node->sim,
			       update_entry(node->config, &link->ends[0], family) &&
				       update_entry(node->config, &link->ends[1], family));
	if (!apply_current(node, &error))
		sim_violate(node->sim, "%s", error.text);
}
