/*
 * Typed values out of a JSON document. Each reader leaves `out` alone where `value` is NULL, and
 * otherwise may refuse: it returns false, having written the file, the place and the cause.
 */
#pragma once

#include "rsvpd/mgmt/source.h"

#include <jansson.h>

struct place {
	const char *file;
	char item[192];		    /* such as `link 3 (r1 to r2)`, or "" at the top */
	const json_t *json, *lines; /* that item, and where its values are in the file */
	struct source_error *error;
};

void place_enter(struct place *place, const char *format, ...) PRINTF_LIKE(2, 3);
/* Always false. `member` may be NULL. */
bool place_refuse(struct place *place, const char *member, const char *format, ...)
	PRINTF_LIKE(3, 4);

/* `known` lists the members that the object may have, and ends with NULL. NULL allows any. */
bool value_is_object(struct place *place, const char *member, json_t *value,
		     const char *const known[]);
bool value_is_list(struct place *place, const char *member, json_t *value, size_t min, size_t max);

bool value_boolean(struct place *place, const char *member, json_t *value, bool *out);
bool value_string(struct place *place, const char *member, json_t *value, const char **out);
bool value_number(struct place *place, const char *member, json_t *value, uint32_t min,
		  uint32_t max, uint32_t *out);
bool value_bandwidth(struct place *place, const char *member, json_t *value, uint64_t *bps);
/* A unicast address, with or without a length. */
bool value_prefix(struct place *place, const char *member, json_t *value, struct prefix *out);
