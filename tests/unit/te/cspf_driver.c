/*
 * Lets a script put questions to CSPF. Each line of input is a command and its numbers. Routers go
 * by number, and links by the order in which they were added, from 0. A query prints one line: "-",
 * or the cost and the links of each path, with ";" between paths.
 */
#include "rsvpd/te/cspf.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#define ARGUMENTS_MAX 8

static struct ted *ted;
static struct cspf *cspf;

static void require(bool condition, const char *complaint)
{
	if (!condition) {
		fprintf(stderr, "cspf_driver: %s\n", complaint);
		exit(EXIT_FAILURE);
	}
}

static struct te_node *router(uint64_t number)
{
	struct addr id = addr_from_ipv4((uint32_t)number);
	struct te_node *node = ted_find_node(ted, &id);

	require(node, "no such router");
	return node;
}

/* From, to, TE metric, IGP metric, bandwidth, what is unreserved at priority 7, groups, SRLG. */
static void add_link(const uint64_t *arguments)
{
	struct te_link_spec spec = { .from = addr_from_ipv4((uint32_t)arguments[0]),
				     .to = addr_from_ipv4((uint32_t)arguments[1]),
				     .te_metric = (uint32_t)arguments[2],
				     .igp_metric = (uint32_t)arguments[3],
				     .bandwidth_bps = arguments[4],
				     .admin_groups = (uint32_t)arguments[6],
				     .srlg_count = 1,
				     .srlgs = { (uint32_t)arguments[7] } };
	struct te_link *link;
	char name[24];

	snprintf(name, sizeof(name), "%zu", ted_link_count(ted));
	link = ted_set_link(ted, TE_ORIGIN_CONFIG, name, &spec);
	require(link, "out of memory");
	link->unreserved_bps[TE_PRIORITIES - 1] = arguments[5];
}

/* Whether by IGP metric, bandwidth, setup priority, exclude-any, include-any, include-all. */
static void begin(const uint64_t *arguments)
{
	struct te_constraints constraints = {
		.metric = arguments[0] ? TE_METRIC_IGP : TE_METRIC_TE,
		.bandwidth_bps = arguments[1],
		.setup_priority = (uint8_t)arguments[2],
		.affinities = { (uint32_t)arguments[3], (uint32_t)arguments[4],
				(uint32_t)arguments[5] },
	};

	require(cspf_begin(cspf, &constraints), "out of memory");
}

static void exclude_router(const uint64_t *arguments)
{
	cspf_exclude_node(cspf, router(arguments[0]), CSPF_EXCLUDED);
}

static void exclude_srlg(const uint64_t *arguments)
{
	cspf_exclude_srlg(cspf, (uint32_t)arguments[0], CSPF_SRLG);
}

static void print_paths(const struct te_path *paths, size_t count)
{
	for (size_t i = 0; i < count; i++) {
		printf("%s%" PRIu64, i ? ";" : "", paths[i].cost);
		for (size_t hop = 0; hop < paths[i].length; hop++)
			printf(" %s", paths[i].links[hop]->name);
	}
	puts(count ? "" : "-");
}

/* From, to, hop limit. */
static void find_path(const uint64_t *arguments)
{
	struct prefix target = prefix_of_host(&router(arguments[1])->id);
	struct te_path path;
	bool found = cspf_path(cspf, router(arguments[0]), &target, (unsigned)arguments[2], &path);

	print_paths(&path, found ? 1 : 0);
}

/* From, to, whether the routers must be disjoint too. */
static void find_pair(const uint64_t *arguments)
{
	struct te_path pair[2];
	bool found = cspf_disjoint_pair(cspf, router(arguments[0]), router(arguments[1]),
					arguments[2], pair);

	print_paths(pair, found ? 2 : 0);
}

static void run_line(char *line)
{
	static const struct {
		const char *name;
		void (*run)(const uint64_t *arguments);
	} commands[] = {
		{ "link", add_link },
		{ "begin", begin },
		{ "exclude-router", exclude_router },
		{ "exclude-srlg", exclude_srlg },
		{ "path", find_path },
		{ "pair", find_pair },
	};
	const char *name = strsep(&line, " ");
	uint64_t arguments[ARGUMENTS_MAX] = { 0 };
	size_t i = 0;

	for (size_t count = 0; line && count < ARGUMENTS_MAX; count++)
		arguments[count] = strtoull(line, &line, 10);
	while (strcmp(commands[i].name, name) != 0)
		require(++i < ARRAY_SIZE(commands), "no such command");
	commands[i].run(arguments);
}

int main(void)
{
	char line[256];

	ted = ted_new(&(struct hash_key){ 0 });
	cspf = cspf_new(ted);
	require(ted && cspf, "out of memory");
	while (fgets(line, sizeof(line), stdin))
		run_line(line);
	cspf_free(cspf);
	ted_free(ted);
	return EXIT_SUCCESS;
}
