/* Message IDs, acknowledgements, retransmission, and the window that spares a slow neighbour. */
#include "neighbor/neighbor.h"

#include "gmpls/notify.h"
#include "lsp/messages.h"
#include "neighbor/hello.h"
#include "neighbor/transmit.h"
#include "rsvpd/wire/delivery.h"
#include "uni/uni.h"

#include <stdlib.h>

/* RFC 2961 section 6.2, with the retry limit of RFC 8370 section 4. */
#define FIRST_RETRY_MS 500
#define SENDS_MAX 7
#define UNANSWERED_MS SECONDS(7)
/* Unacknowledged messages to a neighbour that does flow control. */
#define WINDOW 512
/* What tears of long-lived state may take beyond the limit of queued bytes: half a million. */
#define TEAR_RESERVE_BYTES (UINT64_C(64) << 20)

struct pending {
	struct table_node node;
	struct list link;
	struct timer timer;
	struct neighbor *neighbor;
	struct advert *advert;
	uint64_t made_ms;
	uint8_t sends;
	struct packet packet;
	uint8_t bytes[];
};

bool delivery_is_enabled(const struct interface *interface)
{
	return interface->engine->config.refresh_reduction &&
	       !interface->config.no_refresh_reduction;
}

void delivery_init(struct neighbor *neighbor)
{
	list_init(&neighbor->delivery.sent);
	list_init(&neighbor->delivery.urgent);
	list_init(&neighbor->delivery.queued);
}

/* IDs are ours and in sequence, so each is its own hash. */
static uint32_t id_of(const struct table_node *node)
{
	return (uint32_t)node->hash;
}

static void pending_free(struct pending *pending)
{
	struct delivery *delivery = &pending->neighbor->delivery;
	struct engine *engine = pending->neighbor->interface->engine;

	if (pending->advert)
		pending->advert->pending = NULL;
	delivery->sent_count -= pending->sends > 0 && pending->sends <= SENDS_MAX;
	delivery->bytes -= pending->packet.message.length;
	engine_cancel(engine, &pending->timer);
	table_remove(&engine->pending_by_id, &pending->node);
	list_remove(&pending->link);
	/* The window may have opened. */
	transmit_later(pending->neighbor);
	free(pending);
}

void advert_free(struct advert *advert)
{
	if (!advert)
		return;
	if (advert->pending)
		pending_free(advert->pending);
	if (advert_is_summarized(advert))
		summary_remove(advert);
	table_remove(&advert->neighbor->interface->engine->adverts_by_id, &advert->node);
	*advert->slot = NULL;
	free(advert);
}

static void forget(struct advert *advert)
{
	const struct advert lost = *advert;

	advert_free(advert);
	lost.forgotten(lost.slot);
}

static void drop_all(struct list *pendings, bool tells_owners)
{
	list_for_each_safe (struct pending, pending, pendings, link) {
		if (tells_owners && pending->advert) {
			forget(pending->advert);
			continue;
		}
		if (tells_owners && !pending->sends)
			transmit(pending->neighbor, &pending->packet, NULL);
		pending_free(pending);
	}
}

static void stop_delivering(struct delivery *delivery, bool tells_owners)
{
	drop_all(&delivery->sent, tells_owners);
	drop_all(&delivery->urgent, tells_owners);
	drop_all(&delivery->queued, tells_owners);
	for (uint32_t left = delivery->summary.count; left; left--)
		forget(delivery->summary.items[left - 1].advert);
}

void delivery_free(struct neighbor *neighbor)
{
	struct delivery *delivery = &neighbor->delivery;

	stop_delivering(delivery, false);
	engine_cancel(neighbor->interface->engine, &delivery->summary.timer);
	list_remove(&delivery->flush_link);
	free(delivery->bundle);
}

static void send_once(struct neighbor *neighbor, const struct packet *packet, uint32_t id,
		      uint8_t flags)
{
	transmit(neighbor, packet,
		 &(struct wire_message_id){
			 .flags = flags, .epoch = neighbor->interface->engine->epoch, .id = id });
}

/* RFC 8370 section 3: state with a long refresh does not time out soon, so its tear must arrive. */
static bool is_vital(const struct neighbor *neighbor, const struct packet *packet)
{
	uint8_t type = message_type(packet->message);
	struct wire_message error;

	if (!neighbor->delivery.long_refresh_ms || hello_is_down(neighbor))
		return false;
	return type == WIRE_PATH_TEAR || type == WIRE_RESV_TEAR ||
	       (type == WIRE_PATH_ERR && wire_decode(packet->message, &error) == WIRE_OK &&
		error.error.flags & ERROR_PATH_STATE_REMOVED);
}

