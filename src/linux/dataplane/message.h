/* The rtnetlink messages that several parts of the dataplane write or read. */
#pragma once

#include "state.h"

#include <linux/mpls.h>
#include <linux/rtnetlink.h>

#define DP_LABEL_BITS 20
#define DP_ROUTE_FAMILIES AF_INET, AF_INET6, AF_MPLS
/* The best that IPv6 allows: it reads 0 as 1024. */
#define DP_IPV6_METRIC 1
/* In an IPv4-mapped address. */
#define DP_MAPPED_IPV4_OFFSET 12

/* Like netlink_put(), these accept a request that has become NULL. */
struct nlattr *dp_nest_start(struct nl_msg **request, int type);
void dp_nest_end(struct nl_msg **request, struct nlattr *nest);
void dp_put_labels(struct nl_msg **request, int type, const uint32_t *labels, size_t count);
void dp_put_via(struct nl_msg **request, const struct addr *via);

/* A route of our protocol. `header` gives all else, but the type is unicast unless it says. */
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
	bool is_foremost; /* in its foremost table, with the best metric and for any packet */
	uint8_t scope;
	uint32_t ifindex; /* 0 if it has several next hops */
};

/* The table that decides for a prefix: main, except that IPv6 keeps multicast in local. */
uint8_t dp_foremost_table(const struct prefix *prefix);
/* False for anything but an IP or MPLS route. */
bool dp_read_route(struct nlmsghdr *message, struct dp_route *out);

/* Hands on each message of one datagram, without waiting. Returns 0, or errno: EAGAIN for none. */
int dp_receive(struct nl_sock *netlink, netlink_handler_fn *handler, void *context);

/* Whether the kernel has AF_MPLS loaded. */
bool dp_kernel_has_mpls(void);
/* A dump of a family that it lacks would list every other. */
bool dp_kernel_routes(const struct dataplane *dp, unsigned char family);
