/* Echo requests and replies, from bytes and back. What is decoded points into those bytes. */
#pragma once

#include "rsvpd/base/bytes.h"
#include "rsvpd/ops/binding.h"
#include "rsvpd/ping/protocol.h"

#define ECHO_STACK_MAX 8 /* labels, or FECs */

struct echo_label {
	uint32_t value;
	uint8_t traffic_class;
	union {
		uint8_t ttl;
		uint8_t protocol; /* in a mapping */
	};
};

struct echo_stack {
	size_t count;
	struct echo_label labels[ECHO_STACK_MAX]; /* outermost first */
};

struct echo_fec {
	uint16_t type;
	struct lsp_identity lsp; /* if echo_fec_is_rsvp() */
	uint32_t label;		 /* ECHO_FEC_NIL */
};

struct echo_interface {
	struct addr router;
	struct addr address; /* of the same family; not set if it is unnumbered */
	uint32_t index;
};

/* Either kind of downstream mapping. The old one has no codes. */
struct echo_mapping {
	bool is_old;
	uint16_t mtu;
	uint8_t flags;
	uint8_t code, subcode;
	struct echo_interface downstream;
	struct echo_stack stack;
};

struct echo_arrival {
	struct echo_interface interface;
	struct echo_stack stack;
};

/* RFC 6425 section 3.2. */
struct echo_responder {
	struct addr address; /* not set: all are to answer */
	bool on_path;	     /* it is a leaf's, and the routers on the way to it answer too */
};

struct echo_header {
	uint16_t version, flags;
	uint8_t type, reply_mode, code, subcode;
	uint32_t handle, sequence;
	uint64_t sent, received; /* NTP timestamps */
};

struct echo_message {
	struct echo_header header;
	struct span tlvs;
	size_t fec_count;
	struct echo_fec fecs[ECHO_STACK_MAX]; /* outermost first */
	size_t mapping_count;		      /* echo_next_mapping() gives them */
	bool has_arrival, has_tos;
	bool has_unknown; /* a TLV that may not be ignored */
	struct echo_arrival arrival;
	struct echo_responder responder;
	uint32_t jitter_ms;
	uint8_t tos;
	struct span pad;
};

struct echo_tlv {
	uint16_t type;
	struct span value;
};

/* NULL, or what is wrong. Given ECHO_HEADER_SIZE bytes, the header is read either way. */
const char *echo_decode(struct span bytes, struct echo_message *out);
/* Also for sub-TLVs. False at the end, and with `overrun` set if the last one is cut. */
bool echo_next_tlv(struct cursor *tlvs, struct echo_tlv *out);
/* These two are for the TLVs of a message that has decoded. */
bool echo_next_mapping(struct cursor *tlvs, struct echo_mapping *out);
bool echo_tlv_is_unknown(const struct echo_tlv *tlv);

void echo_put_header(struct writer *out, const struct echo_header *header);
void echo_put_tlv(struct writer *out, uint16_t type, struct span value);
/* Between these two goes the value. The first returns what the second takes. */
size_t echo_begin_tlv(struct writer *out, uint16_t type);
void echo_end_tlv(struct writer *out, size_t start);
/* A Target FEC Stack of this one LSP. */
void echo_put_fec_stack(struct writer *out, const struct lsp_identity *lsp);
void echo_put_mapping(struct writer *out, const struct echo_mapping *mapping);
void echo_put_arrival(struct writer *out, const struct echo_arrival *arrival);
void echo_put_responder(struct writer *out, const struct echo_responder *responder);
void echo_put_jitter(struct writer *out, uint32_t jitter_ms);

bool echo_fec_is_rsvp(const struct echo_fec *fec);
/* Section 3.4: the two addresses in a mapping that stand for no neighbour. */
struct addr echo_unknown_neighbor(enum addr_family family);
struct addr echo_all_routers(enum addr_family family);
/* Whether the same labels are on the wire. Implicit nulls are not. */
bool echo_stacks_match(const struct echo_stack *a, const struct echo_stack *b);
/* From microseconds since 1970. */
uint64_t echo_timestamp(uint64_t wall_us);
/* What a return code says of the router that gives it, in a few words. */
const char *echo_code_name(uint8_t code);
