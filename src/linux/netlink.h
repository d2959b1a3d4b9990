/* One rtnetlink request at a time, and its answers. Errors are libnl's, and negative. */
#pragma once

#include "rsvpd/ops/ops.h"

#include <netlink/attr.h>
#include <netlink/msg.h>
#include <netlink/netlink.h>

/* Returns 0, or an error that ends the reading. */
typedef int netlink_handler_fn(struct nlmsghdr *message, void *context);

/* NULL on failure. It goes with nl_socket_free(). */
struct nl_sock *netlink_open(void);

/* Without memory a request becomes NULL, which the later steps accept and netlink_ask() reports. */
struct nl_msg *netlink_request(int type, int flags, const void *header, size_t header_size);
void netlink_put(struct nl_msg **request, int type, const void *value, size_t size);
/* Frees the request. `handler`, which may be NULL, gets each answer. */
int netlink_ask(struct nl_sock *netlink, struct nl_msg *request, netlink_handler_fn *handler,
		void *context);

static inline void netlink_put_u32(struct nl_msg **request, int type, uint32_t value)
{
	netlink_put(request, type, &value, sizeof(value));
}

static inline void netlink_put_addr(struct nl_msg **request, int type, const struct addr *address)
{
	netlink_put(request, type, address->bytes, addr_size(address));
}

/* Not set if the attribute is NULL or holds no IP address. */
struct addr netlink_addr(const struct nlattr *attribute);
/* 0 if the attribute is NULL. */
uint32_t netlink_u32(const struct nlattr *attribute);
/* Of a route of either IP family, from its header and its RTA_DST, which may be NULL. */
struct prefix netlink_destination(const struct rtmsg *header, const struct nlattr *attribute);

/*
 * Reads RTM_NEWADDR or RTM_DELADDR. False for an address that is never of use to RSVP: of IPv6 we
 * take only the global and lasting ones. One that is still tentative is not `is_present`.
 */
bool netlink_read_address(struct nlmsghdr *message, struct link_address *out, bool *is_present);
