/*
 * Netlink tells of links and of addresses apart, and the engine wants each link whole, so the links
 * are kept here. When a notification is lost or cannot be acted on, all is read again.
 */
#include "rsvpd/linux/monitor.h"

#include "routes.h"
#include "sockets.h"

#include "rsvpd/linux/dataplane.h"

#include <event2/event.h>
#include <netinet/in.h>
#include <stdlib.h>

#include <linux/if.h>

#define NOTIFICATION_BUFFER_BYTES (4 << 20)
#define NOTIFICATIONS_AT_ONCE 256
#define RETRY_US 100000
#define FIRST_READ_ATTEMPTS 10

struct link {
	struct list link;
	struct link_state state;
	struct link_address *addresses;
	bool seen; /* in the dump that is under way */
};

struct monitor {
	const struct monitor_ops *ops;
	void *context;
	const struct logger *logger;
	struct nl_sock *requests, *notifications;
	struct event *readable, *retry;
	struct list links;
	struct routes routes;
	bool dumping; /* a link is reported when all its addresses have been read */
	bool out_of_step;
	bool routes_changed;
};

static struct link *find_link(const struct monitor *monitor, uint32_t ifindex)
{
	list_for_each (struct link, link, &monitor->links, link)
		if (link->state.ifindex == ifindex)
			return link;
	return NULL;
}

const struct link_state *monitor_find_link(const struct monitor *monitor, const char *name)
{
	list_for_each (struct link, link, &monitor->links, link)
		if (strcmp(link->state.name, name) == 0)
			return &link->state;
	return NULL;
}

bool monitor_route(struct monitor *monitor, const struct addr *destination, struct ip_route *out)
{
	return routes_look_up(&monitor->routes, destination, out);
}

/* With a link or an address the kernel deletes the routes that used it, and does not say so. */
static void doubt_routes(struct monitor *monitor)
{
	routes_forget(&monitor->routes);
	monitor->routes_changed = true;
}

static int report(struct monitor *monitor, const struct link *link)
{
	if (monitor->dumping)
		return 0;
	doubt_routes(monitor);
	return monitor->ops->link_changed(monitor->context, &link->state) ? 0 : -NLE_NOMEM;
}

static void free_link(struct link *link)
{
	list_remove(&link->link);
	free(link->addresses);
	free(link);
}

static void remove_link(struct monitor *monitor, struct link *link)
{
	doubt_routes(monitor);
	monitor->ops->link_removed(monitor->context, link->state.ifindex);
	free_link(link);
}

static int on_link(struct monitor *monitor, struct nlmsghdr *message)
{
	const unsigned working = IFF_UP | IFF_LOWER_UP | IFF_RUNNING;
	const struct ifinfomsg *header = nlmsg_data(message);
	struct nlattr *found[IFLA_MAX + 1];
	int error = nlmsg_parse(message, sizeof(*header), found, IFLA_MAX, NULL);

	/* A bridge tells of its ports in this group too, and Wi-Fi of its events, with no MTU. */
	if (error || header->ifi_family != AF_UNSPEC || !found[IFLA_IFNAME] || !found[IFLA_MTU])
		return error;

	struct link *link = find_link(monitor, (uint32_t)header->ifi_index);

	if (message->nlmsg_type == RTM_DELLINK) {
		if (link)
			remove_link(monitor, link);
		return 0;
	}
	if (!link) {
		if (!(link = calloc(1, sizeof(*link))))
			return -NLE_NOMEM;
		list_append(&monitor->links, &link->link);
	}
	link->seen = true;
	link->state.ifindex = (uint32_t)header->ifi_index;
	link->state.up = (header->ifi_flags & working) == working;
	link->state.mtu = netlink_u32(found[IFLA_MTU]);
	nla_strlcpy(link->state.name, found[IFLA_IFNAME], sizeof(link->state.name));
	return report(monitor, link);
}

