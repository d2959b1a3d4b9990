/*
 * The tc program: a label switch for kernels without AF_MPLS, and a replicator for those with it.
 * Each entry point runs at the ingress of a link:
 *
 *   from_core   RSVP interfaces and the loopback: labelled packets, and multicast for a tunnel
 *   from_edge   other links, while some tunnel carries multicast
 *   from_host   the far end of our veth pair: what IP routing or the other two sent into a tunnel
 *
 * What is not ours goes on, untouched, to the next filter and then to the kernel.
 */
#include "fragment.h"
#include "packet.h"

#include <linux/if_packet.h>
#include <linux/pkt_cls.h>

#define AF_INET 2
#define AF_INET6 10
#define IPV4_BITS 32
#define IPV6_BITS 128
#define TOO_BIG_INTERVAL_NS 1000000

char program_license[] SEC("license") = "Dual MIT/GPL";

struct label_page {
	__uint(type, BPF_MAP_TYPE_ARRAY);
	__uint(map_flags, BPF_F_MMAPABLE);
	__uint(max_entries, TC_PAGE_LABELS);
	__uint(key_size, sizeof(__u32));
	__uint(value_size, sizeof(union action));
};

struct {
	__uint(type, BPF_MAP_TYPE_ARRAY_OF_MAPS);
	__uint(max_entries, TC_PAGES);
	__type(key, __u32);
	__array(values, struct label_page);
} labels SEC(".maps");

struct {
	__uint(type, BPF_MAP_TYPE_ARRAY);
	__uint(map_flags, BPF_F_MMAPABLE);
	__uint(max_entries, TC_HOPS_MAX);
	__type(key, __u32);
	__type(value, struct tc_hop);
} hops SEC(".maps");

/* Not 0 once tripped. */
struct {
	__uint(type, BPF_MAP_TYPE_ARRAY);
	__uint(map_flags, BPF_F_MMAPABLE);
	__uint(max_entries, TC_GUARDS_MAX + 1);
	__type(key, __u32);
	__type(value, __u64);
} guards SEC(".maps");

/*
 * A trie, although every key has full length. Unlike a hash it costs nothing while empty, and never
 * reuses the memory of a replaced value while a packet is still reading it.
 */
struct {
	__uint(type, BPF_MAP_TYPE_LPM_TRIE);
	__uint(map_flags, BPF_F_NO_PREALLOC);
	__uint(max_entries, 2 * TC_LABELS);
	__type(key, struct tc_key);
	__type(value, struct tc_tree);
} trees SEC(".maps");

struct {
	__uint(type, BPF_MAP_TYPE_LPM_TRIE);
	__uint(map_flags, BPF_F_NO_PREALLOC);
	__uint(max_entries, TC_LABELS);
	__type(key, struct tc_key);
	__type(value, struct tc_prefix);
} prefixes SEC(".maps");

struct {
	__uint(type, BPF_MAP_TYPE_LPM_TRIE);
	__uint(map_flags, BPF_F_NO_PREALLOC);
	__uint(max_entries, TC_LABELS);
	__type(key, struct tc_key6);
	__type(value, struct tc_prefix);
} prefixes6 SEC(".maps");

struct {
	__uint(type, BPF_MAP_TYPE_HASH);
	__uint(max_entries, TC_GROUPS_MAX);
	__type(key, __be32);
	__type(value, struct tc_group);
} groups SEC(".maps");

struct {
	__uint(type, BPF_MAP_TYPE_HASH);
	__uint(max_entries, TC_GROUPS_MAX);
	__type(key, struct in6_addr);
	__type(value, struct tc_group);
} groups6 SEC(".maps");

struct {
	__uint(type, BPF_MAP_TYPE_ARRAY);
	__uint(max_entries, 1);
	__type(key, __u32);
	__type(value, struct tc_router);
} router SEC(".maps");

static __u64 last_too_big_ns;

static __always_inline struct tc_router find_router(void)
{
	__u32 only = 0;
	const struct tc_router *found = bpf_map_lookup_elem(&router, &only);

	return found ? *found : (struct tc_router){ 0 };
}

