/* The command line of rsvpctl: options, then one command. */
#include "decode.h"

#include <stdio.h>
#include <string.h>

int main(int argc, char **argv)
{
	if (argc == 2 && strcmp(argv[1], "--version") == 0) {
		puts("rsvpctl " RSVPD_VERSION);
		return 0;
	}
	bool json = argc > 1 && strcmp(argv[1], "--json") == 0;

	if (argc == 3 + json && strcmp(argv[1 + json], "decode") == 0)
		return decode_command(argv[2 + json], json);
	fputs("usage: rsvpctl --version | [--json] decode FILE\n", stderr);
	return 2;
}
