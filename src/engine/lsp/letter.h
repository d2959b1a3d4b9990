/*
 * A message to a neighbour about some leaves of one LSP. Its objects are written once; it goes out
 * in as many fragments (RFC 8149 section 4.2) as the leaves' sub-groups and the link's MTU require.
 */
#pragma once

#include "p2mp/s2l.h"

#define FRAGMENTS_MAX 255

/* What is written for each leaf's route. */
enum letter_routes {
	ROUTES_NONE,
	ROUTES_EXPLICIT, /* an SERO each, whole */
	ROUTES_RECORDED, /* an RRO, then compressed SRROs */
};

struct letter {
	enum wire_type type;
	struct neighbor *to;
	struct lsp_key key;
	enum letter_routes routes;
	uint8_t ttl;
	struct addr towards; /* a ResvConf's receiver */
	/* When passing on a fragment: the first piece keeps its place in the sender's list. */
	struct wire_fragment relayed;
	const struct advertising *advertising; /* of a Resv, unless it is in fragments */
	bool lost_routes; /* afterwards: a route alone was too large, and was left out */

	struct writer objects;
	size_t sender_at;
	uint8_t buffer[WIRE_MESSAGE_MAX];
};

/* Writes the SESSION. The caller writes the rest to `objects`. */
void letter_begin(struct letter *letter, enum wire_type type, struct neighbor *to,
		  const struct lsp_key *key);
/* The SENDER_TEMPLATE or FILTER_SPEC goes here: it differs between fragments. */
void letter_put_sender(struct letter *letter);
/* STYLE, FLOWSPEC and the place of the FILTER_SPEC. */
void letter_put_flow(struct letter *letter, const struct lsp *lsp,
		     const struct wire_traffic *flowspec);
/* It is not the one message that one ID could stand for, and so is refreshed whole. */
void letter_stop_advertising(struct letter *letter);
void letter_send(struct letter *letter, const struct s2l_list *leaves);

/* RFC 8149 section 5.3: counts from 1 to 65535 for each message type. */
uint16_t fragment_next_id(struct engine *engine, enum wire_type type);
/* The most leaves or senders that one message to the neighbour may list. */
size_t descriptors_max(const struct neighbor *neighbor);

/* Our RSVP_HOP in a message that goes downstream, and in one that answers `path`. */
void put_hop_downstream(struct writer *out, const struct neighbor *to);
void put_hop_upstream(struct writer *out, const struct neighbor *to,
		      const struct wire_message *path);
/* RFC 2205 section 3.10: the objects that we pass on unread. */
void put_opaque_objects(struct writer *out, const struct wire_message *message);
/* Those, and what a Resv has for gmpls/, kept for later. Returns whether that is a change. */
bool keep_opaque_objects(struct blob **kept, const struct wire_message *message);
/* Every object of one class among `objects`, as it is. */
void put_objects_of_class(struct writer *out, struct span objects, enum wire_class class);
/* The SENDER_TSPEC and ADSPEC, which some routers insist on in tears and errors too. */
void put_sender_traffic(struct writer *out, const struct wire_message *path);
