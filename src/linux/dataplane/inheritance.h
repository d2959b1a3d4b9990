/* Graceful restart: forwarding that the last run left, until it is set again or swept. */
#pragma once

#include "state.h"

/*
 * Whether there is any that this run can use; if some cannot be, it logs why. After true, this
 * dataplane has the lock, and the old program's maps if there was one.
 */
bool dp_inheritance_find(struct dataplane *dp);
/* Notes what the filters and maps hold. False without memory. */
bool dp_inheritance_read(struct dataplane *dp);
void dp_inheritance_sweep(struct dataplane *dp);
