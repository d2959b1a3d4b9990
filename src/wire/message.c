/* The common header (RFC 2205 section 3.1.1), and what makes a list of objects a message. */
#include "descriptor.h"

#define VERSION_SHIFT 4
#define FLAGS_MASK 0x0f
#define CHECKSUM_OFFSET 2
#define LENGTH_OFFSET 6

/* The top bits of a class say what to do if it is unknown: RFC 2205 section 3.10. */
#define CLASS_MAY_BE_IGNORED 0x80
#define CLASS_IS_PASSED_ON 0xc0

#define REQUIRED_MAX 4

/* By type. Real routers leave out all the rest, even where the RFCs' grammar does not. */
static const uint8_t required_classes[][REQUIRED_MAX] = {
	[WIRE_PATH] = { CLASS_SESSION, CLASS_RSVP_HOP, CLASS_TIME_VALUES },
	[WIRE_RESV] = { CLASS_SESSION, CLASS_RSVP_HOP, CLASS_TIME_VALUES, CLASS_STYLE },
	[WIRE_PATH_ERR] = { CLASS_SESSION, CLASS_ERROR_SPEC },
	[WIRE_RESV_ERR] = { CLASS_SESSION, CLASS_RSVP_HOP, CLASS_ERROR_SPEC, CLASS_STYLE },
	[WIRE_PATH_TEAR] = { CLASS_SESSION, CLASS_RSVP_HOP },
	[WIRE_RESV_TEAR] = { CLASS_SESSION, CLASS_RSVP_HOP, CLASS_STYLE },
	[WIRE_RESV_CONF] = { CLASS_SESSION, CLASS_ERROR_SPEC, CLASS_RESV_CONFIRM, CLASS_STYLE },
	[WIRE_HELLO] = { CLASS_HELLO },
};

/* What a Path needs besides, by the kind of its session. */
static const uint8_t required_in_path[][REQUIRED_MAX] = {
	[SESSION_P2P] = { CLASS_SENDER_TEMPLATE, CLASS_SENDER_TSPEC, CLASS_LABEL_REQUEST },
	[SESSION_P2MP] = { CLASS_SENDER_TEMPLATE, CLASS_SENDER_TSPEC, CLASS_LABEL_REQUEST,
			   CLASS_S2L_SUB_LSP },
};

/* What a Resv needs besides, by its style. A style that is not known is answered with an error. */
static const uint8_t required_in_resv[STYLE_OPTIONS + 1][REQUIRED_MAX] = {
	[STYLE_FF] = { CLASS_FLOWSPEC, CLASS_FILTER_SPEC },
	[STYLE_SE] = { CLASS_FLOWSPEC, CLASS_FILTER_SPEC },
	[STYLE_WF] = { CLASS_FLOWSPEC },
};

static enum wire_status read_header(struct span bytes, struct wire_message *message)
{
	struct cursor header = cursor_over(bytes);
	uint8_t first = cursor_u8(&header);
	uint16_t checksum, length;

	message->flags = first & FLAGS_MASK;
	message->type = cursor_u8(&header);
	checksum = cursor_u16(&header);
	message->send_ttl = cursor_u8(&header);
	cursor_u8(&header); /* reserved */
	length = cursor_u16(&header);
	if (header.overrun)
		return WIRE_TRUNCATED;
	if (first >> VERSION_SHIFT != WIRE_VERSION)
		return WIRE_BAD_VERSION;
	if (length > bytes.length)
		return WIRE_TRUNCATED;
	if (length < bytes.length || length % WIRE_WORD_SIZE)
		return WIRE_BAD_LENGTH;
	if (checksum && internet_checksum(bytes))
		return WIRE_BAD_CHECKSUM;
	message->bytes = bytes;
	message->objects = header.rest;
	if (message->type >= ARRAY_SIZE(required_classes) || !required_classes[message->type][0])
		return WIRE_BAD_TYPE;
	return WIRE_OK;
}

static enum wire_status blame(struct wire_message *message, uint8_t class, enum wire_status status)
{
	message->bad_class = class;
	return status;
}

static void keep(struct wire_message *message, uint8_t class, const union object_value *value)
{
	const struct object_class *entry = &wire_classes[class];

	if (wire_has(message, class))
		return;
	message->present[class / 64] |= UINT64_C(1) << class % 64;
	memcpy((char *)message + entry->member_offset, value, entry->member_size);
}

/* RFC 2205 section 3.10. */
static void note_unknown(struct wire_message *message, const struct wire_raw_object *object)
{
	bool class_is_known = wire_classes[object->class].forms;

	if (message->refusal_code || (!class_is_known && object->class & CLASS_MAY_BE_IGNORED))
		return;
	message->refusal_code = class_is_known ? ERROR_UNKNOWN_CTYPE : ERROR_UNKNOWN_CLASS;
	message->refusal_value = (uint16_t)(object->class << 8 | object->ctype);
}

