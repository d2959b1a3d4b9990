/* What NETCONF says of itself: RFC 6022, the YANG library, and the streams of RFC 5277. */
#include "agent.h"
#include "context.h"
#include "rsvpd/mgmt/schema.h"
#include "xml.h"

#include <stdlib.h>

#define NS_MONITORING "urn:ietf:params:xml:ns:yang:ietf-netconf-monitoring"
#define STREAMS                                                                                    \
	"<netconf xmlns='urn:ietf:params:xml:ns:netmod:notification'><streams><stream>"            \
	"<name>NETCONF</name><description>All the notifications of rsvpd.</description>"           \
	"<replaySupport>false</replaySupport></stream></streams></netconf>"

static const char *const datastores[] = { "running", "candidate", "startup" };

static const char *text_of(const json_t *object, const char *name)
{
	return json_string_value(json_object_get(object, name));
}

/* 0 for what is not a NETCONF session. */
static json_int_t id_of(const json_t *session)
{
	return json_is_true(json_object_get(session, "netconf"))
		       ? json_integer_value(json_object_get(session, "session-id"))
		       : 0;
}

static void write_datastore(FILE *out, const char *name, const json_t *sessions)
{
	const json_t *session, *lock;
	size_t i, j;

	fprintf(out, "<datastore><name>%s</name>", name);
	json_array_foreach (sessions, i, session)
		json_array_foreach (json_object_get(session, "locks"), j, lock)
			if (strcmp(text_of(lock, "datastore"), name) == 0)
				fprintf(out,
					"<locks><global-lock><locked-by-session>"
					"%" JSON_INTEGER_FORMAT
					"</locked-by-session><locked-time>%s</locked-time>"
					"</global-lock></locks>",
					id_of(session), text_of(lock, "locked-time"));
	fputs("</datastore>", out);
}

static void write_session(FILE *out, const json_t *session)
{
	fprintf(out, "<session><session-id>%" JSON_INTEGER_FORMAT "</session-id>", id_of(session));
	xml_write_leaf(out, "transport", "netconf-ssh");
	xml_write_leaf(out, "username", text_of(session, "username"));
	xml_write_leaf(out, "source-host", text_of(session, "source-host"));
	xml_write_leaf(out, "login-time", text_of(session, "login-time"));
	fputs("</session>", out);
}

static void write_schema(FILE *out, const char *name, const char *revision, const char *space)
{
	fprintf(out,
		"<schema><identifier>%s</identifier><version>%s</version><format>yang</format>"
		"<namespace>%s</namespace><location>NETCONF</location></schema>",
		name, revision ? revision : "", space);
}

static const char *revision_of(const struct lysp_submodule *submodule)
{
	return submodule->revs ? submodule->revs[0].date : NULL;
}

static void write_schemas(FILE *out, const struct ly_ctx *context)
{
	const struct lys_module *module;

	for (uint32_t index = 0; (module = ly_ctx_get_module_iter(context, &index));) {
		const struct lysp_include *includes = module->parsed->includes;

		write_schema(out, module->name, module->revision, module->ns);
		for (LY_ARRAY_COUNT_TYPE i = 0; i < LY_ARRAY_COUNT(includes); i++)
			write_schema(out, includes[i].name, revision_of(includes[i].submodule),
				     module->ns);
	}
}

static char *netconf_state(struct ly_ctx *context, const json_t *sessions)
{
	const json_t *session;
	struct page page;
	size_t index;
	bool whole;

	if (!page_open(&page))
		return NULL;
	fputs("<netconf-state xmlns='" NS_MONITORING "'>", page.file);
	whole = context_write_capabilities(context, page.file);
	fputs("<datastores>", page.file);
	for (size_t i = 0; i < ARRAY_SIZE(datastores); i++)
		write_datastore(page.file, datastores[i], sessions);
	fputs("</datastores><schemas>", page.file);
	write_schemas(page.file, context);
	fputs("</schemas><sessions>", page.file);
	json_array_foreach (sessions, index, session)
		if (id_of(session))
			write_session(page.file, session);
	fputs("</sessions></netconf-state>", page.file);
	if (whole)
		return page_close(&page);
	free(page_close(&page));
	return NULL;
}

