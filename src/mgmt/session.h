/* What one client of the control socket is doing, apart from how its bytes travel. */
#pragma once

#include "dump.h"

struct json_t;

struct session {
	struct mgmt *mgmt;
	struct json_t
		*header; /* of the request being read or answered; the filters point into it */
	struct dump dump;
	struct emitter out; /* what is to be sent; the transport empties it */
};

/* Takes the line of a request. False after answering with an error: the stream cannot go on. */
bool session_take_header(struct session *session, struct span line, size_t *body_length);
/* Carries the request out. If it leaves a dump active, call session_continue() until it is not. */
void session_take_body(struct session *session, struct span body);
void session_continue(struct session *session);
void session_release(struct session *session);