/* Juniper uses class 204 for an object of its own, which may look like anything. */
static bool is_fragment(const struct wire_message *message, const struct wire_raw_object *object,
			union object_value *out)
{
	return message->session.kind == SESSION_P2MP && wire_object_read(object, out) == WIRE_OK;
}

static void find_fragment(struct wire_message *message)
{
	struct span objects = message->objects;
	struct wire_raw_object object;
	union object_value value;

	while (wire_next_object(&objects, &object))
		if (object.class == CLASS_S2L_SUB_LSP_FRAG && is_fragment(message, &object, &value))
			keep(message, object.class, &value);
}

static enum wire_status read_objects(struct wire_message *message, struct descriptor_survey *survey)
{
	struct span objects = message->objects;
	struct wire_raw_object object;
	bool may_be_fragment = false;

	while (wire_next_object(&objects, &object)) {
		union object_value value;
		enum wire_status status;

		/* What it is depends on the SESSION, which may come later. */
		if (object.class == CLASS_S2L_SUB_LSP_FRAG) {
			may_be_fragment = true;
			continue;
		}
		status = wire_object_read(&object, &value);
		if (status == WIRE_OK)
			keep(message, object.class, &value);
		else if (status == WIRE_BAD_TYPE)
			note_unknown(message, &object);
		else
			return blame(message, object.class, status);
		wire_survey_add(survey, &object, status == WIRE_OK ? &value : NULL);
	}
	/* All lengths are whole words, so what is left has a header: two bytes, then its class. */
	if (objects.length)
		return blame(message, objects.data[sizeof(uint16_t)], WIRE_BAD_LENGTH);
	if (may_be_fragment)
		find_fragment(message);
	message->descriptors = wire_survey_span(survey, message->objects);
	return WIRE_OK;
}

static uint8_t first_missing(const struct wire_message *message,
			     const uint8_t classes[REQUIRED_MAX])
{
	for (size_t i = 0; i < REQUIRED_MAX && classes[i]; i++)
		if (!wire_has(message, classes[i]))
			return classes[i];
	return CLASS_NULL;
}

static uint8_t missing_class(const struct wire_message *message)
{
	uint8_t class = first_missing(message, required_classes[message->type]);

	if (!class && message->type == WIRE_PATH)
		return first_missing(message, required_in_path[message->session.kind]);
	if (!class && message->type == WIRE_RESV)
		return first_missing(message, required_in_resv[message->style]);
	return class;
}

static enum wire_status check_whole(struct wire_message *message,
				    const struct descriptor_survey *survey)
{
	uint8_t class = missing_class(message);

	if (class)
		return blame(message, class, WIRE_MISSING_OBJECT);
	if (wire_has(message, CLASS_SENDER_TEMPLATE) &&
	    message->sender.kind != message->session.kind)
		return blame(message, CLASS_SENDER_TEMPLATE, WIRE_BAD_VALUE);
	if (survey->filter_kinds & ~(1U << message->session.kind))
		return blame(message, CLASS_FILTER_SPEC, WIRE_BAD_VALUE);
	class = wire_survey_misplaced(survey, message->type);
	return class ? blame(message, class, WIRE_BAD_ORDER) : WIRE_OK;
}

enum wire_status wire_decode(struct span bytes, struct wire_message *out)
{
	struct descriptor_survey survey = { 0 };
	enum wire_status status;

	memset(out, 0, sizeof(*out));
	status = read_header(bytes, out);
	if (status == WIRE_OK)
		status = read_objects(out, &survey);
	return status == WIRE_OK && !out->refusal_code ? check_whole(out, &survey) : status;
}

bool wire_is_opaque(const struct wire_message *message, const struct wire_raw_object *object)
{
	union object_value value;

	if (object->class == CLASS_POLICY_DATA || object->class == CLASS_LSP_TUNNEL_INTERFACE_ID)
		return true;
	if (object->class == CLASS_S2L_SUB_LSP_FRAG)
		return !is_fragment(message, object, &value);
	return object->class >= CLASS_IS_PASSED_ON && !wire_classes[object->class].forms;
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

struct span wire_finish(struct writer *out)
{
	uint16_t checksum;

	if (out->overflow || out->length > WIRE_MESSAGE_MAX)
		return (struct span){ 0 };
	writer_patch_u16(out, LENGTH_OFFSET, (uint16_t)out->length);
	writer_patch_u16(out, CHECKSUM_OFFSET, 0);
	checksum = internet_checksum(writer_span(out));
	/* Zero says that there is no checksum; in one's complement, all ones is the same number. */
	writer_patch_u16(out, CHECKSUM_OFFSET, checksum ? checksum : UINT16_MAX);
	return writer_span(out);
}
