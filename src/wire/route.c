/* Explicit and recorded routes, and their subobjects: RFC 3209 sections 4.3.3 and 4.4.1. */
#include "rsvpd/wire/route.h"

#include "object.h"

#define LOOSE_BIT 0x80
#define SUBOBJECT_HEADER_SIZE 2

enum subobject_type {
	SUBOBJECT_IPV4 = 1,
	SUBOBJECT_IPV6 = 2,
	SUBOBJECT_LABEL = 3,
	SUBOBJECT_UNNUMBERED = 4,
	SUBOBJECT_AS = 32,
};

/* The two kinds of unnumbered link share a type, and only RFC 3477's has a body this long. */
#define UNNUMBERED_BODY_SIZE 10

/* The length of the first subobject; 0 if there is none, or if its length is impossible. */
static size_t first_length(struct span route)
{
	size_t length = route.length >= SUBOBJECT_HEADER_SIZE ? route.data[1] : 0;

	return length % WIRE_WORD_SIZE || length > route.length ? 0 : length;
}

bool route_is_well_formed(struct span route)
{
	for (size_t length; (length = first_length(route));)
		route = span_from(route, length);
	return !route.length;
}

/* Where a recorded route has flags, an explicit one has a reserved byte. */
static uint8_t flags_in(enum route_form form, uint8_t flags)
{
	return form == ROUTE_RECORDED ? flags : 0;
}

static bool read_prefix(struct cursor *body, enum route_form form, enum addr_family family,
			struct route_hop *hop)
{
	hop->kind = HOP_PREFIX;
	hop->prefix.addr = cursor_addr(body, family);
	hop->prefix.length = cursor_u8(body);
	hop->flags = flags_in(form, cursor_u8(body));
	return hop->prefix.length <= prefix_of_host(&hop->prefix.addr).length;
}

/* RFC 3477 sections 4 and 5. */
static bool read_unnumbered(struct cursor *body, enum route_form form, struct route_hop *hop)
{
	struct addr router;

	hop->kind = HOP_UNNUMBERED;
	hop->flags = flags_in(form, cursor_u8(body));
	cursor_u8(body); /* reserved */
	router = cursor_addr(body, ADDR_IPV4);
	hop->prefix = prefix_of_host(&router);
	hop->id = cursor_u32(body);
	return true;
}

/* draft-kompella-mpls-unnum-01 sections 5 and 6. It must be strict. */
static bool read_unnumbered_draft(struct cursor *body, enum route_form form, struct route_hop *hop)
{
	hop->kind = HOP_UNNUMBERED_DRAFT;
	if (form == ROUTE_RECORDED) {
		hop->flags = cursor_u8(body);
		cursor_u8(body); /* reserved, as are the next two */
		cursor_u16(body);
	}
	hop->id = cursor_u16(body);
	return !hop->loose;
}

/* False for a type that is not known, and for impossible contents. */
static bool read_body(struct cursor *body, enum route_form form, uint8_t type,
		      struct route_hop *hop)
{
	switch (type) {
	case SUBOBJECT_IPV4:
		return read_prefix(body, form, ADDR_IPV4, hop);
	case SUBOBJECT_IPV6:
		return read_prefix(body, form, ADDR_IPV6, hop);
	case SUBOBJECT_LABEL:
		hop->kind = HOP_LABEL;
		hop->flags = cursor_u8(body);
		hop->label_ctype = cursor_u8(body);
		hop->id = cursor_u32(body);
		return true;
	case SUBOBJECT_UNNUMBERED:
		return body->rest.length == UNNUMBERED_BODY_SIZE
			       ? read_unnumbered(body, form, hop)
			       : read_unnumbered_draft(body, form, hop);
	case SUBOBJECT_AS:
		hop->kind = HOP_AS;
		hop->id = cursor_u16(body);
		return form == ROUTE_EXPLICIT;
	default:
		return false;
	}
}

static uint8_t type_of(struct span subobject, enum route_form form)
{
	return form == ROUTE_EXPLICIT ? subobject.data[0] & (uint8_t)~LOOSE_BIT : subobject.data[0];
}

bool route_next(struct span *route, enum route_form form, struct route_hop *out)
{
	struct span raw = { route->data, first_length(*route) };
	struct cursor body = cursor_over(span_from(raw, SUBOBJECT_HEADER_SIZE));
	bool loose;

	if (!raw.length)
		return false;
	loose = form == ROUTE_EXPLICIT && raw.data[0] & LOOSE_BIT;
	*out = (struct route_hop){ .loose = loose, .raw = raw };
	if (!read_body(&body, form, type_of(raw, form), out) || !cursor_at_end(&body))
		*out = (struct route_hop){ .kind = HOP_OTHER, .loose = loose, .raw = raw };
	*route = span_from(*route, raw.length);
	return true;
}

