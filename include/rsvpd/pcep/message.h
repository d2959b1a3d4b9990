/*
 * PCEP bytes to typed values and back. Reading never allocates, and what it gives points into the
 * message. Writing goes to a writer, whose overflow the caller checks once.
 */
#pragma once

#include "rsvpd/pcep/path.h"
#include "rsvpd/pcep/protocol.h"

enum pcep_framing {
	PCEP_FRAMED,
	PCEP_INCOMPLETE,
	PCEP_BAD_VERSION,
	PCEP_BAD_LENGTH,
};

struct pcep_message {
	uint8_t type;
	struct span objects; /* whole ones */
};

struct pcep_object {
	uint8_t class, type;
	bool process; /* the P flag */
	struct span body;
};

/* Takes the first message off `stream`, if the result is PCEP_FRAMED. */
enum pcep_framing pcep_next_message(struct span *stream, struct pcep_message *out);
/* False at the end, and before an object whose length is impossible. */
bool pcep_next_object(struct span *objects, struct pcep_object *out);
/* Takes off the objects up to the second RP: one request, or one response. */
bool pcep_next_group(struct span *objects, struct span *group);

/* A writer holds one message. Finishing sets its length, and says whether it all fitted. */
void pcep_begin_message(struct writer *out, enum pcep_message_type type);
bool pcep_finish_message(struct writer *out);

struct pcep_open {
	uint8_t keepalive_s, dead_s, session_id;
	bool forward_search;
	bool has_domain; /* only a PCE that speaks forward search says which it serves */
	uint32_t domain;
};

enum pcep_error pcep_read_open(const struct pcep_object *object, struct pcep_open *out);
void pcep_put_open(struct writer *out, const struct pcep_open *open);

struct pcep_rp {
	uint32_t flags, id;
	uint8_t path_setup_type; /* 0: RSVP-TE */
};

bool pcep_read_rp(const struct pcep_object *object, struct pcep_rp *out);
void pcep_put_rp(struct writer *out, const struct pcep_rp *rp, bool process);

/* PCEP-ERROR, NOTIFICATION and CLOSE all hold one code, and then TLVs. */
struct pcep_code {
	uint16_t value;
	uint32_t overloaded_s; /* 0: not said */
};

bool pcep_read_code(const struct pcep_object *object, struct pcep_code *out);
void pcep_put_code(struct writer *out, enum pcep_class class, uint16_t value);
/* Such as "error 6/3, END-POINTS object missing". */
void pcep_error_format(struct text *out, uint16_t error);

struct pcep_request {
	bool has_rp;
	struct pcep_rp rp;
	enum pcep_error also_missing; /* a second mandatory object, after an error for a first */
	struct pcep_query query;
	/* Forward search: the objects from the first that carries its state to the last. */
	struct span search;
};

/* `forward_search` is whether the session agreed on it. After an error only the RP is valid. */
enum pcep_error pcep_read_request(struct span group, bool forward_search, struct pcep_request *out);
/*
 * What stands before the first RP of a PCReq is about several requests. We honour none of it, so it
 * is an error for this one if it has the P flag: RFC 5440 sections 7.2 and 7.13.3.
 */
enum pcep_error pcep_check_preamble(struct span objects, uint32_t id);
/* The state of a search, if any, comes after what this writes. */
void pcep_put_request(struct writer *out, uint32_t id, bool forward_search,
		      const struct pcep_query *query);

/* The objects after the RP. Of several paths it gives the first. False if there is no answer. */
bool pcep_read_response(struct span objects, bool forward_search, struct pcep_result *out);
/*
 * Only a response of forward search can say that its path may not be the shortest. In any other,
 * such a path becomes NO-PATH.
 */
void pcep_put_response(struct writer *out, const struct pcep_rp *asked,
		       const struct pcep_query *query, const struct pcep_result *result);
