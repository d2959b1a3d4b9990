/* The operations on sessions themselves: their identity, locks, streams and end. */
#include "lock.h"
#include "request.h"

static void write_identity(struct emitter *out, const struct session *session)
{
	emit_u32(out, "session-id", session->id);
	emit_bytes(out, "username", span_of_string(session->peer.user));
}

bool operation_hello(struct session *session, struct span body UNUSED,
		     struct source_error *error UNUSED)
{
	session->netconf = true;
	/* It is the client's own word, and decides nothing. */
	if (!addr_parse(request_text(session, "source-host", ""), &session->source_host))
		session->source_host = (struct addr){ 0 };
	emit_entry_begin(&session->out);
	write_identity(&session->out, session);
	emit_entry_end(&session->out);
	return true;
}

static void write_locks(struct emitter *out, const struct session *session)
{
	emit_list(out, "locks");
	for (enum datastore datastore = 0; datastore < DATASTORE_COUNT; datastore++) {
		const struct lock *lock = &session->mgmt->locks[datastore];

		if (lock->holder != session)
			continue;
		emit_object(out, NULL);
		emit_string(out, "datastore", datastore_name(datastore));
		emit_time(out, "locked-time", lock->wall_ms);
		emit_object_end(out);
	}
	emit_list_end(out);
}

bool operation_sessions(struct session *session, struct span body UNUSED,
			struct source_error *error UNUSED)
{
	struct emitter *out = &session->out;

	list_for_each (struct session, other, &session->mgmt->sessions, link) {
		emit_entry_begin(out);
		write_identity(out, other);
		emit_time(out, "login-time", other->login_wall_ms);
		emit_bool(out, "netconf", other->netconf);
		emit_address(out, "source-host", &other->source_host);
		if (lock_any_held(other))
			write_locks(out, other);
		emit_entry_end(out);
	}
	return true;
}

bool operation_kill(struct session *session, struct span body UNUSED, struct source_error *error)
{
	uint32_t id = 0;

	if (!request_number(session, "session", &id, error))
		return false;
	if (id == session->id)
		return request_refuse(error, "a session cannot kill itself");
	list_for_each (struct session, other, &session->mgmt->sessions, link) {
		if (other->id != id)
			continue;
		log_write(session->mgmt->host.logger, LEVEL_INFO, "%s killed session %u, of %s",
			  session->peer.user, id, other->peer.user);
		other->close(other);
		return true;
	}
	return request_refuse(error, "there is no session %u", id);
}

bool operation_lock(struct session *session, struct span body UNUSED, struct source_error *error)
{
	enum datastore datastore;

	return request_datastore(session, "datastore", &datastore, error) &&
	       lock_take(session, datastore, error);
}

bool operation_unlock(struct session *session, struct span body UNUSED, struct source_error *error)
{
	enum datastore datastore;

	return request_datastore(session, "datastore", &datastore, error) &&
	       lock_release(session, datastore, error);
}

bool operation_subscribe(struct session *session, struct span body UNUSED,
			 struct source_error *error)
{
	const char *name = request_text(session, "stream", "events");

	if (!session_is_allowed(session, stream_needs(stream_named(name)), error))
		return false;
	session->stream = stream_named(name);
	if (!session->stream)
		return request_refuse(error, "there is no stream \"%.64s\"", name);
	emit_entry_begin(&session->out);
	emit_entry_end(&session->out);
	return true;
}
