/*
 * A socket filter keeps our own changes out of the notifications, so that installing a million
 * labels neither doubles the work nor overflows the socket.
 */
#include "watch.h"

#include "batch.h"
#include "labels.h"
#include "links.h"
#include "neighbors.h"
#include "prefixes.h"
#include "repair.h"
#include "sockets.h"

#include <arpa/inet.h>
#include <errno.h>
#include <stdlib.h>

#define NOTIFICATION_BUFFER_BYTES (512 << 10)
#define NOTIFICATIONS_AT_ONCE 128
/* More than the buffer holds, so that only an endless storm is cut short. */
#define CATCH_UP_MAX 4096

static const unsigned char audited_families[] = { DP_ROUTE_FAMILIES };

struct dp_watch {
	struct nl_sock *notifications;
	struct event *readable;
	bool has_missed_news;
	bool doubts_routes;

	struct nl_sock *audit; /* only while one is under way */
	size_t next_family;
	bool is_dumping, has_dump_failed;
};

static void notice_route(struct dataplane *dp, struct nlmsghdr *message)
{
	bool exists = message->nlmsg_type == RTM_NEWROUTE;
	struct dp_route route;

	if (!dp_owns_namespace(dp) || !dp_read_route(message, &route))
		return;
	dp_batch_finish(dp, &route.key);
	if (route.key.match == FWD_LABEL)
		dp_labels_notice(dp, &route, exists);
	else if (route.is_ours && !route.is_foremost)
		dp_repair_soon(dp);
	else
		dp_prefixes_notice(dp, &route, exists);
}

static void notice_address(struct dataplane *dp, struct nlmsghdr *message)
{
	const struct ifaddrmsg *header = nlmsg_data(message);
	struct link_address address;
	bool is_present;

	if (!netlink_read_address(message, &address, &is_present))
		return;
	dp_prefixes_notice_address(dp, &address.local);
	/* IPv6 routes outlive the link's addresses. */
	if (!is_present && header->ifa_family == AF_INET)
		dp_links_notice_lost_address(dp, header->ifa_index);
}

static int on_notification(struct nlmsghdr *message, void *context)
{
	struct dataplane *dp = context;
	const struct tcmsg *tc_header = nlmsg_data(message);

	switch (message->nlmsg_type) {
	case RTM_NEWLINK:
	case RTM_DELLINK:
		dp->watch->has_missed_news |= !dp_links_notice(dp, message);
		break;
	case RTM_NEWADDR:
	case RTM_DELADDR:
		notice_address(dp, message);
		break;
	case RTM_NEWROUTE:
	case RTM_DELROUTE:
		notice_route(dp, message);
		break;
	case RTM_NEWNEIGH:
	case RTM_DELNEIGH:
		dp_neighbors_notice(dp, message);
		break;
	case RTM_DELQDISC:
	case RTM_DELTFILTER:
		dp_links_notice_lost_filter(dp, (uint32_t)tc_header->tcm_ifindex);
		break;
	default:
		break;
	}
	return 0;
}

/* Links and addresses are few, and are read at once. Routes are left to an audit. */
static void make_up_for_missed_news(struct dataplane *dp)
{
	char buffer[DP_REASON_SIZE];
	struct text error = text_over(buffer, sizeof(buffer));

	/* What is still queued is older than what we are about to read. */
	for (int i = 0; i < CATCH_UP_MAX; i++)
		if (recv(nl_socket_get_fd(dp->watch->notifications), NULL, 0, MSG_DONTWAIT) < 0)
			break;
	dp->watch->has_missed_news = !dp_links_fetch_all(dp, &error);
	if (dp->watch->has_missed_news) {
		dp_warn(dp, "%s", error.data);
		dp_repair_later(dp);
		return;
	}
	dp_prefixes_notice_address(dp, NULL);
	dp_watch_doubt_routes(dp);
	dp_repair_soon(dp);
}

static void read_notifications(struct dataplane *dp, int limit)
{
	int error = 0;

	for (int i = 0; i < limit && !error; i++)
		error = dp_receive(dp->watch->notifications, on_notification, dp);
	dp_batch_flush(dp);
	if (error == ENOBUFS || dp->watch->has_missed_news)
		make_up_for_missed_news(dp);
}

void dp_watch_read_some(struct dataplane *dp)
{
	read_notifications(dp, NOTIFICATIONS_AT_ONCE);
}

static void on_readable(evutil_socket_t fd UNUSED, short events UNUSED, void *context)
{
	dp_watch_read_some(context);
}

