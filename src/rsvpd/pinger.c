/* Wiring only. The responder listens on the RSVP interfaces, and on none while it is off. */
#include "pinger.h"

#include "rsvpd/engine/lookup.h"
#include "rsvpd/linux/clock.h"
#include "rsvpd/linux/echo.h"

#include <event2/event.h>
#include <stdlib.h>

#define PROBLEM_SIZE 256

struct pinger {
	struct pinger_host host;
	struct ping *ping;
	struct echo_sockets *sockets;
	struct event *run;
	const struct config *config; /* NULL before the first */
	const struct monitor *monitor;
	bool links_changed;
	struct log_limit log_limit;
};

static void follow_links(struct pinger *pinger)
{
	size_t count;
	const struct interface_config *interfaces = config_interfaces(pinger->config, &count);

	echo_want_none(pinger->sockets);
	for (size_t i = 0; i < count && config_ping(pinger->config)->responds; i++) {
		const struct link_state *link =
			monitor_find_link(pinger->monitor, interfaces[i].name);
		char buffer[PROBLEM_SIZE];
		struct text problem = text_over(buffer, sizeof(buffer));

		if (link && !echo_want(pinger->sockets, link->ifindex, &problem))
			log_limited(pinger->host.logger, &pinger->log_limit, clock_now_ms(),
				    LEVEL_WARNING, "interface \"%s\": LSP ping: %s", link->name,
				    buffer);
	}
	echo_close_unwanted(pinger->sockets);
	pinger->links_changed = false;
}

static void on_run(evutil_socket_t fd UNUSED, short events UNUSED, void *host)
{
	struct pinger *pinger = host;
	const uint64_t next_ms = ping_run(pinger->ping);
	const struct timeval delay = clock_until(next_ms);

	if (pinger->links_changed && pinger->config)
		follow_links(pinger);
	if (next_ms != TIME_NEVER)
		evtimer_add(pinger->run, &delay);
}

void pinger_wake(struct pinger *pinger)
{
	event_active(pinger->run, EV_TIMEOUT, 0);
}

void pinger_links_changed(struct pinger *pinger)
{
	pinger->links_changed = true;
	pinger_wake(pinger);
}

void pinger_configure(struct pinger *pinger, const struct config *config,
		      const struct monitor *monitor)
{
	pinger->config = config;
	pinger->monitor = monitor;
	ping_configure(pinger->ping, config_ping(config));
	pinger_links_changed(pinger);
}

struct ping *pinger_ping(const struct pinger *pinger)
{
	return pinger->ping;
}

static void on_frame(void *host, uint32_t ifindex, bool labelled, struct span frame)
{
	ping_receive_frame(pinger_ping(host), ifindex, labelled, frame);
	pinger_wake(host);
}

static void on_datagram(void *host, const struct addr *from, struct span message)
{
	ping_receive_reply(pinger_ping(host), from, message);
	pinger_wake(host);
}

static uint64_t host_now_us(void *host UNUSED)
{
	return clock_read_us(CLOCK_MONOTONIC);
}

static uint64_t host_wall_us(void *host UNUSED)
{
	return clock_read_us(CLOCK_REALTIME);
}

static uint64_t host_random(void *host UNUSED)
{
	return arc4random();
}

static enum ping_sending host_send_request(void *host, const struct fwd_hop *hop, struct span frame,
					   struct text *problem)
{
	return echo_send_request(((struct pinger *)host)->sockets, hop, frame, problem);
}

static bool host_send_reply(void *host, const struct ping_datagram *reply, struct text *problem)
{
	return echo_send_reply(((struct pinger *)host)->sockets, reply, problem);
}

static const struct engine *engine_of(const struct pinger *pinger)
{
	return pinger->host.engine;
}

static bool host_find_lsp(void *host, const struct lsp_query *query, struct lsp_binding *out)
{
	return engine_lookup_lsp(engine_of(host), query, out);
}

static bool host_find_tunnel(void *host, const char *name, const struct addr *leaf,
			     struct tunnel_entrance *out)
{
	return engine_lookup_tunnel(engine_of(host), name, leaf, out);
}

static struct addr host_find_leaf(void *host, const char *tunnel, size_t index)
{
	return engine_lookup_leaf(engine_of(host), tunnel, index);
}

static bool host_find_link(void *host, uint32_t ifindex, const struct addr *peer,
			   struct link_binding *out)
{
	return engine_lookup_link(engine_of(host), ifindex, peer, out);
}

static bool host_has_address(void *host, uint32_t ifindex, const struct addr *address)
{
	return engine_lookup_address(engine_of(host), ifindex, address);
}

static bool host_label_delivers(void *host, uint32_t label)
{
	return dataplane_label_delivers(((struct pinger *)host)->host.dataplane, label);
}

static bool host_read_label(void *host, uint32_t label, struct fwd_reading *out)
{
	return dataplane_read_label(((struct pinger *)host)->host.dataplane, label, out);
}

static const struct ping_ops ping_ops = {
	.now_us = host_now_us,
	.wall_us = host_wall_us,
	.random = host_random,
	.send_request = host_send_request,
	.send_reply = host_send_reply,
	.find_lsp = host_find_lsp,
	.find_tunnel = host_find_tunnel,
	.find_leaf = host_find_leaf,
	.find_link = host_find_link,
	.has_address = host_has_address,
	.label_delivers = host_label_delivers,
	.read_label = host_read_label,
};

struct pinger *pinger_new(const struct pinger_host *host)
{
	struct pinger *pinger = calloc(1, sizeof(*pinger));

	if (!pinger)
		return NULL;
	pinger->host = *host;
	pinger->ping = ping_new(&ping_ops, pinger, host->logger);
	pinger->sockets =
		echo_sockets_new(&(struct echo_host){ host->base, on_frame, on_datagram, pinger });
	pinger->run = evtimer_new(host->base, on_run, pinger);
	if (pinger->ping && pinger->sockets && pinger->run)
		return pinger;
	pinger_free(pinger);
	return NULL;
}

void pinger_free(struct pinger *pinger)
{
	if (!pinger)
		return;
	if (pinger->run)
		event_free(pinger->run);
	echo_sockets_free(pinger->sockets);
	ping_free(pinger->ping);
	free(pinger);
}
