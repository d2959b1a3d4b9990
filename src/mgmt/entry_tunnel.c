/* One tunnel: its leaves, routes, constraints and traffic. */
#include "entry.h"

#include "gmpls.h"

#include <stdlib.h>

/* Room for all the entries of a list. With none it stays NULL. */
static bool allocate(const struct report *report, const struct lyd_node *parent, const char *list,
		     size_t item_size, void *array)
{
	size_t count = node_count(parent, list);
	void *items = count ? calloc(count, item_size) : NULL;

	memcpy(array, &items, sizeof(items));
	return items || !count || node_fail(report, parent, "cannot be read: out of memory");
}

static bool check_hop(const struct report *report, const struct lyd_node *entry,
		      const struct hop_config *hop)
{
	bool has_address = addr_is_set(&hop->prefix.addr);
	bool is_host = has_address && prefix_is_host(&hop->prefix);

	if (hop->as_number && (has_address || hop->interface_id))
		return node_fail(report, entry, "has an as-number, so it takes no address or ID");
	if (!hop->as_number && !has_address && !hop->interface_id)
		return node_fail(report, entry, "has no address, interface-id or as-number");
	if (is_host && !addr_is_unicast(&hop->prefix.addr))
		return node_fail(report, node_child(entry, "address"),
				 "is not a unicast address that a router can have");
	if (hop->interface_id && has_address && !is_host)
		return node_fail(report, entry,
				 "has an interface-id, so its address must be a router ID");
	if (hop->interface_id && !has_address && (hop->loose || hop->interface_id > UINT16_MAX))
		return node_fail(report, entry,
				 "has an interface-id alone, which must be strict and at most %d; "
				 "add its router's ID as the address",
				 UINT16_MAX);
	return true;
}

static bool read_hop(const struct report *report, const struct lyd_node *entry,
		     struct hop_config *out)
{
	const struct lyd_node *address = node_child(entry, "address");

	out->interface_id = node_number(entry, "interface-id");
	out->as_number = (uint16_t)node_number(entry, "as-number");
	out->loose = node_number(entry, "loose");
	return (!address || node_read_prefix(report, address, &out->prefix)) &&
	       check_hop(report, entry, out) && gmpls_read_hop(report, entry, out);
}

struct indexed {
	uint32_t index;
	const struct lyd_node *entry;
};

static int compare_indexes(const void *left, const void *right)
{
	const struct indexed *a = left, *b = right;

	return (a->index > b->index) - (a->index < b->index);
}

/* In the order of their indexes, so that their order in the file means nothing. */
static bool read_hops(const struct report *report, const struct lyd_node *parent, const char *list,
		      struct hop_config **hops, size_t *count)
{
	struct indexed *sorted = NULL;
	bool done = allocate(report, parent, list, sizeof(**hops), hops) &&
		    allocate(report, parent, list, sizeof(*sorted), &sorted);

	if (!sorted)
		return done;
	node_for_each (entry, parent, list)
		sorted[(*count)++] = (struct indexed){ node_number(entry, "index"), entry };
	qsort(sorted, *count, sizeof(*sorted), compare_indexes);
	for (size_t i = 0; i < *count && done; i++)
		done = read_hop(report, sorted[i].entry, &(*hops)[i]);
	free(sorted);
	return done;
}

static bool read_route(const struct report *report, const struct lyd_node *parent,
		       struct route_config *out)
{
	return read_hops(report, parent, "hop", &out->hops, &out->hop_count);
}

/* A point-to-point tunnel holds its one leaf's nodes itself. */
static bool read_leaves(const struct report *report, const struct lyd_node *entry,
			const struct router_config *router, struct tunnel_config *tunnel)
{
	const struct lyd_node *node = tunnel->multipoint ? node_child(entry, "leaf") : entry;

	for (size_t i = 0; i < tunnel->leaf_count; i++, node = node->next) {
		struct leaf_config *leaf = &tunnel->leaves[i];

		if (!entry_read_remote(report, node, "destination", router, &leaf->destination) ||
		    !read_route(report, node, &leaf->route))
			return false;
	}
	return true;
}

static bool read_prefixes(const struct report *report, const struct lyd_node *entry,
			  struct tunnel_config *tunnel)
{
	if (!allocate(report, entry, "prefix", sizeof(*tunnel->prefixes), &tunnel->prefixes))
		return false;
	node_for_each (node, entry, "prefix")
		if (!node_read_prefix(report, node, &tunnel->prefixes[tunnel->prefix_count++]))
			return false;
	return true;
}