/* Keeps the order, since the engine speaks from the first. */
static int set_address(struct link *link, const struct link_address *address, bool present)
{
	size_t count = link->state.address_count, at = 0;

	while (at < count && memcmp(&link->addresses[at], address, sizeof(*address)) != 0)
		at++;
	if (present && at == count) {
		struct link_address *more = reallocarray(link->addresses, count + 1, sizeof(*more));

		if (!more)
			return -NLE_NOMEM;
		more[link->state.address_count++] = *address;
		link->state.addresses = link->addresses = more;
	} else if (!present && at < count) {
		memmove(&link->addresses[at], &link->addresses[at + 1],
			(count - at - 1) * sizeof(*address));
		link->state.address_count--;
	}
	return 0;
}

static int on_address(struct monitor *monitor, struct nlmsghdr *message)
{
	const struct ifaddrmsg *header = nlmsg_data(message);
	struct link *link = find_link(monitor, header->ifa_index);
	struct link_address address;
	bool is_present;

	if (!link || !netlink_read_address(message, &address, &is_present))
		return 0;

	int error = set_address(link, &address, is_present);

	return error ? error : report(monitor, link);
}

static int on_message(struct nlmsghdr *message, void *context)
{
	struct monitor *monitor = context;

	switch (message->nlmsg_type) {
	case RTM_NEWLINK:
	case RTM_DELLINK:
		return on_link(monitor, message);
	case RTM_NEWADDR:
	case RTM_DELADDR:
		return on_address(monitor, message);
	case RTM_NEWROUTE:
	case RTM_DELROUTE:
		monitor->routes_changed |= routes_notice(&monitor->routes, message);
		return 0;
	default:
		return 0;
	}
}

static int dump(struct monitor *monitor, int type)
{
	const struct rtgenmsg header = { .rtgen_family = AF_UNSPEC };
	struct nl_msg *request = netlink_request(type, NLM_F_DUMP, &header, sizeof(header));

	monitor->dumping = true;

	int error = netlink_ask(monitor->requests, request, on_message, monitor);

	monitor->dumping = false;
	return error;
}

static int read_everything(struct monitor *monitor)
{
	/* What is queued is older than the dump will be. */
	while (recv(nl_socket_get_fd(monitor->notifications), NULL, 0, 0) >= 0)
		;
	list_for_each (struct link, link, &monitor->links, link) {
		link->seen = false;
		link->state.address_count = 0;
	}

	int error = dump(monitor, RTM_GETLINK);

	if (error || (error = dump(monitor, RTM_GETADDR)))
		return error;
	/* Removals first, because a link that is gone may have left its name to another. */
	list_for_each_safe (struct link, link, &monitor->links, link)
		if (!link->seen)
			remove_link(monitor, link);
	list_for_each (struct link, link, &monitor->links, link)
		if ((error = report(monitor, link)))
			return error;
	return 0;
}

static int on_notification(struct nl_msg *message, void *context)
{
	struct monitor *monitor = context;

	if (!monitor->out_of_step && on_message(nlmsg_hdr(message), monitor))
		monitor->out_of_step = true;
	return NL_OK;
}

static void on_wake(evutil_socket_t fd UNUSED, short events UNUSED, void *context)
{
	struct monitor *monitor = context;
	int result = 0;

	for (int i = 0; i < NOTIFICATIONS_AT_ONCE && result >= 0; i++)
		result = nl_recvmsgs_default(monitor->notifications);
	if (result < 0 && result != -NLE_AGAIN)
		monitor->out_of_step = true;
	if (monitor->out_of_step) {
		log_write(monitor->logger, LEVEL_INFO,
			  "missed a change to links or routes; reading them all again");
		monitor->out_of_step = read_everything(monitor) != 0;
	}
	if (monitor->out_of_step)
		evtimer_add(monitor->retry, &(struct timeval){ .tv_usec = RETRY_US });
	if (monitor->routes_changed)
		monitor->ops->routes_changed(monitor->context);
	monitor->routes_changed = false;
}