static __always_inline union action find_label(__u32 label)
{
	__u32 page_number = label / TC_PAGE_LABELS, index = label % TC_PAGE_LABELS;
	void *page = bpf_map_lookup_elem(&labels, &page_number);
	const volatile __u64 *word = page ? bpf_map_lookup_elem(page, &index) : NULL;
	union action action = { .word = word ? *word : 0 };

	if (label == MPLS_LABEL_IPV4NULL || label == MPLS_LABEL_IPV6NULL)
		action.kind = ACTION_DELIVER;
	return action;
}

static __always_inline const struct tc_prefix *find_prefix(__be32 address)
{
	struct tc_key key = { IPV4_BITS, address };

	return bpf_map_lookup_elem(&prefixes, &key);
}

static __always_inline const struct tc_prefix *find_prefix6(const struct in6_addr *address)
{
	struct tc_key6 key = { .bits = IPV6_BITS };

	__builtin_memcpy(key.address, address, sizeof(key.address));
	return bpf_map_lookup_elem(&prefixes6, &key);
}

static __always_inline bool is_routed_group6(const struct in6_addr *address)
{
	return tc_is_routed_group6(address->in6_u.u6_addr8);
}

static __always_inline const struct tc_hop *find_hop(__u32 index)
{
	return bpf_map_lookup_elem(&hops, &index);
}

static __always_inline bool is_tripped(__u32 guard)
{
	const volatile __u64 *word = guard ? bpf_map_lookup_elem(&guards, &guard) : NULL;

	return word && *word;
}

/* Makes the frame for a hop. Returns the link to send it on, or 0 to drop it. */
static __always_inline __u32 address_to_hop(const struct packet *packet, union action action)
{
	struct __sk_buff *skb = packet->skb;
	const struct tc_hop *hop = find_hop(action.hop);
	__u32 state;

	if (hop && is_tripped(hop->guard)) {
		action = tc_backup_action(action, hop->backup);
		hop = find_hop(action.hop);
	}
	if (!hop || !packet->ttl)
		return 0;
	state = *(const volatile __u32 *)&hop->state;
	if (state == TC_HOP_DROP || write_stack(packet, hop, action))
		return 0;
	if (skb->len > hop->mtu + ETH_HLEN && !skb->gso_size)
		return 0;
	if (state == TC_HOP_UNRESOLVED)
		return write_macs(skb, &(struct tc_note){ .hop = action.hop })
			       ? 0
			       : find_router().peer_ifindex;
	return write_macs(skb, &hop->macs) ? 0 : hop->ifindex;
}

/* A socket hears a group only on a link where it is joined. Exactly one such link gets it. */
static __always_inline int deliver_to_receivers(struct __sk_buff *skb, const struct tc_group *group,
						const struct tc_macs *macs)
{
	if (write_macs(skb, macs))
		return TC_ACT_SHOT;
	return (int)bpf_redirect(group ? group->ifindex : TC_LOOPBACK_IFINDEX, BPF_F_INGRESS);
}

static __always_inline int deliver_ipv4(struct __sk_buff *skb)
{
	struct iphdr ip;

	if (read_ip(skb, &ip) || !tc_is_routed_group(bpf_ntohl(ip.daddr)))
		return TC_ACT_UNSPEC;

	__u32 low = bpf_ntohl(ip.daddr);
	const struct tc_macs macs = {
		/* RFC 1112 section 6.4. */
		.destination = { 0x01, 0x00, 0x5e, low >> 16 & 0x7f, (__u8)(low >> 8), (__u8)low },
		.source = TC_DEVICE_MAC,
	};

	return deliver_to_receivers(skb, bpf_map_lookup_elem(&groups, &ip.daddr), &macs);
}

static __always_inline int deliver_ipv6(struct __sk_buff *skb)
{
	struct ipv6hdr ip;

	if (read_ipv6(skb, &ip) || !is_routed_group6(&ip.daddr))
		return TC_ACT_UNSPEC;

	const __u8 *group = ip.daddr.in6_u.u6_addr8;
	const struct tc_macs macs = {
		/* RFC 2464 section 7. */
		.destination = { 0x33, 0x33, group[12], group[13], group[14], group[15] },
		.source = TC_DEVICE_MAC,
	};

	return deliver_to_receivers(skb, bpf_map_lookup_elem(&groups6, group), &macs);
}

