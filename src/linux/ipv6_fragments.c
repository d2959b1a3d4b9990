/* RFC 8200 section 4.5. When there are too many messages, the oldest makes room. */
#include "ipv6_fragments.h"

#include <stdlib.h>

#define PATIENCE_MS 60000
#define UNITS_MAX (IP_DATAGRAM_MAX / IP_FRAGMENT_UNIT + 1)

struct progress {
	struct addr source, destination;
	uint32_t id;
	uint64_t deadline_ms; /* 0: its place is free */
	size_t received, end;
	bool has_last;
	bool has_unit[UNITS_MAX];
};

struct partial_message {
	struct progress progress;
	uint8_t bytes[IP_DATAGRAM_MAX];
};

static uint64_t deadline_of(const struct partial_message *message)
{
	return message ? message->progress.deadline_ms : 0;
}

/* NULL without memory. */
static struct partial_message *find_or_start(struct ipv6_fragments *fragments,
					     const struct packet *packet, uint32_t id,
					     uint64_t now_ms)
{
	struct partial_message **oldest = &fragments->messages[0];

	for (size_t i = 0; i < IPV6_PARTIAL_MESSAGES; i++) {
		struct partial_message *message = fragments->messages[i];

		if (message && now_ms < message->progress.deadline_ms &&
		    message->progress.id == id &&
		    addr_equal(&message->progress.source, &packet->source) &&
		    addr_equal(&message->progress.destination, &packet->destination))
			return message;
		if (deadline_of(message) < deadline_of(*oldest))
			oldest = &fragments->messages[i];
	}
	fragments->losses += deadline_of(*oldest) != 0;
	if (*oldest || (*oldest = malloc(sizeof(**oldest))))
		(*oldest)->progress = (struct progress){ .source = packet->source,
							 .destination = packet->destination,
							 .id = id,
							 .deadline_ms = now_ms + PATIENCE_MS };
	return *oldest;
}

/* False if it overlaps another, or disagrees about where the message ends. */
static bool place(struct partial_message *message, struct span bytes,
		  const struct ipv6_fragment *fragment)
{
	struct progress *progress = &message->progress;
	size_t end = fragment->offset + bytes.length;

	if ((progress->has_last && end > progress->end) ||
	    (!fragment->has_more && end < progress->end))
		return false;
	for (size_t at = fragment->offset; at < end; at += IP_FRAGMENT_UNIT) {
		if (progress->has_unit[at / IP_FRAGMENT_UNIT])
			return false;
		progress->has_unit[at / IP_FRAGMENT_UNIT] = true;
	}
	memcpy(message->bytes + fragment->offset, bytes.data, bytes.length);
	progress->received += bytes.length;
	progress->end = MAX(progress->end, end);
	progress->has_last |= !fragment->has_more;
	return true;
}

static bool is_well_formed(struct span bytes, const struct ipv6_fragment *fragment)
{
	return bytes.length && fragment->offset + bytes.length <= IP_DATAGRAM_MAX &&
	       (!fragment->has_more || bytes.length % IP_FRAGMENT_UNIT == 0);
}

bool ipv6_fragments_add(struct ipv6_fragments *fragments, struct packet *packet,
			const struct ipv6_fragment *fragment, uint64_t now_ms)
{
	struct partial_message *message =
		is_well_formed(packet->message, fragment)
			? find_or_start(fragments, packet, fragment->id, now_ms)
			: NULL;

	if (!message || !place(message, packet->message, fragment)) {
		fragments->losses++;
		if (message)
			message->progress.deadline_ms = 0;
		return false;
	}
	if (!message->progress.has_last || message->progress.received < message->progress.end)
		return false;
	message->progress.deadline_ms = 0;
	packet->message = (struct span){ message->bytes, message->progress.end };
	return true;
}

void ipv6_fragments_clear(struct ipv6_fragments *fragments)
{
	for (size_t i = 0; i < IPV6_PARTIAL_MESSAGES; i++)
		free(fragments->messages[i]);
	*fragments = (struct ipv6_fragments){ 0 };
}
