/*
 * Edits of a configuration in JSON. The entries of a list are matched by the first that they have
 * of "name", "index", "destination" and "address". Each gives false without memory.
 */
#pragma once

#include <jansson.h>
#include <stdbool.h>

/* Objects and list entries are merged, null removes a member, and any other value replaces. */
bool merge_into(json_t *target, json_t *patch);

/*
 * Removes what `pattern` names: a member by null, a list entry by its key alone, and an item of a
 * list of plain values by that value. Also false if something that it names is not there.
 */
bool merge_remove(json_t *target, json_t *pattern);
