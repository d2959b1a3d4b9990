/*
 * Walks a message for a visitor. Unlike the decoder, it goes on past a fault for as long as it can.
 */
#include "header.h"
#include "layout.h"
#include "object.h"

#include "rsvpd/base/text.h"

#define LINE_SIZE 128

static const char *class_name(uint8_t class)
{
	return wire_classes[class].name ? wire_classes[class].name : wire_layout_class_name(class);
}

static void explain_header(struct text *why, enum wire_status status,
			   const struct common_header *header, struct span bytes)
{
	if (status == WIRE_BAD_VERSION)
		text_printf(why, " %u", header->version);
	else if (status == WIRE_BAD_CHECKSUM)
		text_printf(why, ": it should be 0x%04x", wire_correct_checksum(bytes));
	else if (bytes.length < WIRE_HEADER_SIZE)
		text_printf(why, ": %zu bytes are less than a header", bytes.length);
	else
		text_printf(why, ": the header says %u bytes, and there are %zu", header->length,
			    bytes.length);
}

static void explain_objects(struct text *why, enum wire_status status, uint8_t class)
{
	if (status == WIRE_BAD_TYPE)
		return;
	if (class_name(class))
		text_printf(why, ": %s", class_name(class));
	else
		text_printf(why, ": class %u", class);
}

static void print_verdict(struct wire_visitor *out, struct span bytes)
{
	char buffer[LINE_SIZE];
	struct text why = text_over(buffer, sizeof(buffer));
	struct common_header header;
	struct wire_message message;
	enum wire_status in_header = wire_read_header(bytes, &header);
	enum wire_status status = wire_decode(bytes, &message);

	/* A type that we can name but do not implement is held to its objects alone. */
	if (status == WIRE_BAD_TYPE && wire_type_name(header.type))
		status = wire_decode_objects(wire_header_objects(&header), &message);
	if (status == WIRE_OK)
		return;
	text_printf(&why, "%s", wire_status_name(status));
	if (in_header == WIRE_OK)
		explain_objects(&why, status, message.bad_class);
	else
		explain_header(&why, status, &header, bytes);
	wire_field_problem(out, why.data);
}

static void begin_object(struct wire_visitor *out, const struct wire_raw_object *object,
			 const char *name)
{
	char buffer[LINE_SIZE];
	struct text title = text_over(buffer, sizeof(buffer));

	text_printf(&title, "%s %u/%u", name ? name : "object", object->class, object->ctype);
	out->begin_record(out, title.data);
	wire_title_number(out, "class", object->class);
	wire_title_number(out, "ctype", object->ctype);
	if (name)
		wire_title_text(out, "class-name", name);
}

static void print_object(struct wire_visitor *out, const struct wire_raw_object *object,
			 const struct wire_session *session)
{
	const struct object_form *form = object_form_of(object);
	const char *name = class_name(object->class);
	union object_value value;
	enum wire_status status = wire_object_read(object, &value);

	if (object->class == CLASS_S2L_SUB_LSP_FRAG &&
	    !object_is_fragment(object, session, &value)) {
		name = NULL;
		status = WIRE_BAD_TYPE;
	}
	begin_object(out, object, name);
	if (status == WIRE_OK && form->codec->print) {
		form->codec->print(out, form, &value);
	} else if (status != WIRE_OK && status != WIRE_BAD_TYPE) {
		wire_field_bytes(out, "data", object_body(object));
		wire_field_problem(out, wire_status_name(status));
	} else if (!wire_layout_print(out, object)) {
		wire_field_bytes(out, "data", object_body(object));
	}
	out->end(out);
}

static void print_objects(struct wire_visitor *out, struct span objects)
{
	struct wire_session session = { 0 };
	struct wire_raw_object object;
	union object_value value;

	if (wire_object_find(objects, CLASS_SESSION, &value))
		session = value.session;
	out->begin_list(out, "objects");
	while (wire_next_object(&objects, &object))
		print_object(out, &object, &session);
	out->end(out);
}

/* What follows the last whole object. */
static struct span unread_part(struct span objects)
{
	struct wire_raw_object object;

	while (wire_next_object(&objects, &object))
		;
	return objects;
}

void wire_print(struct span message, struct wire_visitor *visitor)
{
	struct common_header header;
	struct span objects, unread;

	wire_read_header(message, &header);
	objects = wire_header_objects(&header);
	unread = unread_part(objects);
	if (wire_type_name(header.type)) {
		wire_title_number(visitor, "type", header.type);
		wire_title_text(visitor, "type-name", wire_type_name(header.type));
	} else {
		wire_field_number(visitor, "type", header.type);
	}
	wire_field_number(visitor, "length", header.length);
	wire_field_number(visitor, "send-ttl", header.send_ttl);
	wire_field_bits(visitor, "flags", header.flags);
	wire_field_bits(visitor, "checksum", header.checksum);
	print_verdict(visitor, message);
	if (unread.length)
		wire_field_bytes(visitor, "unread", unread);
	print_objects(visitor, objects);
}

const char *wire_print_title(struct span message)
{
	struct common_header header;

	wire_read_header(message, &header);
	return wire_type_name(header.type) ? wire_type_name(header.type) : "message";
}
