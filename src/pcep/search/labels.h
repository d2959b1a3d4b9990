/*
 * The ways to nodes that a search has found, each a label. Plain Dijkstra keeps one for a node.
 * Under a bound on a second metric, or with hops to include, a dearer way may be the only one that
 * can be completed, so a node keeps every label that no other beats in all respects.
 */
#pragma once

#include "rsvpd/pcep/path.h"

#define LABEL_NONE UINT32_MAX

enum label_state {
	LABEL_CANDIDATE,
	LABEL_GRAFTED,
	LABEL_DROPPED,
};

struct label {
	struct addr node;
	struct addr pce; /* a border router has labels under each of its PCEs; not set: unknown */
	uint8_t flags;	 /* enum pcep_node_flag */
	uint8_t stage;	 /* how many of the hops to include it has passed */
	uint16_t once;	 /* a bit for each watched router that it has passed */
	uint32_t domain; /* where the PCE is unknown */
	uint64_t costs[PCEP_METRICS];
	uint32_t parent;

	struct span hops;	    /* from the parent: subobjects for the final ERO */
	struct span routers;	    /* their router IDs, if there are hops to include */
	struct blob *storage;	    /* where those two lie, if not in a message; the set frees it */
	const struct te_link *link; /* within one domain, this stands for all three */

	enum label_state state;
	uint32_t next_in_bucket;

	/* Only while the result tree is read or written. */
	struct span twin_pces;
	uint32_t place, next_twin; /* 0: no next */
};

/* Zeroed but for the first three, it is empty. A label is known by its index, after its parent. */
struct labels {
	const struct hash_key *key;
	enum pcep_metric objective;
	uint8_t tracked; /* a bit for each other metric in which a label can be better */

	struct label *all;
	uint32_t *heap, *buckets;
	uint32_t count, heap_count, capacity;
	uint64_t steps; /* comparisons so far */
};

void labels_release(struct labels *labels);
/* Keeps the memory. */
void labels_clear(struct labels *labels);

bool labels_beat(struct labels *labels, const struct label *offer);
/* Drops the candidates that it beats. False without memory. */
bool labels_add(struct labels *labels, const struct label *label);
/* The cheapest candidate, or LABEL_NONE. It stays until its state changes. */
uint32_t labels_cheapest(struct labels *labels);
