/* The numbers of LSP ping: RFC 8029 section 3, and RFC 6425 section 3. */
#pragma once

#define ECHO_PORT 3503
#define ECHO_VERSION 1
#define ECHO_HEADER_SIZE 32
#define ECHO_TLV_HEADER_SIZE 4
#define ECHO_FIRST_OPTIONAL_TYPE 32768
#define ECHO_TTL_MAX 255
/* The first byte of a request's destination: section 2.1. */
#define ECHO_NETWORK 127
/* Section 4.3: the value of IPv6's Router Alert option. */
#define ECHO_IPV6_ALERT 69

enum echo_type {
	ECHO_REQUEST = 1,
	ECHO_REPLY = 2,
};

enum echo_flag {
	ECHO_VALIDATE_FEC = 0x01,
	ECHO_ONLY_IF_EXPIRED = 0x02,
};

enum echo_reply_mode {
	ECHO_DO_NOT_REPLY = 1,
	ECHO_REPLY_BY_UDP = 2,
	ECHO_REPLY_WITH_ALERT = 3,
};

enum echo_code {
	ECHO_NO_CODE = 0,
	ECHO_MALFORMED = 1,
	ECHO_NOT_UNDERSTOOD = 2,
	ECHO_EGRESS = 3,
	ECHO_NO_MAPPING = 4,
	ECHO_MAPPING_MISMATCH = 5,
	ECHO_UPSTREAM_UNKNOWN = 6,
	ECHO_SWITCHED = 8,
	ECHO_NO_FORWARDING = 9,
	ECHO_WRONG_LABEL = 10,
	ECHO_NO_LABEL_ENTRY = 11,
	ECHO_WRONG_PROTOCOL = 12,
	ECHO_PREMATURE_END = 13,
	ECHO_SEE_MAPPINGS = 14,
	ECHO_FEC_CHANGED = 15,
};

enum echo_tlv_type {
	ECHO_TLV_FEC_STACK = 1,
	ECHO_TLV_OLD_MAPPING = 2, /* Downstream Mapping: appendix A.2 */
	ECHO_TLV_PAD = 3,
	ECHO_TLV_VENDOR = 5,
	ECHO_TLV_ARRIVAL = 7, /* Interface and Label Stack */
	ECHO_TLV_ERRORED = 9,
	ECHO_TLV_REPLY_TOS = 10,
	ECHO_TLV_RESPONDER = 11,
	ECHO_TLV_JITTER = 12,
	ECHO_TLV_MAPPING = 20, /* Downstream Detailed Mapping */
};

enum echo_fec_type {
	ECHO_FEC_RSVP_IPV4 = 3,
	ECHO_FEC_RSVP_IPV6 = 4,
	ECHO_FEC_NIL = 16,
	ECHO_FEC_P2MP_IPV4 = 17,
	ECHO_FEC_P2MP_IPV6 = 18,
	ECHO_FEC_LAST_KNOWN = 25, /* the others up to this belong to LDP, BGP and pseudowires */
};

enum echo_mapping_flag {
	ECHO_WANTS_ARRIVAL = 0x02,
};

enum echo_label_protocol {
	ECHO_BY_UNKNOWN = 0,
	ECHO_BY_RSVP = 4,
};

enum echo_pad_action {
	ECHO_PAD_DROP = 1,
	ECHO_PAD_COPY = 2,
};
