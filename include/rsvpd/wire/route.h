/*
 * The subobjects of explicit and recorded routes. A route is kept as its bytes, and read in place.
 */
#pragma once

#include "rsvpd/base/bytes.h"
#include "rsvpd/base/text.h"

/* In an explicit route the top bit of the type says "loose"; in a recorded one it is the type's. */
enum route_form {
	ROUTE_EXPLICIT,
	ROUTE_RECORDED,
};

enum route_hop_kind {
	HOP_PREFIX,	      /* RFC 3209: `prefix` */
	HOP_AS,		      /* RFC 3209: `id` */
	HOP_LABEL,	      /* RFC 3209 and 3473: `id`, `label_ctype` */
	HOP_UNNUMBERED,	      /* RFC 3477: the router in `prefix`, and its `id` for the link */
	HOP_UNNUMBERED_DRAFT, /* draft-kompella-mpls-unnum-01: the sending end's `id` */
	HOP_OTHER,	      /* `raw` alone */
};

enum route_flag {
	RECORD_PROTECTION_AVAILABLE = 0x01,
	RECORD_PROTECTION_IN_USE = 0x02,
	RECORD_BANDWIDTH_PROTECTION = 0x04, /* RFC 4090 */
	RECORD_NODE_PROTECTION = 0x08,
	RECORD_NODE_ID = 0x20,	    /* RFC 4561 */
	RECORD_GLOBAL_LABEL = 0x01, /* on HOP_LABEL */
	HOP_UPSTREAM_LABEL = 0x80,  /* on HOP_LABEL, in either form */
};

#define LABEL_CTYPE_MPLS 1
#define LABEL_CTYPE_GENERALIZED 2

struct route_hop {
	enum route_hop_kind kind;
	bool loose;
	uint8_t flags;
	uint8_t label_ctype;
	struct prefix prefix;
	uint32_t id;
	struct span raw; /* the whole subobject, when it was read */
};

/* Whether `prefix` is set: an address, or the router ID of an unnumbered interface. */
static inline bool route_hop_has_address(const struct route_hop *hop)
{
	return hop->kind == HOP_PREFIX || hop->kind == HOP_UNNUMBERED;
}

/* Whether `route` is a whole number of subobjects, each of a length that RFC 3209 allows. */
bool route_is_well_formed(struct span route);
/*
 * Takes the first subobject off `route`; false at the end. Lengths were checked when the message
 * was decoded. A known type with impossible contents, such as a /33, comes as HOP_OTHER.
 */
bool route_next(struct span *route, enum route_form form, struct route_hop *out);
void route_put(struct writer *out, enum route_form form, const struct route_hop *hop);
/* Such as "10.0.1.1", "10.255.0.7 loose", "10.255.0.4#9", "#7", "AS64500" or "label 32768". */
void route_hop_format(struct text *out, const struct route_hop *hop);
