/* The IPv6 headers around an RSVP message. */
#pragma once

#include "ip.h"

/* RFC 8200 section 5: the size that every link carries. */
#define IPV6_SAFE_MTU 1280
#define IPV6_EXTENSION_MAX 2048
/* RFC 2711 section 2.1. */
#define IPV6_ALERT_RSVP 1

/* Where a datagram's bytes belong in its message. Zeroed, they are all of it. */
struct ipv6_fragment {
	uint32_t id;
	size_t offset;
	bool has_more;
};

/* Fills in all but the link. `out->message` points into `datagram`. False unless it holds RSVP. */
bool ipv6_read(struct span datagram, struct packet *out, struct ipv6_fragment *fragment);
/* `header` is a whole Hop-by-Hop Options header. */
bool ipv6_has_router_alert(struct span header);
/* Without a Fragment header. */
size_t ipv6_header_size(const struct packet *packet);
void ipv6_write(struct writer *writer, const struct packet *packet, struct ip_piece piece);
