/* Route changes, sent many to a system call. */
#pragma once

#include "refusals.h"

/* An error for each of them must fit in the socket's default buffer. */
#define DP_BATCH_REQUESTS 128

/*
 * Told of a request that the kernel refused, it corrects what its module assumed and queues
 * nothing. Returns the reason to report, which may be `kernel_reason`, or NULL if no harm was done.
 */
typedef const char *dp_rejected_fn(struct dataplane *dp, const struct fwd_key *key, int error,
				   const char *kernel_reason);

/* NULL without memory. It goes with free(). */
struct dp_batch *dp_batch_new(struct nl_sock *netlink);

/* Takes `request`, which may be NULL for lack of memory. May flush. */
void dp_batch_add(struct dataplane *dp, struct nl_msg *request, const struct dp_order *order,
		  dp_rejected_fn *rejected);
/* Flushes if a request for this key is waiting, since the next depends on its outcome. */
void dp_batch_finish(struct dataplane *dp, const struct fwd_key *key);
void dp_batch_flush(struct dataplane *dp);

/* Sends one batch of requests that switch labels to backups. Each has its label as its number. */
void dp_batch_send_switches(struct dataplane *dp, struct span requests, dp_rejected_fn *rejected);
