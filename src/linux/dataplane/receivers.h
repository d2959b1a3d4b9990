/* Lets a local receiver at a leaf join its multicast group on any interface, or on none. */
#pragma once

#include "state.h"

/* NULL without memory. */
struct dp_receivers *dp_receivers_new(struct dataplane *dp);
void dp_receivers_free(struct dp_receivers *receivers);

/* It works only while some tree delivers to this router. */
void dp_receivers_add_leaf(struct dataplane *dp);
void dp_receivers_remove_leaf(struct dataplane *dp);
void dp_receivers_repair(struct dataplane *dp);
/* Removes the routes that leaves need, if there is no leaf. */
void dp_receivers_sweep(struct dataplane *dp);