/*
 * Gives the payload to this router. A further label starts afresh on the loopback, as in AF_MPLS.
 */
static __always_inline int deliver(const struct packet *packet)
{
	struct __sk_buff *skb = packet->skb;
	struct tc_macs loopback = { 0 };

	if (pop_labels(packet))
		return TC_ACT_SHOT;
	if (!packet->payload_is_ip)
		return write_macs(skb, &loopback)
			       ? TC_ACT_SHOT
			       : (int)bpf_redirect(TC_LOOPBACK_IFINDEX, BPF_F_INGRESS);
	return skb->protocol == bpf_htons(ETH_P_IP) ? deliver_ipv4(skb) : deliver_ipv6(skb);
}

static __always_inline bool read_group(struct __sk_buff *skb, struct bpf_redir_neigh *group)
{
	struct ipv6hdr ipv6;
	struct iphdr ipv4;

	if (!read_ip(skb, &ipv4)) {
		group->nh_family = AF_INET;
		group->ipv4_nh = ipv4.daddr;
		return tc_is_routed_group(bpf_ntohl(ipv4.daddr));
	}
	if (read_ipv6(skb, &ipv6))
		return false;
	group->nh_family = AF_INET6;
	__builtin_memcpy(group->ipv6_nh, &ipv6.daddr, sizeof(group->ipv6_nh));
	return is_routed_group6(&ipv6.daddr);
}

/* The kernel finds the MAC address: a group's own, or that of the route through this link. */
static __always_inline int deliver_on_link(const struct packet *packet, __u32 ifindex)
{
	struct bpf_redir_neigh group = { 0 };
	struct tc_macs unicast = { 0 }; /* the helper takes no other frame */

	if (!packet->ttl || !packet->payload_is_ip || pop_labels(packet) ||
	    write_macs(packet->skb, &unicast))
		return TC_ACT_SHOT;
	if (!read_group(packet->skb, &group))
		return (int)bpf_redirect_neigh(ifindex, NULL, 0, 0);
	return (int)bpf_redirect_neigh(ifindex, &group, sizeof(group), 0);
}

struct replication {
	struct packet packet;
	const struct tc_tree *tree;
};

static long send_copy(__u64 branch, const struct replication *replication)
{
	__u32 ifindex;

	if (branch >= TC_FANOUT_MAX)
		return 1;
	ifindex = address_to_hop(&replication->packet, replication->tree->branches[branch]);
	if (ifindex)
		bpf_clone_redirect(replication->packet.skb, ifindex, 0);
	return 0;
}

/* `local_ttl` is for delivery to this router, whose IP layer takes its own off if it forwards. */
static __always_inline int apply(struct packet *packet, union action action, __u8 local_ttl)
{
	if (action.kind == ACTION_SEND) {
		__u32 ifindex = address_to_hop(packet, action);

		return ifindex ? (int)bpf_redirect(ifindex, 0) : TC_ACT_SHOT;
	}
	if (action.kind == ACTION_REPLICATE) {
		struct tc_key key = { IPV4_BITS, action.tree };
		const struct tc_tree *tree = bpf_map_lookup_elem(&trees, &key);
		struct replication replication = { *packet, tree };

		if (!tree)
			return TC_ACT_SHOT;
		bpf_loop(tree->branch_count, send_copy, &replication, 0);
		if (!tree->deliver)
			return TC_ACT_SHOT;
		if (tree->deliver_ifindex)
			return deliver_on_link(packet, tree->deliver_ifindex);
	}
	packet->ttl = local_ttl;
	return deliver(packet);
}