static bool read_priorities(const struct report *report, const struct lyd_node *entry,
			    struct tunnel_config *tunnel)
{
	const struct lyd_node *hold = node_child(entry, "hold-priority");
	uint8_t setup = (uint8_t)node_number(entry, "setup-priority");

	tunnel->constraints.setup_priority = setup;
	tunnel->hold_priority = hold ? (uint8_t)node_value(hold) : setup;
	return tunnel->hold_priority <= setup ||
	       node_fail(report, hold,
			 "is less important than setup-priority %u, so two such tunnels could "
			 "preempt each other for ever; use at most %u",
			 setup, setup);
}

static bool read_affinities(const struct report *report, const struct lyd_node *affinity,
			    struct te_affinities *out)
{
	out->exclude_any = node_bits(affinity, "exclude-any");
	out->include_any = node_bits(affinity, "include-any");
	out->include_all = node_bits(affinity, "include-all");
	node_for_each (bit, affinity, "exclude-any")
		if ((out->include_any | out->include_all) >> node_value(bit) & 1)
			return node_fail(report, bit, "is also included");
	return true;
}

static bool read_exclusions(const struct report *report, const struct lyd_node *entry,
			    struct tunnel_config *tunnel)
{
	if (!allocate(report, entry, "exclude-srlg", sizeof(uint32_t), &tunnel->exclude_srlgs))
		return false;
	node_for_each (srlg, entry, "exclude-srlg")
		tunnel->exclude_srlgs[tunnel->exclude_srlg_count++] = node_value(srlg);
	return read_hops(report, entry, "exclude", &tunnel->excludes, &tunnel->exclude_count);
}

/* A constraint that nothing would honour is refused rather than ignored. */
static bool check_needs_cspf(const struct report *report, const struct lyd_node *entry,
			     const struct tunnel_config *tunnel)
{
	const struct lyd_node *constraints[] = {
		node_child(entry, "hop-limit"),
		node_child(entry, "exclude"),
		node_child(entry, "exclude-srlg"),
		tunnel->standby_disjoint ? node_child(node_child(entry, "standby"), "disjoint")
					 : NULL,
	};

	for (size_t i = 0; i < ARRAY_SIZE(constraints) && !tunnel->cspf; i++)
		if (constraints[i])
			return node_fail(report, constraints[i],
					 "needs a computed path, but cspf is false");
	return true;
}

/* Why the tunnel cannot have the protection that it asks for, or NULL. */
static const char *protection_obstacle(const struct tunnel_config *tunnel)
{
	if (tunnel->generalized)
		return "is not for a generalized or bidirectional tunnel";
	if (tunnel->bypass_for[0])
		return "is not for a tunnel that is itself a bypass";
	if (!tunnel->record_route || !tunnel->record_labels)
		return "needs record-route and record-labels, which tell each router where its "
		       "bypass ends";
	if (tunnel->multipoint && tunnel->protect == PROTECT_NODE)
		return "is only for a point-to-point tunnel; use link";
	return NULL;
}

static bool read_protection(const struct report *report, const struct lyd_node *entry,
			    struct tunnel_config *tunnel)
{
	const char *obstacle;

	tunnel->protect = node_number(entry, "protect");
	tunnel->protect_bandwidth = node_number(entry, "protect-bandwidth");
	if (!node_read_name(report, entry, "bypass-for", tunnel->bypass_for,
			    sizeof(tunnel->bypass_for)))
		return false;
	if (tunnel->bypass_for[0] && (tunnel->multipoint || tunnel->adjacency.local_id))
		return node_fail(report, node_child(entry, "bypass-for"),
				 "is only for a point-to-point tunnel that is no adjacency");
	if (tunnel->protect == PROTECT_NOTHING)
		return !tunnel->protect_bandwidth ||
		       node_fail(report, node_child(entry, "protect-bandwidth"),
				 "needs protect to be link or node");
	obstacle = protection_obstacle(tunnel);
	return !obstacle || node_fail(report, node_child(entry, "protect"), "%s", obstacle);
}

static bool has_foreign_hop(const struct hop_config *hops, size_t count, enum addr_family family)
{
	for (size_t i = 0; i < count; i++)
		if ((addr_is_set(&hops[i].prefix.addr) && hops[i].prefix.addr.family != family) ||
		    (hops[i].interface_id && family != ADDR_IPV4))
			return true;
	return false;
}

