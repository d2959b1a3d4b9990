/*
 * Each prefix has an ordinary route, so that longer prefixes still win: one that pushes the labels
 * itself, or one into our veth pair. It has the best metric.
 *
 * In IPv4 it stands before others that do. NLM_F_REPLACE would hit whichever is first, perhaps not
 * ours. So the new route is put in front, and then the old one deleted. They alternate between two
 * scopes that mean the same to the kernel, so that the deletion can match only the old one.
 *
 * IPv6 would spread packets over routes of the same metric. So there ours is created exclusively,
 * and is replaced only while we know that it is still there, and alone.
 */
#include "prefixes.h"

#include "actions.h"
#include "batch.h"
#include "hops.h"
#include "ipv6.h"
#include "links.h"
#include "prefix_route.h"
#include "repair.h"

#include <errno.h>
#include <stdlib.h>

/* RFC 791. */
#define IPV4_MTU_MIN 68
#define ROUTE_MTU_MAX 65520

/* What it takes for a route to stay as it is. Zeroed, there is no route. */
struct route {
	struct dp_prefix_route written;
	uint32_t link_generation, source_generation;
};

struct entry {
	struct table_node node;
	struct list link;
	struct prefix prefix;
	union action action;
	uint32_t mtu;

	struct tc_prefix in_program; /* zeroed if it is not there */
	struct route route;	     /* of an inherited one we know only the scope */
	bool was_routed;
	bool is_lost;	   /* or displaced */
	bool is_inherited; /* it forwards as the last run had it, and has no action */
	uint8_t audit;	   /* the last one that `route` is as new as */
};

