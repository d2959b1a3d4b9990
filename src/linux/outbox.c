/*
 * A Path is addressed to the end of its LSP but must go to the next hop of its explicit route. With
 * IP_HDRINCL the kernel routes by the address given to sendmsg(), not by the header's; IP_PKTINFO
 * names the link, and MSG_DONTROUTE keeps it from using a gateway there. In this mode it does not
 * fragment to fit the link, so we do.
 *
 * A message for a bypass tunnel leaves through a packet socket, with its labels already on. That
 * needs no route, and nothing of either forwarding back end.
 */
#include "outbox.h"

#include "ipv4.h"
#include "next_hop.h"

#include "rsvpd/linux/clock.h"

#include <errno.h>
#include <netinet/in.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <unistd.h>

#include <linux/mpls.h>

#define OUTBOX_DATAGRAMS 64
#define PACKET_SOCKET_BUFFER_BYTES (64 << 20) /* a repair sends a Path for each LSP at once */
#define TRAFFIC_CLASS_CONTROL 6		      /* the precedence in the IP header */

struct datagram {
	struct iovec bytes;
	struct addr next_hop;
	union {
		struct sockaddr_in ip;
		struct sockaddr_ll link;
	} to;
	_Alignas(struct cmsghdr) uint8_t control[CMSG_SPACE(sizeof(struct in_pktinfo))];
};

/* What sendmmsg() takes once, so that all that are queued must share it. */
struct manner {
	int fd, flags;
};

struct outbox {
	const struct logger *logger;
	struct log_limit log_limit;
	uint64_t failures;
	int fd;
	int packet_fd; /* negative until a message has labels */
	uint16_t last_fragment_id;
	struct manner manner;
	unsigned count;
	struct mmsghdr headers[OUTBOX_DATAGRAMS];
	struct datagram datagrams[OUTBOX_DATAGRAMS];
	struct writer writer;
	uint8_t bytes[2 * IPV4_DATAGRAM_MAX];
};

struct outbox *outbox_new(const struct logger *logger)
{
	struct outbox *outbox = calloc(1, sizeof(*outbox));

	if (!outbox)
		return NULL;
	outbox->logger = logger;
	outbox->fd = outbox->packet_fd = -1;
	outbox->writer = writer_over(outbox->bytes, sizeof(outbox->bytes));
	return outbox;
}

void outbox_free(struct outbox *outbox)
{
	if (outbox && outbox->packet_fd >= 0)
		close(outbox->packet_fd);
	free(outbox);
}

void outbox_set_socket(struct outbox *outbox, int fd)
{
	outbox->fd = fd;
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
	const struct in_pktinfo info = { .ipi_ifindex = (int)ifindex };
	struct cmsghdr *control = (struct cmsghdr *)datagram->control;

	control->cmsg_level = IPPROTO_IP;
	control->cmsg_type = IP_PKTINFO;
	control->cmsg_len = CMSG_LEN(sizeof(info));
	memcpy(CMSG_DATA(control), &info, sizeof(info));
	header->msg_control = datagram->control;
	header->msg_controllen = sizeof(datagram->control);
}

static const struct addr *next_hop_of(const struct packet *packet)
{
	return packet->ifindex && addr_is_set(&packet->via) ? &packet->via : &packet->destination;
}

static struct sockaddr_in socket_address(const struct addr *addr)
{
	return (struct sockaddr_in){ .sin_family = AF_INET,
				     .sin_addr = { htonl(addr_to_ipv4(addr)) } };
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
		return next_hop_find(outbox->fd, packet->ifindex, &datagram->next_hop,
				     &datagram->to.link);
	datagram->to = before->to;
	return true;
}

static void add_datagram(struct outbox *outbox, const struct packet *packet,
			 struct ipv4_piece piece)
{
	struct writer *writer = &outbox->writer;
	const struct manner manner =
		packet->label_count
			? (struct manner){ outbox->packet_fd, 0 }
			: (struct manner){ outbox->fd, packet->ifindex ? MSG_DONTROUTE : 0 };

