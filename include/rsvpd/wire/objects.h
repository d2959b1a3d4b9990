/*
 * The contents of RSVP objects, and a writer for each. A writer appends the whole object, and picks
 * the C-Type from the kind and the address family. Spans point into the message that was read.
 */
#pragma once

#include "rsvpd/base/bandwidth.h"
#include "rsvpd/base/bytes.h"
#include "rsvpd/wire/protocol.h"

enum wire_session_kind {
	SESSION_IP,   /* RFC 2205 */
	SESSION_P2P,  /* RFC 3209 */
	SESSION_P2MP, /* RFC 4875 */
};

/* Without padding, so that it hashes and compares as memory. */
struct wire_session {
	uint8_t kind;
	uint8_t protocol, flags; /* SESSION_IP */
	struct addr destination; /* SESSION_P2MP: the P2MP ID, as an IPv4 address */
	struct addr extended_id;
	uint8_t zero;
	uint16_t tunnel_id; /* SESSION_IP: the port */
};

/* RFC 4875 section 4.3. Zeroed outside P2MP. */
struct wire_subgroup {
	struct addr originator;
	uint16_t id;
};

/* SENDER_TEMPLATE and FILTER_SPEC. */
struct wire_sender {
	uint8_t kind; /* enum wire_session_kind */
	struct addr address;
	uint16_t lsp_id; /* SESSION_IP: the port */
	struct wire_subgroup subgroup;
};

/* A link, by its router's name for it: an IF_INDEX TLV (RFC 3471), or LSP_TUNNEL_INTERFACE_ID. */
struct wire_interface {
	struct addr router; /* not set: no link is named */
	uint32_t id;
};

/*
 * RSVP_HOP and ERROR_SPEC have an IF_ID form (RFC 3473 section 8). A reader fills both `tlvs` and
 * `interface`; a writer uses `tlvs` if there are any, else `interface` if it is set.
 */
struct wire_hop {
	struct addr address;
	uint32_t handle; /* the LIH */
	struct wire_interface interface;
	struct addr link_address; /* a numbered link: the IPv4 TLV, likewise */
	struct span tlvs;
};

struct wire_error {
	struct addr node;
	uint8_t flags;
	uint8_t code;
	uint16_t value;
	struct wire_interface interface;
	struct span tlvs;
};

/* SENDER_TSPEC and FLOWSPEC: RFC 2210 sections 3.1 to 3.3. Rates are in bytes per second. */
struct wire_traffic {
	uint8_t service;
	float rate, bucket_size, peak_rate;
	uint32_t min_policed_unit, max_packet_size;
	float guaranteed_rate; /* SERVICE_GUARANTEED */
	uint32_t slack_us;
};

/* RFC 2210 section 3.3. A bandwidth or MTU that was not sent is read as the largest there is. */
struct wire_adspec {
	bool broken; /* the global break bit */
	uint32_t hop_count;
	float bandwidth; /* bytes per second */
	uint32_t latency_us;
	uint32_t mtu;
	struct span services; /* the fragments after the general one; none writes Controlled-Load */
	/* Writing then adds no service, and sets the break bit of each that we do not compose. */
	bool is_relayed;
};

struct wire_label_request {
	uint8_t ctype;
	uint8_t encoding, switching_type; /* generalized */
	uint16_t l3pid;			  /* generalized: the G-PID */
	uint32_t range_min, range_max;	  /* as on the wire */
};

#define LABEL_REQUEST_PLAIN 1
#define LABEL_REQUEST_ATM 2
#define LABEL_REQUEST_FRAME_RELAY 3
#define LABEL_REQUEST_GENERALIZED 4

struct wire_session_attribute {
	bool has_affinities;
	uint32_t exclude_any, include_any, include_all;
	uint8_t setup_priority, hold_priority; /* 0 to 7 */
	uint8_t flags;
	struct span name; /* any bytes, without the padding */
	/* What a sender had after the name's length, so that it is passed on unmodified. */
	struct span padding;
};

