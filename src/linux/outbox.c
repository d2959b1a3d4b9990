/*
 * A Path is addressed to the end of its LSP but must go to the next hop of its explicit route. With
 * IP_HDRINCL the kernel routes by the address given to sendmsg(), not by the header's; IP_PKTINFO
 * names the link, and MSG_DONTROUTE keeps it from using a gateway there. In this mode it does not
 * fragment to fit the link, so we do. IPv6 is alike, but ignores that flag: link_setup.c has a rule
 * in its place.
 *
 * A message for a bypass tunnel leaves through a packet socket, with its labels already on. That
 * needs no route, and nothing of either forwarding back end.
 */
#include "outbox.h"

#include "ip.h"
#include "next_hop.h"
#include "sockets.h"

#include "rsvpd/linux/clock.h"

#include <errno.h>
#include <netinet/in.h>
#include <stdlib.h>
#include <unistd.h>

#include <linux/mpls.h>

#define OUTBOX_DATAGRAMS 64
#define PACKET_SOCKET_BUFFER_BYTES (64 << 20) /* a repair sends a Path for each LSP at once */
#define TRAFFIC_CLASS_CONTROL 6		      /* the precedence in the IP header */

struct datagram {
	struct iovec bytes;
	struct addr next_hop;
	union {
		union socket_address ip;
		struct sockaddr_ll link;
	} to;
	_Alignas(struct cmsghdr) uint8_t control[CMSG_SPACE(sizeof(struct in6_pktinfo))];
};

/* What sendmmsg() takes once, so that all that are queued must share it. */
struct manner {
	int fd, flags;
};

struct outbox {
	const struct logger *logger;
	struct log_limit log_limit;
	uint64_t failures;
	int fds[FAMILY_COUNT];
	int packet_fd; /* negative until a message has labels */
	uint16_t last_fragment_id;
	struct manner manner;
	unsigned count;
	struct mmsghdr headers[OUTBOX_DATAGRAMS];
	struct datagram datagrams[OUTBOX_DATAGRAMS];
	struct writer writer;
	uint8_t bytes[2 * IP_DATAGRAM_MAX];
};

struct outbox *outbox_new(const struct logger *logger)
{
	struct outbox *outbox = calloc(1, sizeof(*outbox));

	if (!outbox)
		return NULL;
	outbox->logger = logger;
	outbox->fds[FAMILY_IPV4] = outbox->fds[FAMILY_IPV6] = outbox->packet_fd = -1;
	outbox->writer = writer_over(outbox->bytes, sizeof(outbox->bytes));
	return outbox;
}

void outbox_free(struct outbox *outbox)
{
	if (outbox && outbox->packet_fd >= 0)
		close(outbox->packet_fd);
	free(outbox);
}

void outbox_set_socket(struct outbox *outbox, enum family_index family, int fd)
{
	outbox->fds[family] = fd;
}

uint64_t outbox_failures(const struct outbox *outbox)
{
	return outbox->failures;
}

static void count_failure(struct outbox *outbox, struct addr next_hop, const char *reason)
{
	outbox->failures++;
	log_limited(outbox->logger, &outbox->log_limit, clock_now_ms(), LEVEL_WARNING,
		    "cannot send to %s: %s", ADDR_TEXT(&next_hop), reason);
}

void outbox_flush(struct outbox *outbox)
{
	for (unsigned done = 0; done < outbox->count;) {
		int sent = sendmmsg(outbox->manner.fd, &outbox->headers[done], outbox->count - done,
				    outbox->manner.flags);

		if (sent < 0) {
			count_failure(outbox, outbox->datagrams[done].next_hop, strerror(errno));
			sent = 1;
		}
		done += (unsigned)sent;
	}
	outbox->count = 0;
	writer_rewind(&outbox->writer, 0);
}

static void pin_to_link(struct msghdr *header, struct datagram *datagram, uint32_t ifindex)
{
	const struct in_pktinfo ipv4 = { .ipi_ifindex = (int)ifindex };
	const struct in6_pktinfo ipv6 = { .ipi6_ifindex = ifindex };

	header->msg_control = datagram->control;
	if (datagram->next_hop.family == ADDR_IPV6)
		socket_add_control(header, IPPROTO_IPV6, IPV6_PKTINFO, &ipv6, sizeof(ipv6));
	else
		socket_add_control(header, IPPROTO_IP, IP_PKTINFO, &ipv4, sizeof(ipv4));
}

