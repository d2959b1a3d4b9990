/* libnl's callbacks and error paths, wrapped once. */
#include "netlink.h"

#include <netinet/in.h>

/* The most that the kernel puts in one datagram, unless a single message is larger. */
#define RECEIVE_BYTES 32768

struct nl_sock *netlink_open(void)
{
	struct nl_sock *netlink = nl_socket_alloc();

	if (!netlink)
		return NULL;
	if (nl_connect(netlink, NETLINK_ROUTE) < 0) {
		nl_socket_free(netlink);
		return NULL;
	}
	nl_socket_set_msg_buf_size(netlink, RECEIVE_BYTES);
	nl_socket_enable_msg_peek(netlink);
	return netlink;
}

struct nl_msg *netlink_request(int type, int flags, const void *header, size_t header_size)
{
	struct nl_msg *request = nlmsg_alloc_simple(type, flags);

	if (request && nlmsg_append(request, (void *)header, header_size, NLMSG_ALIGNTO) < 0) {
		nlmsg_free(request);
		return NULL;
	}
	return request;
}

void netlink_put(struct nl_msg **request, int type, const void *value, size_t size)
{
	if (*request && nla_put(*request, type, (int)size, value) < 0) {
		nlmsg_free(*request);
		*request = NULL;
	}
}

struct reading {
	netlink_handler_fn *handler;
	void *context;
	uint32_t sequence;
	int error;
	bool ended;
};

/* Skips what is left of an earlier reading that failed half way. */
static int on_any(struct nl_msg *message, void *context)
{
	struct reading *reading = context;
	const struct nlmsghdr *header = nlmsg_hdr(message);

	if (header->nlmsg_seq != reading->sequence)
		return NL_SKIP;
	reading->ended = header->nlmsg_type == NLMSG_DONE || header->nlmsg_type == NLMSG_ERROR;
	return NL_OK;
}

/* After an error the rest is still read, so that the socket is ready for the next request. */
static int on_answer(struct nl_msg *message, void *context)
{
	struct reading *reading = context;

	if (reading->handler && !reading->error)
		reading->error = reading->handler(nlmsg_hdr(message), reading->context);
	return NL_OK;
}

int netlink_ask(struct nl_sock *netlink, struct nl_msg *request, netlink_handler_fn *handler,
		void *context)
{
	struct reading reading = { .handler = handler, .context = context };

	if (!request)
		return -NLE_NOMEM;

	int result = nl_send_auto(netlink, request);

	reading.sequence = nlmsg_hdr(request)->nlmsg_seq;
	nlmsg_free(request);
	nl_socket_modify_cb(netlink, NL_CB_SEQ_CHECK, NL_CB_CUSTOM, on_any, &reading);
	nl_socket_modify_cb(netlink, NL_CB_VALID, NL_CB_CUSTOM, on_answer, &reading);
	while (result >= 0 && !reading.ended)
		result = nl_recvmsgs_default(netlink);
	return result < 0 ? result : reading.error;
}

struct addr netlink_addr(const struct nlattr *attribute)
{
	size_t size = attribute ? (size_t)nla_len(attribute) : 0;

	if (size != sizeof(struct in_addr) && size != sizeof(struct in6_addr))
		return (struct addr){ 0 };
	return addr_from_bytes(size == sizeof(struct in_addr) ? ADDR_IPV4 : ADDR_IPV6,
			       nla_data(attribute));
}

uint32_t netlink_u32(const struct nlattr *attribute)
{
	return attribute ? nla_get_u32(attribute) : 0;
}

struct prefix netlink_destination(const struct rtmsg *header, const struct nlattr *attribute)
{
	struct prefix prefix = { netlink_addr(attribute), header->rtm_dst_len };

	/* A default route has no attribute. */
	prefix.addr.family = header->rtm_family == AF_INET6 ? ADDR_IPV6 : ADDR_IPV4;
	return prefix;
}

bool netlink_read_address(struct nlmsghdr *message, struct link_address *out, bool *is_present)
{
	const struct ifaddrmsg *header = nlmsg_data(message);
	const struct nlattr *local = nlmsg_find_attr(message, sizeof(*header), IFA_LOCAL);
	const struct nlattr *peer = nlmsg_find_attr(message, sizeof(*header), IFA_ADDRESS);

	/* IPv6 gives both only where they differ. */
	*out = (struct link_address){ .local = netlink_addr(local ? local : peer),
				      .subnet = { netlink_addr(peer), header->ifa_prefixlen } };
	*is_present = message->nlmsg_type == RTM_NEWADDR && !(header->ifa_flags & IFA_F_TENTATIVE);
	return header->ifa_family == AF_INET ||
	       (header->ifa_family == AF_INET6 && header->ifa_scope == RT_SCOPE_UNIVERSE &&
		!(header->ifa_flags & IFA_F_TEMPORARY));
}