void dp_watch_catch_up(struct dataplane *dp)
{
	read_notifications(dp, CATCH_UP_MAX);
}

static bool ignore_port(int fd, uint32_t port)
{
	/* It reads big-endian numbers. A link that we delete must still leave our table. */
	struct sock_filter code[] = {
		BPF_STMT(BPF_LD | BPF_H | BPF_ABS, offsetof(struct nlmsghdr, nlmsg_type)),
		BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, htons(RTM_DELLINK), 3, 0),
		BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct nlmsghdr, nlmsg_pid)),
		BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, htonl(port), 0, 1),
		BPF_STMT(BPF_RET | BPF_K, 0),
		BPF_STMT(BPF_RET | BPF_K, UINT32_MAX),
	};

	return socket_set_filter(fd, code, ARRAY_SIZE(code));
}

static bool start(struct dataplane *dp, struct dp_watch *watch)
{
	if (!(watch->notifications = netlink_open()))
		return false;

	int fd = nl_socket_get_fd(watch->notifications);

	socket_set_receive_buffer(fd, NOTIFICATION_BUFFER_BYTES);
	if (!ignore_port(fd, nl_socket_get_local_port(dp->netlink)) ||
	    nl_socket_add_memberships(watch->notifications, RTNLGRP_LINK, RTNLGRP_IPV4_IFADDR,
				      RTNLGRP_IPV4_ROUTE, RTNLGRP_IPV6_IFADDR, RTNLGRP_IPV6_ROUTE,
				      RTNLGRP_MPLS_ROUTE, RTNLGRP_NEIGH, RTNLGRP_TC, 0))
		return false;
	watch->readable = event_new(dp->events, fd, EV_READ | EV_PERSIST, on_readable, dp);
	return watch->readable && event_add(watch->readable, NULL) == 0;
}

struct dp_watch *dp_watch_open(struct dataplane *dp, struct text *error)
{
	struct dp_watch *watch = calloc(1, sizeof(*watch));

	if (watch && start(dp, watch))
		return watch;
	dp_fail(error, "cannot listen to netlink");
	dp_watch_close(watch);
	return NULL;
}

void dp_watch_close(struct dp_watch *watch)
{
	if (!watch)
		return;
	if (watch->readable)
		event_free(watch->readable);
	nl_socket_free(watch->notifications);
	nl_socket_free(watch->audit);
	free(watch);
}

void dp_watch_doubt_routes(struct dataplane *dp)
{
	dp->watch->doubts_routes = true;
}

static int on_audited(struct nlmsghdr *message, void *context)
{
	struct dataplane *dp = context;
	struct dp_route route;

	if (message->nlmsg_type != RTM_NEWROUTE) {
		dp->watch->is_dumping = false;
		dp->watch->has_dump_failed |= message->nlmsg_type != NLMSG_DONE;
	} else if (dp_read_route(message, &route)) {
		(route.key.match == FWD_LABEL ? dp_labels_audit : dp_prefixes_audit)(dp, &route);
	}
	return 0;
}

static void start_next_dump(const struct dataplane *dp)
{
	struct dp_watch *watch = dp->watch;
	unsigned char family = audited_families[watch->next_family++];

	if (!dp_kernel_routes(dp, family))
		return;

	struct nl_msg *request = dp_dump_request(RTM_GETROUTE, family);

	watch->is_dumping = request && nl_send_auto(watch->audit, request) >= 0;
	watch->has_dump_failed = !watch->is_dumping;
	nlmsg_free(request);
}

enum dp_audit dp_watch_audit(struct dataplane *dp)
{
	struct dp_watch *watch = dp->watch;

	if (!watch->audit) {
		if (!watch->doubts_routes)
			return DP_AUDIT_DONE;
		if (!(watch->audit = netlink_open()))
			return DP_AUDIT_FAILED;
		dp_batch_flush(dp);
		dp->audit++;
		watch->next_family = 0;
		watch->doubts_routes = watch->is_dumping = watch->has_dump_failed = false;
	}
	if (watch->is_dumping)
		watch->has_dump_failed |= dp_receive(watch->audit, on_audited, dp) != 0;
	else
		start_next_dump(dp);
	if (!watch->has_dump_failed &&
	    (watch->is_dumping || watch->next_family < ARRAY_SIZE(audited_families)))
		return DP_AUDIT_UNDER_WAY;
	nl_socket_free(watch->audit);
	watch->audit = NULL;
	watch->doubts_routes |= watch->has_dump_failed;
	return watch->has_dump_failed ? DP_AUDIT_FAILED : DP_AUDIT_DONE;
}
