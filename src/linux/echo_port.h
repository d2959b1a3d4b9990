/* UDP port 3503, from which replies leave and to which ours come. A failure sets errno. */
#pragma once

#include "rsvpd/ping/ping.h"

/* The socket, or a negative number. */
int echo_port_open(enum addr_family family);
bool echo_port_send(int fd, const struct ping_datagram *reply);
bool echo_port_receive(int fd, struct writer *message, struct addr *from);
