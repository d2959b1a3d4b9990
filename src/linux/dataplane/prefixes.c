/*
 * Each prefix has a route in the main table, so that longer prefixes still win: one that pushes the
 * labels itself, or one into our veth pair. It has metric 0 and stands before others that do.
 *
 * NLM_F_REPLACE would hit whichever route is first, perhaps not ours. So the new route is put in
 * front, and then the old one deleted. They alternate between two scopes that mean the same to the
 * kernel, so that the deletion can match only the old one.
 */
#include "prefixes.h"

#include "actions.h"
#include "batch.h"
#include "hops.h"
#include "links.h"
#include "repair.h"

#include <errno.h>
#include <stdlib.h>

#include <linux/lwtunnel.h>
#include <linux/mpls_iptunnel.h>

/* RFC 7600's dummy address. Without a gateway, each destination would get an ARP entry. */
#define DEVICE_GATEWAY 0xc0000008
/* RFC 791. */
#define IPV4_MTU_MIN 68
#define IPV4_MTU_MAX 65520 /* the most that a route takes */

/* All that a route is made from. Zeroed, there is no route. */
struct route {
	struct fwd_hop hop;
	uint32_t mtu;
	uint32_t link_generation, source_generation;
};

struct entry {
	struct table_node node;
	struct list link;
	struct prefix prefix;
	union action action;
	uint32_t mtu;

	struct tc_prefix in_program; /* zeroed if it is not there */
	struct route route;	     /* zeroed also if it is lost or displaced */
	bool was_routed;
	bool is_inherited; /* it forwards as the last run had it, and has no action */
	uint8_t scope;
	uint8_t audit; /* the last one that `route` is as new as */
};

struct dp_prefixes {
	struct table by_prefix;
	struct roster all;
	struct roster_walk repair;
	size_t group_count;
	bool is_source_local;
	uint32_t source_generation; /* routes go silently with their source address */
};

struct dp_prefixes *dp_prefixes_new(void)
{
	struct dp_prefixes *prefixes = calloc(1, sizeof(*prefixes));

	if (prefixes)
		roster_init(&prefixes->all);
	return prefixes;
}

static bool is_group(const struct prefix *prefix)
{
	return addr_is_multicast(&prefix->addr);
}

bool dp_prefixes_have_groups(const struct dataplane *dp)
{
	return dp->prefixes->group_count > 0;
}

static struct entry *find_entry(const struct dataplane *dp, const struct prefix *prefix)
{
	uint64_t hash = dp_hash(dp, prefix, sizeof(*prefix));

	table_for_each_match (struct entry, entry, &dp->prefixes->by_prefix, hash, node)
		if (prefix_equal(&entry->prefix, prefix))
			return entry;
	return NULL;
}

static struct entry *add_entry(struct dataplane *dp, const struct prefix *prefix)
{
	struct entry *entry = calloc(1, sizeof(*entry));

	if (!entry)
		return NULL;
	entry->prefix = *prefix;
	entry->scope = RT_SCOPE_SITE;
	table_insert(&dp->prefixes->by_prefix, &entry->node, dp_hash(dp, prefix, sizeof(*prefix)));
	roster_add(&dp->prefixes->all, &entry->link);
	dp->counters.entries++;
	if (is_group(prefix) && !dp->prefixes->group_count++)
		dp_links_unsettle_all(dp);
	return entry;
}

static void free_entry(struct dataplane *dp, struct entry *entry)
{
	if (is_group(&entry->prefix) && !--dp->prefixes->group_count)
		dp_links_unsettle_all(dp);
	dp_action_release(dp, entry->action);
	table_remove(&dp->prefixes->by_prefix, &entry->node);
	roster_remove(&dp->prefixes->all, &entry->link);
	dp->counters.entries--;
	free(entry);
}

void dp_prefixes_free(struct dataplane *dp)
{
	if (!dp->prefixes)
		return;
	list_for_each_safe (struct entry, entry, &dp->prefixes->all.items, link)
		free_entry(dp, entry);
	free(dp->prefixes);
}

