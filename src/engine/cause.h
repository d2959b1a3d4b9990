/*
 * Why something went wrong: the RSVP error that says so, and what more we know than it can carry.
 */
#pragma once

#include "rsvpd/base/text.h"
#include "rsvpd/ops/ops.h"
#include "rsvpd/wire/objects.h"

struct engine;
struct interface;
struct lsp;
struct neighbor;

enum cause_kind {
	CAUSE_NONE,
	CAUSE_HEARD,	    /* `node` sent us the error */
	CAUSE_PLAIN,	    /* ours, and the error says it all */
	CAUSE_NO_PATH,	    /* CSPF found none to `subject`: `cut` */
	CAUSE_NO_ROUTE,	    /* to `subject`, by any means */
	CAUSE_OWN_ADDRESS,  /* a tunnel leads to `subject`, which is ours */
	CAUSE_NOT_ADJACENT, /* the strict hop `subject` */
	CAUSE_UNKNOWN_LINK, /* the interface ID `number` */
	CAUSE_LINK_DOWN,
	CAUSE_BYPASS_DOWN,   /* to the merge point `subject` */
	CAUSE_NEIGHBOR_DOWN, /* `subject`, by its Hellos or acknowledgements */
	CAUSE_IPV4_ONLY,
	CAUSE_AFFINITY,
	CAUSE_BANDWIDTH,
	CAUSE_FORWARDING,
	CAUSE_POLICY,	  /* of a UNI: `number` is the enum policy_reason */
	CAUSE_OVER_LIMIT, /* `number` LSPs or leaves from one neighbour */
	CAUSE_PINNED,	  /* an address of the session names another link */
	CAUSE_DELETED,
	CAUSE_PCE, /* `subject` gave no path; the head has its words */
	CAUSE_NO_ANSWER,
	CAUSE_RESV_TIMEOUT, /* from the next hop `subject` */
	CAUSE_RESV_TORN,    /* likewise */
};

enum policy_reason {
	POLICY_NOT_THE_EDGE_NODE,
	POLICY_NOT_PERMITTED,
	POLICY_TOO_MANY_LSPS,
	POLICY_PRIORITY,
};

struct cause {
	uint8_t kind;
	uint8_t code;
	uint16_t value;
	uint8_t flags; /* enum wire_error_flag */
	uint8_t cut;   /* enum cspf_cut */
	uint8_t priority;
	struct addr node;	    /* not set: this router */
	struct wire_interface link; /* for the IF_ID form of the error */
	char interface[LINK_NAME_SIZE];
	struct addr subject;
	uint32_t number;
	uint32_t acceptable_first, acceptable_last; /* labels, if the last is not 0 */
	uint64_t asked_bps, free_bps;
};

struct cause cause_link_down(const struct neighbor *neighbor);
struct cause cause_neighbor_down(const struct neighbor *neighbor);

static inline struct cause cause_plain(enum wire_error_code code, uint16_t value)
{
	return (struct cause){ .kind = CAUSE_PLAIN, .code = (uint8_t)code, .value = value };
}

static inline struct cause cause_routing(enum cause_kind kind, uint16_t value)
{
	return (struct cause){ .kind = (uint8_t)kind, .code = ERROR_ROUTING, .value = value };
}

static inline struct cause cause_policy(enum policy_reason reason)
{
	return (struct cause){ .kind = CAUSE_POLICY,
			       .code = ERROR_POLICY,
			       .value = POLICY_REJECTED,
			       .number = reason };
}

/* For `return refuse(cause, ...)` in a check. */
static inline bool refuse(struct cause *out, struct cause cause)
{
	*out = cause;
	return false;
}

static inline bool cause_is(const struct cause *cause, enum wire_error_code code, uint16_t value)
{
	return cause->code == code && cause->value == value;
}

/* RFC 5711: all but notices and requests to reroute mean that the LSP does not work. */
static inline bool cause_is_fatal(const struct cause *cause)
{
	return cause->code != ERROR_NOTIFY && cause->code != ERROR_REROUTE;
}

struct cause cause_heard(const struct wire_error *error);
/* With what the LSP had asked for. */
struct cause cause_heard_about(const struct wire_error *error, const struct lsp *lsp);
struct cause cause_on_interface(struct cause cause, const struct interface *interface);
struct wire_error cause_error(const struct cause *cause, const struct addr *own_id);
/* Whether they are the same trouble, if not with the same figures. */
bool cause_same(const struct cause *a, const struct cause *b);
void cause_format(struct text *out, const struct cause *cause);
