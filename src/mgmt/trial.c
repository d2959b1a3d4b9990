/*
 * A trial gathers its own undoing as commits come, so it does not depend on the history's limits.
 */
#include "trial.h"

#include "manager.h"

#include <event2/event.h>
#include <stdlib.h>

#define SUBJECT "commit"

void trial_end(struct trial *trial)
{
	if (trial->timer)
		event_free(trial->timer);
	free(trial->persist);
	draft_clear(&trial->undo);
	*trial = (struct trial){ .undo = trial->undo };
}

static bool undo(struct mgmt *mgmt, const struct author *author, struct source_error *error)
{
	bool done = manager_commit(mgmt, &mgmt->trial.undo, "the undoing of a confirmed commit",
				   author, error);

	trial_end(&mgmt->trial);
	return done;
}

static void on_timeout(evutil_socket_t fd UNUSED, short events UNUSED, void *context)
{
	struct source_error logged;

	undo(context, &(struct author){ MANAGER_USER, "not confirmed in time" }, &logged);
}

void trial_session_ended(struct mgmt *mgmt, const struct session *session)
{
	struct source_error logged;

	if (mgmt->trial.owner == session)
		undo(mgmt, &(struct author){ MANAGER_USER, "its session ended" }, &logged);
}

static bool may_decide(const struct trial *trial, const struct trial_terms *terms,
		       struct source_error *error)
{
	if (terms->persist_id)
		return (trial->persist && strcmp(trial->persist, terms->persist_id) == 0) ||
		       source_fail(error, SUBJECT, 0,
				   "no confirmed commit is waiting with that persist-id") ||
		       source_tag(error, TAG_INVALID_VALUE);
	return !trial_is_open(trial) || trial->owner == terms->session ||
	       source_fail(error, SUBJECT, 0, "a confirmed commit is waiting for %s",
			   trial->persist ? "its persist-id" : "the session that made it") ||
	       source_tag(error, TAG_IN_USE);
}

bool trial_cancel(struct mgmt *mgmt, const struct trial_terms *terms, const char *user,
		  struct source_error *error)
{
	if (!may_decide(&mgmt->trial, terms, error))
		return false;
	if (!trial_is_open(&mgmt->trial))
		return source_fail(error, SUBJECT, 0, "no confirmed commit is waiting");
	return undo(mgmt, &(struct author){ user, "cancelled" }, error);
}

static bool commit_candidate(struct mgmt *mgmt, const struct author *author,
			     struct source_error *error)
{
	if (!manager_commit(mgmt, &mgmt->candidate, "candidate", author, error))
		return false;
	draft_clear(&mgmt->candidate);
	return true;
}

/* The timer is set first, since a commit that nothing would undo must not be made. */
static bool commit_on_trial(struct mgmt *mgmt, const struct trial_terms *terms,
			    const struct author *author, struct source_error *error)
{
	const struct timeval wait = { .tv_sec = terms->seconds };
	struct trial *trial = &mgmt->trial;
	struct event *earlier = trial->timer, *timer = evtimer_new(mgmt->base, on_timeout, mgmt);
	char *persist = terms->persist ? strdup(terms->persist) : NULL;
	bool ready = timer && (persist || !terms->persist) && evtimer_add(timer, &wait) == 0;
	bool done;

	trial->timer = timer;
	done = ready ? commit_candidate(mgmt, author, error) : source_out_of_memory(error, SUBJECT);
	trial->timer = done ? timer : earlier;
	if (done ? earlier : timer)
		event_free(done ? earlier : timer);
	if (!done) {
		free(persist);
		if (!earlier)
			trial_end(trial);
		return false;
	}
	/* The time that the commit took is not the operator's. */
	event_base_update_cache_time(mgmt->base);
	evtimer_add(timer, &wait);
	free(trial->persist);
	trial->persist = persist;
	trial->owner = persist ? NULL : terms->session;
	trial->deadline_ms = mgmt->host.ops->now_ms(mgmt->host.host) + SECONDS(terms->seconds);
	log_write(mgmt->host.logger, LEVEL_INFO, "%s must confirm commit %u within %u s",
		  author->user, mgmt->history.last_id, terms->seconds);
	return true;
}

bool trial_commit(struct mgmt *mgmt, const struct trial_terms *terms, const struct author *author,
		  struct source_error *error)
{
	if (!may_decide(&mgmt->trial, terms, error))
		return false;
	if (terms->seconds && !mgmt->running)
		return source_fail(error, SUBJECT, 0,
				   "the first one cannot be confirmed: nothing ran before it");
	if (terms->seconds)
		return commit_on_trial(mgmt, terms, author, error);
	if (!commit_candidate(mgmt, author, error))
		return false;
	if (trial_is_open(&mgmt->trial))
		log_write(mgmt->host.logger, LEVEL_INFO, "%s confirmed commit %u", author->user,
			  mgmt->history.last_id);
	trial_end(&mgmt->trial);
	return true;
}
