/* What an engine tells those who watch it. An event lasts for the length of the call. */
#pragma once

#include "rsvpd/base/bytes.h"

enum event_kind {
	EVENT_TUNNEL_UP,
	EVENT_TUNNEL_DOWN,
	EVENT_REOPTIMIZED, /* a tunnel, or some of its leaves, moved */
	EVENT_PREEMPTED,   /* this router took an LSP's bandwidth */
	EVENT_SOFT_PREEMPTED,
	EVENT_NEIGHBOR_UP,   /* it was first heard, or its Hellos are back */
	EVENT_NEIGHBOR_DOWN, /* its Hellos stopped, it lost its state, or it was forgotten */
};

struct engine_event {
	enum event_kind kind;
	struct span name;      /* of the tunnel or LSP: any bytes */
	const char *interface; /* of the neighbour, or where the LSP was preempted; else NULL */
	struct addr address;   /* the neighbour, or the LSP's sender */
	uint16_t tunnel_id, lsp_id;
	const char *reason; /* in words; may be "" */
};
