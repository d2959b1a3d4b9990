/* get and get-config. The trees are built and filtered here, at no cost to the daemon. */
#include "agent.h"
#include "rsvpd/mgmt/schema.h"
#include "xml.h"

#include <stdlib.h>

/* libyang puts the attribute in the namespace of the module, not that of RFC 6243 section 6. */
#define TAG_OF_LIBYANG                                                                             \
	" xmlns:ncwd=\"urn:ietf:params:xml:ns:yang:ietf-netconf-with-defaults\" "                  \
	"ncwd:default=\"true\">"
#define TAG_OF_RFC " xmlns:wd=\"" DOCUMENT_DEFAULT_NAMESPACE "\" wd:default=\"true\">"

struct entries {
	FILE *out;
	size_t count;
};

bool retrieve_add(struct call *call, char *text, LYD_FORMAT format, struct lyd_node **tree)
{
	struct ly_ctx *context = call->agent->context;
	struct lyd_node *part = NULL;
	bool done;

	if (!text)
		return failure_out_of_memory(call->failure);
	done = !lyd_parse_data_mem(context, text, format, LYD_PARSE_ONLY | LYD_PARSE_STRICT, 0,
				   &part) &&
	       (!part || !lyd_insert_sibling(*tree, part, tree));
	free(text);
	return done || failure_set(call->failure, TAG_OPERATION_FAILED, NULL,
				   "cannot read the data; are rsvpd and rsvp-netconf of one "
				   "version? %s",
				   ly_errmsg(context));
}

static bool write_entry(void *context, json_t *entry)
{
	struct entries *entries = context;

	if (entries->count++)
		fputc(',', entries->out);
	json_dumpf(entry, entries->out, JSON_COMPACT);
	return true;
}

/* Adds the JSON of `page`, if that is `complete`. */
static bool add_page(struct call *call, struct page *page, bool complete, struct lyd_node **tree)
{
	char *text = page_close(page);

	if (complete)
		return retrieve_add(call, text, LYD_JSON, tree);
	free(text);
	return false;
}

static const struct lysc_node *top_schema(const struct call *call, const char *name)
{
	return lys_find_child(NULL,
			      ly_ctx_get_module_implemented(call->agent->context, SCHEMA_MODULE),
			      name, 0, 0, 0);
}

static bool add_config(struct call *call, const char *datastore, struct lyd_node **tree)
{
	json_t *header;
	struct page page;

	if (!filter_may_select(&call->agent->message.filter, top_schema(call, "rsvp")))
		return true;
	if (!page_open(&page))
		return failure_out_of_memory(call->failure);
	header = json_pack("{ss ss}", "operation", "get-config", "datastore", datastore);
	return add_page(call, &page,
			call_daemon(call, header, (struct span){ 0 }, write_entry,
				    &(struct entries){ .out = page.file }),
			tree);
}

/* The daemon leaves out the entries of other names. */
static json_t *state_request(const struct filter *filter, const struct lysc_node *node)
{
	const char *name =
		node->nodetype == LYS_LIST ? filter_required(filter, node, "name") : NULL;

	return json_pack("{ss ss s{ss*}}", "operation", "get", "node", node->name, "filter", "name",
			 name);
}

static bool write_state(struct call *call, const struct lysc_node *state, FILE *out)
{
	const struct filter *filter = &call->agent->message.filter;
	const struct lysc_node *node = NULL;
	const char *separator = "";

	fputs("{\"" SCHEMA_MODULE ":state\":{", out);
	while ((node = lys_getnext(node, state, NULL, 0))) {
		struct entries entries = { .out = out };
		bool is_list = node->nodetype == LYS_LIST;

		if (!filter_may_select(filter, node))
			continue;
		fprintf(out, "%s\"%s\":%s", separator, node->name, is_list ? "[" : "");
		separator = ",";
		if (!call_daemon(call, state_request(filter, node), (struct span){ 0 }, write_entry,
				 &entries))
			return false;
		fputs(is_list ? "]" : entries.count ? "" : "{}", out);
	}
	fputs("}}", out);
	return true;
}

