/* An engine's life, and the turn of its loop. */
#include "gmpls/gmpls.h"
#include "gmpls/notify.h"
#include "lsp/review.h"
#include "lsp/settle.h"
#include "neighbor/hello.h"
#include "neighbor/transmit.h"
#include "restart/restart.h"
#include "route/hint.h"
#include "route/reevaluate.h"
#include "route/trace.h"
#include "rsvpd/wire/delivery.h"
#include "tunnel/tunnel.h"

#include <stdlib.h>

/* The most that one turn does of each kind of work, so that the host gets its loop back soon. */
#define TIMER_STEPS_PER_TURN 1024
#define REVIEWS_PER_TURN 128
#define TUNNELS_PER_TURN 32
#define LSPS_PER_TURN 256

struct engine *engine_new(const struct engine_host *host)
{
	struct engine *engine = calloc(1, sizeof(*engine));

	if (!engine)
		return NULL;
	engine->host = *host;
	engine->hash_key.k0 = engine_random(engine);
	engine->hash_key.k1 = engine_random(engine);
	engine->epoch = engine_random(engine) & EPOCH_MAX;
	engine->hello_instance = (uint32_t)engine_random(engine) | 1;
	/* After a crash, our new LSPs must not be taken for the ones that neighbours still hold. */
	engine->last_lsp_id = (uint16_t)engine_random(engine);
	engine_read_clock(engine);
	router_config_init(&engine->config);
	timer_wheel_init(&engine->timers, engine->now_ms);
	timer_wheel_init(&engine->hello_timers, engine->now_ms);
	list_init(&engine->hellos);
	list_init(&engine->neighbors_to_flush);
	list_init(&engine->links);
	roster_init(&engine->interfaces);
	roster_init(&engine->neighbors);
	list_init(&engine->unsettled_lsps);
	list_init(&engine->soft_preempted);
	list_init(&engine->hints);
	list_init(&engine->bidirectional_egresses);
	list_init(&engine->notifies);
	list_init(&engine->unsettled_tunnels);
	list_init(&engine->waiting_paths);
	roster_init(&engine->lsps);
	roster_init(&engine->tunnels);
	engine->ted = ted_new(&engine->hash_key);
	if (engine->ted)
		ted_set_clock(engine->ted, &engine->now_ms);
	engine->cspf = engine->ted ? cspf_new(engine->ted) : NULL;
	if (engine->cspf)
		return engine;
	engine_free(engine);
	return NULL;
}

void engine_free(struct engine *engine)
{
	struct engine_ops silent;

	if (!engine)
		return;
	/*
	 * Bookings are given back as LSPs are freed, but a router that is gone advertises nothing.
	 */
	silent = *engine->host.ops;
	silent.bandwidth_changed = NULL;
	silent.event = NULL;
	engine->host.ops = &silent;
	tunnels_free(engine);
	list_for_each_safe (struct lsp, lsp, &engine->lsps.items, link)
		lsp_free(lsp);
	restart_free(engine);
	hints_free(engine);
	notifies_free(engine);
	label_pool_free(engine);
	neighbors_free(engine);
	interfaces_free(engine);
	links_free(engine);
	cspf_free(engine->cspf);
	ted_free(engine->ted);
	free(engine);
}

static bool has_work(const struct engine *engine)
{
	return !list_is_empty(&engine->unsettled_lsps) ||
	       (!list_is_empty(&engine->unsettled_tunnels) && !restart_is_listening(engine)) ||
	       review_is_pending(engine) || engine->prefixes_changed ||
	       (engine->stopping && engine->tunnels.count);
}

uint64_t engine_run(struct engine *engine)
{
	engine_read_clock(engine);
	if (!addr_is_set(&engine->config.router_id))
		return TIME_NEVER;
	timer_wheel_run(&engine->hello_timers, engine->now_ms, TIMER_STEPS_PER_TURN, engine);
	timer_wheel_run(&engine->timers, engine->now_ms, TIMER_STEPS_PER_TURN, engine);
	if (engine->stopping)
		tunnels_remove(engine, LSPS_PER_TURN);
	if (!engine->stopping || !engine->tunnels.count)
		review_run(engine, REVIEWS_PER_TURN);
	transmit_bundled_resvs(engine);
	lsps_settle(engine, LSPS_PER_TURN);
	tunnels_settle(engine,
		       engine->stopping || restart_is_listening(engine) ? 0 : TUNNELS_PER_TURN);
	deliveries_flush(engine);
	if (has_work(engine))
		return engine->now_ms;
	restart_sweep_if_due(engine);
	return MAX(MIN(timer_wheel_next(&engine->timers), timer_wheel_next(&engine->hello_timers)),
		   engine->now_ms);
}

void engine_stop(struct engine *engine)
{
	engine->stopping = true;
	review_request(engine, REVIEW_EVERYTHING);
}

bool engine_has_stopped(const struct engine *engine)
{
	return engine->stopping && !engine->lsps.count && !engine->tunnels.count &&
	       !engine->prefixes_changed;
}

void engine_set_router(struct engine *engine, const struct router_config *config)
{
	const struct router_config old = engine->config;
	bool is_renamed = !addr_equal(&old.router_id, &config->router_id) ||
			  !addr_equal(&old.ipv6_router_id, &config->ipv6_router_id);

	engine_read_clock(engine);
	reverse_reconfigure(engine, config);
	engine->config = *config;
	if (!addr_equal(&old.router_id, &config->router_id))
		tunnels_resignal(engine, ADDR_IPV4);
	if (!addr_equal(&old.ipv6_router_id, &config->ipv6_router_id))
		tunnels_resignal(engine, ADDR_IPV6);
	if (is_renamed)
		review_request(engine, REVIEW_LINKS);
	if (is_renamed || old.refresh_ms != config->refresh_ms ||
	    strcmp(old.egress_interface, config->egress_interface) != 0)
		review_request(engine, REVIEW_EVERYTHING);
	if (old.refresh_reduction != config->refresh_reduction ||
	    old.long_refresh_ms != config->long_refresh_ms || old.restart_ms != config->restart_ms)
		review_request(engine, REVIEW_LINKS | REVIEW_EVERYTHING);
	if (old.preferable_notice_ms != config->preferable_notice_ms)
		reevaluation_schedule(engine);
}

struct ted *engine_ted(struct engine *engine)
{
	engine_read_clock(engine);
	trace_update_own_links(engine);
	return engine->ted;
}

void engine_ted_changed(struct engine *engine)
{
	engine_read_clock(engine);
	hints_notice_change(engine);
	tunnels_notice_change(engine);
	if (engine->lacks_merge_points)
		review_request(engine, REVIEW_PROTECTION);
	engine->lacks_merge_points = false;
}

void engine_counters(const struct engine *engine, struct engine_counters *out)
{
	*out = engine->counters;
	out->lsps = engine->lsps.count;
	out->tunnels = engine->tunnels.count;
	out->neighbors = engine->neighbors_by_address.count;
	out->labels = engine->labels.used;
	out->timers = engine->timers.running + engine->hello_timers.running;
}

const struct router_config *engine_router_config(const struct engine *engine)
{
	return &engine->config;
}

bool engine_is_drained(const struct engine *engine)
{
	return engine->drained;
}

bool engine_is_recovering(const struct engine *engine)
{
	return engine->recovery;
}
