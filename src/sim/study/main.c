/* rsvp-sim: the command line. */
#include "study/survey.h"

#include <errno.h>
#include <getopt.h>
#include <stdlib.h>

#define SCALE_MAX 1e6
#define TIME_MAX_S 2592000

static const char help[] =
	"usage: rsvp-sim run TOPOLOGY [OPTION]...\n"
	"       rsvp-sim failures TOPOLOGY [OPTION]...\n"
	"       rsvp-sim plan TOPOLOGY [--demands FILE] [--scale FACTOR]\n"
	"\n"
	"run   Runs rsvpd's own protocol code on every router, in virtual time. Once the tunnels\n"
	"      have settled, fails or drains what you name, and reports what moved, what is down\n"
	"      and why, and each link's load.\n"
	"failures\n"
	"      Tries the failure of each link and each router by itself, and lists the traffic\n"
	"      that no local repair saves. It takes no --fail, --drain or --dot.\n"
	"plan  Prints the addresses, routes and configuration of every router, as JSON.\n"
	"\n"
	"TOPOLOGY is a topology in JSON, or a REPETITA graph.\n"
	"\n"
	"  --demands FILE    REPETITA demands, each of which becomes a tunnel\n"
	"  --scale FACTOR    multiply the demands by this (1)\n"
	"  --fail TARGET     fail a ROUTER, or its link ROUTER:PEER; may be repeated\n"
	"  --drain TARGET    ask tunnels to leave a router or link; may be repeated\n"
	"  --loss PERCENT    lose this share of RSVP messages on each link (0)\n"
	"  --seed NUMBER     the same seed gives the same run (1)\n"
	"  --static-ted      no IGP: an ingress learns of failures and full links by refusal\n"
	"  --time SECONDS    the most virtual time to settle in, before and after (1800)\n"
	"  --json            report as JSON\n"
	"  --dot             report as a picture for Graphviz\n"
	"  --log             write the routers' logs to standard error\n"
	"  --help, --version\n"
	"\n"
	"Exit status: 0 done, even if tunnels are down; 1 failed; 2 wrong usage.\n"
	"\n"
	"  rsvp-sim run net.json --fail paris:lyon --drain lille\n"
	"  rsvp-sim run Geant.graph --demands Geant.demands --dot | dot -Tsvg >geant.svg\n";

static const struct option options[] = {
	{ "demands", required_argument, NULL, 'D' }, { "scale", required_argument, NULL, 'x' },
	{ "fail", required_argument, NULL, 'f' },    { "drain", required_argument, NULL, 'd' },
	{ "loss", required_argument, NULL, 'l' },    { "seed", required_argument, NULL, 's' },
	{ "static-ted", no_argument, NULL, 'S' },    { "time", required_argument, NULL, 't' },
	{ "json", no_argument, NULL, 'j' },	     { "dot", no_argument, NULL, 'g' },
	{ "log", no_argument, NULL, 'v' },	     { "help", no_argument, NULL, 'h' },
	{ "version", no_argument, NULL, 'V' },	     { 0 },
};

struct request {
	struct topology_files files;
	struct study study;
	const struct schema *schema;
	struct sim *sim; /* while it runs */
	double seed;
	bool plan, failures, scaled, static_ted, log;
	const char *run_option; /* one that `plan` has no use for */
	const char *answer;	/* to --help or --version */
	bool (*report)(const struct study *study, FILE *out);
	struct source_error error;
};

#define REFUSE(request, ...) source_fail(&(request)->error, "rsvp-sim", 0, __VA_ARGS__)

static bool read_number(struct request *request, const char *option, double max, bool whole,
			double *out)
{
	char *end;

	*out = strtod(optarg, &end);
	if (end != optarg && !*end && *out >= 0 && *out <= max &&
	    (!whole || *out == (uint32_t)*out))
		return true;
	return REFUSE(request, "--%s: \"%s\" is not a %snumber from 0 to %.15g", option, optarg,
		      whole ? "whole " : "", max);
}

static bool read_run_option(struct request *request, const struct option *option)
{
	struct study *study = &request->study;
	double number;

	request->run_option = option->name;
	switch (option->val) {
	case 'f':
	case 'd':
		study->events[study->event_count++] = (struct study_event){
			option->val == 'f' ? CONDITION_FAILED : CONDITION_DRAINED, .target = optarg
		};
		return true;
	case 'l':
		if (!read_number(request, option->name, 100, false, &number))
			return false;
		study->loss = number / 100;
		return true;
	case 't':
		if (!read_number(request, option->name, TIME_MAX_S, true, &number))
			return false;
		study->limit_ms = SECONDS(number);
		return true;
	case 's':
		return read_number(request, option->name, UINT32_MAX, true, &request->seed);
	case 'S':
		request->static_ted = true;
		return true;
	case 'v':
		request->log = true;
		return true;
	default:
		if (request->report != report_text)
			return REFUSE(request, "give only one of --json and --dot");
		request->report = option->val == 'j' ? report_json : report_dot;
		return true;
	}
}

static bool read_option(struct request *request, const struct option *option)
{
	switch (option->val) {
	case 'h':
	case 'V':
		request->answer = option->val == 'h' ? help : "rsvp-sim " RSVPD_VERSION "\n";
		return true;
	case 'D':
		request->files.demands = optarg;
		return true;
	case 'x':
		request->scaled = true;
		return read_number(request, option->name, SCALE_MAX, false, &request->files.scale);
	default:
		return read_run_option(request, option);
	}
}