static __always_inline int switch_label(struct __sk_buff *skb)
{
	struct packet packet = { .skb = skb, .bare_length = skb->len - TC_LABEL_BYTES };
	union action action;
	__u32 entry;
	__u8 ttl;

	if (bpf_skb_load_bytes(skb, ETH_HLEN, &entry, sizeof(entry)))
		return TC_ACT_UNSPEC;
	entry = bpf_ntohl(entry);
	action = find_label(entry >> MPLS_LS_LABEL_SHIFT);
	if (action.kind == ACTION_NONE)
		return TC_ACT_UNSPEC;
	ttl = entry & MPLS_LS_TTL_MASK;
	if (!ttl)
		return TC_ACT_SHOT;
	packet.ttl = ttl - 1;
	packet.traffic_class = entry & MPLS_LS_TC_MASK;
	packet.payload_is_ip = entry & MPLS_LS_S_MASK;
	return apply(&packet, action, ttl);
}

/* Multicast's guard against loops: the packet came in on the link that leads to its source. */
static __always_inline bool is_on_reverse_path(struct __sk_buff *skb, struct bpf_fib_lookup *route)
{
	route->ifindex = skb->ifindex;

	long result = bpf_fib_lookup(skb, route, sizeof(*route), 0);

	return (result == BPF_FIB_LKUP_RET_SUCCESS || result == BPF_FIB_LKUP_RET_NO_NEIGH) &&
	       route->ifindex == skb->ifindex;
}

/* What has come out of a tunnel does not go back in. */
static __always_inline bool may_enter(struct __sk_buff *skb, struct bpf_fib_lookup *to_source)
{
	struct tc_macs macs;

	return !bpf_skb_load_bytes(skb, 0, &macs, sizeof(macs)) &&
	       !is_same_mac(macs.source, TC_DEVICE_MAC) && is_on_reverse_path(skb, to_source);
}

/* NULL unless it is multicast that a tunnel carries. */
static __always_inline const struct tc_prefix *find_group(struct __sk_buff *skb, struct iphdr *ip)
{
	const struct tc_prefix *prefix;

	if (skb->protocol != bpf_htons(ETH_P_IP) || read_ip(skb, ip) ||
	    !tc_is_routed_group(bpf_ntohl(ip->daddr)))
		return NULL;
	prefix = find_prefix(ip->daddr);
	return prefix && prefix->is_group ? prefix : NULL;
}

static __always_inline void copy_forwarded_ipv4(struct __sk_buff *skb)
{
	struct iphdr ip;

	if (!find_group(skb, &ip) || ip.ttl <= 1)
		return;

	struct bpf_fib_lookup to_source = { .family = AF_INET, .ipv4_dst = ip.saddr };

	if (may_enter(skb, &to_source) && !patch_ttl(skb, ip.protocol, ip.ttl, ip.ttl - 1)) {
		bpf_clone_redirect(skb, find_router().device_ifindex, 0);
		patch_ttl(skb, ip.protocol, ip.ttl - 1, ip.ttl);
	}
}

static __always_inline void copy_forwarded_ipv6(struct __sk_buff *skb)
{
	const struct tc_prefix *prefix;
	struct ipv6hdr ip;

	if (read_ipv6(skb, &ip) || !is_routed_group6(&ip.daddr) || ip.hop_limit <= 1 ||
	    !(prefix = find_prefix6(&ip.daddr)) || !prefix->is_group)
		return;

	struct bpf_fib_lookup to_source = { .family = AF_INET6 };

	__builtin_memcpy(to_source.ipv6_dst, &ip.saddr, sizeof(to_source.ipv6_dst));
	if (may_enter(skb, &to_source) && !write_hop_limit(skb, ip.hop_limit - 1)) {
		bpf_clone_redirect(skb, find_router().device_ifindex, 0);
		write_hop_limit(skb, ip.hop_limit);
	}
}

/* Linux forwards multicast only for a multicast routing daemon, so we take our own copy. */
static __always_inline void copy_forwarded_multicast(struct __sk_buff *skb)
{
	if (skb->protocol == bpf_htons(ETH_P_IPV6))
		copy_forwarded_ipv6(skb);
	else
		copy_forwarded_ipv4(skb);
}

/*
 * An IPv4 socket that is bound or connected sends multicast on the link that has its address,
 * whatever the routes say. It sized its packets for the loopback, so its DF bit stands for no real
 * wish.
 */
