/*
 * A message as a tree of named fields, for whoever shows it. Any bytes can be printed: what is
 * wrong with them is one more field.
 */
#pragma once

#include "rsvpd/base/bytes.h"

enum wire_field_kind {
	WIRE_FIELD_NUMBER,    /* `number` */
	WIRE_FIELD_BITS,      /* `number`, which people read in hexadecimal */
	WIRE_FIELD_BANDWIDTH, /* `number`, in bit/s */
	WIRE_FIELD_BOOLEAN,   /* `number` */
	WIRE_FIELD_REAL,      /* `real`, which may be infinite or not a number */
	WIRE_FIELD_TEXT,      /* `text` */
	WIRE_FIELD_PROBLEM,   /* `text`: why the record is malformed */
	WIRE_FIELD_BYTES,     /* `bytes` */
};

/* Text is one line of valid UTF-8, and like bytes it lasts only for the call. */
struct wire_field {
	const char *name;
	enum wire_field_kind kind;
	bool in_title; /* the title of the record has told people this already */
	union {
		uint64_t number;
		double real;
		const char *text;
		struct span bytes;
	};
};

/* Records nest this deep, counting the message: it has objects, which have a list of parts. */
#define WIRE_PRINT_DEPTH 3

/* A record has fields and then lists; a list has records. `end` closes either. */
struct wire_visitor {
	void (*field)(struct wire_visitor *visitor, const struct wire_field *field);
	void (*begin_record)(struct wire_visitor *visitor, const char *title);
	void (*begin_list)(struct wire_visitor *visitor, const char *name);
	void (*end)(struct wire_visitor *visitor);
};

/* Adds the header's fields and the list "objects" to a record that the caller has begun. */
void wire_print(struct span message, struct wire_visitor *visitor);
/* "Path", or "message" for a type without a name: for the title of that record. */
const char *wire_print_title(struct span message);
