/* What makes a list of objects a message, and what becomes of the objects that are not known. */
#include "descriptor.h"
#include "header.h"
#include "rsvpd/wire/gmpls.h"

/* The top bits of a class say what to do if it is unknown: RFC 2205 section 3.10. */
#define CLASS_MAY_BE_IGNORED 0x80
#define CLASS_IS_PASSED_ON 0xc0

#define REQUIRED_MAX 4

/* By type. Real routers leave out all the rest, even where the RFCs' grammar does not. */
static const uint8_t required_classes[WIRE_TYPE_LIMIT][REQUIRED_MAX] = {
	[WIRE_PATH] = { CLASS_SESSION, CLASS_RSVP_HOP, CLASS_TIME_VALUES },
	[WIRE_RESV] = { CLASS_SESSION, CLASS_RSVP_HOP, CLASS_TIME_VALUES, CLASS_STYLE },
	[WIRE_PATH_ERR] = { CLASS_SESSION, CLASS_ERROR_SPEC },
	[WIRE_RESV_ERR] = { CLASS_SESSION, CLASS_RSVP_HOP, CLASS_ERROR_SPEC, CLASS_STYLE },
	[WIRE_PATH_TEAR] = { CLASS_SESSION, CLASS_RSVP_HOP },
	[WIRE_RESV_TEAR] = { CLASS_SESSION, CLASS_RSVP_HOP, CLASS_STYLE },
	[WIRE_RESV_CONF] = { CLASS_SESSION, CLASS_ERROR_SPEC, CLASS_RESV_CONFIRM, CLASS_STYLE },
	[WIRE_ACK] = { CLASS_MESSAGE_ID_ACK },
	[WIRE_SREFRESH] = { CLASS_MESSAGE_ID_LIST },
	[WIRE_HELLO] = { CLASS_HELLO },
	[WIRE_NOTIFY] = { CLASS_ERROR_SPEC, CLASS_SESSION },
	[WIRE_CHALLENGE] = { CLASS_CHALLENGE },
	[WIRE_RESPONSE] = { CLASS_INTEGRITY, CLASS_CHALLENGE },
	[WIRE_RECOVERY_PATH] = { CLASS_SESSION, CLASS_RSVP_HOP, CLASS_TIME_VALUES,
				 CLASS_RECOVERY_LABEL },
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

static void find_fragment(struct wire_message *message)
{
	struct span objects = message->objects;
	struct wire_raw_object object;
	union object_value value;

	while (wire_next_object(&objects, &object))
		if (object_is_fragment(&object, &message->session, &value))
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
		else if (object.class == CLASS_SUGGESTED_LABEL)
			continue; /* RFC 3473 section 2.5: its errors are ignored */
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

	if (!class && (message->type == WIRE_PATH || message->type == WIRE_RECOVERY_PATH))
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
	if (message->type == WIRE_NOTIFY)
		return WIRE_OK; /* each of its sessions is decoded by itself */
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
	struct common_header header;
	enum wire_status status = wire_read_header(bytes, &header);

	*out = (struct wire_message){ .type = header.type,
				      .flags = header.flags,
				      .send_ttl = header.send_ttl,
				      .bytes = bytes,
				      .objects = header.body };
	if (status != WIRE_OK)
		return status;
	/* The messages inside are decoded one by one. */
	if (out->type == WIRE_BUNDLE) {
		out->objects = wire_header_objects(&header);
		return read_objects(out, &survey);
	}
	if (out->type >= ARRAY_SIZE(required_classes) || !required_classes[out->type][0])
		return WIRE_BAD_TYPE;
	status = read_objects(out, &survey);
	return status == WIRE_OK && !out->refusal_code ? check_whole(out, &survey) : status;
}

enum wire_status wire_decode_objects(struct span objects, struct wire_message *out)
{
	struct descriptor_survey survey = { 0 };

	*out = (struct wire_message){ .objects = objects };
	return read_objects(out, &survey);
}

bool wire_next_notified(struct span *objects, struct wire_message *out)
{
	struct span group;

	while ((group = wire_take_group(objects, CLASS_SESSION)).length)
		if (wire_decode_objects(group, out) == WIRE_OK && wire_has(out, CLASS_SESSION))
			return true;
	return false;
}

bool wire_is_opaque(const struct wire_message *message, const struct wire_raw_object *object)
{
	union object_value value;

	if (wire_classes[object->class].is_opaque)
		return true;
	if (object->class == CLASS_S2L_SUB_LSP_FRAG)
		return !object_is_fragment(object, &message->session, &value);
	return object->class >= CLASS_IS_PASSED_ON && !wire_classes[object->class].forms;
}
