/*
 * The TLVs that hold an interface and labels: RFC 8029 sections 3.4 and 3.7, and appendix A.2. An
 * LSP of RSVP has one path, so multipath data is passed over and none is written.
 */
#include "codec/parts.h"

#define SUB_TLV_LABEL_STACK 2

enum address_type {
	IPV4_NUMBERED = 1,
	IPV4_UNNUMBERED = 2,
	IPV6_NUMBERED = 3,
	IPV6_UNNUMBERED = 4,
};

struct addr echo_unknown_neighbor(enum addr_family family)
{
	return family == ADDR_IPV6 ? (struct addr){ ADDR_IPV6, { [15] = 1 } }
				   : (struct addr){ ADDR_IPV4, { ECHO_NETWORK, 0, 0, 1 } };
}

struct addr echo_all_routers(enum addr_family family)
{
	return family == ADDR_IPV6 ? (struct addr){ ADDR_IPV6, { 0xff, 0x02, [15] = 2 } }
				   : (struct addr){ ADDR_IPV4, { 224, 0, 0, 2 } };
}

static bool read_interface(struct cursor *from, uint8_t type, struct echo_interface *out)
{
	const enum addr_family family = type >= IPV6_NUMBERED ? ADDR_IPV6 : ADDR_IPV4;

	out->router = cursor_addr(from, family);
	if (type == IPV4_NUMBERED || type == IPV6_NUMBERED)
		out->address = cursor_addr(from, family);
	else
		out->index = cursor_u32(from);
	return type >= IPV4_NUMBERED && type <= IPV6_UNNUMBERED;
}

static uint8_t address_type(const struct echo_interface *interface)
{
	if (interface->router.family == ADDR_IPV6)
		return addr_is_set(&interface->address) ? IPV6_NUMBERED : IPV6_UNNUMBERED;
	return addr_is_set(&interface->address) ? IPV4_NUMBERED : IPV4_UNNUMBERED;
}

static void put_interface(struct writer *out, const struct echo_interface *interface)
{
	writer_addr(out, &interface->router);
	if (addr_is_set(&interface->address))
		writer_addr(out, &interface->address);
	else
		writer_u32(out, interface->index);
}

/* All that is left. The length ends it, since senders need not mark the bottom here. */
static bool read_stack(struct cursor from, struct echo_stack *out)
{
	out->count = 0;
	while (from.rest.length && out->count < ECHO_STACK_MAX)
		echo_read_label(&from, out);
	return cursor_at_end(&from);
}

static bool read_details(struct cursor *from, struct echo_mapping *out)
{
	struct cursor sub_tlvs;
	struct echo_tlv sub_tlv;

	out->code = cursor_u8(from);
	out->subcode = cursor_u8(from);
	sub_tlvs = cursor_over(cursor_take(from, cursor_u16(from)));
	while (echo_next_tlv(&sub_tlvs, &sub_tlv))
		if (sub_tlv.type == SUB_TLV_LABEL_STACK &&
		    !read_stack(cursor_over(sub_tlv.value), &out->stack))
			return false;
	return !sub_tlvs.overrun && cursor_at_end(from);
}

bool echo_read_mapping(const struct echo_tlv *tlv, struct echo_mapping *out)
{
	struct cursor value = cursor_over(tlv->value);
	uint8_t type;

	*out = (struct echo_mapping){ .is_old = tlv->type == ECHO_TLV_OLD_MAPPING };
	out->mtu = cursor_u16(&value);
	type = cursor_u8(&value);
	out->flags = cursor_u8(&value);
	if (!read_interface(&value, type, &out->downstream))
		return false;
	if (!out->is_old)
		return read_details(&value, out);
	cursor_u16(&value); /* multipath type and depth limit */
	cursor_take(&value, cursor_u16(&value));
	return read_stack(value, &out->stack);
}

bool echo_next_mapping(struct cursor *tlvs, struct echo_mapping *out)
{
	struct echo_tlv tlv;

	while (echo_next_tlv(tlvs, &tlv))
		if (tlv.type == ECHO_TLV_MAPPING || tlv.type == ECHO_TLV_OLD_MAPPING)
			return echo_read_mapping(&tlv, out);
	return false;
}

static void put_details(struct writer *out, const struct echo_mapping *mapping)
{
	const uint16_t stack_size = (uint16_t)(mapping->stack.count * sizeof(uint32_t));

	writer_u8(out, mapping->code);
	writer_u8(out, mapping->subcode);
	writer_u16(out, stack_size ? ECHO_TLV_HEADER_SIZE + stack_size : 0);
	if (stack_size) {
		writer_u16(out, SUB_TLV_LABEL_STACK);
		writer_u16(out, stack_size);
	}
}

void echo_put_mapping(struct writer *out, const struct echo_mapping *mapping)
{
	const size_t start =
		echo_begin_tlv(out, mapping->is_old ? ECHO_TLV_OLD_MAPPING : ECHO_TLV_MAPPING);

	writer_u16(out, mapping->mtu);
	writer_u8(out, address_type(&mapping->downstream));
	writer_u8(out, mapping->flags);
	put_interface(out, &mapping->downstream);
	if (mapping->is_old)
		writer_u32(out, 0); /* no multipath */
	else
		put_details(out, mapping);
	echo_put_stack(out, &mapping->stack);
	echo_end_tlv(out, start);
}

bool echo_read_arrival(struct span value, struct echo_arrival *out)
{
	struct cursor rest = cursor_over(value);
	const uint8_t type = cursor_u8(&rest);

	*out = (struct echo_arrival){ 0 };
	cursor_u8(&rest);
	cursor_u16(&rest);
	return read_interface(&rest, type, &out->interface) && read_stack(rest, &out->stack);
}

void echo_put_arrival(struct writer *out, const struct echo_arrival *arrival)
{
	const size_t start = echo_begin_tlv(out, ECHO_TLV_ARRIVAL);

	writer_u8(out, address_type(&arrival->interface));
	writer_u8(out, 0);
	writer_u16(out, 0);
	put_interface(out, &arrival->interface);
	echo_put_stack(out, &arrival->stack);
	echo_end_tlv(out, start);
}
