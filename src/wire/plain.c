/* The objects of a word or two, and those whose contents mean nothing to a label switch. */
#include "object.h"
#include "rsvpd/wire/gmpls.h"

static void write_number(struct writer *out, const struct object_form *form UNUSED,
			 const union object_value *value)
{
	writer_u32(out, value->number);
}

static void put_number(struct writer *out, enum wire_class class, uint32_t number)
{
	wire_object_put(out, class, ADDR_NONE, 0, &(union object_value){ .number = number });
}

/* RFC 2205 appendix A.4. */
static enum wire_status read_time_values(struct cursor *body, const struct object_form *form UNUSED,
					 union object_value *out)
{
	out->number = cursor_u32(body);
	return out->number ? WIRE_OK : WIRE_BAD_VALUE;
}

static void print_time_values(struct wire_visitor *out, const struct object_form *form UNUSED,
			      const union object_value *value)
{
	wire_field_number(out, "refresh-ms", value->number);
}

const struct object_codec wire_time_values_codec = { read_time_values, write_number,
						     print_time_values };

void wire_put_time_values(struct writer *out, uint32_t refresh_ms)
{
	put_number(out, CLASS_TIME_VALUES, refresh_ms);
}

/* RFC 2205 appendix A.7. */
static enum wire_status read_style(struct cursor *body, const struct object_form *form UNUSED,
				   union object_value *out)
{
	out->number = cursor_u32(body) & STYLE_OPTIONS;
	return WIRE_OK;
}

static void print_style(struct wire_visitor *out, const struct object_form *form UNUSED,
			const union object_value *value)
{
	static const char *const names[STYLE_OPTIONS + 1] = {
		[STYLE_FF] = "FF", [STYLE_WF] = "WF", [STYLE_SE] = "SE"
	};

	wire_field_text(out, "style", names[value->number] ? names[value->number] : "unknown");
	wire_field_bits(out, "options", value->number);
}

const struct object_codec wire_style_codec = { read_style, write_number, print_style };

void wire_put_style(struct writer *out, uint32_t style)
{
	put_number(out, CLASS_STYLE, style);
}

/* RFC 3209 section 4.1. A label of more than 20 bits is answered with an error, so it is read. */
static enum wire_status read_label(struct cursor *body, const struct object_form *form UNUSED,
				   union object_value *out)
{
	out->number = cursor_u32(body);
	if (!cursor_at_end(body))
		out->number = LABEL_UNREADABLE;
	return WIRE_OK;
}

static void print_label(struct wire_visitor *out, const struct object_form *form UNUSED,
			const union object_value *value)
{
	wire_field_number(out, "label", value->number);
}

const struct object_codec wire_label_codec = { read_label, write_number, print_label };

void wire_put_label(struct writer *out, uint32_t label)
{
	put_number(out, CLASS_LABEL, label);
}

void wire_put_label_as(struct writer *out, enum wire_class class, bool generalized, uint32_t label)
{
	wire_object_put(out, class, ADDR_NONE, generalized ? VARIANT_GENERALIZED : 0,
			&(union object_value){ .number = label });
}

/* One word, read like a label. */
const struct object_codec wire_flags_codec = { read_label, write_number, NULL };

void wire_put_flags(struct writer *out, enum wire_class class, uint32_t flags)
{
	put_number(out, class, flags);
}

static bool has_range(const struct wire_label_request *request)
{
	return request->ctype == LABEL_REQUEST_ATM || request->ctype == LABEL_REQUEST_FRAME_RELAY;
}

/* RFC 3209 section 4.2 and RFC 3473 section 2.1. */
static enum wire_status read_label_request(struct cursor *body, const struct object_form *form,
					   union object_value *out)
{
	struct wire_label_request *request = &out->label_request;

	request->ctype = form->variant;
	if (request->ctype == LABEL_REQUEST_GENERALIZED) {
		request->encoding = cursor_u8(body);
		request->switching_type = cursor_u8(body);
	} else {
		cursor_u16(body); /* reserved */
	}
	request->l3pid = cursor_u16(body);
	if (has_range(request)) {
		request->range_min = cursor_u32(body);
		request->range_max = cursor_u32(body);
	}
	return WIRE_OK;
}

static void write_label_request(struct writer *out, const struct object_form *form UNUSED,
				const union object_value *value)
{
	const struct wire_label_request *request = &value->label_request;

	writer_u8(out, request->encoding);
	writer_u8(out, request->switching_type);
	writer_u16(out, request->l3pid);
	if (has_range(request)) {
		writer_u32(out, request->range_min);
		writer_u32(out, request->range_max);
	}
}

static void print_label_request(struct wire_visitor *out, const struct object_form *form UNUSED,
				const union object_value *value)
{
	const struct wire_label_request *request = &value->label_request;

	if (request->ctype == LABEL_REQUEST_GENERALIZED) {
		wire_field_number(out, "encoding", request->encoding);
		wire_field_number(out, "switching-type", request->switching_type);
	}
	wire_field_bits(out, request->ctype == LABEL_REQUEST_GENERALIZED ? "gpid" : "l3pid",
			request->l3pid);
	if (has_range(request)) {
		wire_field_bits(out, "range-min", request->range_min);
		wire_field_bits(out, "range-max", request->range_max);
	}
}

