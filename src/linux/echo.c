/*
 * A packet socket for all protocols is the one hook that comes before tc, where a label whose TTL
 * has run out is dropped. Each link has its own: one for all links would be run for every packet of
 * the host, in every namespace.
 */
#include "rsvpd/linux/echo.h"

#include "echo_filter.h"
#include "echo_port.h"
#include "next_hop.h"
#include "sockets.h"

#include "rsvpd/base/list.h"
#include "rsvpd/ping/protocol.h"

#include <errno.h>
#include <event2/event.h>
#include <netinet/in.h>
#include <stdlib.h>
#include <unistd.h>

#include <linux/if_ether.h>

#define READS_IN_A_TURN 32
#define VERSION_SHIFT 4

struct tap {
	struct list link;
	uint32_t ifindex;
	bool wanted;
	struct event *readable;
};

struct echo_sockets {
	struct echo_host host;
	struct list taps;
	struct event *ipv4, *ipv6; /* of the UDP ports, once they are open */
	int sender;		   /* a packet socket that receives nothing, or negative */
	uint8_t buffer[UINT16_MAX];
};

struct echo_sockets *echo_sockets_new(const struct echo_host *host)
{
	struct echo_sockets *sockets = calloc(1, sizeof(*sockets));

	if (!sockets)
		return NULL;
	sockets->host = *host;
	sockets->sender = -1;
	list_init(&sockets->taps);
	return sockets;
}

static void unwatch(struct event *readable)
{
	if (readable) {
		const int fd = event_get_fd(readable);

		event_free(readable);
		close(fd);
	}
}

/* Takes `fd` over, which may be negative. NULL with errno set. */
static struct event *watch(struct echo_sockets *sockets, int fd, event_callback_fn on_readable)
{
	struct event *readable;

	if (fd < 0)
		return NULL;
	readable = event_new(sockets->host.base, fd, EV_READ | EV_PERSIST, on_readable, sockets);
	if (readable && event_add(readable, NULL) == 0)
		return readable;
	if (readable)
		event_free(readable);
	close(fd);
	errno = ENOMEM;
	return NULL;
}

void echo_sockets_free(struct echo_sockets *sockets)
{
	if (!sockets)
		return;
	echo_want_none(sockets);
	echo_close_unwanted(sockets);
	unwatch(sockets->ipv4);
	unwatch(sockets->ipv6);
	if (sockets->sender >= 0)
		close(sockets->sender);
	free(sockets);
}

static void on_frames(evutil_socket_t fd, short events UNUSED, void *context)
{
	struct echo_sockets *sockets = context;

	for (int i = 0; i < READS_IN_A_TURN; i++) {
		struct sockaddr_ll from = { 0 };
		socklen_t size = sizeof(from);
		const ssize_t length = recvfrom(fd, sockets->buffer, sizeof(sockets->buffer), 0,
						(struct sockaddr *)&from, &size);

		if (length < 0)
			return;
		sockets->host.frame(sockets->host.context, (uint32_t)from.sll_ifindex,
				    from.sll_protocol == htons(ETH_P_MPLS_UC),
				    (struct span){ sockets->buffer, (size_t)length });
	}
}

/* Were it to hear what is sent, each packet would be cloned. */
static int open_tap(uint32_t ifindex)
{
	const struct sockaddr_ll link = { .sll_family = AF_PACKET,
					  .sll_protocol = htons(ETH_P_ALL),
					  .sll_ifindex = (int)ifindex };
	const int fd = socket_open_packet(SOCK_DGRAM);

	if (fd < 0 ||
	    (echo_filter_attach(fd) && socket_set(fd, SOL_PACKET, PACKET_IGNORE_OUTGOING, 1) &&
	     !bind(fd, (const struct sockaddr *)&link, sizeof(link))))
		return fd;
	close(fd);
	return -1;
}

void echo_want_none(struct echo_sockets *sockets)
{
	list_for_each (struct tap, tap, &sockets->taps, link)
		tap->wanted = false;
}

