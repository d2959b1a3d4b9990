/* The header, and the framing of TLVs: RFC 8029 section 3. */
#include "codec/parts.h"

#define TLV_ALIGNMENT 4
#define NTP_SECONDS_AT_1970 2208988800U

static size_t padding_of(size_t length)
{
	return -length % TLV_ALIGNMENT;
}

bool echo_next_tlv(struct cursor *tlvs, struct echo_tlv *out)
{
	if (!tlvs->rest.length)
		return false;
	out->type = cursor_u16(tlvs);
	out->value = cursor_take(tlvs, cursor_u16(tlvs));
	/* Some senders leave out the padding of the last one. */
	tlvs->rest = span_from(tlvs->rest, padding_of(out->value.length));
	return !tlvs->overrun;
}

size_t echo_begin_tlv(struct writer *out, uint16_t type)
{
	writer_u16(out, type);
	writer_u16(out, 0);
	return out->length;
}

void echo_end_tlv(struct writer *out, size_t start)
{
	const size_t length = out->length - start;

	if (out->overflow)
		return;
	writer_patch_u16(out, start - sizeof(uint16_t), (uint16_t)length);
	for (size_t i = 0; i < padding_of(length); i++)
		writer_u8(out, 0);
}

void echo_put_tlv(struct writer *out, uint16_t type, struct span value)
{
	const size_t start = echo_begin_tlv(out, type);

	writer_bytes(out, value);
	echo_end_tlv(out, start);
}

void echo_put_jitter(struct writer *out, uint32_t jitter_ms)
{
	const size_t start = echo_begin_tlv(out, ECHO_TLV_JITTER);

	writer_u32(out, jitter_ms);
	echo_end_tlv(out, start);
}

static uint64_t read_timestamp(struct cursor *from)
{
	const uint64_t seconds = cursor_u32(from);

	return seconds << 32 | cursor_u32(from);
}

static void read_header(struct cursor *from, struct echo_header *out)
{
	out->version = cursor_u16(from);
	out->flags = cursor_u16(from);
	out->type = cursor_u8(from);
	out->reply_mode = cursor_u8(from);
	out->code = cursor_u8(from);
	out->subcode = cursor_u8(from);
	out->handle = cursor_u32(from);
	out->sequence = cursor_u32(from);
	out->sent = read_timestamp(from);
	out->received = read_timestamp(from);
}

static void put_timestamp(struct writer *out, uint64_t timestamp)
{
	writer_u32(out, (uint32_t)(timestamp >> 32));
	writer_u32(out, (uint32_t)timestamp);
}

void echo_put_header(struct writer *out, const struct echo_header *header)
{
	writer_u16(out, header->version);
	writer_u16(out, header->flags);
	writer_u8(out, header->type);
	writer_u8(out, header->reply_mode);
	writer_u8(out, header->code);
	writer_u8(out, header->subcode);
	writer_u32(out, header->handle);
	writer_u32(out, header->sequence);
	put_timestamp(out, header->sent);
	put_timestamp(out, header->received);
}

uint64_t echo_timestamp(uint64_t wall_us)
{
	return (wall_us / MICROSECONDS_PER_SECOND + NTP_SECONDS_AT_1970) << 32 |
	       (wall_us % MICROSECONDS_PER_SECOND << 32) / MICROSECONDS_PER_SECOND;
}

static const char *read_fec_stack(struct span value, struct echo_message *out)
{
	struct cursor fecs = cursor_over(value);
	struct echo_tlv fec;

	if (out->fec_count)
		return "it has two Target FEC Stacks";
	while (echo_next_tlv(&fecs, &fec)) {
		if (fec.type >= ECHO_FIRST_OPTIONAL_TYPE)
			continue;
		if (out->fec_count == ECHO_STACK_MAX)
			return "its Target FEC Stack is too deep";
		if (!echo_read_fec(&fec, &out->fecs[out->fec_count++]))
			return "a FEC has the wrong length";
	}
	return fecs.overrun ? "a FEC runs past the end of its stack" : NULL;
}

static const char *read_tlv(const struct echo_tlv *tlv, struct echo_message *out)
{
	struct cursor value = cursor_over(tlv->value);
	struct echo_mapping mapping;

	/* RFC 6425 sections 3.2 and 3.3. */
	if (out->header.type == ECHO_REPLY &&
	    (tlv->type == ECHO_TLV_RESPONDER || tlv->type == ECHO_TLV_JITTER))
		return NULL;
	switch (tlv->type) {
	case ECHO_TLV_FEC_STACK:
		return read_fec_stack(tlv->value, out);
	case ECHO_TLV_OLD_MAPPING:
	case ECHO_TLV_MAPPING:
		out->mapping_count++;
		return echo_read_mapping(tlv, &mapping) ? NULL : "a mapping is malformed";
	case ECHO_TLV_ARRIVAL:
		out->has_arrival = echo_read_arrival(tlv->value, &out->arrival);
		return out->has_arrival ? NULL : "its Interface and Label Stack is malformed";
	case ECHO_TLV_RESPONDER:
		return echo_read_responder(tlv->value, &out->responder)
			       ? NULL
			       : "its Responder Identifier is malformed";
	case ECHO_TLV_PAD:
		out->pad = tlv->value;
		return out->pad.length ? NULL : "its Pad is empty";
	case ECHO_TLV_JITTER:
		out->jitter_ms = cursor_u32(&value);
		return cursor_at_end(&value) ? NULL : "its Jitter has the wrong length";
	case ECHO_TLV_REPLY_TOS:
		out->has_tos = true;
		out->tos = cursor_u8(&value);
		return tlv->value.length == sizeof(uint32_t) ? NULL
							     : "its Reply TOS has the wrong length";
	default:
		return NULL;
	}
}

static bool has_unknown_fec(struct span stack)
{
	struct cursor fecs = cursor_over(stack);
	struct echo_tlv fec;

	while (echo_next_tlv(&fecs, &fec))
		if (fec.type > ECHO_FEC_LAST_KNOWN && fec.type < ECHO_FIRST_OPTIONAL_TYPE)
			return true;
	return false;
}

bool echo_tlv_is_unknown(const struct echo_tlv *tlv)
{
	if (tlv->type == ECHO_TLV_FEC_STACK)
		return has_unknown_fec(tlv->value);
	if (tlv->type == ECHO_TLV_RESPONDER)
		return echo_responder_is_unknown(tlv->value);
	return tlv->type < ECHO_FIRST_OPTIONAL_TYPE && !echo_tlv_name(tlv->type);
}

const char *echo_decode(struct span bytes, struct echo_message *out)
{
	struct cursor rest = cursor_over(bytes);
	struct echo_tlv tlv;

	*out = (struct echo_message){ 0 };
	read_header(&rest, &out->header);
	if (rest.overrun)
		return "it is shorter than a header";
	if (out->header.version != ECHO_VERSION)
		return "its version is not 1";
	out->tlvs = rest.rest;
	while (echo_next_tlv(&rest, &tlv)) {
		const char *problem = read_tlv(&tlv, out);

		if (problem)
			return problem;
		out->has_unknown |= echo_tlv_is_unknown(&tlv);
	}
	if (rest.overrun)
		return "a TLV runs past its end";
	if (out->header.type == ECHO_REQUEST && !out->fec_count)
		return "it has no Target FEC Stack";
	return NULL;
}
