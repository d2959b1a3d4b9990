/* rsvpd reads its configuration first, so that a wrong one changes nothing on the host. */
#include "router.h"

#include <stdio.h>
#include <stdlib.h>

static bool run(const struct options *options, const struct schema *schema)
{
	struct config *config = NULL;
	struct source_error error;

	if (options->config_path &&
	    !(config = config_read_file(schema, options->config_path, &error)))
		return complain("%s", error.text);
	if (!options->check)
		return router_run(options, schema, config);
	config_free(config);
	puts("The configuration is valid.");
	return true;
}

int main(int argc, char **argv)
{
	struct options options;

	options_parse(argc, argv, &options);

	struct schema *schema = schema_new();
	bool succeeded = schema ? run(&options, schema) : complain("out of memory");

	if (schema)
		schema_free(schema);
	return succeeded ? EXIT_SUCCESS : EXIT_FAILURE;
}
