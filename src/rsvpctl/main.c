/* The command line of rsvpctl: options anywhere, and one command. */
#include "complete.h"

#include <getopt.h>
#include <locale.h>
#include <stdlib.h>
#include <unistd.h>

#define OPTION_COMPLETE 256

static const char help_start[] = "Usage: rsvpctl [--socket PATH] [--json] [COMMAND]\n"
				 "\n";
static const char help_end[] =
	"\n"
	"Without a command, a terminal gets a shell. Keywords may be shortened.\n"
	"A FILTER is a field and its value, as in: show lsp role transit interface east\n"
	"A FILE may be -. Put -- before a NAME that starts with a dash.\n"
	"\n"
	"  -s, --socket PATH  default: $RSVPD_SOCKET, else " CONTROL_SOCKET_DEFAULT "\n"
	"  -j, --json         print JSON, for scripts\n"
	"  -h, --help\n"
	"  -V, --version\n"
	"\n"
	"Exit status: 0 done, 1 failed, 2 wrong usage.\n";

static const struct option options[] = {
	{ "socket", required_argument, NULL, 's' },
	{ "json", no_argument, NULL, 'j' },
	{ "help", no_argument, NULL, 'h' },
	{ "version", no_argument, NULL, 'V' },
	{ "complete", required_argument, NULL, OPTION_COMPLETE },
	{ 0 },
};

/* Fills in `line`, and returns -1; or else the first option that is about something else. */
static int read_options(int argc, char **argv, struct invocation *line)
{
	const char *socket = getenv("RSVPD_SOCKET");
	int option;

	*line = (struct invocation){ .socket =
					     socket && *socket ? socket : CONTROL_SOCKET_DEFAULT };
	optind = 0;
	while ((option = getopt_long(argc, argv, ":s:jhV", options, NULL)) != -1) {
		if (option == 's')
			line->socket = optarg;
		else if (option == 'j')
			line->json = true;
		else
			return option;
	}
	line->words = argv + optind;
	line->count = (size_t)(argc - optind);
	return option;
}

/* For tools/rsvpctl.bash. `text` is a command line up to the cursor. */
static int complete_for_bash(const char *text)
{
	static const char *const flags[] = { "--socket", "--json", "--help", "--version" };
	struct choices choices = { 0 };
	struct invocation line;
	struct words words;
	int option;

	command_set_voice(VOICE_SILENT);
	if (!words_split(&words, span_of_string(text)))
		return EXIT_FAILURE;
	choices.partial = words_take_partial(&words);
	if (!words.count)
		return EXIT_FAILURE;
	option = read_options((int)words.count, words.items, &line);
	choices.wants_file = option == ':';
	for (size_t i = 0; *choices.partial == '-' && i < ARRAY_SIZE(flags); i++)
		choices_add(&choices, flags[i], NULL, NULL);
	if (option == -1 && !choices.count)
		dispatch_offer(&line, &choices);
	complete_print(&choices, words.open);
	choices_release(&choices);
	return EXIT_SUCCESS;
}

static int run(int argc, char **argv)
{
	struct invocation line;

	switch (read_options(argc, argv, &line)) {
	case -1:
		break;
	case 'h':
		fputs(help_start, stdout);
		dispatch_print_commands();
		fputs(help_end, stdout);
		return EXIT_SUCCESS;
	case 'V':
		puts("rsvpctl " RSVPD_VERSION);
		return EXIT_SUCCESS;
	case OPTION_COMPLETE:
		return complete_for_bash(optarg);
	case ':':
		return command_misuse("%s needs a value", argv[optind - 1]);
	default:
		return optopt ? command_misuse("cannot use the option -%c here", optopt)
			      : command_misuse("there is no option %s", argv[optind - 1]);
	}
	if (line.count)
		return dispatch_run(&line);
	return isatty(STDIN_FILENO) ? command_shell(&line)
				    : command_misuse("give a command, such as \"show lsp\"");
}

int main(int argc, char **argv)
{
	int status;

	setlocale(LC_CTYPE, "");
	if (!command_load_module())
		return EXIT_FAILURE;
	status = command_finish(run(argc, argv));
	command_free_module();
	return status;
}
