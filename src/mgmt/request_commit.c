/* The operations that take the candidate to running, and back in time. */
#include "lock.h"
#include "request.h"

bool operation_commit(struct session *session, struct span body UNUSED, struct source_error *error)
{
	const struct author author = { session->peer.user, request_text(session, "comment", "") };
	struct trial_terms terms = { .session = session,
				     .persist_id = request_text(session, "persist-id", NULL),
				     .persist = request_text(session, "persist", NULL) };

	if (request_flag(session, "confirmed")) {
		terms.seconds = CONTROL_CONFIRM_SECONDS;
		if (!request_number(session, "timeout", &terms.seconds, error))
			return false;
	}
	if (strlen(author.comment) >= HISTORY_COMMENT_SIZE)
		return request_refuse(error, "a comment has at most %d bytes",
				      HISTORY_COMMENT_SIZE - 1);
	/* RFC 6241 section 8.3.4.1. */
	return lock_is_free(session->mgmt, session, DATASTORE_RUNNING, error) &&
	       lock_is_free(session->mgmt, session, DATASTORE_CANDIDATE, error) &&
	       trial_commit(session->mgmt, &terms, &author, error);
}

bool operation_cancel_commit(struct session *session, struct span body UNUSED,
			     struct source_error *error)
{
	const struct trial_terms terms = { .session = session,
					   .persist_id =
						   request_text(session, "persist-id", NULL) };

	return lock_is_free(session->mgmt, session, DATASTORE_RUNNING, error) &&
	       trial_cancel(session->mgmt, &terms, session->peer.user, error);
}

bool operation_discard(struct session *session, struct span body UNUSED, struct source_error *error)
{
	if (!lock_is_free(session->mgmt, session, DATASTORE_CANDIDATE, error))
		return false;
	draft_clear(&session->mgmt->candidate);
	return true;
}

bool operation_rollback(struct session *session, struct span body UNUSED,
			struct source_error *error)
{
	struct mgmt *mgmt = session->mgmt;
	struct draft draft = draft_over(&mgmt->live);
	uint32_t steps = 1;

	if (!request_number(session, "steps", &steps, error) ||
	    !lock_is_free(mgmt, session, DATASTORE_CANDIDATE, error))
		return false;
	if (steps >= mgmt->history.count)
		return request_refuse(error, "cannot go back by %u: the history goes back by %zu",
				      steps, MAX(mgmt->history.count, 1) - 1);
	if (!history_rewind(&mgmt->history, steps, &draft)) {
		draft_clear(&draft);
		return source_out_of_memory(error, REQUEST_NAME);
	}
	draft_clear(&mgmt->candidate);
	mgmt->candidate = draft;
	return true;
}

bool operation_history(struct session *session, struct span body UNUSED,
		       struct source_error *error UNUSED)
{
	const struct mgmt *mgmt = session->mgmt;
	const struct list *head = &mgmt->history.commits;
	struct emitter *out = &session->out;

	for (const struct list *link = head->prev; link != head; link = link->prev) {
		const struct commit *commit = container_of(link, struct commit, link);

		emit_entry_begin(out);
		emit_time(out, "time", commit->wall_ms);
		commit_write(out, commit);
		if (link == head->prev && trial_is_open(&mgmt->trial))
			emit_duration(out, "confirm-within",
				      mgmt->host.ops->now_ms(mgmt->host.host),
				      mgmt->trial.deadline_ms);
		emit_entry_end(out);
	}
	return true;
}
