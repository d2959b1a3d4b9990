/* The objects that name a router and one of its links: RSVP_HOP, ERROR_SPEC and an FA's ID. */
#include "object.h"
#include "tlv.h"

#define TLV_IPV4 1
#define TLV_IF_INDEX 3
#define INTERFACE_SIZE 8

static struct wire_interface take_interface(struct cursor *cursor)
{
	struct wire_interface interface = { .router = cursor_addr(cursor, ADDR_IPV4) };

	interface.id = cursor_u32(cursor);
	return interface;
}

static void append_interface(struct writer *out, const struct wire_interface *interface)
{
	wire_write_address(out, ADDR_IPV4, &interface->router);
	writer_u32(out, interface->id);
}

/* RFC 3471 section 9.1.1. */
static enum wire_status read_if_id(struct span tlvs, struct wire_interface *interface)
{
	struct tlv tlv;

	while (wire_tlv_next(&tlvs, &tlv)) {
		struct cursor value = cursor_over(tlv.value);

		if (tlv.type != TLV_IF_INDEX)
			continue;
		if (tlv.value.length != INTERFACE_SIZE)
			return WIRE_BAD_LENGTH;
		if (!addr_is_set(&interface->router))
			*interface = take_interface(&value);
	}
	return tlvs.length ? WIRE_BAD_LENGTH : WIRE_OK;
}

static void write_if_id(struct writer *out, struct span tlvs,
			const struct wire_interface *interface)
{
	if (tlvs.length) {
		writer_bytes(out, tlvs);
	} else if (addr_is_set(&interface->router)) {
		wire_tlv_write_header(out, TLV_IF_INDEX, INTERFACE_SIZE);
		append_interface(out, interface);
	}
}

static void show_interface(struct wire_visitor *out, const struct wire_interface *interface)
{
	wire_field_address(out, "router-id", &interface->router);
	wire_field_number(out, "interface-id", interface->id);
}

static void print_if_id(struct wire_visitor *out, struct span tlvs,
			const struct wire_interface *interface)
{
	if (addr_is_set(&interface->router))
		show_interface(out, interface);
	wire_tlv_print(out, tlvs);
}

static uint8_t if_id_variant(struct span tlvs, const struct wire_interface *interface)
{
	return tlvs.length || addr_is_set(&interface->router) ? VARIANT_IF_ID : 0;
}

static struct addr find_link_address(struct span tlvs)
{
	struct tlv tlv;

	while (wire_tlv_next(&tlvs, &tlv))
		if (tlv.type == TLV_IPV4 && tlv.value.length == sizeof(uint32_t))
			return addr_from_bytes(ADDR_IPV4, tlv.value.data);
	return (struct addr){ 0 };
}

/* RFC 2205 appendix A.2 and RFC 3473 section 8.1.1. */
static enum wire_status read_hop(struct cursor *body, const struct object_form *form,
				 union object_value *out)
{
	out->hop.address = cursor_addr(body, form->family);
	out->hop.handle = cursor_u32(body);
	out->hop.tlvs = body->rest;
	out->hop.link_address = find_link_address(body->rest);
	return read_if_id(out->hop.tlvs, &out->hop.interface);
}

static void write_hop(struct writer *out, const struct object_form *form UNUSED,
		      const union object_value *value)
{
	writer_addr(out, &value->hop.address);
	writer_u32(out, value->hop.handle);
	write_if_id(out, value->hop.tlvs, &value->hop.interface);
	if (!value->hop.tlvs.length && addr_is_set(&value->hop.link_address)) {
		wire_tlv_write_header(out, TLV_IPV4, sizeof(uint32_t));
		wire_write_address(out, ADDR_IPV4, &value->hop.link_address);
	}
}

static void print_hop(struct wire_visitor *out, const struct object_form *form UNUSED,
		      const union object_value *value)
{
	wire_field_address(out, "address", &value->hop.address);
	wire_field_number(out, "handle", value->hop.handle);
	print_if_id(out, value->hop.tlvs, &value->hop.interface);
}

const struct object_codec wire_hop_codec = { read_hop, write_hop, print_hop };

void wire_put_hop(struct writer *out, const struct wire_hop *hop)
{
	wire_object_put(out, CLASS_RSVP_HOP, hop->address.family,
			addr_is_set(&hop->link_address) ? VARIANT_IF_ID
							: if_id_variant(hop->tlvs, &hop->interface),
			&(union object_value){ .hop = *hop });
}

/* RFC 2205 appendix A.5 and RFC 3473 section 8.2. */
static enum wire_status read_error(struct cursor *body, const struct object_form *form,
				   union object_value *out)
{
	struct wire_error *error = &out->error;

	error->node = cursor_addr(body, form->family);
	error->flags = cursor_u8(body);
	error->code = cursor_u8(body);
	error->value = cursor_u16(body);
	error->tlvs = body->rest;
	return read_if_id(error->tlvs, &error->interface);
}

static void write_error(struct writer *out, const struct object_form *form UNUSED,
			const union object_value *value)
{
	const struct wire_error *error = &value->error;

	writer_addr(out, &error->node);
	writer_u8(out, error->flags);
	writer_u8(out, error->code);
	writer_u16(out, error->value);
	write_if_id(out, error->tlvs, &error->interface);
}

static void print_error(struct wire_visitor *out, const struct object_form *form UNUSED,
			const union object_value *value)
{
	const struct wire_error *error = &value->error;

	wire_field_address(out, "node", &error->node);
	wire_field_bits(out, "flags", error->flags);
	wire_field_number(out, "code", error->code);
	wire_field_number(out, "value", error->value);
	wire_field_text(out, "meaning", wire_error_name(error->code, error->value));
	print_if_id(out, error->tlvs, &error->interface);
}

const struct object_codec wire_error_codec = { read_error, write_error, print_error };

void wire_put_error(struct writer *out, const struct wire_error *error)
{
	wire_object_put(out, CLASS_ERROR_SPEC, error->node.family,
			if_id_variant(error->tlvs, &error->interface),
			&(union object_value){ .error = *error });
}

/* RFC 3477 section 3.1. */
static enum wire_status read_interface(struct cursor *body, const struct object_form *form UNUSED,
				       union object_value *out)
{
	out->interface = take_interface(body);
	return WIRE_OK;
}

static void write_interface(struct writer *out, const struct object_form *form UNUSED,
			    const union object_value *value)
{
	append_interface(out, &value->interface);
}

static void print_interface(struct wire_visitor *out, const struct object_form *form UNUSED,
			    const union object_value *value)
{
	show_interface(out, &value->interface);
}

const struct object_codec wire_interface_codec = { read_interface, write_interface,
						   print_interface };

void wire_put_tunnel_interface(struct writer *out, const struct wire_interface *interface)
{
	wire_object_put(out, CLASS_LSP_TUNNEL_INTERFACE_ID, ADDR_NONE, 0,
			&(union object_value){ .interface = *interface });
}