	if (outbox->count == OUTBOX_DATAGRAMS || manner.fd != outbox->manner.fd ||
	    manner.flags != outbox->manner.flags ||
	    writer->capacity - writer->length < stack_size(packet) + IPV4_HEADER_MAX + piece.length)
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
		datagram->to.ip = socket_address(&datagram->next_hop);
		if (packet->ifindex)
			pin_to_link(header, datagram, packet->ifindex);
		ipv4_write(writer, packet, piece);
	} else if (address_on_link(outbox, packet, datagram)) {
		write_labels(writer, packet);
		ipv4_write_with_checksum(writer, packet, piece);
	} else {
		count_failure(outbox, datagram->next_hop, "ARP has not found it yet");
		return;
	}
	datagram->bytes = (struct iovec){ writer->data + start, writer->length - start };
	outbox->manner = manner;
	outbox->count++;
}

static void add_fragments(struct outbox *outbox, const struct packet *packet, uint32_t mtu)
{
	size_t length = packet->message.length, capacity = ipv4_fragment_capacity(mtu);

	/* Never 0, which the kernel would replace differently in each fragment. */
	outbox->last_fragment_id = (uint16_t)(outbox->last_fragment_id % UINT16_MAX + 1);
	for (size_t offset = 0; offset < length; offset += capacity)
		add_datagram(outbox, packet,
			     (struct ipv4_piece){ .id = outbox->last_fragment_id,
						  .offset = offset,
						  .length = MIN(capacity, length - offset) });
}

/* Connecting a datagram socket looks the route up, and sends nothing. */
static uint32_t route_mtu(const struct addr *destination)
{
	const struct sockaddr_in to = socket_address(destination);
	int fd = socket(AF_INET, SOCK_DGRAM | SOCK_CLOEXEC, 0), mtu = IPV4_SAFE_MTU;
	socklen_t size = sizeof(mtu);

	if (fd < 0)
		return IPV4_SAFE_MTU;
	if (connect(fd, (const struct sockaddr *)&to, sizeof(to)) == 0)
		getsockopt(fd, IPPROTO_IP, IP_MTU, &mtu, &size);
	close(fd);
	return (uint32_t)mtu;
}

/* With protocol 0 it receives nothing. */
static bool open_packet_socket(struct outbox *outbox)
{
	const int size = PACKET_SOCKET_BUFFER_BYTES;

	if (outbox->packet_fd >= 0)
		return true;
	outbox->packet_fd = socket(AF_PACKET, SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
	if (outbox->packet_fd < 0)
		return false;
	setsockopt(outbox->packet_fd, SOL_SOCKET, SO_SNDBUFFORCE, &size, sizeof(size));
	return true;
}

void outbox_add(struct outbox *outbox, const struct packet *packet, uint32_t mtu)
{
	size_t size = ipv4_header_size(packet) + packet->message.length;

	if (!mtu)
		mtu = size > IPV4_SAFE_MTU ? route_mtu(next_hop_of(packet)) : IPV4_SAFE_MTU;
	mtu -= (uint32_t)stack_size(packet);
	if (outbox->fd < 0)
		count_failure(outbox, *next_hop_of(packet), "no interface runs RSVP");
	else if (packet->destination.family != ADDR_IPV4)
		count_failure(outbox, *next_hop_of(packet), "only IPv4 is supported");
	else if (size > IPV4_DATAGRAM_MAX)
		count_failure(outbox, *next_hop_of(packet), "the message is too long for IP");
	else if (packet->label_count && !open_packet_socket(outbox))
		count_failure(outbox, *next_hop_of(packet), strerror(errno));
	else if (size > mtu)
		add_fragments(outbox, packet, mtu);
	else
		add_datagram(outbox, packet,
			     (struct ipv4_piece){ .length = packet->message.length });
}
