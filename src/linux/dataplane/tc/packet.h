/* Editing an Ethernet frame in the tc program. A function that returns an int gives 0 if it did. */
#pragma once

#include "maps.h"

#include <linux/bpf.h>
#include <linux/ip.h>
#include <linux/ipv6.h>
#include <linux/mpls.h>
#include <stdbool.h>
#include <stddef.h>

#include <bpf/bpf_endian.h>
#include <bpf/bpf_helpers.h>

#define IPV6_VERSION 6
#define IP_FIELD(name) (ETH_HLEN + offsetof(struct iphdr, name))

/*
 * A payload, and the labels in front of it that are ours to replace. Their count is left to the
 * frame's length, since nothing here may change inside bpf_loop(): the verifier of Linux 6.1
 * follows its callback once, and removes code that only later turns would reach.
 */
struct packet {
	struct __sk_buff *skb;
	__u32 bare_length;   /* of the frame without them */
	__u32 traffic_class; /* in its place in a stack entry */
	__u8 ttl;	     /* to leave with */
	bool payload_is_ip;  /* else it is more labels */
};

static __always_inline int read_ip(struct __sk_buff *skb, struct iphdr *ip)
{
	return bpf_skb_load_bytes(skb, ETH_HLEN, ip, sizeof(*ip)) || ip->version != IPVERSION;
}

static __always_inline int read_ipv6(struct __sk_buff *skb, struct ipv6hdr *ip)
{
	return bpf_skb_load_bytes(skb, ETH_HLEN, ip, sizeof(*ip)) || ip->version != IPV6_VERSION;
}

/* Changes 16 bits of the IP header, and its checksum with them. */
static __always_inline int patch_ip(struct __sk_buff *skb, __u32 offset, __be16 from, __be16 to)
{
	return bpf_l3_csum_replace(skb, IP_FIELD(check), from, to, sizeof(to)) ||
	       bpf_skb_store_bytes(skb, offset, &to, sizeof(to), 0);
}

static __always_inline int patch_ttl(struct __sk_buff *skb, __u8 protocol, __u8 from, __u8 to)
{
	return patch_ip(skb, IP_FIELD(ttl), bpf_htons((__u16)(from << 8 | protocol)),
			bpf_htons((__u16)(to << 8 | protocol)));
}

static __always_inline int write_hop_limit(struct __sk_buff *skb, __u8 hop_limit)
{
	/* The kernel sums whole words. */
	const __u32 offset = ETH_HLEN + offsetof(struct ipv6hdr, nexthdr);
	__u8 word[2];

	if (bpf_skb_load_bytes(skb, offset, word, sizeof(word)))
		return -1;
	word[1] = hop_limit;
	return bpf_skb_store_bytes(skb, offset, word, sizeof(word), BPF_F_RECOMPUTE_CSUM) != 0;
}

/* Takes a struct tc_macs or a struct tc_note. */
static __always_inline int write_macs(struct __sk_buff *skb, const void *macs)
{
	return bpf_skb_store_bytes(skb, 0, macs, sizeof(struct tc_macs), 0) != 0;
}

static __always_inline bool is_same_mac(const __u8 *mac, const char *other)
{
	__u8 difference = 0;

	for (int i = 0; i < ETH_ALEN; i++)
		difference |= mac[i] ^ (__u8)other[i];
	return !difference;
}

/*
 * No helper sets skb->protocol, but removing a VLAN tag reads it again from the frame. It takes two
 * tags, because the first stays beside the frame rather than in it.
 */
static __always_inline int write_protocol(struct __sk_buff *skb, __u16 protocol)
{
	__be16 type = bpf_htons(protocol);

	if (bpf_skb_store_bytes(skb, offsetof(struct ethhdr, h_proto), &type, sizeof(type), 0))
		return -1;
	for (int tag = 0; tag < 2; tag++)
		if (bpf_skb_vlan_push(skb, bpf_htons(ETH_P_8021Q), 0))
			return -1;
	for (int tag = 0; tag < 2; tag++)
		if (bpf_skb_vlan_pop(skb))
			return -1;
	return 0;
}

/* The kernel resizes only IP packets, so a labelled one passes for IPv4 meanwhile. */
static __always_inline int resize_stack(const struct packet *packet, __u32 label_count)
{
	struct __sk_buff *skb = packet->skb;
	__s32 growth = (__s32)(packet->bare_length + label_count * TC_LABEL_BYTES - skb->len);
	bool has_failed;

	if (!growth)
		return 0;
	if (skb->protocol == bpf_htons(ETH_P_MPLS_UC) && write_protocol(skb, ETH_P_IP))
		return -1;
	has_failed = bpf_skb_adjust_room(skb, growth, BPF_ADJ_ROOM_MAC, BPF_F_ADJ_ROOM_FIXED_GSO);
	if (skb->len == packet->bare_length && packet->payload_is_ip)
		return has_failed;
	return write_protocol(skb, ETH_P_MPLS_UC) || has_failed;
}

/* A label does not say what it carries, so the packet's own version does. */
static __always_inline int uncover_ip(struct __sk_buff *skb, __u8 ttl)
{
	struct iphdr ip;

	if (bpf_skb_load_bytes(skb, ETH_HLEN, &ip, sizeof(ip)))
		return -1;
	if (ip.version == IPVERSION)
		return patch_ttl(skb, ip.protocol, ip.ttl, ttl);
	return ip.version != IPV6_VERSION || write_hop_limit(skb, ttl) ||
	       (skb->protocol != bpf_htons(ETH_P_IPV6) && write_protocol(skb, ETH_P_IPV6));
}

/* RFC 3443 section 3.1: the header that a pop uncovers takes over the TTL. */
static __always_inline int pop_labels(const struct packet *packet)
{
	__be32 entry;

	if (resize_stack(packet, 0))
		return -1;
	if (packet->payload_is_ip)
		return uncover_ip(packet->skb, packet->ttl);
	if (bpf_skb_load_bytes(packet->skb, ETH_HLEN, &entry, sizeof(entry)))
		return -1;
	entry = bpf_htonl((bpf_ntohl(entry) & ~(__u32)MPLS_LS_TTL_MASK) | packet->ttl);
	return bpf_skb_store_bytes(packet->skb, ETH_HLEN, &entry, sizeof(entry),
				   BPF_F_RECOMPUTE_CSUM) != 0;
}

/* RFC 3032 section 2.1. `position` counts from the top of the stack. */
static __always_inline int write_label(const struct packet *packet, __u32 position, __u32 label,
				       bool is_bottom)
{
	__be32 entry = bpf_htonl(label << MPLS_LS_LABEL_SHIFT | packet->traffic_class |
				 (is_bottom ? MPLS_LS_S_MASK : 0) | packet->ttl);

	return bpf_skb_store_bytes(packet->skb, ETH_HLEN + position * TC_LABEL_BYTES, &entry,
				   sizeof(entry), BPF_F_RECOMPUTE_CSUM) != 0;
}

static __always_inline int write_stack(const struct packet *packet, const struct tc_hop *hop,
				       union action action)
{
	if (!action.label_count)
		return pop_labels(packet);
	if (resize_stack(packet, action.label_count))
		return -1;
	for (__u32 i = 0; i < TC_STACK_MAX - 1; i++)
		if (i + 1 < action.label_count &&
		    write_label(packet, i, hop->outer_labels[i], false))
			return -1;
	return write_label(packet, action.label_count - 1U, action.label, packet->payload_is_ip);
}
