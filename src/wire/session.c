/* The objects that name an LSP: SESSION, SENDER_TEMPLATE, FILTER_SPEC and SESSION_ATTRIBUTE. */
#include "object.h"

#include "rsvpd/base/text.h"

/* A P2MP ID has 32 bits in both families: RFC 4875 section 19.1.2. */
static enum addr_family destination_family(const struct object_form *form)
{
	return form->variant == SESSION_P2MP ? ADDR_IPV4 : form->family;
}

/* RFC 2205 appendix A.1, RFC 3209 section 4.6.1 and RFC 4875 section 19.1. */
static enum wire_status read_session(struct cursor *body, const struct object_form *form,
				     union object_value *out)
{
	struct wire_session *session = &out->session;

	session->kind = form->variant;
	session->destination = cursor_addr(body, destination_family(form));
	if (session->kind == SESSION_IP) {
		session->protocol = cursor_u8(body);
		session->flags = cursor_u8(body);
		session->tunnel_id = cursor_u16(body);
	} else {
		cursor_u16(body); /* reserved */
		session->tunnel_id = cursor_u16(body);
		session->extended_id = cursor_addr(body, form->family);
	}
	return WIRE_OK;
}

static void write_session(struct writer *out, const struct object_form *form,
			  const union object_value *value)
{
	const struct wire_session *session = &value->session;

	wire_write_address(out, destination_family(form), &session->destination);
	if (session->kind == SESSION_IP) {
		writer_u8(out, session->protocol);
		writer_u8(out, session->flags);
		writer_u16(out, session->tunnel_id);
	} else {
		writer_u32(out, session->tunnel_id);
		wire_write_address(out, form->family, &session->extended_id);
	}
}

static void print_session(struct wire_visitor *out, const struct object_form *form UNUSED,
			  const union object_value *value)
{
	const struct wire_session *session = &value->session;

	if (session->kind == SESSION_P2MP)
		wire_field_number(out, "p2mp-id", addr_to_ipv4(&session->destination));
	else
		wire_field_address(out, "destination", &session->destination);
	if (session->kind == SESSION_IP) {
		wire_field_number(out, "protocol", session->protocol);
		wire_field_bits(out, "flags", session->flags);
		wire_field_number(out, "port", session->tunnel_id);
	} else {
		wire_field_number(out, "tunnel-id", session->tunnel_id);
		wire_field_address(out, "extended-tunnel-id", &session->extended_id);
	}
}

const struct object_codec wire_session_codec = { read_session, write_session, print_session };

void wire_put_session(struct writer *out, const struct wire_session *session)
{
	bool by_extended_id = session->kind == SESSION_P2MP && addr_is_set(&session->extended_id);
	const struct addr *address = by_extended_id ? &session->extended_id : &session->destination;

	wire_object_put(out, CLASS_SESSION, address->family, session->kind,
			&(union object_value){ .session = *session });
}

/* RFC 2205 appendix A.9, RFC 3209 section 4.6.2 and RFC 4875 section 19.2. */
static enum wire_status read_sender(struct cursor *body, const struct object_form *form,
				    union object_value *out)
{
	struct wire_sender *sender = &out->sender;

	sender->kind = form->variant;
	sender->address = cursor_addr(body, form->family);
	cursor_u16(body); /* reserved */
	sender->lsp_id = cursor_u16(body);
	if (sender->kind == SESSION_P2MP) {
		sender->subgroup.originator = cursor_addr(body, form->family);
		cursor_u16(body); /* reserved */
		sender->subgroup.id = cursor_u16(body);
	}
	return WIRE_OK;
}

static void write_sender(struct writer *out, const struct object_form *form,
			 const union object_value *value)
{
	const struct wire_sender *sender = &value->sender;

	writer_addr(out, &sender->address);
	writer_u32(out, sender->lsp_id);
	if (sender->kind == SESSION_P2MP) {
		wire_write_address(out, form->family, &sender->subgroup.originator);
		writer_u32(out, sender->subgroup.id);
	}
}

