/* LABEL_SET and ACCEPTABLE_LABEL_SET: RFC 3471 section 3.5 and RFC 3473 section 2.6. */
#include "rsvpd/wire/gmpls.h"

#include "object.h"

enum action {
	INCLUDE_LIST,
	EXCLUDE_LIST,
	INCLUDE_RANGE,
	EXCLUDE_RANGE,
};

/* Reads the ranges of one object; a list is a series of ranges of one. */
struct ranges {
	struct cursor labels;
	uint8_t action, label_type;
	uint32_t first, last;
};

static bool next_set(struct span *objects, enum wire_class class, struct ranges *out)
{
	struct wire_raw_object object;

	while (wire_next_object(objects, &object)) {
		if (object.class != class)
			continue;
		out->labels = cursor_over(object_body(&object));
		out->action = cursor_u8(&out->labels);
		cursor_u8(&out->labels);			     /* reserved */
		out->label_type = (uint8_t)cursor_u16(&out->labels); /* only the low bits count */
		return true;
	}
	return false;
}

static bool next_range(struct ranges *set)
{
	if (!set->labels.rest.length)
		return false;
	set->first = set->last = cursor_u32(&set->labels);
	if (set->action >= INCLUDE_RANGE) {
		set->last = cursor_u32(&set->labels);
		if (!set->last)
			set->last = UINT32_MAX;
	}
	return true;
}

static bool excludes(const struct ranges *set)
{
	return set->action == EXCLUDE_LIST || set->action == EXCLUDE_RANGE;
}

bool wire_label_set_is_valid(struct span objects, enum wire_class class)
{
	struct ranges set;

	while (next_set(&objects, class, &set))
		if (set.action > EXCLUDE_RANGE ||
		    (set.label_type != LABEL_CTYPE_MPLS &&
		     set.label_type != LABEL_CTYPE_GENERALIZED) ||
		    (set.action >= INCLUDE_RANGE && set.labels.rest.length != 2 * sizeof(uint32_t)))
			return false;
	return true;
}

uint64_t wire_label_set_skip(struct span objects, enum wire_class class, uint32_t label)
{
	uint64_t next_included = UINT64_MAX, past_excluded = label;
	bool includes_any = false;
	struct ranges set;

	while (next_set(&objects, class, &set)) {
		includes_any |= !excludes(&set);
		while (next_range(&set)) {
			if (excludes(&set) && set.first <= label && label <= set.last)
				past_excluded = MAX(past_excluded, (uint64_t)set.last + 1);
			else if (!excludes(&set) && label <= set.last && set.first <= set.last)
				next_included = MIN(next_included, MAX(set.first, label));
		}
	}
	return includes_any ? MAX(next_included, past_excluded) : past_excluded;
}

void wire_put_label_set(struct writer *out, enum wire_class class, uint32_t first, uint32_t last)
{
	uint8_t buffer[3 * sizeof(uint32_t)];
	struct writer body = writer_over(buffer, sizeof(buffer));

	writer_u8(&body, first == last ? INCLUDE_LIST : INCLUDE_RANGE);
	writer_u8(&body, 0);
	writer_u16(&body, LABEL_CTYPE_GENERALIZED);
	writer_u32(&body, first);
	if (first != last)
		writer_u32(&body, last);
	wire_object_put(out, class, ADDR_NONE, 0,
			&(union object_value){ .bytes = writer_span(&body) });
}
