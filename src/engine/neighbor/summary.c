/* Summary refresh, RFC 2961 section 5: state that has been acknowledged is kept alive by its ID. */
#include "neighbor/neighbor.h"

#include "rsvpd/wire/delivery.h"

#include <stdlib.h>

/* A round is paced, so that a million IDs neither stall us nor arrive in one burst. */
#define MESSAGES_PER_STEP 4
#define STEP_MS 1
#define IDS_PER_MESSAGE_MAX 2048
#define FIRST_CAPACITY 16
#define LIST_OVERHEAD (WIRE_HEADER_SIZE + 8)

static void send_step(struct timer *timer, void *context);

/* RFC 2961 section 5.3: never less often than the period that any of the state was sent with. */
static void schedule_round(struct neighbor *neighbor, uint64_t since_ms, uint32_t refresh_ms)
{
	struct engine *engine = neighbor->interface->engine;
	struct timer *timer = &neighbor->delivery.summary.timer;

	if (timer_deadline(timer) > since_ms + refresh_ms)
		timer_start(&engine->timers, timer,
			    since_ms + refresh_ms - engine_random(engine) % (refresh_ms / 4 + 1),
			    send_step);
}

static void send_summary(struct neighbor *neighbor)
{
	struct summary *summary = &neighbor->delivery.summary;
	size_t room = neighbor_message_max(neighbor);
	uint8_t id_buffer[IDS_PER_MESSAGE_MAX * sizeof(uint32_t)],
		buffer[LIST_OVERHEAD + sizeof(id_buffer)];
	struct writer ids = writer_over(
		id_buffer, MIN(sizeof(id_buffer), MAX(room, 2 * LIST_OVERHEAD) - LIST_OVERHEAD));
	struct writer out = writer_over(buffer, sizeof(buffer));

	while (summary->unsent && ids.length + sizeof(uint32_t) <= ids.capacity) {
		const struct summary_item *item = &summary->items[--summary->unsent];

		writer_u32(&ids, item->id);
		summary->shortest_refresh_ms = MIN(summary->shortest_refresh_ms, item->refresh_ms);
	}
	wire_begin(&out, WIRE_SREFRESH, SEND_TTL);
	wire_put_id_list(&out, neighbor->interface->engine->epoch, writer_span(&ids));
	neighbor_send(neighbor, wire_finish(&out));
}

static void send_step(struct timer *timer, void *context)
{
	struct neighbor *neighbor = container_of(timer, struct neighbor, delivery.summary.timer);
	struct summary *summary = &neighbor->delivery.summary;
	struct engine *engine = context;

	if (!summary->unsent) {
		summary->started_ms = engine->now_ms;
		summary->unsent = summary->count;
		summary->shortest_refresh_ms = UINT32_MAX;
	}
	for (int i = 0; i < MESSAGES_PER_STEP && summary->unsent; i++)
		send_summary(neighbor);
	if (summary->unsent)
		engine_after(engine, timer, STEP_MS, send_step);
	else if (summary->count)
		schedule_round(neighbor, summary->started_ms, summary->shortest_refresh_ms);
}

static bool make_room(struct summary *summary)
{
	uint32_t capacity = MAX(2 * summary->capacity, FIRST_CAPACITY);
	struct summary_item *items = reallocarray(summary->items, capacity, sizeof(*items));

	if (!items)
		return false;
	summary->items = items;
	summary->capacity = capacity;
	return true;
}

void summary_add(struct advert *advert)
{
	struct summary *summary = &advert->neighbor->delivery.summary;

	if (summary->count == summary->capacity && !make_room(summary))
		return;
	summary->items[summary->count] =
		(struct summary_item){ (uint32_t)advert->node.hash, advert->refresh_ms, advert };
	advert->place = ++summary->count;
	summary->shortest_refresh_ms = MIN(summary->shortest_refresh_ms, advert->refresh_ms);
	schedule_round(advert->neighbor, advert->neighbor->interface->engine->now_ms,
		       advert->refresh_ms);
}

/* The last item takes its place. A round under way may so name that one twice, but misses none. */
void summary_remove(struct advert *advert)
{
	struct summary *summary = &advert->neighbor->delivery.summary;
	struct summary_item *item = &summary->items[advert->place - 1];

	*item = summary->items[--summary->count];
	item->advert->place = advert->place;
	advert->place = 0;
	summary->unsent = MIN(summary->unsent, summary->count);
	if (summary->count)
		return;
	free(summary->items);
	summary->items = NULL;
	summary->capacity = 0;
}

void summary_hurry(struct neighbor *neighbor)
{
	/* What a round under way has named already must be named again. */
	neighbor->delivery.summary.shortest_refresh_ms = 0;
	engine_after(neighbor->interface->engine, &neighbor->delivery.summary.timer, 0, send_step);
}
