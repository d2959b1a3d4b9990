/* What RFC 3471 and RFC 3473 add, for packet switching. */
#pragma once

#include "rsvpd/wire/message.h"
#include "rsvpd/wire/route.h"

#define ENCODING_PACKET 1
#define SWITCHING_PSC_1 1
#define SWITCHING_PSC_4 4
/* A generalized label that is not one word long is read as this, which no MPLS label is. */
#define LABEL_UNREADABLE (UINT32_MAX - 1)

enum wire_admin_flag {
	ADMIN_DELETING = 0x01,
	ADMIN_DOWN = 0x02,
	ADMIN_TESTING = 0x04,
};

#define ADMIN_REFLECT UINT32_C(0x80000000)

/*
 * The link flags of PROTECTION. Of them, a link without protection of its own satisfies this one.
 */
#define PROTECTION_LINK_FLAGS 0x3f
#define PROTECTION_UNPROTECTED 0x02

/* LABEL, UPSTREAM_LABEL, SUGGESTED_LABEL or RECOVERY_LABEL. */
void wire_put_label_as(struct writer *out, enum wire_class class, bool generalized, uint32_t label);
/* ADMIN_STATUS, PROTECTION or CAPABILITY. */
void wire_put_flags(struct writer *out, enum wire_class class, uint32_t flags);

/* A set is all the LABEL_SET, or all the ACCEPTABLE_LABEL_SET, among `objects`. None allows all. */
bool wire_label_set_is_valid(struct span objects, enum wire_class class);
/* `label` if the set allows it. Otherwise a larger number, below which it allows none either. */
uint64_t wire_label_set_skip(struct span objects, enum wire_class class, uint32_t label);
void wire_put_label_set(struct writer *out, enum wire_class class, uint32_t first, uint32_t last);

/*
 * Takes the first session off the objects of a Notify, as a message of its own; false at the end.
 */
bool wire_next_notified(struct span *objects, struct wire_message *out);
