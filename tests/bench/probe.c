/*
 * bench_probe NETLINK SENDER RECEIVER [SENDER RECEIVER]
 *
 * Measures the gap that a loss of carrier makes in numbered datagrams. The arguments are inherited
 * sockets: one that hears of links, and a connected and a bound one for each flow. It prints
 * "flowing", then "switched" once all flow again after the loss. When its input ends, it prints in
 * ms how long after the start of the first gap the kernel told of the loss, and then each gap.
 *
 * A gap is the time between two arrivals, by the kernel's stamps, that have a lost datagram or that
 * notice between them. So a stall of this program makes a gap longer, and never hides one.
 */
#include "rsvpd/base/util.h"

#include <err.h>
#include <poll.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <time.h>
#include <unistd.h>

#include <linux/if.h>
#include <linux/rtnetlink.h>

#define FLOWS_MAX 2
#define NS_PER_S 1000000000
#define NS_PER_MS 1e6
#define LIFETIME_S 900
/* In a row, for a flow to count as whole. */
#define STEADY_ARRIVALS 20
/* Forwarding runs inside our send(), so the pause grows with it: we take a tenth of a core. */
#define PAUSE_FACTOR 9

struct flow {
	int sender, receiver;
	uint32_t sent, expected, steady;
	bool spans_notice;
	int64_t arrival_ns, gap_ns, gap_start_ns;
};

struct probe {
	int netlink;
	int64_t notice_ns;
	size_t flow_count;
	struct flow flows[FLOWS_MAX];
};

static int64_t ns_of(struct timespec time)
{
	return time.tv_sec * NS_PER_S + time.tv_nsec;
}

/* The clock of the kernel's stamps. */
static int64_t now_ns(void)
{
	struct timespec now;

	clock_gettime(CLOCK_REALTIME, &now);
	return ns_of(now);
}

static void note_arrival(struct flow *flow, uint32_t number, int64_t time_ns)
{
	if (number < flow->expected)
		return;
	if (flow->arrival_ns && (number != flow->expected || flow->spans_notice)) {
		flow->steady = 0;
		if (time_ns - flow->arrival_ns > flow->gap_ns) {
			flow->gap_ns = time_ns - flow->arrival_ns;
			flow->gap_start_ns = flow->arrival_ns;
		}
	}
	flow->steady++;
	flow->spans_notice = false;
	flow->expected = number + 1;
	flow->arrival_ns = time_ns;
}

static bool receive(struct flow *flow)
{
	_Alignas(struct cmsghdr) uint8_t control[CMSG_SPACE(sizeof(struct timespec))];
	uint32_t number;
	struct msghdr header = { .msg_iov = &(struct iovec){ &number, sizeof(number) },
				 .msg_iovlen = 1,
				 .msg_control = control,
				 .msg_controllen = sizeof(control) };
	struct timespec stamp;

	if (recvmsg(flow->receiver, &header, MSG_DONTWAIT) != sizeof(number))
		return false;

	const struct cmsghdr *item = CMSG_FIRSTHDR(&header);

	if (!item)
		errx(1, "a datagram has no time stamp");
	memcpy(&stamp, CMSG_DATA(item), sizeof(stamp));
	note_arrival(flow, number, ns_of(stamp));
	return true;
}

static void hear_of_links(struct probe *probe)
{
	struct {
		struct nlmsghdr header;
		struct ifinfomsg link;
	} notice;

	while (!probe->notice_ns &&
	       recv(probe->netlink, &notice, sizeof(notice), MSG_DONTWAIT) == sizeof(notice)) {
		if (notice.link.ifi_flags & IFF_LOWER_UP)
			continue;
		probe->notice_ns = now_ns();
		for (size_t i = 0; i < probe->flow_count; i++)
			probe->flows[i].spans_notice = true;
	}
}

/* One datagram in each flow. Returns whether all are whole. */
static bool send_round(struct probe *probe)
{
	bool is_steady = true;

	for (struct flow *flow = probe->flows; flow < probe->flows + probe->flow_count; flow++) {
		/* One that cannot be sent is lost like any other. */
		send(flow->sender, &flow->sent, sizeof(flow->sent), MSG_DONTWAIT);
		flow->sent++;
	}
	hear_of_links(probe);
	for (struct flow *flow = probe->flows; flow < probe->flows + probe->flow_count; flow++) {
		while (receive(flow))
			;
		is_steady &= flow->steady >= STEADY_ARRIVALS && flow->expected == flow->sent;
	}
	return is_steady;
}

static void run(struct probe *probe)
{
	struct pollfd input = { .fd = STDIN_FILENO, .events = POLLIN };
	bool has_flowed = false, has_switched = false;
	int64_t quickest_ns = NS_PER_S / PAUSE_FACTOR;

	for (;;) {
		int64_t start_ns = now_ns();
		bool is_steady = send_round(probe);
		int64_t round_ns = now_ns() - start_ns;

		if (is_steady && !has_flowed)
			has_flowed = puts("flowing");
		if (is_steady && probe->notice_ns && !has_switched)
			has_switched = puts("switched");
		if (is_steady && poll(&input, 1, 0))
			return;
		if (is_steady || !has_flowed)
			quickest_ns = MIN(quickest_ns, round_ns);
		nanosleep(&(struct timespec){ .tv_nsec = PAUSE_FACTOR * quickest_ns }, NULL);
	}
}

static int socket_named(const char *text)
{
	return (int)strtol(text, NULL, 10);
}

int main(int argc, char **argv)
{
	struct probe probe = { .flow_count = (size_t)argc / 2 - 1 };
	const int on = 1;

	if (argc % 2 || probe.flow_count < 1 || probe.flow_count > FLOWS_MAX)
		errx(2, "usage: bench_probe NETLINK SENDER RECEIVER [SENDER RECEIVER]");
	probe.netlink = socket_named(argv[1]);
	for (size_t i = 0; i < probe.flow_count; i++) {
		struct flow *flow = &probe.flows[i];

		flow->sender = socket_named(argv[2 + 2 * i]);
		flow->receiver = socket_named(argv[3 + 2 * i]);
		if (setsockopt(flow->receiver, SOL_SOCKET, SO_TIMESTAMPNS, &on, sizeof(on)) < 0)
			err(1, "time stamps");
	}
	setlinebuf(stdout);
	alarm(LIFETIME_S);
	run(&probe);
	if (!probe.notice_ns)
		errx(1, "no link lost carrier");
	printf("%f", (double)(probe.notice_ns - probe.flows[0].gap_start_ns) / NS_PER_MS);
	for (size_t i = 0; i < probe.flow_count; i++)
		printf(" %f", (double)probe.flows[i].gap_ns / NS_PER_MS);
	puts("");
	return 0;
}
