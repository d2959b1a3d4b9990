/* A line as words, and words as a line, with the quoting of bash: '', "", \ and $'\xNN'. */
#pragma once

#include "rsvpd/base/text.h"

#define WORDS_MAX 256
#define WORDS_LINE_MAX 16384

enum quoting {
	QUOTING_NONE,
	QUOTING_SINGLE,
	QUOTING_DOUBLE,
	QUOTING_DOLLAR,
	QUOTING_BACKSLASH,
};

struct words {
	size_t count;
	char *items[WORDS_MAX + 1]; /* NULL follows the last */
	bool ends_in_word;	    /* typing on would lengthen the last one */
	bool ends_in_comment;
	enum quoting open; /* what the line leaves unclosed */
	char storage[WORDS_LINE_MAX + 1];
};

/* False if the line is past a limit. A # at the start of a word begins a comment. */
bool words_split(struct words *out, struct span line);
/* Takes off the word that is being typed at the end of the line, which may be "". */
const char *words_take_partial(struct words *words);

/* Appends a whole word, so that it reads back the same and is safe to print. */
void words_quote(struct text *out, const char *word);
/* Appends more of a word in which `open` is still open. */
void words_continue(struct text *out, enum quoting open, struct span rest);
