/* The operations that read and write datastores. Each makes a draft, and then stores it. */
#include "config_tree.h"
#include "config_write.h"
#include "edit.h"
#include "lock.h"
#include "request.h"
#include "rsvpd/mgmt/startup.h"
#include "tree.h"

static bool has_startup(const struct mgmt *mgmt, struct source_error *error)
{
	return mgmt->host.state_directory ||
	       source_fail(error, "startup", 0, "this host has no state directory") ||
	       source_tag(error, TAG_OPERATION_NOT_SUPPORTED);
}

/* Sets `out` to a draft of its own that says what the datastore says. */
static bool open_datastore(const struct mgmt *mgmt, enum datastore datastore, struct draft *out,
			   struct source_error *error)
{
	char path[PATH_MAX];
	struct source source;

	*out = draft_over(datastore == DATASTORE_CANDIDATE ? &mgmt->candidate : &mgmt->live);
	if (datastore != DATASTORE_STARTUP)
		return true;
	*out = draft_of(mgmt->live.module, NULL);
	if (!has_startup(mgmt, error))
		return false;
	if (!startup_find(mgmt->host.state_directory, path))
		return true;
	if (!source_read_file(&source, path, error))
		return false;
	out->rsvp = tree_read_config(out->module, &source, NULL, error);
	source_free(&source);
	return out->rsvp != NULL;
}

static bool open_target(const struct session *session, enum datastore *target,
			struct source_error *error)
{
	return request_datastore(session, "datastore", target, error) &&
	       lock_allows_change(session->mgmt, session, *target, error);
}

static bool save(const struct session *session, const struct config *config,
		 struct source_error *error)
{
	const struct mgmt *mgmt = session->mgmt;

	if (!has_startup(mgmt, error))
		return false;
	/* RFC 6241 section 8.4.1: a restart must undo a commit that was not confirmed. */
	if (trial_is_open(&mgmt->trial))
		return source_fail(error, "startup", 0,
				   "a confirmed commit is waiting; confirm it before saving") ||
		       source_tag(error, TAG_IN_USE);
	if (!startup_save(mgmt->host.state_directory, config->rsvp, error))
		return false;
	log_write(mgmt->host.logger, LEVEL_INFO, "%s saved the startup configuration",
		  session->peer.user);
	return true;
}

/* Replaces running or startup. Takes `config` over; NULL is an error that has been written. */
static bool store_config(struct session *session, enum datastore target, struct config *config,
			 struct source_error *error)
{
	bool done;

	if (target == DATASTORE_RUNNING)
		return manager_replace(session->mgmt, config,
				       &(struct author){ session->peer.user, "" }, error);
	done = config && save(session, config, error);
	config_free(config);
	return done;
}

static bool store_candidate(struct mgmt *mgmt, const struct draft *draft,
			    struct source_error *error)
{
	struct draft copy = draft_over(draft);
	bool done = draft_hold_like(&copy, draft) && draft_absorb(&mgmt->candidate, &copy);

	draft_clear(&copy);
	return done || source_out_of_memory(error, "candidate");
}

static const char *source_name(const struct session *session)
{
	const char *name = request_text(session, "source", "");

	return *name ? name : REQUEST_NAME;
}

bool operation_get_config(struct session *session, struct span body UNUSED,
			  struct source_error *error)
{
	enum datastore datastore;
	struct draft draft = { 0 };
	bool done = request_datastore(session, "datastore", &datastore, error) &&
		    open_datastore(session->mgmt, datastore, &draft, error) &&
		    (config_write(&session->out, &draft, &session->mgmt->live) ||
		     source_out_of_memory(error, REQUEST_NAME));

	draft_clear(&draft);
	return done;
}

/* The body as a whole tree. A secret that it leaves as a placeholder is that of `datastore`. */
static struct lyd_node *read_body(const struct session *session, enum datastore datastore,
				  struct span body, struct source_error *error)
{
	const struct mgmt *mgmt = session->mgmt;
	struct source_error unreadable;
	struct lyd_node *rsvp;
	struct source source;
	struct draft secrets;

	if (!source_decode(&source, source_name(session), body, error))
		return NULL;
	/* A damaged startup file has no secrets to keep, and must not prevent its own repair. */
	open_datastore(mgmt, datastore, &secrets, &unreadable);
	/* Some keys must be equal, so a reader could test guesses against a real one. */
	rsvp = session_level(session) == ACCESS_WRITE
		       ? tree_read_config(mgmt->live.module, &source, &secrets, error)
		       : tree_read_masked_config(mgmt->live.module, &source, &secrets, error);
	draft_clear(&secrets);
	source_free(&source);
	return rsvp;
}

