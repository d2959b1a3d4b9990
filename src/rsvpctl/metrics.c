/*
 * `show metrics`: the state in Prometheus's text format. The module gives each metric its name,
 * help and type, so a new counter needs no code here. A family's samples have to stand together,
 * so they are gathered first; that also keeps a part from passing for the whole.
 */
#include "query.h"
#include "rsvpd/mgmt/schema.h"
#include "view.h"

#include <libyang/libyang.h>
#include <stdlib.h>

#define NAME_SIZE 128
#define KEYS_MAX 3
#define LEAVES_MAX 5

/* LSPs are too many to have a series each. */
static const struct subject {
	const char *node;
	const char *stem;
	const char *keys[KEYS_MAX];	/* the leaves that become labels */
	const char *leaves[LEAVES_MAX]; /* to report, besides every counter and gauge */
} subjects[] = {
	{ "router", "router_", { "router-id", "version", "dataplane" }, { "drained" } },
	{ "counters", "", { NULL }, { NULL } },
	{ "interface",
	  "interface_",
	  { "name", "local-id" },
	  { "state", "drained", "bandwidth", "reserved-bandwidth", "signing-key-expired" } },
	{ "neighbor",
	  "neighbor_",
	  { "address", "interface" },
	  { "upstream-lsps", "downstream-lsps", "last-heard" } },
	{ "tunnel", "tunnel_", { "name" }, { "state", "bandwidth", "leaves", "leaves-up" } },
};

struct gatherer {
	const struct subject *subject;
	const struct lysc_node *node;
	json_t *families; /* from a name to its lines, the first of which is its heading */
};

/* Only the parsed schema remembers which typedef a leaf has. */
static bool has_type(const struct lysc_node *leaf, const char *stem)
{
	return leaf->nodetype == LYS_LEAF &&
	       strstr(((const struct lysp_node_leaf *)leaf->priv)->type.name, stem);
}

static bool is_reported(const struct subject *subject, const struct lysc_node *leaf)
{
	for (size_t i = 0; i < LEAVES_MAX && subject->leaves[i]; i++)
		if (strcmp(subject->leaves[i], leaf->name) == 0)
			return true;
	return has_type(leaf, ":counter") || has_type(leaf, ":gauge");
}

static void append_word(struct text *out, const char *word)
{
	for (; *word; word++)
		if (*word == '/')
			text_printf(out, "_per_");
		else
			text_printf(out, "%c", *word == '-' ? '_' : *word);
}

/* `family` is the leaf, or the container whose leaves differ by a label. */
static void append_name(struct text *out, const struct subject *subject,
			const struct lysc_node *family, const struct lysc_node *leaf)
{
	const char *units = ((const struct lysc_node_leaf *)leaf)->units;

	text_printf(out, SCHEMA_MODULE "_%s%s", subject->stem, family == leaf ? "" : "messages_");
	append_word(out, strcmp(family->name, "state") == 0 ? "up" : family->name);
	if (units) {
		text_printf(out, "_");
		append_word(out, units);
	}
	text_printf(out, "%s", has_type(leaf, ":counter") ? "_total" : "");
}

static void append_label(struct text *out, const char *name, const char *value)
{
	if (!*value)
		return;
	text_printf(out, "%s", out->length ? "," : "{");
	append_word(out, name);
	text_printf(out, "=\"");
	for (; *value; value++)
		text_printf(out, "%s%c", strchr("\\\"", *value) ? "\\" : "", *value);
	text_printf(out, "\"");
}

static json_t *heading(const char *name, const struct lysc_node *family, bool is_counter)
{
	char buffer[FIELD_SIZE];
	struct text help = text_over(buffer, sizeof(buffer));

	for (const char *at = family->dsc; at && *at; at++)
		text_printf(&help, "%c", *at == '\n' || *at == '\\' ? ' ' : *at);
	return json_sprintf("# HELP %s %s\n# TYPE %s %s", name, buffer, name,
			    is_counter ? "counter" : "gauge");
}

static bool add_sample(struct gatherer *gatherer, const json_t *entry,
		       const struct lysc_node *family, const struct lysc_node *leaf)
{
	const json_t *holder = family == leaf ? entry : json_object_get(entry, family->name);
	const struct subject *subject = gatherer->subject;
	char name_buffer[NAME_SIZE], label_buffer[FIELD_SIZE];
	struct text name = text_over(name_buffer, sizeof(name_buffer));
	struct text labels = text_over(label_buffer, sizeof(label_buffer));

	if (!field_has(holder, leaf->name) || !is_reported(subject, leaf))
		return true;
	append_name(&name, subject, family, leaf);
	for (size_t i = 0; i < KEYS_MAX && subject->keys[i]; i++)
		append_label(&labels, subject->keys[i], PLAIN_TEXT(entry, subject->keys[i]));
	if (family != leaf)
		append_label(&labels, "type", leaf->name);
	if (!field_has(gatherer->families, name.data))
		json_object_set_new(
			gatherer->families, name.data,
			json_pack("[o]", heading(name.data, family, has_type(leaf, ":counter"))));
	return !json_array_append_new(json_object_get(gatherer->families, name.data),
				      json_sprintf("%s%s%s %" JSON_INTEGER_FORMAT, name.data,
						   labels.data, labels.length ? "}" : "",
						   field_number(holder, leaf->name) +
							   field_is_true(holder, leaf->name) +
							   field_is(holder, leaf->name, "up")));
}

static bool gather(void *context, json_t *entry)
{
	struct gatherer *gatherer = context;
	const struct lysc_node *node = NULL;
	bool good = true;

	while ((node = lys_getnext(node, gatherer->node, NULL, 0))) {
		if (node->nodetype != LYS_CONTAINER)
			good = good && add_sample(gatherer, entry, node, node);
		else
			for (const struct lysc_node *leaf = lysc_node_child(node); leaf;
			     leaf = leaf->next)
				good = good && add_sample(gatherer, entry, node, leaf);
	}
	return good;
}

static bool gather_all(const struct invocation *call, json_t *families)
{
	bool good = true;

	for (size_t i = 0; i < ARRAY_SIZE(subjects) && good; i++) {
		struct query query;

		good = query_begin(&query, subjects[i].node) &&
		       query_run(&query, call, gather,
				 &(struct gatherer){ &subjects[i], query.node, families });
		query_end(&query);
	}
	return good;
}

int show_metrics(const struct invocation *call)
{
	json_t *families, *lines, *line;
	const char *name;
	size_t index;
	bool good;

	if (call->json)
		return command_misuse(
			"show metrics is for Prometheus; try \"--json show counters\"");
	if (ly_ctx_set_options(command_module()->ctx, LY_CTX_SET_PRIV_PARSED))
		return command_fail("out of memory");
	families = json_object();
	good = gather_all(call, families);
	json_object_foreach (good ? families : NULL, name, lines)
		json_array_foreach (lines, index, line)
			puts(json_string_value(line));
	json_decref(families);
	return good ? EXIT_SUCCESS : EXIT_FAILURE;
}
