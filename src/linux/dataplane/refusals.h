/* Entries that were refused, kept until the commit that reports them. */
#pragma once

#include "state.h"

/* Why an entry is being written. */
struct dp_order {
	struct fwd_key key;
	bool is_declaration; /* else a repair or a removal, which no owner waits for */
	bool is_switch;	     /* to a backup: no owner waits for that either, but it is no repair */
	void *owner;
};

static inline bool dp_order_is_repair(const struct dp_order *order)
{
	return !order->is_declaration && !order->is_switch;
}

bool dp_key_equal(const struct fwd_key *a, const struct fwd_key *b);

/* Keeps the reason for the owner, or logs it if there is none. */
void dp_refuse(struct dataplane *dp, const struct dp_order *order, const char *reason);
/* For a key that is declared anew or removed: its earlier owner may be gone. */
void dp_refusals_forget(struct dataplane *dp, const struct fwd_key *key);
/* Empties the list. `failed` may be NULL, and may declare and remove entries. */
void dp_refusals_report(struct dataplane *dp, fwd_failed_fn *failed, void *context);
