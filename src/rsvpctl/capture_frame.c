/*
 * Peels one frame down to its IP payload. Only RSVP and LSP ping are of interest.
 */
#include "capture.h"

#include "rsvpd/ping/protocol.h"
#include "rsvpd/wire/protocol.h"

#include <linux/if_ether.h>
#include <linux/mpls.h>
#include <linux/ppp_defs.h>
#include <netinet/ip.h>
#include <netinet/udp.h>
#include <pcap/dlt.h>

#define LINUX_COOKED_SIZE 16
#define LINUX_COOKED_V2_SIZE 20
#define IP_VERSION_SHIFT 4
#define IPV4_HEADER_WORDS_MASK 0x0f
#define IPV6_MORE_FRAGMENTS 0x0001
#define IPV6_FRAGMENT_OFFSET_MASK 0xfff8

/* Where nothing names the protocol, the version of IP does. */
static uint16_t read_raw(struct cursor *frame)
{
	unsigned version = frame->rest.length ? frame->rest.data[0] >> IP_VERSION_SHIFT : 0;

	return version == ADDR_IPV4 ? ETH_P_IP : version == ADDR_IPV6 ? ETH_P_IPV6 : 0;
}

/* Its address family is in the byte order, and the numbering, of the machine that captured. */
static uint16_t read_loopback(struct cursor *frame)
{
	cursor_u32(frame);
	return read_raw(frame);
}

static uint16_t read_ethernet(struct cursor *frame)
{
	cursor_take(frame, 2 * ETH_ALEN);
	return cursor_u16(frame);
}

static uint16_t read_linux_cooked(struct cursor *frame)
{
	cursor_take(frame, LINUX_COOKED_SIZE - sizeof(uint16_t));
	return cursor_u16(frame);
}

static uint16_t read_linux_cooked_v2(struct cursor *frame)
{
	uint16_t ethertype = cursor_u16(frame);

	cursor_take(frame, LINUX_COOKED_V2_SIZE - sizeof(uint16_t));
	return ethertype;
}

static uint16_t read_cisco_hdlc(struct cursor *frame)
{
	cursor_u16(frame); /* address and control */
	return cursor_u16(frame);
}

/* RFC 1661: address and control may be left out, and so may a protocol's leading zero. */
static uint16_t read_ppp(struct cursor *frame)
{
	unsigned protocol = cursor_u8(frame);

	if (protocol == PPP_ALLSTATIONS && cursor_u8(frame) == PPP_UI)
		protocol = cursor_u8(frame);
	if (protocol % 2 == 0)
		protocol = protocol << 8 | cursor_u8(frame);
	if (protocol == PPP_MPLS_UC || protocol == PPP_MPLS_MC)
		return ETH_P_MPLS_UC;
	return protocol == PPP_IP || protocol == PPP_IPV6 ? read_raw(frame) : 0;
}

capture_link_reader *capture_link_reader_for(int link_type)
{
	switch (link_type) {
	case DLT_EN10MB:
		return read_ethernet;
	case DLT_LINUX_SLL:
		return read_linux_cooked;
	case DLT_LINUX_SLL2:
		return read_linux_cooked_v2;
	case DLT_RAW:
	case DLT_IPV4:
	case DLT_IPV6:
		return read_raw;
	case DLT_NULL:
	case DLT_LOOP:
		return read_loopback;
	case DLT_PPP:
	case DLT_PPP_SERIAL:
		return read_ppp;
	case DLT_C_HDLC:
		return read_cisco_hdlc;
	default:
		return NULL;
	}
}

/* RFC 3032 section 2.1. */
static uint16_t read_labels(struct cursor *frame, struct capture_packet *packet)
{
	while (packet->label_count < CAPTURE_LABELS_MAX) {
		uint32_t entry = cursor_u32(frame);

		packet->labels[packet->label_count++] = entry >> MPLS_LS_LABEL_SHIFT;
		if (entry & MPLS_LS_S_MASK)
			return read_raw(frame);
	}
	return 0;
}

/* A link may have padded the packet, and the capture may have cut it. */
static void set_payload(struct capture_packet *packet, struct span rest, size_t length)
{
	packet->payload = (struct span){ rest.data, MIN(rest.length, length) };
	packet->payload_length = length;
}

bool capture_is_echo(const struct capture_packet *packet)
{
	struct cursor udp = cursor_over(packet->payload);
	const uint16_t source = cursor_u16(&udp), destination = cursor_u16(&udp);

	return packet->protocol == IPPROTO_UDP && !packet->fragment_offset &&
	       !packet->more_fragments && packet->payload.length >= sizeof(struct udphdr) &&
	       (source == ECHO_PORT || destination == ECHO_PORT);
}

