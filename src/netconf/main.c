/* rsvp-netconf: one NETCONF session on standard input and output, as an OpenSSH subsystem. */
#include "agent.h"

#include <getopt.h>
#include <signal.h>
#include <stdlib.h>

static const char help[] =
	"usage: rsvp-netconf [--socket PATH]\n"
	"\n"
	"Speaks NETCONF for rsvpd on standard input and output. sshd starts it, given\n"
	"\"Subsystem netconf\" and its path in sshd_config.\n"
	"\n"
	"  --socket PATH  rsvpd's control socket (default " CONTROL_SOCKET_DEFAULT ")\n"
	"  --help, --version\n"
	"\n"
	"Exit status: 0 done, 1 failed, 2 wrong usage.\n";

static _Noreturn void answer(const char *text)
{
	exit(fputs(text, stdout) < 0 || fflush(stdout) ? EXIT_FAILURE : EXIT_SUCCESS);
}

static const char *parse_options(int argc, char **argv)
{
	static const struct option flags[] = {
		{ "socket", required_argument, NULL, 's' },
		{ "help", no_argument, NULL, 'h' },
		{ "version", no_argument, NULL, 'v' },
		{ 0 },
	};
	const char *path = CONTROL_SOCKET_DEFAULT;
	int flag;

	while ((flag = getopt_long(argc, argv, ":h", flags, NULL)) == 's')
		path = optarg;
	if (flag == 'h')
		answer(help);
	if (flag == 'v')
		answer("rsvp-netconf " RSVPD_VERSION "\n");
	if (flag == -1 && optind == argc)
		return path;
	fputs("rsvp-netconf: it takes only --socket PATH; see rsvp-netconf --help\n", stderr);
	exit(EXIT_USAGE);
}

/* We say what went wrong ourselves, in words that are safe to print. */
static void discard_message(const struct nc_session *session UNUSED, NC_VERB_LEVEL level UNUSED,
			    const char *message UNUSED)
{
}

int main(int argc, char **argv)
{
	static struct agent agent;
	struct source_error error;

	agent.socket_path = parse_options(argc, argv);
	signal(SIGPIPE, SIG_IGN);
	nc_set_print_clb_session(discard_message);
	if (agent_run(&agent, &error))
		return EXIT_SUCCESS;
	fprintf(stderr, "rsvp-netconf: %s\n", error.text);
	return EXIT_FAILURE;
}
