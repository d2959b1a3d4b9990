/* UDP port 3503, from which replies leave and to which ours come. A failure sets errno. */
#pragma once

#include "rsvpd/ping/ping.h"

/* The socket, or a negative number. */
int echo_port_open(enum addr_family family);
/* While this socket is open, the kernel routes no IPv6 request onwards. It is not to be read. */
int echo_sink_open(void);
bool echo_port_send(int fd, const struct ping_datagram *reply);
bool echo_port_receive(int fd, struct writer *message, struct addr *from);
