/* A message is finished anew for each transmission, since its signature must not repeat. */
#include "neighbor/transmit.h"

#include "neighbor/integrity.h"
#include "rsvpd/wire/delivery.h"

#include <stdlib.h>

struct bundle {
	struct writer message;
	size_t count;
	bool has_resv;
	struct packet first; /* one that stays alone goes as it is */
	uint8_t buffer[];
};

/* What goes by IP routing is signed for the link that it leaves by. */
static struct interface *exit_towards(const struct engine *engine, const struct addr *destination)
{
	struct ip_route route;

	if (!engine->has_keys || !engine->host.ops->route(engine->host.host, destination, &route))
		return NULL;
	return interface_find_by_index(engine, route.ifindex);
}

static const struct key_config *key_for(const struct neighbor *neighbor)
{
	struct interface *interface = neighbor->interface;

	if (interface->kind == INTERFACE_BYPASS)
		return integrity_sending_key(interface_find_by_index(
			interface->engine, interface->adjacency->carrier.ifindex));
	return integrity_sending_key(
		interface_is_out_of_band(interface)
			? exit_towards(interface->engine, neighbor_control_address(neighbor))
			: interface);
}

size_t transmit_overhead(const struct neighbor *neighbor)
{
	return (delivery_is_enabled(neighbor->interface) ? MESSAGE_ID_SIZE : 0U) +
	       (key_for(neighbor) ? INTEGRITY_SIZE_MAX : 0U);
}

struct envelope {
	uint8_t flags;
	const struct key_config *key;
	const struct wire_message_id *id;
};

static struct span finish(struct engine *engine, struct writer *out, struct span message,
			  const struct envelope *envelope)
{
	engine->counters.messages.sent[message_type(message)]++;
	if (!envelope->flags && !envelope->key && !envelope->id)
		return message;
	wire_begin(out, message_type(message), message_send_ttl(message));
	wire_set_flags(out, envelope->flags);
	if (envelope->key)
		integrity_put(out, engine, envelope->key);
	if (envelope->id)
		wire_put_message_id(out, CLASS_MESSAGE_ID, envelope->id);
	writer_bytes(out, span_from(message, WIRE_HEADER_SIZE));
	return !envelope->key || integrity_sign(out, engine, envelope->key) ? wire_finish(out)
									    : (struct span){ 0 };
}

static void emit(const struct engine *engine, struct packet packet, struct span message)
{
	if (!message.length)
		return;
	packet.message = message;
	packet.ttl = message_send_ttl(message);
	engine->host.ops->send(engine->host.host, &packet);
}

/* RFC 4090 section 6.4.3. */
static void put_into_bypass(struct packet *packet, const struct fwd_hop *carrier)
{
	packet->ifindex = carrier->ifindex;
	packet->via = carrier->via;
	packet->label_count = carrier->label_count;
	memcpy(packet->labels, carrier->labels, sizeof(packet->labels));
}

static void emit_to(const struct neighbor *neighbor, struct packet packet, struct span message)
{
	const struct interface *interface = neighbor->interface;

	if (interface_is_out_of_band(interface)) {
		/* RFC 4206 section 6.1.1: the routers in between must not pick it up. */
		packet = (struct packet){ .source = neighbor_own_address(neighbor),
					  .destination = *neighbor_control_address(neighbor) };
		if (interface->kind == INTERFACE_BYPASS && interface_is_up(interface))
			put_into_bypass(&packet, &interface->adjacency->carrier);
	} else if (interface->host_link && interface->host_link->up) {
		/* Also on a retired interface: its LSPs have yet to be torn down. */
		packet.ifindex = interface->host_link->ifindex;
		packet.via = neighbor_next_hop(neighbor);
	} else {
		return;
	}
	emit(interface->engine, packet, message);
}

void transmit_later(struct neighbor *neighbor)
{
	if (!list_is_linked(&neighbor->delivery.flush_link))
		list_append(&neighbor->interface->engine->neighbors_to_flush,
			    &neighbor->delivery.flush_link);
}

