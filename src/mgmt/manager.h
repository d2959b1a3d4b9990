/* The inside of `struct mgmt`, which all sessions share. */
#pragma once

#include "rsvpd/mgmt/mgmt.h"

struct server;

struct mgmt {
	struct mgmt_host host;
	struct config *running; /* NULL before the first commit */
	struct server *server;
};

/* Commits `config`, or for NULL fails with the `error` that it was given. Logs a failure too. */
bool manager_replace(struct mgmt *mgmt, struct config *config, struct source_error *error);

/* NULL after filling `error`. */
struct server *server_new(struct mgmt *mgmt, struct event_base *base, const char *path,
			  struct source_error *error);
void server_free(struct server *server);