/* Gives the type that goes with the body. */
static enum subobject_type write_body(struct writer *out, enum route_form form,
				      const struct route_hop *hop)
{
	switch (hop->kind) {
	case HOP_PREFIX:
		writer_addr(out, &hop->prefix.addr);
		writer_u8(out, hop->prefix.length);
		writer_u8(out, flags_in(form, hop->flags));
		return hop->prefix.addr.family == ADDR_IPV6 ? SUBOBJECT_IPV6 : SUBOBJECT_IPV4;
	case HOP_LABEL:
		writer_u8(out, hop->flags);
		writer_u8(out, hop->label_ctype);
		writer_u32(out, hop->id);
		return SUBOBJECT_LABEL;
	case HOP_UNNUMBERED:
		writer_u8(out, flags_in(form, hop->flags));
		writer_u8(out, 0);
		wire_write_address(out, ADDR_IPV4, &hop->prefix.addr);
		writer_u32(out, hop->id);
		return SUBOBJECT_UNNUMBERED;
	case HOP_UNNUMBERED_DRAFT:
		if (form == ROUTE_RECORDED) {
			writer_u8(out, hop->flags);
			writer_u8(out, 0);
			writer_u16(out, 0);
		}
		writer_u16(out, (uint16_t)hop->id);
		return SUBOBJECT_UNNUMBERED;
	default:
		writer_u16(out, (uint16_t)hop->id);
		return SUBOBJECT_AS;
	}
}

void route_put(struct writer *out, enum route_form form, const struct route_hop *hop)
{
	size_t start = out->length;
	unsigned type;

	if (hop->kind == HOP_OTHER) {
		writer_bytes(out, hop->raw);
		return;
	}
	writer_u16(out, 0);
	type = write_body(out, form, hop);
	if (form == ROUTE_EXPLICIT && hop->loose)
		type |= LOOSE_BIT;
	writer_patch_u16(out, start, (uint16_t)(type << 8 | (out->length - start)));
}

void route_hop_format(struct text *out, const struct route_hop *hop)
{
	const struct prefix *prefix = &hop->prefix;

	switch (hop->kind) {
	case HOP_PREFIX:
		text_printf(out, "%s",
			    prefix_is_host(prefix) ? ADDR_TEXT(&prefix->addr)
						   : PREFIX_TEXT(prefix));
		break;
	case HOP_AS:
		text_printf(out, "AS%u", hop->id);
		break;
	case HOP_LABEL:
		text_printf(out, "label %u", hop->id);
		break;
	case HOP_UNNUMBERED:
		text_printf(out, "%s#%u", ADDR_TEXT(&prefix->addr), hop->id);
		break;
	case HOP_UNNUMBERED_DRAFT:
		text_printf(out, "#%u", hop->id);
		break;
	case HOP_OTHER:
		text_printf(out, "subobject %u",
			    type_of(hop->raw, hop->loose ? ROUTE_EXPLICIT : ROUTE_RECORDED));
		break;
	}
	if (hop->loose)
		text_printf(out, " loose");
}

static enum wire_status read_route(struct cursor *body, const struct object_form *form UNUSED,
				   union object_value *out)
{
	out->bytes = body->rest;
	return route_is_well_formed(out->bytes) ? WIRE_OK : WIRE_BAD_LENGTH;
}

static void print_hop_body(struct wire_visitor *out, const struct route_hop *hop)
{
	switch (hop->kind) {
	case HOP_PREFIX:
		wire_title_text(out, "address", ADDR_TEXT(&hop->prefix.addr));
		wire_title_number(out, "prefix-length", hop->prefix.length);
		break;
	case HOP_AS:
		wire_title_number(out, "as", hop->id);
		break;
	case HOP_LABEL:
		wire_title_number(out, "label", hop->id);
		wire_field_number(out, "label-ctype", hop->label_ctype);
		break;
	case HOP_UNNUMBERED:
		wire_title_text(out, "router-id", ADDR_TEXT(&hop->prefix.addr));
		wire_title_number(out, "interface-id", hop->id);
		break;
	case HOP_UNNUMBERED_DRAFT:
		wire_title_number(out, "interface-id", hop->id);
		break;
	case HOP_OTHER:
		wire_field_bytes(out, "data", span_from(hop->raw, SUBOBJECT_HEADER_SIZE));
		break;
	}
}

static void print_hop(struct wire_visitor *out, enum route_form form, const struct route_hop *hop)
{
	char buffer[sizeof(struct addr_text) + sizeof(" loose")];
	struct text title = text_over(buffer, sizeof(buffer));

	route_hop_format(&title, hop);
	out->begin_record(out, title.data);
	wire_title_number(out, "type", type_of(hop->raw, form));
	print_hop_body(out, hop);
	if (form == ROUTE_EXPLICIT)
		out->field(out, &(struct wire_field){ "loose", WIRE_FIELD_BOOLEAN, true,
						      .number = hop->loose });
	if (hop->kind == HOP_LABEL || (form == ROUTE_RECORDED && hop->kind != HOP_OTHER))
		wire_field_bits(out, "flags", hop->flags);
	out->end(out);
}

static void print_route(struct wire_visitor *out, const struct object_form *form,
			const union object_value *value)
{
	struct span route = value->bytes;
	struct route_hop hop;

	out->begin_list(out, "subobjects");
	while (route_next(&route, form->variant, &hop))
		print_hop(out, form->variant, &hop);
	out->end(out);
}

const struct object_codec wire_route_codec = { read_route, wire_write_bytes, print_route };

void wire_put_route(struct writer *out, enum wire_class class, struct span subobjects)
{
	bool recorded = class == CLASS_RECORD_ROUTE || class == CLASS_SECONDARY_RECORD_ROUTE;

	if (subobjects.length)
		wire_object_put(out, class, ADDR_NONE, recorded ? ROUTE_RECORDED : ROUTE_EXPLICIT,
				&(union object_value){ .bytes = subobjects });
}
