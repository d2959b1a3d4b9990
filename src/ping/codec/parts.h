/* The readers of single TLVs and sub-TLVs. Each is false if the value is malformed. */
#pragma once

#include "rsvpd/ping/message.h"

bool echo_read_fec(const struct echo_tlv *sub_tlv, struct echo_fec *out);
bool echo_read_mapping(const struct echo_tlv *tlv, struct echo_mapping *out);
bool echo_read_arrival(struct span value, struct echo_arrival *out);
bool echo_read_responder(struct span value, struct echo_responder *out);

/* Whether it names its responder in a way that we do not know, and may not ignore. */
bool echo_responder_is_unknown(struct span value);
/* NULL for a type that we do not know. */
const char *echo_tlv_name(uint16_t type);

/* RFC 3032 section 2.1. The reader adds one entry, and says whether it is the bottom one. */
bool echo_read_label(struct cursor *from, struct echo_stack *stack);
void echo_put_stack(struct writer *out, const struct echo_stack *stack);