static bool mixes_families(const struct tunnel_config *tunnel)
{
	enum addr_family family = tunnel_family(tunnel);

	for (const struct leaf_config *leaf = tunnel->leaves;
	     leaf < tunnel->leaves + tunnel->leaf_count; leaf++)
		if (leaf->destination.family != family ||
		    has_foreign_hop(leaf->route.hops, leaf->route.hop_count, family))
			return true;
	return has_foreign_hop(tunnel->standby_route.hops, tunnel->standby_route.hop_count,
			       family) ||
	       has_foreign_hop(tunnel->excludes, tunnel->exclude_count, family) ||
	       (addr_is_set(&tunnel->source) && tunnel->source.family != family);
}

static bool check_family(const struct report *report, const struct lyd_node *entry,
			 const struct router_config *router, const struct tunnel_config *tunnel)
{
	if (mixes_families(tunnel))
		return node_fail(report, entry,
				 "mixes IPv4 and IPv6; only its prefixes may be of another family "
				 "than its destination, and an interface-id is IPv4");
	if (tunnel_family(tunnel) == ADDR_IPV4)
		return true;
	if (tunnel->adjacency.local_id)
		return node_fail(report, node_child(entry, "adjacency"),
				 "is only for an IPv4 tunnel");
	return addr_is_set(&router->ipv6_router_id) ||
	       node_fail(report, entry, "is an IPv6 tunnel, so the router needs an ipv6-router-id");
}

static bool read_tunnel(const struct report *report, const struct lyd_node *entry,
			const struct router_config *router, struct tunnel_config *tunnel)
{
	const struct lyd_node *standby = node_child(entry, "standby");
	const struct lyd_node *adjacency = node_child(entry, "adjacency");

	tunnel->constraints.metric = node_number(entry, "metric-type");
	tunnel->hop_limit = (uint8_t)node_number(entry, "hop-limit");
	tunnel->cspf = node_number(entry, "cspf");
	tunnel->use_pce = node_number(entry, "use-pce");
	tunnel->shared = strcmp(node_text(entry, "style"), "se") == 0;
	tunnel->record_route = node_number(entry, "record-route");
	tunnel->record_labels = node_number(entry, "record-labels");
	tunnel->soft_preemption = node_number(entry, "soft-preemption");
	tunnel->reoptimize_ms = node_milliseconds(entry, "reoptimize-interval");
	tunnel->reoptimize_on_change = node_number(entry, "reoptimize-on-change");
	tunnel->has_standby = standby != NULL;
	tunnel->standby_disjoint = node_number(standby, "disjoint");
	tunnel->integrity = node_number(entry, "integrity");
	tunnel->reoptimize_method = node_number(entry, "reoptimize-method");
	if (adjacency)
		tunnel->adjacency.te_metric = node_number(adjacency, "te-metric");
	return read_leaves(report, entry, router, tunnel) &&
	       read_route(report, standby, &tunnel->standby_route) &&
	       entry_read_link_id(report, adjacency, &tunnel->adjacency.local_id,
				  &tunnel->adjacency.encoding) &&
	       read_prefixes(report, entry, tunnel) && gmpls_read_tunnel(report, entry, tunnel) &&
	       node_read_bandwidth(report, entry, &tunnel->constraints.bandwidth_bps) &&
	       read_priorities(report, entry, tunnel) && read_protection(report, entry, tunnel) &&
	       read_affinities(report, node_child(entry, "affinity"),
			       &tunnel->constraints.affinities) &&
	       read_exclusions(report, entry, tunnel) && check_needs_cspf(report, entry, tunnel) &&
	       check_family(report, entry, router, tunnel);
}

struct tunnel_config *entry_read_tunnel(const struct report *report, const struct lyd_node *entry,
					const struct router_config *router)
{
	size_t leaves = node_count(entry, "leaf");
	char name[TUNNEL_NAME_MAX + 1];
	struct tunnel_config *tunnel;

	if (!node_read_name(report, entry, "name", name, sizeof(name)))
		return NULL;
	tunnel = tunnel_config_new(name, MAX(leaves, 1));
	if (!tunnel) {
		node_fail(report, entry, "cannot be read: out of memory");
		return NULL;
	}
	tunnel->multipoint = leaves > 0;
	if (read_tunnel(report, entry, router, tunnel))
		return tunnel;
	tunnel_config_free(tunnel);
	return NULL;
}
