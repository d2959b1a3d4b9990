/* What `show config` prints can be pasted into the shell of rsvpctl and into bash alike. */
#include "words.h"

#include "terminal.h"

#include <ctype.h>
#include <stdlib.h>

#define SPECIAL " \t'\"\\$`#?*[]{}()<>|&;!~"
#define SPECIAL_IN_DOUBLE "\"\\$`"
#define HEX_ESCAPE_LENGTH 4

struct splitter {
	const char *in, *end;
	char *out;
};

static bool take_if(struct splitter *at, const char *any_of)
{
	bool found = at->in < at->end && *at->in && strchr(any_of, *at->in);

	at->in += found;
	return found;
}

static bool take_hex_escape(struct splitter *at)
{
	const char *in = at->in;

	if (at->end - in < HEX_ESCAPE_LENGTH || in[0] != '\\' || in[1] != 'x' ||
	    !isxdigit((unsigned char)in[2]) || !isxdigit((unsigned char)in[3]))
		return false;
	*at->out++ = (char)strtoul((char[]){ in[2], in[3], '\0' }, NULL, 16);
	at->in += HEX_ESCAPE_LENGTH;
	return true;
}

static enum quoting step_unquoted(struct splitter *at)
{
	char first = *at->in++;

	if (first == '\'')
		return QUOTING_SINGLE;
	if (first == '"')
		return QUOTING_DOUBLE;
	if (first == '\\')
		return QUOTING_BACKSLASH;
	if (first == '$' && take_if(at, "'"))
		return QUOTING_DOLLAR;
	*at->out++ = first;
	return QUOTING_NONE;
}

/* Takes at least one character, and returns what is open after it. */
static enum quoting step(struct splitter *at, enum quoting open)
{
	if (open == QUOTING_NONE)
		return step_unquoted(at);
	if (open != QUOTING_BACKSLASH && take_if(at, open == QUOTING_DOUBLE ? "\"" : "'"))
		return QUOTING_NONE;
	if (open == QUOTING_DOLLAR && take_hex_escape(at))
		return open;
	if (*at->in++ == '\\' && open == QUOTING_DOUBLE)
		take_if(at, SPECIAL_IN_DOUBLE);
	*at->out++ = at->in[-1];
	return open == QUOTING_BACKSLASH ? QUOTING_NONE : open;
}

bool words_split(struct words *out, struct span line)
{
	const char *text = (const char *)line.data;
	struct splitter at = { text, text + line.length, out->storage };

	*out = (struct words){ 0 };
	if (line.length > WORDS_LINE_MAX)
		return false;
	while (at.in < at.end && !out->ends_in_comment) {
		if (out->open == QUOTING_NONE && take_if(&at, " \t\n")) {
			at.out += out->ends_in_word;
			out->ends_in_word = false;
		} else if (out->ends_in_word) {
			out->open = step(&at, out->open);
		} else if (take_if(&at, "#")) {
			out->ends_in_comment = true;
		} else if (out->count == WORDS_MAX) {
			return false;
		} else {
			out->items[out->count++] = at.out;
			out->ends_in_word = true;
		}
	}
	return true;
}

const char *words_take_partial(struct words *words)
{
	return words->ends_in_word ? words->items[--words->count] : "";
}

void words_continue(struct text *out, enum quoting open, struct span rest)
{
	for (size_t i = 0; i < rest.length; i++) {
		char byte = (char)rest.data[i];

		if (open == QUOTING_SINGLE && byte == '\'')
			text_printf(out, "'\\'");
		else if (strchr(open == QUOTING_DOUBLE ? SPECIAL_IN_DOUBLE : SPECIAL, byte) &&
			 open != QUOTING_SINGLE)
			text_printf(out, "\\");
		text_printf(out, "%c", byte);
	}
}

void words_quote(struct text *out, const char *word)
{
	if (!terminal_can_show(word)) {
		text_printf(out, "$'");
		for (; *word; word++)
			text_printf(out,
				    *word < ' ' || *word > '~' || strchr("'\\", *word) ? "\\x%02x"
										       : "%c",
				    (unsigned char)*word);
		text_printf(out, "'");
	} else if (!*word || strpbrk(word, SPECIAL)) {
		text_printf(out, "'");
		words_continue(out, QUOTING_SINGLE, span_of_string(word));
		text_printf(out, "'");
	} else {
		text_printf(out, "%s", word);
	}
}
