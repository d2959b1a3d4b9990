/* From files to a topology. Either format becomes the same JSON, which one reader checks. */
#include "repetita.h"
#include "rsvpd/sim/topology.h"

static const char *explain(const struct source *source, const json_error_t *problem)
{
	if (source->text[strspn(source->text, " \t\n")] != '{')
		return "a topology begins with \"{\", or as a REPETITA graph with \"NODES\"";
	if (json_error_code(problem) == json_error_null_character)
		return "a string has a NUL character";
	return problem->text;
}

static json_t *parse_json(const struct source *source, struct source_error *error)
{
	json_error_t problem = { .text = "out of memory" };
	json_t *document =
		json_loadb(source->text, source->length, JSON_REJECT_DUPLICATES, &problem);

	if (!document)
		source_fail(error, source->name, (size_t)MAX(problem.line, 0), "%s",
			    explain(source, &problem));
	return document;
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
			     struct source_error *error)
{
	json_t *document;

	if (!repetita_is_graph(source)) {
		document = parse_json(source, error);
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
	json_t *document;

	if (!source_read_file(&source, files->topology, error))
		return NULL;
	document = read_document(files, &source, error);
	source_free(&source);
	topology = document ? topology_from_json(document, files->topology, error) : NULL;
	json_decref(document);
	return topology;
}
