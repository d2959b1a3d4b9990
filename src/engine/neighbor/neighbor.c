/* Neighbours: who they are, how long we remember them, and how a message gets to one. */
#include "neighbor/neighbor.h"

#include "lsp/messages.h"
#include "neighbor/hello.h"
#include "neighbor/integrity.h"
#include "neighbor/transmit.h"
#include "uni/uni.h"

#include <stdlib.h>

#define IDLE_MS SECONDS(60)
/* With the Router Alert option. */
#define IPV4_HEADER_SIZE 24
#define IPV6_HEADER_SIZE 48
/* Where the IP path is unknown: what every link that can carry IPv6 takes. */
#define OUT_OF_BAND_MTU 1280
/* RFC 791. A smaller link cannot carry a Path at all. */
#define SMALLEST_MTU 68

static uint64_t hash_of(const struct interface *interface, const struct addr *address)
{
	return engine_hash(interface->engine, address, sizeof(*address)) + interface->handle;
}

struct neighbor *neighbor_find(const struct interface *interface, const struct addr *address)
{
	table_for_each_match (struct neighbor, neighbor, &interface->engine->neighbors_by_address,
			      hash_of(interface, address), node)
		if (neighbor->interface == interface && addr_equal(&neighbor->address, address))
			return neighbor;
	return NULL;
}

void neighbor_tell(const struct neighbor *neighbor, enum event_kind kind, const char *reason)
{
	engine_tell(neighbor->interface->engine,
		    &(struct engine_event){ .kind = kind,
					    .interface = interface_name(neighbor->interface),
					    .address = neighbor->address,
					    .reason = reason });
}

static void neighbor_free(struct neighbor *neighbor)
{
	struct interface *interface = neighbor->interface;
	struct engine *engine = interface->engine;

	delivery_free(neighbor);
	hello_detach(neighbor);
	free(neighbor->replays);
	engine_cancel(engine, &neighbor->idle_timer);
	table_remove(&engine->neighbors_by_address, &neighbor->node);
	roster_remove(&engine->neighbors, &neighbor->link);
	free(neighbor);
	interface->neighbor_count--;
	interface_release_if_unused(interface);
}

static bool is_in_use(const struct neighbor *neighbor)
{
	return neighbor->upstream_lsps || neighbor->downstream_lsps;
}

static void idle_expired(struct timer *timer, void *context UNUSED)
{
	struct neighbor *neighbor = container_of(timer, struct neighbor, idle_timer);

	if (is_in_use(neighbor))
		return;
	if (hello_watches_peer(neighbor) || neighbor->delivery.bytes) {
		neighbor_release(neighbor);
		return;
	}
	if (neighbor->last_heard_ms != TIME_NEVER)
		neighbor_tell(neighbor, EVENT_NEIGHBOR_DOWN, "it has no LSPs and has been silent");
	neighbor_free(neighbor);
}

bool neighbor_is_stranger(const struct neighbor *neighbor)
{
	return !neighbor->was_on_link && !is_in_use(neighbor) &&
	       !interface_is_out_of_band(neighbor->interface);
}

void neighbor_release(struct neighbor *neighbor)
{
	struct engine *engine = neighbor->interface->engine;
	/*
	 * Were its sequence numbers forgotten between two refreshes, each would be lost to a
	 * handshake.
	 */
	uint64_t idle_ms =
		neighbor->interface->config.key_count
			? MAX(IDLE_MS, refresh_lifetime_ms(engine, engine->config.refresh_ms))
			: IDLE_MS;

	if (!is_in_use(neighbor))
		engine_after(engine, &neighbor->idle_timer, idle_ms, idle_expired);
}

void neighbors_reconfigure(struct engine *engine)
{
	hellos_reconfigure(engine);
	list_for_each (struct neighbor, neighbor, &engine->neighbors.items, link)
		delivery_set_capable(neighbor, neighbor->delivery.capable);
}

struct neighbor *neighbor_get(struct interface *interface, const struct addr *address)
{
	struct engine *engine = interface->engine;
	struct neighbor *neighbor = neighbor_find(interface, address);

	if (!neighbor) {
		if (interface->neighbor_count < NEIGHBORS_MAX)
			neighbor = calloc(1, sizeof(*neighbor));
		if (!neighbor)
			return NULL;
		neighbor->interface = interface;
		neighbor->address = *address;
		neighbor->last_heard_ms = TIME_NEVER;
		roster_add(&engine->neighbors, &neighbor->link);
		table_insert(&engine->neighbors_by_address, &neighbor->node,
			     hash_of(interface, address));
		interface->neighbor_count++;
		neighbor->was_on_link = interface_reaches(interface, address);
		delivery_init(neighbor);
		hello_configure(neighbor);
	}
	if (!is_in_use(neighbor))
		neighbor->was_on_link = interface_reaches(interface, address);
	neighbor_release(neighbor);
	return neighbor;
}

void neighbors_free(struct engine *engine)
{
	list_for_each_safe (struct neighbor, neighbor, &engine->neighbors.items, link)
		neighbor_free(neighbor);
	integrity_free(engine);
}

bool neighbor_is_reachable(const struct neighbor *neighbor)
{
	return interface_is_up(neighbor->interface) &&
	       (!neighbor->was_on_link ||
		interface_reaches(neighbor->interface, &neighbor->address));
}

struct addr neighbor_local_address(const struct neighbor *neighbor)
{
	return interface_address(neighbor->interface, &neighbor->address);
}

