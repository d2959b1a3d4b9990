/* A guard stands for a next hop that may fail. Tripping it sends its hops to their backups. */
#pragma once

#include "state.h"

struct dp_guard {
	struct table_node node; /* its hash is the engine's number for it */
	uint32_t references;
	uint16_t index; /* in the tc program */
	bool is_tripped, is_published;
};

/* NULL without memory. It goes with free(), after its last guard. */
struct dp_guards *dp_guards_new(void);

bool dp_guards_are_full(const struct dataplane *dp);
/* NULL then, or without memory. */
struct dp_guard *dp_guard_acquire(struct dataplane *dp, uint32_t number);
void dp_guard_release(struct dataplane *dp, struct dp_guard *guard);
/* Must come before the tc program is given a hop that has the guard. All use that link. */
void dp_guard_publish(struct dataplane *dp, struct dp_guard *guard, uint32_t ifindex);

/* Switches all that has the guard of this number, if anything does. */
void dp_guard_trip(struct dataplane *dp, uint32_t number);

/* A guard of the last run stays tripped, or goes on following its link, until the sweep. */
void dp_guard_inherit(struct dataplane *dp, uint32_t index, uint32_t ifindex);
void dp_guards_sweep(struct dataplane *dp);
