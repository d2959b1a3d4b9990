/* Joins the engine to FRR: learned links go into its TE database, and its bookings go out. */
#pragma once

#include "rsvpd/engine/engine.h"
#include "rsvpd/igp/igp.h"

/* The router fills in the first three, and frr_open() the last. */
struct frr {
	struct engine *engine;
	void (*wake)(void *router);
	void *router;
	struct igp *igp; /* for igp_free() */
};

/* False without memory. */
bool frr_open(struct frr *frr, struct event_base *base, const struct logger *logger);
