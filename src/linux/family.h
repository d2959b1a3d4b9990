/* IPv4 and IPv6 as system calls name them. */
#pragma once

#include "rsvpd/base/addr.h"

#include <netinet/in.h>

/* For what is kept once for each family. */
enum family_index {
	FAMILY_IPV4,
	FAMILY_IPV6,
	FAMILY_COUNT,
};

union socket_address {
	struct sockaddr any;
	struct sockaddr_in ipv4;
	struct sockaddr_in6 ipv6;
};

static inline enum family_index family_index(const struct addr *address)
{
	return address->family == ADDR_IPV6 ? FAMILY_IPV6 : FAMILY_IPV4;
}

/* AF_INET or AF_INET6. */
static inline unsigned char socket_family(const struct addr *address)
{
	return address->family == ADDR_IPV6 ? AF_INET6 : AF_INET;
}

static inline union socket_address socket_address_of(const struct addr *address, uint16_t port)
{
	union socket_address out = { .ipv6 = { .sin6_family = socket_family(address),
					       .sin6_port = htons(port) } }; /* alike in both */

	if (address->family == ADDR_IPV6)
		memcpy(&out.ipv6.sin6_addr, address->bytes, sizeof(out.ipv6.sin6_addr));
	else
		memcpy(&out.ipv4.sin_addr, address->bytes, sizeof(out.ipv4.sin_addr));
	return out;
}

static inline struct addr socket_address_host(const union socket_address *address)
{
	return address->any.sa_family == AF_INET6
		       ? addr_from_bytes(ADDR_IPV6, &address->ipv6.sin6_addr)
		       : addr_from_bytes(ADDR_IPV4, &address->ipv4.sin_addr);
}
