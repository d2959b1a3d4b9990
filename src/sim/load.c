/* From a file to a topology. */
#include "rsvpd/sim/topology.h"

struct topology *topology_load(const struct topology_files *files, struct text *error)
{
	json_error_t problem;
	json_t *document = json_load_file(files->topology, JSON_REJECT_DUPLICATES, &problem);
	struct topology *topology;

	if (!document) {
		text_printf(error, "%s:%d: %s", files->topology, problem.line, problem.text);
		return NULL;
	}
	topology = topology_from_json(document, files->topology, error);
	json_decref(document);
	return topology;
}
