/* A confirmed commit (RFC 6241 section 8.4): one that is undone unless another follows in time. */
#pragma once

#include "draft.h"

struct author;
struct mgmt;
struct session;

struct trial {
	struct event *timer;	     /* NULL when there is no trial */
	uint64_t deadline_ms;	     /* on the host's clock */
	const struct session *owner; /* or NULL, and then */
	char *persist;		     /* this token stands for it */
	struct draft undo;	     /* back to before the first commit of the trial */
};

struct trial_terms {
	const struct session *session;
	const char *persist_id; /* the token of the trial that is open, or NULL */
	uint32_t seconds;	/* 0: the commit is final */
	const char *persist;	/* the token from now on, or NULL */
};

static inline bool trial_is_open(const struct trial *trial)
{
	return trial->timer != NULL;
}

/* Commits the candidate, and thereby opens, extends or confirms a trial, if need be. */
bool trial_commit(struct mgmt *mgmt, const struct trial_terms *terms, const struct author *author,
		  struct source_error *error);
bool trial_cancel(struct mgmt *mgmt, const struct trial_terms *terms, const char *user,
		  struct source_error *error);
void trial_session_ended(struct mgmt *mgmt, const struct session *session);
/* Undoes nothing. */
void trial_end(struct trial *trial);
