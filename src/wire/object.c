/* Finding, reading and writing one object of any class, by way of the table. */
#include "object.h"

bool wire_next_object(struct span *objects, struct wire_raw_object *out)
{
	struct cursor header = cursor_over(*objects);
	uint16_t length = cursor_u16(&header);

	if (length < WIRE_OBJECT_HEADER_SIZE || length % WIRE_WORD_SIZE || length > objects->length)
		return false;
	out->class = cursor_u8(&header);
	out->ctype = cursor_u8(&header);
	out->bytes = (struct span){ objects->data, length };
	*objects = span_from(*objects, length);
	return true;
}

enum wire_status wire_object_read(const struct wire_raw_object *object, union object_value *out)
{
	const struct object_form *form = object_form_of(object);
	struct cursor body = cursor_over(object_body(object));

	if (!form)
		return WIRE_BAD_TYPE;
	if (form->grows ? body.rest.length < form->size : body.rest.length != form->size)
		return WIRE_BAD_LENGTH;
	memset(out, 0, sizeof(*out));
	return form->codec->read(&body, form, out);
}

bool wire_object_find(struct span objects, enum wire_class class, union object_value *out)
{
	struct wire_raw_object object;

	while (wire_next_object(&objects, &object))
		if (object.class == class)
			return wire_object_read(&object, out) == WIRE_OK;
	return false;
}

void wire_object_put(struct writer *out, enum wire_class class, enum addr_family family,
		     uint8_t variant, const union object_value *value)
{
	size_t start = out->length;

	for (uint8_t ctype = 0; ctype < wire_classes[class].form_count; ctype++) {
		const struct object_form *form = &wire_classes[class].forms[ctype];

		if (!form->codec || form->family != family || form->variant != variant)
			continue;
		writer_u16(out, 0);
		writer_u8(out, (uint8_t) class);
		writer_u8(out, ctype);
		form->codec->write(out, form, value);
		writer_patch_u16(out, start, (uint16_t)(out->length - start));
		return;
	}
	out->overflow = true;
}

void wire_write_address(struct writer *out, enum addr_family family, const struct addr *address)
{
	struct addr sized = addr_from_bytes(family, address->bytes);

	writer_addr(out, &sized);
}

void wire_write_padding(struct writer *out, size_t length)
{
	for (; length % WIRE_WORD_SIZE; length++)
		writer_u8(out, 0);
}

void wire_write_bytes(struct writer *out, const struct object_form *form UNUSED,
		      const union object_value *value)
{
	writer_bytes(out, value->bytes);
}