/* LSP_ATTRIBUTES and LSP_REQUIRED_ATTRIBUTES: RFC 5420. */
struct wire_attributes {
	/* Bits 0 to 31. A writer puts them in the Flags TLV of `tlvs`, or adds one if it must. */
	uint32_t flags;
	struct span tlvs;
};

struct wire_hello {
	bool ack;
	uint32_t source_instance, destination_instance;
};

/* MESSAGE_ID and MESSAGE_ID_ACK: RFC 2961 section 4. */
struct wire_message_id {
	uint8_t flags;
	bool nack;
	uint32_t epoch, id;
};

/* RFC 3473 section 9.1. */
struct wire_restart {
	uint32_t restart_ms, recovery_ms;
};

/* INTEGRITY and CHALLENGE: RFC 2747. */
struct wire_integrity {
	uint8_t flags;
	uint64_t key_id;
	uint64_t number; /* the sequence number, or the cookie */
	struct span digest;
};

/* RFC 4090 section 4.1. */
struct wire_fast_reroute {
	bool legacy; /* C-Type 7, which has neither flags nor include_all */
	uint8_t setup_priority, hold_priority, hop_limit, flags;
	float rate;
	uint32_t include_any, exclude_any, include_all;
};

#define REROUTE_ONE_TO_ONE 0x01
#define REROUTE_FACILITY 0x02

/* RFC 8149 section 5.3. */
struct wire_fragment {
	uint16_t id; /* 0: the message is not a fragment */
	uint8_t total, number;
};

/* An object that held only these flags is left empty, and so is not written. */
void wire_attributes_clear(struct wire_attributes *attributes, uint32_t flags);

/* RFC 5420 section 5.2: the error code and value for the first TLV or bit that is not known. */
bool wire_attributes_find_unknown(const struct wire_attributes *attributes, uint32_t known_flags,
				  uint8_t *code, uint16_t *value);

void wire_put_session(struct writer *out, const struct wire_session *session);
void wire_put_hop(struct writer *out, const struct wire_hop *hop);
void wire_put_time_values(struct writer *out, uint32_t refresh_ms);
void wire_put_error(struct writer *out, const struct wire_error *error);
void wire_put_style(struct writer *out, uint32_t style);
void wire_put_adspec(struct writer *out, const struct wire_adspec *adspec);
void wire_put_label(struct writer *out, uint32_t label);
void wire_put_label_request(struct writer *out, const struct wire_label_request *request);
void wire_put_session_attribute(struct writer *out, const struct wire_session_attribute *attribute);
void wire_put_tunnel_interface(struct writer *out, const struct wire_interface *interface);
void wire_put_hello(struct writer *out, const struct wire_hello *hello);
void wire_put_fast_reroute(struct writer *out, const struct wire_fast_reroute *reroute);
void wire_put_fragment(struct writer *out, const struct wire_fragment *fragment);

/* SENDER_TEMPLATE or FILTER_SPEC. */
void wire_put_sender(struct writer *out, enum wire_class class, const struct wire_sender *sender);
/* SENDER_TSPEC or FLOWSPEC. */
void wire_put_traffic(struct writer *out, enum wire_class class,
		      const struct wire_traffic *traffic);
/* RESV_CONFIRM, NOTIFY_REQUEST or S2L_SUB_LSP. */
void wire_put_address(struct writer *out, enum wire_class class, const struct addr *address);
/* An ERO, RRO, SERO or SRRO. An empty route writes nothing. */
void wire_put_route(struct writer *out, enum wire_class class, struct span subobjects);
/* LSP_ATTRIBUTES or LSP_REQUIRED_ATTRIBUTES. With neither flags nor TLVs it writes nothing. */
void wire_put_attributes(struct writer *out, enum wire_class class,
			 const struct wire_attributes *attributes);
