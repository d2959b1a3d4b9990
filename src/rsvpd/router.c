/*
 * Every input, whether a packet, a link event, a command or a signal, goes straight to the engine
 * and then wakes it. It runs once for all that was ready together, and what it sent leaves as one
 * batch.
 */
#include "router.h"

#include "frr.h"
#include "pinger.h"
#include "privileges.h"
#include "service.h"
#include "speaker.h"
#include "state_directory.h"
#include "tap.h"

#include "rsvpd/base/hash.h"
#include "rsvpd/engine/state.h"
#include "rsvpd/linux/clock.h"
#include "rsvpd/linux/monitor.h"
#include "rsvpd/linux/transport.h"
#include "rsvpd/mgmt/mgmt.h"
#include "rsvpd/mgmt/startup.h"
#include "rsvpd/pcep/tunnel.h"

#include <event2/event.h>
#include <signal.h>
#include <stdlib.h>
#include <unistd.h>

#define PROBLEM_SIZE 512

static const int handled_signals[] = { SIGHUP, SIGINT, SIGTERM };

struct router {
	const struct options *options;
	struct logger logger;
	struct hash_key random_key;
	uint64_t random_count;
	int state_directory;

	struct event_base *base;
	struct event *run;
	struct event *signals[ARRAY_SIZE(handled_signals)];

	struct engine *engine;
	struct frr frr;
	struct speaker *speaker;
	struct pinger *pinger;
	struct mgmt *mgmt;
	struct monitor *monitor;
	struct transport *transport;
	struct dataplane *dataplane;
	const struct config *config; /* what transport and dataplane are set for, or NULL */
	bool stopping;
};

static void wake(void *host)
{
	const struct router *router = host;

	event_active(router->run, EV_TIMEOUT, 0);
}

static void on_run(evutil_socket_t fd UNUSED, short events UNUSED, void *host)
{
	struct router *router = host;
	const uint64_t next_ms = engine_run(router->engine);
	const struct timeval delay = clock_until(next_ms);

	transport_flush(router->transport);
	if (timerisset(&delay))
		transport_close_unwanted(router->transport);
	/* A timer even for no delay, so that the sockets are polled in between. */
	if (next_ms != TIME_NEVER)
		evtimer_add(router->run, &delay);
	if (router->stopping && engine_has_stopped(router->engine))
		event_base_loopbreak(router->base);
}

/* Whether forwarding will outlive this process. */
static bool bequeath(struct router *router)
{
	if (!dataplane_bequeath(router->dataplane))
		return false;
	if (router->transport)
		transport_bequeath(router->transport);
	return true;
}

static void on_signal(evutil_socket_t number, short events UNUSED, void *host)
{
	struct router *router = host;

	if (number == SIGHUP && router->options->config_path) {
		mgmt_reload(router->mgmt, router->options->config_path);
	} else if (number == SIGHUP) {
		log_write(&router->logger, LEVEL_WARNING,
			  "nothing to reload: there is no --config");
	} else if (router->stopping) {
		log_write(&router->logger, LEVEL_WARNING, "not waiting for the teardown to end");
		event_base_loopbreak(router->base);
	} else if (number == SIGTERM && engine_router_config(router->engine)->restart_ms &&
		   bequeath(router)) {
		log_write(&router->logger, LEVEL_INFO,
			  "leaving forwarding in place for a restart; SIGINT stops for good");
		event_base_loopbreak(router->base);
	} else {
		log_write(&router->logger, LEVEL_INFO, "stopping on SIG%s", sigabbrev_np(number));
		service_notify(&router->logger, "STOPPING=1");
		router->stopping = true;
		engine_stop(router->engine);
		wake(router);
	}
}

/* From Linux to the engine. */

static void on_packet(void *host, const struct packet *packet)
{
	struct router *router = host;

	tap_packet(router->mgmt, packet, false);
	engine_receive(router->engine, packet);
	wake(router);
}

static bool on_link_changed(void *host, const struct link_state *link)
{
	struct router *router = host;

	transport_link_changed(router->transport, link);
	pinger_links_changed(router->pinger);
	igp_offers_changed(router->frr.igp);
	wake(router);
	return engine_link_changed(router->engine, link);
}

