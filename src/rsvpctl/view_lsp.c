/* LSPs and tunnels, for people. */
#include "view.h"

static bool is_tree(const json_t *entry)
{
	return field_is(entry, "type", "p2mp");
}

static void hop_router(struct text *out, const json_t *hop, const char *name)
{
	if (!json_equal(json_object_get(hop, name), json_object_get(hop, "address")) &&
	    field_has(hop, name))
		text_printf(out, "router %s", PLAIN_TEXT(hop, name));
}

static void hop_label(struct text *out, const json_t *hop, const char *name)
{
	if (field_has(hop, name))
		text_printf(out, "%slabel %s", strcmp(name, "upstream-label") == 0 ? "back " : "",
			    FIELD_TEXT(field_label, hop, name));
}

static void flag(struct text *out, const json_t *entry, const char *name)
{
	if (field_is_true(entry, name))
		text_printf(out, "%s", name);
}

static const struct field route_columns[] = {
	{ NULL, field_hop, NULL },
	{ NULL, hop_router, "router-id" },
	{ NULL, hop_label, "label" },
	{ NULL, hop_label, "upstream-label" },
	{ NULL, flag, "loose" },
	{ NULL, flag, "node-id" },
	{ NULL, flag, "protection-available" },
	{ NULL, flag, "protection-in-use" },
	{ NULL, flag, "node-protection" },
	{ NULL, flag, "bandwidth-protection" },
	{ 0 },
};

static void print_routes(const json_t *leaf)
{
	static const struct field timers[] = {
		{ "Next Path", field_from_now, "refresh-in" },
		{ "Resv expires", field_from_now, "resv-expires-in" },
		{ 0 },
	};

	layout_details(timers, leaf);
	layout_list("Explicit route", route_columns, json_object_get(leaf, "explicit-route"));
	layout_list("Recorded route", route_columns, json_object_get(leaf, "recorded-route"));
}

static void event_text(struct text *out, const json_t *event, const char *name)
{
	field_plain(out, event, name);
	if (field_number(event, "count") > 1)
		text_printf(out, " (%s times)", PLAIN_TEXT(event, "count"));
}

void view_history(const json_t *entry)
{
	static const struct field columns[] = {
		{ NULL, field_ago, "age" },
		{ NULL, event_text, "text" },
		{ 0 },
	};

	layout_list("History", columns, json_object_get(entry, "history"));
}

static void lsp_target(struct text *out, const json_t *lsp, const char *name)
{
	size_t leaves = json_array_size(json_object_get(lsp, "leaf"));

	if (is_tree(lsp))
		text_printf(out, "%zu %s", leaves, leaves == 1 ? "leaf" : "leaves");
	else
		field_plain(out, lsp, name);
}

static void lsp_out(struct text *out, const json_t *lsp, const char *name)
{
	const json_t *branches = json_object_get(lsp, name);

	if (json_array_size(branches) > 1)
		text_printf(out, "%zu branches", json_array_size(branches));
	else
		field_outgoing(out, json_array_get(branches, 0), NULL);
}

static void lsp_session(struct text *out, const json_t *lsp, const char *name)
{
	text_printf(out, "%s %s, tunnel ID %s, extended ID %s", is_tree(lsp) ? "P2MP ID" : "to",
		    PLAIN_TEXT(lsp, name), PLAIN_TEXT(lsp, "tunnel-id"),
		    PLAIN_TEXT(lsp, "extended-tunnel-id"));
}

static void lsp_sender(struct text *out, const json_t *lsp, const char *name)
{
	text_printf(out, "%s, LSP ID %s", PLAIN_TEXT(lsp, name), PLAIN_TEXT(lsp, "lsp-id"));
}

static void lsp_style(struct text *out, const json_t *lsp, const char *name)
{
	text_printf(out, "%s", field_is(lsp, name, "se") ? "shared explicit" : "fixed filter");
}

static void describe_side(struct text *out, const json_t *entry, const char *interface,
			  const char *direction, const char *neighbor, const char *label)
{
	if (!field_has(entry, interface))
		return;
	text_printf(out, "%s %s %s, ", PLAIN_TEXT(entry, interface), direction,
		    PLAIN_TEXT(entry, neighbor));
	if (field_has(entry, label))
		hop_label(out, entry, label);
	else
		text_printf(out, "no label yet");
}

