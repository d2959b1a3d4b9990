/* Push, swap, pop and replication, with the uniform TTL of RFC 3443. */
#include "forward.h"

#define LABEL_SIZE 4

const char *sim_fate_name(enum sim_fate fate)
{
	static const char *const names[] = {
		[SIM_DELIVERED] = "delivered",	   [SIM_NO_ENTRY] = "no entry",
		[SIM_DISCARDED] = "discarded",	   [SIM_LINK_DOWN] = "link down",
		[SIM_NO_NEIGHBOR] = "no neighbor", [SIM_TOO_BIG] = "too big",
		[SIM_TTL_EXPIRED] = "TTL expired", [SIM_LOOP] = "loop",
	};

	return names[fate];
}

static void finish(struct carrier *carrier, const struct topology_router *router,
		   const struct datagram *datagram, enum sim_fate fate, uint32_t out_ifindex)
{
	struct sim_outcome outcome = { .fate = fate,
				       .router = router,
				       .out = sim_end(router, out_ifindex),
				       .ttl = datagram->ttl,
				       .length = datagram->length };

	carrier->ended(carrier, &outcome);
}

static bool is_same_crossing(const struct sim_crossing *a, const struct sim_crossing *b)
{
	return a->end == b->end && a->depth == b->depth &&
	       memcmp(a->labels, b->labels, a->depth * sizeof(*a->labels)) == 0;
}

/* Makes the datagram ready for the link. SIM_DELIVERED if nothing is in its way. */
static enum sim_fate prepare(struct sim *sim, struct datagram *datagram,
			     const struct topology_end *end, const struct fwd_hop *hop)
{
	struct sim_crossing *crossing = &datagram->last;
	size_t depth = crossing->depth + hop->label_count;

	if (datagram->length && datagram->ttl-- <= 1)
		return SIM_TTL_EXPIRED;
	if (!topology_link_is_up(end->link))
		return SIM_LINK_DOWN;
	if (!transport_resolves(sim, end, &hop->via))
		return SIM_NO_NEIGHBOR;
	if (depth > SIM_STACK_MAX || datagram->size + depth * LABEL_SIZE > end->link->mtu)
		return SIM_TOO_BIG;
	crossing->end = end;
	for (size_t i = hop->label_count; i > 0; i--)
		crossing->labels[crossing->depth++] = hop->labels[i - 1];
	if (is_same_crossing(crossing, &datagram->milestone))
		return SIM_LOOP;
	/* Brent's method: a milestone at each power of two finds any cycle, without a trail. */
	datagram->length++;
	if (!(datagram->length & (datagram->length - 1)))
		datagram->milestone = *crossing;
	return SIM_DELIVERED;
}

void forward_to(struct carrier *carrier, const struct topology_router *router,
		const struct datagram *datagram, const struct fwd_hop *hop)
{
	struct datagram copy = *datagram;
	enum sim_fate fate = prepare(carrier->sim, &copy, sim_end(router, hop->ifindex), hop);

	if (fate == SIM_DELIVERED)
		carrier->carry(carrier, &copy);
	else
		finish(carrier, router, datagram, fate, 0);
}

/* Whether a copy stays with this router. */
static bool obey(struct carrier *carrier, const struct topology_router *router,
		 const struct datagram *datagram, const struct fwd_entry *entry)
{
	if (!entry || (!entry->hop_count && !entry->deliver)) {
		finish(carrier, router, datagram, entry ? SIM_DISCARDED : SIM_NO_ENTRY, 0);
		return false;
	}
	for (size_t i = 0; i < entry->hop_count; i++)
		forward_to(carrier, router, datagram, &entry->hops[i]);
	return entry->deliver;
}

static void switch_labels(struct carrier *carrier, const struct topology_router *router,
			  struct datagram datagram)
{
	uint32_t out_ifindex = 0;

	while (datagram.last.depth && !router->host) {
		struct fwd_key key = { FWD_LABEL,
				       .label = datagram.last.labels[--datagram.last.depth] };
		const struct fwd_entry *entry;

		if (key.label == LABEL_IPV4_EXPLICIT_NULL || key.label == LABEL_IPV6_EXPLICIT_NULL)
			continue;
		entry = sim_entry(carrier->sim, router, &key);
		if (!obey(carrier, router, &datagram, entry))
			return;
		out_ifindex = entry->deliver_ifindex;
	}
	finish(carrier, router, &datagram, SIM_DELIVERED, out_ifindex);
}

void forward_arrived(struct carrier *carrier, const struct datagram *datagram)
{
	switch_labels(carrier, datagram->last.end->far->router, *datagram);
}

static const struct fwd_entry *
longest_match(const struct sim *sim, const struct topology_router *router, struct fwd_key key)
{
	const struct fwd_entry *entry = NULL;

	for (int length = key.prefix.length; length >= 0 && !entry; length--) {
		key.prefix.length = (uint8_t)length;
		key.prefix = prefix_network(&key.prefix);
		entry = sim_entry(sim, router, &key);
	}
	return entry;
}

void forward_originate(struct carrier *carrier, const struct topology_router *router,
		       const struct sim_probe *probe)
{
	struct datagram datagram = { .size = probe->size, .ttl = probe->ttl };
	const struct fwd_entry *entry;

	if (probe->key.match == FWD_LABEL) {
		datagram.last = (struct sim_crossing){ .depth = 1, .labels = { probe->key.label } };
		switch_labels(carrier, router, datagram);
		return;
	}
	entry = longest_match(carrier->sim, router, probe->key);
	if (entry && probe->size > entry->mtu)
		finish(carrier, router, &datagram, SIM_TOO_BIG, 0);
	else if (obey(carrier, router, &datagram, entry))
		finish(carrier, router, &datagram, SIM_DELIVERED, entry->deliver_ifindex);
}
