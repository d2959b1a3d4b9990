/* Whole messages. One is checked completely, without allocation, before anybody acts on it. */
#pragma once

#include "rsvpd/wire/objects.h"

/* What makes a message malformed: it is dropped, and gets no answer (RFC 2205 appendix B). */
enum wire_status {
	WIRE_OK,
	WIRE_TRUNCATED,
	WIRE_BAD_VERSION,
	WIRE_BAD_CHECKSUM,
	WIRE_BAD_TYPE,
	WIRE_BAD_LENGTH,
	WIRE_BAD_VALUE,
	WIRE_MISSING_OBJECT,
	WIRE_BAD_ORDER,
};

const char *wire_status_name(enum wire_status status);

/* A view of bytes that the caller keeps. Of a class that appears twice, the first counts. */
struct wire_message {
	uint8_t type;
	uint8_t flags;
	uint8_t send_ttl;
	struct span bytes;   /* the whole message */
	struct span objects; /* all that follows the common header */
	uint64_t present[4]; /* the classes that were read: see wire_has() */

	/* Where decoding failed, the class at fault. */
	uint8_t bad_class;
	/*
	 * RFC 2205 section 3.10: the message is well-formed, yet must be refused with this error,
	 * for an unknown class 0bbbbbbb or an unknown C-Type; 0 if not. Only the objects that
	 * wire_has() were read then, and any other may be missing.
	 */
	uint8_t refusal_code;
	uint16_t refusal_value;

	struct wire_session session;
	struct wire_hop hop;
	uint32_t refresh_ms;
	struct wire_error error;
	uint32_t style;
	struct addr confirm;
	struct wire_sender sender;
	struct wire_traffic tspec;
	struct wire_adspec adspec;
	struct wire_label_request label_request;
	struct wire_session_attribute attribute;
	struct wire_attributes attributes, required_attributes;
	struct wire_interface tunnel_interface;
	struct span explicit_route, recorded_route;
	struct wire_fragment fragment;
	struct wire_hello hello;
	uint32_t upstream_label, suggested_label, recovery_label;
	uint32_t admin_status, protection, capability;
	struct addr notify_address;
	struct wire_message_id message_id;
	struct wire_restart restart;
	struct wire_integrity integrity, challenge;
	struct wire_fast_reroute fast_reroute;

	/* For wire_next_descriptor(): the first FLOWSPEC, and all from the first descriptor on. */
	struct wire_traffic flowspec;
	struct span descriptors;
};

enum wire_status wire_decode(struct span bytes, struct wire_message *out);

/* The same for whole words of objects, without the rules of any one type of message. */
enum wire_status wire_decode_objects(struct span objects, struct wire_message *out);

static inline bool wire_has(const struct wire_message *message, enum wire_class class)
{
	return message->present[class / 64] >> class % 64 & 1;
}

/* An object as it stands in a message that has been decoded. */
struct wire_raw_object {
	uint8_t class, ctype;
	struct span bytes; /* with its header */
};

/* Takes the first object off `objects`; false at the end. */
bool wire_next_object(struct span *objects, struct wire_raw_object *out);

/*
 * Whether a router passes the object on as it came: POLICY_DATA, a few that we read but do not own,
 * and each class 11bbbbbb that we do not implement, such as a class 204 that is not a fragment.
 */
bool wire_is_opaque(const struct wire_message *message, const struct wire_raw_object *object);

/* One sender's part of a Resv, ResvErr, ResvTear or ResvConf. */
struct wire_descriptor {
	struct wire_sender filter;
	bool has_flowspec; /* its own, or the last one before it */
	struct wire_traffic flowspec;
	bool has_label;
	uint32_t label;
	struct span recorded_route;
	struct span objects;	/* from the FILTER_SPEC up to the next one */
	struct span attributes; /* the same, but only up to the first S2L_SUB_LSP */
};

/*
 * Zero `descriptor` to get the first; pass it again to get the next. False at the end. The objects
 * of a message's only descriptor may be in any order: its spans then start at the first of them.
 */
bool wire_next_descriptor(const struct wire_message *message, struct wire_descriptor *descriptor);

/* RFC 4875 section 5.1. */
struct wire_s2l {
	struct addr destination;
	struct span route;   /* its SERO or SRRO, if it has one */
	struct span objects; /* from the S2L_SUB_LSP up to the next one */
};

/* Takes the first S2L off `objects`, which are a message's or a descriptor's; false at the end. */
bool wire_next_s2l(struct span *objects, struct wire_s2l *out);

/* A message is written from the start of `out`: begin, the objects, finish. */
void wire_begin(struct writer *out, enum wire_type type, uint8_t send_ttl);
/* Fills in length and checksum. Empty if the message did not fit. */
struct span wire_finish(struct writer *out);
