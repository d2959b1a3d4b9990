/* Joins the IPv6 fragments of messages in transit. The kernel does that only for IPv4. */
#pragma once

#include "ipv6.h"

#define IPV6_PARTIAL_MESSAGES 8

/* Of one link. Zeroed, it is empty. */
struct ipv6_fragments {
	struct partial_message *messages[IPV6_PARTIAL_MESSAGES];
	uint32_t losses; /* fragments refused, and messages given up */
};

/*
 * Takes the fragment in `packet`. If that completes a message, it returns true, and `packet` has
 * the message until the next call.
 */
bool ipv6_fragments_add(struct ipv6_fragments *fragments, struct packet *packet,
			const struct ipv6_fragment *fragment, uint64_t now_ms);
void ipv6_fragments_clear(struct ipv6_fragments *fragments);