static bool add_state(struct call *call, struct lyd_node **tree)
{
	const struct lysc_node *state = top_schema(call, "state");
	struct page page;

	if (!filter_may_select(&call->agent->message.filter, state))
		return true;
	if (!page_open(&page))
		return failure_out_of_memory(call->failure);
	return add_page(call, &page, write_state(call, state, page.file), tree);
}

static void trim(struct lyd_node *parent)
{
	for (struct lyd_node *node = lyd_child_no_keys(parent), *next; node; node = next) {
		next = node->next;
		trim(node);
		if (lyd_is_default(node))
			lyd_free_tree(node);
	}
}

/* Before the filter: RFC 6243 section 4.5.1. `rsvp` is NULL if there is no configuration. */
static bool apply_defaults(struct call *call, struct lyd_node *rsvp)
{
	const char *mode = call_text(call, "with-defaults");

	if (!rsvp || !mode || strcmp(mode, "explicit") == 0)
		return true;
	if (strcmp(mode, "trim") != 0)
		return !lyd_new_implicit_tree(rsvp, LYD_IMPLICIT_NO_STATE, NULL) ||
		       failure_out_of_memory(call->failure);
	trim(rsvp);
	return true;
}

/* Frees `printed`. A bare carriage return would reach the client as a line feed. */
static char *correct(char *printed)
{
	struct page page;

	if (!printed || !page_open(&page)) {
		free(printed);
		return NULL;
	}
	for (const char *at = printed; *at; at++) {
		if (*at == ' ' && strncmp(at, TAG_OF_LIBYANG, strlen(TAG_OF_LIBYANG)) == 0) {
			fputs(TAG_OF_RFC, page.file);
			at += strlen(TAG_OF_LIBYANG) - 1;
		} else if (*at == '\r') {
			xml_write_text(page.file, "\r");
		} else {
			fputc(*at, page.file);
		}
	}
	free(printed);
	return page_close(&page);
}

/* Through a stream, since libyang enlarges a buffer of its own in small steps. */
char *retrieve_print(const struct lyd_node *tree, bool tagged)
{
	uint32_t defaults = tagged ? LYD_PRINT_WD_IMPL_TAG : LYD_PRINT_WD_ALL;
	struct page page;

	if (!page_open(&page))
		return NULL;
	if (!tree || !lyd_print_file(page.file, tree, LYD_XML,
				     LYD_PRINT_WITHSIBLINGS | LYD_PRINT_SHRINK | defaults))
		return correct(page_close(&page));
	free(page_close(&page));
	return NULL;
}

static bool answer(struct call *call, struct lyd_node **tree)
{
	const char *mode = call_text(call, "with-defaults");
	char *text;
	bool done;

	if (!filter_apply(&call->agent->message.filter, tree, call->failure))
		return false;
	text = retrieve_print(*tree, mode && strcmp(mode, "report-all-tagged") == 0);
	done = text && !lyd_new_any(call->output, NULL, "data", text, 0, LYD_ANYDATA_XML, 1, NULL);
	free(text);
	return done || failure_out_of_memory(call->failure);
}

bool retrieve_get_config(struct call *call)
{
	struct lyd_node *tree = NULL;
	bool done = add_config(call, call_choice(call, "source"), &tree) &&
		    apply_defaults(call, tree) && answer(call, &tree);

	lyd_free_all(tree);
	return done;
}

bool retrieve_get(struct call *call)
{
	struct lyd_node *tree = NULL;
	bool done = add_config(call, "running", &tree) && apply_defaults(call, tree) &&
		    add_state(call, &tree) && monitoring_add(call, &tree) && answer(call, &tree);

	lyd_free_all(tree);
	return done;
}
