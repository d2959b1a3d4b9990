/* Compiles the embedded YANG files, so that no program looks for them on disk. */
#include "rsvpd/mgmt/schema.h"

#include "rsvpd/base/util.h"

#include <libyang/libyang.h>
#include <stdlib.h>
#include <string.h>

struct schema {
	struct ly_ctx *context;
};

static const struct {
	const char *name;
	const char *text;
} files[] = {
#include "yang_files.inc"
};

static LY_ERR find_file(const char *module, const char *revision UNUSED, const char *submodule,
			const char *submodule_revision UNUSED, void *context UNUSED,
			LYS_INFORMAT *format, const char **text,
			ly_module_imp_data_free_clb *release)
{
	for (size_t i = 0; i < ARRAY_SIZE(files); i++) {
		if (strcmp(files[i].name, submodule ? submodule : module) != 0)
			continue;
		*format = LYS_IN_YANG;
		*text = files[i].text;
		*release = NULL;
		return LY_SUCCESS;
	}
	return LY_ENOTFOUND;
}

bool schema_load(struct ly_ctx *context)
{
	/* libyang prints nothing: we report its errors, with their place in the user's file. */
	ly_log_options(LY_LOSTORE_LAST);
	ly_ctx_set_module_imp_clb(context, find_file, NULL);
	return ly_ctx_load_module(context, SCHEMA_MODULE, NULL, NULL) != NULL;
}

struct schema *schema_new(void)
{
	struct schema *schema = calloc(1, sizeof(*schema));

	if (schema &&
	    !ly_ctx_new(NULL, LY_CTX_DISABLE_SEARCHDIRS | LY_CTX_NO_YANGLIBRARY,
			&schema->context) &&
	    schema_load(schema->context))
		return schema;
	schema_free(schema);
	return NULL;
}

void schema_free(struct schema *schema)
{
	if (schema)
		ly_ctx_destroy(schema->context);
	free(schema);
}

const struct lys_module *schema_module(const struct schema *schema)
{
	return ly_ctx_get_module_implemented(schema->context, SCHEMA_MODULE);
}

bool schema_is_secret(const struct lysc_node *schema)
{
	for (LY_ARRAY_COUNT_TYPE i = 0; i < LY_ARRAY_COUNT(schema->exts); i++)
		if (strcmp(schema->exts[i].def->name, "secret") == 0)
			return true;
	return false;
}
