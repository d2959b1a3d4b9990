/* Messages, objects and TLVs as containers: RFC 5440 sections 6.1, 7.1 and 7.2. */
#include "codec/object.h"

#define VERSION_SHIFT 5
#define TYPE_SHIFT 4
#define P_FLAG 0x02
#define WORD_SIZE 4
#define LENGTH_OFFSET 2 /* in all three headers */

bool pcep_next_object(struct span *objects, struct pcep_object *out)
{
	struct cursor cursor = cursor_over(*objects);
	uint8_t class = cursor_u8(&cursor), bits = cursor_u8(&cursor);
	size_t length = cursor_u16(&cursor);

	if (length < PCEP_HEADER_SIZE || length % WORD_SIZE || length > objects->length)
		return false;
	*out = (struct pcep_object){ .class = class,
				     .type = bits >> TYPE_SHIFT,
				     .process = bits & P_FLAG,
				     .body = cursor_take(&cursor, length - PCEP_HEADER_SIZE) };
	*objects = cursor.rest;
	return true;
}

enum pcep_framing pcep_next_message(struct span *stream, struct pcep_message *out)
{
	struct cursor cursor = cursor_over(*stream);
	uint8_t version = cursor_u8(&cursor) >> VERSION_SHIFT, type = cursor_u8(&cursor);
	size_t length = cursor_u16(&cursor);
	struct pcep_object object;
	struct span rest;

	if (cursor.overrun)
		return PCEP_INCOMPLETE;
	if (version != PCEP_VERSION)
		return PCEP_BAD_VERSION;
	if (length < PCEP_HEADER_SIZE || length % WORD_SIZE)
		return PCEP_BAD_LENGTH;
	if (length > stream->length)
		return PCEP_INCOMPLETE;
	*out = (struct pcep_message){ type, cursor_take(&cursor, length - PCEP_HEADER_SIZE) };
	for (rest = out->objects; pcep_next_object(&rest, &object);)
		continue;
	if (rest.length)
		return PCEP_BAD_LENGTH;
	*stream = cursor.rest;
	return PCEP_FRAMED;
}

bool pcep_next_group(struct span *objects, struct span *group)
{
	struct span rest = *objects;
	struct pcep_object object;
	bool has_rp = false;

	*group = *objects;
	while (pcep_next_object(&rest, &object) && !(has_rp && object.class == PCEP_CLASS_RP)) {
		has_rp |= object.class == PCEP_CLASS_RP;
		*objects = rest;
	}
	group->length -= objects->length;
	return group->length;
}

void pcep_begin_message(struct writer *out, enum pcep_message_type type)
{
	writer_rewind(out, 0);
	writer_u8(out, PCEP_VERSION << VERSION_SHIFT);
	writer_u8(out, (uint8_t)type);
	writer_u16(out, 0);
}

bool pcep_finish_message(struct writer *out)
{
	writer_patch_u16(out, LENGTH_OFFSET, (uint16_t)out->length);
	return !out->overflow && out->length <= PCEP_MESSAGE_MAX;
}

size_t pcep_begin_object(struct writer *out, enum pcep_class class, enum pcep_object_type type,
			 bool process)
{
	size_t start = out->length;

	writer_u8(out, (uint8_t) class);
	writer_u8(out, (uint8_t)(type << TYPE_SHIFT | (process ? P_FLAG : 0)));
	writer_u16(out, 0);
	return start;
}

void pcep_end_object(struct writer *out, size_t start)
{
	writer_patch_u16(out, start + LENGTH_OFFSET, (uint16_t)(out->length - start));
}

void pcep_put_object(struct writer *out, enum pcep_class class, bool process, struct span body)
{
	size_t start = pcep_begin_object(out, class, PCEP_TYPE_PLAIN, process);

	writer_bytes(out, body);
	pcep_end_object(out, start);
}

size_t pcep_begin_tlv(struct writer *out, enum pcep_tlv_type type)
{
	size_t start = out->length;

	writer_u16(out, (uint16_t)type);
	writer_u16(out, 0);
	return start;
}

/* All of ours are whole words, so none needs padding. */
void pcep_end_tlv(struct writer *out, size_t start)
{
	writer_patch_u16(out, start + LENGTH_OFFSET,
			 (uint16_t)(out->length - start - PCEP_HEADER_SIZE));
}

void pcep_put_number_tlv(struct writer *out, enum pcep_tlv_type type, uint32_t value)
{
	size_t start = pcep_begin_tlv(out, type);

	writer_u32(out, value);
	pcep_end_tlv(out, start);
}

bool pcep_next_tlv(struct cursor *tlvs, uint16_t *type, struct cursor *value)
{
	size_t length;

	if (!tlvs->rest.length)
		return false;
	*type = cursor_u16(tlvs);
	length = cursor_u16(tlvs);
	*value = cursor_over(cursor_take(tlvs, length));
	cursor_take(tlvs, -length % WORD_SIZE);
	return !tlvs->overrun;
}

bool pcep_find_number_tlv(struct cursor *tlvs, enum pcep_tlv_type type, uint32_t *value)
{
	struct cursor body;
	uint16_t found_type;
	bool found = false;

	while (pcep_next_tlv(tlvs, &found_type, &body)) {
		if (!found && found_type == type && body.rest.length == sizeof(*value)) {
			*value = cursor_u32(&body);
			found = true;
		}
	}
	return found;
}

enum addr_family pcep_family_of(const struct pcep_object *object)
{
	if (object->type == PCEP_TYPE_IPV4)
		return ADDR_IPV4;
	return object->type == PCEP_TYPE_IPV6 ? ADDR_IPV6 : ADDR_NONE;
}

enum pcep_object_type pcep_type_of(const struct addr *address)
{
	return address->family == ADDR_IPV6 ? PCEP_TYPE_IPV6 : PCEP_TYPE_IPV4;
}

struct addr pcep_cursor_last_addr(struct cursor *value)
{
	if (!value->rest.length)
		return (struct addr){ 0 };
	return cursor_addr(value, value->rest.length == WORD_SIZE ? ADDR_IPV4 : ADDR_IPV6);
}

uint64_t pcep_cursor_u64(struct cursor *cursor)
{
	uint64_t high = cursor_u32(cursor);

	return high << 32 | cursor_u32(cursor);
}

void pcep_writer_u64(struct writer *out, uint64_t value)
{
	writer_u32(out, (uint32_t)(value >> 32));
	writer_u32(out, (uint32_t)value);
}
