/* Formats for the values that several views share. */
#include "field.h"

#include "rsvpd/base/bandwidth.h"
#include "rsvpd/ops/forwarding.h"

bool field_has(const json_t *entry, const char *name)
{
	return json_object_get(entry, name) != NULL;
}

bool field_is(const json_t *entry, const char *name, const char *value)
{
	const char *text = json_string_value(json_object_get(entry, name));

	return text && strcmp(text, value) == 0;
}

bool field_is_true(const json_t *entry, const char *name)
{
	return json_is_true(json_object_get(entry, name));
}

json_int_t field_number(const json_t *entry, const char *name)
{
	return json_integer_value(json_object_get(entry, name));
}

const json_t *field_first_leaf(const json_t *holder)
{
	return json_array_get(json_object_get(holder, "leaf"), 0);
}

const json_t *field_route(const json_t *leaf)
{
	const json_t *recorded = json_object_get(leaf, "recorded-route");

	return json_array_size(recorded) ? recorded : json_object_get(leaf, "explicit-route");
}

const json_t *field_active_path(const json_t *tunnel)
{
	return json_array_get(json_object_get(tunnel, "path"),
			      field_is(tunnel, "active-path", "standby"));
}

struct field_text field_text(field_format_fn *format, const json_t *entry, const char *name)
{
	struct field_text result;
	struct text out = text_over(result.text, sizeof(result.text));

	format(&out, entry, name);
	return result;
}

static void append_value(struct text *out, const json_t *value)
{
	if (json_is_string(value))
		text_escape(out, span_of_string(json_string_value(value)));
	else if (json_is_integer(value))
		text_printf(out, "%" JSON_INTEGER_FORMAT, json_integer_value(value));
	else if (json_is_boolean(value))
		text_printf(out, "%s", json_is_true(value) ? "yes" : "no");
}

void field_plain(struct text *out, const json_t *entry, const char *name)
{
	const json_t *value = json_object_get(entry, name);
	const json_t *item;
	size_t index;

	append_value(out, value);
	json_array_foreach (value, index, item) {
		if (out->length > out->capacity / 2) {
			text_printf(out, " and %zu more", json_array_size(value) - index);
			break;
		}
		text_printf(out, "%s", index ? ", " : "");
		append_value(out, item);
	}
}

void field_bandwidth(struct text *out, const json_t *entry, const char *name)
{
	if (field_has(entry, name))
		text_printf(out, "%s", BANDWIDTH_TEXT((uint64_t)field_number(entry, name)));
}

void field_limit(struct text *out, const json_t *entry, const char *name)
{
	if (field_has(entry, name))
		field_bandwidth(out, entry, name);
	else
		text_printf(out, "%s", BANDWIDTH_TEXT(BANDWIDTH_UNLIMITED));
}

/* In its two largest units. */
void field_duration(struct text *out, const json_t *entry, const char *name)
{
	static const struct {
		json_int_t seconds;
		const char *name;
	} units[] = { { 86400, "d" }, { 3600, "h" }, { 60, "min" }, { 1, "s" } };
	json_int_t seconds = field_number(entry, name);
	size_t unit = 0;

	if (!field_has(entry, name))
		return;
	while (unit + 1 < ARRAY_SIZE(units) && seconds < units[unit].seconds)
		unit++;
	text_printf(out, "%" JSON_INTEGER_FORMAT " %s", seconds / units[unit].seconds,
		    units[unit].name);
	seconds %= units[unit++].seconds;
	if (unit < ARRAY_SIZE(units) && seconds >= units[unit].seconds)
		text_printf(out, " %" JSON_INTEGER_FORMAT " %s", seconds / units[unit].seconds,
			    units[unit].name);
}

void field_ago(struct text *out, const json_t *entry, const char *name)
{
	if (field_has(entry, name))
		text_printf(out, "%s ago", FIELD_TEXT(field_duration, entry, name));
}

void field_from_now(struct text *out, const json_t *entry, const char *name)
{
	if (field_has(entry, name))
		text_printf(out, "in %s", FIELD_TEXT(field_duration, entry, name));
}

void field_label(struct text *out, const json_t *entry, const char *name)
{
	json_int_t label = field_number(entry, name);

	if (!field_has(entry, name))
		return;
	if (label == LABEL_IMPLICIT_NULL)
		text_printf(out, "implicit-null");
	else if (label == LABEL_IPV4_EXPLICIT_NULL || label == LABEL_IPV6_EXPLICIT_NULL)
		text_printf(out, "explicit-null");
	else
		field_plain(out, entry, name);
}

static void append_side(struct text *out, const json_t *entry, const char *interface,
			const char *label)
{
	field_plain(out, entry, interface);
	text_printf(out, "%s", field_has(entry, label) ? " " : "");
	field_label(out, entry, label);
}

void field_incoming(struct text *out, const json_t *entry, const char *name UNUSED)
{
	append_side(out, entry, "in-interface", "in-label");
}

void field_outgoing(struct text *out, const json_t *entry, const char *name UNUSED)
{
	append_side(out, entry, "interface", "out-label");
}

void field_booking(struct text *out, const json_t *entry, const char *name)
{
	text_printf(out, "%s, setup priority %s, hold priority %s",
		    FIELD_TEXT(field_bandwidth, entry, name), PLAIN_TEXT(entry, "setup-priority"),
		    PLAIN_TEXT(entry, "hold-priority"));
}

void field_hop(struct text *out, const json_t *entry, const char *name UNUSED)
{
	static const struct {
		const char *name, *before;
	} parts[] = {
		{ "address", "" },
		{ "interface-id", "#" },
		{ "as-number", "AS" },
		{ "unknown-type", "subobject " },
	};

	for (size_t i = 0; i < ARRAY_SIZE(parts); i++)
		if (field_has(entry, parts[i].name))
			text_printf(out, "%s%s", parts[i].before, PLAIN_TEXT(entry, parts[i].name));
}

void field_router(struct text *out, const json_t *entry, const char *name)
{
	if (field_has(entry, "router-id"))
		field_plain(out, entry, "router-id");
	else
		field_hop(out, entry, name);
}

void field_path(struct text *out, const json_t *entry, const char *name)
{
	const json_t *route = field_route(entry);
	const json_t *hop;
	size_t index;

	json_array_foreach (route, index, hop) {
		/*
		 * A router may appear twice: for the link that enters it, and the one that leaves.
		 */
		if (index &&
		    json_equal(json_object_get(hop, "router-id"),
			       json_object_get(json_array_get(route, index - 1), "router-id")))
			continue;
		text_printf(out, "%s%s", index ? " > " : "",
			    field_is_true(hop, "loose") ? "... > " : "");
		field_router(out, hop, name);
	}
}
