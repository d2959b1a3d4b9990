/*
 * Each interface that runs RSVP is a port, with sockets that are bound to its link. One common
 * socket sends everything, and takes what is addressed to this router over other links.
 */
#include "rsvpd/linux/transport.h"

#include "inbox.h"
#include "link_setup.h"
#include "outbox.h"

#include "rsvpd/base/list.h"
#include "rsvpd/base/table.h"

#include <errno.h>
#include <stdlib.h>

#define PROBLEM_SIZE 256
#define LOOPBACK_IFINDEX 1

struct port {
	struct list link;
	struct table_node node;
	char name[LINK_NAME_SIZE];
	bool wanted;
	struct raw_socket socket; /* open while a link has this name */
	struct raw_socket hellos;
	uint32_t mtu;
};

struct transport {
	struct transport_host host;
	struct inbox *inbox;
	struct outbox *outbox;
	struct raw_socket common;
	struct list ports;
	struct table open_ports; /* the hash is the link's index itself */
	bool has_unwanted;
	bool has_leftovers; /* setups of the last run, on links that may not be wanted */
	bool bequeaths;
};

static struct port *port_named(const struct transport *transport, const char *name)
{
	list_for_each (struct port, port, &transport->ports, link)
		if (strcmp(port->name, name) == 0)
			return port;
	return NULL;
}

static struct port *port_on_link(const struct transport *transport, uint32_t ifindex)
{
	return table_item(table_first(&transport->open_ports, ifindex),
			  offsetof(struct port, node));
}

/* A packet for this router that comes in on a port reaches the common socket too. */
static void receive(void *context, const struct raw_socket *from, const struct packet *packet)
{
	const struct transport *transport = context;
	struct packet taken = *packet;

	if (from == &transport->common && port_on_link(transport, packet->ifindex))
		return;
	/* That is where AF_MPLS delivers what it pops. */
	if (from == &transport->common && packet->ifindex == LOOPBACK_IFINDEX)
		taken.ifindex = 0;
	transport->host.receive(transport->host.context, &taken);
}

/* Saves receive() the reading of those copies. */
static void filter_common_socket(const struct transport *transport)
{
	uint32_t ifindexes[RAW_SOCKET_IGNORED_MAX];
	size_t count = 0;

	list_for_each (struct port, port, &transport->ports, link)
		if (raw_socket_is_open(&port->socket) && count < ARRAY_SIZE(ifindexes))
			ifindexes[count++] = port->socket.ifindex;
	raw_socket_ignore_links(&transport->common, ifindexes, count);
}

static bool open_sockets(struct transport *transport, struct port *port, uint32_t ifindex)
{
	if (!raw_socket_is_open(&transport->common)) {
		if (!raw_socket_open(&transport->common, transport->inbox, 0, RAW_COMMON))
			return false;
		outbox_set_socket(transport->outbox, raw_socket_fd(&transport->common));
	}
	if (!raw_socket_open(&port->hellos, transport->inbox, ifindex, RAW_HELLOS) ||
	    !raw_socket_open(&port->socket, transport->inbox, ifindex, RAW_SIGNALLING))
		return false;
	table_insert(&transport->open_ports, &port->node, ifindex);
	filter_common_socket(transport);
	return true;
}

/* The socket is last, so that no Path arrives before its answer can be sent. */
static bool open_port(struct transport *transport, struct port *port, const struct link_state *link,
		      struct text *problem)
{
	char cause_buffer[PROBLEM_SIZE];
	struct text cause = text_over(cause_buffer, sizeof(cause_buffer));

	port->mtu = link->mtu;
	if (link_setup(&transport->host, link, &cause)) {
		if (open_sockets(transport, port, link->ifindex))
			return true;
		text_printf(&cause, "cannot open a raw socket: %s",
			    errno == EPERM ? TRANSPORT_PRIVILEGES : strerror(errno));
		raw_socket_close(&port->hellos);
		link_setup_undo(&transport->host, link->ifindex);
	}
	text_printf(problem, "interface \"%s\": %s", port->name, cause.data);
	return false;
}

