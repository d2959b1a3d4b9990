/* The inside of `struct mgmt`, which all sessions share. */
#pragma once

#include "debug.h"
#include "history.h"
#include "rsvpd/mgmt/mgmt.h"
#include "trial.h"

#define MANAGER_USER "rsvpd" /* the author of what no session asked for */

struct server;

enum datastore {
	DATASTORE_RUNNING,
	DATASTORE_CANDIDATE,
	DATASTORE_STARTUP,
	DATASTORE_COUNT,
};

struct lock {
	struct session *holder; /* or NULL */
	uint64_t wall_ms;
};

struct mgmt {
	struct mgmt_host host;
	struct config *running; /* NULL before the first commit */
	struct draft live;	/* its tree, borrowed, as the base of drafts */
	struct draft candidate;
	struct history history;
	struct trial trial;
	struct lock locks[DATASTORE_COUNT];
	struct list sessions;
	uint32_t last_session_id;
	struct event_base *base;
	struct server *server;
	struct debug debug;
};

struct author {
	const char *user;
	const char *comment; /* may be "" */
};

/*
 * These change running, all or nothing, and log it with its author. They do not look at locks.
 * `change` lies over `live`, and is left as it is; `source` is its name in messages.
 */
bool manager_commit(struct mgmt *mgmt, const struct draft *change, const char *source,
		    const struct author *author, struct source_error *error);
/* Takes `config` over, or for NULL fails with the `error` that it was given. */
bool manager_replace(struct mgmt *mgmt, struct config *config, const struct author *author,
		     struct source_error *error);
/* All the checks of a commit, but for the host's own. */
bool manager_check(const struct mgmt *mgmt, const struct draft *change, const char *source,
		   struct source_error *error);
const struct access_config *manager_access(const struct mgmt *mgmt);
