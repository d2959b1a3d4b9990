/* The host's links, addresses and routes, kept current from netlink. It needs no privileges. */
#pragma once

#include "rsvpd/base/text.h"
#include "rsvpd/ops/ops.h"

struct event_base;
struct monitor;

struct monitor_ops {
	/* The link is new or may have changed. False, for lack of memory, has it reported again. */
	bool (*link_changed)(void *context, const struct link_state *link);
	void (*link_removed)(void *context, uint32_t ifindex);
	/* Once for each batch of changes to IP routing. Those to our own routes do not count. */
	void (*routes_changed)(void *context);
};

/* Reports every link before it returns. On failure it writes to `problem` and returns NULL. */
struct monitor *monitor_new(struct event_base *base, const struct monitor_ops *ops, void *context,
			    const struct logger *logger, struct text *problem);
void monitor_free(struct monitor *monitor);

/* NULL if there is no such link. Valid until the event loop runs again. */
const struct link_state *monitor_find_link(const struct monitor *monitor, const char *name);
/* Plain IP routing: never a route that leads into one of our own tunnels. */
bool monitor_route(struct monitor *monitor, const struct addr *destination, struct ip_route *out);
