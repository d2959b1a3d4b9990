/*
 * The kernel answers, unless its answer is a route into one of our tunnels. It cannot be asked for
 * the next best, so then the main table is copied. A later change spoils only its own prefix in the
 * copy, so the churn of a full BGP table does not have it copied again and again.
 */
#include "routes.h"

#include "rsvpd/linux/clock.h"
#include "rsvpd/linux/dataplane.h"

#include <netinet/in.h>
#include <stdlib.h>

/* We are not told of changes to the routing rules. */
#define ANSWER_LIFE_MS 100

struct route {
	struct prefix prefix;
	uint32_t table, metric;
	bool ours;
	bool special;	    /* a cached exception, or only for some sources */
	bool unicast;	    /* else it ends the search: unreachable, blackhole, local */
	struct ip_route to; /* ifindex 0: no next hop is of use */
};

struct entry {
	struct table_node node;
	struct list link;
	struct route route;
	bool changed; /* since the copy was made */
};

static void take_next_hop(struct ip_route *to, unsigned flags, uint32_t ifindex,
			  struct nlattr *attributes, int length)
{
	/* RTA_VIA is an IPv6 gateway, to which we cannot address an IPv4 packet. */
	if (flags & (RTNH_F_DEAD | RTNH_F_LINKDOWN) || nla_find(attributes, length, RTA_VIA))
		return;
	to->ifindex = ifindex;
	to->via = netlink_addr(nla_find(attributes, length, RTA_GATEWAY));
}

static void take_first_next_hop(struct ip_route *to, const struct nlattr *multipath)
{
	struct rtnexthop *hop = nla_data(multipath);
	int rest = nla_len(multipath);

	while (!to->ifindex && rest >= (int)sizeof(*hop) && RTNH_OK(hop, rest)) {
		take_next_hop(to, hop->rtnh_flags, (uint32_t)hop->rtnh_ifindex,
			      (struct nlattr *)(hop + 1), hop->rtnh_len - (int)sizeof(*hop));
		rest -= (int)RTNH_ALIGN(hop->rtnh_len);
		hop = RTNH_NEXT(hop);
	}
}

static int read_route(struct nlmsghdr *message, void *context)
{
	const struct rtmsg *header = nlmsg_data(message);
	struct nlattr *found[RTA_MAX + 1];
	struct route *out = context;
	int error = nlmsg_parse(message, sizeof(*header), found, RTA_MAX, NULL);

	if (error)
		return error;
	*out = (struct route){ .prefix = netlink_destination(header, found[RTA_DST]),
			       .table = netlink_u32(found[RTA_TABLE]),
			       .metric = netlink_u32(found[RTA_PRIORITY]),
			       .ours = header->rtm_protocol == DATAPLANE_ROUTE_PROTOCOL,
			       .special = header->rtm_flags & RTM_F_CLONED || header->rtm_src_len,
			       .unicast = header->rtm_type == RTN_UNICAST };
	if (out->unicast && found[RTA_MULTIPATH])
		take_first_next_hop(&out->to, found[RTA_MULTIPATH]);
	else if (out->unicast)
		take_next_hop(&out->to, header->rtm_flags, netlink_u32(found[RTA_OIF]),
			      nlmsg_attrdata(message, sizeof(*header)),
			      nlmsg_attrlen(message, sizeof(*header)));
	return 0;
}

void routes_init(struct routes *routes, struct nl_sock *netlink)
{
	*routes = (struct routes){ .netlink = netlink };
	arc4random_buf(&routes->hash_key, sizeof(routes->hash_key));
	list_init(&routes->entries);
}

static uint64_t hash_prefix(const struct routes *routes, const struct prefix *prefix)
{
	return hash_bytes(&routes->hash_key, prefix, sizeof(*prefix));
}

static struct entry *find_entry(const struct routes *routes, const struct prefix *prefix)
{
	uint64_t hash = hash_prefix(routes, prefix);

	table_for_each_match (struct entry, entry, &routes->by_prefix, hash, node)
		if (prefix_equal(&entry->route.prefix, prefix))
			return entry;
	return NULL;
}

/* The entry for the route's prefix, which holds the route if it is new. NULL without memory. */
static struct entry *get_entry(struct routes *routes, const struct route *route)
{
	struct entry *entry = find_entry(routes, &route->prefix);

	if (entry || !(entry = calloc(1, sizeof(*entry))))
		return entry;
	entry->route = *route;
	table_insert(&routes->by_prefix, &entry->node, hash_prefix(routes, &route->prefix));
	list_append(&routes->entries, &entry->link);
	return entry;
}