struct dp_prefixes {
	struct table by_prefix;
	struct roster all;
	struct roster_walk repair;
	size_t group_count;
	struct {
		bool is_local;
		uint32_t generation; /* when it goes, routes go or change silently */
	} sources[FAMILY_COUNT];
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

static bool is_ipv6(const struct entry *entry)
{
	return entry->prefix.addr.family == ADDR_IPV6;
}

static const char *on_addition_rejected(struct dataplane *dp, const struct fwd_key *key, int error,
					const char *kernel_reason)
{
	struct entry *entry = find_entry(dp, &key->prefix);

	if (!entry || (error == EEXIST && !is_ipv6(entry)))
		return NULL;

	const struct fwd_hop hop = entry->route.written.hop;

	/* A route that it was to replace is still there, with a hop that we no longer know. */
	entry->route.written.hop = (struct fwd_hop){ 0 };
	entry->is_lost = true;
	if (error == EEXIST)
		return "another route to it has metric 1, which rsvpd needs; give that one a "
		       "higher";
	if (error != EACCES)
		return kernel_reason;
	return hop.ifindex == dp->device_ifindex
		       ? "IPv6 is disabled; set net.ipv6.conf." DATAPLANE_DEVICE
			 ".disable_ipv6 to 0"
		       : "IPv6 is disabled on the interface of its next hop; see its disable_ipv6";
}

static const char *on_deletion_rejected(struct dataplane *dp UNUSED,
					const struct fwd_key *key UNUSED, int error,
					const char *kernel_reason)
{
	return error == ESRCH ? NULL : kernel_reason;
}

static bool is_same_route(const struct route *a, const struct route *b)
{
	return dp_hop_equal(&a->written.hop, &b->written.hop) && a->written.mtu == b->written.mtu &&
	       a->link_generation == b->link_generation &&
	       a->source_generation == b->source_generation;
}

static void add_route(struct dataplane *dp, const struct entry *entry, int flags,
		      const struct dp_order *order)
{
	const enum family_index family = family_index(&entry->prefix.addr);
	const struct addr *source =
		dp->prefixes->sources[family].is_local ? &dp->sources[family] : NULL;

	dp->counters.repairs += dp_order_is_repair(order);
	dp_batch_add(dp,
		     dp_prefix_route_addition(&entry->prefix, &entry->route.written, source, flags),
		     order, on_addition_rejected);
}

static void delete_route(struct dataplane *dp, const struct prefix *prefix,
			 const struct dp_prefix_route *route, const struct dp_order *order)
{
	dp_batch_add(dp, dp_prefix_route_deletion(prefix, route), order, on_deletion_rejected);
}

static void write_route(struct dataplane *dp, struct entry *entry, const struct route *route,
			const struct dp_order *order)
{
	const bool is_wanted = route->written.hop.ifindex != 0, had_route = entry->was_routed;

	if (is_wanted ? !entry->is_lost && is_same_route(route, &entry->route) : !had_route)
		return;

	const struct dp_prefix_route old = entry->route.written;
	const bool replaces = is_ipv6(entry) && is_wanted && had_route && !entry->is_lost;

	entry->route = *route;
	entry->was_routed = is_wanted;
	entry->is_lost = false;
	entry->audit = dp->audit;
	if (is_wanted && !is_ipv6(entry)) {
		entry->route.written.scope = had_route && old.scope == RT_SCOPE_UNIVERSE
						     ? RT_SCOPE_SITE
						     : RT_SCOPE_UNIVERSE;
		add_route(dp, entry, 0, order);
	}
	if (had_route && !replaces)
		delete_route(dp, &entry->prefix, &old, order);
	if (is_wanted && is_ipv6(entry))
		add_route(dp, entry, replaces ? NLM_F_REPLACE : NLM_F_EXCL, order);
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

	bool by_program = dp->mode == DATAPLANE_BPF || entry->action.kind == ACTION_REPLICATE;
	struct fwd_hop hop = by_program ? (struct fwd_hop){ 0 } : dp_hop_expand(dp, entry->action);

	by_program = by_program || !dp_route_can_carry(&entry->prefix, &hop);
	if (by_program)
		hop = dp_hop_into_device(dp, &entry->prefix);

	const struct dp_link *link = dp_links_find(dp, hop.ifindex);
	uint32_t mtu = dp_action_mtu(dp, entry->action);

	if (!link || !link->is_up)
		return by_program ? DATAPLANE_DEVICE " is down"
				  : "the interface of its next hop is down";
	mtu = MIN(mtu, by_program ? TC_MTU_MAX : ROUTE_MTU_MAX);
	mtu = MIN(mtu, entry->mtu ? entry->mtu : mtu);
	if (is_ipv6(entry) && mtu < IPV6_SAFE_MTU)
		return "its LSP carries less than the 1280 bytes that IPv6 needs";
	mtu = MAX(mtu, IPV4_MTU_MIN);
	*route = (struct route){
		{ .hop = hop, .mtu = mtu },
		link->generation,
		dp->prefixes->sources[family_index(&entry->prefix.addr)].generation
	};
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

struct source_search {
	const struct addr *source;
	bool is_found;
};

static int match_source(struct nlmsghdr *message, void *context)
{
	struct source_search *search = context;
	struct link_address address;
	bool is_present;

	search->is_found |= netlink_read_address(message, &address, &is_present) && is_present &&
			    addr_equal(&address.local, search->source);
	return 0;
}

static bool is_local(struct dataplane *dp, const struct addr *source)
{
	struct source_search search = { .source = source };

	if (addr_is_set(source))
		dp_ask_dump(dp->netlink, RTM_GETADDR, socket_family(source), match_source, &search);
	return search.is_found;
}

void dp_prefixes_notice_source(struct dataplane *dp, enum family_index family)
{
	dp->prefixes->sources[family].is_local = is_local(dp, &dp->sources[family]);
	dp->prefixes->sources[family].generation++;
	dp_repair_soon(dp);
}

void dp_prefixes_notice_address(struct dataplane *dp, const struct addr *address)
{
	for (enum family_index family = 0; family < FAMILY_COUNT; family++) {
		const struct addr *source = &dp->sources[family];

		if (address ? addr_equal(address, source)
			    : is_local(dp, source) != dp->prefixes->sources[family].is_local)
			dp_prefixes_notice_source(dp, family);
	}
}

/* IPv6 tells of the routes that go with a link, and by then a backup may have replaced ours. */
static bool is_current(const struct entry *entry, const struct dp_route *route)
{
	const struct dp_prefix_route *written = &entry->route.written;

	return route->is_ours && route->scope == written->scope &&
	       (!written->hop.ifindex || route->ifindex == written->hop.ifindex);
}

void dp_prefixes_notice(struct dataplane *dp, const struct dp_route *route, bool exists)
{
	struct entry *entry = route->is_foremost ? find_entry(dp, &route->key.prefix) : NULL;

	/* A newcomer may stand before ours, or in its place; and one that did may have gone. */
	if (entry && (exists || entry->is_lost || is_current(entry, route))) {
		entry->is_lost = true;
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
		entry->route.written.scope = route->scope;
	} else if (entry && entry->route.written.scope != route->scope) {
		/* The last run ended between adding a route and deleting the one before. */
		delete_route(dp, &entry->prefix, &(struct dp_prefix_route){ .scope = route->scope },
			     &(struct dp_order){ .key = route->key });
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
	if (dp->succession == DP_INHERITING && route->is_foremost && route->is_ours)
		inherit_route(dp, route);

	struct entry *entry = route->is_foremost ? find_entry(dp, &route->key.prefix) : NULL;

	if (!entry || entry->audit == dp->audit)
		return;
	entry->audit = dp->audit;
	entry->is_lost |= !route->is_ours;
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

	entry->is_lost |= entry->audit != dp->audit;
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