static void on_link_removed(void *host, uint32_t ifindex)
{
	struct router *router = host;

	transport_link_removed(router->transport, ifindex);
	pinger_links_changed(router->pinger);
	engine_link_removed(router->engine, ifindex);
	wake(router);
}

static void on_routes_changed(void *host)
{
	struct router *router = host;

	engine_routes_changed(router->engine);
	wake(router);
}

static const struct monitor_ops monitor_ops = {
	.link_changed = on_link_changed,
	.link_removed = on_link_removed,
	.routes_changed = on_routes_changed,
};

/* From the engine to Linux. */

static uint64_t host_now_ms(void *host UNUSED)
{
	return clock_now_ms();
}

static uint64_t host_wall_ms(void *host UNUSED)
{
	return clock_read_ms(CLOCK_REALTIME);
}

/* Unpredictable, since hash keys come from it, without a system call for each refresh. */
static uint64_t host_random(void *host)
{
	struct router *router = host;

	router->random_count++;
	return hash_bytes(&router->random_key, &router->random_count, sizeof(router->random_count));
}

static void host_send(void *host, const struct packet *packet)
{
	const struct router *router = host;

	tap_packet(router->mgmt, packet, true);
	transport_send(router->transport, packet);
}

static bool host_route(void *host, const struct addr *destination, struct ip_route *out)
{
	return monitor_route(((struct router *)host)->monitor, destination, out);
}

static void host_event(void *host, const struct engine_event *event)
{
	const struct router *router = host;

	if (router->mgmt)
		mgmt_notify(router->mgmt, event);
}

static void host_bandwidth_changed(void *host, uint32_t ifindex UNUSED,
				   const uint64_t unreserved_bps[8] UNUSED)
{
	igp_offers_changed(((struct router *)host)->frr.igp);
}

static void host_bandwidth_refused(void *host, const char *interface)
{
	igp_refused(((struct router *)host)->frr.igp, interface);
}

static void host_compute_path(void *host, const struct path_query *query)
{
	struct speaker *speaker = ((struct router *)host)->speaker;

	pcep_compute_path(speaker_pcep(speaker), query);
	speaker_wake(speaker);
}

static const struct engine_ops engine_ops = {
	.now_ms = host_now_ms,
	.wall_ms = host_wall_ms,
	.random = host_random,
	.send = host_send,
	.route = host_route,
	.bandwidth_changed = host_bandwidth_changed,
	.bandwidth_refused = host_bandwidth_refused,
	.event = host_event,
	.compute_path = host_compute_path,
};

/* From management to Linux. */

static const struct interface_config *interfaces_of(const struct config *config, size_t *count)
{
	*count = 0;
	return config ? config_interfaces(config, count) : NULL;
}

static bool has_interface(const struct config *config, const char *name)
{
	size_t count;
	const struct interface_config *interfaces = interfaces_of(config, &count);

	for (size_t i = 0; i < count; i++)
		if (strcmp(interfaces[i].name, name) == 0)
			return true;
	return false;
}

static void stop_forwarding(struct router *router, const struct config *on,
			    const struct config *unless)
{
	size_t count;
	const struct interface_config *interfaces = interfaces_of(on, &count);

	for (size_t i = 0; i < count; i++)
		if (!has_interface(unless, interfaces[i].name))
			dataplane_remove_interface(router->dataplane, interfaces[i].name);
}

static bool add_interfaces(struct router *router, const struct config *config, struct text *problem)
{
	size_t count;
	const struct interface_config *interfaces = interfaces_of(config, &count);

	transport_want_none(router->transport);
	for (size_t i = 0; i < count; i++) {
		const char *name = interfaces[i].name;

		if (!transport_want(router->transport, name,
				    monitor_find_link(router->monitor, name), problem) ||
		    !dataplane_add_interface(router->dataplane, name, problem))
			return false;
	}
	return true;
}

