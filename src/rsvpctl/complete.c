/* Only what is to be added is given, quoted to suit whatever the user has left open. */
#include "complete.h"

#define UTF8_CONTINUES(byte) (((byte)&0xc0) == 0x80)

static bool can_continue(const struct choices *choices, enum quoting open)
{
	return choices->count && !choices->overflowed && open != QUOTING_DOLLAR &&
	       open != QUOTING_BACKSLASH;
}

void complete_word(struct text *out, const struct choices *choices, enum quoting open)
{
	const size_t typed = strlen(choices->partial);
	const char *first = choices->items[0].word;
	size_t common = typed;
	bool is_shared = true;

	if (!can_continue(choices, open))
		return;
	while (is_shared && first[common]) {
		for (size_t i = 1; i < choices->count; i++)
			is_shared &= choices->items[i].word[common] == first[common];
		common += is_shared;
	}
	while (common > typed && UTF8_CONTINUES(first[common]))
		common--;
	words_continue(out, open, (struct span){ (const uint8_t *)first + typed, common - typed });
	if (choices->count == 1)
		text_printf(out, "%s ",
			    open == QUOTING_NONE     ? ""
			    : open == QUOTING_SINGLE ? "'"
						     : "\"");
}

void complete_print(const struct choices *choices, enum quoting open)
{
	if (choices->wants_file)
		puts("/");
	for (size_t i = 0; can_continue(choices, open) && i < choices->count; i++) {
		char buffer[WORDS_LINE_MAX];
		struct text rest = text_over(buffer, sizeof(buffer));

		words_continue(&rest, open,
			       span_of_string(choices->items[i].word + strlen(choices->partial)));
		printf("+%s\n", buffer);
	}
}
