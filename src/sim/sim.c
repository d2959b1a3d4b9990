/* The clock, the one queue of events, and changes to the network. */
#include "core.h"
#include "speaker.h"

#include <stdlib.h>

static struct sim *allocate(struct topology *topology, const struct sim_options *options)
{
	struct sim *sim = calloc(1, sizeof(*sim));

	if (!sim)
		return NULL;
	sim->topology = topology;
	sim->options = *options;
	sim->routing = routing_new(topology);
	sim->nodes = calloc(topology->router_count, sizeof(*sim->nodes));
	sim->ports = calloc(2 * topology->link_count + 1, sizeof(*sim->ports));
	timer_wheel_init(&sim->events, 0);
	list_init(&sim->flights);
	list_init(&sim->streams);
	list_init(&sim->connections);
	sim_seed(sim, options->seed);
	for (size_t i = 0; sim->nodes && i < topology->router_count; i++) {
		sim->nodes[i] = (struct node){ .sim = sim, .router = &topology->routers[i] };
		fib_init(&sim->nodes[i].fib);
	}
	if (sim->routing && sim->nodes && sim->ports)
		return sim;
	sim_free(sim);
	return NULL;
}

struct sim *sim_new(struct topology *topology, const struct sim_options *options,
		    struct source_error *error)
{
	struct sim *sim = allocate(topology, options);

	if (!sim) {
		source_fail(error, topology->file, 0, "out of memory");
		return NULL;
	}
	for (size_t i = 0; i < topology->router_count; i++) {
		if (!node_start(&sim->nodes[i], error)) {
			sim_free(sim);
			return NULL;
		}
	}
	return sim;
}

void sim_free(struct sim *sim)
{
	if (!sim)
		return;
	for (size_t i = 0; sim->nodes && i < sim->topology->router_count; i++) {
		sim_crash(sim, sim->nodes[i].router);
		fib_clear(&sim->nodes[i].fib);
		json_decref(sim->nodes[i].config);
	}
	speaker_free_connections(sim);
	list_for_each_safe (struct flight, flight, &sim->flights, link)
		free(flight);
	stream_free_all(sim);
	routing_free(sim->routing);
	free(sim->nodes);
	free(sim->ports);
	free(sim);
}

void sim_seed(struct sim *sim, uint64_t seed)
{
	sim->random_state = sim->pcep_random_state = seed;
}

uint64_t sim_now_ms(const struct sim *sim)
{
	return sim->events.now_ms;
}

uint64_t sim_next_ms(const struct sim *sim)
{
	return timer_wheel_next(&sim->events);
}

static void do_nothing(struct timer *timer UNUSED, void *context UNUSED)
{
}

/* The wheel's time is the clock, and only a timer moves it. */
void sim_run_until(struct sim *sim, uint64_t time_ms)
{
	struct timer end = { 0 };

	time_ms = MAX(time_ms, sim_now_ms(sim));
	timer_start(&sim->events, &end, time_ms, do_nothing);
	timer_wheel_run(&sim->events, time_ms, SIZE_MAX, sim);
}

static void flight_landed(struct timer *timer, void *context)
{
	struct flight *flight = container_of(timer, struct flight, timer);
	struct sim *sim = context;

	list_remove(&flight->link);
	flight->land(sim, flight,
		     !flight->in || (topology_link_is_up(flight->in->link) &&
				     sim->ports[flight->in->index].outages == flight->outages));
	free(flight);
}

void sim_launch(struct sim *sim, struct flight *flight, uint32_t delay_ms)
{
	if (flight->in)
		flight->outages = sim->ports[flight->in->index].outages;
	list_append(&sim->flights, &flight->link);
	timer_start(&sim->events, &flight->timer, sim_now_ms(sim) + delay_ms, flight_landed);
}

const char *sim_violation(const struct sim *sim)
{
	return sim->violation[0] ? sim->violation : NULL;
}

void sim_violate(struct sim *sim, const char *format, ...)
{
	struct text text;
	va_list arguments;

	if (sim_violation(sim))
		return;
	text = text_over(sim->violation, sizeof(sim->violation));
	text_printf(&text, "at %.3f s, ", (double)sim_now_ms(sim) / SECONDS(1));
	va_start(arguments, format);
	text_vprintf(&text, format, arguments);
	va_end(arguments);
}

