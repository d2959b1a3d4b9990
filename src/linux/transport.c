/*
 * Each interface that runs RSVP is a port, with sockets that are bound to its link. One common
 * socket for each family sends everything, and takes what is addressed to this router over other
 * links. A port takes up IPv6 when its link first has such an address, and then keeps it.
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
	uint32_t ifindex; /* 0 while no link has this name */
	uint32_t mtu;
	struct raw_socket sockets[FAMILY_COUNT][RAW_COMMON]; /* by role */
};

struct transport {
	struct transport_host host;
	struct inbox *inbox;
	struct outbox *outbox;
	struct raw_socket common[FAMILY_COUNT];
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

static bool port_speaks(const struct port *port, enum family_index family)
{
	return port && raw_socket_is_open(&port->sockets[family][RAW_SIGNALLING]);
}

/* A packet for this router that comes in on a port reaches the common socket too. */
static void receive(void *context, const struct raw_socket *from, const struct packet *packet)
{
	const struct transport *transport = context;
	struct packet taken = *packet;

	if (from->role == RAW_COMMON &&
	    port_speaks(port_on_link(transport, packet->ifindex), from->family))
		return;
	/* That is where AF_MPLS delivers what it pops. */
	if (from->role == RAW_COMMON && packet->ifindex == LOOPBACK_IFINDEX)
		taken.ifindex = 0;
	transport->host.receive(transport->host.context, &taken);
}

/* Saves receive() the reading of those copies. */
static void filter_common_socket(const struct transport *transport, enum family_index family)
{
	uint32_t ifindexes[RAW_SOCKET_IGNORED_MAX];
	size_t count = 0;

	if (!raw_socket_is_open(&transport->common[family]))
		return;
	list_for_each (struct port, port, &transport->ports, link)
		if (port_speaks(port, family) && count < ARRAY_SIZE(ifindexes))
			ifindexes[count++] = port->ifindex;
	raw_socket_ignore_links(&transport->common[family], ifindexes, count);
}

static bool open_common_socket(struct transport *transport, enum family_index family)
{
	struct raw_socket *common = &transport->common[family];

	if (raw_socket_is_open(common))
		return true;
	if (!raw_socket_open(common, transport->inbox, family, RAW_COMMON, 0))
		return false;
	outbox_set_socket(transport->outbox, family, raw_socket_fd(common));
	return true;
}

static void close_sockets(struct transport *transport, struct port *port, enum family_index family)
{
	for (size_t role = 0; role < RAW_COMMON; role++)
		raw_socket_close(&port->sockets[family][role]);
	filter_common_socket(transport, family);
}

static bool open_sockets(struct transport *transport, struct port *port, enum family_index family,
			 struct text *cause)
{
	const enum raw_role last = family == FAMILY_IPV6 ? RAW_TRANSIT : RAW_SIGNALLING;
	bool is_open = open_common_socket(transport, family);

	for (enum raw_role role = RAW_HELLOS; is_open && role <= last; role++)
		is_open = raw_socket_open(&port->sockets[family][role], transport->inbox, family,
					  role, port->ifindex);
	if (is_open) {
		filter_common_socket(transport, family);
		return true;
	}
	text_printf(cause, "cannot open a raw socket: %s",
		    errno == EPERM ? TRANSPORT_PRIVILEGES : strerror(errno));
	close_sockets(transport, port, family);
	return false;
}

static bool has_ipv6_address(const struct link_state *link)
{
	for (size_t i = 0; i < link->address_count; i++)
		if (link->addresses[i].local.family == ADDR_IPV6)
			return true;
	return false;
}

/* IPv4 goes on without it, and the next change to the link tries again. */
static void take_up_ipv6(struct transport *transport, struct port *port,
			 const struct link_state *link)
{
	char buffer[PROBLEM_SIZE];
	struct text cause = text_over(buffer, sizeof(buffer));

	if (!port_speaks(port, FAMILY_IPV6) && has_ipv6_address(link) &&
	    !(link_setup_ipv6(&transport->host, link, &cause) &&
	      open_sockets(transport, port, FAMILY_IPV6, &cause)))
		log_write(transport->host.logger, LEVEL_ERROR,
			  "interface \"%s\" has no IPv6 RSVP: %s", port->name, cause.data);
}

/* The sockets are last, so that no Path arrives before its answer can be sent. */
static bool open_port(struct transport *transport, struct port *port, const struct link_state *link,
		      struct text *problem)
{
	char cause_buffer[PROBLEM_SIZE];
	struct text cause = text_over(cause_buffer, sizeof(cause_buffer));

	port->ifindex = link->ifindex;
	port->mtu = link->mtu;
	if (link_setup(&transport->host, link, &cause)) {
		if (open_sockets(transport, port, FAMILY_IPV4, &cause)) {
			table_insert(&transport->open_ports, &port->node, link->ifindex);
			take_up_ipv6(transport, port, link);
			return true;
		}
		link_setup_undo(&transport->host, link->ifindex);
	}
	port->ifindex = 0;
	text_printf(problem, "interface \"%s\": %s", port->name, cause.data);
	return false;
}

static void close_port(struct transport *transport, struct port *port)
{
	if (!port->ifindex)
		return;
	outbox_flush(transport->outbox);
	if (!transport->bequeaths)
		link_setup_undo(&transport->host, port->ifindex);
	table_remove(&transport->open_ports, &port->node);
	close_sockets(transport, port, FAMILY_IPV4);
	close_sockets(transport, port, FAMILY_IPV6);
	port->ifindex = 0;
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
	return !link || port->ifindex || open_port(transport, port, link, problem);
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
		link_setup_repair(&transport->host, link, port_speaks(port, FAMILY_IPV6));
		take_up_ipv6(transport, port, link);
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
	raw_socket_close(&transport->common[FAMILY_IPV4]);
	raw_socket_close(&transport->common[FAMILY_IPV6]);
	outbox_free(transport->outbox);
	inbox_free(transport->inbox);
	free(transport);
}
