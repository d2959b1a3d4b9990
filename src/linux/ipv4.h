/* The IPv4 header around an RSVP message, which a raw socket leaves to us in both directions. */
#pragma once

#include "ip.h"

#define IPV4_HEADER_MAX 24 /* of those that we write */
/* RFC 791: the size that every destination accepts. */
#define IPV4_SAFE_MTU 576

/* Fills in all but the link. `out->message` points into `datagram`. */
bool ipv4_read(struct span datagram, struct packet *out);
size_t ipv4_header_size(const struct packet *packet);
/* The kernel fills in the checksum, and the source if the packet has none. */
void ipv4_write(struct writer *writer, const struct packet *packet, struct ip_piece piece);
void ipv4_write_with_checksum(struct writer *writer, const struct packet *packet,
			      struct ip_piece piece);
