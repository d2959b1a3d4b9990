/* What one client of the control socket is doing, apart from how its bytes travel. */
#pragma once

#include "access.h"
#include "dump.h"
#include "stream.h"

struct json_t;

struct session {
	struct list link;
	struct mgmt *mgmt;
	uint32_t id;
	struct access_peer peer;
	uint64_t login_wall_ms;
	bool netconf;
	struct addr source_host;
	enum stream stream;    /* once it has subscribed, it takes no more requests */
	uint64_t lost;	       /* entries of that stream, since the last that was queued */
	struct json_t *header; /* of the current request; the filters point into it */
	struct dump dump;
	void *question; /* while a PCE or a probe is working on the request */
	void (*withdraw)(void *question);
	/* The transport's. There is new output, to be sent on a later turn of the event loop. */
	void (*resume)(struct session *session);
	/* The transport's. Hangs up, and releases the session. */
	void (*close)(struct session *session);
	struct emitter out; /* what is to be sent; the transport empties it */
};

/* Call it with the transport's two functions set. Whatever the result, release it afterwards. */
bool session_open(struct session *session, struct mgmt *mgmt, int fd, struct source_error *error);
enum access_level session_level(const struct session *session);
bool session_is_allowed(const struct session *session, enum access_level needed,
			struct source_error *error);
/* Answers a client that may not stay, before it has asked. */
void session_refuse(struct session *session, const struct source_error *error);
/* Takes the line of a request. False after answering with an error: the stream cannot go on. */
bool session_take_header(struct session *session, struct span line, size_t *body_length);
/*
 * Carries the request out. If it leaves a dump active, call session_continue() until it is not. If
 * it leaves a question open, read nothing until resume().
 */
void session_take_body(struct session *session, struct span body);
void session_continue(struct session *session);
/* The answer to its question has been written. */
void session_close_question(struct session *session);
void session_release(struct session *session);
