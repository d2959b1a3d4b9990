/* The baseline: a transit that passes each packet on as it is, and does no protocol work. */
#include "port.h"

#include <err.h>
#include <poll.h>
#include <stdio.h>
#include <unistd.h>

static void open_side(struct port *port, const char *interface, const char *neighbor)
{
	const int on = 1;

	port_open(port, NULL, neighbor);
	port_set_option(port, SOL_SOCKET, SO_BINDTODEVICE, interface, strlen(interface));
	port_set_option(port, IPPROTO_IP, IP_ROUTER_ALERT, &on, sizeof(on));
}

static void pass_on(struct port *from, struct port *to)
{
	unsigned count = port_read(from);

	for (unsigned i = 0; i < count; i++)
		port_queue(to, port_message(from, i));
	port_flush(to);
}

int main(int argc, char **argv)
{
	static struct port west, east;

	if (argc != 5)
		errx(2, "usage: bench_relay INTERFACE INGRESS INTERFACE EGRESS; it ends with its "
			"input");
	open_side(&west, argv[1], argv[2]);
	open_side(&east, argv[3], argv[4]);
	port_send_router_alerts(&east);
	puts("ready");
	fflush(stdout);

	struct pollfd fds[] = { { west.fd, POLLIN, 0 },
				{ east.fd, POLLIN, 0 },
				{ STDIN_FILENO, POLLIN, 0 } };

	while (poll(fds, ARRAY_SIZE(fds), -1) > 0 && !fds[2].revents) {
		if (fds[0].revents)
			pass_on(&west, &east);
		if (fds[1].revents)
			pass_on(&east, &west);
	}
	return 0;
}
