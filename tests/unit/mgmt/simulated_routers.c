/*
 * simulated_routers TOPOLOGY FOLDER: serves FOLDER/NAME as the control socket of each router of a
 * simulated network, until standard input ends. So rsvpctl is tested on real LSPs without
 * privileges. Time stands still, but for ten seconds at the start and after each change.
 */
#include "rsvpd/mgmt/mgmt.h"
#include "rsvpd/sim/sim.h"

#include <event2/event.h>
#include <limits.h>
#include <stdlib.h>
#include <unistd.h>

#define ROUTERS_MAX 32
#define SETTLE_MS SECONDS(10)
#define CHECKSUM_OFFSET 2

/* On the wire the first becomes the second, which no configuration could give. */
#define MARKER "<foreign>"
#define FOREIGN "\x1b[2J\xff\0\"\\\n"

struct network {
	struct sim *sim;
	bool changed, ended;
	uint8_t message[WIRE_MESSAGE_MAX];
	struct node {
		struct network *network;
		const struct topology_router *router;
		struct mgmt *mgmt;
	} nodes[ROUTERS_MAX];
};

static void replace_marker(void *context, struct sim_packet *sent)
{
	struct network *network = context;
	struct span *message = &sent->packet.message;
	const uint8_t *marker = memmem(message->data, message->length, MARKER, strlen(MARKER));

	if (!marker)
		return;
	memcpy(network->message, message->data, message->length);
	memcpy(network->message + (marker - message->data), FOREIGN, sizeof(FOREIGN) - 1);
	memset(network->message + CHECKSUM_OFFSET, 0, sizeof(uint16_t));
	message->data = network->message;
}

static uint64_t now_ms(void *host)
{
	return sim_now_ms(((const struct node *)host)->network->sim);
}

static bool configure(void *host, const struct config *config, struct text *problem)
{
	(void)host, (void)config, (void)problem;
	return true;
}

static void wake(void *host)
{
	const struct node *node = host;

	sim_wake(node->network->sim, node->router);
	node->network->changed = true;
}

static void host_state(void *host, struct host_state *out)
{
	(void)host;
	out->dataplane = "none";
}

static void discard_line(void *context, enum log_level level, const char *line)
{
	(void)context, (void)level, (void)line;
}

static void on_input(evutil_socket_t fd, short events, void *context)
{
	(void)fd, (void)events;
	((struct network *)context)->ended = true;
}

static bool listen_all(struct network *network, const struct topology *topology,
		       const struct schema *schema, struct event_base *base, const char *folder,
		       struct source_error *error)
{
	static const struct mgmt_ops ops = {
		.now_ms = now_ms, .configure = configure, .wake = wake, .state = host_state
	};
	static struct logger logger = { .write = discard_line };

	if (topology->router_count > ROUTERS_MAX)
		return source_fail(error, folder, 0, "too many routers");
	for (size_t i = 0; i < topology->router_count; i++) {
		struct node *node = &network->nodes[i];
		struct engine *engine = sim_engine(network->sim, &topology->routers[i]);
		char path[PATH_MAX];

		if (!engine)
			continue;
		*node = (struct node){ network, &topology->routers[i],
				       mgmt_new(&(struct mgmt_host){ .ops = &ops,
								     .host = node,
								     .schema = schema,
								     .engine = engine,
								     .logger = &logger }) };
		snprintf(path, sizeof(path), "%s/%s", folder, node->router->name);
		if (!node->mgmt || !mgmt_listen(node->mgmt, base, path, error))
			return false;
	}
	return true;
}

static void serve(struct network *network, struct event_base *base)
{
	event_base_once(base, STDIN_FILENO, EV_READ, on_input, network, NULL);
	puts("ready");
	fflush(stdout);
	while (!network->ended) {
		if (network->changed)
			sim_run_until(network->sim, sim_now_ms(network->sim) + SETTLE_MS);
		network->changed = false;
		event_base_loop(base, EVLOOP_ONCE);
	}
}

int main(int argc, char **argv)
{
	static struct network network = { .changed = true };
	struct source_error error = { .text = "usage: simulated_routers TOPOLOGY FOLDER" };
	struct schema *schema = schema_new();
	struct event_base *base = event_base_new();
	const struct sim_options options = { .schema = schema,
					     .context = &network,
					     .filter = replace_marker };
	struct topology *topology =
		argc == 3 ? topology_load(&(struct topology_files){ .topology = argv[1] }, &error)
			  : NULL;

	network.sim = topology ? sim_new(topology, &options, &error) : NULL;
	if (network.sim && listen_all(&network, topology, schema, base, argv[2], &error))
		serve(&network, base);
	else
		fprintf(stderr, "%s\n", error.text);
	for (size_t i = 0; i < ROUTERS_MAX; i++)
		mgmt_free(network.nodes[i].mgmt);
	sim_free(network.sim);
	topology_free(topology);
	event_base_free(base);
	schema_free(schema);
	return network.ended ? EXIT_SUCCESS : EXIT_FAILURE;
}
