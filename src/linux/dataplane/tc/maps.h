/* The tables that the daemon writes and the tc program reads. Both sides compile this file. */
#pragma once

#include <linux/if_ether.h>
#include <linux/types.h>

/* A restarted daemon takes over only maps of its own format. Raise it with any change to one. */
#define TC_FORMAT 2

#define TC_STACK_MAX 3
#define TC_FANOUT_MAX 64
#define TC_HOPS_MAX 16384
#define TC_HOP_TOO_BIG TC_HOPS_MAX
#define TC_GUARDS_MAX 4095 /* their indexes start at 1 */
#define TC_GROUPS_MAX 1024
#define TC_LABEL_BYTES 4

/* The label space is cut into pages, which exist only once they are used. */
#define TC_PAGES 16
#define TC_PAGE_LABELS 65536
#define TC_LABELS (TC_PAGES * TC_PAGE_LABELS)

/* bpf_skb_adjust_room() grows no packet past 16 KiB less the kernel's own overhead. */
#define TC_MTU_MAX 15000

#define TC_LOOPBACK_IFINDEX 1

/* The ends of our veth pair: locally administered, and spelling "RSVP". */
#define TC_DEVICE_MAC "\x02RSVP\x00"
#define TC_PEER_MAC "\x02RSVP\x01"

enum action_kind {
	ACTION_NONE,
	ACTION_SEND,
	ACTION_DELIVER,
	ACTION_REPLICATE,
};

/*
 * What a label or prefix does. It is one machine word, so that one store replaces it. Only the
 * innermost label is here: those above it are shared by many LSPs, and belong to the hop.
 */
union action {
	struct {
		__u64 kind : 2;
		__u64 hop : 14;
		__u64 label_count : 4;
		__u64 backup_label_count : 4;
		__u64 label : 20;
		__u64 backup_label : 20;
	};
	struct {
		__u32 : 32;
		__u32 tree; /* ACTION_REPLICATE */
	};
	__u64 word;
};

/* A guard with any of these sends its hops to their backups. */
enum tc_guard_flag {
	TC_GUARD_TRIPPED = 1, /* by the engine, for good */
	TC_GUARD_CUT = 2,     /* by the sentry, while its link is down */
};

enum tc_hop_state {
	TC_HOP_DROP,
	TC_HOP_UNRESOLVED, /* frames go to the daemon, which holds them until the MAC is known */
	TC_HOP_READY,
};

struct tc_macs {
	__u8 destination[ETH_ALEN];
	__u8 source[ETH_ALEN];
};

struct tc_hop {
	__u32 state; /* written last and read first */
	__u32 ifindex;
	__u32 mtu;
	struct tc_macs macs;
	__u32 outer_labels[TC_STACK_MAX - 1];
	__u32 guard;  /* 0 has no backup, and is never tripped */
	__u32 backup; /* the hop to take once the guard is tripped */
};

/* Takes the place of the addresses in a frame that travels between our own stages. */
struct tc_note {
	__u16 zero;
	__u16 hop; /* to the daemon: where the frame should go, or TC_HOP_TOO_BIG */
	union {
		__u16 skip; /* a fragment: the payload bytes that come before it */
		__u16 mtu;  /* TC_HOP_TOO_BIG: what the IPv6 packet does not fit in */
	};
	__u8 source[ETH_ALEN];
};

struct tc_tree {
	__u32 branch_count;
	__u32 deliver;
	__u32 deliver_ifindex;
	union action branches[TC_FANOUT_MAX];
};

/* The key of an LPM trie: a tree's number, or an IPv4 prefix. */
struct tc_key {
	__u32 bits;
	__u32 value;
};

#define TC_IPV6_BYTES 16

struct tc_key6 {
	__u32 bits;
	__u8 address[TC_IPV6_BYTES];
};

struct tc_prefix {
	union action action;
	__u32 mtu;
	__u32 is_group;
};

/* Where the local receivers of a multicast group have joined it. */
struct tc_group {
	__u32 ifindex;
	__u32 survey; /* the daemon's: when it last saw them */
};

struct tc_router {
	__u16 format;
	__u16 back_end; /* the daemon's enum dataplane_mode */
	__u32 device_ifindex;
	__u32 peer_ifindex;
	__be32 source; /* of local IPv4 traffic */
};

/* What an ACTION_SEND becomes when its guard is tripped. `hop` is its own hop's backup. */
static inline union action tc_backup_action(union action send, __u32 hop)
{
	return (union action){ .kind = ACTION_SEND,
			       .hop = hop & (TC_HOPS_MAX - 1U),
			       .label_count = send.backup_label_count,
			       .label = send.backup_label };
}

/* RFC 5771 section 4: 224.0.0.0/24 is never forwarded. The address is in host order. */
static inline int tc_is_routed_group(__u32 address)
{
	return address > 0xe00000ff && address <= 0xefffffff;
}

/* RFC 4291 section 2.7: nor is a scope up to link-local. */
static inline int tc_is_routed_group6(const __u8 *address)
{
	return address[0] == 0xff && (address[1] & 0x0f) > 2;
}
