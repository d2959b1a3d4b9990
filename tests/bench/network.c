/*
 * A simulated network whose first router has the daemon's datastores and control socket, so that a
 * change there costs all that it does for an operator.
 *
 * Virtual time stands still while the socket is served. Each line of input lets it run for a while,
 * and is answered by the processor seconds that went into requests since the last line, those that
 * all routers then took, and how many copies of a packet to GROUP were delivered.
 */
#include "clock.h"

#include "rsvpd/mgmt/mgmt.h"
#include "rsvpd/sim/traffic.h"

#include <err.h>
#include <event2/event.h>
#include <malloc.h>
#include <stdlib.h>
#include <unistd.h>

/* Enough for an old LSP to linger, and for the Resvs that are held back. */
#define STEP_MS SECONDS(10)
#define PACKET_SIZE 64

struct network {
	struct source_error error;
	struct logger logger;
	struct sim_probe probe;
	struct topology *topology;
	struct sim *sim;
	struct event_base *events;
	double answered_s;
};

static uint64_t host_now_ms(void *host)
{
	return sim_now_ms(((struct network *)host)->sim);
}

static bool host_configure(void *host UNUSED, const struct config *config UNUSED,
			   struct text *problem UNUSED)
{
	return true;
}

static void host_wake(void *host)
{
	struct network *network = host;

	sim_wake(network->sim, network->topology->routers);
}

static void check(const struct network *network, bool succeeded)
{
	if (!succeeded)
		errx(1, "%s", *network->error.text ? network->error.text : "out of memory");
}

static struct mgmt *manage(struct network *network, const struct schema *schema, const char *socket)
{
	static const struct mgmt_ops ops = { .now_ms = host_now_ms,
					     .configure = host_configure,
					     .wake = host_wake };
	const struct topology_router *router = network->topology->routers;
	json_t *document = json_pack("{so}", "rsvpd:rsvp", sim_config(network->sim, router));
	char *text = json_dumps(document, 0);
	struct mgmt *mgmt =
		mgmt_new(&(struct mgmt_host){ .ops = &ops,
					      .host = network,
					      .schema = schema,
					      .engine = sim_engine(network->sim, router),
					      .logger = &network->logger });
	struct config *config;

	check(network, text && mgmt);
	config = config_read(schema, router->name, span_of_string(text), &network->error);
	check(network, config && mgmt_commit(mgmt, config, &network->error) &&
			       mgmt_listen(mgmt, network->events, socket, &network->error));
	free(text);
	json_decref(document);
	return mgmt;
}

static void count_delivery(void *count, const struct sim_outcome *outcome)
{
	*(size_t *)count += outcome->fate == SIM_DELIVERED;
}

static void step(evutil_socket_t input, short events UNUSED, void *context)
{
	struct network *network = context;
	double started_s = cpu_s(), ended_s;
	size_t delivered = 0;
	char newline;

	if (read(input, &newline, 1) != 1) {
		event_base_loopbreak(network->events);
		return;
	}
	sim_run_until(network->sim, sim_now_ms(network->sim) + STEP_MS);
	ended_s = cpu_s();
	if (sim_violation(network->sim))
		errx(1, "%s", sim_violation(network->sim));
	sim_trace(network->sim, network->topology->routers, &network->probe, count_delivery,
		  &delivered);
	printf("%g %g %zu\n", started_s - network->answered_s, ended_s - started_s, delivered);
	network->answered_s = cpu_s();
}

static void serve(struct network *network, const struct schema *schema, const char *socket)
{
	struct mgmt *mgmt = manage(network, schema, socket);
	struct event *input =
		event_new(network->events, STDIN_FILENO, EV_READ | EV_PERSIST, step, network);

	check(network, input && event_add(input, NULL) == 0);
	/* Or the first step would pay for tidying what reading the configuration has freed. */
	malloc_trim(0);
	puts("ready");
	event_base_dispatch(network->events);
	event_free(input);
	mgmt_free(mgmt);
}

int main(int argc, char **argv)
{
	struct network network = { .probe = { { FWD_PREFIX }, PACKET_SIZE, SIM_TTL_MAX } };
	struct schema *schema;

	if (argc != 4 || !prefix_parse(argv[3], &network.probe.key.prefix))
		errx(2, "usage: bench_network TOPOLOGY SOCKET GROUP");
	setvbuf(stdout, NULL, _IOLBF, 0);
	schema = schema_new();
	network.events = event_base_new();
	network.topology =
		topology_load(&(struct topology_files){ .topology = argv[1] }, &network.error);
	check(&network, schema && network.events && network.topology);
	network.sim = sim_new(network.topology,
			      &(struct sim_options){ .schema = schema, .seed = 1 }, &network.error);
	check(&network, network.sim);
	serve(&network, schema, argv[2]);
	sim_free(network.sim);
	topology_free(network.topology);
	event_base_free(network.events);
	schema_free(schema);
	return 0;
}