static bool host_configure(void *host, const struct config *config, struct text *problem)
{
	struct router *router = host;

	if (!dataplane_set_label_max(router->dataplane, config_router(config)->label_max,
				     problem) ||
	    !add_interfaces(router, config, problem) ||
	    !speaker_configure(router->speaker, config_pcep(config), problem)) {
		stop_forwarding(router, config, router->config);
		/* A running configuration is applied again, and so takes its ports back. */
		transport_want_none(router->transport);
		wake(router);
		return false;
	}
	stop_forwarding(router, router->config, config);
	dataplane_set_source(router->dataplane, ADDR_IPV4, &config_router(config)->router_id);
	dataplane_set_source(router->dataplane, ADDR_IPV6, &config_router(config)->ipv6_router_id);
	igp_configure(router->frr.igp, config_igp(config));
	pinger_configure(router->pinger, config, router->monitor);
	router->config = config;
	return true;
}

static void host_state(void *host, struct host_state *out)
{
	const struct router *router = host;
	const struct transport_counters counters = transport_counters(router->transport);

	out->dataplane = dataplane_name(router->dataplane);
	out->receive_drops = counters.receive_drops;
	out->send_failures = counters.send_failures;
	out->forwarding_entries = dataplane_counters(router->dataplane).entries;
	out->forwarding_repairs = dataplane_counters(router->dataplane).repairs;
}

static bool host_read_forwarding(void *host, struct fwd_position *position,
				 struct roster_walk *prefixes, struct fwd_reading *out)
{
	return dataplane_read_next(((struct router *)host)->dataplane, position, prefixes, out);
}

static void host_wake(void *host)
{
	wake(host);
	speaker_wake(((struct router *)host)->speaker);
	pinger_wake(((struct router *)host)->pinger);
}

static const struct mgmt_ops mgmt_ops = {
	.now_ms = host_now_ms,
	.configure = host_configure,
	.wake = host_wake,
	.state = host_state,
	.read_forwarding = host_read_forwarding,
};

/* Starting and ending. */

static bool open_event_loop(struct router *router)
{
	struct event_config *settings = event_config_new();

	if (!settings)
		return false;
	/* Otherwise libevent reads a clock that ticks every 4 ms. */
	event_config_set_flag(settings, EVENT_BASE_FLAG_PRECISE_TIMER);
	router->base = event_base_new_with_config(settings);
	event_config_free(settings);
	if (!router->base || !(router->run = evtimer_new(router->base, on_run, router)))
		return false;
	for (size_t i = 0; i < ARRAY_SIZE(handled_signals); i++) {
		router->signals[i] =
			evsignal_new(router->base, handled_signals[i], on_signal, router);
		if (!router->signals[i] || evsignal_add(router->signals[i], NULL) < 0)
			return false;
	}
	/* A log whose reader has gone must not take the LSPs down. */
	return signal(SIGPIPE, SIG_IGN) != SIG_ERR;
}

static bool may_inherit(struct router *router, const struct config *config)
{
	if (!config || !config_router(config)->restart_ms)
		return false;
	if (transport_can_inherit(router->options->state_directory))
		return true;
	log_write(&router->logger, LEVEL_WARNING,
		  "a cold start, since a file in %s is damaged or of another version",
		  router->options->state_directory);
	return false;
}

static bool open_dataplane(struct router *router, const struct config *config, struct text *problem)
{
	struct router_config defaults;

	router_config_init(&defaults);
	router->dataplane = dataplane_open(
		&(struct dataplane_options){
			.mode = router->options->dataplane,
			.events = router->base,
			.logger = &router->logger,
			.inherits = may_inherit(router, config),
			.label_max = (config ? config_router(config) : &defaults)->label_max },
		problem);
	return router->dataplane != NULL;
}

static bool open_engine(struct router *router, const struct schema *schema)
{
	router->engine = engine_new(&(struct engine_host){ .ops = &engine_ops,
							   .host = router,
							   .fwd = &dataplane_fwd_ops,
							   .dataplane = router->dataplane,
							   .logger = &router->logger });
	if (router->engine)
		router->speaker = speaker_new(&(struct speaker_host){
			router->base, &router->logger, router->engine, wake, router });
	router->pinger = pinger_new(&(struct pinger_host){ router->base, &router->logger,
							   router->engine, router->dataplane });
	router->frr = (struct frr){ .engine = router->engine, .wake = wake, .router = router };
	if (router->speaker && router->pinger &&
	    frr_open(&router->frr, router->base, &router->logger))
		router->mgmt = mgmt_new(
			&(struct mgmt_host){ .ops = &mgmt_ops,
					     .host = router,
					     .schema = schema,
					     .state_directory = router->options->state_directory,
					     .engine = router->engine,
					     .igp = router->frr.igp,
					     .pcep = speaker_pcep(router->speaker),
					     .ping = pinger_ping(router->pinger),
					     .logger = &router->logger });
	return router->mgmt != NULL;
}

