/* Text files as people save them, made into clean UTF-8, and the errors that point into them. */
#pragma once

#include "rsvpd/base/bytes.h"

#define SOURCE_SIZE_MAX ((size_t)64 << 20)

/* One line that is safe to print, such as: r1.json:14: tunnel "to-paris": bandwidth ... */
struct source_error {
	char text[1024];
};

struct source {
	const char *name; /* borrowed; it begins each error */
	char *text;	  /* terminated, with no NUL inside and LF at the end of each line */
	size_t length;
};

/*
 * Both take UTF-8, UTF-16 or UTF-32, with or without a byte-order mark, and any line ends. After
 * success, release `out` with source_free().
 */
bool source_decode(struct source *out, const char *name, struct span bytes,
		   struct source_error *error);
bool source_read_file(struct source *out, const char *path, struct source_error *error);
void source_free(struct source *source);

/* Writes "name:line: message", leaving out a `line` of 0. Returns false, for the caller to return.
 */
bool source_fail(struct source_error *error, const char *name, size_t line, const char *format, ...)
	PRINTF_LIKE(4, 5);
