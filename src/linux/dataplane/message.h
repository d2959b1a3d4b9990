/* The rtnetlink messages that several parts of the dataplane write or read. */
#pragma once

#include "state.h"

#include <linux/mpls.h>
#include <linux/rtnetlink.h>

#define DP_LABEL_BITS 20

/* Like netlink_put(), these accept a request that has become NULL. */
struct nlattr *dp_nest_start(struct nl_msg **request, int type);
void dp_nest_end(struct nl_msg **request, struct nlattr *nest);
void dp_put_labels(struct nl_msg **request, int type, const uint32_t *labels, size_t count);

/* A unicast route of our protocol. `header` gives its family, length, scope, table and flags. */
struct nl_msg *dp_route_request(int type, int flags, struct rtmsg header);
/* Asks for every object of a type. */
struct nl_msg *dp_dump_request(int type, unsigned char family);
/* The same, to the end, and again if a change cut across it. Returns libnl's result. */
int dp_ask_dump(struct nl_sock *netlink, int type, unsigned char family,
		netlink_handler_fn *handler, void *context);

/* As much of a route as says whether it is ours, or competes with one that is. */
struct dp_route {
	struct fwd_key key;
	bool is_ours;
	bool is_foremost; /* in the main table, with the best metric and for any type of service */
	uint8_t scope;
};

/* False for anything but an IPv4 or MPLS route. */
bool dp_read_route(struct nlmsghdr *message, struct dp_route *out);

/* Hands on each message of one datagram, without waiting. Returns 0, or errno: EAGAIN for none. */
int dp_receive(struct nl_sock *netlink, netlink_handler_fn *handler, void *context);

/* Whether the kernel has AF_MPLS loaded. Without it, a dump of that family lists every family. */
bool dp_kernel_has_mpls(void);
