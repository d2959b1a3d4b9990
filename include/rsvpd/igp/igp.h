/*
 * The router's tie to the FRR beside it. It fills the TE database from ospfd or isisd, and
 * advertises through zebra what is left to book. FRR may come and go at any time.
 */
#pragma once

#include "rsvpd/base/log.h"
#include "rsvpd/te/ted.h"

#define IGP_DIRECTORY_SIZE 97 /* with "/zebra.vty", it fits the address of a Unix socket */

struct event_base;
struct igp;

enum igp_protocol {
	IGP_OSPF,
	IGP_ISIS,
};

/* The YANG module explains these. */
struct igp_pacing {
	uint32_t threshold_percent;
	uint32_t hold_down_ms, max_delay_ms;
};

struct igp_config {
	bool enabled;
	enum igp_protocol protocol;
	char vty_directory[IGP_DIRECTORY_SIZE];
	struct addr router_id;
	uint32_t poll_ms, resync_ms;
	bool advertises;
	struct igp_pacing pacing;
};

/* What one interface has for LSPs. */
struct igp_offer {
	uint64_t bandwidth_bps; /* or BANDWIDTH_UNLIMITED, as then are the unreserved ones */
	uint64_t unreserved_bps[TE_PRIORITIES];
	uint32_t admin_groups;
};

/* Called from the event loop, and never from within a call of the host's. */
struct igp_ops {
	uint64_t (*now_ms)(void *host);
	/* The database, to edit at once. */
	struct ted *(*ted)(void *host);
	void (*ted_changed)(void *host);
	/* Calls igp_offer() for each interface that is to be advertised. */
	void (*list_offers)(void *host);
};

/* All that it points to outlives the `struct igp`. */
struct igp_host {
	const struct igp_ops *ops;
	void *host;
	struct event_base *base;
	const struct logger *logger;
	struct hash_key key;
};

struct igp_state {
	const struct igp_config *config;
	const char *learning_problem, *advertising_problem; /* "" while all is well */
	bool synchronized, advertising;
	uint32_t links;
	uint64_t synchronizations, malformed, advertisements;
};

/* It keeps a copy of `host`, and does nothing until it is configured. NULL without memory. */
struct igp *igp_new(const struct igp_host *host);
/* Leaves the database and FRR as they are. */
void igp_free(struct igp *igp);

/*
 * Call it at every commit, since static links and interfaces may have changed too. It takes effect
 * on the next turn of the event loop, so a commit that is undone at once disturbs nothing.
 */
void igp_configure(struct igp *igp, const struct igp_config *config);

/* Cheap enough for every booking. */
void igp_offers_changed(struct igp *igp);
/* Has the interface advertised without delay, if what was last advertised is not exact. */
void igp_refused(struct igp *igp, const char *interface);
/* For list_offers(). */
void igp_offer(struct igp *igp, const char *interface, const struct igp_offer *offer);

/* Valid until the event loop turns. */
void igp_state(const struct igp *igp, struct igp_state *out);