static void upstream_side(struct text *out, const json_t *lsp, const char *name)
{
	describe_side(out, lsp, name, "from", "previous-hop", "in-label");
}

static void downstream_side(struct text *out, const json_t *branch, const char *name)
{
	describe_side(out, branch, name, "to", "next-hop", "out-label");
	if (field_number(branch, "booked-bandwidth"))
		text_printf(out, ", %s booked",
			    FIELD_TEXT(field_bandwidth, branch, "booked-bandwidth"));
	if (field_is_true(branch, "soft-preempted"))
		text_printf(out, ", softly preempted");
}

static const struct field downstream_fields[] = {
	{ "Out", downstream_side, "interface" },
	{ 0 },
};

static void lsp_role(struct text *out, const json_t *lsp, const char *name)
{
	text_printf(out, "  %s", PLAIN_TEXT(lsp, name));
}

static void path_timers(struct text *out, const json_t *lsp, const char *name)
{
	if (field_has(lsp, name))
		text_printf(out, "refreshed every %s, expires %s",
			    FIELD_TEXT(field_duration, lsp, "upstream-refresh-interval"),
			    FIELD_TEXT(field_from_now, lsp, name));
}

static void lsp_messages(struct text *out, const json_t *lsp, const char *name UNUSED)
{
	text_printf(out, "Path %s in, %s out; Resv %s in, %s out",
		    PLAIN_TEXT(lsp, "paths-received"), PLAIN_TEXT(lsp, "paths-sent"),
		    PLAIN_TEXT(lsp, "resvs-received"), PLAIN_TEXT(lsp, "resvs-sent"));
}

static bool lsp_detail(const json_t *lsp)
{
	static const struct field fields[] = {
		{ "Session", lsp_session, "destination" },
		{ "Sender", lsp_sender, "sender" },
		{ "Bandwidth", field_booking, "bandwidth" },
		{ "Style", lsp_style, "style" },
		{ "Sub-groups", field_plain, "sub-groups" },
		{ "Created", field_ago, "age" },
		{ "Messages", lsp_messages, NULL },
		{ "Path state", path_timers, "expires-in" },
		{ "In", upstream_side, "in-interface" },
		{ 0 },
	};
	const json_t *branch;
	size_t index;

	layout_title(PLAIN_TEXT(lsp, "name"), PLAIN_TEXT(lsp, "state"),
		     FIELD_TEXT(lsp_role, lsp, "role"));
	layout_details(fields, lsp);
	json_array_foreach (json_object_get(lsp, "branch"), index, branch)
		layout_details(downstream_fields, branch);
	layout_details(view_gmpls_fields, lsp);
	layout_list("Route back to the ingress", route_columns,
		    json_object_get(lsp, "upstream-route"));
	if (!is_tree(lsp))
		print_routes(field_first_leaf(lsp));
	else if (!view_tree(json_object_get(lsp, "leaf")))
		return false;
	view_history(lsp);
	return true;
}

static const struct field lsp_columns[] = {
	{ "Name", field_plain, "name" },
	{ "Role", field_plain, "role" },
	{ "State", field_plain, "state" },
	{ "From", field_plain, "sender" },
	{ "To", lsp_target, "destination" },
	{ "LSP ID", field_plain, "lsp-id" },
	{ "Bandwidth", field_bandwidth, "bandwidth" },
	{ "In", field_incoming, NULL },
	{ "Out", lsp_out, "branch" },
	{ 0 },
};

const struct view view_lsp = {
	.word = "lsp",
	.node = "lsp",
	.noun = "LSP",
	.key = "name",
	.filters = { "role", "state", "type", "sender", "destination", "tunnel-id", "in-label",
		     "previous-hop", "interface", "vpn" },
	.columns = lsp_columns,
	.detail = lsp_detail,
};

static void tunnel_target(struct text *out, const json_t *tunnel, const char *name)
{
	if (is_tree(tunnel))
		text_printf(out, "%s of %s leaves", PLAIN_TEXT(tunnel, "leaves-up"),
			    PLAIN_TEXT(tunnel, "leaves"));
	else
		field_plain(out, tunnel, name);
}

