/* OSPFv2's router, network and traffic engineering LSAs, decoded in place. */
#pragma once

#include "database/survey.h"
#include "rsvpd/base/bytes.h"

#define LSA_HEADER_SIZE 20

enum lsa_type {
	LSA_ROUTER = 1,
	LSA_NETWORK = 2,
	LSA_OPAQUE_AREA = 10, /* RFC 3630 section 2.1 */
};

/* RFC 2328 section A.4.2. RFC 3630 section 2.5.1 has the first two, by the same numbers. */
enum lsa_link_type {
	LSA_LINK_POINT_TO_POINT = 1,
	LSA_LINK_TRANSIT = 2,
	LSA_LINK_STUB = 3,
	LSA_LINK_VIRTUAL = 4,
};

enum lsa_status {
	LSA_OK,
	LSA_OTHER_KIND,
	LSA_BAD_HEADER,
	LSA_BAD_LENGTH,
	LSA_BAD_VALUE,
	LSA_INCOMPLETE_LINK,
};

struct lsa {
	uint8_t type;
	uint32_t id, router;
	bool flushed;	   /* it has reached MaxAge */
	bool truncated;	   /* only a router LSA may be */
	struct span items; /* its links, attached routers or TLVs */
};

struct lsa_router_link {
	uint8_t type;
	uint32_t id, data;
	uint16_t metric;
};

struct lsa_te_link {
	uint8_t type;
	uint32_t id;
	struct span local_addresses; /* of which `te` has the first */
	struct survey_te te;
};

/* Checks all of it. Unless the header is bad, `out` says which LSA it is whatever the result. */
enum lsa_status lsa_decode(struct span bytes, struct lsa *out);
const char *lsa_status_text(enum lsa_status status);

/* Each takes the next from the `items` of an LSA that was decoded, or returns false at the end. */
bool lsa_next_router_link(struct span *items, struct lsa_router_link *out);
bool lsa_next_attached_router(struct span *items, uint32_t *out);
bool lsa_next_te_link(struct span *items, struct lsa_te_link *out);

/* Of a TE LSA. Leaves `out` alone if it has none. */
void lsa_router_address(const struct lsa *lsa, struct addr *out);
