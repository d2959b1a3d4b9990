/* Merging one JSON configuration over another, without the schema. */
#include "rsvpd/sim/merge.h"

#include "rsvpd/base/util.h"

static json_t *key_of(json_t *entry)
{
	static const char *const keys[] = { "name", "index", "destination", "address" };

	for (size_t i = 0; i < ARRAY_SIZE(keys); i++)
		if (json_object_get(entry, keys[i]))
			return json_object_get(entry, keys[i]);
	return NULL;
}

/* The position of the same entry or value among the first `count` of the list, or `count`. */
static size_t find_item(json_t *list, size_t count, json_t *item)
{
	json_t *key = key_of(item);

	for (size_t i = 0; i < count; i++) {
		json_t *other = json_array_get(list, i);

		if (key ? json_equal(key, key_of(other)) : json_equal(item, other))
			return i;
	}
	return count;
}

/* An entry that the patch has twice stays twice, for the configuration reader to refuse. */
static bool merge_entries(json_t *list, json_t *entries)
{
	size_t count = json_array_size(list), i;
	json_t *entry;

	json_array_foreach (entries, i, entry) {
		size_t position = find_item(list, count, entry);

		if (position < count ? !merge_into(json_array_get(list, position), entry)
				     : json_array_append_new(list, json_deep_copy(entry)) != 0)
			return false;
	}
	return true;
}

static bool merge_member(json_t *target, const char *name, json_t *value)
{
	json_t *old = json_object_get(target, name);

	if (json_is_null(value)) {
		json_object_del(target, name);
		return true;
	}
	if (json_is_object(old) && json_is_object(value))
		return merge_into(old, value);
	if (json_is_array(old) && key_of(json_array_get(value, 0)))
		return merge_entries(old, value);
	return json_object_set_new(target, name, json_deep_copy(value)) == 0;
}

bool merge_into(json_t *target, json_t *patch)
{
	const char *name;
	json_t *value;

	json_object_foreach (patch, name, value)
		if (!merge_member(target, name, value))
			return false;
	return true;
}

static bool remove_members(json_t *target, json_t *pattern, const json_t *key);

static bool remove_items(json_t *list, json_t *items)
{
	json_t *item;
	size_t i;

	json_array_foreach (items, i, item) {
		size_t position = find_item(list, json_array_size(list), item);

		if (json_object_size(item) > 1
			    ? !remove_members(json_array_get(list, position), item, key_of(item))
			    : json_array_remove(list, position) != 0)
			return false;
	}
	return true;
}

static bool remove_members(json_t *target, json_t *pattern, const json_t *key)
{
	const char *name;
	json_t *value;

	json_object_foreach (pattern, name, value) {
		json_t *old = json_object_get(target, name);
		bool removed;

		if (value == key)
			continue;
		if (json_is_array(value))
			removed = remove_items(old, value);
		else if (json_is_object(value))
			removed = remove_members(old, value, NULL);
		else
			removed = json_is_null(value) && json_object_del(target, name) == 0;
		if (!removed)
			return false;
	}
	return true;
}

bool merge_remove(json_t *target, json_t *pattern)
{
	return remove_members(target, pattern, NULL);
}
