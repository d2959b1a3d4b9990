/*
 * Writes the lines of an answer as RFC 7951 JSON, with no tree in between, and takes back an entry
 * that its filters do not match. Without memory it remembers the failure, to be checked once.
 */
#pragma once

#include "rsvpd/base/bytes.h"
#include "rsvpd/mgmt/control.h"

struct emit_filter {
	const char *name, *value;
};

/* Zeroed, it is empty and has no filters. Release `data` with free(). */
struct emitter {
	char *data;
	size_t length, capacity;
	bool failed;
	bool indented; /* for a file: a line for each member */
	bool needs_comma;
	unsigned depth;
	size_t entry_start;
	unsigned matched; /* a bit for each filter */
	size_t filter_count;
	struct emit_filter filters[CONTROL_FILTERS_MAX];
};

/* Between these two go the nodes of one entry. */
void emit_entry_begin(struct emitter *out);
void emit_entry_end(struct emitter *out);
/* The last line of an answer; `error` is NULL for success. */
void emit_conclusion(struct emitter *out, const struct source_error *error);

/* `name` is NULL for an item of a list. */
void emit_object(struct emitter *out, const char *name);
void emit_object_end(struct emitter *out);
void emit_list(struct emitter *out, const char *name);
void emit_list_end(struct emitter *out);

/* `value` is valid UTF-8 that YANG allows. NULL writes nothing. */
void emit_string(struct emitter *out, const char *name, const char *value);
/* For text that may hold anything, such as a name from the wire. No bytes write nothing. */
void emit_bytes(struct emitter *out, const char *name, struct span bytes);
/* An address that is not set writes nothing. */
void emit_address(struct emitter *out, const char *name, const struct addr *address);
void emit_bool(struct emitter *out, const char *name, bool value);
/* A leaf of type empty. */
void emit_empty(struct emitter *out, const char *name);
void emit_u32(struct emitter *out, const char *name, uint32_t value);
/* For a leaf that is absent when it would be 0. */
void emit_nonzero(struct emitter *out, const char *name, uint32_t value);
/* In quotes: RFC 7951 section 6.1. */
void emit_u64(struct emitter *out, const char *name, uint64_t value);
/* The seconds from one time to a later one, or nothing if either is TIME_NEVER. */
void emit_duration(struct emitter *out, const char *name, uint64_t from_ms, uint64_t to_ms);
/* A date-and-time in UTC, from milliseconds since 1970, as emit_wall_ms() gives them for now. */
void emit_time(struct emitter *out, const char *name, uint64_t wall_ms);
uint64_t emit_wall_ms(void);
