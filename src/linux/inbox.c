/*
 * Each link has its own sockets and so its own queues: a flood on one does not starve the others,
 * and no Hello waits behind a Path.
 */
#include "inbox.h"

#include "ipv4.h"

#include "rsvpd/linux/clock.h"

#include <errno.h>
#include <event2/event.h>
#include <linux/filter.h>
#include <netinet/in.h>
#include <stdlib.h>
#include <sys/socket.h>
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
	_Alignas(struct cmsghdr) uint8_t
		control[CMSG_SPACE(sizeof(struct in_pktinfo)) + CMSG_SPACE(sizeof(uint32_t))];
	uint8_t bytes[IPV4_DATAGRAM_MAX];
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
			(struct msghdr){ .msg_iov = &datagram->vector,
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

/* Returns the link that the packet came in on. */
static uint32_t read_control(struct raw_socket *raw, struct msghdr *header)
{
	struct in_pktinfo info = { .ipi_ifindex = (int)raw->ifindex };
	uint32_t drops = raw->drops;

	for (struct cmsghdr *item = CMSG_FIRSTHDR(header); item; item = CMSG_NXTHDR(header, item)) {
		if (item->cmsg_level == IPPROTO_IP && item->cmsg_type == IP_PKTINFO)
			memcpy(&info, CMSG_DATA(item), sizeof(info));
		else if (item->cmsg_level == SOL_SOCKET && item->cmsg_type == SO_RXQ_OVFL)
			memcpy(&drops, CMSG_DATA(item), sizeof(drops));
	}
	count_drops(raw, drops);
	return (uint32_t)info.ipi_ifindex;
}

static void on_readable(evutil_socket_t fd, short events, void *context)
{
	struct raw_socket *raw = context;
	struct inbox *inbox = raw->inbox;
	int count = recvmmsg(fd, inbox->headers, INBOX_DATAGRAMS, 0, NULL);

	(void)events;
	for (int i = 0; i < count; i++) {
		struct msghdr *header = &inbox->headers[i].msg_hdr;
		struct span bytes = { inbox->datagrams[i].bytes, inbox->headers[i].msg_len };
		struct packet packet;

		if (ipv4_read(bytes, &packet)) {
			packet.ifindex = read_control(raw, header);
			inbox->receive(inbox->context, raw, &packet);
		}
		header->msg_controllen = sizeof(inbox->datagrams[i].control);
	}
}

static bool set_option(int fd, int level, int option, int value)
{
	return setsockopt(fd, level, option, &value, sizeof(value)) == 0;
}

/* Only the first namespace's administrator may pass net.core.rmem_max and wmem_max. */
static bool set_buffer(int fd, int forcing_option, int option)
{
	return set_option(fd, SOL_SOCKET, forcing_option, SOCKET_BUFFER_BYTES) ||
	       set_option(fd, SOL_SOCKET, option, SOCKET_BUFFER_BYTES);
}

/* A load past the end would drop the packet on both sockets, uncounted. */
static bool choose_messages(int fd, bool hellos)
{
	struct sock_filter code[] = {
		BPF_STMT(BPF_LDX | BPF_B | BPF_MSH, 0), /* the length of the IP header */
		BPF_STMT(BPF_LD | BPF_W | BPF_LEN, 0),
		BPF_STMT(BPF_ALU | BPF_SUB | BPF_X, 0),
		BPF_JUMP(BPF_JMP | BPF_JGT | BPF_K, MESSAGE_TYPE_OFFSET, 0, 3),
		BPF_STMT(BPF_LD | BPF_B | BPF_IND, MESSAGE_TYPE_OFFSET),
		BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, MESSAGE_TYPE_HELLO, 0, 1),
		BPF_STMT(BPF_RET, hellos ? IPV4_DATAGRAM_MAX : 0),
		BPF_STMT(BPF_RET, hellos ? 0 : IPV4_DATAGRAM_MAX),
	};
	const struct sock_fprog program = { ARRAY_SIZE(code), code };

	return setsockopt(fd, SOL_SOCKET, SO_ATTACH_FILTER, &program, sizeof(program)) == 0;
}

static bool set_options(int fd, uint32_t ifindex, enum raw_role role)
{
	if (role == RAW_HELLOS)
		return choose_messages(fd, true) && set_option(fd, SOL_SOCKET, SO_RXQ_OVFL, 1) &&
		       set_option(fd, SOL_SOCKET, SO_BINDTOIFINDEX, (int)ifindex);
	if (!set_buffer(fd, SO_RCVBUFFORCE, SO_RCVBUF) ||
	    !set_option(fd, SOL_SOCKET, SO_RXQ_OVFL, 1))
		return false;
	/* Bound first: unbound, Router Alert would swallow the Paths in transit on every link. */
	if (role == RAW_SIGNALLING)
		return choose_messages(fd, false) &&
		       set_option(fd, SOL_SOCKET, SO_BINDTOIFINDEX, (int)ifindex) &&
		       set_option(fd, IPPROTO_IP, IP_ROUTER_ALERT, 1);
	return set_buffer(fd, SO_SNDBUFFORCE, SO_SNDBUF) &&
	       set_option(fd, IPPROTO_IP, IP_HDRINCL, 1) &&
	       set_option(fd, IPPROTO_IP, IP_PKTINFO, 1);
}

/* A raw socket receives from the moment it exists, before it is bound to its link. */
static void discard_queue(int fd)
{
	for (size_t i = 0; i < INBOX_DATAGRAMS && recv(fd, NULL, 0, 0) >= 0; i++)
		;
}

bool raw_socket_open(struct raw_socket *raw, struct inbox *inbox, uint32_t ifindex,
		     enum raw_role role)
{
	int fd = socket(AF_INET, SOCK_RAW | SOCK_NONBLOCK | SOCK_CLOEXEC, IPPROTO_RSVP);

	if (fd < 0)
		return false;
	*raw = (struct raw_socket){ .inbox = inbox, .ifindex = ifindex };
	raw->readable = event_new(inbox->base, fd, EV_READ | EV_PERSIST, on_readable, raw);
	if (!raw->readable) {
		close(fd);
		errno = ENOMEM;
		return false;
	}
	if (!set_options(fd, ifindex, role) || event_add(raw->readable, NULL) < 0) {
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
	*next++ = (struct sock_filter)BPF_STMT(BPF_RET, IPV4_DATAGRAM_MAX);

	const struct sock_fprog program = { .len = (unsigned short)(next - code), .filter = code };

	if (setsockopt(fd, SOL_SOCKET, SO_ATTACH_FILTER, &program, sizeof(program)) < 0)
		set_option(fd, SOL_SOCKET, SO_DETACH_FILTER, 0);
}
