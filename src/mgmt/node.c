/* Typed access to data nodes. A node's line is kept in its private pointer. */
#include "node.h"

#include "rsvpd/base/bandwidth.h"

#define VALUE_SHOWN_MAX 64

void node_set_line(struct lyd_node *node, size_t line)
{
	node->priv = (void *)line;
}

size_t node_line(const struct lyd_node *node)
{
	while (node && !node->priv)
		node = lyd_parent(node);
	return node ? (size_t)node->priv : 0;
}

static bool is_plain_number(const char *value)
{
	return *value && !value[strspn(value, "0123456789")];
}

void node_describe_value(struct text *out, const struct lysc_node *schema, const char *value)
{
	const char *quote = is_plain_number(value) ? "" : "\"";
	int length = (int)strnlen(value, VALUE_SHOWN_MAX);

	if (schema_is_secret(schema)) {
		text_printf(out, "%s", schema->name);
		return;
	}
	/* Cut between characters, not inside one. */
	while ((value[length] & 0xc0) == 0x80)
		length--;
	text_printf(out, "%s %s%.*s%s%s", schema->name, quote, length, value,
		    value[length] ? "..." : "", quote);
}

void node_describe(struct text *out, const struct lyd_node *node)
{
	const struct lyd_node *value = node->schema->nodetype == LYS_LIST ? lyd_child(node) : node;

	if (value->schema->nodetype & LYD_NODE_TERM)
		node_describe_value(out, node->schema, lyd_get_value(value));
	else
		text_printf(out, "%s", LYD_NAME(node));
}

/* The top node is left out, since all else lies in it. */
static void describe_place(struct text *out, const struct lyd_node *node)
{
	if (!node || !lyd_parent(node))
		return;
	describe_place(out, lyd_parent(node));
	node_describe(out, node);
	text_printf(out, ": ");
}

/* XPath 1.0 has no escapes, so a value with both kinds of quotes is put together from parts. */
static void write_literal(struct text *out, const char *value)
{
	if (!strchr(value, '\'')) {
		text_printf(out, "'%s'", value);
		return;
	}
	if (!strchr(value, '"')) {
		text_printf(out, "\"%s\"", value);
		return;
	}
	text_printf(out, "concat('");
	for (; *value; value++)
		text_printf(out, *value == '\'' ? "',\"%c\",'" : "%c", *value);
	text_printf(out, "')");
}

static void write_path(struct text *out, const struct lyd_node *node)
{
	const struct lyd_node *key = lyd_child(node);

	if (!node)
		return;
	write_path(out, lyd_parent(node));
	text_printf(out, "/%s:%s", node->schema->module->name, LYD_NAME(node));
	if (key && lysc_is_key(key->schema)) {
		text_printf(out, "[%s:%s=", key->schema->module->name, LYD_NAME(key));
		write_literal(out, lyd_get_value(key));
		text_printf(out, "]");
	}
}

/* A path that was cut would name the wrong node, so there is none. */
static bool end_path(struct text *path)
{
	if (path->length + 1 >= path->capacity)
		*path->data = '\0';
	return false;
}

static bool blame(const struct report *report, const struct lyd_node *node)
{
	struct text path = text_over(report->error->path, sizeof(report->error->path));

	write_path(&path, node);
	return end_path(&path) || source_tag(report->error, TAG_INVALID_VALUE);
}

bool node_blame_child(const struct report *report, const struct lysc_node *schema)
{
	char *parent = report->error->path;
	struct text path = { parent, sizeof(report->error->path), strlen(parent) };

	if (*parent)
		text_printf(&path, "/%s:%s", schema->module->name, schema->name);
	return end_path(&path);
}

bool node_fail_inside(const struct report *report, const struct lyd_node *parent, size_t line,
		      const char *format, ...)
{
	char buffer[sizeof(report->error->text)];
	struct text message = text_over(buffer, sizeof(buffer));
	va_list arguments;

	describe_place(&message, parent);
	va_start(arguments, format);
	text_vprintf(&message, format, arguments);
	va_end(arguments);
	return source_fail(report->error, report->source, line, "%s", buffer) ||
	       blame(report, parent);
}

bool node_fail(const struct report *report, const struct lyd_node *node, const char *format, ...)
{
	char buffer[sizeof(report->error->text)];
	struct text message = text_over(buffer, sizeof(buffer));
	va_list arguments;

	/* An entry is named by its key, which need not be said twice. */
	if (lysc_is_key(node->schema))
		node = lyd_parent(node);
	node_describe(&message, node);
	text_printf(&message, " ");
	va_start(arguments, format);
	text_vprintf(&message, format, arguments);
	va_end(arguments);
	return node_fail_inside(report, lyd_parent(node), node_line(node), "%s", buffer) ||
	       blame(report, node);
}

const struct lyd_node *node_child(const struct lyd_node *parent, const char *name)
{
	const struct lysc_node *other = NULL;

	for (const struct lyd_node *child = lyd_child(parent); child; child = child->next) {
		if (child->schema != other && strcmp(child->schema->name, name) == 0)
			return child;
		other = child->schema;
	}
	return NULL;
}

