/*
 * Asks the kernel what it would do with a label or a prefix. Nothing here trusts what the other
 * files believe that they wrote: routes come from RTM_GETROUTE, and the rest from the maps that the
 * tc program itself reads.
 */
#include "actions.h"
#include "hops.h"
#include "labels.h"
#include "links.h"
#include "prefixes.h"

#include <linux/lwtunnel.h>
#include <linux/mpls_iptunnel.h>

struct found_route {
	struct dp_route route;
	struct fwd_hop hop;
};

static struct fwd_hop_reading *add_hop(const struct dataplane *dp,
				       struct fwd_action_reading *action, const struct fwd_hop *hop)
{
	struct fwd_hop_reading *added = &action->hops[action->hop_count++];
	const struct dp_link *link = dp_links_find(dp, hop->ifindex);

	*added = (struct fwd_hop_reading){ .hop = *hop };
	if (link)
		memcpy(added->interface, link->name, sizeof(added->interface));
	return added;
}

static void read_wanted(const struct dataplane *dp, union action action,
			struct fwd_action_reading *out)
{
	const union action *sends = &action;
	size_t count = action.kind == ACTION_SEND;

	out->deliver = action.kind == ACTION_DELIVER;
	if (action.kind == ACTION_REPLICATE)
		sends = dp_action_branches(dp, action, &count, &out->deliver);
	for (size_t i = 0; i < count; i++) {
		const struct fwd_hop hop = dp_hop_expand(dp, sends[i]);

		add_hop(dp, out, &hop);
	}
}

static void read_program_hop(const struct dataplane *dp, union action send, struct fwd_reading *out)
{
	const struct tc_hop *shared = dp_program_hop(dp->program, send.hop);

	if (dp_program_is_tripped(dp->program, shared->guard)) {
		send = tc_backup_action(send, shared->backup);
		shared = dp_program_hop(dp->program, send.hop);
	}

	struct fwd_hop hop = { .ifindex = shared->ifindex,
			       .label_count = MIN((uint8_t)send.label_count, FWD_STACK_MAX) };
	struct fwd_hop_reading *added;

	memcpy(hop.labels, shared->outer_labels, sizeof(shared->outer_labels));
	if (hop.label_count)
		hop.labels[hop.label_count - 1] = send.label;
	added = add_hop(dp, &out->installed, &hop);
	added->has_mac = shared->state == TC_HOP_READY;
	memcpy(added->mac, shared->macs.destination, sizeof(added->mac));
	if (!added->has_mac)
		out->problem = shared->state == TC_HOP_DROP
				       ? "a next hop cannot be reached"
				       : "the MAC address of a next hop is not known yet";
}

static enum fwd_verdict read_program(const struct dataplane *dp, union action action,
				     struct fwd_reading *out)
{
	struct tc_tree tree = { .branch_count = action.kind == ACTION_SEND,
				.deliver = action.kind == ACTION_DELIVER,
				.branches = { action } };

	if (action.kind == ACTION_NONE || (action.kind == ACTION_REPLICATE &&
					   !dp_program_tree(dp->program, action.tree, &tree))) {
		out->problem = "the tc program does not have it";
		return FWD_MISSING;
	}
	out->by_program = true;
	out->installed.deliver = tree.deliver;
	for (size_t i = 0; i < MIN(tree.branch_count, TC_FANOUT_MAX); i++)
		read_program_hop(dp, tree.branches[i], out);
	return FWD_INSTALLED;
}

static struct cursor cursor_of(const struct nlattr *attribute)
{
	return cursor_over(
		attribute ? (struct span){ nla_data(attribute), (size_t)nla_len(attribute) }
			  : (struct span){ 0 });
}

static struct addr read_gateway(struct nlattr *const *found)
{
	struct cursor via = cursor_of(found[RTA_VIA]);
	const struct addr gateway = netlink_addr(found[RTA_GATEWAY]);
	const union socket_address address = socket_address_of(&gateway, 0);

	cursor_take(&via, sizeof(sa_family_t));
	if (via.rest.length == sizeof(struct in_addr))
		return cursor_addr(&via, ADDR_IPV4);
	if (via.rest.length == sizeof(struct in6_addr))
		return cursor_addr(&via, ADDR_IPV6);
	return gateway.family == ADDR_IPV6 && IN6_IS_ADDR_V4MAPPED(&address.ipv6.sin6_addr)
		       ? addr_from_bytes(ADDR_IPV4, &gateway.bytes[DP_MAPPED_IPV4_OFFSET])
		       : gateway;
}

static int on_route(struct nlmsghdr *message, void *context)
{
	struct found_route *out = context;
	struct nlattr *found[RTA_MAX + 1];

	if (!dp_read_route(message, &out->route) ||
	    nlmsg_parse(message, sizeof(struct rtmsg), found, RTA_MAX, NULL))
		return -NLE_OBJ_NOTFOUND;

	bool pushes = found[RTA_ENCAP] && found[RTA_ENCAP_TYPE] &&
		      nla_get_u16(found[RTA_ENCAP_TYPE]) == LWTUNNEL_ENCAP_MPLS;
	struct cursor stack =
		cursor_of(pushes ? nla_find(nla_data(found[RTA_ENCAP]), nla_len(found[RTA_ENCAP]),
					    MPLS_IPTUNNEL_DST)
				 : found[RTA_NEWDST]);

	out->hop = (struct fwd_hop){ .ifindex = out->route.ifindex, .via = read_gateway(found) };
	while (stack.rest.length >= TC_LABEL_BYTES && out->hop.label_count < FWD_STACK_MAX)
		out->hop.labels[out->hop.label_count++] = cursor_u32(&stack) >> MPLS_LS_LABEL_SHIFT;
	return 0;
}

