/* The command line of rsvpctl: options, then one command. */
#include <stdio.h>
#include <string.h>

int main(int argc, char **argv)
{
	if (argc == 2 && strcmp(argv[1], "--version") == 0) {
		puts("rsvpctl " RSVPD_VERSION);
		return 0;
	}
	fputs("usage: rsvpctl --version\n", stderr);
	return 2;
}
