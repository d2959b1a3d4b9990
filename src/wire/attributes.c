/* LSP_ATTRIBUTES and LSP_REQUIRED_ATTRIBUTES (RFC 5420): TLVs, of which we know only the flags. */
#include "object.h"
#include "tlv.h"

#define TLV_ATTRIBUTE_FLAGS 1
#define BITS_PER_WORD 32

static enum wire_status read_attributes(struct cursor *body, const struct object_form *form UNUSED,
					union object_value *out)
{
	struct span tlvs = body->rest;
	bool has_flags = false;
	struct tlv tlv;

	out->attributes.tlvs = tlvs;
	while (wire_tlv_next(&tlvs, &tlv)) {
		struct cursor words = cursor_over(tlv.value);

		if (tlv.type != TLV_ATTRIBUTE_FLAGS)
			continue;
		if (tlv.value.length % WIRE_WORD_SIZE)
			return WIRE_BAD_LENGTH;
		/* Section 3.1: the bits that a short TLV lacks are zero. */
		if (!has_flags)
			out->attributes.flags = cursor_u32(&words);
		has_flags = true;
	}
	return tlvs.length ? WIRE_BAD_LENGTH : WIRE_OK;
}

static void write_flags(struct writer *out, uint32_t first_word, struct span other_words)
{
	wire_tlv_write_header(out, TLV_ATTRIBUTE_FLAGS, sizeof(first_word) + other_words.length);
	writer_u32(out, first_word);
	writer_bytes(out, other_words);
}

static void write_attributes(struct writer *out, const struct object_form *form UNUSED,
			     const union object_value *value)
{
	struct span tlvs = value->attributes.tlvs;
	uint32_t flags = value->attributes.flags;
	bool has_flags = false;
	struct tlv tlv;

	while (wire_tlv_next(&tlvs, &tlv)) {
		bool holds_flags = tlv.type == TLV_ATTRIBUTE_FLAGS && !has_flags;

		if (holds_flags && (flags || tlv.value.length))
			write_flags(out, flags, span_from(tlv.value, sizeof(flags)));
		else
			writer_bytes(out, tlv.bytes);
		has_flags |= holds_flags;
	}
	if (flags && !has_flags)
		write_flags(out, flags, (struct span){ 0 });
}

static void print_attributes(struct wire_visitor *out, const struct object_form *form UNUSED,
			     const union object_value *value)
{
	wire_field_bits(out, "flags", value->attributes.flags);
	wire_tlv_print(out, value->attributes.tlvs);
}

const struct object_codec wire_attributes_codec = { read_attributes, write_attributes,
						    print_attributes };

void wire_put_attributes(struct writer *out, enum wire_class class,
			 const struct wire_attributes *attributes)
{
	if (attributes->flags || attributes->tlvs.length)
		wire_object_put(out, class, ADDR_NONE, 0,
				&(union object_value){ .attributes = *attributes });
}

void wire_attributes_clear(struct wire_attributes *attributes, uint32_t flags)
{
	/* A TLV's header and one word of flags. */
	if (attributes->flags == flags && attributes->tlvs.length == 2 * WIRE_WORD_SIZE)
		attributes->tlvs = (struct span){ 0 };
	attributes->flags &= ~flags;
}

static bool find_unknown_bit(struct span flags, uint32_t known_flags, uint16_t *number)
{
	struct cursor words = cursor_over(flags);

	for (size_t first = 0; words.rest.length; first += BITS_PER_WORD) {
		uint32_t unknown = cursor_u32(&words) & ~(first ? 0 : known_flags);

		if (unknown) {
			*number = (uint16_t)MIN(first + (size_t)__builtin_clz(unknown), UINT16_MAX);
			return true;
		}
	}
	return false;
}

bool wire_attributes_find_unknown(const struct wire_attributes *attributes, uint32_t known_flags,
				  uint8_t *code, uint16_t *value)
{
	struct span tlvs = attributes->tlvs;
	struct tlv tlv;

	while (wire_tlv_next(&tlvs, &tlv)) {
		if (tlv.type != TLV_ATTRIBUTE_FLAGS) {
			*code = ERROR_UNKNOWN_ATTRIBUTES_TLV;
			*value = tlv.type;
			return true;
		}
		if (find_unknown_bit(tlv.value, known_flags, value)) {
			*code = ERROR_UNKNOWN_ATTRIBUTES_BIT;
			return true;
		}
	}
	return false;
}
