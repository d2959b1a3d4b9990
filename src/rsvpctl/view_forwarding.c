/* What the engine wants of the kernel beside what the kernel has, for people. */
#include "view.h"

static void append_hop(struct text *out, const json_t *entry, const json_t *hop)
{
	const json_t *labels = json_object_get(hop, "out-label"), *label;
	bool is_labelled = field_has(entry, "in-label");
	size_t index;

	if (json_array_size(labels))
		text_printf(out, "%s", is_labelled ? "swap" : "push");
	else
		text_printf(out, "%s", is_labelled ? "pop" : "send");
	json_array_foreach (labels, index, label)
		text_printf(out, "%c%" JSON_INTEGER_FORMAT, index ? '/' : ' ',
			    json_integer_value(label));
	if (field_has(hop, "next-hop") || field_has(hop, "mac-address"))
		text_printf(out, " to %s%s", PLAIN_TEXT(hop, "next-hop"),
			    PLAIN_TEXT(hop, "mac-address"));
	if (field_has(hop, "interface"))
		text_printf(out, " on %s", PLAIN_TEXT(hop, "interface"));
}

static void action(struct text *out, const json_t *entry, const char *name)
{
	const json_t *side = json_object_get(entry, name), *hop;
	size_t index;

	if (field_is_true(side, "deliver"))
		text_printf(out, "deliver");
	json_array_foreach (json_object_get(side, "hop"), index, hop) {
		text_printf(out, "%s", out->length ? "; " : "");
		append_hop(out, entry, hop);
	}
	if (side && !out->length)
		text_printf(out, "drop");
}

static void kernel_action(struct text *out, const json_t *entry, const char *name)
{
	action(out, entry, name);
	if (field_has(entry, "problem"))
		text_printf(out, "%s(%s)", out->length ? " " : "", PLAIN_TEXT(entry, "problem"));
}

static const struct field columns[] = {
	{ "In", field_plain, "match" },	       { "State", field_plain, "state" },
	{ "Wanted", action, "wanted" },	       { "By", field_plain, "forwarded-by" },
	{ "Kernel", kernel_action, "kernel" }, { 0 },
};

static bool detail(const json_t *entry)
{
	layout_title(PLAIN_TEXT(entry, "match"), PLAIN_TEXT(entry, "state"), "");
	layout_details(columns + 2, entry);
	return true;
}

const struct view view_forwarding = {
	.word = "forwarding",
	.node = "forwarding",
	.noun = "forwarding entry",
	.key = "match",
	.filters = { "state", "interface", "forwarded-by" },
	.columns = columns,
	.detail = detail,
};
