/* The common header, and the parts of decoding that the printer needs by themselves. */
#pragma once

#include "rsvpd/wire/message.h"

struct common_header {
	uint8_t version, flags, type, send_ttl;
	uint16_t checksum, length;
	struct span body; /* as much of it as there is */
};

/* Fills in all that it can read, whatever the status. Any type is accepted. */
enum wire_status wire_read_header(struct span bytes, struct common_header *out);
/* The part of the body that is objects: of a Bundle, no more than its INTEGRITY. */
struct span wire_header_objects(const struct common_header *header);
/* What the checksum field of a whole message should hold, whatever it holds now. */
uint16_t wire_correct_checksum(struct span message);