static bool open_transport(struct router *router)
{
	router->transport = transport_new(
		&(struct transport_host){ .base = router->base,
					  .logger = &router->logger,
					  .state_directory = router->options->state_directory,
					  .inherits = dataplane_has_inherited(router->dataplane),
					  .receive = on_packet,
					  .context = router });
	return router->transport != NULL;
}

static bool start(struct router *router, const struct schema *schema, const struct config *config)
{
	char buffer[PROBLEM_SIZE];
	struct text problem = text_over(buffer, sizeof(buffer));
	struct source_error error;

	if (!open_event_loop(router))
		return complain("cannot set up the event loop");
	if ((router->state_directory = state_directory_open(router->options)) < 0)
		return false;
	if (!open_dataplane(router, config, &problem))
		return complain("%s", problem.data);
	if (!open_engine(router, schema))
		return complain("out of memory");
	if (!mgmt_listen(router->mgmt, router->base, router->options->socket_path, &error))
		return complain("%s", error.text);
	if (!privileges_drop(router->options))
		return false;
	if (!open_transport(router))
		return complain("out of memory");
	router->monitor =
		monitor_new(router->base, &monitor_ops, router, &router->logger, &problem);
	return router->monitor || complain("%s", problem.data);
}

static void end(struct router *router)
{
	mgmt_free(router->mgmt);
	router->mgmt = NULL;
	speaker_free(router->speaker);
	pinger_free(router->pinger);
	if (router->engine)
		engine_free(router->engine);
	monitor_free(router->monitor);
	igp_free(router->frr.igp);
	dataplane_close(router->dataplane);
	transport_free(router->transport);
	if (router->state_directory >= 0)
		close(router->state_directory);
	for (size_t i = 0; i < ARRAY_SIZE(router->signals) && router->signals[i]; i++)
		event_free(router->signals[i]);
	if (router->run)
		event_free(router->run);
	if (router->base)
		event_base_free(router->base);
}

static bool begin_recovery(struct router *router)
{
	uint32_t label = 0, count = 0;

	if (!engine_begin_recovery(router->engine))
		return false;
	for (; (label = dataplane_inherited_label(router->dataplane, label)) != LABEL_NONE; count++)
		if (!engine_keep_label(router->engine, label++))
			return false;
	log_write(&router->logger, LEVEL_INFO, "graceful restart: %u labels still forward", count);
	return true;
}

static bool serve(struct router *router, struct config *config)
{
	struct source_error error;
	char saved[PATH_MAX];

	if (config && !mgmt_commit(router->mgmt, config, &error))
		return complain("%s", error.text);
	if (dataplane_has_inherited(router->dataplane) && !begin_recovery(router))
		return complain("out of memory");
	if (router->options->config_path && startup_find(router->options->state_directory, saved))
		log_write(&router->logger, LEVEL_WARNING,
			  "%s is not used, because --config comes first", saved);
	log_write(&router->logger, LEVEL_INFO, "rsvpd " RSVPD_VERSION " is ready on %s%s",
		  router->options->socket_path, config ? "" : ", and waits for a configuration");
	service_notify(&router->logger, "READY=1");
	return event_base_dispatch(router->base) == 0 || complain("the event loop failed");
}

bool router_run(const struct options *options, const struct schema *schema, struct config *config)
{
	struct router router = { .options = options,
				 .logger = service_logger(options->log_level),
				 .state_directory = -1 };
	bool succeeded = false;

	arc4random_buf(&router.random_key, sizeof(router.random_key));
	if (start(&router, schema, config))
		succeeded = serve(&router, config);
	else if (config)
		config_free(config);
	/* A start that fails must not cost the traffic that the next try could still save. */
	if (!succeeded && router.dataplane && dataplane_has_inherited(router.dataplane))
		bequeath(&router);
	end(&router);
	return succeeded;
}
