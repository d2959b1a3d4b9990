/* RFC 8029 section 4.5. */
#include "echo_port.h"

#include "family.h"
#include "sockets.h"

#include "rsvpd/ping/frame.h"

#include <netinet/in.h>
#include <unistd.h>

#define RECEIVE_BUFFER_BYTES (4 << 20) /* each leaf of a tree answers */
#define CONTROL_SIZE 128

static bool set_up(int fd, enum addr_family family)
{
	socket_set_receive_buffer(fd, RECEIVE_BUFFER_BYTES);
	if (family == ADDR_IPV6)
		return socket_set(fd, IPPROTO_IPV6, IPV6_V6ONLY, 1) &&
		       socket_set(fd, IPPROTO_IPV6, IPV6_UNICAST_HOPS, ECHO_TTL_MAX);
	return socket_set(fd, IPPROTO_IP, IP_TTL, ECHO_TTL_MAX);
}

int echo_port_open(enum addr_family family)
{
	const union socket_address any =
		socket_address_of(&(struct addr){ .family = (uint8_t)family }, ECHO_PORT);
	const int fd = socket(any.any.sa_family, SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);

	if (fd < 0 || (set_up(fd, family) && bind(fd, &any.any, sizeof(any)) == 0))
		return fd;
	close(fd);
	return -1;
}

static void add_source(struct msghdr *header, const struct addr *source)
{
	const union socket_address from = socket_address_of(source, 0);

	if (source->family == ADDR_IPV6)
		socket_add_control(header, IPPROTO_IPV6, IPV6_PKTINFO,
				   &(struct in6_pktinfo){ .ipi6_addr = from.ipv6.sin6_addr },
				   sizeof(struct in6_pktinfo));
	else
		socket_add_control(header, IPPROTO_IP, IP_PKTINFO,
				   &(struct in_pktinfo){ .ipi_spec_dst = from.ipv4.sin_addr },
				   sizeof(struct in_pktinfo));
}

static bool send_from(int fd, const struct ping_datagram *reply, const struct addr *source)
{
	const bool is_ipv6 = reply->destination.family == ADDR_IPV6;
	const int level = is_ipv6 ? IPPROTO_IPV6 : IPPROTO_IP, tos = reply->tos;
	const struct span alert = echo_router_alert(reply->destination.family);
	union socket_address to = socket_address_of(&reply->destination, reply->port);
	_Alignas(struct cmsghdr) uint8_t control[CONTROL_SIZE] = { 0 };
	struct msghdr header = { .msg_name = &to,
				 .msg_namelen = sizeof(to),
				 .msg_iov = &(struct iovec){ (void *)reply->message.data,
							     reply->message.length },
				 .msg_iovlen = 1,
				 .msg_control = control };

	socket_add_control(&header, level, is_ipv6 ? IPV6_TCLASS : IP_TOS, &tos, sizeof(tos));
	if (reply->router_alert)
		socket_add_control(&header, level, is_ipv6 ? IPV6_HOPOPTS : IP_RETOPTS, alert.data,
				   alert.length);
	if (source)
		add_source(&header, source);
	return sendmsg(fd, &header, 0) >= 0;
}

/* A router ID need not be an address of the host. */
bool echo_port_send(int fd, const struct ping_datagram *reply)
{
	return (addr_is_set(&reply->source) && send_from(fd, reply, &reply->source)) ||
	       send_from(fd, reply, NULL);
}

bool echo_port_receive(int fd, struct writer *message, struct addr *from)
{
	union socket_address address = { .ipv6 = { 0 } };
	socklen_t size = sizeof(address);
	const ssize_t length =
		recvfrom(fd, message->data, message->capacity, 0, &address.any, &size);

	if (length < 0)
		return false;
	message->length = (size_t)length;
	*from = socket_address_host(&address);
	return true;
}
