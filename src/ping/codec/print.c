/* Each TLV by its fields, or where it is unknown or malformed by its bytes. */
#include "rsvpd/ping/print.h"

#include "codec/parts.h"
#include "rsvpd/wire/field.h"

static void print_lsp(struct wire_visitor *out, const struct lsp_identity *lsp)
{
	if (lsp->multipoint)
		wire_field_number(out, "p2mp-id", addr_to_ipv4(&lsp->destination));
	else
		wire_field_address(out, "destination", &lsp->destination);
	wire_field_number(out, "tunnel-id", lsp->tunnel_id);
	wire_field_address(out, "extended-tunnel-id", &lsp->extended_id);
	wire_field_address(out, "sender", &lsp->sender);
	wire_field_number(out, "lsp-id", lsp->lsp_id);
}

static bool print_fecs(struct wire_visitor *out, const struct echo_tlv *tlv)
{
	struct cursor fecs = cursor_over(tlv->value);
	struct echo_tlv sub_tlv;
	struct echo_fec fec;

	out->begin_list(out, "fecs");
	while (echo_next_tlv(&fecs, &sub_tlv)) {
		const bool is_sound = echo_read_fec(&sub_tlv, &fec);

		out->begin_record(out, "FEC");
		wire_field_number(out, "type", fec.type);
		if (is_sound && echo_fec_is_rsvp(&fec))
			print_lsp(out, &fec.lsp);
		else if (is_sound && fec.type == ECHO_FEC_NIL)
			wire_field_number(out, "label", fec.label);
		else
			wire_field_bytes(out, "data", sub_tlv.value);
		out->end(out);
	}
	out->end(out);
	return true;
}

static void print_interface(struct wire_visitor *out, const struct echo_interface *interface)
{
	wire_field_address(out, "address", &interface->router);
	if (addr_is_set(&interface->address))
		wire_field_address(out, "interface-address", &interface->address);
	else
		wire_field_number(out, "interface-index", interface->index);
}

/* `last_byte` is the name of what follows the bottom-of-stack bit. */
static void print_stack(struct wire_visitor *out, const struct echo_stack *stack,
			const char *last_byte)
{
	out->begin_list(out, "labels");
	for (size_t i = 0; i < stack->count; i++) {
		out->begin_record(out, "");
		wire_field_number(out, "label", stack->labels[i].value);
		wire_field_number(out, last_byte, stack->labels[i].ttl);
		out->end(out);
	}
	out->end(out);
}

static void print_code(struct wire_visitor *out, uint8_t code, uint8_t subcode)
{
	wire_field_number(out, "return-code", code);
	wire_field_number(out, "return-subcode", subcode);
	if (code)
		wire_field_text(out, "meaning", echo_code_name(code));
}

static bool print_mapping(struct wire_visitor *out, const struct echo_tlv *tlv)
{
	struct echo_mapping mapping;

	if (!echo_read_mapping(tlv, &mapping))
		return false;
	wire_field_number(out, "mtu", mapping.mtu);
	wire_field_bits(out, "flags", mapping.flags);
	print_interface(out, &mapping.downstream);
	if (!mapping.is_old)
		print_code(out, mapping.code, mapping.subcode);
	print_stack(out, &mapping.stack, "protocol");
	return true;
}

static bool print_arrival(struct wire_visitor *out, const struct echo_tlv *tlv)
{
	struct echo_arrival arrival;

	if (!echo_read_arrival(tlv->value, &arrival))
		return false;
	print_interface(out, &arrival.interface);
	print_stack(out, &arrival.stack, "ttl");
	return true;
}

static bool print_responder(struct wire_visitor *out, const struct echo_tlv *tlv)
{
	struct echo_responder responder;

	if (!echo_read_responder(tlv->value, &responder) || !addr_is_set(&responder.address))
		return false;
	wire_field_address(out, responder.on_path ? "egress" : "node", &responder.address);
	return true;
}

/* False if it has printed nothing. */
static bool print_value(struct wire_visitor *out, const struct echo_tlv *tlv)
{
	struct cursor value = cursor_over(tlv->value);

	switch (tlv->type) {
	case ECHO_TLV_FEC_STACK:
		return print_fecs(out, tlv);
	case ECHO_TLV_OLD_MAPPING:
	case ECHO_TLV_MAPPING:
		return print_mapping(out, tlv);
	case ECHO_TLV_ARRIVAL:
		return print_arrival(out, tlv);
	case ECHO_TLV_RESPONDER:
		return print_responder(out, tlv);
	case ECHO_TLV_PAD:
		if (tlv->value.length)
			wire_field_number(out, "action", cursor_u8(&value));
		return true;
	case ECHO_TLV_JITTER:
		if (tlv->value.length != sizeof(uint32_t))
			return false;
		wire_field_number(out, "jitter-ms", cursor_u32(&value));
		return true;
	default:
		return false;
	}
}

static void print_header(struct wire_visitor *out, const struct echo_header *header)
{
	wire_field_number(out, "echo-type", header->type);
	wire_field_bits(out, "flags", header->flags);
	wire_field_number(out, "reply-mode", header->reply_mode);
	print_code(out, header->code, header->subcode);
	wire_field_bits(out, "handle", header->handle);
	wire_field_number(out, "sequence", header->sequence);
}

void echo_print(struct span message, struct wire_visitor *out)
{
	struct echo_message decoded;
	const char *problem = echo_decode(message, &decoded);
	struct cursor tlvs = cursor_over(decoded.tlvs);
	struct echo_tlv tlv;

	if (message.length >= ECHO_HEADER_SIZE)
		print_header(out, &decoded.header);
	if (problem)
		wire_field_problem(out, problem);
	out->begin_list(out, "tlvs");
	while (echo_next_tlv(&tlvs, &tlv)) {
		const char *name = echo_tlv_name(tlv.type);

		out->begin_record(out, name ? name : "TLV");
		wire_field_number(out, "type", tlv.type);
		wire_field_number(out, "length", tlv.value.length);
		if (!print_value(out, &tlv))
			wire_field_bytes(out, "data", tlv.value);
		out->end(out);
	}
	out->end(out);
}

const char *echo_print_title(struct span message)
{
	struct echo_message decoded;

	echo_decode(message, &decoded);
	if (decoded.header.type == ECHO_REQUEST)
		return "Echo request";
	return decoded.header.type == ECHO_REPLY ? "Echo reply" : "Echo message";
}
