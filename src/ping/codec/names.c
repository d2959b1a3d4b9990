/* Words for the numbers. */
#include "codec/parts.h"

const char *echo_tlv_name(uint16_t type)
{
	static const char *const names[] = {
		[ECHO_TLV_FEC_STACK] = "Target FEC Stack",
		[ECHO_TLV_OLD_MAPPING] = "Downstream Mapping",
		[ECHO_TLV_PAD] = "Pad",
		[ECHO_TLV_VENDOR] = "Vendor Enterprise Number",
		[ECHO_TLV_ARRIVAL] = "Interface and Label Stack",
		[ECHO_TLV_ERRORED] = "Errored TLVs",
		[ECHO_TLV_REPLY_TOS] = "Reply TOS Byte",
		[ECHO_TLV_RESPONDER] = "P2MP Responder Identifier",
		[ECHO_TLV_JITTER] = "Echo Jitter",
		[ECHO_TLV_MAPPING] = "Downstream Detailed Mapping",
	};

	return type < ARRAY_SIZE(names) ? names[type] : NULL;
}

const char *echo_code_name(uint8_t code)
{
	static const char *const names[] = {
		[ECHO_NO_CODE] = "no return code",
		[ECHO_MALFORMED] = "malformed request",
		[ECHO_NOT_UNDERSTOOD] = "TLV not understood",
		[ECHO_EGRESS] = "egress",
		[ECHO_NO_MAPPING] = "no such LSP",
		[ECHO_MAPPING_MISMATCH] = "downstream mapping mismatch",
		[ECHO_UPSTREAM_UNKNOWN] = "upstream interface unknown",
		[ECHO_SWITCHED] = "label switched",
		[ECHO_NO_FORWARDING] = "no MPLS forwarding",
		[ECHO_WRONG_LABEL] = "not the LSP's label",
		[ECHO_NO_LABEL_ENTRY] = "no label entry",
		[ECHO_WRONG_PROTOCOL] = "protocol not on the interface",
		[ECHO_PREMATURE_END] = "premature termination",
		[ECHO_SEE_MAPPINGS] = "see the mappings",
		[ECHO_FEC_CHANGED] = "label switched with FEC change",
	};

	return code < ARRAY_SIZE(names) && names[code] ? names[code] : "unknown return code";
}
