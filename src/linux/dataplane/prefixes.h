/* Entries for IP packets that enter a tunnel. */
#pragma once

#include "guards.h"
#include "message.h"
#include "refusals.h"

/* NULL without memory. */
struct dp_prefixes *dp_prefixes_new(void);
/* Leaves the kernel as it is. */
void dp_prefixes_free(struct dataplane *dp);

/* False: it could not even be kept. Other failures are refusals of the order. */
bool dp_prefixes_set(struct dataplane *dp, const struct fwd_entry *entry,
		     const struct dp_order *order, struct text *error);
void dp_prefixes_remove(struct dataplane *dp, const struct prefix *prefix);
/* Writes the routes of those that have the guard again, after its trip. */
void dp_prefixes_switch(struct dataplane *dp, const struct dp_guard *guard);
/* Whether any of them is multicast. */
bool dp_prefixes_have_groups(const struct dataplane *dp);

/* An address of this host came or went. NULL: any may have. */
void dp_prefixes_notice_address(struct dataplane *dp, const struct addr *address);
/* The family's source is another, or has come or gone. */
void dp_prefixes_notice_source(struct dataplane *dp, enum family_index family);

/* An IP route that somebody else has changed, or that an audit lists. */
void dp_prefixes_notice(struct dataplane *dp, const struct dp_route *route, bool exists);
void dp_prefixes_audit(struct dataplane *dp, const struct dp_route *route);

void dp_prefixes_start_repair(struct dataplane *dp);
/* False at the end. */
bool dp_prefixes_repair_next(struct dataplane *dp);

void dp_prefixes_start_walk(struct dataplane *dp, struct roster_walk *walk);
/* The next prefix and its action, which is zeroed at the end. */
union action dp_prefixes_walk_next(struct roster_walk *walk, struct prefix *prefix);

/* Those that the tc program has; the first audit finds the routes. */
void dp_prefixes_inherit(struct dataplane *dp);
/* Removes each that has not been set again. */
void dp_prefixes_sweep(struct dataplane *dp);