/* After the rapid retransmissions: at the pace of a refresh, and outside the window. */
static void persist(struct timer *timer, void *context)
{
	struct pending *pending = container_of(timer, struct pending, timer);
	struct neighbor *neighbor = pending->neighbor;
	struct engine *engine = context;

	if (!is_vital(neighbor, &pending->packet) ||
	    engine->now_ms - pending->made_ms >=
		    refresh_lifetime_ms(engine, neighbor->delivery.long_refresh_ms)) {
		engine->counters.unacknowledged++;
		pending_free(pending);
		return;
	}
	if (pending->sends == SENDS_MAX) {
		pending->sends++;
		neighbor->delivery.sent_count--;
		transmit_later(neighbor);
	}
	engine->counters.retransmissions++;
	send_once(neighbor, &pending->packet, id_of(&pending->node), MESSAGE_ID_ACK_DESIRED);
	engine_after(engine, timer, interface_refresh_ms(neighbor->interface), persist);
}

static void send_pending(struct timer *timer, void *context)
{
	struct pending *pending = container_of(timer, struct pending, timer);
	struct engine *engine = context;

	engine->counters.retransmissions += pending->sends > 0;
	send_once(pending->neighbor, &pending->packet, id_of(&pending->node),
		  MESSAGE_ID_ACK_DESIRED);
	/* No refresh is sent meanwhile, so these must do for it. */
	engine_after(engine, timer,
		     MIN((uint64_t)FIRST_RETRY_MS << pending->sends,
			 pending->advert ? pending->advert->refresh_ms : UINT64_MAX),
		     pending->sends + 1 < SENDS_MAX ? send_pending : persist);
	pending->sends++;
}

/* Once the counter has wrapped, old state may still have the next ID. */
static uint32_t next_id(struct engine *engine)
{
	do
		engine->last_message_id++;
	while (table_first(&engine->adverts_by_id, engine->last_message_id));
	return engine->last_message_id;
}

/* RFC 2961 section 4.5: new state has a larger ID than all that has passed it in the queue. */
static void renumber(struct engine *engine, struct pending *pending)
{
	uint32_t id = next_id(engine);

	table_remove(&engine->pending_by_id, &pending->node);
	table_insert(&engine->pending_by_id, &pending->node, id);
	table_remove(&engine->adverts_by_id, &pending->advert->node);
	table_insert(&engine->adverts_by_id, &pending->advert->node, id);
}

/* RFC 8370 section 4: tears and errors pass what would make new state. */
static void fill_window(struct neighbor *neighbor)
{
	struct delivery *delivery = &neighbor->delivery;
	struct engine *engine = neighbor->interface->engine;
	bool has_window =
		hello_has_capability(neighbor, CAPABILITY_FLOW_CONTROL) && !engine->stopping;

	while (!has_window || delivery->sent_count < WINDOW) {
		struct pending *pending = list_first(
			list_is_empty(&delivery->urgent) ? &delivery->queued : &delivery->urgent,
			struct pending, link);

		if (!pending)
			return;
		if (pending->advert && id_of(&pending->node) != engine->last_message_id)
			renumber(engine, pending);
		list_remove(&pending->link);
		list_append(&delivery->sent, &pending->link);
		delivery->sent_count++;
		send_pending(&pending->timer, engine);
	}
}

static bool carries_state(const struct packet *packet)
{
	return message_type(packet->message) <= WIRE_RESV;
}

/* Past the limit, or without memory, it is sent once and takes its chance. */
static void send_reliably(struct neighbor *neighbor, const struct packet *packet, uint32_t id,
			  struct advert *advert)
{
	struct delivery *delivery = &neighbor->delivery;
	struct engine *engine = neighbor->interface->engine;
	size_t length = packet->message.length;
	uint64_t bytes = delivery->bytes + length, limit = engine->config.limits.queued_bytes;
	bool has_room = bytes <= limit ||
			(bytes <= limit + TEAR_RESERVE_BYTES && is_vital(neighbor, packet));
	struct pending *pending = has_room ? malloc(sizeof(*pending) + length) : NULL;

