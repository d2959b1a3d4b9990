/*
 * Each link has its own sockets and so its own queues: a flood on one does not starve the others,
 * and no Hello waits behind a Path.
 *
 * An IPv6 socket gives the message alone, and tells of its headers on the side. Only a socket of
 * IPPROTO_RAW may ask for Router Alert there, and that one gives datagrams as they came.
 */
#include "inbox.h"

#include "ipv4.h"
#include "sockets.h"

#include "rsvpd/linux/clock.h"

#include <errno.h>
#include <event2/event.h>
#include <netinet/in.h>
#include <netinet/ip6.h>
#include <stdlib.h>
#include <unistd.h>

#define INBOX_DATAGRAMS 64
/* RFC 2205 section 3.1.1 and RFC 3209 section 5.1. */
#define MESSAGE_TYPE_OFFSET 1
#define MESSAGE_TYPE_HELLO 20
/*
 * A limit, not an allocation. The kernel doubles it and charges about 1 KiB for a small packet, so
 * this holds a burst of 100,000 Paths.
 */
#define SOCKET_BUFFER_BYTES (64 << 20)

struct datagram {
	struct iovec vector;
	union socket_address source;
	_Alignas(struct cmsghdr) uint8_t
		control[CMSG_SPACE(sizeof(uint32_t)) + CMSG_SPACE(sizeof(struct in6_pktinfo)) +
			CMSG_SPACE(sizeof(int)) + CMSG_SPACE(IPV6_EXTENSION_MAX)];
	uint8_t bytes[IP_DATAGRAM_MAX];
};

struct inbox {
	struct event_base *base;
	const struct logger *logger;
	inbox_receive_fn *receive;
	void *context;
	struct log_limit log_limit;
	uint64_t drops;
	struct mmsghdr headers[INBOX_DATAGRAMS];
	struct datagram datagrams[INBOX_DATAGRAMS];
};

struct inbox *inbox_new(struct event_base *base, const struct logger *logger,
			inbox_receive_fn *receive, void *context)
{
	struct inbox *inbox = calloc(1, sizeof(*inbox));

	if (!inbox)
		return NULL;
	inbox->base = base;
	inbox->logger = logger;
	inbox->receive = receive;
	inbox->context = context;
	for (size_t i = 0; i < INBOX_DATAGRAMS; i++) {
		struct datagram *datagram = &inbox->datagrams[i];

		datagram->vector = (struct iovec){ datagram->bytes, sizeof(datagram->bytes) };
		inbox->headers[i].msg_hdr =
			(struct msghdr){ .msg_name = &datagram->source,
					 .msg_namelen = sizeof(datagram->source),
					 .msg_iov = &datagram->vector,
					 .msg_iovlen = 1,
					 .msg_control = datagram->control,
					 .msg_controllen = sizeof(datagram->control) };
	}
	return inbox;
}

void inbox_free(struct inbox *inbox)
{
	free(inbox);
}

uint64_t inbox_drops(const struct inbox *inbox)
{
	return inbox->drops;
}

static void count_drops(struct raw_socket *raw, uint32_t total)
{
	struct inbox *inbox = raw->inbox;
	uint32_t drops = total - raw->drops;

	if (!drops)
		return;
	raw->drops = total;
	inbox->drops += drops;
	log_limited(inbox->logger, &inbox->log_limit, clock_now_ms(), LEVEL_WARNING,
		    "lost %u RSVP packets that came faster than they could be read", drops);
}

static void read_ipv6_control(const struct cmsghdr *item, struct packet *packet)
{
	struct in6_pktinfo info;
	int hop_limit;

	if (item->cmsg_type == IPV6_PKTINFO) {
		memcpy(&info, CMSG_DATA(item), sizeof(info));
		packet->ifindex = info.ipi6_ifindex;
		packet->destination = addr_from_bytes(ADDR_IPV6, &info.ipi6_addr);
	} else if (item->cmsg_type == IPV6_HOPLIMIT) {
		memcpy(&hop_limit, CMSG_DATA(item), sizeof(hop_limit));
		packet->ttl = (uint8_t)hop_limit;
	} else if (item->cmsg_type == IPV6_HOPOPTS) {
		packet->router_alert = ipv6_has_router_alert(
			(struct span){ CMSG_DATA(item), item->cmsg_len - CMSG_LEN(0) });
	}
}

static void read_control(struct raw_socket *raw, struct msghdr *header, struct packet *packet)
{
	uint32_t drops = raw->drops;
	struct in_pktinfo info;

	packet->ifindex = raw->ifindex;
	for (struct cmsghdr *item = CMSG_FIRSTHDR(header); item; item = CMSG_NXTHDR(header, item)) {
		if (item->cmsg_level == IPPROTO_IP && item->cmsg_type == IP_PKTINFO) {
			memcpy(&info, CMSG_DATA(item), sizeof(info));
			packet->ifindex = (uint32_t)info.ipi_ifindex;
		} else if (item->cmsg_level == SOL_SOCKET && item->cmsg_type == SO_RXQ_OVFL) {
			memcpy(&drops, CMSG_DATA(item), sizeof(drops));
		} else if (item->cmsg_level == IPPROTO_IPV6) {
			read_ipv6_control(item, packet);
		}
	}
	count_drops(raw, drops);
}

