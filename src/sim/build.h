/*
 * Building JSON with one check at the end. Both functions take `value` over. If it is NULL or
 * memory runs out, *json is released and becomes NULL, and stays so in further calls.
 */
#pragma once

#include <jansson.h>

static inline void build_check(json_t **json, int failed)
{
	if (!failed)
		return;
	json_decref(*json);
	*json = NULL;
}

static inline void build_member(json_t **json, const char *name, json_t *value)
{
	build_check(json, json_object_set_new(*json, name, value));
}

static inline void build_item(json_t **json, json_t *value)
{
	build_check(json, json_array_append_new(*json, value));
}