static const struct addr *next_hop_of(const struct packet *packet)
{
	return packet->ifindex && addr_is_set(&packet->via) ? &packet->via : &packet->destination;
}

static int raw_fd_for(const struct outbox *outbox, const struct packet *packet)
{
	return outbox->fds[family_index(next_hop_of(packet))];
}

static size_t stack_size(const struct packet *packet)
{
	return packet->label_count * sizeof(struct mpls_label);
}

/* RFC 3032 section 2.1. */
static void write_labels(struct writer *writer, const struct packet *packet)
{
	for (size_t i = 0; i < packet->label_count; i++)
		writer_u32(writer, packet->labels[i] << MPLS_LS_LABEL_SHIFT |
					   TRAFFIC_CLASS_CONTROL << MPLS_LS_TC_SHIFT |
					   (i + 1 == packet->label_count ? MPLS_LS_S_MASK : 0) |
					   packet->ttl);
}

/* The message before is still queued, and mostly for the same neighbour, which saves asking. */
static bool address_on_link(struct outbox *outbox, const struct packet *packet,
			    struct datagram *datagram)
{
	const struct datagram *before = outbox->count ? datagram - 1 : NULL;

	if (!before || before->to.link.sll_ifindex != (int)packet->ifindex ||
	    !addr_equal(&before->next_hop, &datagram->next_hop))
		return next_hop_find(raw_fd_for(outbox, packet), packet->ifindex,
				     &datagram->next_hop, &datagram->to.link);
	datagram->to = before->to;
	return true;
}

static void add_datagram(struct outbox *outbox, const struct packet *packet, struct ip_piece piece)
{
	struct writer *writer = &outbox->writer;
	const struct manner manner =
		packet->label_count ? (struct manner){ outbox->packet_fd, 0 }
				    : (struct manner){ raw_fd_for(outbox, packet),
						       packet->ifindex ? MSG_DONTROUTE : 0 };

	if (outbox->count == OUTBOX_DATAGRAMS || manner.fd != outbox->manner.fd ||
	    manner.flags != outbox->manner.flags ||
	    writer->capacity - writer->length < stack_size(packet) + IP_HEADER_MAX + piece.length)
		outbox_flush(outbox);

	struct datagram *datagram = &outbox->datagrams[outbox->count];
	struct msghdr *header = &outbox->headers[outbox->count].msg_hdr;
	size_t start = writer->length;

	datagram->next_hop = *next_hop_of(packet);
	*header = (struct msghdr){ .msg_name = &datagram->to,
				   .msg_namelen = sizeof(datagram->to),
				   .msg_iov = &datagram->bytes,
				   .msg_iovlen = 1 };
	if (!packet->label_count) {
		datagram->to.ip = socket_address_of(&datagram->next_hop, 0);
		if (packet->ifindex)
			pin_to_link(header, datagram, packet->ifindex);
		ip_write(writer, packet, piece);
	} else if (address_on_link(outbox, packet, datagram)) {
		write_labels(writer, packet);
		ip_write_complete(writer, packet, piece);
	} else {
		count_failure(outbox, datagram->next_hop, "its MAC address is not known yet");
		return;
	}
	datagram->bytes = (struct iovec){ writer->data + start, writer->length - start };
	outbox->manner = manner;
	outbox->count++;
}

static uint32_t next_fragment_id(struct outbox *outbox, const struct packet *packet)
{
	/* Each router of an LSP sends with the same addresses, and RFC 7739 asks for no pattern. */
	if (packet->destination.family == ADDR_IPV6)
		return arc4random();
	/* Never 0, which the kernel would replace differently in each fragment. */
	outbox->last_fragment_id = (uint16_t)(outbox->last_fragment_id % UINT16_MAX + 1);
	return outbox->last_fragment_id;
}

