/* The common header (RFC 2205 section 3.1.1), and the Bundle, whose body is more messages. */
#include "header.h"

#include "rsvpd/wire/delivery.h"

#define VERSION_SHIFT 4
#define FLAGS_MASK 0x0f
#define CHECKSUM_OFFSET 2
#define LENGTH_OFFSET 6

enum wire_status wire_read_header(struct span bytes, struct common_header *out)
{
	struct cursor cursor = cursor_over(bytes);
	uint8_t first = cursor_u8(&cursor);

	out->version = first >> VERSION_SHIFT;
	out->flags = first & FLAGS_MASK;
	out->type = cursor_u8(&cursor);
	out->checksum = cursor_u16(&cursor);
	out->send_ttl = cursor_u8(&cursor);
	cursor_u8(&cursor); /* reserved */
	out->length = cursor_u16(&cursor);
	out->body = span_from((struct span){ bytes.data, MIN(bytes.length, out->length) },
			      WIRE_HEADER_SIZE);
	if (cursor.overrun)
		return WIRE_TRUNCATED;
	if (out->version != WIRE_VERSION)
		return WIRE_BAD_VERSION;
	if (out->length > bytes.length)
		return WIRE_TRUNCATED;
	if (out->length < bytes.length || out->length % WIRE_WORD_SIZE)
		return WIRE_BAD_LENGTH;
	return out->checksum && internet_checksum(bytes) ? WIRE_BAD_CHECKSUM : WIRE_OK;
}

void wire_begin(struct writer *out, enum wire_type type, uint8_t send_ttl)
{
	writer_rewind(out, 0);
	writer_u8(out, WIRE_VERSION << VERSION_SHIFT);
	writer_u8(out, (uint8_t)type);
	writer_u16(out, 0); /* checksum */
	writer_u8(out, send_ttl);
	writer_u8(out, 0);  /* reserved */
	writer_u16(out, 0); /* length */
}

uint16_t wire_correct_checksum(struct span message)
{
	/* The sum of all that follows the field can stand in for it. */
	uint16_t rest = (uint16_t)~internet_checksum(
		span_from(message, CHECKSUM_OFFSET + sizeof(uint16_t)));
	uint8_t words[] = { message.data[0], message.data[1], (uint8_t)(rest >> 8), (uint8_t)rest };
	uint16_t checksum = internet_checksum((struct span){ words, sizeof(words) });

	/* Zero says that there is no checksum; in one's complement, all ones is the same number. */
	return checksum ? checksum : UINT16_MAX;
}

void wire_set_flags(struct writer *out, uint8_t flags)
{
	if (out->length)
		out->data[0] = (uint8_t)(WIRE_VERSION << VERSION_SHIFT | flags);
}

struct span wire_finish_unchecked(struct writer *out)
{
	if (out->overflow || out->length > WIRE_MESSAGE_MAX)
		return (struct span){ 0 };
	writer_patch_u16(out, LENGTH_OFFSET, (uint16_t)out->length);
	writer_patch_u16(out, CHECKSUM_OFFSET, 0);
	return writer_span(out);
}

struct span wire_finish(struct writer *out)
{
	if (!wire_finish_unchecked(out).length)
		return (struct span){ 0 };
	writer_patch_u16(out, CHECKSUM_OFFSET, wire_correct_checksum(writer_span(out)));
	return writer_span(out);
}

struct span wire_header_objects(const struct common_header *header)
{
	struct span body = header->body;
	struct wire_raw_object object;

	if (header->type != WIRE_BUNDLE)
		return body;
	/* RFC 2961 section 3.2. Where a message has its version, so short an object has zeros. */
	if (body.length && body.data[0] >> VERSION_SHIFT == 0 && wire_next_object(&body, &object) &&
	    object.class == CLASS_INTEGRITY)
		return object.bytes;
	return (struct span){ 0 };
}

struct span wire_bundle_contents(struct span message)
{
	struct common_header header;

	wire_read_header(message, &header);
	return span_from(header.body, wire_header_objects(&header).length);
}

bool wire_next_bundled(struct span *contents, struct span *out)
{
	struct common_header header;

	wire_read_header(*contents, &header);
	*out = *contents;
	if (header.length >= WIRE_HEADER_SIZE && header.length < out->length)
		out->length = header.length;
	*contents = span_from(*contents, out->length);
	return out->length;
}
