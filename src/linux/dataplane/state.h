/*
 * All that a dataplane knows, shared by the files of this folder, whose functions start with dp_.
 *
 * labels.c and prefixes.c hold what was declared beside what the kernel is known to have, and write
 * the difference. They run when the engine declares, when watch.c hears of a change, and from the
 * walk in repair.c. Routes are written through batch.c and the tc program's maps through program.c.
 */
#pragma once

#include "family.h"
#include "netlink.h"
#include "tc/maps.h"

#include "rsvpd/base/hash.h"
#include "rsvpd/base/roster.h"
#include "rsvpd/base/table.h"
#include "rsvpd/linux/dataplane.h"

#include <event2/event.h>

#define DP_REASON_SIZE 256
#define DP_PRIVILEGES                                                                              \
	"forwarding needs root, or CAP_NET_ADMIN, CAP_NET_RAW, CAP_BPF and CAP_PERFMON"

/* Graceful restart: see inheritance.c. */
enum dp_succession {
	DP_ON_ITS_OWN,
	DP_INHERITING, /* what is found in the kernel is the last run's */
	DP_HAS_INHERITED,
	DP_BEQUEATHING, /* what is freed stays in the kernel */
};

struct dataplane {
	enum dataplane_mode mode; /* never auto */
	struct event_base *events;
	const struct logger *logger;
	struct log_limit warnings;
	struct hash_key hash_key;
	uint32_t label_max;
	struct addr sources[FAMILY_COUNT];
	bool has_ipv6; /* the kernel, whatever its links have */

	struct nl_sock *netlink; /* for every change, so that watch.c can tell ours by their port */
	int lock;		 /* negative until this dataplane owns the namespace */
	bool declaring;		 /* between the first change and its commit */
	uint8_t audit;		 /* counts the times that the kernel's routes were read again */

	enum dp_succession succession;

	struct dataplane_counters counters;
	struct dp_batch *batch;
	struct {
		struct table by_key;
		struct list in_order;
	} refusals;
	struct dp_links *links;
	struct {
		struct table by_key;
		struct roster all;
	} neighbors;
	struct dp_guards *guards;
	struct dp_sentry *sentry;
	struct dp_prepared *prepared;
	struct dp_hops *hops;
	struct {
		struct table by_number;
		uint32_t last_number;
	} trees;
	struct dp_labels *labels;
	struct dp_prefixes *prefixes;
	struct dp_repair *repair;
	struct dp_watch *watch;

	/* From the start if it can be, since that takes CAP_PERFMON, which the host may give up. */
	struct dp_program *loaded;
	/* NULL or 0 until something needs the tc program. */
	struct dp_program *program;
	struct dp_slow_path *slow_path;
	struct dp_receivers *receivers;
	uint32_t device_ifindex, peer_ifindex;
};

static inline bool dp_owns_namespace(const struct dataplane *dp)
{
	return dp->lock >= 0;
}

static inline uint64_t dp_hash(const struct dataplane *dp, const void *key, size_t size)
{
	return hash_bytes(&dp->hash_key, key, size);
}

/* Each does its work once, and false leaves things as they were. */
bool dp_claim_namespace(struct dataplane *dp, struct text *error);
bool dp_start_program(struct dataplane *dp, struct text *error);

/* At a limited rate. */
void dp_warn(struct dataplane *dp, const char *format, ...) PRINTF_LIKE(2, 3);
/* Each appends the text, then a cause: errno, or libnl's `result`. They return false. */
bool dp_fail(struct text *error, const char *format, ...) PRINTF_LIKE(2, 3);
bool dp_fail_netlink(struct text *error, int result, const char *format, ...) PRINTF_LIKE(3, 4);
