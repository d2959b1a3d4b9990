/*
 * Switches the tc program's entries as soon as their link is lost, whatever the daemon is doing.
 * That holds only while the link is down: the engine hears the same news, and trips the guards.
 */
#pragma once

#include "state.h"

/* NULL without memory. */
struct dp_sentry *dp_sentry_new(struct dataplane *dp);
/* Must come before the program is freed. NULL is ignored. */
void dp_sentry_free(struct dp_sentry *sentry);

/* From now on, the guard with this index follows that link of the host, or with 0 none. */
void dp_sentry_assign(struct dp_sentry *sentry, uint16_t guard, uint32_t ifindex);
