/*
 * Entries for those who have subscribed. Nobody waits for a slow reader: past STREAM_QUEUE_MAX it
 * misses entries until it has caught up, and is then told how many by rsvpd:events-lost.
 */
#pragma once

#include "access.h"
#include "emit.h"

#define STREAM_QUEUE_MAX ((size_t)1 << 20) /* bytes, for each reader */

struct mgmt;
struct session;

enum stream {
	STREAM_NONE,
	STREAM_EVENTS,
	STREAM_PACKETS,
	STREAM_COUNT,
};

/* Writes the inside of the object that stream_publish() has named. */
typedef void stream_write_fn(struct emitter *out, const void *item);

/* STREAM_NONE if there is none of that name. */
enum stream stream_named(const char *name);
/* To subscribe, and again for each entry, since a commit can take the right away. */
enum access_level stream_needs(enum stream stream);
/* It only queues, so it is safe inside a call from the engine. */
void stream_publish(struct mgmt *mgmt, enum stream stream, const char *name, stream_write_fn *write,
		    const void *item);
/* The reader has taken all that was queued. */
void stream_drained(struct session *session);
