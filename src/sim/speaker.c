/*
 * What an end has sent waits in its buffer for one timer, which tries again while there is no
 * route.
 */
#include "speaker.h"

#include "rsvpd/pcep/state.h"

#include <stdlib.h>

#define RETRANSMIT_MS 1000

struct socket {
	struct connection *connection;
	struct socket *far;
	struct node *node; /* of the passive end: NULL until it is reached */
	struct addr address;
	struct pcep_session *session; /* NULL before it is accepted, and once it is closed */
	bool opening;		      /* its SYN, or its SYN-ACK, is yet to arrive */
	bool closing;		      /* the same for its FIN */
	uint8_t *sent;
	size_t sent_length;
	struct timer delivery;
	bool routed; /* the running timer is a flight, rather than a retransmission */
};

struct connection {
	struct list link;
	struct sim *sim;
	struct socket ends[2]; /* the active one first */
	char key[PCEP_KEY_SIZE];
};

static void run(struct timer *timer, void *context)
{
	struct node *node = container_of(timer, struct node, pcep_wake);
	uint64_t next_ms = pcep_run(node->pcep);

	if (next_ms != TIME_NEVER && !timer_is_running(timer))
		timer_start(&((struct sim *)context)->events, timer, next_ms, run);
}

struct pcep *sim_pcep(struct sim *sim, const struct topology_router *router)
{
	struct node *node = sim_node(sim, router);

	if (node->pcep)
		timer_start(&sim->events, &node->pcep_wake, sim_now_ms(sim), run);
	return node->pcep;
}

/* The router that IP takes a packet to, or NULL. */
static struct node *reach(struct sim *sim, const struct topology_router *at,
			  const struct addr *destination, uint32_t *delay_ms)
{
	struct routing_hop hop;

	for (size_t hops = 0; !at->failed && hops < sim->topology->router_count &&
			      routing_lookup(sim->routing, at, destination, &hop);
	     hops++) {
		if (!hop.end)
			return sim_node(sim, at);
		*delay_ms += hop.end->delay_ms;
		at = hop.end->far->router;
	}
	return NULL;
}

static void connection_free(struct connection *connection)
{
	for (size_t i = 0; i < ARRAY_SIZE(connection->ends); i++) {
		timer_stop(&connection->sim->events, &connection->ends[i].delivery);
		free(connection->ends[i].sent);
	}
	list_remove(&connection->link);
	free(connection);
}

static void deliver(struct timer *timer, void *context);

static void transmit(struct socket *socket)
{
	struct sim *sim = socket->connection->sim;
	uint32_t delay_ms = 0;
	struct node *far;

	if (timer_is_running(&socket->delivery))
		return;
	far = reach(sim, socket->node->router, &socket->far->address, &delay_ms);
	socket->routed = far;
	if (!socket->far->node)
		socket->far->node = far;
	timer_start(&sim->events, &socket->delivery,
		    sim_now_ms(sim) + (far ? delay_ms : RETRANSMIT_MS), deliver);
}

/* Where nobody listens the answer is a reset. To the wrong key there is none. */
static void take_syn(struct socket *passive)
{
	struct pcep *pcep = passive->node->pcep;
	const struct addr *client = &passive->far->address;
	bool listens = pcep && addr_equal(&pcep_config(pcep)->pce_address, &passive->address);

	if (listens &&
	    strcmp(passive->connection->key, pcep_key_for(pcep_config(pcep), client)) != 0)
		return;
	passive->opening = listens;
	passive->closing = !listens;
	transmit(passive);
	if (listens)
		passive->session = pcep_accept(pcep, passive, client);
}

static void arrive(struct socket *from, struct socket *to)
{
	uint8_t *bytes = from->sent;
	size_t length = from->sent_length;
	bool opening = from->opening, closing = from->closing;

	from->sent = NULL;
	from->sent_length = 0;
	from->opening = from->closing = false;
	if (opening && from == &from->connection->ends[0])
		take_syn(to);
	else if (opening && to->session)
		pcep_connected(to->session, &to->address);
	if (to->session)
		pcep_receive(to->session, (struct span){ bytes, length });
	if (to->session && closing)
		pcep_disconnected(to->session, "the connection was closed or refused");
	free(bytes);
	sim_pcep(to->connection->sim, to->node->router);
}

static void deliver(struct timer *timer, void *context UNUSED)
{
	struct socket *socket = container_of(timer, struct socket, delivery);

	if (socket->routed)
		arrive(socket, socket->far);
	else if (socket->session || socket->far->session)
		transmit(socket);
	if (!socket->session && !socket->far->session)
		connection_free(socket->connection);
}

static void *host_connect(void *host, struct pcep_session *session, const struct addr *local,
			  const struct addr *remote, const char *key, struct text *problem)
{
	struct connection *connection = calloc(1, sizeof(*connection));
	struct node *node = host;
	struct socket *ends;

	if (!connection) {
		sim_had_memory(node->sim, false);
		text_printf(problem, "out of memory");
		return NULL;
	}
	connection->sim = node->sim;
	memcpy(connection->key, key, strlen(key) + 1);
	ends = connection->ends;
	ends[0] = (struct socket){
		.connection = connection,
		.far = &ends[1],
		.node = node,
		.address = addr_is_set(local) ? *local : *topology_router_id(node->router),
		.session = session,
		.opening = true,
	};
	ends[1] = (struct socket){ .connection = connection, .far = &ends[0], .address = *remote };
	list_append(&node->sim->connections, &connection->link);
	transmit(&ends[0]);
	return &ends[0];
}

static void host_send(void *host, void *connection, struct span bytes)
{
	struct socket *socket = connection;
	uint8_t *sent = realloc(socket->sent, socket->sent_length + bytes.length);

	sim_had_memory(((struct node *)host)->sim, sent);
	if (!sent)
		return;
	memcpy(sent + socket->sent_length, bytes.data, bytes.length);
	socket->sent = sent;
	socket->sent_length += bytes.length;
	transmit(socket);
}

static void host_close(void *host UNUSED, void *connection)
{
	struct socket *socket = connection;

	socket->session = NULL;
	socket->closing = true;
	transmit(socket);
}

static uint64_t host_now_ms(void *host)
{
	return sim_now_ms(((struct node *)host)->sim);
}

/* Apart from the engines' numbers, so that PCEP does not change what a seed does to RSVP. */
static uint64_t host_random(void *host)
{
	return random_next(&((struct node *)host)->sim->pcep_random_state);
}

static const struct ted *host_ted(void *host)
{
	return engine_ted(((struct node *)host)->engine);
}

static void host_path_computed(void *host, const struct path_answer *answer)
{
	struct node *node = host;

	engine_path_computed(node->engine, answer);
	sim_wake(node->sim, node->router);
}

bool speaker_start(struct node *node)
{
	static const struct pcep_ops ops = { host_now_ms,	host_random, host_ted,
					     host_connect,	host_send,   host_close,
					     host_path_computed };

	node->pcep = pcep_new(&(struct pcep_host){ &ops, node, &node->logger });
	return node->pcep;
}

void speaker_free(struct node *node)
{
	pcep_free(node->pcep);
	node->pcep = NULL;
	timer_stop(&node->sim->events, &node->pcep_wake);
}

void speaker_free_connections(struct sim *sim)
{
	list_for_each_safe (struct connection, connection, &sim->connections, link)
		connection_free(connection);
}