const struct lyd_node *node_given(const struct lyd_node *parent, const char *name)
{
	const struct lyd_node *child = node_child(parent, name);

	return child && !(child->flags & LYD_DEFAULT) ? child : NULL;
}

const struct lyd_node *node_next(const struct lyd_node *node)
{
	return node->next && node->next->schema == node->schema ? node->next : NULL;
}

size_t node_count(const struct lyd_node *parent, const char *name)
{
	size_t count = 0;

	node_for_each (node, parent, name)
		count++;
	return count;
}

/* By example, because a path cannot spell a key that has both kinds of quotes. */
bool node_find_entry(const struct lyd_node *parent, const char *list, const char *key,
		     const struct lyd_node **out)
{
	struct lyd_node *holder = NULL, *example, *found = NULL;
	bool made = !lyd_dup_single(parent, NULL, 0, &holder) &&
		    !lyd_new_list(holder, NULL, list, 0, &example, key);

	if (made)
		lyd_find_sibling_first(lyd_child(parent), example, &found);
	lyd_free_tree(holder);
	*out = found;
	return made;
}

struct lyd_node *node_instance(const struct lyd_node *parent, const struct lysc_node *schema)
{
	struct lyd_node *found = NULL;

	lyd_find_sibling_val(lyd_child(parent), schema, NULL, 0, &found);
	return found;
}

struct lyd_node *node_twin(const struct lyd_node *parent, const struct lyd_node *node)
{
	struct lyd_node *found = NULL;

	if (!(node->schema->nodetype & (LYS_LIST | LYS_LEAFLIST)))
		return node_instance(parent, node->schema);
	lyd_find_sibling_first(lyd_child(parent), node, &found);
	return found;
}

void node_empty(struct lyd_node *node)
{
	for (struct lyd_node *child; (child = lyd_child_no_keys(node));)
		lyd_free_tree(child);
}

uint32_t node_value(const struct lyd_node *node)
{
	const struct lyd_value *value = node ? &((const struct lyd_node_term *)node)->value : NULL;

	switch (value ? value->realtype->basetype : LY_TYPE_UNKNOWN) {
	case LY_TYPE_UINT8:
		return value->uint8;
	case LY_TYPE_UINT16:
		return value->uint16;
	case LY_TYPE_UINT32:
		return value->uint32;
	case LY_TYPE_BOOL:
		return value->boolean != 0;
	case LY_TYPE_ENUM:
		return (uint32_t)value->enum_item->value;
	default:
		return 0;
	}
}

uint32_t node_number(const struct lyd_node *parent, const char *name)
{
	return node_value(node_child(parent, name));
}

uint32_t node_milliseconds(const struct lyd_node *parent, const char *name)
{
	return (uint32_t)SECONDS(node_number(parent, name));
}

const char *node_text(const struct lyd_node *parent, const char *name)
{
	return lyd_get_value(node_child(parent, name));
}

uint32_t node_bits(const struct lyd_node *parent, const char *name)
{
	uint32_t mask = 0;

	node_for_each (bit, parent, name)
		mask |= UINT32_C(1) << node_value(bit);
	return mask;
}

/* YANG counts characters, where the wire and the kernel count bytes. */
bool node_read_name(const struct report *report, const struct lyd_node *parent, const char *name,
		    char *out, size_t size)
{
	const char *text = node_text(parent, name);

	if (!text)
		return true;
	if (strlen(text) >= size)
		return node_fail(report, node_child(parent, name),
				 "is %zu bytes long; the limit is %zu", strlen(text), size - 1);
	memcpy(out, text, strlen(text) + 1);
	return true;
}

bool node_read_unicast(const struct report *report, const struct lyd_node *parent, const char *name,
		       struct addr *out)
{
	const struct lyd_node *node = node_child(parent, name);

	if (!node)
		return true;
	if (!addr_parse(lyd_get_value(node), out) || !addr_is_unicast(out))
		return node_fail(report, node, "is not a unicast address that a router can have");
	return !addr_is_link_local(out) ||
	       node_fail(report, node, "is link-local; use a global address");
}

bool node_read_rate(const struct report *report, const struct lyd_node *parent, const char *name,
		    uint64_t *out)
{
	const struct lyd_node *node = node_child(parent, name);
	const char *problem = node ? bandwidth_parse(lyd_get_value(node), out) : NULL;

	return !problem || node_fail(report, node, "%s", problem);
}

bool node_read_bandwidth(const struct report *report, const struct lyd_node *parent, uint64_t *out)
{
	return node_read_rate(report, parent, "bandwidth", out);
}

bool node_read_prefix(const struct report *report, const struct lyd_node *node, struct prefix *out)
{
	struct prefix network;

	if (!prefix_parse(lyd_get_value(node), out))
		return node_fail(report, node, "is not an IP address or prefix");
	network = prefix_network(out);
	return prefix_equal(&network, out) ||
	       node_fail(report, node, "has host bits set; write %s, or %s for the one address",
			 PREFIX_TEXT(&network), ADDR_TEXT(&out->addr));
}