static void close_port(struct transport *transport, struct port *port)
{
	if (!raw_socket_is_open(&port->socket))
		return;
	outbox_flush(transport->outbox);
	if (!transport->bequeaths)
		link_setup_undo(&transport->host, port->socket.ifindex);
	table_remove(&transport->open_ports, &port->node);
	raw_socket_close(&port->socket);
	raw_socket_close(&port->hellos);
	filter_common_socket(transport);
}

void transport_want_none(struct transport *transport)
{
	list_for_each (struct port, port, &transport->ports, link)
		port->wanted = false;
	transport->has_unwanted = true;
}

bool transport_want(struct transport *transport, const char *name, const struct link_state *link,
		    struct text *problem)
{
	struct port *port = port_named(transport, name);

	if (!port) {
		if (!(port = calloc(1, sizeof(*port)))) {
			text_printf(problem, "out of memory");
			return false;
		}
		strncpy(port->name, name, sizeof(port->name) - 1);
		list_append(&transport->ports, &port->link);
	}
	port->wanted = true;
	return !link || raw_socket_is_open(&port->socket) ||
	       open_port(transport, port, link, problem);
}

static void undo_leftover(void *context, uint32_t ifindex)
{
	const struct transport *transport = context;

	if (!port_on_link(transport, ifindex))
		link_setup_undo(&transport->host, ifindex);
}

static void undo_leftovers(struct transport *transport)
{
	if (transport->has_leftovers && !transport->bequeaths)
		link_setup_each(transport->host.state_directory, undo_leftover, transport);
	transport->has_leftovers = false;
}

void transport_close_unwanted(struct transport *transport)
{
	if (!transport->has_unwanted)
		return;
	undo_leftovers(transport);
	list_for_each_safe (struct port, port, &transport->ports, link) {
		if (port->wanted)
			continue;
		close_port(transport, port);
		list_remove(&port->link);
		free(port);
	}
	transport->has_unwanted = false;
}

void transport_link_changed(struct transport *transport, const struct link_state *link)
{
	struct port *before = port_on_link(transport, link->ifindex);
	struct port *port = port_named(transport, link->name);
	char buffer[PROBLEM_SIZE];
	struct text problem = text_over(buffer, sizeof(buffer));

	if (port && port == before) {
		port->mtu = link->mtu;
		link_setup_repair(&transport->host, link);
		return;
	}
	if (before)
		close_port(transport, before);
	if (!port)
		return;
	close_port(transport, port);
	if (!open_port(transport, port, link, &problem))
		log_write(transport->host.logger, LEVEL_ERROR, "%s", problem.data);
}

void transport_link_removed(struct transport *transport, uint32_t ifindex)
{
	struct port *port = port_on_link(transport, ifindex);

	if (port)
		close_port(transport, port);
}

void transport_send(struct transport *transport, const struct packet *packet)
{
	const struct port *port = port_on_link(transport, packet->ifindex);

	outbox_add(transport->outbox, packet, port ? port->mtu : 0);
}

void transport_flush(struct transport *transport)
{
	outbox_flush(transport->outbox);
}

struct transport_counters transport_counters(const struct transport *transport)
{
	return (struct transport_counters){ .receive_drops = inbox_drops(transport->inbox),
					    .send_failures = outbox_failures(transport->outbox) };
}

struct transport *transport_new(const struct transport_host *host)
{
	struct transport *transport = calloc(1, sizeof(*transport));

	if (!transport)
		return NULL;
	transport->host = *host;
	list_init(&transport->ports);
	transport->inbox = inbox_new(host->base, host->logger, receive, transport);
	transport->outbox = outbox_new(host->logger);
	if (!transport->inbox || !transport->outbox) {
		transport_free(transport);
		return NULL;
	}
	transport->has_leftovers = true;
	if (!host->inherits)
		undo_leftovers(transport);
	return transport;
}

bool transport_can_inherit(const char *state_directory)
{
	return link_setup_each(state_directory, NULL, NULL);
}

void transport_bequeath(struct transport *transport)
{
	transport->bequeaths = true;
}

void transport_free(struct transport *transport)
{
	if (!transport)
		return;
	transport_want_none(transport);
	transport_close_unwanted(transport);
	raw_socket_close(&transport->common);
	outbox_free(transport->outbox);
	inbox_free(transport->inbox);
	free(transport);
}
