/* Which rsvpd looks after the forwarding of a network namespace, and clearing up after it. */
#pragma once

#include "state.h"

/* Returns a descriptor to keep open as the lock, or -1 if another rsvpd holds it. */
int dp_lock_namespace(struct text *error);

/* Removes every route, filter and device of any rsvpd. Only under the lock. */
bool dp_sweep(struct dataplane *dp, size_t *removed, struct text *error);
/* The same, for what a crashed one left, with a line in the log if there was anything. */
bool dp_sweep_stale(struct dataplane *dp, struct text *error);
/* The same without keeping the lock, and nothing at all if another holds it. */
void dp_sweep_if_abandoned(struct dataplane *dp);
