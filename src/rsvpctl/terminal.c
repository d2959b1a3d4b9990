/* The only place that writes escape sequences. */
#include "terminal.h"

#include "rsvpd/base/text.h"

#include <stdio.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <unistd.h>

#define DEFAULT_COLUMNS 80
#define GAP 2
#define SHOWN_SIZE 4096
#define BLANKS " \n"

static bool takes_colour(void)
{
	const char *refusal = getenv("NO_COLOR"), *kind = getenv("TERM");

	return kind && strcmp(kind, "dumb") != 0 && !(refusal && *refusal) && isatty(STDOUT_FILENO);
}

void terminal_print(enum colour colour, const char *text)
{
	/* ECMA-48 section 8.3.117. */
	static const char *const renditions[] = {
		[COLOUR_GOOD] = "32",
		[COLOUR_DOUBTFUL] = "33",
		[COLOUR_BAD] = "31",
		[COLOUR_HEADING] = "1",
	};

	if (colour != COLOUR_NONE && takes_colour())
		printf("\033[%sm%s\033[m", renditions[colour], text);
	else
		fputs(text, stdout);
}

enum colour terminal_colour_of_state(const char *state)
{
	static const struct {
		const char *state;
		enum colour colour;
	} states[] = {
		{ "up", COLOUR_GOOD },	   { "installed", COLOUR_GOOD }, { "down", COLOUR_BAD },
		{ "missing", COLOUR_BAD }, { "different", COLOUR_BAD },
	};
	size_t length = strcspn(state, ",");

	for (size_t i = 0; i < ARRAY_SIZE(states) && !strstr(state, "drained"); i++)
		if (strlen(states[i].state) == length && !strncmp(states[i].state, state, length))
			return states[i].colour;
	return COLOUR_DOUBTFUL;
}

static size_t columns(void)
{
	struct winsize size;

	return !ioctl(STDOUT_FILENO, TIOCGWINSZ, &size) && size.ws_col ? size.ws_col
								       : DEFAULT_COLUMNS;
}

void terminal_print_term(const char *term, size_t width, const char *help)
{
	const size_t margin = GAP + width + GAP, limit = columns();
	size_t column = GAP + strlen(term);

	printf("%*s%s", GAP, "", term);
	for (bool is_first = true; help && *(help += strspn(help, BLANKS)); is_first = false) {
		size_t length = strcspn(help, BLANKS);
		size_t start = is_first ? margin : column + 1;

		if (is_first ? column + GAP > margin : start + length >= limit) {
			putchar('\n');
			column = 0;
			start = margin;
		}
		printf("%*s%.*s", (int)(start - column), "", (int)length, help);
		column = start + length;
		help += length;
	}
	putchar('\n');
}

bool terminal_can_show(const char *text)
{
	char buffer[SHOWN_SIZE];
	struct text escaped = text_over(buffer, sizeof(buffer));

	text_escape(&escaped, span_of_string(text));
	return strcmp(buffer, text) == 0;
}
