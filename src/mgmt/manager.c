/* The running configuration, and its change all or nothing. */
#include "manager.h"

#include "config_tree.h"
#include "lock.h"
#include "server.h"
#include "stream.h"

#include <stdio.h>
#include <stdlib.h>

struct mgmt *mgmt_new(const struct mgmt_host *host)
{
	struct mgmt *mgmt = calloc(1, sizeof(*mgmt));

	if (!mgmt)
		return NULL;
	mgmt->host = *host;
	mgmt->live = draft_of(schema_module(host->schema), NULL);
	mgmt->candidate = mgmt->trial.undo = draft_over(&mgmt->live);
	history_start(&mgmt->history);
	list_init(&mgmt->sessions);
	return mgmt;
}

void mgmt_free(struct mgmt *mgmt)
{
	if (!mgmt)
		return;
	trial_end(&mgmt->trial);
	server_free(mgmt->server);
	draft_clear(&mgmt->candidate);
	history_clear(&mgmt->history);
	config_free(mgmt->running);
	free(mgmt);
}

const struct access_config *manager_access(const struct mgmt *mgmt)
{
	static const struct access_config closed = { .lock_timeout_seconds =
							     ACCESS_LOCK_TIMEOUT_SECONDS };

	return mgmt->running ? &mgmt->running->access : &closed;
}

static bool configure_host(const struct mgmt_host *host, const struct config *config,
			   struct source_error *error)
{
	char cause[sizeof(error->text)];
	struct text problem = text_over(cause, sizeof(cause));

	return host->ops->configure(host->host, config, &problem) ||
	       source_fail(error, config->source, 0, "%s", cause);
}

static bool activate(const struct mgmt_host *host, const struct config *config,
		     struct source_error *error)
{
	if (!configure_host(host, config, error))
		return false;
	host->ops->wake(host->host);
	return config_apply(config, host->engine) || source_out_of_memory(error, config->source);
}

/* After a change that was cut short. Returns false. */
static bool restore(struct mgmt *mgmt)
{
	struct source_error error;

	if (mgmt->running && !activate(&mgmt->host, mgmt->running, &error))
		log_write(mgmt->host.logger, LEVEL_ERROR,
			  "cannot wholly restore the running configuration: %s", error.text);
	return false;
}

/* Every draft that must outlast `change` takes its copy of what that is about to overwrite. */
static struct commit *begin_commit(struct mgmt *mgmt, const struct draft *change,
				   const struct author *author)
{
	struct commit *commit = malloc(sizeof(*commit));

	if (!commit)
		return NULL;
	*commit = (struct commit){ .wall_ms = emit_wall_ms(), .undo = draft_over(&mgmt->live) };
	snprintf(commit->user, sizeof(commit->user), "%s", author->user);
	snprintf(commit->comment, sizeof(commit->comment), "%s", author->comment);
	if (draft_hold_like(&commit->undo, change) &&
	    (draft_is_empty(&mgmt->candidate) || draft_hold_like(&mgmt->candidate, change)) &&
	    (!trial_is_open(&mgmt->trial) || draft_hold_like(&mgmt->trial.undo, change)))
		return commit;
	commit_free(commit);
	return NULL;
}

static void write_commit(struct emitter *out, const void *item)
{
	commit_write(out, item);
}

static void finish_commit(struct mgmt *mgmt, struct commit *commit, const char *source)
{
	history_add(&mgmt->history, commit);
	log_write(mgmt->host.logger, LEVEL_INFO, "commit %u by %s, from %s%s%s", commit->id,
		  commit->user, source, *commit->comment ? ": " : "", commit->comment);
	stream_publish(mgmt, STREAM_EVENTS, SCHEMA_MODULE ":committed", write_commit, commit);
}

static bool replace(struct mgmt *mgmt, struct config *config, const struct author *author,
		    struct source_error *error)
{
	struct commit *commit = begin_commit(mgmt, &mgmt->live, author);

