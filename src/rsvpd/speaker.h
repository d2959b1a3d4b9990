/* The daemon's PCEP speaker: the pure machine, on TCP and on the event loop. */
#pragma once

#include "rsvpd/engine/engine.h"
#include "rsvpd/pcep/pcep.h"

struct event_base;
struct speaker;

struct speaker_host {
	struct event_base *base;
	const struct logger *logger;
	struct engine *engine;
	void (*wake_engine)(void *context);
	void *context;
};

/* NULL without memory. */
struct speaker *speaker_new(const struct speaker_host *host);
/* Closes each session in good order. */
void speaker_free(struct speaker *speaker);
/* After a failure, call it again with the configuration that is to stay. */
bool speaker_configure(struct speaker *speaker, const struct pcep_config *config,
		       struct text *problem);

/* Call speaker_wake() after giving it an input. */
struct pcep *speaker_pcep(const struct speaker *speaker);
void speaker_wake(struct speaker *speaker);
