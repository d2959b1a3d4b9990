/* Entries for labelled packets. */
#pragma once

#include "guards.h"
#include "message.h"
#include "refusals.h"

/* NULL without memory. */
struct dp_labels *dp_labels_new(void);
/* Leaves the kernel as it is. */
void dp_labels_free(struct dataplane *dp);

/* False: it could not even be kept. Other failures are refusals of the order. */
bool dp_labels_set(struct dataplane *dp, const struct fwd_entry *entry,
		   const struct dp_order *order, struct text *error);
void dp_labels_remove(struct dataplane *dp, uint32_t label);
/* Writes the routes of those that have the guard again, after its trip. */
void dp_labels_switch(struct dataplane *dp, const struct dp_guard *guard);

/* An AF_MPLS route that somebody else has changed, or that an audit lists. */
void dp_labels_notice(struct dataplane *dp, const struct dp_route *route, bool exists);
void dp_labels_audit(struct dataplane *dp, const struct dp_route *route);
/* Repairs a few from `label` on, and returns the next: past LABEL_LARGEST at the end. */
uint32_t dp_labels_repair(struct dataplane *dp, uint32_t label);

/* Moves `label` up to the first that is declared, and gives its action: zeroed if there is none. */
union action dp_labels_find_next(const struct dataplane *dp, uint32_t *label);

/* Those that the tc program has; the first audit finds the routes. False without memory. */
bool dp_labels_inherit(struct dataplane *dp);
