/* From a request to its operation, if the client may have it, and on to the end of the answer. */
#include "session.h"

#include "lock.h"
#include "request.h"

#include <errno.h>
#include <jansson.h>
#include <stdlib.h>

static void conclude(struct session *session, const struct source_error *error)
{
	session->out.filter_count = 0;
	json_decref(session->header);
	session->header = NULL;
	emit_conclusion(&session->out, error);
}

static bool operation_get(struct session *session, struct span body UNUSED,
			  struct source_error *error)
{
	struct emitter *out = &session->out;
	const char *name;
	json_t *value;

	json_object_foreach (json_object_get(session->header, "filter"), name, value) {
		if (!json_is_string(value) || out->filter_count == CONTROL_FILTERS_MAX)
			return source_fail(error, REQUEST_NAME, 0, "filters are at most %d strings",
					   CONTROL_FILTERS_MAX);
		out->filters[out->filter_count++] =
			(struct emit_filter){ name, json_string_value(value) };
	}
	return dump_start(&session->dump, request_text(session, "node", "")) ||
	       source_fail(error, REQUEST_NAME, 0, "the state has no node \"%.64s\"",
			   request_text(session, "node", ""));
}

bool session_is_allowed(const struct session *session, enum access_level needed,
			struct source_error *error)
{
	return session_level(session) >= needed ||
	       source_fail(error, REQUEST_NAME, 0, "%s is not in the %s under \"access\"",
			   session->peer.user,
			   needed == ACCESS_WRITE ? "write-group" : "read-group or write-group") ||
	       source_tag(error, TAG_ACCESS_DENIED);
}

static bool operate(struct session *session, struct span body, struct source_error *error)
{
	static const struct {
		const char *name;
		operation_fn *run;
		enum access_level needs;
	} operations[] = {
		{ "get", operation_get, ACCESS_READ },
		{ "get-config", operation_get_config, ACCESS_READ },
		{ "history", operation_history, ACCESS_READ },
		{ "validate", operation_validate, ACCESS_READ },
		{ "subscribe", operation_subscribe, ACCESS_READ },
		{ "hello", operation_hello, ACCESS_READ },
		{ "sessions", operation_sessions, ACCESS_READ },
		{ "load", operation_load, ACCESS_WRITE },
		{ "edit", operation_edit, ACCESS_WRITE },
		{ "commit", operation_commit, ACCESS_WRITE },
		{ "cancel-commit", operation_cancel_commit, ACCESS_WRITE },
		{ "discard", operation_discard, ACCESS_WRITE },
		{ "rollback", operation_rollback, ACCESS_WRITE },
		{ "copy", operation_copy, ACCESS_WRITE },
		{ "delete", operation_delete, ACCESS_WRITE },
		{ "lock", operation_lock, ACCESS_WRITE },
		{ "unlock", operation_unlock, ACCESS_WRITE },
		{ "kill", operation_kill, ACCESS_WRITE },
		{ "rpc", operation_rpc, ACCESS_WRITE },
	};
	const char *name = request_text(session, "operation", "");

	for (size_t i = 0; i < ARRAY_SIZE(operations); i++)
		if (strcmp(operations[i].name, name) == 0)
			return session_is_allowed(session, operations[i].needs, error) &&
			       operations[i].run(session, body, error);
	return source_fail(error, REQUEST_NAME, 0, "there is no operation \"%.64s\"", name) ||
	       source_tag(error, TAG_OPERATION_NOT_SUPPORTED);
}

enum access_level session_level(const struct session *session)
{
	return access_level(manager_access(session->mgmt), &session->peer);
}

void session_refuse(struct session *session, const struct source_error *error)
{
	conclude(session, error);
}

bool session_open(struct session *session, struct mgmt *mgmt, int fd, struct source_error *error)
{
	session->mgmt = mgmt;
	/* RFC 6241 section 8.1: never 0. */
	mgmt->last_session_id = MAX(mgmt->last_session_id + 1, 1);
	session->id = mgmt->last_session_id;
	session->login_wall_ms = emit_wall_ms();
	list_append(&mgmt->sessions, &session->link);
	if (!access_identify(fd, &session->peer))
		return source_fail(error, REQUEST_NAME, 0, "cannot tell who sent it: %s",
				   strerror(errno));
	return session_is_allowed(session, ACCESS_READ, error);
}

bool session_take_header(struct session *session, struct span line, size_t *body_length)
{
	struct source_error error;
	json_int_t length = 0;

	if (line.length < CONTROL_HEADER_MAX)
		session->header = json_loadb((const char *)line.data, line.length, 0, NULL);
	if (json_unpack(session->header, "{s?I}", "length", &length) < 0) {
		source_fail(&error, REQUEST_NAME, 0,
			    "it must start with a JSON object, on a line of under %d bytes",
			    CONTROL_HEADER_MAX);
	} else if (length < 0 || length > (json_int_t)CONTROL_BODY_MAX) {
		source_fail(&error, REQUEST_NAME, 0, "its length must be from 0 to %zu MiB",
			    CONTROL_BODY_MAX >> 20);
	} else {
		*body_length = (size_t)length;
		return true;
	}
	conclude(session, &error);
	return false;
}

void session_take_body(struct session *session, struct span body)
{
	struct source_error error;

	if (!operate(session, body, &error))
		conclude(session, &error);
	else if (dump_is_active(&session->dump))
		session_continue(session);
	else if (!session->stream && !session->question)
		conclude(session, NULL);
}

void session_continue(struct session *session)
{
	dump_slice(&session->dump, session->mgmt, &session->out);
	if (!dump_is_active(&session->dump))
		conclude(session, NULL);
}

void session_close_question(struct session *session)
{
	session->question = NULL;
	conclude(session, NULL);
	session->resume(session);
}

void session_release(struct session *session)
{
	list_remove(&session->link);
	lock_release_all(session);
	trial_session_ended(session->mgmt, session);
	free(session->peer.groups);
	if (session->question)
		session->withdraw(session->question);
	dump_stop(&session->dump);
	json_decref(session->header);
	free(session->out.data);
}
