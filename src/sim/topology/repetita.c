/*
 * A REPETITA file is made of sections: a line such as "EDGES 28", a line of column names, and that
 * many rows. Nodes are counted from 0, edges are directed, and rates are in kbit/s.
 */
#include "topology/repetita.h"

#include "rsvpd/base/bandwidth.h"
#include "rsvpd/sim/topology.h"

#include <stdio.h>
#include <stdlib.h>
#include <strings.h>

#define BLANKS " \t\n"
#define BITS_PER_KILOBIT 1000
#define KILOBITS_MAX ((double)BANDWIDTH_MAX / BITS_PER_KILOBIT)

enum column {
	COLUMN_LABEL,
	COLUMN_SOURCE,
	COLUMN_TARGET,
	DEMAND_RATE,
	DEMAND_COLUMNS,
	EDGE_WEIGHT = DEMAND_RATE,
	EDGE_RATE,
	EDGE_DELAY,
	EDGE_COLUMNS,
	NODE_COLUMNS = 3,
};

struct parser {
	const char *file;
	struct source_error *error;
	char *rest;
	size_t line;
	size_t word_count;
	char *words[EDGE_COLUMNS];
	json_t *routers, *links;
	json_t *pairs; /* see pair_list() */
	double scale;
};

#define REFUSE(parser, ...)                                                                        \
	source_fail((parser)->error, (parser)->file, (parser)->line, __VA_ARGS__)

/* Skips empty lines. False at the end. */
static bool next_row(struct parser *parser)
{
	parser->word_count = 0;
	while (!parser->word_count && parser->rest && *parser->rest) {
		char *row = strsep(&parser->rest, "\n"), *word;

		parser->line++;
		while ((word = strsep(&row, BLANKS)))
			if (*word && parser->word_count++ < ARRAY_SIZE(parser->words))
				parser->words[parser->word_count - 1] = word;
	}
	return parser->word_count;
}

static bool read_number(struct parser *parser, size_t column, const char *what, double min,
			double max, double *out)
{
	char *end;

	*out = strtod(parser->words[column], &end);
	return (!*end && *out >= min && *out <= max) ||
	       REFUSE(parser, "%s \"%.40s\" is not a number from %.15g to %.15g", what,
		      parser->words[column], min, max);
}

static bool read_whole(struct parser *parser, size_t column, const char *what, size_t min,
		       size_t max, size_t *out)
{
	double number;

	if (!read_number(parser, column, what, (double)min, (double)max, &number))
		return false;
	*out = (size_t)number;
	return (double)*out == number ||
	       REFUSE(parser, "%s %s is not a whole number", what, parser->words[column]);
}

static bool read_section(struct parser *parser, const char *name, const char *header,
			 size_t columns, bool (*read_row)(struct parser *parser))
{
	size_t rows = 0;

	if (!next_row(parser) || parser->word_count != 2 || strcasecmp(parser->words[0], name) != 0)
		return REFUSE(parser, "expected \"%s\" and their number", name);
	if (!read_whole(parser, 1, "the count", 0, UINT32_MAX, &rows))
		return false;
	if (!next_row(parser) || strcasecmp(parser->words[0], "label") != 0)
		return REFUSE(parser, "expected the column names \"%s\", with plain spaces",
			      header);
	for (size_t i = 0; i < rows; i++) {
		if (!next_row(parser))
			return REFUSE(parser, "the file ends after %zu of %zu %s", i, rows, name);
		if (parser->word_count != columns)
			return REFUSE(parser, "expected %zu columns (%s), not %zu", columns, header,
				      parser->word_count);
		if (!read_row(parser))
			return false;
	}
	return true;
}

static bool read_end(struct parser *parser)
{
	return !next_row(parser) || REFUSE(parser, "more rows than the section's count");
}

static bool stored(struct parser *parser, bool succeeded)
{
	return succeeded || REFUSE(parser, "out of memory");
}

static bool read_node(struct parser *parser)
{
	struct addr id = topology_default_router_id(json_array_size(parser->routers));
	char *name = parser->words[COLUMN_LABEL], *forbidden;

	while ((forbidden = strpbrk(name, "/:")))
		*forbidden = '_';
	return stored(parser,
		      !json_array_append_new(parser->routers,
					     json_pack("{ss ss s{s[]}}", "name", name, "router-id",
						       ADDR_TEXT(&id), "config", "tunnel")));
}

static bool read_nodes_of_row(struct parser *parser, size_t nodes[2])
{
	size_t count = json_array_size(parser->routers);

	if (!count)
		return REFUSE(parser, "the graph has no nodes");
	return read_whole(parser, COLUMN_SOURCE, "src", 0, count - 1, &nodes[0]) &&
	       read_whole(parser, COLUMN_TARGET, "dest", 0, count - 1, &nodes[1]) &&
	       (nodes[0] != nodes[1] || REFUSE(parser, "src and dest are the same node"));
}

static json_t *node_member(const struct parser *parser, size_t node, const char *name)
{
	return json_object_get(json_array_get(parser->routers, node), name);
}

/* A list that belongs to the ordered pair of nodes. NULL without memory. */
static json_t *pair_list(struct parser *parser, size_t from, size_t to)
{
	char key[48];

	snprintf(key, sizeof(key), "%zu %zu", from, to);
	if (!json_object_get(parser->pairs, key))
		json_object_set_new(parser->pairs, key, json_array());
	return json_object_get(parser->pairs, key);
}

