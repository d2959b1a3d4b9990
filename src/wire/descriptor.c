/*
 * The lists inside a message: flow descriptors (RFC 2205 section 3.1.4, RFC 3209 section 3.2, RFC
 * 6510 section 3) and S2L descriptors (RFC 4875 section 5.1). Order matters only here, and only
 * where it is needed to tell which descriptor an object belongs to.
 */
#include "descriptor.h"

static void add_member(struct descriptor_survey *survey, const struct wire_raw_object *object)
{
	if (!survey->first_member)
		survey->first_member = object->bytes.data;
}

void wire_survey_add(struct descriptor_survey *survey, const struct wire_raw_object *object,
		     const union object_value *value)
{
	switch (object->class) {
	case CLASS_FILTER_SPEC:
		if (!survey->filters++)
			survey->first_filter = object->bytes.data;
		if (value)
			survey->filter_kinds |= 1U << value->sender.kind;
		add_member(survey, object);
		break;
	case CLASS_FLOWSPEC:
		survey->flowspecs++;
		survey->flowspec_leads |= !survey->filters;
		break;
	case CLASS_S2L_SUB_LSP:
	case CLASS_LABEL:
	case CLASS_RECORD_ROUTE:
		survey->has_s2l |= object->class == CLASS_S2L_SUB_LSP;
		if (!survey->filters)
			survey->before_filter = object->class;
		add_member(survey, object);
		break;
	case CLASS_LSP_ATTRIBUTES:
		add_member(survey, object);
		break;
	case CLASS_SECONDARY_EXPLICIT_ROUTE:
	case CLASS_SECONDARY_RECORD_ROUTE:
		if (!survey->has_s2l)
			survey->before_s2l = object->class;
		break;
	default:
		break;
	}
}

struct span wire_survey_span(const struct descriptor_survey *survey, struct span objects)
{
	const uint8_t *start = survey->filters == 1 ? survey->first_member : survey->first_filter;

	return start ? span_from(objects, (size_t)(start - objects.data)) : (struct span){ 0 };
}

uint8_t wire_survey_misplaced(const struct descriptor_survey *survey, uint8_t type)
{
	if (survey->has_s2l && survey->before_s2l)
		return survey->before_s2l;
	if (survey->filters <= 1)
		return CLASS_NULL;
	/* Only a Resv acts on its FLOWSPECs, and a single one can only be meant for all. */
	if (type == WIRE_RESV && survey->flowspecs > 1 && !survey->flowspec_leads)
		return CLASS_FLOWSPEC;
	return survey->before_filter;
}

/* How many bytes of `objects` precede the first of this class, not counting `skipped` of them. */
static size_t offset_of_class(struct span objects, enum wire_class class, unsigned skipped)
{
	struct wire_raw_object object;
	size_t offset = 0;

	while (wire_next_object(&objects, &object) && !(object.class == class && !skipped--))
		offset += object.bytes.length;
	return offset;
}

struct span wire_take_group(struct span *objects, enum wire_class class)
{
	struct span group = { objects->data, offset_of_class(*objects, class, 1) };

	*objects = span_from(*objects, group.length);
	return group;
}

static void keep_last_flowspec(struct span objects, struct wire_descriptor *descriptor)
{
	struct wire_raw_object object;
	union object_value value;

	while (wire_next_object(&objects, &object)) {
		if (object.class != CLASS_FLOWSPEC)
			continue;
		descriptor->has_flowspec = wire_object_read(&object, &value) == WIRE_OK;
		if (descriptor->has_flowspec)
			descriptor->flowspec = value.traffic;
	}
}

static bool read_descriptor(struct wire_descriptor *descriptor)
{
	struct span objects = descriptor->objects;
	union object_value value;

	if (!wire_object_find(objects, CLASS_FILTER_SPEC, &value))
		return false;
	descriptor->filter = value.sender;
	descriptor->has_label = wire_object_find(objects, CLASS_LABEL, &value);
	descriptor->label = descriptor->has_label ? value.number : 0;
	descriptor->recorded_route = wire_object_find(objects, CLASS_RECORD_ROUTE, &value)
					     ? value.bytes
					     : (struct span){ 0 };
	descriptor->attributes =
		(struct span){ objects.data, offset_of_class(objects, CLASS_S2L_SUB_LSP, 0) };
	return true;
}

bool wire_next_descriptor(const struct wire_message *message, struct wire_descriptor *descriptor)
{
	struct span all = message->objects, passed = descriptor->objects, rest;

	if (!passed.data) {
		passed = (struct span){ all.data, all.length - message->descriptors.length };
		descriptor->has_flowspec = wire_has(message, CLASS_FLOWSPEC);
		descriptor->flowspec = message->flowspec;
	}
	rest = span_from(all, (size_t)(passed.data - all.data) + passed.length);
	/* A refused message may have filters of an unknown C-Type, which are left out. */
	for (; rest.length; passed = descriptor->objects) {
		keep_last_flowspec(passed, descriptor);
		descriptor->objects = wire_take_group(&rest, CLASS_FILTER_SPEC);
		if (read_descriptor(descriptor))
			return true;
	}
	return false;
}

bool wire_next_s2l(struct span *objects, struct wire_s2l *out)
{
	union object_value value;
	struct span group;

	do {
		*objects = span_from(*objects, offset_of_class(*objects, CLASS_S2L_SUB_LSP, 0));
		group = wire_take_group(objects, CLASS_S2L_SUB_LSP);
		if (!group.length)
			return false;
	} while (!wire_object_find(group, CLASS_S2L_SUB_LSP, &value));
	*out = (struct wire_s2l){ .destination = value.address, .objects = group };
	if (wire_object_find(group, CLASS_SECONDARY_EXPLICIT_ROUTE, &value) ||
	    wire_object_find(group, CLASS_SECONDARY_RECORD_ROUTE, &value))
		out->route = value.bytes;
	return true;
}