	if (!pending) {
		engine->counters.over_queue++;
		log_packet(engine,
			   "%s on %s has more unacknowledged than its limit of queued bytes",
			   ADDR_TEXT(&neighbor->address), interface_name(neighbor->interface));
		send_once(neighbor, packet, id, MESSAGE_ID_ACK_DESIRED);
		return;
	}
	*pending = (struct pending){
		.neighbor = neighbor, .advert = advert, .made_ms = engine->now_ms, .packet = *packet
	};
	pending->packet.message.data = memcpy(pending->bytes, packet->message.data, length);
	if (advert)
		advert->pending = pending;
	delivery->bytes += length;
	table_insert(&engine->pending_by_id, &pending->node, id);
	list_append(carries_state(packet) ? &delivery->queued : &delivery->urgent, &pending->link);
	fill_window(neighbor);
}

static struct advert *advert_new(struct neighbor *neighbor, const struct advertising *how,
				 uint32_t id)
{
	struct advert *advert = malloc(sizeof(*advert));

	if (!advert)
		return NULL;
	*advert = (struct advert){ .neighbor = neighbor,
				   .slot = how->slot,
				   .forgotten = how->forgotten,
				   .refresh_ms = how->refresh_ms };
	table_insert(&neighbor->interface->engine->adverts_by_id, &advert->node, id);
	return *how->slot = advert;
}

void delivery_send(struct neighbor *neighbor, const struct packet *packet,
		   const struct advertising *how)
{
	struct engine *engine = neighbor->interface->engine;
	struct advert *advert = how ? *how->slot : NULL;
	bool is_reliable = neighbor->delivery.capable && delivery_is_enabled(neighbor->interface);

	if (carries_state(packet) && hello_allows_long_refresh(neighbor))
		neighbor->delivery.long_refresh_ms =
			MAX(neighbor->delivery.long_refresh_ms, engine->config.long_refresh_ms);
	if (advert && (how->is_trigger || advert->neighbor != neighbor || !is_reliable)) {
		advert_free(advert);
		advert = NULL;
	}
	if (!is_reliable) {
		transmit(neighbor, packet, NULL);
	} else if (!advert) {
		uint32_t id = next_id(engine);

		advert = how ? advert_new(neighbor, how, id) : NULL;
		/*
		 * State that no owner could call back might be repeated after its label has gone.
		 */
		if (!advert && carries_state(packet))
			send_once(neighbor, packet, id, 0);
		else
			send_reliably(neighbor, packet, id, advert);
	} else if (advert_is_summarized(advert)) {
		send_once(neighbor, packet, id_of(&advert->node), 0);
	} else if (!advert->pending) {
		send_reliably(neighbor, packet, id_of(&advert->node), advert);
	}
}

bool delivery_is_unanswered(const struct advert *advert)
{
	const struct pending *pending = advert ? advert->pending : NULL;

	return pending && pending->sends && advert->neighbor->last_heard_ms <= pending->made_ms &&
	       advert->neighbor->interface->engine->now_ms - pending->made_ms >= UNANSWERED_MS;
}

static void take_ack(struct received *rx, const struct wire_message_id *ack)
{
	struct engine *engine = rx->engine;
	struct pending *pending = table_item(table_first(&engine->pending_by_id, ack->id),
					     offsetof(struct pending, node));
	struct advert *advert = table_item(table_first(&engine->adverts_by_id, ack->id),
					   offsetof(struct advert, node));

	if (ack->epoch != engine->epoch ||
	    (!ack->nack && !pending && !advert && notify_acknowledged(rx->interface, ack->id)))
		return;
	if (pending && !ack->nack && neighbor_sent(pending->neighbor, rx))
		pending_free(pending);
	if (!advert || !neighbor_sent(advert->neighbor, rx))
		return;
	engine->counters.nacks += ack->nack;
	if (ack->nack)
		forget(advert);
	else if (!advert_is_summarized(advert))
		summary_add(advert);
}

static void send_acks(struct neighbor *neighbor)
{
	struct delivery *delivery = &neighbor->delivery;
	uint8_t buffer[WIRE_HEADER_SIZE + ACKS_GATHERED_MAX * MESSAGE_ID_SIZE];
	struct writer out = writer_over(buffer, sizeof(buffer));

	if (!delivery->ack_count)
		return;
	wire_begin(&out, WIRE_ACK, SEND_TTL);
	for (size_t i = 0; i < delivery->ack_count; i++)
		wire_put_message_id(&out, CLASS_MESSAGE_ID_ACK, &delivery->acks[i]);
	delivery->ack_count = 0;
	neighbor_send(neighbor, wire_finish(&out));
}

