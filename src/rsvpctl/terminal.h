/* What depends on whether standard output is a terminal: colour, and the width of help. */
#pragma once

#include "rsvpd/base/util.h"

enum colour {
	COLOUR_NONE,
	COLOUR_GOOD,
	COLOUR_DOUBTFUL,
	COLOUR_BAD,
	COLOUR_HEADING,
};

/* Plain, unless the output is a terminal that takes colour and NO_COLOR is not set. */
void terminal_print(enum colour colour, const char *text);
/* For the text of a state, such as "up" or "up,drained". */
enum colour terminal_colour_of_state(const char *state);
/* A term in a column of `width`, and beside it `help`, which may be NULL, filled to the margin. */
void terminal_print_term(const char *term, size_t width, const char *help);
/* Whether the text can be printed as it is. */
bool terminal_can_show(const char *text);
