/* The checks that every member of a topology goes through, with errors that say what to write. */
#include "topology/values.h"

#include "rsvpd/base/bandwidth.h"
#include "rsvpd/base/text.h"

#include <stdio.h>

void place_enter(struct place *place, const char *format, ...)
{
	struct text item = text_over(place->item, sizeof(place->item));
	va_list arguments;

	va_start(arguments, format);
	text_vprintf(&item, format, arguments);
	va_end(arguments);
}

static size_t line_of(const struct place *place, const char *member)
{
	size_t line = source_json_line(place->lines, json_object_get(place->json, member));

	return line ? line : source_json_line(place->lines, place->json);
}

bool place_refuse(struct place *place, const char *member, const char *format, ...)
{
	char buffer[sizeof(place->error->text)];
	struct text message = text_over(buffer, sizeof(buffer));
	va_list arguments;

	if (place->item[0])
		text_printf(&message, "%s: ", place->item);
	if (member)
		text_printf(&message, "%s: ", member);
	va_start(arguments, format);
	text_vprintf(&message, format, arguments);
	va_end(arguments);
	return source_fail(place->error, place->file, line_of(place, member), "%s", buffer);
}

static bool refuse_unknown(struct place *place, const char *member, const char *name,
			   const char *const known[])
{
	char buffer[256];
	struct text choices = text_over(buffer, sizeof(buffer));

	for (; *known; known++)
		text_printf(&choices, "%s%s", choices.length ? ", " : "", *known);
	return place_refuse(place, member, "unknown member \"%.64s\"; there are: %s", name, buffer);
}

static bool is_known(const char *name, const char *const known[])
{
	while (*known && strcmp(*known, name) != 0)
		known++;
	return *known != NULL;
}

bool value_is_object(struct place *place, const char *member, json_t *value,
		     const char *const known[])
{
	const char *name;
	json_t *inner;

	if (value && !json_is_object(value))
		return place_refuse(place, member, "must be an object, in { }");
	json_object_foreach (value, name, inner)
		if (known && !is_known(name, known))
			return refuse_unknown(place, member, name, known);
	return true;
}

bool value_is_list(struct place *place, const char *member, json_t *value, size_t min, size_t max)
{
	size_t count = json_array_size(value);

	if (value && !json_is_array(value))
		return place_refuse(place, member, "must be a list, in [ ]");
	if (!value || (count >= min && count <= max))
		return true;
	if (min == max)
		return place_refuse(place, member, "must have %zu items, not %zu", min, count);
	return place_refuse(place, member, "must have %zu to %zu items, not %zu", min, max, count);
}

bool value_boolean(struct place *place, const char *member, json_t *value, bool *out)
{
	if (value && !json_is_boolean(value))
		return place_refuse(place, member, "must be true or false, without quotes");
	if (value)
		*out = json_is_true(value);
	return true;
}

bool value_string(struct place *place, const char *member, json_t *value, const char **out)
{
	if (value && !json_is_string(value))
		return place_refuse(place, member, "must be a string, in quotes");
	if (value)
		*out = json_string_value(value);
	return true;
}

bool value_number(struct place *place, const char *member, json_t *value, uint32_t min,
		  uint32_t max, uint32_t *out)
{
	double number = json_number_value(value);

	if (!value)
		return true;
	if (!json_is_number(value))
		return place_refuse(place, member, "must be a number, without quotes");
	if (number < min || number > max || number != (uint32_t)number)
		return place_refuse(place, member, "%.15g is not a whole number from %u to %u",
				    number, min, max);
	*out = (uint32_t)number;
	return true;
}

bool value_bandwidth(struct place *place, const char *member, json_t *value, uint64_t *bps)
{
	const char *text = json_string_value(value), *problem;
	char digits[32];

	if (!value)
		return true;
	if (json_is_number(value)) {
		snprintf(digits, sizeof(digits), "%.17g", json_number_value(value));
		text = digits;
	}
	if (!text)
		return place_refuse(place, member, "must be bits per second, such as \"250M\"");
	problem = bandwidth_parse(text, bps);
	return !problem || place_refuse(place, member, "\"%.64s\" %s", text, problem);
}

bool value_prefix(struct place *place, const char *member, json_t *value, struct prefix *out)
{
	const char *text = NULL;

	if (!value_string(place, member, value, &text))
		return false;
	if (text && !prefix_parse(text, out))
		return place_refuse(place, member, "\"%.64s\" is not an IP address or prefix",
				    text);
	if (text && !addr_is_unicast(&out->addr))
		return place_refuse(place, member, "%s is not a unicast address", text);
	return true;
}