bool operation_validate(struct session *session, struct span body, struct source_error *error)
{
	const struct mgmt *mgmt = session->mgmt;
	struct draft draft = { 0 };
	enum datastore datastore;
	struct config *config;
	bool valid;

	if (!request_datastore(session, "datastore", &datastore, error))
		return false;
	if (body.length) {
		config = config_from_tree(read_body(session, datastore, body, error),
					  source_name(session), error);
		config_free(config);
		return config != NULL;
	}
	valid = open_datastore(mgmt, datastore, &draft, error) &&
		manager_check(mgmt, datastore == DATASTORE_CANDIDATE ? &mgmt->candidate : &draft,
			      datastore_name(datastore), error);
	draft_clear(&draft);
	return valid;
}

bool operation_load(struct session *session, struct span body, struct source_error *error)
{
	enum datastore target;
	struct draft draft;
	bool done;

	if (!open_target(session, &target, error))
		return false;
	draft = draft_of(session->mgmt->live.module, read_body(session, target, body, error));
	if (target != DATASTORE_CANDIDATE)
		return store_config(session, target,
				    config_from_tree(draft.rsvp, source_name(session), error),
				    error);
	done = draft.rsvp && store_candidate(session->mgmt, &draft, error);
	draft_clear(&draft);
	return done;
}

static bool store_edit(struct session *session, enum datastore target, const struct draft *draft,
		       struct source_error *error)
{
	bool trying = request_flag(session, "test-only");

	if (target == DATASTORE_CANDIDATE)
		return trying || store_candidate(session->mgmt, draft, error);
	if (trying)
		return manager_check(session->mgmt, draft, source_name(session), error);
	return manager_commit(session->mgmt, draft, source_name(session),
			      &(struct author){ session->peer.user, "" }, error);
}

bool operation_edit(struct session *session, struct span body, struct source_error *error)
{
	enum edit_operation operation =
		document_operation(request_text(session, "default-operation", "merge"));
	enum datastore target;
	struct source source;
	struct draft draft;
	bool done;

	if (operation != EDIT_MERGE && operation != EDIT_REPLACE && operation != EDIT_NONE)
		return request_refuse(error, "default-operation is merge, replace or none");
	if (!open_target(session, &target, error))
		return false;
	if (target == DATASTORE_STARTUP)
		return request_refuse(error, "startup cannot be edited; copy to it");
	if (!open_datastore(session->mgmt, target, &draft, error) ||
	    !source_decode(&source, source_name(session), body, error))
		return false;
	done = edit_apply(&draft, &source, operation, error) &&
	       store_edit(session, target, &draft, error);
	draft_clear(&draft);
	source_free(&source);
	return done;
}

bool operation_copy(struct session *session, struct span body UNUSED, struct source_error *error)
{
	struct mgmt *mgmt = session->mgmt;
	enum datastore from, target;
	struct draft draft;
	bool done = true;

	if (!request_datastore(session, "from", &from, error) ||
	    !open_target(session, &target, error))
		return false;
	if (from == target)
		return request_refuse(error, "%s cannot be copied to itself", datastore_name(from));
	if (!open_datastore(mgmt, from, &draft, error))
		return false;
	if (from == DATASTORE_RUNNING && target == DATASTORE_STARTUP && mgmt->running)
		done = save(session, mgmt->running, error);
	else if (target != DATASTORE_CANDIDATE)
		done = store_config(session, target,
				    config_from_draft(&draft, datastore_name(from), error), error);
	else if (from == DATASTORE_STARTUP)
		done = store_candidate(mgmt, &draft, error);
	if (done && from != DATASTORE_STARTUP && target != DATASTORE_STARTUP)
		draft_clear(&mgmt->candidate); /* it is the same as running now */
	draft_clear(&draft);
	return done;
}

bool operation_delete(struct session *session, struct span body UNUSED, struct source_error *error)
{
	const struct mgmt *mgmt = session->mgmt;
	enum datastore target;

	if (!open_target(session, &target, error))
		return false;
	if (target != DATASTORE_STARTUP)
		return request_refuse(error, "only startup can be deleted");
	if (!has_startup(mgmt, error) || !startup_delete(mgmt->host.state_directory, error))
		return false;
	log_write(mgmt->host.logger, LEVEL_INFO, "%s deleted the startup configuration",
		  session->peer.user);
	return true;
}