static enum fwd_verdict take_route(const struct dataplane *dp, const struct found_route *found,
				   struct fwd_reading *out)
{
	out->installed.deliver = found->hop.ifindex == TC_LOOPBACK_IFINDEX;
	if (!out->installed.deliver)
		add_hop(dp, &out->installed, &found->hop);
	if (found->route.is_ours)
		return FWD_INSTALLED;
	out->problem = "a route that is not rsvpd's takes its packets";
	return FWD_DIFFERENT;
}

static enum fwd_verdict lack_route(struct fwd_reading *out)
{
	out->problem = "the kernel has no usable route for it";
	return FWD_MISSING;
}

/* The tc program sees a packet before AF_MPLS does. */
static enum fwd_verdict read_label(const struct dataplane *dp, struct fwd_reading *out)
{
	const struct rtmsg header = { .rtm_family = AF_MPLS, .rtm_dst_len = DP_LABEL_BITS };
	const union action action = dp_program_label(dp->program, out->key.label);
	struct found_route found;
	struct nl_msg *request;

	if (action.word || dp->mode == DATAPLANE_BPF)
		return read_program(dp, action, out);
	request = netlink_request(RTM_GETROUTE, 0, &header, sizeof(header));
	dp_put_labels(&request, RTA_DST, &out->key.label, 1);
	return netlink_ask(dp->netlink, request, on_route, &found) ? lack_route(out)
								   : take_route(dp, &found, out);
}

static bool find_ip_route(const struct dataplane *dp, const struct addr *address,
			  struct found_route *out)
{
	const struct rtmsg header = { .rtm_family = socket_family(address),
				      .rtm_dst_len = prefix_of_host(address).length,
				      .rtm_flags = RTM_F_FIB_MATCH };
	struct nl_msg *request = netlink_request(RTM_GETROUTE, 0, &header, sizeof(header));

	netlink_put_addr(&request, RTA_DST, address);
	return netlink_ask(dp->netlink, request, on_route, out) == 0;
}

/* The address in the prefix whose other bits repeat the pattern. */
static struct addr address_in(const struct prefix *prefix, uint8_t pattern)
{
	struct prefix filled = *prefix;
	struct addr address = prefix->addr;

	memset(filled.addr.bytes, pattern, addr_size(&address));
	filled = prefix_network(&filled);
	for (size_t i = 0; i < addr_size(&address); i++)
		address.bytes[i] |= filled.addr.bytes[i] ^ pattern;
	return address;
}

/* Longer prefixes rightly take a part of ours, so a few addresses across it are tried. */
static enum fwd_verdict read_prefix(const struct dataplane *dp, struct fwd_reading *out)
{
	const struct prefix *prefix = &out->key.prefix;
	static const uint8_t patterns[] = { 0x55, 0xaa, 0x00, 0xff };
	struct found_route best = { 0 }, found;
	bool has_route = false;

	for (size_t i = 0; i < ARRAY_SIZE(patterns); i++) {
		const struct addr address = address_in(prefix, patterns[i]);

		if (!find_ip_route(dp, &address, &found))
			continue;
		best = found;
		has_route = true;
		if (found.route.key.prefix.length <= prefix->length)
			break;
	}
	if (!has_route || (best.route.is_ours && best.route.key.prefix.length < prefix->length))
		return lack_route(out);
	if (best.route.is_ours && best.hop.ifindex == dp->device_ifindex)
		return read_program(dp, dp_program_prefix(dp->program, &best.route.key.prefix),
				    out);
	return take_route(dp, &best, out);
}

static bool is_as_wanted(const struct fwd_reading *reading)
{
	if (reading->wanted.deliver != reading->installed.deliver ||
	    reading->wanted.hop_count != reading->installed.hop_count)
		return false;
	for (size_t i = 0; i < reading->wanted.hop_count; i++) {
		const struct fwd_hop *a = &reading->wanted.hops[i].hop;
		const struct fwd_hop *b = &reading->installed.hops[i].hop;

		if (a->ifindex != b->ifindex || a->label_count != b->label_count ||
		    memcmp(a->labels, b->labels, a->label_count * sizeof(*a->labels)) != 0 ||
		    (!reading->by_program && !addr_equal(&a->via, &b->via)))
			return false;
	}
	return true;
}

bool dataplane_read_next(struct dataplane *dp, struct fwd_position *position,
			 struct roster_walk *prefixes, struct fwd_reading *out)
{
	union action action;

	if (dp->mode == DATAPLANE_NONE)
		return false;
	if (!position->started)
		dp_prefixes_start_walk(dp, prefixes);
	position->started = true;
	*out = (struct fwd_reading){ .key.match = FWD_PREFIX };
	action = dp_prefixes_walk_next(prefixes, &out->key.prefix);
	if (!action.word) {
		action = dp_labels_find_next(dp, &position->label);
		out->key = (struct fwd_key){ .match = FWD_LABEL, .label = position->label++ };
	}
	if (!action.word)
		return false;
	read_wanted(dp, action, &out->wanted);
	out->verdict = out->key.match == FWD_LABEL ? read_label(dp, out) : read_prefix(dp, out);
	if (out->verdict == FWD_INSTALLED && !is_as_wanted(out))
		out->verdict = FWD_DIFFERENT;
	return true;
}
