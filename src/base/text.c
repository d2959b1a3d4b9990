/* Bounded formatting, and the escaping of text that comes from users or the wire. */
#include "rsvpd/base/text.h"

#include <stdio.h>

#define GUESSED_MAX 64
#define TYPOS_MAX 2

struct text text_over(char *buffer, size_t capacity)
{
	buffer[0] = '\0';
	return (struct text){ .data = buffer, .capacity = capacity };
}

void text_vprintf(struct text *text, const char *format, va_list arguments)
{
	size_t room = text->capacity - text->length;
	int wanted = vsnprintf(text->data + text->length, room, format, arguments);

	if (wanted > 0)
		text->length += MIN((size_t)wanted, room - 1);
}

void text_printf(struct text *text, const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	text_vprintf(text, format, arguments);
	va_end(arguments);
}

static bool is_printable(uint32_t point)
{
	static const struct {
		uint32_t first, last;
	} unsafe[] = {
		{ 0x00, 0x1f },		  /* C0 controls */
		{ 0x7f, 0x9f },		  /* DEL and C1 controls */
		{ 0x061c, 0x061c },	  /* the Arabic direction mark */
		{ 0x200e, 0x200f },	  /* direction marks */
		{ 0x2028, 0x202e },	  /* line separators and direction overrides */
		{ 0x2066, 0x2069 },	  /* direction isolates */
		{ 0xd800, 0xdfff },	  /* surrogates */
		{ 0xfdd0, 0xfdef },	  /* noncharacters */
		{ 0x110000, UINT32_MAX }, /* beyond Unicode */
	};

	for (size_t i = 0; i < ARRAY_SIZE(unsafe); i++)
		if (point >= unsafe[i].first && point <= unsafe[i].last)
			return false;
	return (point & 0xfffe) != 0xfffe; /* the noncharacters that end each plane */
}

/* The length of the printable UTF-8 character that `bytes` start with, or 0. */
static size_t printable_length(struct span bytes)
{
	static const uint32_t smallest[] = { [2] = 0x80, [3] = 0x800, [4] = 0x10000 };
	uint32_t point = bytes.data[0];
	size_t length = point >= 0xf0 ? 4 : point >= 0xe0 ? 3 : 2;

	if (point < 0x80)
		return is_printable(point);
	if (point < 0xc0 || point >= 0xf8 || length > bytes.length)
		return 0;
	point &= 0x7fU >> length;
	for (size_t i = 1; i < length; i++) {
		if ((bytes.data[i] & 0xc0) != 0x80)
			return 0;
		point = point << 6 | (bytes.data[i] & 0x3fU);
	}
	return point >= smallest[length] && is_printable(point) ? length : 0;
}

void text_escape(struct text *text, struct span bytes)
{
	while (bytes.length) {
		size_t length = printable_length(bytes);

		if ((length ? length : strlen("\\xNN")) >= text->capacity - text->length)
			return;
		if (length)
			text_printf(text, "%.*s", (int)length, (const char *)bytes.data);
		else
			text_printf(text, "\\x%02x", bytes.data[0]);
		bytes = span_from(bytes, length ? length : 1);
	}
}

/* Levenshtein's distance, in one row. `b` is shorter than GUESSED_MAX. */
static size_t edit_distance(const char *a, const char *b)
{
	size_t row[GUESSED_MAX];
	size_t length = strlen(b);

	for (size_t j = 0; j <= length; j++)
		row[j] = j;
	for (; *a; a++) {
		size_t diagonal = row[0]++;

		for (size_t j = 1; j <= length; j++) {
			size_t replace = diagonal + (*a != b[j - 1]);

			diagonal = row[j];
			row[j] = MIN(replace, MIN(row[j], row[j - 1]) + 1);
		}
	}
	return row[length];
}

void text_guess_consider(struct text_guess *guess, const char *known)
{
	size_t length = strlen(guess->typed);
	size_t typos = length < GUESSED_MAX ? edit_distance(known, guess->typed) : SIZE_MAX;

	/* Any short word is only a few typos from any other. */
	if (typos <= TYPOS_MAX && typos < length && (!guess->nearest || typos < guess->typos)) {
		guess->nearest = known;
		guess->typos = typos;
	}
}
