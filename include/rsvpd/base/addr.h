/* One address type for IPv4 and IPv6. Unused bytes are zero, so addresses hash as plain memory. */
#pragma once

#include "rsvpd/base/util.h"

#include <string.h>

enum addr_family {
	ADDR_NONE = 0,
	ADDR_IPV4 = 4,
	ADDR_IPV6 = 6,
};

/* NOLINTNEXTLINE(bugprone-macro-parentheses): the argument is declared here. */
#define for_each_family(family)                                                                    \
	for (enum addr_family family = ADDR_IPV4; (family) <= ADDR_IPV6;                           \
	     (family) += ADDR_IPV6 - ADDR_IPV4)

struct addr {
	uint8_t family;
	uint8_t bytes[16]; /* network order */
};

struct prefix {
	struct addr addr;
	uint8_t length;
};

/* Returned by value, so that ADDR_TEXT() can stand in an argument list. */
struct addr_text {
	char text[52];
};

#define ADDR_TEXT(address) (addr_format(address).text)
#define PREFIX_TEXT(prefix) (prefix_format(prefix).text)

static inline bool addr_is_set(const struct addr *addr)
{
	return addr->family != ADDR_NONE;
}

static inline bool addr_equal(const struct addr *a, const struct addr *b)
{
	return memcmp(a, b, sizeof(*a)) == 0;
}

static inline int addr_compare(const struct addr *a, const struct addr *b)
{
	return memcmp(a, b, sizeof(*a));
}

/* 4, 16, or 0 for an address that is not set. */
static inline size_t addr_size(const struct addr *addr)
{
	return addr->family == ADDR_IPV4 ? 4 : addr->family == ADDR_IPV6 ? 16 : 0;
}

static inline struct addr addr_from_bytes(enum addr_family family, const void *bytes)
{
	struct addr addr = { .family = (uint8_t)family };

	if (family == ADDR_IPV4)
		memcpy(addr.bytes, bytes, sizeof(uint32_t));
	else if (family == ADDR_IPV6)
		memcpy(addr.bytes, bytes, sizeof(addr.bytes));
	return addr;
}

struct addr addr_from_ipv4(uint32_t host_order);
uint32_t addr_to_ipv4(const struct addr *addr);
bool addr_is_multicast(const struct addr *addr);
/* Whether a router could own it: not unspecified, loopback, multicast or broadcast. */
bool addr_is_unicast(const struct addr *addr);
/* Of IPv6: it means something on one link alone. */
bool addr_is_link_local(const struct addr *addr);
bool addr_parse(const char *text, struct addr *out);
struct addr_text addr_format(const struct addr *addr);

/* The prefix that holds this address alone. */
struct prefix prefix_of_host(const struct addr *addr);
bool prefix_is_host(const struct prefix *prefix);
bool prefix_equal(const struct prefix *a, const struct prefix *b);
bool prefix_contains(const struct prefix *prefix, const struct addr *addr);
/* With the host bits cleared. */
struct prefix prefix_network(const struct prefix *prefix);
/* Keeps the host bits. An address without a length is a host prefix. */
bool prefix_parse(const char *text, struct prefix *out);
struct addr_text prefix_format(const struct prefix *prefix);
