/* Building and reading rtnetlink messages. */
#include "message.h"

#include "sysctl.h"

#include <arpa/inet.h>
#include <errno.h>

/* The most that the kernel puts in one datagram. */
#define DATAGRAM_BYTES 32768
#define DUMP_ATTEMPTS 10

struct nlattr *dp_nest_start(struct nl_msg **request, int type)
{
	struct nlattr *nest = *request ? nlmsg_tail(nlmsg_hdr(*request)) : NULL;

	netlink_put(request, type | NLA_F_NESTED, NULL, 0);
	return nest;
}

void dp_nest_end(struct nl_msg **request, struct nlattr *nest)
{
	if (*request)
		nla_nest_end(*request, nest);
}

void dp_put_labels(struct nl_msg **request, int type, const uint32_t *labels, size_t count)
{
	uint8_t stack[FWD_STACK_MAX * TC_LABEL_BYTES];
	struct writer writer = writer_over(stack, sizeof(stack));

	for (size_t i = 0; i < count; i++)
		writer_u32(&writer, labels[i] << MPLS_LS_LABEL_SHIFT |
					    (i + 1 == count ? MPLS_LS_S_MASK : 0));
	netlink_put(request, type, stack, writer.length);
}

void dp_put_via(struct nl_msg **request, const struct addr *via)
{
	struct {
		sa_family_t family;
		uint8_t bytes[sizeof(via->bytes)];
	} value = { .family = socket_family(via) };

	memcpy(value.bytes, via->bytes, sizeof(value.bytes));
	netlink_put(request, RTA_VIA, &value, sizeof(value.family) + addr_size(via));
}

struct nl_msg *dp_route_request(int type, int flags, struct rtmsg header)
{
	header.rtm_protocol = DATAPLANE_ROUTE_PROTOCOL;
	if (header.rtm_type == RTN_UNSPEC)
		header.rtm_type = RTN_UNICAST;
	return netlink_request(type, flags, &header, sizeof(header));
}

struct nl_msg *dp_dump_request(int type, unsigned char family)
{
	const struct rtgenmsg header = { .rtgen_family = family };

	return netlink_request(type, NLM_F_DUMP, &header, sizeof(header));
}

int dp_ask_dump(struct nl_sock *netlink, int type, unsigned char family,
		netlink_handler_fn *handler, void *context)
{
	int result = -NLE_DUMP_INTR;

	for (int i = 0; i < DUMP_ATTEMPTS && result == -NLE_DUMP_INTR; i++)
		result = netlink_ask(netlink, dp_dump_request(type, family), handler, context);
	return result;
}

uint8_t dp_foremost_table(const struct prefix *prefix)
{
	return prefix->addr.family == ADDR_IPV6 && addr_is_multicast(&prefix->addr) ? RT_TABLE_LOCAL
										    : RT_TABLE_MAIN;
}

bool dp_read_route(struct nlmsghdr *message, struct dp_route *out)
{
	const struct rtmsg *header = nlmsg_data(message);
	const bool is_ipv6 = header->rtm_family == AF_INET6;
	struct nlattr *found[RTA_MAX + 1];

	if (nlmsg_parse(message, sizeof(*header), found, RTA_MAX, NULL) ||
	    (header->rtm_family != AF_INET && !is_ipv6 && header->rtm_family != AF_MPLS) ||
	    header->rtm_flags & RTM_F_CLONED)
		return false;
	*out = (struct dp_route){ .is_ours = header->rtm_protocol == DATAPLANE_ROUTE_PROTOCOL,
				  .scope = header->rtm_scope,
				  .ifindex = netlink_u32(found[RTA_OIF]) };
	if (header->rtm_family == AF_MPLS) {
		out->key.match = FWD_LABEL;
		out->key.label = ntohl(netlink_u32(found[RTA_DST])) >> MPLS_LS_LABEL_SHIFT;
		return true;
	}
	out->key.match = FWD_PREFIX;
	out->key.prefix = netlink_destination(header, found[RTA_DST]);
	out->is_foremost = header->rtm_table == dp_foremost_table(&out->key.prefix) &&
			   !header->rtm_tos && !header->rtm_src_len &&
			   netlink_u32(found[RTA_PRIORITY]) == (is_ipv6 ? DP_IPV6_METRIC : 0);
	return true;
}

int dp_receive(struct nl_sock *netlink, netlink_handler_fn *handler, void *context)
{
	_Alignas(struct nlmsghdr) uint8_t datagram[DATAGRAM_BYTES];
	int left = (int)recv(nl_socket_get_fd(netlink), datagram, sizeof(datagram), MSG_DONTWAIT);

	if (left < 0)
		return errno;
	for (struct nlmsghdr *message = (struct nlmsghdr *)datagram; nlmsg_ok(message, left);
	     message = nlmsg_next(message, &left))
		handler(message, context);
	return 0;
}

bool dp_kernel_has_mpls(void)
{
	long size;

	return sysctl_read(&size, "net/mpls/platform_labels");
}

bool dp_kernel_routes(const struct dataplane *dp, unsigned char family)
{
	return family == AF_MPLS ? dp_kernel_has_mpls() : family == AF_INET || dp->has_ipv6;
}
