/*
 * One PCEP speaker, client and PCE, as a pure machine. A host calls pcep_run() after each batch of
 * inputs, and again at the time that it returns.
 */
#pragma once

#include "rsvpd/base/log.h"
#include "rsvpd/pcep/config.h"
#include "rsvpd/pcep/path.h"

struct path_answer;
struct pcep;
struct pcep_session;
struct pcep_question;

/* No operation calls back into the speaker. A connection is the host's own object. */
struct pcep_ops {
	uint64_t (*now_ms)(void *host);
	uint64_t (*random)(void *host);
	/* Always the same database, with its live state brought up to date. */
	const struct ted *(*ted)(void *host);
	/* `local` may be unset, and `key` empty. NULL after writing the cause to `problem`. */
	void *(*connect)(void *host, struct pcep_session *session, const struct addr *local,
			 const struct addr *remote, const char *key, struct text *problem);
	/* Takes all of it. A failure is reported later, by pcep_disconnected(). */
	void (*send)(void *host, void *connection, struct span bytes);
	/* After what was sent. From now on the host says nothing of its session. */
	void (*close)(void *host, void *connection);
	/* Only for a host that calls pcep_compute_path(). */
	void (*path_computed)(void *host, const struct path_answer *answer);
};

struct pcep_host {
	const struct pcep_ops *ops;
	void *host;
	const struct logger *logger;
};

/* It keeps a copy of `host`, and has neither role at first. NULL without memory. */
struct pcep *pcep_new(const struct pcep_host *host);
/* Closes the connections without a word, and answers no question. */
void pcep_free(struct pcep *pcep);
/* It keeps a copy. Sessions that the change does not touch go on. False without memory. */
bool pcep_configure(struct pcep *pcep, const struct pcep_config *config);
/* Gives up both roles, and so ends each session with a Close. */
void pcep_stop(struct pcep *pcep);

/* Does a bounded amount of work. Returns when to call again: perhaps now, perhaps TIME_NEVER. */
uint64_t pcep_run(struct pcep *pcep);

/* Somebody has connected to the PCE. NULL if the connection has been closed already. */
struct pcep_session *pcep_accept(struct pcep *pcep, void *connection, const struct addr *remote);
/* Each of these may close the connection before it returns; the last one always does. */
void pcep_connected(struct pcep_session *session, const struct addr *local);
void pcep_receive(struct pcep_session *session, struct span bytes);
void pcep_disconnected(struct pcep_session *session, const char *why);

/* Both last only for the call. The question can no longer be cancelled. */
typedef void pcep_answer_fn(void *context, const struct pcep_query *query,
			    const struct pcep_result *result);

/*
 * Asks our own PCE, and failing that each configured one in turn. The answer comes exactly once, in
 * bounded time, and never before this returns. It keeps a copy of `query`. NULL without memory.
 */
struct pcep_question *pcep_ask(struct pcep *pcep, const struct pcep_query *query,
			       pcep_answer_fn *answer, void *context);
/* Before the answer, which then never comes. */
void pcep_cancel(struct pcep_question *question);