static void print_sender(struct wire_visitor *out, const struct object_form *form UNUSED,
			 const union object_value *value)
{
	const struct wire_sender *sender = &value->sender;

	wire_field_address(out, "address", &sender->address);
	wire_field_number(out, sender->kind == SESSION_IP ? "port" : "lsp-id", sender->lsp_id);
	if (sender->kind == SESSION_P2MP) {
		wire_field_address(out, "sub-group-originator", &sender->subgroup.originator);
		wire_field_number(out, "sub-group-id", sender->subgroup.id);
	}
}

const struct object_codec wire_sender_codec = { read_sender, write_sender, print_sender };

void wire_put_sender(struct writer *out, enum wire_class class, const struct wire_sender *sender)
{
	wire_object_put(out, class, sender->address.family, sender->kind,
			&(union object_value){ .sender = *sender });
}

/* RFC 3209 section 4.7. */
static enum wire_status read_attribute(struct cursor *body, const struct object_form *form,
				       union object_value *out)
{
	struct wire_session_attribute *attribute = &out->attribute;

	attribute->has_affinities = form->variant == VARIANT_AFFINITIES;
	if (attribute->has_affinities) {
		attribute->exclude_any = cursor_u32(body);
		attribute->include_any = cursor_u32(body);
		attribute->include_all = cursor_u32(body);
	}
	attribute->setup_priority = cursor_u8(body);
	attribute->hold_priority = cursor_u8(body);
	attribute->flags = cursor_u8(body);
	attribute->name = cursor_take(body, cursor_u8(body));
	attribute->padding = body->rest;
	if (body->overrun)
		return WIRE_BAD_LENGTH;
	if (MAX(attribute->setup_priority, attribute->hold_priority) > WIRE_LOWEST_PRIORITY)
		return WIRE_BAD_VALUE;
	return WIRE_OK;
}

static void write_attribute(struct writer *out, const struct object_form *form UNUSED,
			    const union object_value *value)
{
	const struct wire_session_attribute *attribute = &value->attribute;
	struct span name = { attribute->name.data, MIN(attribute->name.length, UINT8_MAX) };

	if (attribute->has_affinities) {
		writer_u32(out, attribute->exclude_any);
		writer_u32(out, attribute->include_any);
		writer_u32(out, attribute->include_all);
	}
	writer_u8(out, attribute->setup_priority);
	writer_u8(out, attribute->hold_priority);
	writer_u8(out, attribute->flags);
	writer_u8(out, (uint8_t)name.length);
	writer_bytes(out, name);
	writer_bytes(out, attribute->padding);
	wire_write_padding(out, name.length + attribute->padding.length);
}

static void print_attribute(struct wire_visitor *out, const struct object_form *form UNUSED,
			    const union object_value *value)
{
	const struct wire_session_attribute *attribute = &value->attribute;
	char buffer[UINT8_MAX * sizeof("\\xNN")];
	struct text name = text_over(buffer, sizeof(buffer));

	text_escape(&name, attribute->name);
	wire_field_text(out, "name", name.data);
	wire_field_number(out, "setup-priority", attribute->setup_priority);
	wire_field_number(out, "hold-priority", attribute->hold_priority);
	wire_field_bits(out, "flags", attribute->flags);
	if (attribute->has_affinities) {
		wire_field_bits(out, "exclude-any", attribute->exclude_any);
		wire_field_bits(out, "include-any", attribute->include_any);
		wire_field_bits(out, "include-all", attribute->include_all);
	}
}

const struct object_codec wire_session_attribute_codec = { read_attribute, write_attribute,
							   print_attribute };

void wire_put_session_attribute(struct writer *out, const struct wire_session_attribute *attribute)
{
	wire_object_put(out, CLASS_SESSION_ATTRIBUTE, ADDR_NONE,
			attribute->has_affinities ? VARIANT_AFFINITIES : 0,
			&(union object_value){ .attribute = *attribute });
}
