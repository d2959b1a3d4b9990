/* From files to a topology. Either format becomes the same JSON, which one reader checks. */
#include "rsvpd/sim/topology.h"
#include "topology/repetita.h"

static json_t *parse_json(const struct source *source, json_t *lines, struct source_error *error)
{
	if (source->text[strspn(source->text, " \t\n")] == '{')
		return source_parse_json(source, lines, error);
	source_fail(error, source->name, 1,
		    "a topology begins with \"{\", or as a REPETITA graph with \"NODES\"");
	return NULL;
}

static bool add_demands(json_t *document, const struct topology_files *files,
			struct source_error *error)
{
	struct source demands;
	bool added;

	if (!source_read_file(&demands, files->demands, error))
		return false;
	added = repetita_add_demands(document, &demands, files->scale, error);
	source_free(&demands);
	return added;
}

static json_t *read_document(const struct topology_files *files, struct source *source,
			     json_t *lines, struct source_error *error)
{
	json_t *document;

	if (!repetita_is_graph(source)) {
		document = parse_json(source, lines, error);
		if (!document || !files->demands)
			return document;
		source_fail(error, files->demands, 0,
			    "demands go with a REPETITA graph; %s has its own tunnels",
			    source->name);
	} else {
		document = repetita_read_graph(source, error);
		if (!document || !files->demands || add_demands(document, files, error))
			return document;
	}
	json_decref(document);
	return NULL;
}

struct topology *topology_load(const struct topology_files *files, struct source_error *error)
{
	struct topology *topology;
	struct source source;
	json_t *document, *lines;

	if (!source_read_file(&source, files->topology, error))
		return NULL;
	lines = json_object();
	document = read_document(files, &source, lines, error);
	source_free(&source);
	topology = document ? topology_from_json(document, lines, files->topology, error) : NULL;
	json_decref(document);
	json_decref(lines);
	return topology;
}
