/* Each hop that an LSP takes from here: what protects it, or why nothing does. */
#include "view.h"

static void state(struct text *out, const json_t *hop, const char *name)
{
	text_printf(out, "%s", field_has(hop, name) ? PLAIN_TEXT(hop, name) : "not-asked");
}

static void explanation(struct text *out, const json_t *hop, const char *name)
{
	static const struct {
		const char *state, *why;
	} reasons[] = {
		{ "unsupported", "a generalized LSP, an adjacency or an out-of-band link" },
		{ "one-to-one", "the ingress accepts only one-to-one backup" },
		{ "not-reserved", "the next hop has given no label" },
		{ "no-bypass", "set protect on the interface, or bypass-for on a tunnel" },
		{ "unknown-merge-point",
		  "the TE database lacks the merge point, or there are too many bypasses" },
		{ "bypass-down", "the bypass is down, or crosses what it is to protect" },
	};

	if (!field_has(hop, name))
		text_printf(out, "the ingress asks for none");
	if (field_has(hop, "merge-label"))
		text_printf(out, "%s%s, merging at %s with label %s",
			    field_is_true(hop, "node-protection") ? "node" : "link",
			    field_is_true(hop, "bandwidth-protection") ? " and bandwidth" : "",
			    PLAIN_TEXT(hop, "merge-point"),
			    FIELD_TEXT(field_label, hop, "merge-label"));
	for (size_t i = 0; i < ARRAY_SIZE(reasons); i++)
		if (field_is(hop, name, reasons[i].state))
			text_printf(out, "%s", reasons[i].why);
}

static const struct field columns[] = {
	{ "Name", field_plain, "name" },	  { "Protection", state, "protection" },
	{ "From", field_plain, "sender" },	  { "LSP ID", field_plain, "lsp-id" },
	{ "Next hop", field_plain, "next-hop" },  { "Bypass", field_plain, "bypass" },
	{ "Details", explanation, "protection" }, { 0 },
};

static bool detail(const json_t *hop)
{
	layout_title(PLAIN_TEXT(hop, "name"), FIELD_TEXT(state, hop, "protection"), "");
	layout_details(columns + 2, hop);
	return true;
}

static bool each_branch(json_t *lsp, control_data_fn *take, void *context)
{
	static const char *const identity[] = { "name", "destination", "tunnel-id", "sender",
						"lsp-id" };
	json_t *branch;
	size_t index;

	json_array_foreach (json_object_get(lsp, "branch"), index, branch) {
		for (size_t i = 0; i < ARRAY_SIZE(identity); i++)
			if (field_has(lsp, identity[i]) &&
			    json_object_set(branch, identity[i], json_object_get(lsp, identity[i])))
				return false;
		if (!take(context, branch))
			return false;
	}
	return true;
}

const struct view view_protection = {
	.word = "protection",
	.summary = "What protects each hop that LSPs take from here, or why nothing does.",
	.node = "lsp",
	.noun = "outgoing LSP",
	.key = "name",
	.filters = { "protection", "bypass", "sender", "destination", "interface" },
	.columns = columns,
	.detail = detail,
	.split = each_branch,
};
