/* What LSPs come in and go out on: a configured link, or an end of a forwarding adjacency. */
#pragma once

#include "neighbor/link.h"
#include "rsvpd/base/rate.h"
#include "rsvpd/te/booking.h"

enum interface_kind {
	INTERFACE_LINK,
	INTERFACE_ADJACENCY_HEAD,
	INTERFACE_ADJACENCY_TAIL,
	/* See protect/protect.h. */
	INTERFACE_BYPASS,
	INTERFACE_MERGE,
};

/* RFC 4206: an LSP that stands in for a link. */
struct adjacency {
	char name[TUNNEL_NAME_MAX + 1];
	bool up;
	bool bidirectional;    /* at the head */
	bool awaited;	       /* it takes LSPs, but holds their Paths until its own LSP is up */
	uint64_t promised_bps; /* to those Paths */
	uint32_t mtu;
	struct tunnel *tunnel;	     /* at the head */
	struct fwd_hop carrier;	     /* how packets enter that LSP; at the tail, its way back */
	uint64_t digest;	     /* of that; 0 if there is none */
	uint8_t best_hold_priority;  /* at the head: of the LSPs that it has carried */
	struct wire_session session; /* at the tail */
	/* Of a bypass: what it holds, what it has guaranteed, and what LSPs would like it to. */
	uint64_t reserved_bps, guaranteed_bps, wanted_bps;
};

struct interface {
	struct list link;
	struct engine *engine;
	enum interface_kind kind;
	struct interface_config config;
	uint32_t handle; /* the LIH */
	/* It is gone from the configuration, and waits only for its neighbours to be forgotten. */
	bool retired;
	bool drained;
	uint32_t changed_epoch; /* the review that is to look at its LSPs */
	size_t neighbor_count;
	uint64_t next_key_warning_ms;
	struct link *host_link; /* NULL while the host has none of that name */

	struct te_pool pool;
	struct list bookings[TE_PRIORITIES]; /* branches that hold bandwidth, by hold priority */

	/* See uni/limits.c. */
	uint32_t edge_lsps;
	uint64_t edge_bps;
	struct rate message_rate;

	struct adjacency adjacency[]; /* one, unless it is a link */
};

struct interface *interface_new(struct engine *engine, enum interface_kind kind);
/* It becomes unusable at once, and is freed when nothing refers to it. */
void interface_retire(struct interface *interface);
void interface_release_if_unused(struct interface *interface);
void interfaces_free(struct engine *engine);
void interface_bind(struct interface *interface, struct link *link);
/* Has its LSPs looked at again, and wakes the tunnels that are down. */
void interface_changed(struct interface *interface);

/* Links only, retired ones too. */
struct interface *interface_find_by_name(const struct engine *engine, const char *name);
struct interface *interface_find_by_index(const struct engine *engine, uint32_t ifindex);
struct interface *interface_find_by_local_id(const struct engine *engine, uint32_t id);
struct interface *interface_find_by_remote_id(const struct engine *engine,
					      const struct wire_interface *far_end);

const char *interface_name(const struct interface *interface);
bool interface_is_up(const struct interface *interface);
uint32_t interface_mtu(const struct interface *interface);
uint32_t interface_refresh_ms(const struct interface *interface);
/* Our address as `peer` knows it. Without a subnet, that is the router ID. */
struct addr interface_address(const struct interface *interface, const struct addr *peer);
/* Whether `address` can be a neighbour's on this interface. */
bool interface_reaches(const struct interface *interface, const struct addr *address);
/* The one neighbour's address, where the interface leaves no doubt. Otherwise not set. */
struct addr interface_peer(const struct interface *interface, enum addr_family family);

static inline bool interface_has_peer(const struct interface *interface, enum addr_family family)
{
	return interface_peer(interface, family).family == family;
}

static inline bool interface_is_unnumbered(const struct interface *interface)
{
	return interface->config.unnumbered.local_id != 0;
}

static inline bool interface_speaks(const struct interface *interface, enum te_encoding encoding)
{
	return interface_is_unnumbered(interface) &&
	       interface->config.unnumbered.encoding == encoding;
}

/* Whether messages travel by IP routing, apart from the data. */
static inline bool interface_is_out_of_band(const struct interface *interface)
{
	return interface->kind != INTERFACE_LINK || addr_is_set(&interface->config.control_address);
}

/* Unnumbered links and control channels go by IPv4 router IDs. */
static inline bool interface_carries(const struct interface *interface, enum addr_family family)
{
	return family == ADDR_IPV4 || (!interface_is_unnumbered(interface) &&
				       !addr_is_set(&interface->config.control_address));
}

static inline bool interface_is_for_repair(const struct interface *interface)
{
	return interface->kind == INTERFACE_BYPASS || interface->kind == INTERFACE_MERGE;
}

static inline bool interface_is_awaited(const struct interface *interface)
{
	return interface->kind != INTERFACE_LINK && interface->adjacency->awaited;
}

static inline struct wire_interface interface_identity(const struct interface *interface)
{
	return (struct wire_interface){ interface->engine->config.router_id,
					interface->config.unnumbered.local_id };
}
