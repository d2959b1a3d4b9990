/* RFC 8200 sections 3 and 4, and the Router Alert option of RFC 2711. */
#include "ipv6.h"

#include <netinet/in.h>
#include <netinet/ip.h>
#include <netinet/ip6.h>

#define VERSION 6
#define VERSION_SHIFT 28
#define TRAFFIC_CLASS_SHIFT 20
#define EXTENSION_UNIT 8
#define ALERT_VALUE_SIZE 2
#define FRAGMENT_HAS_MORE 1
#define FRAGMENT_OFFSET_MASK 0xfff8

bool ipv6_has_router_alert(struct span header)
{
	struct cursor cursor = cursor_over(header);

	cursor_take(&cursor, sizeof(struct ip6_hbh));
	while (cursor.rest.length && !cursor.overrun) {
		uint8_t type = cursor_u8(&cursor);

		if (type == IP6OPT_PAD1)
			continue;

		struct cursor value = cursor_over(cursor_take(&cursor, cursor_u8(&cursor)));

		if (type == IP6OPT_ROUTER_ALERT)
			return cursor_u16(&value) == IPV6_ALERT_RSVP && cursor_at_end(&value);
	}
	return false;
}

/* Takes the header, and changes `type` to that of the next. */
static struct span take_extension(struct cursor *cursor, uint8_t *type)
{
	struct cursor start = *cursor;

	*type = cursor_u8(&start);
	return cursor_take(cursor, ((size_t)cursor_u8(&start) + 1) * EXTENSION_UNIT);
}

static void take_fragment(struct cursor *cursor, uint8_t *type, struct ipv6_fragment *out)
{
	*type = cursor_u8(cursor);
	cursor_u8(cursor);

	uint16_t place = cursor_u16(cursor);

	*out = (struct ipv6_fragment){ .id = cursor_u32(cursor),
				       .offset = place & FRAGMENT_OFFSET_MASK,
				       .has_more = place & FRAGMENT_HAS_MORE };
}

bool ipv6_read(struct span datagram, struct packet *out, struct ipv6_fragment *fragment)
{
	struct cursor cursor = cursor_over(datagram);
	uint8_t type;

	*out = (struct packet){ 0 };
	*fragment = (struct ipv6_fragment){ 0 };
	cursor_take(&cursor, offsetof(struct ip6_hdr, ip6_nxt));
	type = cursor_u8(&cursor);
	out->ttl = cursor_u8(&cursor);
	out->source = cursor_addr(&cursor, ADDR_IPV6);
	out->destination = cursor_addr(&cursor, ADDR_IPV6);
	if (type == IPPROTO_HOPOPTS)
		out->router_alert = ipv6_has_router_alert(take_extension(&cursor, &type));
	while (!cursor.overrun && (type == IPPROTO_DSTOPTS || type == IPPROTO_ROUTING))
		take_extension(&cursor, &type);
	if (type == IPPROTO_FRAGMENT)
		take_fragment(&cursor, &type, fragment);
	out->message = cursor.rest;
	return type == IPPROTO_RSVP && !cursor.overrun;
}

size_t ipv6_header_size(const struct packet *packet)
{
	return sizeof(struct ip6_hdr) + (packet->router_alert ? EXTENSION_UNIT : 0);
}

static void write_router_alert(struct writer *writer, uint8_t next_type)
{
	writer_u8(writer, next_type);
	writer_u8(writer, 0); /* no unit but the first */
	writer_u8(writer, IP6OPT_ROUTER_ALERT);
	writer_u8(writer, ALERT_VALUE_SIZE);
	writer_u16(writer, IPV6_ALERT_RSVP);
	writer_u8(writer, IP6OPT_PADN);
	writer_u8(writer, 0);
}

static void write_fragment(struct writer *writer, const struct packet *packet,
			   struct ip_piece piece)
{
	bool is_last = piece.offset + piece.length == packet->message.length;

	writer_u8(writer, IPPROTO_RSVP);
	writer_u8(writer, 0);
	writer_u16(writer, (uint16_t)(piece.offset | (is_last ? 0 : FRAGMENT_HAS_MORE)));
	writer_u32(writer, piece.id);
}

void ipv6_write(struct writer *writer, const struct packet *packet, struct ip_piece piece)
{
	bool is_fragment = piece.length != packet->message.length;
	uint8_t type = is_fragment ? IPPROTO_FRAGMENT : IPPROTO_RSVP;
	size_t size = ipv6_header_size(packet) + (is_fragment ? sizeof(struct ip6_frag) : 0) +
		      piece.length;

	/* Network control, RFC 4594 section 3.2. */
	writer_u32(writer, VERSION << VERSION_SHIFT | IPTOS_CLASS_CS6 << TRAFFIC_CLASS_SHIFT);
	writer_u16(writer, (uint16_t)(size - sizeof(struct ip6_hdr)));
	writer_u8(writer, packet->router_alert ? IPPROTO_HOPOPTS : type);
	writer_u8(writer, packet->ttl);
	writer_bytes(writer, (struct span){ packet->source.bytes, sizeof(struct in6_addr) });
	writer_addr(writer, &packet->destination);
	if (packet->router_alert)
		write_router_alert(writer, type);
	if (is_fragment)
		write_fragment(writer, packet, piece);
	writer_bytes(writer, (struct span){ packet->message.data + piece.offset, piece.length });
}
