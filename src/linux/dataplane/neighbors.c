/*
 * The kernel keeps a neighbour entry fresh only while its own packets use it. We tell it that ours
 * do, with NTF_USE, which unlike a managed entry leaves nothing behind after a crash.
 */
#include "neighbors.h"

#include "hops.h"
#include "links.h"
#include "slow_path.h"

#include <stdlib.h>

#include <linux/neighbour.h>

/* About what the kernel holds for a neighbour of its own. */
#define HELD_BYTES_MAX (256 << 10)

#define NUD_USABLE (NUD_REACHABLE | NUD_STALE | NUD_DELAY | NUD_PROBE | NUD_PERMANENT | NUD_NOARP)

struct held_frame {
	struct list link;
	size_t length;
	uint8_t rest[];
};

/* The kernel's entry. Zeroed, there is none. */
struct kernel_entry {
	uint16_t state;
	bool is_managed_elsewhere; /* NTF_USE would take these flags off */
	uint8_t mac[ETH_ALEN];
};

static struct dp_neighbor *find(const struct dataplane *dp, const struct dp_neighbor_key *key)
{
	uint64_t hash = dp_hash(dp, key, sizeof(*key));

	table_for_each_match (struct dp_neighbor, neighbor, &dp->neighbors.by_key, hash, node)
		if (memcmp(&neighbor->key, key, sizeof(*key)) == 0)
			return neighbor;
	return NULL;
}

struct dp_neighbor *dp_neighbor_get(struct dataplane *dp, uint32_t ifindex,
				    const struct addr *address)
{
	const struct dp_neighbor_key key = { .ifindex = ifindex, .address = *address };
	struct dp_neighbor *neighbor = find(dp, &key);

	if (neighbor || !(neighbor = calloc(1, sizeof(*neighbor))))
		return neighbor;
	neighbor->key = key;
	list_init(&neighbor->hops);
	list_init(&neighbor->held_frames);
	table_insert(&dp->neighbors.by_key, &neighbor->node, dp_hash(dp, &key, sizeof(key)));
	roster_add(&dp->neighbors.all, &neighbor->all);
	return neighbor;
}

void dp_neighbor_describe(const struct dataplane *dp, const struct dp_neighbor *neighbor,
			  struct tc_hop *hop)
{
	const struct dp_link *link = dp_links_find(dp, neighbor->key.ifindex);

	hop->state = TC_HOP_DROP;
	if (!link)
		return;
	hop->ifindex = link->ifindex;
	hop->mtu = link->mtu;
	memcpy(hop->macs.destination, neighbor->mac, ETH_ALEN);
	memcpy(hop->macs.source, link->mac, ETH_ALEN);
	if (neighbor->is_resolved)
		hop->state = TC_HOP_READY;
	else if (link->has_carrier && neighbor->held_bytes < HELD_BYTES_MAX)
		hop->state = TC_HOP_UNRESOLVED;
}

static void send_if_resolved(struct dataplane *dp, const struct dp_neighbor *neighbor,
			     struct span rest)
{
	struct tc_hop hop;

	dp_neighbor_describe(dp, neighbor, &hop);
	if (hop.state == TC_HOP_READY)
		dp_slow_path_send(dp->slow_path, hop.ifindex, &hop.macs, rest);
}

static void release_frames(struct dataplane *dp, struct dp_neighbor *neighbor)
{
	list_for_each_safe (struct held_frame, frame, &neighbor->held_frames, link) {
		send_if_resolved(dp, neighbor, (struct span){ frame->rest, frame->length });
		free(frame);
	}
	list_init(&neighbor->held_frames);
	neighbor->held_bytes = 0;
}

void dp_neighbor_free_if_unused(struct dataplane *dp, struct dp_neighbor *neighbor)
{
	if (!list_is_empty(&neighbor->hops))
		return;
	release_frames(dp, neighbor);
	table_remove(&dp->neighbors.by_key, &neighbor->node);
	roster_remove(&dp->neighbors.all, &neighbor->all);
	free(neighbor);
}