static struct nl_msg *route_request(int type, int flags, const struct entry *entry)
{
	const struct addr *address = &entry->prefix.addr;
	struct nl_msg *request =
		dp_route_request(type, flags,
				 (struct rtmsg){ .rtm_family = AF_INET,
						 .rtm_dst_len = entry->prefix.length,
						 .rtm_table = RT_TABLE_MAIN,
						 .rtm_scope = entry->scope,
						 .rtm_flags = RTNH_F_ONLINK });

	netlink_put(&request, RTA_DST, address->bytes, addr_size(address));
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

static struct nl_msg *new_route_request(const struct dataplane *dp, const struct entry *entry)
{
	const struct fwd_hop *hop = &entry->route.hop;
	struct nl_msg *request = route_request(RTM_NEWROUTE, NLM_F_CREATE, entry);
	struct nlattr *metrics = dp_nest_start(&request, RTA_METRICS);

	/* The kernel takes the labels that it pushes off a route's MTU. */
	netlink_put_u32(&request, RTAX_MTU,
			entry->route.mtu + hop->label_count * (uint32_t)TC_LABEL_BYTES);
	dp_nest_end(&request, metrics);
	netlink_put_u32(&request, RTA_OIF, hop->ifindex);
	netlink_put(&request, RTA_GATEWAY, hop->via.bytes, addr_size(&hop->via));
	if (dp->prefixes->is_source_local)
		netlink_put(&request, RTA_PREFSRC, dp->source.bytes, addr_size(&dp->source));
	if (hop->label_count)
		put_encapsulation(&request, hop);
	return request;
}

static const char *on_addition_rejected(struct dataplane *dp, const struct fwd_key *key, int error,
					const char *kernel_reason)
{
	struct entry *entry = find_entry(dp, &key->prefix);

	if (!entry || error == EEXIST)
		return NULL;
	entry->route = (struct route){ 0 };
	return kernel_reason;
}

static const char *on_deletion_rejected(struct dataplane *dp, const struct fwd_key *key, int error,
					const char *kernel_reason)
{
	(void)dp, (void)key;
	return error == ESRCH ? NULL : kernel_reason;
}

static bool is_same_route(const struct route *a, const struct route *b)
{
	return dp_hop_equal(&a->hop, &b->hop) && a->mtu == b->mtu &&
	       a->link_generation == b->link_generation &&
	       a->source_generation == b->source_generation;
}

static void write_route(struct dataplane *dp, struct entry *entry, const struct route *route,
			const struct dp_order *order)
{
	bool is_wanted = route->hop.ifindex != 0;

	if (is_wanted ? is_same_route(route, &entry->route) : !entry->was_routed)
		return;

	const struct entry old = *entry;

	entry->route = *route;
	entry->was_routed = is_wanted;
	entry->audit = dp->audit;
	if (is_wanted) {
		dp->counters.repairs += dp_order_is_repair(order);
		entry->scope = old.scope == RT_SCOPE_SITE ? RT_SCOPE_UNIVERSE : RT_SCOPE_SITE;
		dp_batch_add(dp, new_route_request(dp, entry), order, on_addition_rejected);
	}
	if (old.was_routed)
		dp_batch_add(dp, route_request(RTM_DELROUTE, 0, &old), order, on_deletion_rejected);
}

static bool write_program(struct dataplane *dp, struct entry *entry, const struct tc_prefix *value,
			  struct text *error)
{
	if (value->action.word == entry->in_program.action.word &&
	    value->mtu == entry->in_program.mtu)
		return true;
	if (value->action.kind == ACTION_SEND)
		dp_hop_prepare_for_program(dp, value->action);
	if (!dp_program_set_prefix(dp->program, &entry->prefix, value->action.word ? value : NULL))
		return dp_fail(error, "cannot give it to the tc program");
	entry->in_program = *value;
	return true;
}

/* Returns NULL, or why it can have neither a route nor a place in the program just now. */
static const char *plan(const struct dataplane *dp, const struct entry *entry, struct route *route,
			struct tc_prefix *in_program)
{
	const char *obstacle = dp_action_obstacle(dp, entry->action);

	if (obstacle || entry->action.kind == ACTION_NONE)
		return obstacle;

