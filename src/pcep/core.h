/* What the parts of a PCEP speaker share. */
#pragma once

#include "rsvpd/base/table.h"
#include "rsvpd/base/timer.h"
#include "rsvpd/pcep/state.h"

/* The PCE role: pce.c. */
struct pce {
	struct list fresh;     /* jobs that would start a search */
	struct list under_way; /* jobs whose search has started, which go first */
	struct table jobs;
	size_t job_bytes;
	size_t searches; /* that started here and have not ended */
	bool overloaded;
	struct cspf *cspf;
	struct pcep_record *records; /* a ring of PCEP_RECORDS_MAX */
	size_t record_count;	     /* ever */
};

struct pcep {
	struct pcep_host host;
	struct pcep_config config;
	struct hash_key key;
	struct timer_wheel timers;
	struct log_limit log_limit;

	struct list peers;
	struct pcep_peer *self; /* our own client and PCE meet here; it is not among the peers */
	struct list loopback;	/* the messages between those two */
	struct list ended;	/* sessions that a caller may still be looking at */
	size_t session_count;
	uint8_t last_session_id;

	struct table exchanges;
	uint32_t last_request_id;
	struct list questions;
	struct pce pce;
};

static inline uint64_t pcep_now_ms(const struct pcep *pcep)
{
	return pcep->host.ops->now_ms(pcep->host.host);
}

static inline uint64_t pcep_random(const struct pcep *pcep)
{
	return pcep->host.ops->random(pcep->host.host);
}

static inline void pcep_start_timer(struct pcep *pcep, struct timer *timer, uint64_t delay_ms,
				    timer_fn *expired)
{
	timer_start(&pcep->timers, timer, pcep_now_ms(pcep) + delay_ms, expired);
}

/* All that we log, others can cause. */
#define pcep_log(pcep, level, ...)                                                                 \
	log_limited((pcep)->host.logger, &(pcep)->log_limit, pcep_now_ms(pcep), level, __VA_ARGS__)
