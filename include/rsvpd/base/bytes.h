/*
 * Checked access to bytes in network order. A cursor cannot read past its end and a writer cannot
 * write past its own: each remembers the attempt, so that the caller checks once, afterwards.
 */
#pragma once

#include "rsvpd/base/addr.h"

#include <endian.h>

/* Bytes that somebody else owns. */
struct span {
	const uint8_t *data;
	size_t length;
};

static inline bool span_equal(struct span a, struct span b)
{
	return a.length == b.length && (!a.length || memcmp(a.data, b.data, a.length) == 0);
}

/* What follows the first `offset` bytes. */
static inline struct span span_from(struct span span, size_t offset)
{
	return offset < span.length ? (struct span){ span.data + offset, span.length - offset }
				    : (struct span){ 0 };
}

/* Bytes on the heap, released with free(). NULL is the empty blob. */
struct blob {
	uint32_t length;
	uint8_t data[];
};

static inline struct span blob_span(const struct blob *blob)
{
	return blob ? (struct span){ blob->data, blob->length } : (struct span){ 0 };
}

/* Replaces *blob by a copy of `bytes`, which may lie inside it. Out of memory, it keeps the old. */
bool blob_set(struct blob **blob, struct span bytes);

struct cursor {
	struct span rest;
	bool overrun;
};

static inline struct cursor cursor_over(struct span bytes)
{
	return (struct cursor){ .rest = bytes };
}

/* The next `length` bytes; past the end, an empty span. */
static inline struct span cursor_take(struct cursor *cursor, size_t length)
{
	struct span taken = { cursor->rest.data, length };

	if (length > cursor->rest.length) {
		*cursor = (struct cursor){ .overrun = true };
		return (struct span){ 0 };
	}
	cursor->rest = span_from(cursor->rest, length);
	return taken;
}

/* Of one to four bytes. */
static inline uint32_t cursor_number(struct cursor *cursor, size_t length)
{
	struct span bytes = cursor_take(cursor, length);
	uint32_t value = 0;

	if (bytes.length && length <= sizeof(value))
		memcpy((uint8_t *)&value + sizeof(value) - length, bytes.data, length);
	return be32toh(value);
}

static inline uint8_t cursor_u8(struct cursor *cursor)
{
	return (uint8_t)cursor_number(cursor, 1);
}

static inline uint16_t cursor_u16(struct cursor *cursor)
{
	return (uint16_t)cursor_number(cursor, 2);
}

static inline uint32_t cursor_u32(struct cursor *cursor)
{
	return cursor_number(cursor, 4);
}

/* Everything was read, and no more. */
static inline bool cursor_at_end(const struct cursor *cursor)
{
	return !cursor->overrun && !cursor->rest.length;
}

float cursor_float(struct cursor *cursor);
struct addr cursor_addr(struct cursor *cursor, enum addr_family family);

struct writer {
	uint8_t *data;
	size_t capacity;
	size_t length;
	bool overflow;
};

static inline struct writer writer_over(void *buffer, size_t capacity)
{
	return (struct writer){ .data = buffer, .capacity = capacity };
}

static inline struct span writer_span(const struct writer *writer)
{
	return (struct span){ writer->data, writer->length };
}

static inline void writer_bytes(struct writer *writer, struct span bytes)
{
	if (writer->overflow || bytes.length > writer->capacity - writer->length) {
		writer->overflow = true;
	} else if (bytes.length) {
		memcpy(writer->data + writer->length, bytes.data, bytes.length);
		writer->length += bytes.length;
	}
}

static inline void writer_u8(struct writer *writer, uint8_t value)
{
	writer_bytes(writer, (struct span){ &value, 1 });
}

static inline void writer_u16(struct writer *writer, uint16_t value)
{
	const uint16_t bytes = htobe16(value);

	writer_bytes(writer, (struct span){ (const uint8_t *)&bytes, sizeof(bytes) });
}

static inline void writer_u32(struct writer *writer, uint32_t value)
{
	const uint32_t bytes = htobe32(value);

	writer_bytes(writer, (struct span){ (const uint8_t *)&bytes, sizeof(bytes) });
}

/* Goes back to an earlier length, and forgets an overflow since. */
static inline void writer_rewind(struct writer *writer, size_t length)
{
	writer->length = length;
	writer->overflow = false;
}

void writer_float(struct writer *writer, float value);
void writer_addr(struct writer *writer, const struct addr *addr);
/* Overwrites a field that was written before. */
void writer_patch_u16(struct writer *writer, size_t offset, uint16_t value);

/* RFC 1071. Bytes that hold their correct checksum give 0. */
uint16_t internet_checksum(struct span bytes);