static bool read_ipv4(struct cursor *frame, struct capture_packet *packet)
{
	size_t header_size = (cursor_u8(frame) & IPV4_HEADER_WORDS_MASK) * sizeof(uint32_t);
	uint16_t length, fragment;

	cursor_u8(frame); /* type of service */
	length = cursor_u16(frame);
	packet->fragment_id = cursor_u16(frame);
	fragment = cursor_u16(frame);
	packet->fragment_offset = (size_t)(fragment & IP_OFFMASK) * CAPTURE_FRAGMENT_UNIT;
	packet->more_fragments = fragment & IP_MF;
	cursor_u8(frame); /* TTL */
	packet->protocol = cursor_u8(frame);
	cursor_u16(frame); /* checksum */
	packet->source = cursor_addr(frame, ADDR_IPV4);
	packet->destination = cursor_addr(frame, ADDR_IPV4);
	if (frame->overrun || header_size < sizeof(struct ip) || length < header_size)
		return false;
	set_payload(packet, span_from(frame->rest, header_size - sizeof(struct ip)),
		    length - header_size);
	return packet->protocol == WIRE_IP_PROTOCOL || capture_is_echo(packet);
}

static bool is_extension(uint8_t protocol)
{
	return protocol == IPPROTO_HOPOPTS || protocol == IPPROTO_ROUTING ||
	       protocol == IPPROTO_DSTOPTS;
}

static void skip_payload(struct capture_packet *packet, size_t length)
{
	packet->payload = span_from(packet->payload, length);
	packet->payload_length -= MIN(length, packet->payload_length);
}

/* RFC 8200 section 4: each header gives the next one's protocol, and its own size. */
bool capture_find_rsvp(struct capture_packet *datagram)
{
	while (is_extension(datagram->protocol)) {
		struct cursor header = cursor_over(datagram->payload);
		uint8_t next = cursor_u8(&header);
		size_t size = (cursor_u8(&header) + 1U) * sizeof(uint64_t);

		if (header.overrun)
			return false;
		datagram->protocol = next;
		skip_payload(datagram, size);
	}
	return datagram->protocol == WIRE_IP_PROTOCOL;
}

/* RFC 8200 section 4.5. */
static bool read_ipv6_fragment(struct capture_packet *packet)
{
	struct cursor header = cursor_over(packet->payload);
	uint16_t fragment;

	packet->protocol = cursor_u8(&header);
	cursor_u8(&header); /* reserved */
	fragment = cursor_u16(&header);
	packet->fragment_offset = fragment & IPV6_FRAGMENT_OFFSET_MASK;
	packet->more_fragments = fragment & IPV6_MORE_FRAGMENTS;
	packet->fragment_id = cursor_u32(&header);
	skip_payload(packet, packet->payload.length - header.rest.length);
	return !header.overrun &&
	       (packet->protocol == WIRE_IP_PROTOCOL || is_extension(packet->protocol));
}

static bool read_ipv6(struct cursor *frame, struct capture_packet *packet)
{
	uint16_t length;

	cursor_u32(frame); /* version, traffic class and flow label */
	length = cursor_u16(frame);
	packet->protocol = cursor_u8(frame);
	cursor_u8(frame); /* hop limit */
	packet->source = cursor_addr(frame, ADDR_IPV6);
	packet->destination = cursor_addr(frame, ADDR_IPV6);
	if (frame->overrun)
		return false;
	set_payload(packet, frame->rest, length);
	return capture_find_rsvp(packet) || capture_is_echo(packet) ||
	       (packet->protocol == IPPROTO_FRAGMENT && read_ipv6_fragment(packet));
}

bool capture_dissect(capture_link_reader *read_link, struct span frame, struct capture_packet *out)
{
	struct cursor cursor = cursor_over(frame);
	uint16_t ethertype = read_link(&cursor);

	*out = (struct capture_packet){ 0 };
	while (ethertype == ETH_P_8021Q || ethertype == ETH_P_8021AD || ethertype == ETH_P_QINQ1) {
		cursor_u16(&cursor); /* priority and VLAN ID */
		ethertype = cursor_u16(&cursor);
	}
	if (ethertype == ETH_P_MPLS_UC || ethertype == ETH_P_MPLS_MC)
		ethertype = read_labels(&cursor, out);
	if (ethertype == ETH_P_IP)
		return read_ipv4(&cursor, out);
	return ethertype == ETH_P_IPV6 && read_ipv6(&cursor, out);
}
