/* Interfaces, neighbours, the TE database and the counters, for people. */
#include "view.h"

static void link_state(struct text *out, const json_t *link, const char *name)
{
	bool is_missing = field_has(link, "adjacency") && !field_is_true(link, "adjacency") &&
			  !field_has(link, "ifindex");

	if (is_missing)
		text_printf(out, "missing");
	else
		field_plain(out, link, name);
	if (field_is_true(link, "drained"))
		text_printf(out, ",drained");
}

static void append_end(struct text *out, const json_t *link, const char *address, const char *id)
{
	if (field_has(link, id))
		text_printf(out, "#%s", PLAIN_TEXT(link, id));
	else
		field_plain(out, link, address);
}

static void local_end(struct text *out, const json_t *link, const char *name)
{
	append_end(out, link, name, "local-id");
}

static void remote_end(struct text *out, const json_t *link, const char *name)
{
	append_end(out, link, name, "remote-id");
}

/* What is left at the least important priority is what nobody has booked. */
static void link_free(struct text *out, const json_t *link, const char *name)
{
	const json_t *unreserved = json_object_get(link, name);

	field_limit(out, json_array_get(unreserved, json_array_size(unreserved) - 1), "bandwidth");
}

static void interface_kind(struct text *out, const json_t *interface, const char *name)
{
	if (field_is_true(interface, name))
		text_printf(out, "adjacency");
	else if (field_has(interface, "uni-role"))
		text_printf(out, "uni-%s", PLAIN_TEXT(interface, "uni-role"));
	else
		text_printf(out, "%s",
			    field_has(interface, "local-id") ? "unnumbered" : "numbered");
}

/* What LSPs hold at one priority is what a new LSP loses by having it, and not the one above. */
static void derive_held(const json_t *link)
{
	json_int_t above = field_number(link, "bandwidth");
	json_t *row;
	size_t index;

	json_array_foreach (json_object_get(link, "unreserved"), index, row) {
		if (above >= field_number(row, "bandwidth"))
			json_object_set_new(row, "held",
					    json_integer(above - field_number(row, "bandwidth")));
		above = field_number(row, "bandwidth");
	}
}

static void link_detail(const json_t *link, const struct field *fields)
{
	static const struct field shared[] = {
		{ "Local ID", field_plain, "local-id" },
		{ "Remote ID", field_plain, "remote-id" },
		{ "Encoding", field_plain, "encoding" },
		{ "Bandwidth", field_limit, "bandwidth" },
		{ "Reserved", field_bandwidth, "reserved-bandwidth" },
		{ 0 },
	};
	static const struct field unreserved[] = {
		{ "Priority", field_plain, "priority" },
		{ "Held", field_bandwidth, "held" },
		{ "Available", field_bandwidth, "bandwidth" },
		{ 0 },
	};

	layout_title(PLAIN_TEXT(link, "name"), FIELD_TEXT(link_state, link, "state"), "");
	layout_details(fields, link);
	layout_details(view_uni_fields, link);
	layout_details(shared, link);
	derive_held(link);
	layout_list("Bandwidth by priority", unreserved, json_object_get(link, "unreserved"));
}

static void signing_key(struct text *out, const json_t *interface, const char *name)
{
	field_plain(out, interface, name);
	if (field_is_true(interface, "signing-key-expired"))
		text_printf(out, " (expired)");
}

static bool interface_detail(const json_t *interface)
{
	static const struct field fields[] = {
		{ "Kind", interface_kind, "adjacency" },
		{ "Kernel index", field_plain, "ifindex" },
		{ "Address", field_plain, "address" },
		{ "MTU", field_plain, "mtu" },
		{ "Remote router", field_plain, "remote-router-id" },
		{ "Signing key", signing_key, "signing-key" },
		{ 0 },
	};

	link_detail(interface, fields);
	return true;
}

static const struct field interface_columns[] = {
	{ "Name", field_plain, "name" },
	{ "State", link_state, "state" },
	{ "Kind", interface_kind, "adjacency" },
	{ "Local", local_end, "address" },
	{ "MTU", field_plain, "mtu" },
	{ "Bandwidth", field_limit, "bandwidth" },
	{ "Reserved", field_bandwidth, "reserved-bandwidth" },
	{ "Free", link_free, "unreserved" },
	{ 0 },
};

const struct view view_interface = {
	.word = "interface",
	.node = "interface",
	.noun = "interface",
	.key = "name",
	.filters = { "state", "drained", "adjacency" },
	.columns = interface_columns,
	.detail = interface_detail,
};

static void link_source(struct text *out, const json_t *link, const char *name)
{
	field_plain(out, link, name);
	if (field_is_true(link, "stale"))
		text_printf(out, " (stale)");
	if (field_is_true(link, "overlay"))
		text_printf(out, " (overlay)");
}

static bool ted_detail(const json_t *link)
{
	static const struct field fields[] = {
		{ "From", field_plain, "from" },
		{ "To", field_plain, "to" },
		{ "Local address", field_plain, "local-address" },
		{ "Remote address", field_plain, "remote-address" },
		{ "Learned from", link_source, "origin" },
		{ "Age", field_duration, "age" },
		{ "Area", field_plain, "area" },
		{ "To domain", field_plain, "to-domain" },
		{ "IGP metric", field_plain, "metric" },
		{ "TE metric", field_plain, "te-metric" },
		{ "Admin groups", field_plain, "admin-group" },
		{ "SRLGs", field_plain, "srlg" },
		{ 0 },
	};

	link_detail(link, fields);
	return true;
}

