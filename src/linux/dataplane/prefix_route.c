/* A gateway may be of the other family: RTA_VIA says so in IPv4, and a mapped address in IPv6. */
#include "prefix_route.h"

#include <linux/lwtunnel.h>
#include <linux/mpls_iptunnel.h>

/* Without one, each destination would get a neighbour entry. The first is RFC 7600's dummy. */
static const struct addr device_gateways[FAMILY_COUNT] = {
	[FAMILY_IPV4] = { ADDR_IPV4, { 192, 0, 0, 8 } },
	[FAMILY_IPV6] = { ADDR_IPV6, { 0xfe, 0x80, [15] = 8 } },
};

struct fwd_hop dp_hop_into_device(const struct dataplane *dp, const struct prefix *prefix)
{
	return (struct fwd_hop){ .ifindex = dp->device_ifindex,
				 .via = device_gateways[family_index(&prefix->addr)] };
}

/* Only the code that pushes labels knows what a mapped gateway means. */
bool dp_route_can_carry(const struct prefix *prefix, const struct fwd_hop *hop)
{
	return !addr_is_multicast(&prefix->addr) &&
	       (hop->label_count || prefix->addr.family == ADDR_IPV4 ||
		hop->via.family == ADDR_IPV6);
}

static void put_gateway(struct nl_msg **request, const struct prefix *prefix,
			const struct addr *via)
{
	if (via->family == prefix->addr.family) {
		netlink_put_addr(request, RTA_GATEWAY, via);
	} else if (via->family == ADDR_IPV6) {
		dp_put_via(request, via);
	} else {
		struct addr mapped = { ADDR_IPV6, { [10] = 0xff, 0xff } }; /* RFC 4798 section 2 */

		memcpy(&mapped.bytes[DP_MAPPED_IPV4_OFFSET], via->bytes, addr_size(via));
		netlink_put_addr(request, RTA_GATEWAY, &mapped);
	}
}

static struct nl_msg *route_request(int type, int flags, const struct prefix *prefix,
				    const struct dp_prefix_route *route)
{
	struct nl_msg *request =
		dp_route_request(type, flags,
				 (struct rtmsg){ .rtm_family = socket_family(&prefix->addr),
						 .rtm_dst_len = prefix->length,
						 .rtm_table = dp_foremost_table(prefix),
						 .rtm_scope = route->scope,
						 .rtm_flags = RTNH_F_ONLINK });

	netlink_put_addr(&request, RTA_DST, &prefix->addr);
	if (prefix->addr.family == ADDR_IPV6)
		netlink_put_u32(&request, RTA_PRIORITY, DP_IPV6_METRIC);
	return request;
}

static void put_encapsulation(struct nl_msg **request, const struct fwd_hop *hop)
{
	const uint16_t type = LWTUNNEL_ENCAP_MPLS;
	const uint8_t ttl_from_ip = 0;

	netlink_put(request, RTA_ENCAP_TYPE, &type, sizeof(type));

	struct nlattr *encapsulation = dp_nest_start(request, RTA_ENCAP);

	dp_put_labels(request, MPLS_IPTUNNEL_DST, hop->labels, hop->label_count);
	netlink_put(request, MPLS_IPTUNNEL_TTL, &ttl_from_ip, sizeof(ttl_from_ip));
	dp_nest_end(request, encapsulation);
}

struct nl_msg *dp_prefix_route_addition(const struct prefix *prefix,
					const struct dp_prefix_route *route,
					const struct addr *source, int flags)
{
	const struct fwd_hop *hop = &route->hop;
	struct nl_msg *request = route_request(RTM_NEWROUTE, NLM_F_CREATE | flags, prefix, route);
	struct nlattr *metrics = dp_nest_start(&request, RTA_METRICS);

	/* The kernel takes the labels that it pushes off a route's MTU. */
	netlink_put_u32(&request, RTAX_MTU,
			route->mtu + hop->label_count * (uint32_t)TC_LABEL_BYTES);
	/* Linux 6.1 forwards IPv6 by the link's MTU unless the route's is locked. */
	if (prefix->addr.family == ADDR_IPV6)
		netlink_put_u32(&request, RTAX_LOCK, 1U << RTAX_MTU);
	dp_nest_end(&request, metrics);
	netlink_put_u32(&request, RTA_OIF, hop->ifindex);
	put_gateway(&request, prefix, &hop->via);
	if (source)
		netlink_put_addr(&request, RTA_PREFSRC, source);
	if (hop->label_count)
		put_encapsulation(&request, hop);
	return request;
}

struct nl_msg *dp_prefix_route_deletion(const struct prefix *prefix,
					const struct dp_prefix_route *route)
{
	struct nl_msg *request = route_request(RTM_DELROUTE, 0, prefix, route);

	/* Without its gateway, an IPv6 route takes along those that others have appended to it. */
	if (prefix->addr.family == ADDR_IPV6 && addr_is_set(&route->hop.via))
		put_gateway(&request, prefix, &route->hop.via);
	return request;
}
