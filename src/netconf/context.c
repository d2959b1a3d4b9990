/* Our module is compiled in. NETCONF's own come from the system's packages. */
#include "context.h"

#include "rsvpd/mgmt/schema.h"
#include "xml.h"

#include <nc_server.h>
#include <stdlib.h>

#define CAPABILITY "urn:ietf:params:netconf:capability:"

static bool load_standard_modules(struct ly_ctx *context, struct source_error *error)
{
	static const char *features[] = { "writable-running",
					  "candidate",
					  "confirmed-commit",
					  "rollback-on-error",
					  "validate",
					  "startup",
					  "xpath",
					  NULL };
	static const char *const modules[] = { "ietf-netconf", "ietf-netconf-monitoring",
					       "ietf-netconf-with-defaults", "notifications",
					       "nc-notifications" };

	for (size_t i = 0; i < ARRAY_SIZE(modules); i++)
		if (!ly_ctx_load_module(context, modules[i], NULL, i ? NULL : features))
			return source_fail(
				error, IETF_MODULES, 0,
				"cannot load %s, which is in the package libyuma-base: %s",
				modules[i], ly_errmsg(context));
	return true;
}

static bool start_library(struct ly_ctx *context)
{
	static const char *const taken_over[] = { "/ietf-netconf-monitoring:get-schema",
						  "/ietf-netconf:close-session" };

	if (nc_server_init(context))
		return false;
	/* Its get-schema reads freed memory, and its close-session knows nothing of our locks. */
	for (size_t i = 0; i < ARRAY_SIZE(taken_over); i++)
		((struct lysc_node *)lys_find_path(context, NULL, taken_over[i], 0))->priv = NULL;
	return !nc_server_set_capab_withdefaults(NC_WD_EXPLICIT,
						 NC_WD_ALL | NC_WD_ALL_TAG | NC_WD_TRIM) &&
	       !nc_server_set_capability(CAPABILITY "notification:1.0") &&
	       !nc_server_set_capability(CAPABILITY "interleave:1.0");
}

struct ly_ctx *context_new(struct source_error *error)
{
	struct ly_ctx *context = NULL;

	source_out_of_memory(error, "YANG");
	if (!ly_ctx_new(NULL, LY_CTX_DISABLE_SEARCHDIR_CWD | LY_CTX_EXPLICIT_COMPILE, &context) &&
	    schema_load(context)) {
		ly_ctx_set_searchdir(context, IETF_MODULES);
		if (load_standard_modules(context, error) && !ly_ctx_compile(context) &&
		    start_library(context))
			return context;
	}
	ly_ctx_destroy(context);
	return NULL;
}

void context_free(struct ly_ctx *context)
{
	nc_server_destroy();
	ly_ctx_destroy(context);
}

bool context_write_capabilities(struct ly_ctx *context, FILE *out)
{
	const char **all = nc_server_get_cpblts_version(context, LYS_VERSION_UNDEF);

	if (!all)
		return false;
	fputs("<capabilities>", out);
	for (const char **one = all; *one; one++) {
		/* Version 1.1 would promise the datastores of RFC 8526. */
		xml_write_leaf(
			out, "capability",
			strstr(*one, CAPABILITY "yang-library:") ? CAPABILITY
				"yang-library:1.0?revision=2019-01-04&module-set-id=" RSVPD_VERSION
								 : *one);
		lydict_remove(context, *one);
	}
	fputs("</capabilities>", out);
	free(all);
	return true;
}