static void count_unreadable(struct inbox *inbox, const struct packet *packet, const char *reason)
{
	inbox->drops++;
	log_limited(inbox->logger, &inbox->log_limit, clock_now_ms(), LEVEL_WARNING,
		    "lost an IPv6 packet in transit, on reading one from %s: %s",
		    ADDR_TEXT(&packet->source), reason);
}

static bool read_in_transit(struct raw_socket *raw, struct span bytes, struct packet *out)
{
	const uint32_t losses = raw->fragments.losses;
	struct ipv6_fragment fragment;

	if (!ipv6_read(bytes, out, &fragment)) {
		count_unreadable(raw->inbox, out, "it has RSVP's Router Alert, but is not RSVP");
		return false;
	}

	bool is_whole = (!fragment.offset && !fragment.has_more) ||
			ipv6_fragments_add(&raw->fragments, out, &fragment, clock_now_ms());

	if (raw->fragments.losses != losses)
		count_unreadable(raw->inbox, out, "its fragments overlap, or are not complete");
	return is_whole;
}

static bool read_datagram(struct raw_socket *raw, const struct datagram *datagram, size_t length,
			  struct packet *out)
{
	const struct span bytes = { datagram->bytes, length };

	if (raw->family == FAMILY_IPV4)
		return ipv4_read(bytes, out);
	if (raw->role == RAW_TRANSIT)
		return read_in_transit(raw, bytes, out);
	*out = (struct packet){ .message = bytes,
				.source = socket_address_host(&datagram->source) };
	return true;
}

static void on_readable(evutil_socket_t fd, short events UNUSED, void *context)
{
	struct raw_socket *raw = context;
	struct inbox *inbox = raw->inbox;
	int count = recvmmsg(fd, inbox->headers, INBOX_DATAGRAMS, 0, NULL);

	for (int i = 0; i < count; i++) {
		struct msghdr *header = &inbox->headers[i].msg_hdr;
		struct packet packet;

		if (read_datagram(raw, &inbox->datagrams[i], inbox->headers[i].msg_len, &packet)) {
			read_control(raw, header, &packet);
			inbox->receive(inbox->context, raw, &packet);
		}
		header->msg_namelen = sizeof(inbox->datagrams[i].source);
		header->msg_controllen = sizeof(inbox->datagrams[i].control);
	}
}

/* A load past the end would drop the packet on both sockets, uncounted. */
static bool choose_messages(int fd, enum family_index family, bool hellos)
{
	struct sock_filter code[] = {
		/* The length of the IP header that the socket sees. */
		BPF_STMT(BPF_LDX | (family == FAMILY_IPV4 ? BPF_B | BPF_MSH : BPF_IMM), 0),
		BPF_STMT(BPF_LD | BPF_W | BPF_LEN, 0),
		BPF_STMT(BPF_ALU | BPF_SUB | BPF_X, 0),
		BPF_JUMP(BPF_JMP | BPF_JGT | BPF_K, MESSAGE_TYPE_OFFSET, 0, 3),
		BPF_STMT(BPF_LD | BPF_B | BPF_IND, MESSAGE_TYPE_OFFSET),
		BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, MESSAGE_TYPE_HELLO, 0, 1),
		BPF_STMT(BPF_RET, hellos ? IP_DATAGRAM_MAX : 0),
		BPF_STMT(BPF_RET, hellos ? 0 : IP_DATAGRAM_MAX),
	};

	return socket_set_filter(fd, code, ARRAY_SIZE(code));
}

/* Such a socket also gets what is sent to us as protocol 255, and that without its true header. */
static bool choose_whole_datagrams(int fd)
{
	struct sock_filter code[] = {
		BPF_STMT(BPF_LD | BPF_H | BPF_ABS,
			 (uint32_t)SKF_NET_OFF + offsetof(struct ip6_hdr, ip6_plen)),
		BPF_STMT(BPF_ALU | BPF_ADD | BPF_K, sizeof(struct ip6_hdr)),
		BPF_STMT(BPF_LDX | BPF_W | BPF_LEN, 0),
		BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_X, 0, 0, 1),
		BPF_STMT(BPF_RET, IP_DATAGRAM_MAX),
		BPF_STMT(BPF_RET, 0),
	};

	return socket_set_filter(fd, code, ARRAY_SIZE(code));
}

