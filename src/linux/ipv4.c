/* RFC 791 section 3.1, and the Router Alert option of RFC 2113. */
#include "ipv4.h"

#include <netinet/in.h>
#include <netinet/ip.h>

#define HEADER_SIZE 20
#define WORD_SIZE 4
#define HEADER_WORDS_MASK 0x0f
#define VERSION_SHIFT 4
#define OPTION_HEADER_SIZE 2
#define ROUTER_ALERT_SIZE 4
#define ROUTER_ALERT_EXAMINE 0

static bool has_router_alert(struct span options)
{
	struct cursor cursor = cursor_over(options);

	while (cursor.rest.length) {
		uint8_t type = cursor_u8(&cursor);

		if (type == IPOPT_RA || type == IPOPT_END)
			return type == IPOPT_RA;
		if (type != IPOPT_NOP)
			cursor_take(&cursor, (size_t)cursor_u8(&cursor) - OPTION_HEADER_SIZE);
	}
	return false;
}

bool ipv4_read(struct span datagram, struct packet *out)
{
	struct cursor cursor = cursor_over(datagram);
	size_t header_size = (size_t)(cursor_u8(&cursor) & HEADER_WORDS_MASK) * WORD_SIZE;

	*out = (struct packet){ 0 };
	cursor_take(&cursor, offsetof(struct iphdr, ttl) - offsetof(struct iphdr, tos));
	out->ttl = cursor_u8(&cursor);
	cursor_take(&cursor, offsetof(struct iphdr, saddr) - offsetof(struct iphdr, protocol));
	out->source = cursor_addr(&cursor, ADDR_IPV4);
	out->destination = cursor_addr(&cursor, ADDR_IPV4);
	out->router_alert = has_router_alert(cursor_take(&cursor, header_size - HEADER_SIZE));
	out->message = cursor.rest;
	return !cursor.overrun;
}

size_t ipv4_header_size(const struct packet *packet)
{
	return HEADER_SIZE + (packet->router_alert ? ROUTER_ALERT_SIZE : 0);
}

void ipv4_write(struct writer *writer, const struct packet *packet, struct ip_piece piece)
{
	size_t header_size = ipv4_header_size(packet);
	bool is_last = piece.offset + piece.length == packet->message.length;

	writer_u8(writer, (uint8_t)(IPVERSION << VERSION_SHIFT | header_size / WORD_SIZE));
	writer_u8(writer, IPTOS_CLASS_CS6); /* network control, RFC 4594 section 3.2 */
	writer_u16(writer, (uint16_t)(header_size + piece.length));
	writer_u16(writer, (uint16_t)piece.id);
	writer_u16(writer, (uint16_t)((is_last ? 0 : IP_MF) | piece.offset / IP_FRAGMENT_UNIT));
	writer_u8(writer, packet->ttl);
	writer_u8(writer, IPPROTO_RSVP);
	writer_u16(writer, 0);
	writer_u32(writer, addr_to_ipv4(&packet->source));
	writer_u32(writer, addr_to_ipv4(&packet->destination));
	if (packet->router_alert) {
		writer_u8(writer, IPOPT_RA);
		writer_u8(writer, ROUTER_ALERT_SIZE);
		writer_u16(writer, ROUTER_ALERT_EXAMINE);
	}
	writer_bytes(writer, (struct span){ packet->message.data + piece.offset, piece.length });
}

void ipv4_write_with_checksum(struct writer *writer, const struct packet *packet,
			      struct ip_piece piece)
{
	const size_t start = writer->length, header_size = ipv4_header_size(packet);

	ipv4_write(writer, packet, piece);
	if (writer->length >= start + header_size)
		writer_patch_u16(
			writer, start + offsetof(struct iphdr, check),
			internet_checksum((struct span){ writer->data + start, header_size }));
}