static const struct field ted_columns[] = {
	{ "Name", field_plain, "name" },	 { "State", field_plain, "state" },
	{ "From", field_plain, "from" },	 { "To", field_plain, "to" },
	{ "Local", local_end, "local-address" }, { "Remote", remote_end, "remote-address" },
	{ "Area", field_plain, "area" },	 { "IGP", field_plain, "metric" },
	{ "TE", field_plain, "te-metric" },	 { "Bandwidth", field_limit, "bandwidth" },
	{ "Free", link_free, "unreserved" },	 { "Source", link_source, "origin" },
	{ "Age", field_duration, "age" },	 { 0 },
};

const struct view view_ted = {
	.word = "ted",
	.node = "te-link",
	.noun = "TE link",
	.key = "name",
	.filters = { "state", "from", "to", "area", "origin" },
	.columns = ted_columns,
	.detail = ted_detail,
	.formats = view_ted_formats,
};

/* A row for each type of message that the daemon counts. */
static bool print_messages(const char *heading, const json_t *entry)
{
	static const struct field columns[] = {
		{ "Message", field_plain, "type" },
		{ "Received", field_plain, "received" },
		{ "Sent", field_plain, "sent" },
		{ 0 },
	};
	json_t *rows = json_array();
	bool built = true;
	const char *type;
	json_t *count;

	json_object_foreach (json_object_get(entry, "received"), type, count) {
		json_t *sent = json_object_get(json_object_get(entry, "sent"), type);
		json_t *row =
			json_pack("{ss sO sO*}", "type", type, "received", count, "sent", sent);

		built = json_array_append_new(rows, row) == 0 && built;
	}
	layout_list(heading, columns, rows);
	json_decref(rows);
	return built;
}

static void message_total(struct text *out, const json_t *neighbor, const char *name)
{
	json_int_t total = 0;
	const json_t *count;
	const char *type;

	json_object_foreach (json_object_get(neighbor, name), type, count)
		total += json_integer_value(count);
	text_printf(out, "%" JSON_INTEGER_FORMAT, total);
}

static const struct field neighbor_columns[] = {
	{ "Address", field_plain, "address" },
	{ "Interface", field_plain, "interface" },
	{ "Hello", field_plain, "hello" },
	{ "LSPs in", field_plain, "upstream-lsps" },
	{ "LSPs out", field_plain, "downstream-lsps" },
	{ "Last heard", field_ago, "last-heard" },
	{ "Received", message_total, "received" },
	{ "Sent", message_total, "sent" },
	{ 0 },
};

static void restart_wishes(struct text *out, const json_t *neighbor, const char *name)
{
	const json_t *restart = json_object_get(neighbor, name);

	if (restart)
		text_printf(out, "within %s s%s", PLAIN_TEXT(restart, "restart-time"),
			    field_is_true(restart, "helped") ? "; being helped now" : "");
}

static void milliseconds(struct text *out, const json_t *neighbor, const char *name)
{
	if (field_has(neighbor, name))
		text_printf(out, "%s ms", PLAIN_TEXT(neighbor, name));
}

static const struct field neighbor_details[] = {
	{ "Hello interval", milliseconds, "hello-interval-ms" },
	{ "Node-ID Hellos", field_plain, "hello-node-id" },
	{ "Refresh reduction", field_plain, "refresh-reduction" },
	{ "Long refresh", field_plain, "long-refresh" },
	{ "Flow control", field_plain, "flow-control" },
	{ "Summarized", field_plain, "summarized" },
	{ "Queued bytes", field_plain, "queued-bytes" },
	{ "Leaves in", field_plain, "upstream-leaves" },
	{ "Restarts", restart_wishes, "graceful-restart" },
	{ 0 },
};

static bool neighbor_detail(const json_t *neighbor)
{
	printf("%s\n", PLAIN_TEXT(neighbor, "address"));
	layout_details(neighbor_columns + 1, neighbor);
	layout_details(neighbor_details, neighbor);
	return print_messages("By type", neighbor);
}

const struct view view_neighbor = {
	.word = "neighbor",
	.node = "neighbor",
	.noun = "neighbour",
	.key = "address",
	.filters = { "interface" },
	.columns = neighbor_columns,
	.detail = neighbor_detail,
};

/* Every leaf under its own name, so that a new one needs no code here. */
static bool print_leaves(const json_t *container)
{
	static const struct field columns[] = {
		{ NULL, field_plain, "name" },
		{ NULL, field_plain, "value" },
		{ 0 },
	};
	json_t *rows = json_array();
	bool built = true;
	const char *name;
	json_t *value;

	json_object_foreach ((json_t *)container, name, value)
		if (!json_is_object(value) && *PLAIN_TEXT(container, name) &&
		    json_array_append_new(rows, json_pack("{ss sO}", "name", name, "value", value)))
			built = false;
	layout_list(NULL, columns, rows);
	json_decref(rows);
	return built;
}

static bool counters_detail(const json_t *counters)
{
	if (!print_messages(NULL, counters))
		return false;
	putchar('\n');
	return print_leaves(counters);
}

const struct view view_counters = { .word = "counters",
				    .node = "counters",
				    .detail = counters_detail };

const struct view view_router = { .word = "router", .node = "router", .detail = print_leaves };
const struct view view_frr = { .word = "frr", .node = "frr", .detail = print_leaves };
