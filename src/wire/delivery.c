/* The objects that concern two neighbours and no LSP: RFC 2961, RFC 2747 and RFC 3473 section 9. */
#include "rsvpd/wire/delivery.h"

#include "object.h"

#define EPOCH_SIZE 3

static enum wire_status read_message_id(struct cursor *body, const struct object_form *form,
					union object_value *out)
{
	struct wire_message_id *id = &out->message_id;

	id->flags = cursor_u8(body);
	id->epoch = cursor_number(body, EPOCH_SIZE);
	id->id = cursor_u32(body);
	id->nack = form->variant == VARIANT_NACK;
	return WIRE_OK;
}

static void write_message_id(struct writer *out, const struct object_form *form UNUSED,
			     const union object_value *value)
{
	writer_u32(out,
		   (uint32_t)value->message_id.flags << 8 * EPOCH_SIZE | value->message_id.epoch);
	writer_u32(out, value->message_id.id);
}

const struct object_codec wire_message_id_codec = { read_message_id, write_message_id, NULL };

void wire_put_message_id(struct writer *out, enum wire_class class,
			 const struct wire_message_id *id)
{
	wire_object_put(out, class, ADDR_NONE, id->nack ? VARIANT_NACK : 0,
			&(union object_value){ .message_id = *id });
}

bool wire_read_ack(const struct wire_raw_object *object, struct wire_message_id *out)
{
	union object_value value;

	if (object->class != CLASS_MESSAGE_ID_ACK || wire_object_read(object, &value) != WIRE_OK)
		return false;
	*out = value.message_id;
	return true;
}

bool wire_read_id_list(const struct wire_raw_object *object, uint32_t *epoch, struct cursor *ids)
{
	const struct object_form *form = object_form_of(object);

	/* The lists that have addresses are for multicast sessions: RFC 2961 section 5.1. */
	if (object->class != CLASS_MESSAGE_ID_LIST || !form || form->family != ADDR_NONE)
		return false;
	*ids = cursor_over(object_body(object));
	*epoch = cursor_u32(ids) & EPOCH_MAX;
	return true;
}

void wire_put_id_list(struct writer *out, uint32_t epoch, struct span ids)
{
	size_t start = out->length;
	const uint8_t head[] = { 0, (uint8_t)(epoch >> 16), (uint8_t)(epoch >> 8), (uint8_t)epoch };

	wire_object_put(out, CLASS_MESSAGE_ID_LIST, ADDR_NONE, 0,
			&(union object_value){ .bytes = { head, sizeof(head) } });
	writer_bytes(out, ids);
	writer_patch_u16(out, start, (uint16_t)(out->length - start));
}

static enum wire_status read_restart(struct cursor *body, const struct object_form *form UNUSED,
				     union object_value *out)
{
	out->restart.restart_ms = cursor_u32(body);
	out->restart.recovery_ms = cursor_u32(body);
	return WIRE_OK;
}

static void write_restart(struct writer *out, const struct object_form *form UNUSED,
			  const union object_value *value)
{
	writer_u32(out, value->restart.restart_ms);
	writer_u32(out, value->restart.recovery_ms);
}

const struct object_codec wire_restart_codec = { read_restart, write_restart, NULL };

void wire_put_restart(struct writer *out, const struct wire_restart *restart)
{
	wire_object_put(out, CLASS_RESTART_CAP, ADDR_NONE, 0,
			&(union object_value){ .restart = *restart });
}

static uint64_t take_u64(struct cursor *body)
{
	uint64_t high = cursor_u32(body);

	return high << 32 | cursor_u32(body);
}

static void append_u64(struct writer *out, uint64_t value)
{
	writer_u32(out, (uint32_t)(value >> 32));
	writer_u32(out, (uint32_t)value);
}

/* INTEGRITY and CHALLENGE begin alike: RFC 2747 sections 2.1 and 4.3. */
static enum wire_status read_integrity(struct cursor *body, const struct object_form *form UNUSED,
				       union object_value *out)
{
	uint64_t head = take_u64(body);

	out->integrity.flags = (uint8_t)(head >> 56);
	out->integrity.key_id = head & KEY_ID_MAX;
	out->integrity.number = take_u64(body);
	out->integrity.digest = body->rest;
	return WIRE_OK;
}

static void write_integrity(struct writer *out, const struct object_form *form UNUSED,
			    const union object_value *value)
{
	append_u64(out, (uint64_t)value->integrity.flags << 56 | value->integrity.key_id);
	append_u64(out, value->integrity.number);
	writer_bytes(out, value->integrity.digest);
}

const struct object_codec wire_integrity_codec = { read_integrity, write_integrity, NULL };

void wire_put_integrity(struct writer *out, enum wire_class class,
			const struct wire_integrity *integrity)
{
	wire_object_put(out, class, ADDR_NONE, 0, &(union object_value){ .integrity = *integrity });
}
