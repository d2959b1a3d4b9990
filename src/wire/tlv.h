/* The TLVs of RFC 3471 section 9.1.1 and RFC 5420 section 3, which have one layout. */
#pragma once

#include "rsvpd/wire/field.h"

struct tlv {
	uint16_t type;
	struct span value; /* without the padding */
	struct span bytes; /* all of it */
};

/* Takes the first TLV off `tlvs`. False at the end, and at a bad length, which stays in `tlvs`. */
bool wire_tlv_next(struct span *tlvs, struct tlv *out);
void wire_tlv_write_header(struct writer *out, uint16_t type, size_t value_length);
/* As the list "tlvs", if there are any. */
void wire_tlv_print(struct wire_visitor *out, struct span tlvs);
