/*
 * RSVP packets between routers, delivered as Linux would. A packet's whole way is worked out when
 * it is sent, so it is one event however many routers it passes without stopping.
 */
#include "core.h"

#include <netinet/ip.h>
#include <netinet/ip6.h>
#include <stdlib.h>

#define ROUTER_ALERT_IPV4_SIZE 4 /* RFC 2113 */
#define ROUTER_ALERT_IPV6_SIZE 8 /* RFC 2711, in its extension header */

struct message_flight {
	struct flight flight;
	const struct topology_router *to;
	struct packet packet;
	uint8_t bytes[];
};

void sim_set_faults(struct sim *sim, const struct topology_end *end,
		    const struct sim_faults *faults)
{
	for (size_t i = 0; i < 2 * sim->topology->link_count; i++)
		if (!end || end->index == i)
			sim->ports[i].faults = *faults;
}

void sim_set_listening(struct sim *sim, const struct topology_router *router, bool listening)
{
	sim_node(sim, router)->listening = listening;
}

static void land(struct sim *sim, struct flight *flight, bool survived)
{
	struct message_flight *message = container_of(flight, struct message_flight, flight);
	struct engine *engine = sim_engine(sim, message->to);

	if (!survived || !engine)
		return;
	engine_receive(engine, &message->packet);
	sim_wake(sim, message->to);
}

void sim_deliver(struct sim *sim, const struct sim_packet *packet)
{
	struct span bytes = packet->packet.message;
	struct message_flight *message;

	if (!packet->to)
		return;
	message = malloc(sizeof(*message) + bytes.length);
	if (!message) {
		sim_had_memory(sim, false);
		return;
	}
	*message = (struct message_flight){ .flight = { .in = packet->in, .land = land },
					    .to = packet->to,
					    .packet = packet->packet };
	if (bytes.length)
		memcpy(message->bytes, bytes.data, bytes.length);
	message->packet.message.data = message->bytes;
	sim_launch(sim, &message->flight, packet->delay_ms);
}

bool transport_resolves(struct sim *sim, const struct topology_end *end, const struct addr *via)
{
	struct routing_hop hop;

	return addr_equal(via, topology_end_address(end->far)) ||
	       (routing_lookup(sim->routing, end->far->router, via, &hop) && !hop.end);
}

static bool happens(struct sim *sim, double probability)
{
	return probability > 0 &&
	       (double)(random_next(&sim->random_state) >> 11) * 0x1p-53 < probability;
}

static uint32_t extra_delay_ms(struct sim *sim)
{
	return 1 + (uint32_t)(random_next(&sim->random_state) % SIM_REORDER_MAX_MS);
}

static bool cross(struct sim *sim, const struct routing_hop *hop, struct sim_packet *out,
		  bool *duplicated)
{
	const struct sim_faults *faults = &sim->ports[hop->end->index].faults;

	if (!topology_link_is_up(hop->end->link) ||
	    !transport_resolves(sim, hop->end,
				addr_is_set(&hop->via) ? &hop->via : &out->packet.destination))
		return false;
	out->in = hop->end->far;
	out->delay_ms += hop->end->delay_ms;
	if (happens(sim, faults->reordering))
		out->delay_ms += extra_delay_ms(sim);
	out->lost |= happens(sim, faults->loss);
	*duplicated |= happens(sim, faults->duplication);
	return true;
}

/* The router that takes the packet, or NULL. */
static const struct topology_router *travel(struct sim *sim, struct routing_hop hop,
					    struct sim_packet *out, bool *duplicated)
{
	const struct topology_router *at = out->from;
	struct packet *packet = &out->packet;

	while (hop.end) {
		const struct node *node = sim_node(sim, hop.end->far->router);

		if (!cross(sim, &hop, out, duplicated))
			return NULL;
		at = node->router;
		if (packet->router_alert && (node->engine || node->listening))
			break;
		if (!routing_lookup(sim->routing, at, &packet->destination, &hop) ||
		    (hop.end && packet->ttl-- <= 1))
			return NULL;
	}
	packet->ifindex = out->in ? sim_ifindex(out->in) : LOOPBACK_IFINDEX;
	packet->via = (struct addr){ 0 };
	return at;
}

static bool first_hop(struct sim *sim, const struct topology_router *from,
		      const struct packet *packet, struct routing_hop *hop)
{
	if (!packet->ifindex)
		return routing_lookup(sim->routing, from, &packet->destination, hop);
	*hop = (struct routing_hop){ sim_end(from, packet->ifindex), packet->via };
	return hop->end != NULL;
}

/* Later links may fragment it, but the sender knows the first. */
static void check_size(struct sim *sim, const struct topology_end *end, const struct packet *packet)
{
	size_t size = packet->message.length;

	if (packet->destination.family == ADDR_IPV6)
		size += sizeof(struct ip6_hdr) +
			(packet->router_alert ? ROUTER_ALERT_IPV6_SIZE : 0);
	else
		size += sizeof(struct ip) + (packet->router_alert ? ROUTER_ALERT_IPV4_SIZE : 0);
	if (end && size > end->link->mtu && !end->router->host)
		sim_violate(sim, "a packet of %zu bytes was sent on %s, whose MTU is %u", size,
			    END_NAME(end), end->link->mtu);
}

void sim_send(struct sim *sim, const struct topology_router *from, const struct packet *packet)
{
	struct sim_packet out = { .from = from, .packet = *packet };
	struct routing_hop hop;
	bool duplicated = false;

	if (first_hop(sim, from, packet, &hop)) {
		check_size(sim, hop.end, packet);
		out.to = travel(sim, hop, &out, &duplicated);
	}
	out.lost |= !out.to;
	if (sim->options.filter)
		sim->options.filter(sim->options.context, &out);
	if (out.lost)
		return;
	sim_deliver(sim, &out);
	if (!duplicated)
		return;
	out.delay_ms += extra_delay_ms(sim);
	sim_deliver(sim, &out);
}
