/* The daemon's LSP ping: the pure machine, on its sockets and on the event loop. */
#pragma once

#include "rsvpd/linux/dataplane.h"
#include "rsvpd/linux/monitor.h"
#include "rsvpd/mgmt/config.h"

struct pinger;

struct pinger_host {
	struct event_base *base;
	const struct logger *logger;
	const struct engine *engine;
	struct dataplane *dataplane;
};

/* NULL without memory. */
struct pinger *pinger_new(const struct pinger_host *host);
void pinger_free(struct pinger *pinger);
/* It keeps both pointers until the next call. */
void pinger_configure(struct pinger *pinger, const struct config *config,
		      const struct monitor *monitor);
void pinger_links_changed(struct pinger *pinger);

/* Call pinger_wake() after giving it an input. */
struct ping *pinger_ping(const struct pinger *pinger);
void pinger_wake(struct pinger *pinger);