void transmit_bundle(struct neighbor *neighbor)
{
	struct bundle *bundle = neighbor->delivery.bundle;

	if (!bundle)
		return;
	if (bundle->count == 1) {
		emit_to(neighbor, bundle->first,
			span_from(writer_span(&bundle->message), WIRE_HEADER_SIZE));
	} else {
		neighbor->messages.sent[WIRE_BUNDLE]++;
		neighbor->interface->engine->counters.messages.sent[WIRE_BUNDLE]++;
		emit_to(neighbor, packet_to(neighbor, (struct span){ 0 }),
			wire_finish(&bundle->message));
	}
	free(bundle);
	neighbor->delivery.bundle = NULL;
}

void transmit_bundled_resvs(struct engine *engine)
{
	list_for_each (struct neighbor, neighbor, &engine->neighbors_to_flush, delivery.flush_link)
		if (neighbor->delivery.bundle && neighbor->delivery.bundle->has_resv)
			transmit_bundle(neighbor);
}

/* RFC 2961 section 3.3. It waits no longer than the end of this turn of the loop. */
static bool add_to_bundle(struct neighbor *neighbor, const struct packet *packet,
			  struct span message)
{
	struct bundle *bundle = neighbor->delivery.bundle;
	size_t room = neighbor_message_max(neighbor);

	if (bundle && bundle->message.length + message.length > bundle->message.capacity) {
		transmit_bundle(neighbor);
		bundle = NULL;
	}
	if (!bundle) {
		bundle = WIRE_HEADER_SIZE + message.length <= room ? malloc(sizeof(*bundle) + room)
								   : NULL;
		if (!bundle)
			return false;
		*bundle = (struct bundle){ .message = writer_over(bundle->buffer, room),
					   .first = *packet };
		wire_begin(&bundle->message, WIRE_BUNDLE, SEND_TTL);
		wire_set_flags(&bundle->message, HEADER_REFRESH_REDUCTION);
		neighbor->delivery.bundle = bundle;
		transmit_later(neighbor);
	}
	writer_bytes(&bundle->message, message);
	bundle->count++;
	bundle->has_resv |= message_type(message) == WIRE_RESV;
	return true;
}

/*
 * Only what the neighbour itself takes, and neither a Hello nor a handshake, which must not wait.
 */
static bool may_bundle(const struct neighbor *neighbor, const struct packet *packet)
{
	return neighbor->interface->config.bundle && neighbor->delivery.capable &&
	       message_type(packet->message) <= WIRE_SREFRESH &&
	       (packet->router_alert || addr_equal(&packet->destination, &neighbor->address));
}

static void post(struct neighbor *neighbor, const struct packet *packet, struct envelope envelope)
{
	uint8_t buffer[WIRE_MESSAGE_MAX];
	struct writer out = writer_over(buffer, sizeof(buffer));
	struct span message;

	envelope.flags = delivery_is_enabled(neighbor->interface) ? HEADER_REFRESH_REDUCTION : 0;
	message = finish(neighbor->interface->engine, &out, packet->message, &envelope);
	neighbor->messages.sent[message_type(packet->message)]++;
	if (!may_bundle(neighbor, packet) || !message.length ||
	    !add_to_bundle(neighbor, packet, message))
		emit_to(neighbor, *packet, message);
}

void transmit(struct neighbor *neighbor, const struct packet *packet,
	      const struct wire_message_id *id)
{
	post(neighbor, packet, (struct envelope){ .key = key_for(neighbor), .id = id });
}

void transmit_signed_with(struct engine *engine, struct neighbor *via, const struct packet *packet,
			  const struct key_config *key)
{
	const struct envelope envelope = {
		.flags = engine->config.refresh_reduction ? HEADER_REFRESH_REDUCTION : 0, .key = key
	};
	uint8_t buffer[WIRE_MESSAGE_MAX];
	struct writer out = writer_over(buffer, sizeof(buffer));

	if (via)
		post(via, packet, envelope);
	else
		emit(engine, *packet, finish(engine, &out, packet->message, &envelope));
}

void transmit_routed(struct engine *engine, const struct packet *packet)
{
	transmit_signed_with(engine, NULL, packet,
			     integrity_sending_key(exit_towards(engine, &packet->destination)));
}