static int read_entry(struct nlmsghdr *message, void *context)
{
	struct kernel_entry *entry = context;
	const struct ndmsg *header = nlmsg_data(message);
	const struct nlattr *flags = nlmsg_find_attr(message, sizeof(*header), NDA_FLAGS_EXT);

	entry->state = header->ndm_state;
	entry->is_managed_elsewhere =
		header->ndm_flags & NTF_EXT_LEARNED || netlink_u32(flags) & NTF_EXT_MANAGED;
	nla_memcpy(entry->mac, nlmsg_find_attr(message, sizeof(*header), NDA_LLADDR), ETH_ALEN);
	return 0;
}

static struct nl_msg *entry_request(const struct dp_neighbor *neighbor, int type, int flags,
				    uint8_t entry_flags)
{
	const struct ndmsg header = { .ndm_family = socket_family(&neighbor->key.address),
				      .ndm_ifindex = (int)neighbor->key.ifindex,
				      .ndm_flags = entry_flags };
	struct nl_msg *request = netlink_request(type, flags, &header, sizeof(header));

	netlink_put_addr(&request, NDA_DST, &neighbor->key.address);
	return request;
}

static struct kernel_entry fetch_entry(struct dataplane *dp, const struct dp_neighbor *neighbor)
{
	struct kernel_entry entry = { 0 };

	netlink_ask(dp->netlink, entry_request(neighbor, RTM_GETNEIGH, 0, 0), read_entry, &entry);
	return entry;
}

/*
 * It reads the entry first, because NTF_USE would also make a permanent one ordinary. `use_in`
 * holds the states that call for it, with NUD_FAILED standing also for no entry at all.
 */
static void follow(struct dataplane *dp, struct dp_neighbor *neighbor, uint16_t use_in)
{
	const struct dp_link *link = dp_links_find(dp, neighbor->key.ifindex);
	struct kernel_entry entry = fetch_entry(dp, neighbor);

	if ((entry.state ? entry.state : NUD_FAILED) & use_in && !entry.is_managed_elsewhere &&
	    link && link->has_carrier) {
		netlink_ask(dp->netlink,
			    entry_request(neighbor, RTM_NEWNEIGH, NLM_F_CREATE, NTF_USE), NULL,
			    NULL);
		entry = fetch_entry(dp, neighbor);
	}
	neighbor->is_followed = true;
	neighbor->is_resolved = entry.state & NUD_USABLE;
	memcpy(neighbor->mac, entry.mac, ETH_ALEN);
	if (entry.state != NUD_INCOMPLETE)
		release_frames(dp, neighbor);
	dp_hops_publish(dp, neighbor);
}

void dp_neighbor_refresh(struct dataplane *dp, struct dp_neighbor *neighbor)
{
	follow(dp, neighbor, NUD_STALE | NUD_FAILED);
}

void dp_neighbors_notice(struct dataplane *dp, struct nlmsghdr *message)
{
	const struct ndmsg *header = nlmsg_data(message);
	const struct dp_neighbor_key key = {
		.ifindex = (uint32_t)header->ndm_ifindex,
		.address = netlink_addr(nlmsg_find_attr(message, sizeof(*header), NDA_DST)),
	};
	struct dp_neighbor *neighbor = find(dp, &key);

	/* As in the kernel, it takes a packet to try a failed or deleted entry again. */
	if (neighbor && neighbor->is_followed)
		follow(dp, neighbor, NUD_STALE);
}

void dp_neighbor_send(struct dataplane *dp, struct dp_neighbor *neighbor, struct span rest)
{
	bool is_first = list_is_empty(&neighbor->held_frames);
	struct held_frame *frame;

	if (neighbor->is_resolved) {
		send_if_resolved(dp, neighbor, rest);
		return;
	}
	if (neighbor->held_bytes >= HELD_BYTES_MAX ||
	    !(frame = malloc(sizeof(*frame) + rest.length)))
		return;
	frame->length = rest.length;
	memcpy(frame->rest, rest.data, rest.length);
	list_append(&neighbor->held_frames, &frame->link);
	neighbor->held_bytes += sizeof(*frame) + rest.length;
	if (is_first)
		dp_neighbor_refresh(dp, neighbor);
	else if (neighbor->held_bytes >= HELD_BYTES_MAX)
		dp_hops_publish(dp, neighbor);
}