	bool by_program = dp->mode == DATAPLANE_BPF || entry->action.kind == ACTION_REPLICATE ||
			  is_group(&entry->prefix);
	const struct fwd_hop into_device = { .ifindex = dp->device_ifindex,
					     .via = addr_from_ipv4(DEVICE_GATEWAY) };
	const struct fwd_hop hop = by_program ? into_device : dp_hop_expand(dp, entry->action);
	const struct dp_link *link = dp_links_find(dp, hop.ifindex);
	uint32_t mtu = dp_action_mtu(dp, entry->action);

	if (!link || !link->is_up)
		return by_program ? DATAPLANE_DEVICE " is down"
				  : "the interface of its next hop is down";
	mtu = MIN(mtu, by_program ? TC_MTU_MAX : IPV4_MTU_MAX);
	mtu = MIN(mtu, entry->mtu ? entry->mtu : mtu);
	mtu = MAX(mtu, IPV4_MTU_MIN);
	*route = (struct route){ hop, mtu, link->generation, dp->prefixes->source_generation };
	if (by_program)
		*in_program = (struct tc_prefix){ entry->action, mtu, is_group(&entry->prefix) };
	return NULL;
}

/* The program knows a prefix for as long as a route leads there. */
static void reconcile(struct dataplane *dp, struct entry *entry, const struct dp_order *order)
{
	char buffer[DP_REASON_SIZE];
	struct text error = text_over(buffer, sizeof(buffer));
	struct tc_prefix in_program = { 0 };
	struct route route = { 0 };
	const char *obstacle = plan(dp, entry, &route, &in_program);

	if (entry->is_inherited)
		return;
	if (obstacle && order->is_declaration)
		dp_refuse(dp, order, obstacle);
	if (in_program.action.word && !write_program(dp, entry, &in_program, &error)) {
		dp_refuse(dp, order, error.data);
		dp_repair_later(dp);
		in_program = (struct tc_prefix){ 0 };
		route = (struct route){ 0 };
	}
	write_route(dp, entry, &route, order);
	if (!in_program.action.word && entry->in_program.action.word) {
		dp_batch_flush(dp);
		write_program(dp, entry, &in_program, &error);
	}
}

static void repair(struct dataplane *dp, struct entry *entry)
{
	const struct dp_order order = { .key = { .match = FWD_PREFIX, .prefix = entry->prefix } };

	reconcile(dp, entry, &order);
}

bool dp_prefixes_set(struct dataplane *dp, const struct fwd_entry *entry,
		     const struct dp_order *order, struct text *error)
{
	struct entry *kept = find_entry(dp, &entry->key.prefix);

	if (!kept && !(kept = add_entry(dp, &entry->key.prefix)))
		return dp_fail(error, "cannot keep it");

	union action old = kept->action;

	if (!dp_action_acquire(dp, entry, old, &kept->action, error))
		return false;
	kept->mtu = entry->mtu;
	kept->is_inherited = false;
	reconcile(dp, kept, order);
	dp_action_release(dp, old);
	return true;
}

void dp_prefixes_remove(struct dataplane *dp, const struct prefix *prefix)
{
	struct entry *entry = find_entry(dp, prefix);

	if (!entry)
		return;

	union action old = entry->action;

	entry->action = (union action){ 0 };
	entry->is_inherited = false;
	repair(dp, entry);
	dp_action_release(dp, old);
	free_entry(dp, entry);
}

void dp_prefixes_switch(struct dataplane *dp, const struct dp_guard *guard)
{
	list_for_each (struct entry, entry, &dp->prefixes->all.items, link) {
		const struct dp_order order = {
			.key = { .match = FWD_PREFIX, .prefix = entry->prefix }, .is_switch = true
		};

		if (dp_hop_guard(dp, entry->action) == guard)
			reconcile(dp, entry, &order);
	}
}

static int match_source(struct nlmsghdr *message, void *context)
{
	struct dataplane *dp = context;
	const struct addr local =
		netlink_ipv4(nlmsg_find_attr(message, sizeof(struct ifaddrmsg), IFA_LOCAL));

	dp->prefixes->is_source_local |= addr_is_set(&local) && addr_equal(&local, &dp->source);
	return 0;
}

void dp_prefixes_notice_address(struct dataplane *dp, const struct addr *address)
{
	struct dp_prefixes *prefixes = dp->prefixes;
	bool was_local = prefixes->is_source_local;

	if (address && !addr_equal(address, &dp->source))
		return;
	prefixes->is_source_local = false;
	dp_ask_dump(dp->netlink, RTM_GETADDR, AF_INET, match_source, dp);
	if (address || was_local != prefixes->is_source_local) {
		prefixes->source_generation++;
		dp_repair_soon(dp);
	}
}

void dp_prefixes_notice(struct dataplane *dp, const struct dp_route *route, bool exists)
{
	struct entry *entry = route->is_foremost ? find_entry(dp, &route->key.prefix) : NULL;

	/* A newcomer may stand in front of ours, or in its place. */
	if (entry && (exists || (route->is_ours && route->scope == entry->scope))) {
		entry->route = (struct route){ 0 };
		repair(dp, entry);
	}
}

/* Without memory, what the last run left stays until the prefix is set or the daemon stops. */
static struct entry *inherit_entry(struct dataplane *dp, const struct prefix *prefix)
{
	struct entry *entry = find_entry(dp, prefix);

