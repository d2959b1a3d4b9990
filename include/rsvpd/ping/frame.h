/* What lies around an echo request, which no IP stack handles: labels, IP and UDP. */
#pragma once

#include "rsvpd/ping/message.h"

struct echo_frame {
	struct echo_stack stack;
	struct addr source, destination;
	uint16_t source_port;
	struct span message;
};

/* Takes the labels off the start of a frame. False if they are cut, or too many. */
bool echo_read_labels(struct cursor *frame, struct echo_stack *out);
/* Fills in all but the stack. NULL, or why it is not a sound datagram for a responder. */
const char *echo_read_datagram(struct span bytes, struct echo_frame *out);
/* As RFC 8029 section 4.3 has it. */
void echo_put_frame(struct writer *out, const struct echo_frame *frame);
/* Of the IP and UDP headers that echo_put_frame() writes. */
size_t echo_headers_size(enum addr_family family);
/* The IPv4 option, or the whole hop-by-hop header of IPv6. */
struct span echo_router_alert(enum addr_family family);
/* An address in 127/8, or in that range as IPv6 embeds it. */
struct addr echo_destination(enum addr_family family, uint8_t host);
struct prefix echo_destinations(enum addr_family family);
