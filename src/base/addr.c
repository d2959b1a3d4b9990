/* Addresses and prefixes: conversion, matching and text. */
#include "rsvpd/base/addr.h"

#include <arpa/inet.h>
#include <stdio.h>
#include <stdlib.h>

struct addr addr_from_ipv4(uint32_t host_order)
{
	uint32_t network_order = htonl(host_order);

	return addr_from_bytes(ADDR_IPV4, &network_order);
}

uint32_t addr_to_ipv4(const struct addr *addr)
{
	uint32_t network_order;

	memcpy(&network_order, addr->bytes, sizeof(network_order));
	return ntohl(network_order);
}

bool addr_is_multicast(const struct addr *addr)
{
	if (addr->family == ADDR_IPV4)
		return IN_MULTICAST(addr_to_ipv4(addr));
	return addr->family == ADDR_IPV6 && addr->bytes[0] == 0xff;
}

bool addr_is_unicast(const struct addr *addr)
{
	if (!addr_is_set(addr) || addr_is_multicast(addr))
		return false;
	if (addr->family == ADDR_IPV4)
		return addr->bytes[0] != 0 && addr->bytes[0] != IN_LOOPBACKNET &&
		       addr_to_ipv4(addr) != INADDR_BROADCAST;
	return memcmp(addr->bytes, &in6addr_any, sizeof(addr->bytes)) != 0 &&
	       memcmp(addr->bytes, &in6addr_loopback, sizeof(addr->bytes)) != 0;
}

bool addr_is_link_local(const struct addr *addr)
{
	return addr->family == ADDR_IPV6 && addr->bytes[0] == 0xfe &&
	       (addr->bytes[1] & 0xc0) == 0x80;
}

bool addr_parse(const char *text, struct addr *out)
{
	uint8_t bytes[sizeof(out->bytes)];

	if (inet_pton(AF_INET, text, bytes) == 1)
		*out = addr_from_bytes(ADDR_IPV4, bytes);
	else if (inet_pton(AF_INET6, text, bytes) == 1)
		*out = addr_from_bytes(ADDR_IPV6, bytes);
	else
		return false;
	return true;
}

struct addr_text addr_format(const struct addr *addr)
{
	struct addr_text out = { "-" };

	if (addr_is_set(addr))
		inet_ntop(addr->family == ADDR_IPV4 ? AF_INET : AF_INET6, addr->bytes, out.text,
			  sizeof(out.text));
	return out;
}

struct prefix prefix_of_host(const struct addr *addr)
{
	return (struct prefix){ *addr, (uint8_t)(addr_size(addr) * 8) };
}

bool prefix_is_host(const struct prefix *prefix)
{
	return prefix->length == addr_size(&prefix->addr) * 8;
}

bool prefix_equal(const struct prefix *a, const struct prefix *b)
{
	return a->length == b->length && addr_equal(&a->addr, &b->addr);
}

bool prefix_contains(const struct prefix *prefix, const struct addr *addr)
{
	size_t whole = prefix->length / 8U;
	unsigned bits = prefix->length % 8U;

	if (!addr_is_set(addr) || prefix->addr.family != addr->family ||
	    prefix->length > addr_size(addr) * 8 ||
	    memcmp(prefix->addr.bytes, addr->bytes, whole) != 0)
		return false;
	return !bits || (prefix->addr.bytes[whole] ^ addr->bytes[whole]) >> (8 - bits) == 0;
}

struct prefix prefix_network(const struct prefix *prefix)
{
	struct prefix network = *prefix;
	size_t whole = prefix->length / 8U;

	for (size_t i = whole; i < sizeof(network.addr.bytes); i++)
		network.addr.bytes[i] &= (uint8_t)(i == whole ? 0xff00 >> prefix->length % 8U : 0);
	return network;
}

bool prefix_parse(const char *text, struct prefix *out)
{
	char address[INET6_ADDRSTRLEN] = "";
	size_t length = strcspn(text, "/");
	struct addr addr;
	unsigned long bits;
	char *end;

	if (length >= sizeof(address))
		return false;
	memcpy(address, text, length);
	if (!addr_parse(address, &addr))
		return false;
	*out = prefix_of_host(&addr);
	if (!text[length])
		return true;
	text += length + 1;
	bits = strtoul(text, &end, 10);
	if (*text < '0' || *text > '9' || *end || bits > out->length)
		return false;
	out->length = (uint8_t)bits;
	return true;
}

struct addr_text prefix_format(const struct prefix *prefix)
{
	struct addr_text out = addr_format(&prefix->addr);
	size_t used = strlen(out.text);

	snprintf(out.text + used, sizeof(out.text) - used, "/%u", prefix->length);
	return out;
}
