/* The IDs of state that we were sent: RFC 2961 sections 4.5 and 5.4. */
#include "neighbor/neighbor.h"

#include "neighbor/hello.h"
#include "rsvpd/wire/delivery.h"

#include <stdlib.h>

/* As many cache misses as a core can wait for at once. */
#define IDS_PER_BATCH 16
#define IDS_PER_RUN 256

/* IDs in sequence get buckets in sequence. None of one run collide, and a key places each run. */
static uint64_t hash_of(const struct engine *engine, uint32_t epoch, uint32_t id)
{
	const uint32_t key[] = { epoch, id / IDS_PER_RUN };

	return engine_hash(engine, key, sizeof(key)) + id % IDS_PER_RUN;
}

/* One Resv may have made the state of several LSPs. */
static bool refresh_by_id(struct received *rx, uint32_t epoch, uint32_t id, uint64_t hash)
{
	bool any = false, all = true;

	table_for_each_match (struct receipt, receipt, &rx->engine->receipts_by_id, hash, node) {
		if (receipt->epoch != epoch || receipt->id != id ||
		    (receipt->neighbor != rx->neighbor && !neighbor_sent(receipt->neighbor, rx)))
			continue;
		any = true;
		all &= receipt->refresh && receipt->refresh(rx->engine, receipt);
	}
	return any && all;
}

/*
 * Nearly all the time goes into waiting for memory: for the bucket, the receipt, and the state that
 * it refreshes. So each step is begun for a whole batch before the next one needs it.
 */
static void refresh_batch(struct received *rx, uint32_t epoch, struct cursor *list)
{
	const struct table *receipts = &rx->engine->receipts_by_id;
	uint32_t ids[IDS_PER_BATCH];
	uint64_t hashes[IDS_PER_BATCH];
	size_t count;

	for (count = 0; count < IDS_PER_BATCH && list->rest.length; count++) {
		ids[count] = cursor_u32(list);
		hashes[count] = hash_of(rx->engine, epoch, ids[count]);
		table_prefetch(receipts, hashes[count]);
	}
	for (size_t i = 0; i < count; i++)
		table_prefetch_chain(receipts, hashes[i]);
	for (size_t i = 0; i < count; i++)
		table_for_each_match (struct receipt, receipt, receipts, hashes[i], node)
			__builtin_prefetch(receipt->slot);
	for (size_t i = 0; i < count; i++)
		if (!refresh_by_id(rx, epoch, ids[i], hashes[i]))
			delivery_acknowledge(rx, &(struct wire_message_id){ .nack = true,
									    .epoch = epoch,
									    .id = ids[i] });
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
		while (ids.rest.length)
			refresh_batch(rx, epoch, &ids);
	}
}

bool receipt_outdates(const struct receipt *receipt, const struct received *rx)
{
	const struct wire_message_id *id = &rx->message.message_id;
	bool is_late = receipt && wire_has(&rx->message, CLASS_MESSAGE_ID) &&
		       receipt->neighbor == rx->neighbor && receipt->epoch == id->epoch &&
		       id_precedes(id->id, rx->neighbor->delivery.largest_id) &&
		       id_precedes(id->id, receipt->id);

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
	    id->epoch != delivery->epoch || !id_precedes(id->id, delivery->largest_id))
		return rx->message.refresh_ms;
	id->flags = 0;
	delivery_acknowledge(
		rx, &(struct wire_message_id){ .nack = true, .epoch = id->epoch, .id = id->id });
	return MIN(rx->message.refresh_ms, interface_refresh_ms(rx->neighbor->interface));
}

void receipt_nack(const struct receipt *receipt)
{
	delivery_queue_ack(receipt->neighbor, &(struct wire_message_id){ .nack = true,
									 .epoch = receipt->epoch,
									 .id = receipt->id });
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
void receipt_update(struct receipt **slot, const struct received *rx, receipt_refresh_fn *refresh)
{
	const struct wire_message_id *id = &rx->message.message_id;
	struct receipt *receipt;

	/*
	 * This one may be from before it knew that we take IDs, and late. If so, the other is due
	 * again.
	 */
	if (*slot && (*slot)->neighbor == rx->neighbor &&
	    !wire_has(&rx->message, CLASS_MESSAGE_ID) &&
	    rx->message.flags & HEADER_REFRESH_REDUCTION)
		receipt_nack(*slot);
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
