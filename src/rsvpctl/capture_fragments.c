/*
 * Fragments may come in any order, and twice. One that contradicts what is there belongs to a new
 * datagram that reuses the ID, so the old one is given up rather than mixed with it.
 */
#include "capture_fragments.h"

#include <stdlib.h>
#include <time.h>

#define DATAGRAM_MAX (UINT16_MAX + 1)

struct partial_datagram {
	struct capture_packet latest; /* its payload is stale */
	time_t started_s;
	size_t length;	   /* 0 until the last fragment comes */
	size_t contiguous; /* how many bytes precede the first gap */
	uint8_t bytes[DATAGRAM_MAX];
	uint8_t present[DATAGRAM_MAX / 8]; /* a bit for each byte */
};

static bool has_byte(const struct partial_datagram *partial, size_t at)
{
	return at < DATAGRAM_MAX && partial->present[at / 8] >> at % 8 & 1;
}

static bool is_whole(const struct partial_datagram *partial)
{
	return partial->length && partial->contiguous >= partial->length;
}

static void finish(struct reassembly *reassembly, size_t index)
{
	struct partial_datagram *partial = reassembly->partials[index];
	bool whole = is_whole(partial);

	partial->latest.payload =
		(struct span){ partial->bytes, whole ? partial->length : partial->contiguous };
	reassembly->deliver(reassembly->context, &partial->latest, whole);
	free(partial);
	for (reassembly->count--; index < reassembly->count; index++)
		reassembly->partials[index] = reassembly->partials[index + 1];
}

/* The index of the datagram that this fragment belongs to, or the count. */
static size_t find(const struct reassembly *reassembly, const struct capture_packet *fragment)
{
	size_t index = 0;

	for (; index < reassembly->count; index++) {
		const struct capture_packet *other = &reassembly->partials[index]->latest;

		if (other->fragment_id == fragment->fragment_id &&
		    addr_equal(&other->source, &fragment->source) &&
		    addr_equal(&other->destination, &fragment->destination))
			break;
	}
	return index;
}

static size_t end_of(const struct capture_packet *fragment)
{
	return fragment->fragment_offset + fragment->payload_length;
}

/* What is captured of a fragment, without any bytes beyond the largest datagram. */
static size_t usable_length(const struct capture_packet *fragment)
{
	return MIN(fragment->payload.length, DATAGRAM_MAX - fragment->fragment_offset);
}

static bool contradicts(const struct partial_datagram *partial,
			const struct capture_packet *fragment)
{
	if (partial->length && !fragment->more_fragments && end_of(fragment) != partial->length)
		return true;
	for (size_t i = 0, at = fragment->fragment_offset; i < usable_length(fragment); i++, at++)
		if (has_byte(partial, at) && partial->bytes[at] != fragment->payload.data[i])
			return true;
	return false;
}

static void store(struct partial_datagram *partial, const struct capture_packet *fragment)
{
	for (size_t i = 0, at = fragment->fragment_offset; i < usable_length(fragment); i++, at++) {
		partial->bytes[at] = fragment->payload.data[i];
		partial->present[at / 8] |= (uint8_t)(1U << at % 8);
	}
	while (has_byte(partial, partial->contiguous))
		partial->contiguous++;
	if (!fragment->more_fragments)
		partial->length = end_of(fragment);
	partial->latest = *fragment;
}

static bool start(struct reassembly *reassembly, time_t now_s)
{
	struct partial_datagram *partial = calloc(1, sizeof(*partial));

	if (!partial)
		return false;
	if (reassembly->count == REASSEMBLY_DATAGRAMS_MAX)
		finish(reassembly, 0);
	partial->started_s = now_s;
	reassembly->partials[reassembly->count++] = partial;
	return true;
}

bool reassembly_add(struct reassembly *reassembly, struct capture_packet *packet)
{
	time_t now_s = packet->time.tv_sec;
	size_t index;

	while (reassembly->count &&
	       difftime(now_s, reassembly->partials[0]->started_s) > REASSEMBLY_TIMEOUT_S)
		finish(reassembly, 0);
	if (!packet->fragment_offset && !packet->more_fragments) {
		reassembly->deliver(reassembly->context, packet, true);
		return true;
	}
	index = find(reassembly, packet);
	if (index < reassembly->count && contradicts(reassembly->partials[index], packet)) {
		finish(reassembly, index);
		index = reassembly->count;
	}
	if (index == reassembly->count) {
		if (!start(reassembly, now_s))
			return false;
		index = reassembly->count - 1;
	}
	store(reassembly->partials[index], packet);
	if (is_whole(reassembly->partials[index]))
		finish(reassembly, index);
	return true;
}

void reassembly_flush(struct reassembly *reassembly)
{
	while (reassembly->count)
		finish(reassembly, 0);
}