struct addr neighbor_own_address(const struct neighbor *neighbor)
{
	return interface_is_out_of_band(neighbor->interface)
		       ? *engine_id(neighbor->interface->engine, neighbor->address.family)
		       : neighbor_local_address(neighbor);
}

struct addr neighbor_next_hop(const struct neighbor *neighbor)
{
	const struct addr peer = interface_peer(neighbor->interface, neighbor->address.family);

	return !neighbor->was_on_link && addr_is_set(&peer) ? peer : neighbor->address;
}

const struct addr *neighbor_control_address(const struct neighbor *neighbor)
{
	const struct addr *configured = &neighbor->interface->config.control_address;

	return configured->family == neighbor->address.family ? configured : &neighbor->address;
}

size_t neighbor_message_max(const struct neighbor *neighbor)
{
	const struct interface *interface = neighbor->interface;
	size_t mtu =
		interface_is_out_of_band(interface) ? OUT_OF_BAND_MTU : interface_mtu(interface);

	mtu = MIN(MAX(mtu, SMALLEST_MTU), UINT16_MAX);
	mtu -= neighbor->address.family == ADDR_IPV4 ? IPV4_HEADER_SIZE : IPV6_HEADER_SIZE;
	return mtu - MIN(transmit_overhead(neighbor), mtu / 2);
}

const struct addr *received_from(const struct received *rx)
{
	return wire_has(&rx->message, CLASS_RSVP_HOP) ? &rx->message.hop.address
						      : &rx->packet->source;
}

static bool is_same_router(const struct engine *engine, const struct addr *a, const struct addr *b)
{
	const struct te_node *node = ted_find_node(engine->ted, a);

	return node && node == ted_find_node(engine->ted, b);
}

/* RFC 3209 section 4.2.5: this error can only come from beyond the next hop. */
static bool reports_plain_router(const struct wire_message *message)
{
	return message->type == WIRE_PATH_ERR && message->error.code == ERROR_ROUTING &&
	       message->error.value == ROUTING_NON_RSVP_ROUTER;
}

/* A router may sign with another of its addresses than the one that we chose to reach it by. */
static bool is_alias(const struct neighbor *neighbor, const struct received *rx)
{
	/* RFC 2205 section 3.1.5: a previous hop is known by the address that it gave itself. */
	if (rx->message.type == WIRE_PATH_TEAR || rx->message.type == WIRE_RESV_ERR)
		return false;
	if (addr_equal(&rx->packet->source, &neighbor->address) ||
	    is_same_router(rx->engine, received_from(rx), &neighbor->address))
		return true;
	/*
	 * Nobody else is on the link, or all that we know of it is a link-local gateway. But what
	 * has crossed a router may be from anyone.
	 */
	return !interface_is_out_of_band(neighbor->interface) &&
	       (interface_has_peer(neighbor->interface, neighbor->address.family) ||
		addr_is_link_local(&neighbor->address)) &&
	       (rx->packet->ttl == rx->message.send_ttl || reports_plain_router(&rx->message));
}

bool neighbor_sent(struct neighbor *neighbor, struct received *rx)
{
	if (neighbor->address.family != rx->packet->source.family)
		return false;
	if (neighbor->interface != rx->interface &&
	    (!interface_is_out_of_band(neighbor->interface) ||
	     !uni_may_speak_for(rx->interface, neighbor->interface)))
		return false;
	if (!addr_equal(received_from(rx), neighbor_control_address(neighbor)) &&
	    !is_alias(neighbor, rx))
		return false;
	rx->neighbor = neighbor;
	return true;
}

void neighbor_count_received(struct received *rx)
{
	struct neighbor *neighbor =
		rx->neighbor ? rx->neighbor : neighbor_find(rx->interface, received_from(rx));

	rx->engine->counters.messages.received[rx->message.type]++;
	if (!neighbor)
		return;
	neighbor->messages.received[rx->message.type]++;
	if (neighbor->last_heard_ms == TIME_NEVER)
		neighbor_tell(neighbor, EVENT_NEIGHBOR_UP, "first heard");
	neighbor->last_heard_ms = rx->engine->now_ms;
}

/* RFC 2961 section 4.5. A Notify has retransmissions of its own. */
static bool is_delivered_reliably(uint8_t type)
{
	return type <= WIRE_RESV_CONF;
}

void neighbor_post(struct neighbor *neighbor, struct packet packet, const struct advertising *how)
{
	uint8_t buffer[WIRE_MESSAGE_MAX];
	struct writer filtered = writer_over(buffer, sizeof(buffer));

	if (packet.message.length)
		packet.message = uni_filter(neighbor, packet.message, &filtered);
	/* With no address of its family, we have none to send from. */
	if (!packet.message.length || packet.source.family != packet.destination.family)
		return;
	if (is_delivered_reliably(message_type(packet.message)))
		delivery_send(neighbor, &packet, how);
	else
		transmit(neighbor, &packet, NULL);
}

struct packet packet_to(const struct neighbor *neighbor, struct span message)
{
	return (struct packet){ .message = message,
				.source = neighbor_own_address(neighbor),
				.destination = neighbor->address };
}

void neighbor_send(struct neighbor *neighbor, struct span message)
{
	neighbor_post(neighbor, packet_to(neighbor, message), NULL);
}

void router_send(struct engine *engine, struct neighbor *via, struct span message,
		 const struct addr *destination)
{
	const struct packet packet = { .message = message,
				       .source = via ? neighbor_own_address(via)
						     : *engine_id(engine, destination->family),
				       .destination = *destination };

	if (via)
		neighbor_post(via, packet, NULL);
	else if (message.length && addr_is_set(&packet.source))
		transmit_routed(engine, &packet);
}
