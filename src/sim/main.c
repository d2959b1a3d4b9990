/* rsvp-sim: the command line. */
#include "rsvpd/sim/topology.h"

#include <stdio.h>

int main(int argc, char **argv)
{
	char buffer[TOPOLOGY_ERROR_SIZE];
	struct text error = text_over(buffer, sizeof(buffer));
	struct topology *topology;
	json_t *plan;
	bool printed;

	if (argc != 3 || strcmp(argv[1], "plan") != 0) {
		fputs("usage: rsvp-sim plan FILE\n", stderr);
		return 2;
	}
	topology = topology_load(&(struct topology_files){ .topology = argv[2] }, &error);
	if (!topology) {
		fprintf(stderr, "rsvp-sim: %s\n", buffer);
		return 1;
	}
	plan = topology_plan(topology);
	printed = json_dumpf(plan, stdout, JSON_INDENT(2)) == 0 && puts("") >= 0;
	json_decref(plan);
	topology_free(topology);
	return !printed;
}
