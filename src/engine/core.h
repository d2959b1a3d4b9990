/* One router's state, which every part of the engine shares. */
#pragma once

#include "lsp/label.h"
#include "rsvpd/base/table.h"
#include "rsvpd/base/timer.h"
#include "rsvpd/engine/state.h"
#include "rsvpd/wire/message.h"

/* A pass over all LSPs, a slice at a time: see lsp/review.c. */
struct review {
	struct roster_walk walk;
	uint32_t epoch;	 /* of the pass under way, or the last one */
	unsigned tasks;	 /* of that pass */
	unsigned wanted; /* of the next */
};

struct engine {
	struct engine_host host;
	struct router_config config;
	struct engine_counters counters;
	struct hash_key hash_key;
	struct log_limit packet_log, lsp_log, tunnel_log;
	uint64_t now_ms; /* read once for each input */
	struct timer_wheel timers;
	bool stopping;
	bool drained;

	/* neighbor/ */
	struct list links;
	struct table links_by_index, addresses;
	struct roster interfaces;
	uint32_t last_interface_handle;
	size_t adjacency_tails;
	struct roster neighbors;
	struct table neighbors_by_address;
	uint32_t hello_instance;
	uint32_t epoch, last_message_id; /* RFC 2961 section 4.2 */
	struct table pending_by_id, adverts_by_id, receipts_by_id;
	struct list neighbors_to_flush;
	struct list hellos;
	struct timer_wheel hello_timers;
	bool has_keys; /* some interface has had one */
	uint64_t last_sequence;
	struct evp_mac_ctx_st *macs[KEY_HMAC_SHA256 + 1]; /* by algorithm, once used */

	/* protect/ */
	uint32_t last_guard;
	size_t automatic_bypasses;
	bool lacks_merge_points; /* which a change to the TE database may supply */
	struct interface *merge_interface;

	/* restart/ */
	struct recovery *recovery; /* while it lasts */
	bool sweep_is_due;

	/* lsp/ */
	struct roster lsps;
	struct table lsps_by_session, leaves_by_destination;
	uint64_t last_lsp_serial;
	size_t leaves_following_ip;
	struct list unsettled_lsps;
	struct label_pool labels;
	struct review review;
	struct list soft_preempted;
	struct timer soft_preemption_timer;

	/* p2mp/ */
	uint16_t last_subgroup_id;
	uint16_t last_fragment_id[WIRE_NOTIFY + 1];

	/* gmpls/ and uni/ */
	struct list bidirectional_egresses;
	uint64_t return_digests[RETURNS_MAX];
	struct list notifies;
	size_t notify_count;
	uint16_t last_core_serial;

	/* route/ */
	struct ted *ted;
	struct cspf *cspf;
	struct list hints;
	size_t hint_count;
	struct timer notice_timer;

	/* tunnel/ */
	struct roster tunnels;
	struct table tunnels_by_name, tunnels_by_id;
	struct list unsettled_tunnels;
	struct list waiting_paths;
	struct timer wake_timer;
	uint64_t next_wake_ms;
	bool wake_all;
	bool prefixes_changed; /* since the last commit */
	uint16_t last_tunnel_id, last_lsp_id;
	uint32_t last_query;
	size_t tunnels_watching; /* those that reoptimize on a change */
	struct timer change_timer;
};

/* A message while it is being handled. */
struct received {
	struct engine *engine;
	const struct packet *packet;
	struct interface *interface; /* that it came in on */
	struct neighbor *neighbor;   /* once a handler knows who sent it */
	uint32_t vpn;		     /* whose addresses its session has; 0: ours */
	struct addr backup_sender;   /* of a backup Path, whose message has the LSP's own */
	struct wire_message message;
};

static inline void engine_read_clock(struct engine *engine)
{
	engine->now_ms = engine->host.ops->now_ms(engine->host.host);
}

/* Who we are to the LSPs of a family. Not set if we take part in none of them. */
static inline const struct addr *engine_id(const struct engine *engine, enum addr_family family)
{
	return family == ADDR_IPV6 ? &engine->config.ipv6_router_id : &engine->config.router_id;
}

static inline bool engine_has_id(const struct engine *engine, const struct addr *address)
{
	return addr_is_set(address) && addr_equal(address, engine_id(engine, address->family));
}

static inline uint64_t engine_random(const struct engine *engine)
{
	return engine->host.ops->random(engine->host.host);
}

static inline uint64_t engine_hash(const struct engine *engine, const void *data, size_t length)
{
	return hash_bytes(&engine->hash_key, data, length);
}

/* Folds more bytes into a digest, by which we notice that something we derive has changed. */
static inline uint64_t engine_digest(const struct engine *engine, uint64_t digest,
				     struct span bytes)
{
	const struct hash_key key = { engine->hash_key.k0 ^ digest, engine->hash_key.k1 };

	return hash_bytes(&key, bytes.data, bytes.length);
}

static inline void engine_tell(const struct engine *engine, const struct engine_event *event)
{
	if (engine->host.ops->event)
		engine->host.ops->event(engine->host.host, event);
}

/* The timer's context is the engine. */
static inline void engine_after(struct engine *engine, struct timer *timer, uint64_t delay_ms,
				timer_fn *expired)
{
	timer_start(&engine->timers, timer, engine->now_ms + delay_ms, expired);
}

static inline void engine_cancel(struct engine *engine, struct timer *timer)
{
	timer_stop(&engine->timers, timer);
}

static inline uint64_t timer_deadline(const struct timer *timer)
{
	return timer_is_running(timer) ? timer->deadline_ms : TIME_NEVER;
}

#define log_packet(engine, ...)                                                                    \
	log_limited((engine)->host.logger, &(engine)->packet_log, (engine)->now_ms, LEVEL_WARNING, \
		    __VA_ARGS__)