	if (!(commit ? activate(&mgmt->host, config, error) || restore(mgmt)
		     : source_out_of_memory(error, config->source))) {
		commit_free(commit);
		config_free(config);
		return false;
	}
	config_free(mgmt->running);
	mgmt->running = config;
	mgmt->live.rsvp = config->rsvp;
	if (mgmt->server)
		server_follow_access(mgmt->server);
	finish_commit(mgmt, commit, config->source);
	return true;
}

static bool activate_amendment(const struct mgmt *mgmt, const struct amendment *amendment,
			       const char *source, struct source_error *error)
{
	if (amendment->settings && !configure_host(&mgmt->host, amendment->settings, error))
		return false;
	mgmt->host.ops->wake(mgmt->host.host);
	return amendment_apply(amendment, mgmt->running, mgmt->host.engine) ||
	       source_out_of_memory(error, source);
}

static bool amend(struct mgmt *mgmt, struct amendment *amendment, const char *source,
		  const struct author *author, struct source_error *error)
{
	struct commit *commit = begin_commit(mgmt, &amendment->changes, author);
	bool has_settings = amendment->settings;

	if (!(commit ? activate_amendment(mgmt, amendment, source, error) || restore(mgmt)
		     : source_out_of_memory(error, source))) {
		commit_free(commit);
		return false;
	}
	mgmt->running = amendment_adopt(amendment, mgmt->running);
	if (has_settings && mgmt->server)
		server_follow_access(mgmt->server);
	finish_commit(mgmt, commit, source);
	return true;
}

static bool log_refusal(const struct mgmt *mgmt, const struct author *author,
			const struct source_error *error)
{
	log_write(mgmt->host.logger, LEVEL_ERROR, "the configuration is unchanged: %s (by %s)",
		  error->text, author->user);
	return false;
}

bool manager_replace(struct mgmt *mgmt, struct config *config, const struct author *author,
		     struct source_error *error)
{
	return (config && replace(mgmt, config, author, error)) || log_refusal(mgmt, author, error);
}

bool manager_commit(struct mgmt *mgmt, const struct draft *change, const char *source,
		    const struct author *author, struct source_error *error)
{
	struct amendment amendment;
	bool done;

	if (draft_is_empty(change))
		return true;
	if (!amendment_suffices(mgmt->running, change))
		return manager_replace(mgmt, config_from_draft(change, source, error), author,
				       error);
	done = amendment_prepare(&amendment, mgmt->running, change,
				 &(struct report){ source, error }) &&
	       amend(mgmt, &amendment, source, author, error);
	amendment_clear(&amendment);
	return done || log_refusal(mgmt, author, error);
}

bool manager_check(const struct mgmt *mgmt, const struct draft *change, const char *source,
		   struct source_error *error)
{
	struct amendment amendment;
	struct config *config;
	bool valid;

	if (!amendment_suffices(mgmt->running, change)) {
		config = config_from_draft(change, source, error);
		config_free(config);
		return config != NULL;
	}
	valid = amendment_prepare(&amendment, mgmt->running, change,
				  &(struct report){ source, error });
	amendment_clear(&amendment);
	return valid;
}

static const struct author daemon_itself = { MANAGER_USER, "" };

bool mgmt_commit(struct mgmt *mgmt, struct config *config, struct source_error *error)
{
	return replace(mgmt, config, &daemon_itself, error);
}

void mgmt_reload(struct mgmt *mgmt, const char *path)
{
	struct source_error error;

	manager_replace(mgmt,
			lock_allows_change(mgmt, NULL, DATASTORE_RUNNING, &error)
				? config_read_file(mgmt->host.schema, path, &error)
				: NULL,
			&daemon_itself, &error);
}

bool mgmt_listen(struct mgmt *mgmt, struct event_base *base, const char *path,
		 struct source_error *error)
{
	mgmt->base = base;
	mgmt->server = server_new(mgmt, path, error);
	if (mgmt->server)
		server_follow_access(mgmt->server);
	return mgmt->server != NULL;
}
