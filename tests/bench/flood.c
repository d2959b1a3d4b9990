/*
 * Sends one Ethernet frame over and over, and prints the seconds that each batch took. Over veths,
 * the kernel carries a frame to its end within the call that sends it, so that is the whole path.
 */
#include "clock.h"

#include <err.h>
#include <net/ethernet.h>
#include <net/if.h>
#include <netpacket/packet.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/socket.h>

#define BATCH_MAX 1024

int main(int argc, char **argv)
{
	static struct mmsghdr batch[BATCH_MAX];
	static char frame[ETH_FRAME_LEN];
	struct sockaddr_ll link = { .sll_family = AF_PACKET };
	struct iovec vector = { frame, 0 };
	unsigned size = argc == 4 ? (unsigned)strtoul(argv[3], NULL, 10) : 0;
	int fd;

	if (!size || size > BATCH_MAX)
		errx(2, "usage: bench_flood INTERFACE BATCHES 1..%d <FRAME", BATCH_MAX);
	vector.iov_len = fread(frame, 1, sizeof(frame), stdin);
	link.sll_ifindex = (int)if_nametoindex(argv[1]);
	fd = socket(AF_PACKET, SOCK_RAW | SOCK_CLOEXEC, 0);
	if (fd < 0 || !link.sll_ifindex || bind(fd, (struct sockaddr *)&link, sizeof(link)) < 0)
		err(1, "%s", argv[1]);
	for (unsigned i = 0; i < size; i++)
		batch[i].msg_hdr = (struct msghdr){ .msg_iov = &vector, .msg_iovlen = 1 };
	for (unsigned long left = strtoul(argv[2], NULL, 10); left; left--) {
		double started_s = now_s();

		if (sendmmsg(fd, batch, size, 0) != (int)size)
			err(1, "sending on %s", argv[1]);
		printf("%.9f\n", now_s() - started_s);
	}
	return 0;
}