static bool set_socket_options(int fd, const struct raw_socket *raw)
{
	if (!socket_set(fd, SOL_SOCKET, SO_RXQ_OVFL, 1) ||
	    (raw->role != RAW_HELLOS && !socket_set_receive_buffer(fd, SOCKET_BUFFER_BYTES)))
		return false;
	if (raw->role == RAW_COMMON)
		return socket_set_send_buffer(fd, SOCKET_BUFFER_BYTES);
	return (raw->role == RAW_TRANSIT
			? choose_whole_datagrams(fd)
			: choose_messages(fd, raw->family, raw->role == RAW_HELLOS)) &&
	       socket_set(fd, SOL_SOCKET, SO_BINDTOIFINDEX, (int)raw->ifindex);
}

static bool set_ipv4_options(int fd, enum raw_role role)
{
	if (role == RAW_COMMON)
		return socket_set(fd, IPPROTO_IP, IP_HDRINCL, 1) &&
		       socket_set(fd, IPPROTO_IP, IP_PKTINFO, 1);
	return role == RAW_HELLOS || socket_set(fd, IPPROTO_IP, IP_ROUTER_ALERT, 1);
}

static bool set_ipv6_options(int fd, enum raw_role role)
{
	/* Unless it is isolated, it takes the packets of other network namespaces too. */
	if (role == RAW_TRANSIT)
		return socket_set(fd, IPPROTO_IPV6, IPV6_ROUTER_ALERT_ISOLATE, 1) &&
		       socket_set(fd, IPPROTO_IPV6, IPV6_ROUTER_ALERT, IPV6_ALERT_RSVP);
	return socket_set(fd, IPPROTO_IPV6, IPV6_RECVPKTINFO, 1) &&
	       socket_set(fd, IPPROTO_IPV6, IPV6_RECVHOPLIMIT, 1) &&
	       socket_set(fd, IPPROTO_IPV6, IPV6_RECVHOPOPTS, 1) &&
	       (role != RAW_COMMON || socket_set(fd, IPPROTO_IPV6, IPV6_HDRINCL, 1));
}

/* Bound first: unbound, Router Alert would swallow the Paths in transit on every link. */
static bool set_options(int fd, const struct raw_socket *raw)
{
	return set_socket_options(fd, raw) &&
	       (raw->family == FAMILY_IPV4 ? set_ipv4_options : set_ipv6_options)(fd, raw->role);
}

/* A raw socket receives from the moment it exists, before it is bound to its link. */
static void discard_queue(int fd)
{
	for (size_t i = 0; i < INBOX_DATAGRAMS && recv(fd, NULL, 0, 0) >= 0; i++)
		;
}

bool raw_socket_open(struct raw_socket *raw, struct inbox *inbox, enum family_index family,
		     enum raw_role role, uint32_t ifindex)
{
	int fd = socket(family == FAMILY_IPV4 ? AF_INET : AF_INET6,
			SOCK_RAW | SOCK_NONBLOCK | SOCK_CLOEXEC,
			role == RAW_TRANSIT ? IPPROTO_RAW : IPPROTO_RSVP);

	if (fd < 0)
		return false;
	*raw = (struct raw_socket){
		.inbox = inbox, .family = family, .role = role, .ifindex = ifindex
	};
	raw->readable = event_new(inbox->base, fd, EV_READ | EV_PERSIST, on_readable, raw);
	if (!raw->readable) {
		close(fd);
		errno = ENOMEM;
		return false;
	}
	if (!set_options(fd, raw) || event_add(raw->readable, NULL) < 0) {
		int error = errno;

		raw_socket_close(raw);
		errno = error;
		return false;
	}
	discard_queue(fd);
	return true;
}

int raw_socket_fd(const struct raw_socket *raw)
{
	return event_get_fd(raw->readable);
}

void raw_socket_close(struct raw_socket *raw)
{
	if (!raw_socket_is_open(raw))
		return;

	int fd = raw_socket_fd(raw);

	event_free(raw->readable);
	close(fd);
	ipv6_fragments_clear(&raw->fragments);
	*raw = (struct raw_socket){ 0 };
}

void raw_socket_ignore_links(const struct raw_socket *raw, const uint32_t *ifindexes, size_t count)
{
	struct sock_filter code[2 * RAW_SOCKET_IGNORED_MAX + 2], *next = code;
	int fd = raw_socket_fd(raw);

	*next++ = (struct sock_filter)BPF_STMT(BPF_LD | BPF_W | BPF_ABS,
					       (uint32_t)(SKF_AD_OFF + SKF_AD_IFINDEX));
	for (size_t i = 0; i < count; i++) {
		*next++ = (struct sock_filter)BPF_JUMP(BPF_JMP | BPF_JEQ, ifindexes[i], 0, 1);
		*next++ = (struct sock_filter)BPF_STMT(BPF_RET, 0);
	}
	*next++ = (struct sock_filter)BPF_STMT(BPF_RET, IP_DATAGRAM_MAX);
	if (!socket_set_filter(fd, code, (size_t)(next - code)))
		socket_set(fd, SOL_SOCKET, SO_DETACH_FILTER, 0);
}