/* The first thing that is wrong, else the route. */
static void tunnel_summary(struct text *out, const json_t *tunnel, const char *name)
{
	const json_t *path = field_active_path(tunnel);
	const json_t *leaf;
	size_t index;

	json_array_foreach (json_object_get(path, "leaf"), index, leaf) {
		if (field_is(leaf, "state", "up"))
			continue;
		if (is_tree(tunnel))
			text_printf(out, "%s: ", PLAIN_TEXT(leaf, "destination"));
		if (field_has(leaf, "problem"))
			field_plain(out, leaf, "problem");
		else
			text_printf(out, "waiting for a Resv");
		return;
	}
	if (!is_tree(tunnel))
		field_path(out, field_first_leaf(path), name);
	if (field_is(tunnel, "active-path", "standby"))
		text_printf(out, " (standby)");
}

static void path_state(struct text *out, const json_t *path, const char *name)
{
	field_plain(out, path, name);
	if (field_has(path, "lsp-id"))
		text_printf(out, ", LSP ID %s", PLAIN_TEXT(path, "lsp-id"));
	if (field_has(path, "pending-lsp-id"))
		text_printf(out, ", signalling LSP ID %s", PLAIN_TEXT(path, "pending-lsp-id"));
	if (field_number(path, "failures"))
		text_printf(out, ", %s failed in a row", PLAIN_TEXT(path, "failures"));
}

static bool path_detail(const json_t *tunnel, const json_t *path)
{
	static const struct field leaf_fields[] = {
		{ "Chosen as", field_plain, "choice" },
		{ "Problem", field_plain, "problem" },
		{ 0 },
	};
	const struct field fields[] = {
		{ field_is(path, "kind", "standby") ? "Standby path" : "Primary path", path_state,
		  "state" },
		{ "Next try", field_from_now, "retry-in" },
		{ 0 },
	};

	layout_details(fields, path);
	if (is_tree(tunnel))
		return view_tree(json_object_get(path, "leaf"));
	layout_details(leaf_fields, field_first_leaf(path));
	layout_details(downstream_fields, field_first_leaf(path));
	print_routes(field_first_leaf(path));
	return true;
}

static void tunnel_since(struct text *out, const json_t *tunnel, const char *name)
{
	text_printf(out, " for %s%s", FIELD_TEXT(field_duration, tunnel, name),
		    field_is(tunnel, "active-path", "standby") ? ", on the standby path" : "");
}

static bool tunnel_detail(const json_t *tunnel)
{
	static const struct field fields[] = {
		{ "To", tunnel_target, "destination" },
		{ "Tunnel ID", field_plain, "tunnel-id" },
		{ "Bandwidth", field_booking, "bandwidth" },
		{ "Prefixes", field_plain, "prefix" },
		{ "MTU", field_plain, "mtu" },
		{ "Reoptimizes", field_from_now, "reoptimize-in" },
		{ 0 },
	};
	const json_t *path;
	size_t index;

	layout_title(PLAIN_TEXT(tunnel, "name"), PLAIN_TEXT(tunnel, "state"),
		     FIELD_TEXT(tunnel_since, tunnel, "since"));
	layout_details(fields, tunnel);
	json_array_foreach (json_object_get(tunnel, "path"), index, path) {
		putchar('\n');
		if (!path_detail(tunnel, path))
			return false;
	}
	putchar('\n');
	view_history(tunnel);
	return true;
}

static const struct field tunnel_columns[] = {
	{ "Name", field_plain, "name" },
	{ "State", field_plain, "state" },
	{ "For", field_duration, "since" },
	{ "To", tunnel_target, "destination" },
	{ "Bandwidth", field_bandwidth, "bandwidth" },
	{ "Path or problem", tunnel_summary, NULL },
	{ 0 },
};

const struct view view_tunnel = {
	.word = "tunnel",
	.node = "tunnel",
	.noun = "tunnel",
	.key = "name",
	.filters = { "state", "type", "destination", "interface" },
	.columns = tunnel_columns,
	.detail = tunnel_detail,
};
