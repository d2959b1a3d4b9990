/* IPv4 (RFC 791), IPv6 (RFC 8200) and UDP (RFC 768), as far as an echo request needs them. */
#include "rsvpd/ping/frame.h"

#include "codec/parts.h"

#include <netinet/in.h>
#include <netinet/ip.h>
#include <netinet/ip6.h>
#include <netinet/udp.h>

#define VERSION_SHIFT 4
#define HEADER_WORDS_MASK 0x0f
#define REQUEST_TTL 1

/* RFC 2113, and for IPv6 a hop-by-hop header with the value of RFC 7506. */
static const uint8_t ipv4_alert[] = { IPOPT_RA, 4, 0, 0 };
static const uint8_t ipv6_alert[] = { IPPROTO_UDP, 0, IP6OPT_ROUTER_ALERT, 2, 0, ECHO_IPV6_ALERT,
				      IP6OPT_PADN, 0 };

struct span echo_router_alert(enum addr_family family)
{
	return family == ADDR_IPV6 ? (struct span){ ipv6_alert, sizeof(ipv6_alert) }
				   : (struct span){ ipv4_alert, sizeof(ipv4_alert) };
}

struct addr echo_destination(enum addr_family family, uint8_t host)
{
	if (family == ADDR_IPV6)
		return (struct addr){ ADDR_IPV6, { [10] = 0xff, 0xff, ECHO_NETWORK, 0, 0, host } };
	return (struct addr){ ADDR_IPV4, { ECHO_NETWORK, 0, 0, host } };
}

struct prefix echo_destinations(enum addr_family family)
{
	return (struct prefix){ echo_destination(family, 0), family == ADDR_IPV6 ? 104 : 8 };
}

static bool is_for_responders(const struct addr *destination)
{
	const struct prefix range = echo_destinations(destination->family);

	return prefix_contains(&range, destination);
}

size_t echo_headers_size(enum addr_family family)
{
	return sizeof(struct udphdr) + (family == ADDR_IPV6
						? sizeof(struct ip6_hdr) + sizeof(ipv6_alert)
						: sizeof(struct ip) + sizeof(ipv4_alert));
}

/* A datagram that holds its correct checksum gives 0. */
static uint16_t udp_checksum(const struct echo_frame *frame, struct span udp)
{
	uint8_t buffer[sizeof(struct ip6_hdr)];
	struct writer pseudo = writer_over(buffer, sizeof(buffer));

	writer_addr(&pseudo, &frame->source);
	writer_addr(&pseudo, &frame->destination);
	writer_u16(&pseudo, IPPROTO_UDP);
	writer_u16(&pseudo, (uint16_t)udp.length);
	writer_u16(&pseudo, (uint16_t)~internet_checksum(udp));
	return internet_checksum(writer_span(&pseudo));
}

bool echo_read_labels(struct cursor *frame, struct echo_stack *out)
{
	out->count = 0;
	while (out->count < ECHO_STACK_MAX)
		if (echo_read_label(frame, out))
			return true;
	return false;
}

/* Each gives what UDP was sent, or nothing. */
static struct span read_ipv4(struct span bytes, struct echo_frame *out)
{
	struct cursor ip = cursor_over(bytes);
	const size_t header_size = (cursor_u8(&ip) & HEADER_WORDS_MASK) * sizeof(uint32_t);
	uint16_t length, fragment;
	uint8_t protocol;

	cursor_u8(&ip); /* type of service */
	length = cursor_u16(&ip);
	cursor_u16(&ip); /* identification */
	fragment = cursor_u16(&ip);
	cursor_u8(&ip); /* TTL */
	protocol = cursor_u8(&ip);
	cursor_u16(&ip); /* checksum */
	out->source = cursor_addr(&ip, ADDR_IPV4);
	out->destination = cursor_addr(&ip, ADDR_IPV4);
	if (header_size < sizeof(struct ip) || length < header_size || length > bytes.length ||
	    protocol != IPPROTO_UDP || fragment & (IP_MF | IP_OFFMASK) ||
	    internet_checksum((struct span){ bytes.data, header_size }))
		return (struct span){ 0 };
	return (struct span){ bytes.data + header_size, length - header_size };
}

static struct span read_ipv6(struct span bytes, struct echo_frame *out)
{
	struct cursor ip = cursor_over(bytes);
	uint16_t length;
	uint8_t next;

