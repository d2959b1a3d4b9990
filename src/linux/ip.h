/* The IP header of either family that we put around an RSVP message. */
#pragma once

#include "rsvpd/ops/ops.h"

#define IP_DATAGRAM_MAX 65535
#define IP_HEADER_MAX 56 /* of those that we write */
#define IP_FRAGMENT_UNIT 8

/* Which bytes of a message one datagram holds. */
struct ip_piece {
	uint32_t id; /* 0, for a whole message, lets the kernel choose if there is any */
	size_t offset, length;
};

/* Of a datagram that holds the whole message. */
size_t ip_header_size(const struct packet *packet);
/* The size that every destination accepts. */
uint32_t ip_safe_mtu(const struct packet *packet);
/* The most bytes of the message that one fragment holds. `mtu` is at least 68, as IPv4 demands. */
size_t ip_fragment_capacity(const struct packet *packet, uint32_t mtu);

/* For a raw socket, which completes an IPv4 header. */
void ip_write(struct writer *writer, const struct packet *packet, struct ip_piece piece);
/* For what does not pass the kernel's IP layer. */
void ip_write_complete(struct writer *writer, const struct packet *packet, struct ip_piece piece);
