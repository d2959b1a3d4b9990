/* The command line of rsvpctl: options anywhere, and one command. */
#include "command.h"
#include "decode.h"

#include <errno.h>
#include <getopt.h>
#include <locale.h>
#include <stdlib.h>

static const char help[] =
	"Usage: rsvpctl [--socket PATH] [--json] COMMAND\n"
	"\n"
	"  show lsp [NAME] [FILTER...]        the LSPs that start, pass or end here\n"
	"  show tunnel [NAME] [FILTER...]     the tunnels that start here; NAME draws a tree\n"
	"  show interface [NAME] [FILTER...]  interfaces, and their bandwidth\n"
	"  show neighbor [ADDRESS] [FILTER]   neighbours, and their messages\n"
	"  show ted [NAME] [FILTER...]        the links of the TE database\n"
	"  show counters                      messages, errors, and what exists now\n"
	"  show router                        router ID, version and dataplane\n"
	"  why TUNNEL [LEAF]                  why it is down, or takes this path\n"
	"  load FILE                          replace the configuration, all or nothing\n"
	"  reoptimize [TUNNEL]                move one tunnel, or all, to a better path\n"
	"  reevaluate                         report better paths for hops expanded here\n"
	"  drain interface NAME | node        ask LSPs to leave, before maintenance\n"
	"  undrain interface NAME | node      end that\n"
	"  clear lsp [NAME]                   delete LSPs, which are then signalled anew\n"
	"  decode FILE                        print the RSVP in a capture; needs no daemon\n"
	"\n"
	"A FILTER is a field and its value, as in: show lsp role transit interface east\n"
	"A FILE of - is standard input. Put -- before a NAME that starts with a dash.\n"
	"\n"
	"  -s, --socket PATH  default: $RSVPD_SOCKET, else " CONTROL_SOCKET_DEFAULT "\n"
	"  -j, --json         print JSON, for scripts\n"
	"  -h, --help\n"
	"  -V, --version\n"
	"\n"
	"Exit status: 0 done, 1 failed, 2 wrong usage.\n";

static int command_decode(const struct invocation *call)
{
	return decode_command(call->words[0], call->json);
}

static const struct {
	const char *name;
	int (*run)(const struct invocation *call);
	size_t least, most; /* words */
	const char *takes;
} commands[] = {
	{ "show", command_show, 0, SIZE_MAX, NULL },
	{ "why", command_why, 1, 2, "a tunnel's name, and perhaps one of its leaves" },
	{ "load", command_load, 1, 1, "one file" },
	{ "reoptimize", command_reoptimize, 0, 1, "at most one tunnel's name" },
	{ "reevaluate", command_reevaluate, 0, 0, "nothing more" },
	{ "drain", command_drain, 0, SIZE_MAX, NULL },
	{ "undrain", command_drain, 0, SIZE_MAX, NULL },
	{ "clear", command_clear, 0, SIZE_MAX, NULL },
	{ "decode", command_decode, 1, 1, "one file" },
};

static int run_command(const struct invocation *call)
{
	for (size_t i = 0; i < ARRAY_SIZE(commands); i++) {
		if (strcmp(commands[i].name, call->command) != 0)
			continue;
		if (call->count < commands[i].least || call->count > commands[i].most)
			return command_misuse("%s takes %s", call->command, commands[i].takes);
		return commands[i].run(call);
	}
	return command_misuse("there is no command \"%s\"", call->command);
}

static int run(int argc, char **argv)
{
	static const struct option options[] = {
		{ "socket", required_argument, NULL, 's' },
		{ "json", no_argument, NULL, 'j' },
		{ "help", no_argument, NULL, 'h' },
		{ "version", no_argument, NULL, 'V' },
		{ 0 },
	};
	const char *socket = getenv("RSVPD_SOCKET");
	struct invocation call = { .socket = socket && *socket ? socket : CONTROL_SOCKET_DEFAULT };
	int option;

	while ((option = getopt_long(argc, argv, ":s:jhV", options, NULL)) != -1) {
		switch (option) {
		case 's':
			call.socket = optarg;
			break;
		case 'j':
			call.json = true;
			break;
		case 'h':
			fputs(help, stdout);
			return EXIT_SUCCESS;
		case 'V':
			puts("rsvpctl " RSVPD_VERSION);
			return EXIT_SUCCESS;
		case ':':
			return command_misuse("%s needs a value", argv[optind - 1]);
		default:
			return optopt ? command_misuse("cannot use the option -%c here", optopt)
				      : command_misuse("there is no option %s", argv[optind - 1]);
		}
	}
	if (optind == argc)
		return command_misuse("give a command, such as \"show lsp\"");
	call.command = argv[optind];
	call.words = argv + optind + 1;
	call.count = (size_t)(argc - optind - 1);
	return run_command(&call);
}

int main(int argc, char **argv)
{
	int status;

	setlocale(LC_CTYPE, "");
	status = run(argc, argv);
	if (status == EXIT_SUCCESS && (fflush(stdout) || ferror(stdout)))
		return command_fail("cannot write the output: %s", strerror(errno));
	return status;
}
