/*
 * What two neighbours add to their messages: identifiers, acknowledgements, signatures, abilities.
 */
#pragma once

#include "rsvpd/wire/message.h"

/* In the common header: RFC 2961 section 2. */
#define HEADER_REFRESH_REDUCTION 0x01
#define MESSAGE_ID_ACK_DESIRED 0x01
#define MESSAGE_ID_SIZE 12
#define EPOCH_MAX 0xffffff

#define INTEGRITY_HANDSHAKE 0x80
#define INTEGRITY_HEAD_SIZE 20
#define KEY_ID_MAX UINT64_C(0xffffffffffff)

/* RFC 5063 section 4.2, RFC 8370 sections 3.1 and 4.1. */
enum wire_capability {
	CAPABILITY_WANTS_RECOVERY_PATH = 0x02,
	CAPABILITY_SENDS_RECOVERY_PATH = 0x04,
	CAPABILITY_LONG_REFRESH = 0x08,
	CAPABILITY_FLOW_CONTROL = 0x10,
};

/* MESSAGE_ID or MESSAGE_ID_ACK. */
void wire_put_message_id(struct writer *out, enum wire_class class,
			 const struct wire_message_id *id);
/* Each is false for any other object. */
bool wire_read_ack(const struct wire_raw_object *object, struct wire_message_id *out);
bool wire_read_id_list(const struct wire_raw_object *object, uint32_t *epoch, struct cursor *ids);
/* `ids` are words in network order. */
void wire_put_id_list(struct writer *out, uint32_t epoch, struct span ids);
void wire_put_restart(struct writer *out, const struct wire_restart *restart);
/* INTEGRITY or CHALLENGE. */
void wire_put_integrity(struct writer *out, enum wire_class class,
			const struct wire_integrity *integrity);

/* Of a message that has been begun. */
void wire_set_flags(struct writer *out, uint8_t flags);
/* Fills in the length, and leaves the checksum 0: the form that is signed. */
struct span wire_finish_unchecked(struct writer *out);

/* The messages inside a Bundle (RFC 2961 section 3); nothing for any other type. */
struct span wire_bundle_contents(struct span message);
/* Takes the first message off `contents`; all of them if its length is wrong. False at the end. */
bool wire_next_bundled(struct span *contents, struct span *out);