const struct object_codec wire_label_request_codec = { read_label_request, write_label_request,
						       print_label_request };

void wire_put_label_request(struct writer *out, const struct wire_label_request *request)
{
	wire_object_put(out, CLASS_LABEL_REQUEST, ADDR_NONE, request->ctype,
			&(union object_value){ .label_request = *request });
}

/* RFC 2205 appendix A.14 and RFC 4875 section 19.3. */
static enum wire_status read_address(struct cursor *body, const struct object_form *form,
				     union object_value *out)
{
	out->address = cursor_addr(body, form->family);
	return WIRE_OK;
}

static void write_address(struct writer *out, const struct object_form *form UNUSED,
			  const union object_value *value)
{
	writer_addr(out, &value->address);
}

static void print_address(struct wire_visitor *out, const struct object_form *form UNUSED,
			  const union object_value *value)
{
	wire_field_address(out, "address", &value->address);
}

const struct object_codec wire_address_codec = { read_address, write_address, print_address };

void wire_put_address(struct writer *out, enum wire_class class, const struct addr *address)
{
	wire_object_put(out, class, address->family, 0,
			&(union object_value){ .address = *address });
}

/* RFC 3209 section 5.2. */
static enum wire_status read_hello(struct cursor *body, const struct object_form *form,
				   union object_value *out)
{
	out->hello.ack = form->variant == VARIANT_ACK;
	out->hello.source_instance = cursor_u32(body);
	out->hello.destination_instance = cursor_u32(body);
	return WIRE_OK;
}

static void write_hello(struct writer *out, const struct object_form *form UNUSED,
			const union object_value *value)
{
	writer_u32(out, value->hello.source_instance);
	writer_u32(out, value->hello.destination_instance);
}

static void print_hello(struct wire_visitor *out, const struct object_form *form UNUSED,
			const union object_value *value)
{
	wire_field_boolean(out, "ack", value->hello.ack);
	wire_field_bits(out, "source-instance", value->hello.source_instance);
	wire_field_bits(out, "destination-instance", value->hello.destination_instance);
}

const struct object_codec wire_hello_codec = { read_hello, write_hello, print_hello };

void wire_put_hello(struct writer *out, const struct wire_hello *hello)
{
	wire_object_put(out, CLASS_HELLO, ADDR_NONE, hello->ack ? VARIANT_ACK : 0,
			&(union object_value){ .hello = *hello });
}

/* RFC 8149 section 5.3. */
static enum wire_status read_fragment(struct cursor *body, const struct object_form *form UNUSED,
				      union object_value *out)
{
	struct wire_fragment *fragment = &out->fragment;

	fragment->id = cursor_u16(body);
	fragment->total = cursor_u8(body);
	fragment->number = cursor_u8(body);
	if (!fragment->id || !fragment->number || fragment->number > fragment->total)
		return WIRE_BAD_VALUE;
	return WIRE_OK;
}

static void write_fragment(struct writer *out, const struct object_form *form UNUSED,
			   const union object_value *value)
{
	writer_u16(out, value->fragment.id);
	writer_u8(out, value->fragment.total);
	writer_u8(out, value->fragment.number);
}

static void print_fragment(struct wire_visitor *out, const struct object_form *form UNUSED,
			   const union object_value *value)
{
	wire_field_number(out, "id", value->fragment.id);
	wire_field_number(out, "total", value->fragment.total);
	wire_field_number(out, "number", value->fragment.number);
}

const struct object_codec wire_fragment_codec = { read_fragment, write_fragment, print_fragment };

void wire_put_fragment(struct writer *out, const struct wire_fragment *fragment)
{
	wire_object_put(out, CLASS_S2L_SUB_LSP_FRAG, ADDR_NONE, 0,
			&(union object_value){ .fragment = *fragment });
}

/* RFC 2205 appendix A.6. */
static enum wire_status read_scope(struct cursor *body, const struct object_form *form,
				   union object_value *out)
{
	out->bytes = body->rest;
	while (body->rest.length)
		cursor_addr(body, form->family);
	return body->overrun ? WIRE_BAD_LENGTH : WIRE_OK;
}

static void print_scope(struct wire_visitor *out, const struct object_form *form,
			const union object_value *value)
{
	struct cursor senders = cursor_over(value->bytes);

	out->begin_list(out, "senders");
	while (senders.rest.length) {
		struct addr address = cursor_addr(&senders, form->family);

		out->begin_record(out, "");
		wire_field_address(out, "address", &address);
		out->end(out);
	}
	out->end(out);
}

const struct object_codec wire_scope_codec = { read_scope, wire_write_bytes, print_scope };

static enum wire_status read_opaque(struct cursor *body, const struct object_form *form UNUSED,
				    union object_value *out)
{
	out->bytes = body->rest;
	return WIRE_OK;
}

const struct object_codec wire_opaque_codec = { read_opaque, wire_write_bytes, NULL };