/* The link that waits for this direction, or else a new one, which waits for the other. */
static json_t *link_for_edge(struct parser *parser, const size_t nodes[2])
{
	json_t *waiting = pair_list(parser, nodes[0], nodes[1]), *link = json_array_get(waiting, 0);

	if (link) {
		json_array_remove(waiting, 0);
		return link;
	}
	link = json_pack("{ss s[OO] s[] s[] s[]}", "description", parser->words[COLUMN_LABEL],
			 "between", node_member(parser, nodes[0], "name"),
			 node_member(parser, nodes[1], "name"), "metric", "bandwidth", "delay-ms");
	if (json_array_append_new(parser->links, link) ||
	    json_array_append(pair_list(parser, nodes[1], nodes[0]), link))
		return NULL;
	return link;
}

static bool add_direction(json_t *link, const char *member, uint64_t value)
{
	return !json_array_append_new(json_object_get(link, member),
				      json_integer((json_int_t)value));
}

static uint64_t to_bps(double kilobits)
{
	return (uint64_t)(kilobits * BITS_PER_KILOBIT + 0.5);
}

static bool read_edge(struct parser *parser)
{
	double kilobits, delay_us;
	size_t nodes[2] = { 0 }, weight;
	uint64_t delay_ms;
	json_t *link;

	if (!read_nodes_of_row(parser, nodes) ||
	    !read_whole(parser, EDGE_WEIGHT, "weight", 1, UINT32_MAX, &weight) ||
	    !read_number(parser, EDGE_RATE, "bw", 0, KILOBITS_MAX, &kilobits) ||
	    !read_number(parser, EDGE_DELAY, "delay", 0,
			 TOPOLOGY_DELAY_MAX_MS * MICROSECONDS_PER_MS, &delay_us))
		return false;
	delay_ms = ((uint64_t)delay_us + MICROSECONDS_PER_MS - 1) / MICROSECONDS_PER_MS;
	link = link_for_edge(parser, nodes);
	return stored(parser, add_direction(link, "metric", weight) &&
				      add_direction(link, "bandwidth", to_bps(kilobits)) &&
				      add_direction(link, "delay-ms", MAX(delay_ms, 1)));
}

static bool check_both_directions(struct parser *parser)
{
	json_t *link;
	size_t i;

	json_array_foreach (parser->links, i, link)
		if (json_array_size(json_object_get(link, "metric")) < 2)
			return source_fail(
				parser->error, parser->file, 0,
				"edge %s has no edge in the other direction, which RSVP needs",
				json_string_value(json_object_get(link, "description")));
	return true;
}

bool repetita_is_graph(const struct source *source)
{
	return strncasecmp(source->text + strspn(source->text, BLANKS), "NODES", strlen("NODES")) ==
	       0;
}

json_t *repetita_read_graph(struct source *source, struct source_error *error)
{
	json_t *document = json_pack("{s[] s[]}", "routers", "links");
	struct parser parser = { .file = source->name,
				 .error = error,
				 .rest = source->text,
				 .routers = json_object_get(document, "routers"),
				 .links = json_object_get(document, "links"),
				 .pairs = json_object() };
	bool read = stored(&parser, document && parser.pairs) &&
		    read_section(&parser, "NODES", "label x y", NODE_COLUMNS, read_node) &&
		    read_section(&parser, "EDGES", "label src dest weight bw delay", EDGE_COLUMNS,
				 read_edge) &&
		    read_end(&parser) && check_both_directions(&parser);

	json_decref(parser.pairs);
	if (read)
		return document;
	json_decref(document);
	return NULL;
}

/* The first tunnel between two routers gets the traffic to the far one's router ID. */
static bool read_demand(struct parser *parser)
{
	json_t *tunnel, *destination, *earlier;
	size_t nodes[2] = { 0 };
	double kilobits;

	if (!read_nodes_of_row(parser, nodes) ||
	    !read_number(parser, DEMAND_RATE, "bw", 0, KILOBITS_MAX / MAX(parser->scale, 1),
			 &kilobits))
		return false;
	destination = node_member(parser, nodes[1], "router-id");
	earlier = pair_list(parser, nodes[0], nodes[1]);
	tunnel = json_pack("{ss sO ss s[O*]}", "name", parser->words[COLUMN_LABEL], "destination",
			   destination, "bandwidth",
			   BANDWIDTH_TEXT(to_bps(kilobits * parser->scale)), "prefix",
			   json_array_size(earlier) ? NULL : destination);
	return stored(parser,
		      !json_array_append_new(
			      json_object_get(node_member(parser, nodes[0], "config"), "tunnel"),
			      tunnel) &&
			      !json_array_append(earlier, tunnel));
}

bool repetita_add_demands(json_t *document, struct source *source, double scale,
			  struct source_error *error)
{
	struct parser parser = { .file = source->name,
				 .error = error,
				 .rest = source->text,
				 .routers = json_object_get(document, "routers"),
				 .pairs = json_object(),
				 .scale = scale };
	bool read = read_section(&parser, "DEMANDS", "label src dest bw", DEMAND_COLUMNS,
				 read_demand) &&
		    read_end(&parser);

	json_decref(parser.pairs);
	return read;
}
