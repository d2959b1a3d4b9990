/* A TLV's length counts its header, and not the padding that ends it on a word. */
#include "tlv.h"

#include "rsvpd/wire/protocol.h"

#define TLV_HEADER_SIZE 4U

bool wire_tlv_next(struct span *tlvs, struct tlv *out)
{
	struct cursor cursor = cursor_over(*tlvs);
	size_t length;

	out->type = cursor_u16(&cursor);
	length = cursor_u16(&cursor);
	if (length < TLV_HEADER_SIZE)
		return false;
	out->value = cursor_take(&cursor, length - TLV_HEADER_SIZE);
	cursor_take(&cursor, -length % WIRE_WORD_SIZE);
	if (cursor.overrun)
		return false;
	out->bytes = (struct span){ tlvs->data, tlvs->length - cursor.rest.length };
	*tlvs = cursor.rest;
	return true;
}

void wire_tlv_write_header(struct writer *out, uint16_t type, size_t value_length)
{
	writer_u16(out, type);
	writer_u16(out, (uint16_t)(TLV_HEADER_SIZE + value_length));
}

void wire_tlv_print(struct wire_visitor *out, struct span tlvs)
{
	struct tlv tlv;

	if (!tlvs.length)
		return;
	out->begin_list(out, "tlvs");
	while (wire_tlv_next(&tlvs, &tlv)) {
		out->begin_record(out, "TLV");
		wire_field_number(out, "type", tlv.type);
		wire_field_bytes(out, "data", tlv.value);
		out->end(out);
	}
	out->end(out);
}
