/* The few rules that depend on the order of objects, checked while a message is decoded. */
#pragma once

#include "object.h"

/* Zeroed, it has seen no object. */
struct descriptor_survey {
	unsigned filters, flowspecs;
	unsigned filter_kinds; /* a bit for each enum wire_session_kind */
	bool flowspec_leads;   /* a FLOWSPEC precedes the first FILTER_SPEC */
	bool has_s2l;
	const uint8_t *first_filter;
	const uint8_t *first_member; /* of any class that belongs to a descriptor */
	uint8_t before_filter;	     /* a class that should have followed a FILTER_SPEC */
	uint8_t before_s2l;	     /* a class that should have followed an S2L_SUB_LSP */
};

/* `value` is NULL for an object that could not be read. */
void wire_survey_add(struct descriptor_survey *survey, const struct wire_raw_object *object,
		     const union object_value *value);
/* What the message's `descriptors` are. */
struct span wire_survey_span(const struct descriptor_survey *survey, struct span objects);
/* A class that cannot be tied to one descriptor or one S2L; CLASS_NULL if all can. */
uint8_t wire_survey_misplaced(const struct descriptor_survey *survey, uint8_t type);
/* Takes all that precedes the second object of this class. */
struct span wire_take_group(struct span *objects, enum wire_class class);
