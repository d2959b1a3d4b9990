/* Summary refresh, RFC 2961 section 5: state that has been acknowledged is kept alive by its ID. */
#include "neighbor/neighbor.h"

#include "neighbor/hello.h"
#include "rsvpd/wire/delivery.h"

#include <stdlib.h>

/* A round is paced, so that a million IDs neither stall us nor arrive in one burst. */
#define MESSAGES_PER_STEP 4
#define STEP_MS 1
#define IDS_PER_MESSAGE_MAX 2048
#define LIST_OVERHEAD (WIRE_HEADER_SIZE + 8)

static void send_step(struct timer *timer, void *context);

/* RFC 2961 section 5.3: never less often than the period that any of the state was sent with. */
static void schedule_round(struct neighbor *neighbor, uint32_t refresh_ms)
{
	struct engine *engine = neighbor->interface->engine;
	struct timer *timer = &neighbor->delivery.summary_timer;

	if (timer_deadline(timer) > engine->now_ms + refresh_ms)
		engine_after(engine, timer,
			     refresh_ms - engine_random(engine) % (refresh_ms / 4 + 1), send_step);
}

static void send_summary(struct neighbor *neighbor)
{
	struct delivery *delivery = &neighbor->delivery;
	size_t room = neighbor_message_max(neighbor);
	uint8_t id_buffer[IDS_PER_MESSAGE_MAX * sizeof(uint32_t)],
		buffer[LIST_OVERHEAD + sizeof(id_buffer)];
	struct writer ids = writer_over(
		id_buffer, MIN(sizeof(id_buffer), MAX(room, 2 * LIST_OVERHEAD) - LIST_OVERHEAD));
	struct writer out = writer_over(buffer, sizeof(buffer));
	struct list *item;

	while (ids.length + sizeof(uint32_t) <= ids.capacity &&
	       (item = roster_walk_next(&delivery->walk))) {
		const struct advert *advert = container_of(item, struct advert, link);

		writer_u32(&ids, (uint32_t)advert->node.hash);
		delivery->shortest_refresh_ms =
			MIN(delivery->shortest_refresh_ms, advert->refresh_ms);
	}
	if (!ids.length)
		return;
	wire_begin(&out, WIRE_SREFRESH, SEND_TTL);
	wire_put_id_list(&out, neighbor->interface->engine->epoch, writer_span(&ids));
	neighbor_send(neighbor, wire_finish(&out));
}

static void send_step(struct timer *timer, void *context)
{
	struct neighbor *neighbor = container_of(timer, struct neighbor, delivery.summary_timer);
	struct delivery *delivery = &neighbor->delivery;

	if (!roster_walk_is_active(&delivery->walk)) {
		roster_walk_start(&delivery->walk, &delivery->summary);
		delivery->shortest_refresh_ms = UINT32_MAX;
	}
	for (int i = 0; i < MESSAGES_PER_STEP && roster_walk_is_active(&delivery->walk); i++)
		send_summary(neighbor);
	if (roster_walk_is_active(&delivery->walk))
		engine_after(context, timer, STEP_MS, send_step);
	else if (delivery->summary.count)
		schedule_round(neighbor, delivery->shortest_refresh_ms);
}

void summary_add(struct advert *advert)
{
	struct delivery *delivery = &advert->neighbor->delivery;

	roster_add(&delivery->summary, &advert->link);
	delivery->shortest_refresh_ms = MIN(delivery->shortest_refresh_ms, advert->refresh_ms);
	schedule_round(advert->neighbor, advert->refresh_ms);
}

void summary_hurry(struct neighbor *neighbor)
{
	engine_after(neighbor->interface->engine, &neighbor->delivery.summary_timer, 0, send_step);
}

static uint64_t hash_of(const struct engine *engine, uint32_t epoch, uint32_t id)
{
	const uint32_t key[] = { epoch, id };

	return engine_hash(engine, key, sizeof(key));
}