static __always_inline void copy_local_multicast(struct __sk_buff *skb)
{
	struct iphdr ip;
	const struct tc_prefix *prefix = find_group(skb, &ip);

	if (prefix && ip.saddr == find_router().source &&
	    (bpf_ntohs(ip.tot_len) <= prefix->mtu || !allow_fragments(skb, &ip)))
		bpf_clone_redirect(skb, find_router().device_ifindex, 0);
}

/* Here, multicast in a unicast frame has left a tunnel at the hop before. */
SEC("tc")
int from_core(struct __sk_buff *skb)
{
	if (skb->vlan_present)
		return TC_ACT_UNSPEC;
	if (skb->pkt_type == PACKET_HOST && skb->protocol == bpf_htons(ETH_P_MPLS_UC))
		return switch_label(skb);
	if (skb->pkt_type == PACKET_MULTICAST)
		copy_forwarded_multicast(skb);
	else if (skb->ifindex == TC_LOOPBACK_IFINDEX)
		copy_local_multicast(skb);
	return TC_ACT_UNSPEC;
}

SEC("tc")
int from_edge(struct __sk_buff *skb)
{
	if (!skb->vlan_present &&
	    (skb->pkt_type == PACKET_MULTICAST || skb->pkt_type == PACKET_HOST))
		copy_forwarded_multicast(skb);
	return TC_ACT_UNSPEC;
}

/* These two give NULL for a packet that is not to enter as it is. */
static __always_inline const struct tc_prefix *admit_ipv4(struct __sk_buff *skb, __u8 *ttl)
{
	const struct tc_prefix *prefix;
	struct iphdr ip;

	if (read_ip(skb, &ip) || cut_fragment(skb, &ip))
		return NULL;
	prefix = find_prefix(ip.daddr);
	if (!prefix || ETH_HLEN + (__u32)bpf_ntohs(ip.tot_len) > skb->len ||
	    (prefix->is_group && !tc_is_routed_group(bpf_ntohl(ip.daddr))))
		return NULL;
	if (bpf_ntohs(ip.tot_len) > prefix->mtu) {
		send_fragments(skb, &ip, prefix->mtu);
		return NULL;
	}
	*ttl = ip.ttl;
	return prefix;
}

/* No router fragments IPv6. The daemon tells the source, at a rate limited by RFC 4443 2.4 (f). */
static __always_inline void report_too_big(struct __sk_buff *skb, __u32 mtu)
{
	__u64 now_ns = bpf_ktime_get_ns();

	if (now_ns - last_too_big_ns < TOO_BIG_INTERVAL_NS ||
	    write_macs(skb, &(struct tc_note){ .hop = TC_HOP_TOO_BIG, .mtu = (__u16)mtu }))
		return;
	last_too_big_ns = now_ns;
	bpf_clone_redirect(skb, skb->ifindex, 0);
}

static __always_inline const struct tc_prefix *admit_ipv6(struct __sk_buff *skb, __u8 *ttl)
{
	const struct tc_prefix *prefix;
	struct ipv6hdr ip;

	if (read_ipv6(skb, &ip) || !(prefix = find_prefix6(&ip.daddr)))
		return NULL;

	__u32 size = (__u32)sizeof(ip) + bpf_ntohs(ip.payload_len);
	bool is_multicast = ip.daddr.in6_u.u6_addr8[0] == 0xff;

	/* The kernel sends MLD reports here too. */
	if (ETH_HLEN + size > skb->len ||
	    (is_multicast && (!prefix->is_group || !is_routed_group6(&ip.daddr))))
		return NULL;
	if (size > prefix->mtu) {
		report_too_big(skb, prefix->mtu);
		return NULL;
	}
	*ttl = ip.hop_limit;
	return prefix;
}

SEC("tc")
int from_host(struct __sk_buff *skb)
{
	struct packet packet = { .skb = skb, .payload_is_ip = true };
	const struct tc_prefix *prefix = NULL;

	if (skb->protocol == bpf_htons(ETH_P_IP))
		prefix = admit_ipv4(skb, &packet.ttl);
	else if (skb->protocol == bpf_htons(ETH_P_IPV6))
		prefix = admit_ipv6(skb, &packet.ttl);
	if (!prefix)
		return TC_ACT_SHOT;
	packet.bare_length = skb->len;
	return apply(&packet, prefix->action, packet.ttl);
}