static bool add_netconf_state(struct call *call, struct lyd_node **tree)
{
	json_t *sessions = json_array();
	bool done =
		call_daemon(call, json_pack("{ss}", "operation", "sessions"), (struct span){ 0 },
			    control_collect, sessions) &&
		retrieve_add(call, netconf_state(call->agent->context, sessions), LYD_XML, tree);

	json_decref(sessions);
	return done;
}

/* libyang gives the files that it read as the places to fetch modules from. */
static bool complete_library(struct lyd_node *library)
{
	struct ly_set *files = NULL;
	bool done = !lyd_find_xpath(library,
				    "/ietf-yang-library:yang-library/module-set//location | "
				    "/ietf-yang-library:modules-state//schema",
				    &files);

	for (uint32_t i = 0; done && i < files->count; i++)
		lyd_free_tree(files->dnodes[i]);
	ly_set_free(files, NULL);
	for (size_t i = 0; done && i < ARRAY_SIZE(datastores); i++) {
		char path[sizeof("/ietf-yang-library:yang-library/datastore[name='ietf-datastores:"
				 "candidate']/schema")];

		snprintf(path, sizeof(path),
			 "/ietf-yang-library:yang-library/datastore[name='ietf-datastores:%s']/"
			 "schema",
			 datastores[i]);
		done = !lyd_new_path(library, NULL, path, "complete", 0, NULL);
	}
	return done;
}

static bool add_library(struct call *call, struct lyd_node **tree)
{
	struct lyd_node *library = NULL;

	if (!ly_ctx_get_yanglib_data(call->agent->context, &library, RSVPD_VERSION) &&
	    complete_library(library) && !lyd_insert_sibling(*tree, library, tree))
		return true;
	lyd_free_all(library);
	return failure_out_of_memory(call->failure);
}

static bool is_wanted(const struct call *call, const char *path)
{
	return filter_may_select(&call->agent->message.filter,
				 lys_find_path(call->agent->context, NULL, path, 0));
}

bool monitoring_add(struct call *call, struct lyd_node **tree)
{
	bool wants_library = is_wanted(call, "/ietf-yang-library:yang-library") ||
			     is_wanted(call, "/ietf-yang-library:modules-state");

	return (!wants_library || add_library(call, tree)) &&
	       (!is_wanted(call, "/ietf-netconf-monitoring:netconf-state") ||
		add_netconf_state(call, tree)) &&
	       retrieve_add(call, strdup(STREAMS), LYD_XML, tree);
}

static const struct lysp_submodule *find_submodule(const struct ly_ctx *context, const char *name)
{
	const struct lysp_include *includes =
		ly_ctx_get_module_implemented(context, SCHEMA_MODULE)->parsed->includes;

	for (LY_ARRAY_COUNT_TYPE i = 0; i < LY_ARRAY_COUNT(includes); i++)
		if (strcmp(includes[i].name, name) == 0)
			return includes[i].submodule;
	return NULL;
}

static bool is_version(const char *wanted, const char *revision)
{
	return !wanted || strcmp(wanted, revision ? revision : "") == 0;
}

/* RFC 6022 section 3.1. */
bool monitoring_get_schema(struct call *call)
{
	const char *name = call_text(call, "identifier"), *version = call_text(call, "version");
	const char *format = call_text(call, "format");
	const struct lys_module *module = ly_ctx_get_module_latest(call->agent->context, name);
	const struct lysp_submodule *part = find_submodule(call->agent->context, name);
	struct ly_out *out = NULL;
	char *text = NULL;
	bool done;

	if (!(module || part) ||
	    !is_version(version, module ? module->revision : revision_of(part)) ||
	    (format && strcmp(format, "ietf-netconf-monitoring:yang") != 0))
		return failure_set(call->failure, TAG_INVALID_VALUE, NULL,
				   "there is no such schema; /netconf-state/schemas lists them");
	done = !ly_out_new_memory(&text, 0, &out) &&
	       !(module ? lys_print_module(out, module, LYS_OUT_YANG, 0, 0)
			: lys_print_submodule(out, part, LYS_OUT_YANG, 0, 0)) &&
	       !lyd_new_any(call->output, NULL, "data", text, 0, LYD_ANYDATA_STRING, 1, NULL);
	ly_out_free(out, NULL, 1);
	return done || failure_out_of_memory(call->failure);
}
