/* A raw RSVP socket that reads and writes in batches. Any failure ends the program. */
#pragma once

#include "rsvpd/base/bytes.h"

#include <netinet/in.h>
#include <sys/socket.h>

#define PORT_BATCH 64
#define PORT_MESSAGE_MAX 1500

struct batch {
	unsigned count;
	struct mmsghdr headers[PORT_BATCH];
	struct iovec vectors[PORT_BATCH];
	uint8_t bytes[PORT_BATCH][PORT_MESSAGE_MAX];
};

struct port {
	int fd;
	struct sockaddr_in to;
	struct batch in, out;
};

/* In a named network namespace, or with NULL in ours. All that it sends goes to `to`. */
void port_open(struct port *port, const char *namespace, const char *to);
void port_set_option(const struct port *port, int level, int option, const void *value,
		     size_t size);
void port_send_router_alerts(const struct port *port);

/* What has arrived, without waiting. Returns how many messages. */
unsigned port_read(struct port *port);
struct span port_message(const struct port *port, unsigned index);
void port_queue(struct port *port, struct span message);
void port_flush(struct port *port);
