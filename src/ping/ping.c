/* The life of the machine. */
#include "core.h"

#include <stdlib.h>

#define TIMER_STEPS_MAX 256 /* in one run */

struct ping *ping_new(const struct ping_ops *ops, void *host, const struct logger *logger)
{
	struct ping *ping = calloc(1, sizeof(*ping));

	if (!ping)
		return NULL;
	ping->ops = ops;
	ping->host = host;
	ping->logger = logger;
	timer_wheel_init(&ping->timers, ping_now_ms(ping));
	list_init(&ping->delayed);
	list_init(&ping->probes);
	return ping;
}

void ping_free(struct ping *ping)
{
	if (ping)
		responder_forget(ping);
	free(ping);
}

void ping_configure(struct ping *ping, const struct ping_config *config)
{
	if (config->rate != ping->config.rate)
		ping->rate = (struct rate){ 0 };
	ping->config = *config;
	if (!config->responds)
		responder_forget(ping);
}

uint64_t ping_run(struct ping *ping)
{
	timer_wheel_run(&ping->timers, ping_now_ms(ping), TIMER_STEPS_MAX, ping);
	return timer_wheel_next(&ping->timers);
}

struct ping_counters ping_counters(const struct ping *ping)
{
	return ping->counters;
}

/* RFC 8029 section 3.4: "Any Implicit Null labels are explicitly included". */
struct echo_mapping ping_map_hop(const struct ping *ping, const struct signalled_hop *hop,
				 enum addr_family family)
{
	const struct fwd_hop *way = &hop->hop;
	struct echo_mapping mapping = { .downstream.router = way->via };
	struct echo_stack *stack = &mapping.stack;
	struct link_binding link = { 0 };

	ping->ops->find_link(ping->host, way->ifindex, &way->via, &link);
	mapping.mtu = (uint16_t)MIN(link.mtu, UINT16_MAX);
	if (!addr_is_set(&way->via))
		mapping.downstream.router = echo_unknown_neighbor(family);
	else if (link.local_id)
		mapping.downstream.index = link.local_id;
	else
		mapping.downstream.address = way->via;
	for (; stack->count < way->label_count; stack->count++)
		stack->labels[stack->count].value = way->labels[stack->count];
	if (!stack->count || hop->ends_in_null)
		stack->labels[stack->count++].value = LABEL_IMPLICIT_NULL;
	for (size_t i = 0; i < stack->count; i++)
		stack->labels[i].protocol = ECHO_BY_RSVP;
	return mapping;
}