	cursor_u32(&ip); /* version, traffic class and flow label */
	length = cursor_u16(&ip);
	next = cursor_u8(&ip);
	cursor_u8(&ip); /* hop limit */
	out->source = cursor_addr(&ip, ADDR_IPV6);
	out->destination = cursor_addr(&ip, ADDR_IPV6);
	ip = cursor_over(cursor_take(&ip, length));
	if (next == IPPROTO_HOPOPTS) {
		next = cursor_u8(&ip);
		cursor_take(&ip, (cursor_u8(&ip) + 1U) * sizeof(uint64_t) - sizeof(struct ip6_hbh));
	}
	return next == IPPROTO_UDP ? ip.rest : (struct span){ 0 };
}

const char *echo_read_datagram(struct span bytes, struct echo_frame *out)
{
	const unsigned version = bytes.length ? bytes.data[0] >> VERSION_SHIFT : 0;
	struct span udp = { 0 };
	struct cursor header;
	uint16_t port, length, checksum;

	if (version == ADDR_IPV4)
		udp = read_ipv4(bytes, out);
	else if (version == ADDR_IPV6)
		udp = read_ipv6(bytes, out);
	header = cursor_over(udp);
	out->source_port = cursor_u16(&header);
	port = cursor_u16(&header);
	length = cursor_u16(&header);
	checksum = cursor_u16(&header);
	if (header.overrun || length != udp.length)
		return "it is not one whole UDP datagram";
	if (port != ECHO_PORT || !is_for_responders(&out->destination))
		return "it is not addressed to port 3503 in 127.0.0.0/8";
	if ((checksum || version == ADDR_IPV6) && udp_checksum(out, udp))
		return "its UDP checksum is wrong";
	out->message = header.rest;
	return NULL;
}

static void put_ipv4(struct writer *out, const struct echo_frame *frame, size_t udp_size)
{
	const size_t start = out->length, header_size = sizeof(struct ip) + sizeof(ipv4_alert);

	writer_u8(out, (uint8_t)(ADDR_IPV4 << VERSION_SHIFT | header_size / sizeof(uint32_t)));
	writer_u8(out, 0);
	writer_u16(out, (uint16_t)(header_size + udp_size));
	writer_u16(out, 0);
	writer_u16(out, IP_DF);
	writer_u8(out, REQUEST_TTL);
	writer_u8(out, IPPROTO_UDP);
	writer_u16(out, 0);
	writer_addr(out, &frame->source);
	writer_addr(out, &frame->destination);
	writer_bytes(out, echo_router_alert(ADDR_IPV4));
	if (!out->overflow)
		writer_patch_u16(out, start + offsetof(struct ip, ip_sum),
				 internet_checksum(span_from(writer_span(out), start)));
}

static void put_ipv6(struct writer *out, const struct echo_frame *frame, size_t udp_size)
{
	writer_u16(out, ADDR_IPV6 << VERSION_SHIFT << 8);
	writer_u16(out, 0);
	writer_u16(out, (uint16_t)(sizeof(ipv6_alert) + udp_size));
	writer_u8(out, IPPROTO_HOPOPTS);
	writer_u8(out, REQUEST_TTL);
	writer_addr(out, &frame->source);
	writer_addr(out, &frame->destination);
	writer_bytes(out, echo_router_alert(ADDR_IPV6));
}

void echo_put_frame(struct writer *out, const struct echo_frame *frame)
{
	const size_t udp_size = sizeof(struct udphdr) + frame->message.length;
	uint16_t checksum;
	size_t udp;

	echo_put_stack(out, &frame->stack);
	if (frame->source.family == ADDR_IPV6)
		put_ipv6(out, frame, udp_size);
	else
		put_ipv4(out, frame, udp_size);
	udp = out->length;
	writer_u16(out, frame->source_port);
	writer_u16(out, ECHO_PORT);
	writer_u16(out, (uint16_t)udp_size);
	writer_u16(out, 0);
	writer_bytes(out, frame->message);
	if (out->overflow)
		return;
	checksum = udp_checksum(frame, span_from(writer_span(out), udp));
	writer_patch_u16(out, udp + offsetof(struct udphdr, uh_sum),
			 checksum ? checksum : UINT16_MAX);
}
