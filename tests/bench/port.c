/* The load generator and the relay share this, so that they pay the same for a packet. */
#include "port.h"

#include <arpa/inet.h>
#include <err.h>
#include <fcntl.h>
#include <netinet/ip.h>
#include <sched.h>
#include <stdio.h>
#include <unistd.h>

static void enter(const char *namespace)
{
	char path[256];
	int fd;

	snprintf(path, sizeof(path), "/run/netns/%s", namespace);
	fd = open(path, O_RDONLY | O_CLOEXEC);
	if (fd < 0 || setns(fd, CLONE_NEWNET) < 0)
		err(1, "%s", path);
	close(fd);
}

static void init_batch(struct batch *batch, struct sockaddr_in *to)
{
	for (size_t i = 0; i < PORT_BATCH; i++) {
		batch->vectors[i] = (struct iovec){ batch->bytes[i], PORT_MESSAGE_MAX };
		batch->headers[i].msg_hdr = (struct msghdr){ .msg_name = to,
							     .msg_namelen = to ? sizeof(*to) : 0,
							     .msg_iov = &batch->vectors[i],
							     .msg_iovlen = 1 };
	}
}

void port_set_option(const struct port *port, int level, int option, const void *value, size_t size)
{
	if (setsockopt(port->fd, level, option, value, (socklen_t)size) < 0)
		err(1, "socket option %d", option);
}

void port_open(struct port *port, const char *namespace, const char *to)
{
	const int buffer_bytes = 64 << 20, ttl = UINT8_MAX;

	if (namespace)
		enter(namespace);
	port->fd = socket(AF_INET, SOCK_RAW | SOCK_CLOEXEC, IPPROTO_RSVP);
	if (port->fd < 0)
		err(1, "raw socket");
	port->to.sin_family = AF_INET;
	if (inet_pton(AF_INET, to, &port->to.sin_addr) != 1)
		errx(1, "%s is not an IPv4 address", to);
	port_set_option(port, SOL_SOCKET, SO_RCVBUFFORCE, &buffer_bytes, sizeof(buffer_bytes));
	port_set_option(port, IPPROTO_IP, IP_TTL, &ttl, sizeof(ttl));
	init_batch(&port->in, NULL);
	init_batch(&port->out, &port->to);
}

void port_send_router_alerts(const struct port *port)
{
	static const uint8_t option[] = { IPOPT_RA, 4, 0, 0 };

	port_set_option(port, IPPROTO_IP, IP_OPTIONS, option, sizeof(option));
}

unsigned port_read(struct port *port)
{
	int count = recvmmsg(port->fd, port->in.headers, PORT_BATCH, MSG_DONTWAIT, NULL);

	return count < 0 ? 0 : (unsigned)count;
}

struct span port_message(const struct port *port, unsigned index)
{
	const struct span packet = { port->in.bytes[index], port->in.headers[index].msg_len };

	return span_from(packet, (size_t)(packet.data[0] & 0xf) * 4);
}

void port_queue(struct port *port, struct span message)
{
	struct batch *out = &port->out;

	if (out->count == PORT_BATCH)
		port_flush(port);
	memcpy(out->bytes[out->count], message.data, message.length);
	out->vectors[out->count++].iov_len = message.length;
}

/* What cannot be sent is lost, as on a link. */
void port_flush(struct port *port)
{
	if (port->out.count)
		sendmmsg(port->fd, port->out.headers, port->out.count, 0);
	port->out.count = 0;
}
