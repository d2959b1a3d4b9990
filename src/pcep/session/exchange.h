/*
 * One request that we send, as a client or as a PCE that passes a search on, from waiting for a
 * session to its result. The result never comes from inside one of these functions' callers.
 */
#pragma once

#include "session/session.h"

struct exchange;

struct exchange_ops {
	/* Writes the objects of the request, or gives the reason not to send it on this session. */
	struct pcep_fault (*write)(struct exchange *exchange, const struct pcep_session *session,
				   struct writer *out);
	/* The exchange is idle again. `answered` is false if `result` is only our own fault. */
	void (*done)(struct exchange *exchange, struct pcep_result *result, bool answered);
	/* Optional. The peer has done its part, so the exchange no longer times out. */
	void (*passed_on)(struct exchange *exchange);
};

/* With `pcep` and `ops` set and the rest zeroed, it is idle. */
struct exchange {
	struct pcep *pcep;
	const struct exchange_ops *ops;
	struct addr address;
	struct pcep_peer *peer; /* NULL once it has failed */
	struct list link;
	struct table_node by_id;
	uint32_t id; /* 0 until it is sent */
	uint32_t patience_ms;
	struct timer timer;
	struct pcep_fault fault;
};

/* Our own address stands for ourselves. `patience_ms` counts from when it is sent. */
void exchange_start(struct exchange *exchange, const struct addr *address, uint32_t patience_ms);
/* Makes it idle, and tells the peer if that is working on it. */
void exchange_cancel(struct exchange *exchange);
void exchange_fail(struct exchange *exchange, enum pcep_fault_kind kind, uint32_t detail);

struct exchange *exchange_find(const struct pcep_session *session, uint32_t id);
/* Whether a reply with this ID may just be late. */
bool exchange_was_sent(const struct pcep_session *session, uint32_t id);
void exchange_take_response(struct exchange *exchange, const struct pcep_rp *rp,
			    struct span objects);
void exchange_take_passed_on(struct exchange *exchange);

void exchanges_send_all(struct pcep_peer *peer);
void exchanges_fail_all(struct pcep_peer *peer);
