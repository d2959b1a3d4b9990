/* Numbered packets that travel while the network changes, and who got which. */
#include "forward.h"

#include <stdlib.h>

#define WORD_BITS 64

struct receiver {
	struct sim_reception reception;
	size_t words;
	uint64_t *seen; /* a bit for each number */
};

struct sim_stream {
	struct list link;
	struct carrier carrier;
	const struct topology_router *router;
	struct sim_probe probe;
	uint32_t interval_ms;
	struct timer timer;
	uint64_t number; /* of the packet that is being forwarded */
	struct sim_stream_counts counts;
	struct receiver receivers[]; /* one for each router */
};

struct data_flight {
	struct flight flight;
	struct sim_stream *stream;
	uint64_t number;
	struct datagram datagram;
};

static void land(struct sim *sim UNUSED, struct flight *flight, bool survived)
{
	struct data_flight *data = container_of(flight, struct data_flight, flight);
	struct sim_stream *stream = data->stream;

	stream->counts.in_flight--;
	stream->number = data->number;
	if (survived)
		forward_arrived(&stream->carrier, &data->datagram);
	else
		stream->counts.fates[SIM_LINK_DOWN]++;
}

static void stream_carry(struct carrier *carrier, const struct datagram *datagram)
{
	struct sim_stream *stream = container_of(carrier, struct sim_stream, carrier);
	struct data_flight *data = malloc(sizeof(*data));

	if (!data) {
		sim_had_memory(carrier->sim, false);
		return;
	}
	*data = (struct data_flight){ .flight = { .in = datagram->last.end->far, .land = land },
				      .stream = stream,
				      .number = stream->number,
				      .datagram = *datagram };
	stream->counts.in_flight++;
	sim_launch(carrier->sim, &data->flight, datagram->last.end->delay_ms);
}

static bool receive(struct receiver *receiver, uint64_t number)
{
	uint64_t bit = UINT64_C(1) << number % WORD_BITS;
	size_t word = number / WORD_BITS;

	if (word >= receiver->words) {
		size_t words = 2 * word + 1;
		uint64_t *seen = reallocarray(receiver->seen, words, sizeof(*seen));

		if (!seen)
			return false;
		memset(seen + receiver->words, 0, (words - receiver->words) * sizeof(*seen));
		receiver->seen = seen;
		receiver->words = words;
	}
	if (receiver->seen[word] & bit)
		receiver->reception.duplicates++;
	else
		receiver->reception.received++;
	receiver->seen[word] |= bit;
	return true;
}

static void stream_ended(struct carrier *carrier, struct sim_outcome *outcome)
{
	struct sim_stream *stream = container_of(carrier, struct sim_stream, carrier);

	stream->counts.fates[outcome->fate]++;
	if (outcome->fate == SIM_DELIVERED)
		sim_had_memory(carrier->sim,
			       receive(&stream->receivers[outcome->router->index], stream->number));
}

static void send_next(struct timer *timer, void *context)
{
	struct sim_stream *stream = container_of(timer, struct sim_stream, timer);
	struct sim *sim = context;

	stream->number = stream->counts.sent++;
	forward_originate(&stream->carrier, stream->router, &stream->probe);
	timer_start(&sim->events, timer, sim_now_ms(sim) + stream->interval_ms, send_next);
}

struct sim_stream *sim_stream_start(struct sim *sim, const struct topology_router *router,
				    const struct sim_probe *probe, uint32_t interval_ms)
{
	struct sim_stream *stream =
		calloc(1, sizeof(*stream) + sim->topology->router_count * sizeof(struct receiver));

	if (!stream)
		return NULL;
	stream->carrier = (struct carrier){ sim, stream_carry, stream_ended };
	stream->router = router;
	stream->probe = *probe;
	stream->interval_ms = MAX(interval_ms, 1);
	list_append(&sim->streams, &stream->link);
	send_next(&stream->timer, sim);
	return stream;
}

void sim_stream_stop(struct sim_stream *stream)
{
	timer_stop(&stream->carrier.sim->events, &stream->timer);
}

struct sim_stream_counts sim_stream_counts(const struct sim_stream *stream)
{
	return stream->counts;
}

struct sim_reception sim_stream_reception(const struct sim_stream *stream,
					  const struct topology_router *router)
{
	return stream->receivers[router->index].reception;
}

void stream_free_all(struct sim *sim)
{
	list_for_each_safe (struct sim_stream, stream, &sim->streams, link) {
		for (size_t i = 0; i < sim->topology->router_count; i++)
			free(stream->receivers[i].seen);
		free(stream);
	}
}