/*
 * Saves reading of each route into a tunnel, of which one commit can write enough to overflow us.
 */
static void ignore_our_routes(const struct nl_sock *notifications)
{
	struct sock_filter code[] = {
		BPF_STMT(BPF_LD | BPF_H | BPF_ABS, offsetof(struct nlmsghdr, nlmsg_type)),
		BPF_JUMP(BPF_JMP | BPF_JEQ, htons(RTM_NEWROUTE), 1, 0),
		BPF_JUMP(BPF_JMP | BPF_JEQ, htons(RTM_DELROUTE), 0, 3),
		BPF_STMT(BPF_LD | BPF_B | BPF_ABS,
			 sizeof(struct nlmsghdr) + offsetof(struct rtmsg, rtm_protocol)),
		BPF_JUMP(BPF_JMP | BPF_JEQ, DATAPLANE_ROUTE_PROTOCOL, 0, 1),
		BPF_STMT(BPF_RET, 0),
		BPF_STMT(BPF_RET, UINT32_MAX),
	};

	socket_set_filter(nl_socket_get_fd(notifications), code, ARRAY_SIZE(code));
}

static int start(struct monitor *monitor, struct event_base *base)
{
	struct nl_sock *notifications = monitor->notifications;

	if (!monitor->requests || !notifications)
		return -NLE_BAD_SOCK;
	nl_socket_disable_seq_check(notifications);
	nl_socket_modify_cb(notifications, NL_CB_VALID, NL_CB_CUSTOM, on_notification, monitor);
	nl_socket_set_buffer_size(notifications, NOTIFICATION_BUFFER_BYTES, 0);
	ignore_our_routes(notifications);

	int error = nl_socket_add_memberships(notifications, RTNLGRP_LINK, RTNLGRP_IPV4_IFADDR,
					      RTNLGRP_IPV4_ROUTE, RTNLGRP_IPV6_IFADDR,
					      RTNLGRP_IPV6_ROUTE, 0);

	if (error || (error = nl_socket_set_nonblocking(notifications)))
		return error;
	monitor->readable = event_new(base, nl_socket_get_fd(notifications), EV_READ | EV_PERSIST,
				      on_wake, monitor);
	monitor->retry = evtimer_new(base, on_wake, monitor);
	if (!monitor->readable || !monitor->retry || event_add(monitor->readable, NULL) < 0)
		return -NLE_NOMEM;
	/* A dump fails when links come or go in the middle of it. */
	for (int i = 0; i < FIRST_READ_ATTEMPTS && (error = read_everything(monitor)); i++)
		;
	return error;
}

struct monitor *monitor_new(struct event_base *base, const struct monitor_ops *ops, void *context,
			    const struct logger *logger, struct text *problem)
{
	struct monitor *monitor = calloc(1, sizeof(*monitor));
	int error = -NLE_NOMEM;

	if (monitor) {
		*monitor = (struct monitor){ .ops = ops,
					     .context = context,
					     .logger = logger,
					     .requests = netlink_open(),
					     .notifications = netlink_open() };
		list_init(&monitor->links);
		routes_init(&monitor->routes, monitor->requests);
		error = start(monitor, base);
	}
	if (!error)
		return monitor;
	text_printf(problem, "cannot read the host's links over netlink: %s", nl_geterror(error));
	monitor_free(monitor);
	return NULL;
}

void monitor_free(struct monitor *monitor)
{
	if (!monitor)
		return;
	list_for_each_safe (struct link, link, &monitor->links, link)
		free_link(link);
	routes_forget(&monitor->routes);
	if (monitor->readable)
		event_free(monitor->readable);
	if (monitor->retry)
		event_free(monitor->retry);
	nl_socket_free(monitor->notifications);
	nl_socket_free(monitor->requests);
	free(monitor);
}
