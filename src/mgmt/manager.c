/* The running configuration, and its replacement all or nothing. */
#include "manager.h"

#include "config_tree.h"

#include <stdlib.h>

struct mgmt *mgmt_new(const struct mgmt_host *host)
{
	struct mgmt *mgmt = calloc(1, sizeof(*mgmt));

	if (mgmt)
		mgmt->host = *host;
	return mgmt;
}

void mgmt_free(struct mgmt *mgmt)
{
	if (!mgmt)
		return;
	server_free(mgmt->server);
	config_free(mgmt->running);
	free(mgmt);
}

static bool activate(const struct mgmt_host *host, const struct config *config,
		     struct source_error *error)
{
	char cause[sizeof(error->text)];
	struct text problem = text_over(cause, sizeof(cause));

	if (!host->ops->configure(host->host, config, &problem))
		return source_fail(error, config->source, 0, "%s", cause);
	host->ops->wake(host->host);
	return config_apply(config, host->engine) ||
	       source_fail(error, config->source, 0, "out of memory");
}

bool mgmt_commit(struct mgmt *mgmt, struct config *config, struct source_error *error)
{
	struct source_error undo_error;

	if (!activate(&mgmt->host, config, error)) {
		if (mgmt->running && !activate(&mgmt->host, mgmt->running, &undo_error))
			log_write(mgmt->host.logger, LEVEL_ERROR,
				  "cannot wholly restore the running configuration: %s",
				  undo_error.text);
		config_free(config);
		return false;
	}
	config_free(mgmt->running);
	mgmt->running = config;
	log_write(mgmt->host.logger, LEVEL_INFO, "running the configuration of %s", config->source);
	return true;
}

bool manager_replace(struct mgmt *mgmt, struct config *config, struct source_error *error)
{
	if (config && mgmt_commit(mgmt, config, error))
		return true;
	log_write(mgmt->host.logger, LEVEL_ERROR, "the configuration is unchanged: %s",
		  error->text);
	return false;
}

void mgmt_reload(struct mgmt *mgmt, const char *path)
{
	struct source_error error;

	manager_replace(mgmt, config_read_file(mgmt->host.schema, path, &error), &error);
}

bool mgmt_listen(struct mgmt *mgmt, struct event_base *base, const char *path,
		 struct source_error *error)
{
	mgmt->server = server_new(mgmt, base, path, error);
	return mgmt->server != NULL;
}
