/* A reader's queue is the output of its session. */
#include "stream.h"

#include "manager.h"
#include "session.h"

enum stream stream_named(const char *name)
{
	static const char *const names[STREAM_COUNT] = {
		[STREAM_EVENTS] = "events", [STREAM_PACKETS] = "packets"
	};

	for (enum stream stream = STREAM_NONE + 1; stream < STREAM_COUNT; stream++)
		if (strcmp(name, names[stream]) == 0)
			return stream;
	return STREAM_NONE;
}

/* Messages may hold digests of keys, which a reader is not to have. */
enum access_level stream_needs(enum stream stream)
{
	return stream == STREAM_PACKETS ? ACCESS_WRITE : ACCESS_READ;
}

static void write_entry(struct emitter *out, const char *name, stream_write_fn *write,
			const void *item)
{
	emit_entry_begin(out);
	emit_time(out, "time", emit_wall_ms());
	emit_object(out, name);
	write(out, item);
	emit_object_end(out);
	emit_entry_end(out);
}

void stream_publish(struct mgmt *mgmt, enum stream stream, const char *name, stream_write_fn *write,
		    const void *item)
{
	list_for_each (struct session, session, &mgmt->sessions, link) {
		if (session->stream != stream || session_level(session) < stream_needs(stream))
			continue;
		if (session->lost || session->out.length >= STREAM_QUEUE_MAX) {
			session->lost++;
			continue;
		}
		write_entry(&session->out, name, write, item);
		session->resume(session);
	}
}

static void write_lost(struct emitter *out, const void *item)
{
	emit_u64(out, "count", *(const uint64_t *)item);
}

void stream_drained(struct session *session)
{
	if (session->lost)
		write_entry(&session->out, SCHEMA_MODULE ":events-lost", write_lost,
			    &session->lost);
	session->lost = 0;
}