/* A Notify may come from any router, and is acknowledged to it directly. */
static void acknowledge_stranger(struct received *rx, const struct wire_message_id *id)
{
	const struct addr peer = interface_peer(rx->interface, rx->packet->source.family);
	uint8_t buffer[WIRE_HEADER_SIZE + MESSAGE_ID_SIZE];
	struct writer out = writer_over(buffer, sizeof(buffer));

	wire_begin(&out, WIRE_ACK, SEND_TTL);
	wire_put_message_id(&out, CLASS_MESSAGE_ID_ACK, id);
	router_send(rx->engine,
		    uni_is_border(rx->interface) && addr_is_set(&peer)
			    ? neighbor_get(rx->interface, &peer)
			    : NULL,
		    wire_finish(&out), received_from(rx));
}

void delivery_queue_ack(struct neighbor *neighbor, const struct wire_message_id *id)
{
	struct delivery *delivery = &neighbor->delivery;

	delivery->acks[delivery->ack_count++] = *id;
	if (delivery->ack_count == ACKS_GATHERED_MAX ||
	    WIRE_HEADER_SIZE + (delivery->ack_count + 1) * MESSAGE_ID_SIZE >
		    neighbor_message_max(neighbor))
		send_acks(neighbor);
	transmit_later(neighbor);
}

void delivery_acknowledge(struct received *rx, const struct wire_message_id *id)
{
	if (!rx->neighbor && interface_reaches(rx->interface, received_from(rx)))
		rx->neighbor = neighbor_get(rx->interface, received_from(rx));
	if (!rx->neighbor || neighbor_is_stranger(rx->neighbor))
		acknowledge_stranger(rx, id);
	else
		delivery_queue_ack(rx->neighbor, id);
}

static void note_id(struct neighbor *neighbor, const struct wire_message_id *id)
{
	struct delivery *delivery = &neighbor->delivery;
	bool is_new_epoch = !delivery->has_ids || delivery->epoch != id->epoch;

	/* It has restarted: the sooner it says what it has lost, the better. */
	if (is_new_epoch && delivery->has_ids)
		summary_hurry(neighbor);
	if (is_new_epoch || id_precedes(delivery->largest_id, id->id))
		delivery->largest_id = id->id;
	delivery->epoch = id->epoch;
	delivery->has_ids = true;
}

/* RFC 2961 section 2. */
void delivery_set_capable(struct neighbor *neighbor, bool capable)
{
	struct delivery *delivery = &neighbor->delivery;
	bool was_capable = delivery->capable;

	delivery->capable = capable && delivery_is_enabled(neighbor->interface);
	if (was_capable && !delivery->capable) {
		stop_delivering(delivery, true);
		interface_changed(neighbor->interface);
	}
}

void delivery_receive(struct received *rx)
{
	const struct wire_message *message = &rx->message;
	struct span objects = span_from(message->bytes, WIRE_HEADER_SIZE);
	struct wire_raw_object object;
	struct wire_message_id ack;

	while (wire_has(message, CLASS_MESSAGE_ID_ACK) && wire_next_object(&objects, &object))
		if (wire_read_ack(&object, &ack))
			take_ack(rx, &ack);
	if (message->message_id.flags & MESSAGE_ID_ACK_DESIRED)
		delivery_acknowledge(rx,
				     &(struct wire_message_id){ .epoch = message->message_id.epoch,
								.id = message->message_id.id });
	if (!rx->neighbor)
		return;
	delivery_set_capable(rx->neighbor, message->flags & HEADER_REFRESH_REDUCTION);
	if (wire_has(message, CLASS_MESSAGE_ID))
		note_id(rx->neighbor, &message->message_id);
}

void deliveries_flush(struct engine *engine)
{
	struct neighbor *neighbor;

	while ((neighbor = list_first(&engine->neighbors_to_flush, struct neighbor,
				      delivery.flush_link))) {
		send_acks(neighbor);
		fill_window(neighbor);
		transmit_bundle(neighbor);
		list_remove(&neighbor->delivery.flush_link);
	}
}
