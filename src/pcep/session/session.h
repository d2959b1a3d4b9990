/*
 * A peer is an address that we speak PCEP with, and a session is one TCP connection to it. A peer
 * has two sessions only while both sides are opening one, and never two that are up.
 */
#pragma once

#include "core.h"

#define SESSION_UNKNOWN_MAX 5 /* MAX-UNKNOWN-MESSAGES and MAX-UNKNOWN-REQUESTS, a minute */

struct pcep_peer {
	struct list link;
	struct pcep *pcep;
	struct addr address;
	struct list sessions;
	struct pcep_session *up;
	struct list exchanges; /* sent if a session is up, and otherwise waiting for one */
	struct timer review;   /* connects again, or frees a peer that nothing needs */
	unsigned failures;     /* since a session was last up */
	struct pcep_peer_counters counters;
	char problem[PCEP_PROBLEM_SIZE];
};

/* When the last few of some offence happened. */
struct offences {
	size_t count;
	uint64_t times_ms[SESSION_UNKNOWN_MAX];
};

struct pcep_session {
	struct list link;
	struct pcep *pcep;
	struct pcep_peer *peer;
	void *connection; /* NULL for our session with ourselves */
	bool initiated;
	struct addr local;
	char key[PCEP_KEY_SIZE];

	enum pcep_state state; /* PCEP_IDLE: it has ended */
	bool local_ok, remote_ok;
	bool open_refused, open_repeated;
	struct pcep_open ours, theirs;
	struct timer wait; /* Connect, OpenWait, KeepWait or DeadTimer, by the state */
	struct timer keepalive;
	uint64_t up_since_ms;

	uint8_t *partial; /* PCEP_MESSAGE_MAX bytes, while a message has come only in part */
	size_t partial_length;
	struct offences unknown_messages, unknown_requests;

	uint32_t first_request_id, last_request_id; /* that we sent; 0: none */
	uint64_t overloaded_until_ms;		    /* the peer */
	bool told_overloaded;			    /* of us */
	struct list jobs;
};

/* session.c */
/* In PCEP_TCP_PENDING. NULL without memory. */
struct pcep_session *pcep_session_new(struct pcep_peer *peer, bool initiated);
/* The TCP connection is there. */
void pcep_session_open(struct pcep_session *session);
void pcep_session_come_up(struct pcep_session *session);
void pcep_session_take(struct pcep_session *session, const struct pcep_message *message);
/* Says Close if the session is up. The memory stays until the next pcep_run(). */
void pcep_session_close(struct pcep_session *session, enum pcep_close_reason reason,
			const char *why);
void pcep_session_end(struct pcep_session *session, const char *why);
/* Ends a session that is not up yet with this error. */
void pcep_session_refuse(struct pcep_session *session, enum pcep_error error);
/* Whether the offence is one too many. */
bool pcep_session_count_offence(struct pcep_session *session, struct offences *offences);

/* stream.c */
/* Finishes the message. False if it did not fit. */
bool pcep_session_send(struct pcep_session *session, struct writer *message);
/* `rp` may be NULL, and `second` PCEP_NO_ERROR. */
void pcep_session_send_error(struct pcep_session *session, const struct pcep_rp *rp,
			     enum pcep_error error, enum pcep_error second);
/* Any other message of at most an RP and one code. `rp` may be NULL, and `code` 0. */
void pcep_session_send_code(struct pcep_session *session, enum pcep_message_type type,
			    const struct pcep_rp *rp, uint16_t code);
/* Delivers one message of our session with ourselves. */
void stream_run_loopback(struct pcep *pcep);
void stream_release(struct pcep *pcep);

/* dispatch.c: the messages of a session that is up. */
void pcep_dispatch(struct pcep_session *session, const struct pcep_message *message);

/* peer.c */
/* Finds or makes it. NULL without memory. */
struct pcep_peer *peer_get(struct pcep *pcep, const struct addr *address);
struct pcep_peer *peer_new_self(struct pcep *pcep);
void peer_free(struct pcep_peer *peer);
void peer_review_in(struct pcep_peer *peer, uint64_t delay_ms);
/* `state` is the one that the session ended in. */
void peer_lost_session(struct pcep_peer *peer, enum pcep_state state, const char *why);