/* A link that is made again may get its old index, but the kernel has unbound the socket. */
static bool is_bound(const struct tap *tap)
{
	struct sockaddr_ll link = { 0 };
	socklen_t size = sizeof(link);

	return getsockname(event_get_fd(tap->readable), (struct sockaddr *)&link, &size) == 0 &&
	       link.sll_ifindex == (int)tap->ifindex;
}

bool echo_want(struct echo_sockets *sockets, uint32_t ifindex, struct text *problem)
{
	struct tap *tap;

	list_for_each (struct tap, old, &sockets->taps, link)
		if (old->ifindex == ifindex && is_bound(old))
			return old->wanted = true;
	tap = calloc(1, sizeof(*tap));
	if (!tap || !(tap->readable = watch(sockets, open_tap(ifindex), on_frames))) {
		text_printf(problem, "cannot open a packet socket: %s", strerror(errno));
		free(tap);
		return false;
	}
	tap->ifindex = ifindex;
	tap->wanted = true;
	list_append(&sockets->taps, &tap->link);
	return true;
}

void echo_close_unwanted(struct echo_sockets *sockets)
{
	list_for_each_safe (struct tap, tap, &sockets->taps, link) {
		if (tap->wanted)
			continue;
		unwatch(tap->readable);
		list_remove(&tap->link);
		free(tap);
	}
}

static void on_datagrams(evutil_socket_t fd, short events UNUSED, void *context)
{
	struct echo_sockets *sockets = context;

	for (int i = 0; i < READS_IN_A_TURN; i++) {
		struct writer message = writer_over(sockets->buffer, sizeof(sockets->buffer));
		struct addr from;

		if (!echo_port_receive(fd, &message, &from))
			return;
		sockets->host.datagram(sockets->host.context, &from, writer_span(&message));
	}
}

/* Negative after saying why. */
static int find_port(struct echo_sockets *sockets, enum addr_family family, struct text *problem)
{
	struct event **port = family == ADDR_IPV6 ? &sockets->ipv6 : &sockets->ipv4;

	if (!*port)
		*port = watch(sockets, echo_port_open(family), on_datagrams);
	if (*port)
		return event_get_fd(*port);
	text_printf(problem, "cannot open UDP port %d: %s", ECHO_PORT, strerror(errno));
	return -1;
}

bool echo_send_reply(struct echo_sockets *sockets, const struct ping_datagram *reply,
		     struct text *problem)
{
	const int fd = find_port(sockets, reply->destination.family, problem);

	if (fd < 0)
		return false;
	if (echo_port_send(fd, reply))
		return true;
	text_printf(problem, "%s", strerror(errno));
	return false;
}

enum ping_sending echo_send_request(struct echo_sockets *sockets, const struct fwd_hop *hop,
				    struct span frame, struct text *problem)
{
	const bool is_ipv6 =
		frame.data[hop->label_count * sizeof(uint32_t)] >> VERSION_SHIFT == ADDR_IPV6;
	struct sockaddr_ll to;

	if (find_port(sockets, is_ipv6 ? ADDR_IPV6 : ADDR_IPV4, problem) < 0)
		return PING_NOT_SENT;
	if (sockets->sender < 0 && (sockets->sender = socket_open_packet(SOCK_DGRAM)) < 0) {
		text_printf(problem, "cannot open a packet socket: %s", strerror(errno));
		return PING_NOT_SENT;
	}
	if (!next_hop_find(sockets->sender, hop->ifindex, &hop->via, &to))
		return PING_UNRESOLVED;
	if (!hop->label_count)
		to.sll_protocol = htons(is_ipv6 ? ETH_P_IPV6 : ETH_P_IP);
	if (sendto(sockets->sender, frame.data, frame.length, 0, (const struct sockaddr *)&to,
		   sizeof(to)) >= 0)
		return PING_SENT;
	if (errno == EMSGSIZE)
		text_printf(problem, "%zu bytes, labels included, do not fit the link to %s",
			    frame.length, ADDR_TEXT(&hop->via));
	else
		text_printf(problem, "%s", strerror(errno));
	return PING_NOT_SENT;
}