static bool read_command(struct request *request, int count, char **words)
{
	if (!count)
		return REFUSE(request, "give a command: run, failures or plan");
	request->plan = strcmp(words[0], "plan") == 0;
	request->failures = strcmp(words[0], "failures") == 0;
	if (!request->plan && !request->failures && strcmp(words[0], "run") != 0)
		return REFUSE(request, "\"%s\" is not a command; there are run, failures and plan",
			      words[0]);
	if (count != 2)
		return REFUSE(request, "%s takes one topology file", words[0]);
	request->files.topology = words[1];
	if (request->plan && request->run_option)
		return REFUSE(request, "--%s goes with run, not with plan", request->run_option);
	if (request->failures && (request->study.event_count || request->report == report_dot))
		return REFUSE(request, "--fail, --drain and --dot go with run, not with failures");
	return !request->scaled || request->files.demands ||
	       REFUSE(request, "--scale needs --demands");
}

static bool read_arguments(struct request *request, int argc, char **argv)
{
	int letter, index;

	while ((letter = getopt_long(argc, argv, ":", options, &index)) != -1) {
		if (letter == ':')
			return REFUSE(request, "%s needs a value", argv[optind - 1]);
		if (letter == '?' && strncmp(argv[optind - 1], "--", 2) != 0)
			return REFUSE(request, "-%c is not an option", optopt);
		if (letter == '?')
			return REFUSE(request, "%s is not an option", argv[optind - 1]);
		if (!read_option(request, &options[index]))
			return false;
	}
	return request->answer || read_command(request, argc - optind, argv + optind);
}

static void write_log(void *context, const struct topology_router *router, enum log_level level,
		      const char *line)
{
	const struct request *request = context;
	uint64_t now_ms = request->sim ? sim_now_ms(request->sim) : 0;

	fprintf(stderr, "%9.3f %s %s: %s\n", (double)now_ms / SECONDS(1), router->name,
		log_level_name(level), line);
}

static bool simulate(void *context, struct study *study, struct source_error *error)
{
	struct request *request = context;
	struct sim_options sim_options = { .schema = request->schema,
					   .seed = (uint64_t)request->seed,
					   .context = request,
					   .log = request->log ? write_log : NULL,
					   .log_level = LEVEL_INFO };
	bool done;

	request->sim = sim_new(study->topology, &sim_options, error);
	if (!request->sim)
		return false;
	if (!request->static_ted)
		sim_start_igp(request->sim);
	done = study_run(study, request->sim, error);
	sim_free(request->sim);
	request->sim = NULL;
	return done;
}

static bool run(struct request *request, const struct schema *schema)
{
	struct study *study = &request->study;
	const struct survey survey = { study, simulate, request, request->report == report_json,
				       stdout };
	bool done;

	request->schema = schema;
	if (request->failures)
		return survey_failures(&survey, &request->error);
	list_init(&study->tunnels);
	done = study_resolve(study, &request->error) && simulate(request, study, &request->error) &&
	       (request->report(study, stdout) ||
		source_fail(&request->error, study->topology->file, 0, "out of memory"));
	study_clear(study);
	return done;
}

static bool plan(struct request *request, const struct schema *schema)
{
	json_t *json = topology_plan(request->study.topology, schema, &request->error);
	bool done =
		json && (json_dumpf(json, stdout, JSON_INDENT(2)) == 0 ||
			 source_fail(&request->error, "standard output", 0, "%s", strerror(errno)));

	if (done)
		putchar('\n');
	json_decref(json);
	return done;
}

static bool serve(struct request *request)
{
	struct schema *schema;
	bool done;

	if (request->answer) {
		fputs(request->answer, stdout);
		return true;
	}
	request->study.topology = topology_load(&request->files, &request->error);
	if (!request->study.topology)
		return false;
	schema = schema_new();
	if (schema)
		done = request->plan ? plan(request, schema) : run(request, schema);
	else
		done = source_fail(&request->error, request->files.topology, 0, "out of memory");
	schema_free(schema);
	topology_free(request->study.topology);
	return done;
}

static bool flush(struct request *request)
{
	return (fflush(stdout) == 0 && !ferror(stdout)) ||
	       source_fail(&request->error, "standard output", 0, "%s", strerror(errno));
}

int main(int argc, char **argv)
{
	struct request request = {
		.files = { .scale = 1 },
		.study = { .events = calloc((size_t)argc, sizeof(struct study_event)),
			   .limit_ms = SECONDS(1800) },
		.seed = 1,
		.report = report_text,
		.error = { "out of memory" },
	};
	int status = EXIT_SUCCESS;

	if (request.study.events && !read_arguments(&request, argc, argv)) {
		fprintf(stderr, "%s\nTry rsvp-sim --help.\n", request.error.text);
		status = EXIT_USAGE;
	} else if (!request.study.events || !serve(&request) || !flush(&request)) {
		fprintf(stderr, "rsvp-sim: %s\n", request.error.text);
		status = EXIT_FAILURE;
	}
	free(request.study.events);
	return status;
}
