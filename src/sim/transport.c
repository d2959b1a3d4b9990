/*
 * RSVP packets between routers, delivered as Linux would. A packet's whole way is worked out when
 * it is sent, so it is one event however many routers it passes without stopping.
 */
#include "forward.h"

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

	return addr_equal(via, topology_end_address_in(end->far, via->family)) ||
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

static size_t ip_size(const struct packet *packet)
{
	if (packet->destination.family == ADDR_IPV6)
		return packet->message.length + sizeof(struct ip6_hdr) +
		       (packet->router_alert ? ROUTER_ALERT_IPV6_SIZE : 0);
	return packet->message.length + sizeof(struct ip) +
	       (packet->router_alert ? ROUTER_ALERT_IPV4_SIZE : 0);
}

/* A packet on its way. As a carrier, it takes one with labels through the forwarding tables. */
struct journey {
	struct carrier carrier;
	struct sim_packet out;
	bool duplicated;
	bool left_lsp; /* whole, at `out.in` */
};

static void suffer_link(struct journey *journey, const struct topology_end *end)
{
	struct sim *sim = journey->carrier.sim;
	const struct sim_faults *faults = &sim->ports[end->index].faults;
	struct sim_packet *out = &journey->out;

	out->in = end->far;
	out->delay_ms += end->delay_ms;
	if (happens(sim, faults->reordering))
		out->delay_ms += extra_delay_ms(sim);
	out->lost |= happens(sim, faults->loss);
	journey->duplicated |= happens(sim, faults->duplication);
}

static void carry_labelled(struct carrier *carrier, const struct datagram *datagram)
{
	suffer_link(container_of(carrier, struct journey, carrier), datagram->last.end);
	forward_arrived(carrier, datagram);
}

static void leave_lsp(struct carrier *carrier, struct sim_outcome *outcome)
{
	struct journey *journey = container_of(carrier, struct journey, carrier);

	journey->left_lsp = outcome->fate == SIM_DELIVERED;
	journey->out.packet.ttl = outcome->ttl;
}

static bool follow_labels(struct journey *journey)
{
	struct packet *packet = &journey->out.packet;
	struct fwd_hop hop = { packet->ifindex, packet->via, .label_count = packet->label_count };

	memcpy(hop.labels, packet->labels, sizeof(hop.labels));
	packet->label_count = 0;
	forward_to(&journey->carrier, journey->out.from,
		   &(struct datagram){ .size = (uint32_t)ip_size(packet), .ttl = packet->ttl },
		   &hop);
	return journey->left_lsp;
}

static bool cross(struct journey *journey, const struct routing_hop *hop)
{
	const struct packet *packet = &journey->out.packet;

	if (packet->label_count)
		return follow_labels(journey);
	if (!topology_link_is_up(hop->end->link) ||
	    !transport_resolves(journey->carrier.sim, hop->end,
				addr_is_set(&hop->via) ? &hop->via : &packet->destination))
		return false;
	suffer_link(journey, hop->end);
	return true;
}

/* The router that takes the packet, or NULL. */
static const struct topology_router *travel(struct journey *journey, struct routing_hop hop)
{
	struct sim *sim = journey->carrier.sim;
	struct sim_packet *out = &journey->out;
	const struct topology_router *at = out->from;
	struct packet *packet = &out->packet;

	while (hop.end) {
		if (!cross(journey, &hop))
			return NULL;
		at = out->in->router;
		if (packet->router_alert && (sim_engine(sim, at) || sim_node(sim, at)->listening))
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
	size_t size = ip_size(packet);

	if (end && size > end->link->mtu && !end->router->host)
		sim_violate(sim, "a packet of %zu bytes was sent on %s, whose MTU is %u", size,
			    END_NAME(end), end->link->mtu);
}

void sim_send(struct sim *sim, const struct topology_router *from, const struct packet *packet)
{
	struct journey journey = { .carrier = { sim, carry_labelled, leave_lsp },
				   .out = { .from = from, .packet = *packet } };
	struct sim_packet *out = &journey.out;
	struct routing_hop hop;

	if (first_hop(sim, from, packet, &hop)) {
		check_size(sim, hop.end, packet);
		out->to = travel(&journey, hop);
	}
	out->lost |= !out->to;
	if (sim->options.filter)
		sim->options.filter(sim->options.context, out);
	if (out->lost)
		return;
	sim_deliver(sim, out);
	if (!journey.duplicated)
		return;
	out->delay_ms += extra_delay_ms(sim);
	sim_deliver(sim, out);
}
