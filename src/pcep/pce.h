/* The PCE: each request is a job, which waits for its turn and then perhaps for another PCE. */
#pragma once

#include "session/session.h"

void pce_init(struct pce *pce);
/* After every session has ended. */
void pce_release(struct pce *pce);

/* `request` was read from `group`. */
void pce_take_request(struct pcep_session *session, const struct pcep_request *request,
		      struct span group);
void pce_cancel(struct pcep_session *session, uint32_t id);
/* RFC 5440 section 4.2.7: its requests go without a word. */
void pce_forget_session(struct pcep_session *session);

bool pce_has_work(const struct pce *pce);
/* Gives one job its turn. */
void pce_run(struct pcep *pcep);