/* One Resv may have made the state of several LSPs. */
static bool refresh_by_id(struct received *rx, uint32_t epoch, uint32_t id)
{
	bool any = false, all = true;

	table_for_each_match (struct receipt, receipt, &rx->engine->receipts_by_id,
			      hash_of(rx->engine, epoch, id), node) {
		if (receipt->epoch != epoch || receipt->id != id ||
		    (receipt->neighbor != rx->neighbor && !neighbor_sent(receipt->neighbor, rx)))
			continue;
		any = true;
		all &= receipt->refresh && receipt->refresh(receipt->slot);
	}
	return any && all;
}

void summary_receive(struct received *rx)
{
	struct span objects = rx->message.objects;
	struct wire_raw_object object;
	struct cursor ids;
	uint32_t epoch;

	while (wire_next_object(&objects, &object)) {
		if (!wire_read_id_list(&object, &epoch, &ids))
			continue;
		while (ids.rest.length) {
			uint32_t id = cursor_u32(&ids);

			if (!refresh_by_id(rx, epoch, id))
				delivery_acknowledge(rx, &(struct wire_message_id){ .nack = true,
										    .epoch = epoch,
										    .id = id });
		}
	}
}

static bool precedes(uint32_t a, uint32_t b)
{
	return (int32_t)(b - a) > 0;
}

bool receipt_outdates(const struct receipt *receipt, const struct received *rx)
{
	const struct wire_message_id *id = &rx->message.message_id;
	bool is_late = receipt && wire_has(&rx->message, CLASS_MESSAGE_ID) &&
		       receipt->neighbor == rx->neighbor && receipt->epoch == id->epoch &&
		       precedes(id->id, rx->neighbor->delivery.largest_id) &&
		       precedes(id->id, receipt->id);

	rx->engine->counters.out_of_order += is_late;
	return is_late;
}

/*
 * RFC 2961 section 4.5 has us take it, but it may be a stray copy that its own tear has overtaken,
 * and with a long refresh it would stay for hours. A NACK makes a sender that means it say it
 * again.
 */
uint32_t receipt_first_refresh_ms(struct received *rx)
{
	struct wire_message_id *id = &rx->message.message_id;
	const struct delivery *delivery = &rx->neighbor->delivery;

	if (!wire_has(&rx->message, CLASS_MESSAGE_ID) || !hello_allows_long_refresh(rx->neighbor) ||
	    id->epoch != delivery->epoch || !precedes(id->id, delivery->largest_id))
		return rx->message.refresh_ms;
	id->flags = 0;
	delivery_acknowledge(
		rx, &(struct wire_message_id){ .nack = true, .epoch = id->epoch, .id = id->id });
	return MIN(rx->message.refresh_ms, interface_refresh_ms(rx->neighbor->interface));
}

void receipt_free(struct receipt *receipt)
{
	if (!receipt)
		return;
	table_remove(&receipt->neighbor->interface->engine->receipts_by_id, &receipt->node);
	*receipt->slot = NULL;
	free(receipt);
}

/* Without memory there is none, and a summary that names the state is answered with a NACK. */
void receipt_update(struct receipt **slot, const struct received *rx,
		    bool (*refresh)(struct receipt **slot))
{
	const struct wire_message_id *id = &rx->message.message_id;
	struct receipt *receipt;

	/*
	 * This one may be from before it knew that we take IDs, and late. If so, the other is due
	 * again.
	 */
	if (*slot && !wire_has(&rx->message, CLASS_MESSAGE_ID) &&
	    rx->message.flags & HEADER_REFRESH_REDUCTION)
		delivery_queue_ack(rx->neighbor, &(struct wire_message_id){ .nack = true,
									    .epoch = (*slot)->epoch,
									    .id = (*slot)->id });
	receipt_free(*slot);
	receipt = wire_has(&rx->message, CLASS_MESSAGE_ID) ? malloc(sizeof(*receipt)) : NULL;
	if (!receipt)
		return;
	*receipt = (struct receipt){ .neighbor = rx->neighbor,
				     .slot = slot,
				     .refresh = refresh,
				     .epoch = id->epoch,
				     .id = id->id,
				     .refresh_ms = rx->message.refresh_ms };
	table_insert(&rx->engine->receipts_by_id, &receipt->node,
		     hash_of(rx->engine, id->epoch, id->id));
	*slot = receipt;
}
