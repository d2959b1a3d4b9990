/* The IPv4 header around an RSVP message, which a raw socket leaves to us in both directions. */
#pragma once

#include "rsvpd/ops/ops.h"

#define IPV4_DATAGRAM_MAX 65535
#define IPV4_HEADER_MAX 24 /* of those that we write */
/* RFC 791: the size that every destination accepts. */
#define IPV4_SAFE_MTU 576

/* Which bytes of a message one datagram holds. */
struct ipv4_piece {
	uint16_t id; /* 0, for a whole message, lets the kernel choose */
	size_t offset, length;
};

/* Fills in all but the link. `out->message` points into `datagram`. */
bool ipv4_read(struct span datagram, struct packet *out);
size_t ipv4_header_size(const struct packet *packet);
/* The kernel fills in the checksum, and the source if the packet has none. */
void ipv4_write(struct writer *writer, const struct packet *packet, struct ipv4_piece piece);
/* For what does not pass the kernel's IP layer. */
void ipv4_write_with_checksum(struct writer *writer, const struct packet *packet,
			      struct ipv4_piece piece);
/* The most bytes of a message that one fragment holds. `mtu` is at least 68, as IPv4 demands. */
size_t ipv4_fragment_capacity(uint32_t mtu);
