/* The flags, their help, and what is said when they are wrong. */
#include "options.h"

#include "rsvpd/mgmt/mgmt.h"

#include <getopt.h>
#include <pwd.h>
#include <stdio.h>
#include <stdlib.h>

#define STATE_DIRECTORY_DEFAULT "/var/lib/rsvpd"
#define COMPLAINT_SIZE 2048

static const char help[] =
	"usage: rsvpd [--config FILE] [--socket PATH] [--state-dir DIR] [--user NAME]\n"
	"             [--dataplane auto|kernel|bpf|none] [--log-level LEVEL] [--check]\n"
	"\n"
	"An RSVP-TE router. It stays in the foreground and logs to standard error.\n"
	"\n"
	"  --config FILE      JSON or XML; without it, rsvpd runs what was last saved\n"
	"                     in DIR, or else waits for `rsvpctl load`\n"
	"  --socket PATH      the control socket (default " CONTROL_SOCKET_DEFAULT ")\n"
	"  --state-dir DIR    created if need be, and not shared with another rsvpd\n"
	"                     (default " STATE_DIRECTORY_DEFAULT ", or with --socket, PATH.state)\n"
	"  --user NAME        become this user after the start\n"
	"  --dataplane MODE   kernel: AF_MPLS; bpf: a tc program; none: signal only;\n"
	"                     auto (default): kernel if it has MPLS, else bpf\n"
	"  --log-level LEVEL  error, warning, info (default) or debug\n"
	"  --check            check the configuration, and exit\n"
	"  --help, --version\n"
	"\n"
	"SIGHUP reads FILE again. SIGTERM and SIGINT tear down every LSP, and exit;\n"
	"but with graceful-restart configured, SIGTERM leaves them forwarding.\n"
	"Exit status: 0 done, 1 failed, 2 wrong usage.\n";

/* In the order of flags[]. Above all characters, so that optopt tells a short option from these. */
enum flag {
	FLAG_CONFIG = UCHAR_MAX + 1,
	FLAG_SOCKET,
	FLAG_STATE_DIR,
	FLAG_USER,
	FLAG_DATAPLANE,
	FLAG_LOG_LEVEL,
	FLAG_CHECK,
	FLAG_HELP,
	FLAG_VERSION,
};

static const struct option flags[] = {
	{ "config", required_argument, NULL, FLAG_CONFIG },
	{ "socket", required_argument, NULL, FLAG_SOCKET },
	{ "state-dir", required_argument, NULL, FLAG_STATE_DIR },
	{ "user", required_argument, NULL, FLAG_USER },
	{ "dataplane", required_argument, NULL, FLAG_DATAPLANE },
	{ "log-level", required_argument, NULL, FLAG_LOG_LEVEL },
	{ "check", no_argument, NULL, FLAG_CHECK },
	{ "help", no_argument, NULL, FLAG_HELP },
	{ "version", no_argument, NULL, FLAG_VERSION },
	{ 0 },
};

static void write_complaint(void *context UNUSED, enum log_level level UNUSED, const char *line)
{
	fprintf(stderr, "rsvpd: %s\n", line);
}

bool complain(const char *format, ...)
{
	const struct logger logger = { .write = write_complaint };
	char buffer[COMPLAINT_SIZE];
	struct text message = text_over(buffer, sizeof(buffer));
	va_list arguments;

	va_start(arguments, format);
	text_vprintf(&message, format, arguments);
	va_end(arguments);
	log_write(&logger, LEVEL_ERROR, "%s", message.data);
	return false;
}

static _Noreturn void refuse(const char *word, const char *fault)
{
	complain("\"%s\" %s; see rsvpd --help", word, fault);
	exit(EXIT_USAGE);
}

static _Noreturn void answer(const char *text)
{
	exit(fputs(text, stdout) < 0 || fflush(stdout) ? EXIT_FAILURE : EXIT_SUCCESS);
}

static enum log_level parse_log_level(const char *name)
{
	for (enum log_level level = LEVEL_ERROR; level <= LEVEL_DEBUG; level++)
		if (strcmp(name, log_level_name(level)) == 0)
			return level;
	refuse(name, "is not a log level: choose error, warning, info or debug");
}

static void set_state_directory(struct options *out, const char *path, const char *suffix)
{
	if (snprintf(out->state_directory, PATH_MAX, "%s%s", path, suffix) >= PATH_MAX)
		refuse("--state-dir", "is longer than a path can be");
}

static void set_user(struct options *out, const char *name)
{
	const struct passwd *account = getpwnam(name);

	if (!account)
		refuse(name, "is not a user on this host");
	out->user = name;
	out->uid = account->pw_uid;
	out->gid = account->pw_gid;
}

/* `word` is the last one that getopt has finished. */
static void take_flag(int flag, const char *word, struct options *out)
{
	if (flag >= FLAG_CONFIG && flags[flag - FLAG_CONFIG].has_arg && !*optarg) {
		complain("--%s needs a value that is not empty", flags[flag - FLAG_CONFIG].name);
		exit(EXIT_USAGE);
	}
	switch (flag) {
	case FLAG_CONFIG:
		out->config_path = optarg;
		break;
	case FLAG_SOCKET:
		out->socket_path = optarg;
		break;
	case FLAG_STATE_DIR:
		set_state_directory(out, optarg, "");
		break;
	case FLAG_USER:
		set_user(out, optarg);
		break;
	case FLAG_DATAPLANE:
		if (!dataplane_mode_parse(optarg, &out->dataplane))
			refuse(optarg, "is not a dataplane: choose auto, kernel, bpf or none");
		break;
	case FLAG_LOG_LEVEL:
		out->log_level = parse_log_level(optarg);
		break;
	case FLAG_CHECK:
		out->check = true;
		break;
	case 'h':
	case FLAG_HELP:
		answer(help);
	case FLAG_VERSION:
		answer("rsvpd " RSVPD_VERSION "\n");
	case ':':
		refuse(word, "needs a value");
	default:
		refuse(optopt && optopt <= UCHAR_MAX ? (char[]){ '-', (char)optopt, '\0' } : word,
		       "is not an option");
	}
}

void options_parse(int argc, char **argv, struct options *out)
{
	*out = (struct options){ .dataplane = DATAPLANE_AUTO, .log_level = LEVEL_INFO };
	for (int flag; (flag = getopt_long(argc, argv, ":h", flags, NULL)) != -1;)
		take_flag(flag, argv[optind - 1], out);
	if (optind < argc)
		refuse(argv[optind],
		       "is not an option, and a configuration needs --config before it");
	if (out->check && !out->config_path)
		refuse("--check", "needs --config FILE");
	if (!*out->state_directory && out->socket_path)
		set_state_directory(out, out->socket_path, ".state");
	else if (!*out->state_directory)
		set_state_directory(out, STATE_DIRECTORY_DEFAULT, "");
	if (!out->socket_path)
		out->socket_path = CONTROL_SOCKET_DEFAULT;
}