	if (entry || (entry = add_entry(dp, prefix)))
		entry->is_inherited = true;
	return entry;
}

static void inherit_from_program(struct dataplane *dp, const struct prefix *prefix,
				 const struct tc_prefix *value)
{
	struct entry *entry = inherit_entry(dp, prefix);

	dp_hop_inherit(dp, value->action);
	if (entry)
		entry->in_program = *value;
}

void dp_prefixes_inherit(struct dataplane *dp)
{
	dp_program_each_prefix(dp, inherit_from_program);
}

static void inherit_route(struct dataplane *dp, const struct dp_route *route)
{
	struct entry *entry = inherit_entry(dp, &route->key.prefix);

	if (entry && !entry->was_routed) {
		entry->was_routed = true;
		entry->scope = route->scope;
	} else if (entry && entry->scope != route->scope) {
		/* The last run ended between adding a route and deleting the one before. */
		const struct entry older = { .prefix = entry->prefix, .scope = route->scope };

		dp_batch_add(dp, route_request(RTM_DELROUTE, 0, &older),
			     &(struct dp_order){ .key = route->key }, on_deletion_rejected);
	}
}

void dp_prefixes_sweep(struct dataplane *dp)
{
	list_for_each_safe (struct entry, entry, &dp->prefixes->all.items, link)
		if (entry->is_inherited)
			dp_prefixes_remove(dp, &entry->prefix);
}

/* The kernel lists the routes to a prefix in the order that it tries them. */
void dp_prefixes_audit(struct dataplane *dp, const struct dp_route *route)
{
	struct entry *entry = route->is_foremost ? find_entry(dp, &route->key.prefix) : NULL;

	if (dp->succession == DP_INHERITING && route->is_foremost && route->is_ours)
		inherit_route(dp, route);
	if (!entry || entry->audit == dp->audit)
		return;
	entry->audit = dp->audit;
	if (!route->is_ours)
		entry->route = (struct route){ 0 };
}

void dp_prefixes_start_repair(struct dataplane *dp)
{
	roster_walk_start(&dp->prefixes->repair, &dp->prefixes->all);
}

bool dp_prefixes_repair_next(struct dataplane *dp)
{
	struct list *link = roster_walk_next(&dp->prefixes->repair);

	if (!link)
		return false;

	struct entry *entry = container_of(link, struct entry, link);

	if (entry->audit != dp->audit)
		entry->route = (struct route){ 0 };
	entry->audit = dp->audit;
	repair(dp, entry);
	return true;
}

void dp_prefixes_start_walk(struct dataplane *dp, struct roster_walk *walk)
{
	roster_walk_start(walk, &dp->prefixes->all);
}

union action dp_prefixes_walk_next(struct roster_walk *walk, struct prefix *prefix)
{
	struct list *link;

	do
		link = roster_walk_next(walk);
	while (link && container_of(link, struct entry, link)->is_inherited);
	if (!link)
		return (union action){ 0 };
	*prefix = container_of(link, struct entry, link)->prefix;
	return container_of(link, struct entry, link)->action;
}