static int copy_route(struct nlmsghdr *message, void *context)
{
	struct route route;
	int error = read_route(message, &route);

	if (error || route.ours || route.special || route.table != RT_TABLE_MAIN ||
	    (route.unicast && !route.to.ifindex))
		return error;

	struct entry *entry = get_entry(context, &route);

	if (!entry)
		return -NLE_NOMEM;
	if (route.metric < entry->route.metric)
		entry->route = route;
	return 0;
}

static void forget_family(struct routes *routes, enum family_index family)
{
	list_for_each_safe (struct entry, entry, &routes->entries, link) {
		if (family_index(&entry->route.prefix.addr) != family)
			continue;
		table_remove(&routes->by_prefix, &entry->node);
		list_remove(&entry->link);
		free(entry);
	}
	routes->copied[family] = false;
	routes->generation++;
}

void routes_forget(struct routes *routes)
{
	forget_family(routes, FAMILY_IPV4);
	forget_family(routes, FAMILY_IPV6);
}

static void copy_main_table(struct routes *routes, const struct addr *of_family)
{
	const struct rtmsg header = { .rtm_family = socket_family(of_family) };
	struct nl_msg *request = netlink_request(RTM_GETROUTE, NLM_F_DUMP, &header, sizeof(header));

	forget_family(routes, family_index(of_family));
	routes->copied[family_index(of_family)] = true;
	if (netlink_ask(routes->netlink, request, copy_route, routes))
		routes_forget(routes);
}

/* Each link gains such routes a moment after it comes up, whether anybody uses IPv6 or not. */
static bool is_for_ipv6_link(const struct addr *destination)
{
	const union socket_address address = socket_address_of(destination, 0);

	return destination->family == ADDR_IPV6 &&
	       (addr_is_multicast(destination) || IN6_IS_ADDR_LINKLOCAL(&address.ipv6.sin6_addr));
}

bool routes_notice(struct routes *routes, struct nlmsghdr *message)
{
	struct route route;

	if (read_route(message, &route) || route.ours || is_for_ipv6_link(&route.prefix.addr))
		return false;
	routes->generation++;
	if (routes->copied[family_index(&route.prefix.addr)] && route.table == RT_TABLE_MAIN) {
		struct entry *entry = get_entry(routes, &route);

		if (entry)
			entry->changed = true;
		else
			routes_forget(routes);
	}
	return true;
}

static const struct entry *longest_match(const struct routes *routes, const struct addr *addr)
{
	const struct entry *entry = NULL;

	for (int length = prefix_of_host(addr).length; !entry && length >= 0; length--) {
		const struct prefix prefix =
			prefix_network(&(struct prefix){ *addr, (uint8_t)length });

		entry = find_entry(routes, &prefix);
	}
	return entry;
}

static struct ip_route look_behind_tunnels(struct routes *routes, const struct addr *destination)
{
	const struct entry *entry = longest_match(routes, destination);

	if (!routes->copied[family_index(destination)] || (entry && entry->changed)) {
		copy_main_table(routes, destination);
		entry = longest_match(routes, destination);
	}
	return entry ? entry->route.to : (struct ip_route){ 0 };
}

static bool ask_kernel(struct routes *routes, const struct addr *destination, struct ip_route *out)
{
	const struct rtmsg header = { .rtm_family = socket_family(destination),
				      .rtm_dst_len = prefix_of_host(destination).length,
				      .rtm_flags = RTM_F_FIB_MATCH };
	struct route route = { 0 };

	if (!addr_is_set(destination))
		return false;

	struct nl_msg *request = netlink_request(RTM_GETROUTE, 0, &header, sizeof(header));

	netlink_put_addr(&request, RTA_DST, destination);
	if (netlink_ask(routes->netlink, request, read_route, &route))
		return false;
	*out = route.ours ? look_behind_tunnels(routes, destination) : route.to;
	return out->ifindex != 0;
}

bool routes_look_up(struct routes *routes, const struct addr *destination, struct ip_route *out)
{
	struct route_answer *answer =
		&routes->answers[hash_bytes(&routes->hash_key, destination, sizeof(*destination)) %
				 ROUTE_ANSWERS];
	uint64_t now_ms = clock_now_ms();

	if (answer->generation == routes->generation && now_ms < answer->expires_ms &&
	    addr_equal(&answer->destination, destination)) {
		*out = answer->route;
		return true;
	}
	if (!ask_kernel(routes, destination, out))
		return false;
	*answer = (struct route_answer){ *destination, *out, routes->generation,
					 now_ms + ANSWER_LIFE_MS };
	return true;
}
