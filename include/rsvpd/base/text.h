/* Building text in a fixed buffer, and making foreign text safe to show. */
#pragma once

#include "rsvpd/base/bytes.h"

#include <stdarg.h>

/* Always terminated; what does not fit is cut. */
struct text {
	char *data;
	size_t capacity;
	size_t length;
};

struct text text_over(char *buffer, size_t capacity);
void text_printf(struct text *text, const char *format, ...) PRINTF_LIKE(2, 3);
void text_vprintf(struct text *text, const char *format, va_list arguments) PRINTF_LIKE(2, 0);

/*
 * Appends any bytes as one line of valid UTF-8. Control characters, marks that reorder text and
 * bytes that are not UTF-8 become \xNN, so the result is at most four times as long. Escaping it
 * again changes nothing.
 */
void text_escape(struct text *text, struct span bytes);

/* For "did you mean": set `typed`, zero the rest, and offer each known word. */
struct text_guess {
	const char *typed;
	const char *nearest; /* NULL while none is near */
	size_t typos;
};

void text_guess_consider(struct text_guess *guess, const char *known);

static inline struct span span_of_string(const char *string)
{
	return (struct span){ (const uint8_t *)string, strlen(string) };
}
