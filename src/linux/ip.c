/* Chooses the family by a packet's destination. */
#include "ip.h"

#include "ipv4.h"
#include "ipv6.h"

#include "rsvpd/linux/transport.h"

static bool is_ipv6(const struct packet *packet)
{
	return packet->destination.family == ADDR_IPV6;
}

size_t ip_header_size(const struct packet *packet)
{
	return is_ipv6(packet) ? ipv6_header_size(packet) : ipv4_header_size(packet);
}

uint32_t ip_safe_mtu(const struct packet *packet)
{
	return is_ipv6(packet) ? IPV6_SAFE_MTU : IPV4_SAFE_MTU;
}

size_t ip_fragment_capacity(const struct packet *packet, uint32_t mtu)
{
	size_t header_size = is_ipv6(packet) ? IP_HEADER_MAX : IPV4_HEADER_MAX;

	return (mtu - header_size) / IP_FRAGMENT_UNIT * IP_FRAGMENT_UNIT;
}

void ip_write(struct writer *writer, const struct packet *packet, struct ip_piece piece)
{
	if (is_ipv6(packet))
		ipv6_write(writer, packet, piece);
	else
		ipv4_write(writer, packet, piece);
}

void ip_write_complete(struct writer *writer, const struct packet *packet, struct ip_piece piece)
{
	if (is_ipv6(packet))
		ipv6_write(writer, packet, piece);
	else
		ipv4_write_with_checksum(writer, packet, piece);
}

void transport_write_datagram(struct writer *out, const struct packet *packet)
{
	ip_write_complete(out, packet, (struct ip_piece){ .length = packet->message.length });
}
