/*
 * Fragmenting multicast (RFC 791 section 3.2), which enters a tunnel without passing IP's output.
 * A program can cut only the packet that it holds. So it sends itself a whole copy for each
 * fragment, with that fragment's header and a note, and cuts each copy when it arrives.
 */
#pragma once

#include "packet.h"

#define IP_DONT_FRAGMENT 0x4000
#define IP_MORE_FRAGMENTS 0x2000
#define IP_FRAGMENT_UNIT 8
#define ADJUST_ROOM_MAX 4095 /* in one call */

struct fragmenter {
	struct __sk_buff *skb;
	__u32 payload_bytes;
	__u32 piece_bytes;
	__u16 flags_and_offset; /* of the whole, which may itself be a fragment */
};

static long copy_for_fragment(__u32 number, const struct fragmenter *whole)
{
	struct __sk_buff *skb = whole->skb;
	__u32 skip = number * whole->piece_bytes, size = whole->payload_bytes - skip;
	__u32 place = whole->flags_and_offset + skip / IP_FRAGMENT_UNIT;
	struct tc_note note = { .skip = (__u16)skip, .source = TC_PEER_MAC };
	struct iphdr ip;

	if (size > whole->piece_bytes) {
		size = whole->piece_bytes;
		place |= IP_MORE_FRAGMENTS;
	}
	if (read_ip(skb, &ip) || write_macs(skb, &note) ||
	    patch_ip(skb, IP_FIELD(tot_len), ip.tot_len, bpf_htons((__u16)(sizeof(ip) + size))) ||
	    patch_ip(skb, IP_FIELD(frag_off), ip.frag_off, bpf_htons((__u16)place)))
		return 1;
	bpf_clone_redirect(skb, skb->ifindex, BPF_F_INGRESS);
	return 0;
}

/* With DF set, the kernel may have left the ID at 0. */
static __always_inline int allow_fragments(struct __sk_buff *skb, const struct iphdr *ip)
{
	return patch_ip(skb, IP_FIELD(frag_off), ip->frag_off,
			ip->frag_off & bpf_htons((__u16)~IP_DONT_FRAGMENT)) ||
	       (!ip->id && patch_ip(skb, IP_FIELD(id), 0, (__be16)bpf_get_prandom_u32()));
}

/* Sends nothing for a packet that forbids it, or that has options. */
static __always_inline void send_fragments(struct __sk_buff *skb, const struct iphdr *ip, __u32 mtu)
{
	struct fragmenter whole = {
		.skb = skb,
		.payload_bytes = bpf_ntohs(ip->tot_len) - (__u32)sizeof(*ip),
		.piece_bytes = (mtu - (__u32)sizeof(*ip)) / IP_FRAGMENT_UNIT * IP_FRAGMENT_UNIT,
		.flags_and_offset = bpf_ntohs(ip->frag_off),
	};

	if (whole.flags_and_offset & IP_DONT_FRAGMENT || ip->ihl * sizeof(__u32) != sizeof(*ip))
		return;
	bpf_loop((whole.payload_bytes + whole.piece_bytes - 1) / whole.piece_bytes,
		 copy_for_fragment, &whole, 0);
}

/* Leaves any packet but one of those copies as it is. */
static __always_inline int cut_fragment(struct __sk_buff *skb, const struct iphdr *ip)
{
	struct tc_note note;

	if (bpf_skb_load_bytes(skb, 0, &note, sizeof(note)))
		return -1;
	if (!is_same_mac(note.source, TC_PEER_MAC))
		return 0;
	if (bpf_skb_change_tail(skb, ETH_HLEN + (__u32)note.skip + bpf_ntohs(ip->tot_len), 0))
		return -1;
	for (int i = 0; i <= TC_MTU_MAX / ADJUST_ROOM_MAX && note.skip; i++) {
		__u16 step = note.skip < ADJUST_ROOM_MAX ? note.skip : ADJUST_ROOM_MAX;

		if (bpf_skb_adjust_room(skb, -step, BPF_ADJ_ROOM_NET, 0))
			return -1;
		note.skip -= step;
	}
	return note.skip;
}
