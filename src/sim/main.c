/* rsvp-sim: the command line. */
#include "rsvpd/sim/topology.h"

#include <stdio.h>

int main(int argc, char **argv)
{
	struct source_error error = { "out of memory" };
	struct schema *schema;
	struct topology *topology;
	json_t *plan;
	bool printed;

	if (argc != 3 || strcmp(argv[1], "plan") != 0) {
		fputs("usage: rsvp-sim plan FILE\n", stderr);
		return 2;
	}
	topology = topology_load(&(struct topology_files){ .topology = argv[2] }, &error);
	if (!topology) {
		fprintf(stderr, "rsvp-sim: %s\n", error.text);
		return 1;
	}
	schema = schema_new();
	plan = schema ? topology_plan(topology, schema, &error) : NULL;
	schema_free(schema);
	if (!plan)
		fprintf(stderr, "rsvp-sim: %s\n", error.text);
	printed = json_dumpf(plan, stdout, JSON_INDENT(2)) == 0 && puts("") >= 0;
	json_decref(plan);
	topology_free(topology);
	return !printed;
}
