/* rsvpd reads its configuration first, so that a wrong one changes nothing on the host. */
#include "router.h"
#include "service.h"

#include "rsvpd/mgmt/startup.h"

#include <malloc.h>
#include <stdio.h>
#include <stdlib.h>

static bool run(const struct options *options, const struct schema *schema)
{
	const char *path = options->config_path;
	struct config *config = NULL;
	char saved[PATH_MAX];
	struct source_error error;

	if (!path && startup_find(options->state_directory, saved))
		path = saved;
	if (path && !(config = config_read_file(schema, path, &error))) {
		const struct logger logger = service_logger(options->log_level);

		/* One that is whole may suit another release, for which forwarding is kept. */
		if (options->check || path != saved || !startup_is_damaged(saved))
			return complain("%s", error.text);
		log_write(&logger, LEVEL_ERROR,
			  "a cold start, since the saved configuration is damaged: %s", error.text);
	}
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
	/* After a mass teardown, free() could stall the loop by returning the whole heap. */
	mallopt(M_TRIM_THRESHOLD, -1);

	struct schema *schema = schema_new();
	bool succeeded = schema ? run(&options, schema) : complain("out of memory");

	if (schema)
		schema_free(schema);
	return succeeded ? EXIT_SUCCESS : EXIT_FAILURE;
}
