/*
 * The kernel queues an IP packet while it resolves the next hop, but not a frame from tc. Waiting
 * in commit would stall the daemon for a round trip, or for seconds if the neighbour is dead. So
 * the program sends such a frame backwards through our veth pair, with a note in place of its
 * addresses, and we hold it. An IPv6 packet that is too big for its tunnel comes the same way.
 */
#include "slow_path.h"

#include "hops.h"
#include "sockets.h"
#include "too_big.h"

#include <arpa/inet.h>
#include <stdlib.h>
#include <unistd.h>

#include <linux/if_packet.h>

#define FRAMES_AT_ONCE 256
#define FRAME_BYTES_MAX (ETH_HLEN + FWD_STACK_MAX * TC_LABEL_BYTES + TC_MTU_MAX)
#define SOCKET_BUFFER_BYTES (1 << 20)

struct dp_slow_path {
	int fd;
	struct event *readable;
};

static void on_readable(evutil_socket_t fd, short events UNUSED, void *context)
{
	uint8_t frame[FRAME_BYTES_MAX];
	struct tc_note note;

	for (int i = 0; i < FRAMES_AT_ONCE; i++) {
		ssize_t length = recv(fd, frame, sizeof(frame), 0);

		if (length < ETH_HLEN)
			return;
		memcpy(&note, frame, sizeof(note));

		const struct span whole = { frame, (size_t)length };

		if (note.hop == TC_HOP_TOO_BIG)
			dp_report_too_big(span_from(whole, ETH_HLEN), note.mtu);
		else
			dp_hops_take_frame(context, note.hop, span_from(whole, sizeof(note)));
	}
}

/* A note is nobody's address, which sets these frames apart from all else on the device. */
static bool take_only_notes(int fd)
{
	struct sock_filter code[] = {
		BPF_STMT(BPF_LD | BPF_W | BPF_ABS, (uint32_t)(SKF_AD_OFF + SKF_AD_PKTTYPE)),
		BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, PACKET_OTHERHOST, 0, 1),
		BPF_STMT(BPF_RET | BPF_K, UINT32_MAX),
		BPF_STMT(BPF_RET | BPF_K, 0),
	};

	return socket_set(fd, SOL_PACKET, PACKET_IGNORE_OUTGOING, 1) &&
	       socket_set_filter(fd, code, ARRAY_SIZE(code));
}

static bool start(struct dataplane *dp, struct dp_slow_path *path)
{
	path->fd = socket_open_packet(SOCK_RAW);
	if (path->fd < 0 || !take_only_notes(path->fd))
		return false;
	socket_set_receive_buffer(path->fd, SOCKET_BUFFER_BYTES);
	path->readable = event_new(dp->events, path->fd, EV_READ | EV_PERSIST, on_readable, dp);
	return path->readable && event_add(path->readable, NULL) == 0;
}

struct dp_slow_path *dp_slow_path_open(struct dataplane *dp, struct text *error)
{
	struct dp_slow_path *path = calloc(1, sizeof(*path));

	if (path && start(dp, path))
		return path;
	dp_fail(error, "cannot open a packet socket");
	dp_slow_path_close(path);
	return NULL;
}

void dp_slow_path_close(struct dp_slow_path *path)
{
	if (!path)
		return;
	if (path->readable)
		event_free(path->readable);
	if (path->fd >= 0)
		close(path->fd);
	free(path);
}

bool dp_slow_path_listen(struct dp_slow_path *path, uint32_t device_ifindex)
{
	const struct sockaddr_ll device = { .sll_family = AF_PACKET,
					    .sll_protocol = htons(ETH_P_ALL),
					    .sll_ifindex = (int)device_ifindex };

	return bind(path->fd, (const struct sockaddr *)&device, sizeof(device)) == 0;
}

bool dp_slow_path_take_all_multicast(struct dp_slow_path *path, uint32_t ifindex, bool wanted)
{
	const struct packet_mreq request = { .mr_ifindex = (int)ifindex,
					     .mr_type = PACKET_MR_ALLMULTI };

	return setsockopt(path->fd, SOL_PACKET,
			  wanted ? PACKET_ADD_MEMBERSHIP : PACKET_DROP_MEMBERSHIP, &request,
			  sizeof(request)) == 0;
}

void dp_slow_path_send(struct dp_slow_path *path, uint32_t ifindex, const struct tc_macs *macs,
		       struct span rest)
{
	struct sockaddr_ll link = { .sll_family = AF_PACKET, .sll_ifindex = (int)ifindex };
	struct iovec parts[] = { { (void *)macs, sizeof(*macs) },
				 { (void *)rest.data, rest.length } };
	const struct msghdr message = { .msg_name = &link,
					.msg_namelen = sizeof(link),
					.msg_iov = parts,
					.msg_iovlen = ARRAY_SIZE(parts) };

	sendmsg(path->fd, &message, 0);
}