static void add_fragments(struct outbox *outbox, const struct packet *packet, uint32_t mtu)
{
	size_t length = packet->message.length, capacity = ip_fragment_capacity(packet, mtu);
	uint32_t id = next_fragment_id(outbox, packet);

	for (size_t offset = 0; offset < length; offset += capacity)
		add_datagram(outbox, packet,
			     (struct ip_piece){ id, offset, MIN(capacity, length - offset) });
}

/* What the kernel would give a packet of its own. */
struct route {
	uint32_t mtu;
	struct addr source; /* not set if there is no route */
};

/* Connecting a datagram socket looks the route up, and sends nothing. */
static struct route route_of(const struct packet *packet)
{
	const struct addr *next_hop = next_hop_of(packet);
	const bool is_ipv6 = next_hop->family == ADDR_IPV6;
	union socket_address address = socket_address_of(next_hop, 0);
	int fd = socket(socket_family(next_hop), SOCK_DGRAM | SOCK_CLOEXEC, 0);
	struct route route = { .mtu = ip_safe_mtu(packet) };

	if (fd < 0)
		return route;
	if (is_ipv6)
		address.ipv6.sin6_scope_id = packet->ifindex;
	if (connect(fd, &address.any, sizeof(address)) == 0 &&
	    getsockname(fd, &address.any, &(socklen_t){ sizeof(address) }) == 0) {
		route.source = socket_address_host(&address);
		getsockopt(fd, is_ipv6 ? IPPROTO_IPV6 : IPPROTO_IP, is_ipv6 ? IPV6_MTU : IP_MTU,
			   &route.mtu, &(socklen_t){ sizeof(route.mtu) });
	}
	close(fd);
	return route;
}

static bool open_packet_socket(struct outbox *outbox)
{
	if (outbox->packet_fd < 0 && (outbox->packet_fd = socket_open_packet(SOCK_DGRAM)) >= 0)
		socket_set_send_buffer(outbox->packet_fd, PACKET_SOCKET_BUFFER_BYTES);
	return outbox->packet_fd >= 0;
}

/* NULL if there is none. Labels hide a packet's family from its next hop. */
static const char *obstacle_to(struct outbox *outbox, const struct packet *packet)
{
	const struct addr *destination = &packet->destination;

	if (raw_fd_for(outbox, packet) < 0)
		return outbox->fds[FAMILY_IPV4] < 0 ? "no interface runs RSVP"
						    : "no RSVP interface has an IPv6 address";
	if (!addr_is_set(destination) ||
	    (!packet->label_count && next_hop_of(packet)->family != destination->family) ||
	    (addr_is_set(&packet->source) && packet->source.family != destination->family))
		return "the message's addresses are not all of one family";
	if (destination->family == ADDR_IPV6 && !addr_is_set(&packet->source))
		return "no route gives the message a source";
	if (ip_header_size(packet) + packet->message.length > IP_DATAGRAM_MAX)
		return "the message is too long for IP";
	return packet->label_count && !open_packet_socket(outbox) ? strerror(errno) : NULL;
}

static void add_message(struct outbox *outbox, const struct packet *packet, uint32_t mtu)
{
	size_t size = stack_size(packet) + ip_header_size(packet) + packet->message.length;
	const char *obstacle = obstacle_to(outbox, packet);

	if (obstacle) {
		count_failure(outbox, *next_hop_of(packet), obstacle);
		return;
	}
	if (!mtu)
		mtu = size > ip_safe_mtu(packet) ? route_of(packet).mtu : ip_safe_mtu(packet);
	if (size <= mtu)
		add_datagram(outbox, packet, (struct ip_piece){ .length = packet->message.length });
	else if (packet->destination.family == ADDR_IPV6 && mtu < ip_safe_mtu(packet))
		count_failure(outbox, *next_hop_of(packet), "its link's MTU is too small for IPv6");
	else
		add_fragments(outbox, packet, mtu - (uint32_t)stack_size(packet));
}

void outbox_add(struct outbox *outbox, const struct packet *packet, uint32_t mtu)
{
	/* The kernel fills in a missing source only for IPv4. */
	if (packet->destination.family == ADDR_IPV6 && !addr_is_set(&packet->source)) {
		struct packet with_source = *packet;

		with_source.source = route_of(packet).source;
		add_message(outbox, &with_source, mtu);
	} else {
		add_message(outbox, packet, mtu);
	}
}
