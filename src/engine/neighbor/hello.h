/* Whether a neighbour is alive, and still the same: RFC 3209 section 5, RFC 3473 and RFC 4558. */
#pragma once

#include "neighbor/neighbor.h"

/* One for each neighbour on a numbered link; by node ID, one for all links to a router. */
struct hello {
	struct list link;
	struct engine *engine;
	struct neighbor *via;
	size_t users;
	bool by_node_id;
	struct addr peer;

	enum hello_state state;
	uint32_t interval_ms; /* 0: we only answer, and so cannot tell silence from death */
	uint8_t multiplier;
	uint32_t instance, peer_instance;
	struct wire_restart restart; /* as it announces; zero if it does not */
	uint32_t capability;
	uint64_t patience_end_ms; /* of its restart, and then of its recovery */
	struct timer request_timer, dead_timer;
};

/* After a change to the interfaces, and for a new neighbour. */
void hellos_reconfigure(struct engine *engine);
void hello_configure(struct neighbor *neighbor);
/* Whether it is the one neighbour of its link, and so is watched even without LSPs. */
bool hello_watches_peer(const struct neighbor *neighbor);
void hello_detach(struct neighbor *neighbor);
void hello_receive(struct received *rx);
/* Our next request goes at once. */
void hello_hurry(const struct neighbor *neighbor);

bool hello_has_capability(const struct neighbor *neighbor, uint32_t capability);
/* RFC 8370 section 3. */
bool hello_allows_long_refresh(const struct neighbor *neighbor);

static inline bool hello_is_down(const struct neighbor *neighbor)
{
	return neighbor->hello && neighbor->hello->state == HELLO_DOWN;
}

/* Until when its state is kept without refreshes, while it restarts and recovers. Otherwise 0. */
static inline uint64_t hello_patience_end_ms(const struct neighbor *neighbor)
{
	const struct hello *hello = neighbor->hello;

	return hello && hello->patience_end_ms > hello->engine->now_ms ? hello->patience_end_ms : 0;
}