bool sim_had_memory(struct sim *sim, bool ok)
{
	if (!ok)
		sim_violate(sim, "memory ran out");
	return ok;
}

const struct topology_router *sim_owner(const struct sim *sim, const struct addr *address)
{
	return sim_owner_in(sim, 0, address);
}

const struct topology_router *sim_owner_in(const struct sim *sim, uint32_t vpn,
					   const struct addr *address)
{
	return routing_owner(sim->routing, vpn, address);
}

static void link_changed(struct sim *sim, const struct topology_link *link)
{
	for (const struct topology_end *end = link->ends; end < link->ends + 2; end++) {
		if (!topology_link_is_up(link))
			sim->ports[end->index].outages++;
		node_report_link(sim_node(sim, end->router), end);
		igp_changed(sim, end);
	}
}

static void routes_changed(struct sim *sim)
{
	routing_changed(sim->routing);
	for (size_t i = 0; i < sim->topology->router_count; i++) {
		if (sim->nodes[i].engine)
			engine_routes_changed(sim->nodes[i].engine);
		sim_wake(sim, sim->nodes[i].router);
	}
}

static void set_router_failed(struct sim *sim, struct topology_router *router, bool failed)
{
	sim_crash(sim, router);
	fib_clear(&sim_node(sim, router)->fib);
	if (router->failed == failed)
		return;
	router->failed = failed;
	for (size_t i = 0; i < router->end_count; i++)
		link_changed(sim, router->ends[i]->link);
	routes_changed(sim);
}

void sim_fail_router(struct sim *sim, struct topology_router *router)
{
	set_router_failed(sim, router, true);
}

void sim_restart(struct sim *sim, struct topology_router *router)
{
	struct source_error error;

	set_router_failed(sim, router, false);
	if (!node_start(sim_node(sim, router), &error))
		sim_violate(sim, "%s", error.text);
}

void sim_restart_daemon(struct sim *sim, const struct topology_router *router)
{
	struct node *node = sim_node(sim, router);
	struct source_error error;

	sim_crash(sim, router);
	if (!node_start(node, &error))
		sim_violate(sim, "%s", error.text);
	else if (node->engine && engine_router_config(node->engine)->restart_ms)
		sim_had_memory(sim, fib_bequeath(&node->fib, node->engine));
	else
		fib_clear(&node->fib);
}

void sim_set_failed(struct sim *sim, struct topology_link *link, bool failed)
{
	link->failed = failed;
	link_changed(sim, link);
	routes_changed(sim);
}

void sim_set_mtu(struct sim *sim, struct topology_link *link, uint32_t mtu)
{
	link->mtu = mtu;
	link_changed(sim, link);
}

static void update_teds(struct sim *sim, const struct topology_link *link)
{
	for (size_t i = 0; i < sim->topology->router_count; i++)
		if (topology_knows(sim->nodes[i].router, &link->ends[0]) ||
		    topology_knows(sim->nodes[i].router, &link->ends[1]))
			node_update_ted(&sim->nodes[i], link);
}

void sim_set_metric(struct sim *sim, struct topology_link *link, uint32_t metric)
{
	for (struct topology_end *end = link->ends; end < link->ends + 2; end++)
		end->metric = end->te_metric = metric;
	routes_changed(sim);
	update_teds(sim, link);
}

void sim_set_address(struct sim *sim, struct topology_end *end, const struct prefix *address)
{
	end->address = *address;
	link_changed(sim, end->link);
	routes_changed(sim);
	update_teds(sim, end->link);
}

static void drain(struct sim *sim, const struct topology_router *router, const char *interface,
		  bool drained)
{
	if (sim_engine(sim, router))
		engine_drain(sim_engine(sim, router), interface, drained);
	sim_wake(sim, router);
}

void sim_drain(struct sim *sim, const struct topology_router *router,
	       const struct topology_link *link, bool drained)
{
	if (!link) {
		drain(sim, router, NULL, drained);
		return;
	}
	for (const struct topology_end *end = link->ends; end < link->ends + 2; end++)
		drain(sim, end->router, end->interface, drained);
}
