/* A forwarding entry as the engine declared it, beside what the kernel says that it has. */
#pragma once

#include "rsvpd/base/roster.h"
#include "rsvpd/ops/ops.h"

#define FWD_MAC_SIZE 6

enum fwd_verdict {
	FWD_INSTALLED,
	FWD_MISSING,
	FWD_DIFFERENT,
};

struct fwd_hop_reading {
	struct fwd_hop hop;		/* the tc program has no `via`, but a MAC address */
	char interface[LINK_NAME_SIZE]; /* "" if the link is gone */
	bool has_mac;
	uint8_t mac[FWD_MAC_SIZE];
};

struct fwd_action_reading {
	bool deliver;
	size_t hop_count;
	struct fwd_hop_reading hops[FWD_FANOUT_MAX];
};

struct fwd_reading {
	struct fwd_key key;
	enum fwd_verdict verdict;
	const char *problem; /* for an operator, or NULL */
	bool by_program;     /* `installed` is from the tc program's maps, and not from a route */
	struct fwd_action_reading wanted;
	struct fwd_action_reading installed; /* unless it is missing */
};

/* Zeroed, it is at the start. To abandon it, stop the walk over prefixes that it was used with. */
struct fwd_position {
	bool started;
	uint32_t label;
};
