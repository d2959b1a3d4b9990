/* The TE database for other programs: as a graph for Graphviz, or as a topology for rsvp-sim. */
#include "view.h"

#include "rsvpd/base/bandwidth.h"

#include <stdlib.h>

#define LOWEST_PRIORITY 7
#define KEY_SIZE 256
/* For a link that is to be unnumbered but has no IDs. No router gives out one so high. */
#define MADE_UP_ID_MIN 0x40000000

static const char *text_of(const json_t *entry, const char *name)
{
	const char *text = json_string_value(json_object_get(entry, name));

	return text ? text : "";
}

static json_t *free_bandwidth(const json_t *link)
{
	const json_t *entry;
	size_t index;

	json_array_foreach (json_object_get(link, "unreserved"), index, entry)
		if (field_number(entry, "priority") == LOWEST_PRIORITY)
			return json_object_get(entry, "bandwidth");
	return NULL;
}

/* Only addresses and numbers are printed, so nothing needs quoting. */
static bool print_graphviz(const json_t *links)
{
	const json_t *link;
	size_t index;

	puts("digraph ted {\n  node [shape=box];");
	json_array_foreach (links, index, link) {
		const json_t *free_bps = free_bandwidth(link);

		if (field_is_true(link, "overlay"))
			continue;
		printf("  \"%s\" -> \"%s\" [label=\"%s", PLAIN_TEXT(link, "from"),
		       PLAIN_TEXT(link, "to"), PLAIN_TEXT(link, "te-metric"));
		if (free_bps)
			printf("\\n%s free",
			       BANDWIDTH_TEXT((uint64_t)json_integer_value(free_bps)));
		printf("\"%s];\n", field_is(link, "state", "up") ? "" : ", style=dashed");
	}
	puts("}");
	return true;
}

struct topology {
	bool residual;
	json_t *routers, *links;
	json_t *known;	  /* its keys are the routers and subnets that it has */
	json_t *unpaired; /* from the name of a direction to the links that lack their reverse */
	bool failed;
};

static void put(struct topology *topology, json_t *object, const char *name, json_t *value)
{
	topology->failed |= json_object_set_new(object, name, value) < 0;
}

static bool is_new(struct topology *topology, const char *key)
{
	if (json_object_get(topology->known, key))
		return false;
	put(topology, topology->known, key, json_true());
	return true;
}

static void add_router(struct topology *topology, const char *id)
{
	if (is_new(topology, id))
		topology->failed |=
			json_array_append_new(topology->routers, json_pack("{ss ss}", "name", id,
									   "router-id", id)) < 0;
}

/* In a topology, the ends of a link have the first two addresses of its subnet. */
static bool find_subnet(const json_t *link, struct prefix *out)
{
	struct addr local, remote;
	uint32_t first;

	if (!addr_parse(text_of(link, "local-address"), &local) || local.family != ADDR_IPV4 ||
	    !addr_parse(text_of(link, "remote-address"), &remote) || addr_equal(&local, &remote) ||
	    field_is(link, "from", ADDR_TEXT(&local)) || field_is(link, "to", ADDR_TEXT(&remote)))
		return false;
	first = addr_to_ipv4(&local);
	*out = (struct prefix){ local, first % 2 ? 30 : 31 };
	*out = prefix_network(out);
	return addr_to_ipv4(&remote) == first + 1 && prefix_contains(out, &remote);
}

static json_t *describe_unnumbered(const struct topology *topology, const json_t *link)
{
	json_int_t made_up = MADE_UP_ID_MIN + (json_int_t)json_array_size(topology->links);

	if (!field_has(link, "remote-id"))
		return json_pack("{s[II]}", "ids", made_up, made_up);
	return json_pack("{s[II] ss}", "ids", field_number(link, "local-id"),
			 field_number(link, "remote-id"), "encoding", text_of(link, "encoding"));
}

static json_t *describe_bandwidth(const struct topology *topology, const json_t *link)
{
	const json_t *bps =
		topology->residual ? free_bandwidth(link) : json_object_get(link, "bandwidth");

	return json_string(BANDWIDTH_TEXT(bps ? (uint64_t)json_integer_value(bps) : BANDWIDTH_MAX));
}

static json_t *describe_pair(const json_t *link, const json_t *back, const char *name)
{
	return json_pack("[II]", field_number(link, name), field_number(back, name));
}

static void add_link(struct topology *topology, const json_t *link, const json_t *back)
{
	json_t *json = json_pack("{s[ss]}", "between", text_of(link, "from"), text_of(link, "to"));
	struct prefix subnet;

	add_router(topology, text_of(link, "from"));
	add_router(topology, text_of(link, "to"));
	if (find_subnet(link, &subnet) && is_new(topology, PREFIX_TEXT(&subnet)))
		put(topology, json, "subnet", json_string(PREFIX_TEXT(&subnet)));
	else
		put(topology, json, "unnumbered", describe_unnumbered(topology, link));
	put(topology, json, "area", json_integer(field_number(link, "area")));
	put(topology, json, "metric", describe_pair(link, back, "metric"));
	put(topology, json, "te-metric", describe_pair(link, back, "te-metric"));
	if (field_has(link, "bandwidth") || field_has(back, "bandwidth"))
		put(topology, json, "bandwidth",
		    json_pack("[oo]", describe_bandwidth(topology, link),
			      describe_bandwidth(topology, back)));
	if (json_array_size(json_object_get(link, "admin-group")))
		put(topology, json, "admin-groups",
		    json_incref(json_object_get(link, "admin-group")));
	if (json_array_size(json_object_get(link, "srlg")))
		put(topology, json, "srlg", json_incref(json_object_get(link, "srlg")));
	topology->failed |= json_array_append_new(topology->links, json) < 0;
}

static void name_direction(char buffer[KEY_SIZE], const json_t *link, bool reversed)
{
	static const char *const ends[][3] = { { "from", "local-address", "local-id" },
					       { "to", "remote-address", "remote-id" } };
	struct text key = text_over(buffer, KEY_SIZE);

	for (size_t end = 0; end < 2; end++)
		for (size_t i = 0; i < ARRAY_SIZE(ends[0]); i++)
			text_printf(&key, "%s ", PLAIN_TEXT(link, ends[end ^ reversed][i]));
}

/* The direction with the lower address comes first, as find_subnet() needs. */
static void add_direction(struct topology *topology, json_t *link)
{
	struct prefix subnet;
	char key[KEY_SIZE];
	json_t *waiting, *back;

	name_direction(key, link, true);
	waiting = json_object_get(topology->unpaired, key);
	if ((back = json_array_get(waiting, 0))) {
		if (find_subnet(link, &subnet))
			add_link(topology, link, back);
		else
			add_link(topology, back, link);
		json_array_remove(waiting, 0);
		return;
	}
	name_direction(key, link, false);
	if (!json_object_get(topology->unpaired, key))
		put(topology, topology->unpaired, key, json_array());
	topology->failed |= json_array_append(json_object_get(topology->unpaired, key), link) < 0;
}

/* A topology has no one-way links, so a direction that stays alone stands for both. */
static void add_unpaired(struct topology *topology)
{
	json_t *waiting, *link;
	const char *key;
	size_t index;

	json_object_foreach (topology->unpaired, key, waiting)
		json_array_foreach (waiting, index, link)
			add_link(topology, link, link);
}

static void print_list(struct topology *topology, const char *name, const json_t *list)
{
	const json_t *item;
	size_t index;

	printf("  \"%s\": [", name);
	json_array_foreach (list, index, item) {
		printf("%s\n    ", index ? "," : "");
		topology->failed |= json_dumpf(item, stdout, 0) < 0;
	}
	printf("\n  ]");
}

/* A topology makes up IPv6 addresses of its own. */
static bool is_ipv4(const json_t *link)
{
	struct addr from;

	return addr_parse(text_of(link, "from"), &from) && from.family == ADDR_IPV4;
}

static bool print_network(const json_t *links, bool residual)
{
	struct topology topology = { residual,	    json_array(),  json_array(),
				     json_object(), json_object(), false };
	json_t *link;
	size_t index;

	json_array_foreach (links, index, link)
		if (field_is(link, "state", "up") && !field_is_true(link, "overlay") &&
		    !field_is(link, "origin", "adjacency") && is_ipv4(link))
			add_direction(&topology, link);
	add_unpaired(&topology);
	if (!topology.failed) {
		puts("{");
		print_list(&topology, "routers", topology.routers);
		puts(",");
		print_list(&topology, "links", topology.links);
		puts("\n}");
	}
	json_decref(topology.routers);
	json_decref(topology.links);
	json_decref(topology.known);
	json_decref(topology.unpaired);
	return !topology.failed;
}

static bool print_topology(const json_t *links)
{
	return print_network(links, false);
}

static bool print_residual(const json_t *links)
{
	return print_network(links, true);
}

const struct view_format view_ted_formats[] = {
	{ "graphviz", "A graph, for dot.", print_graphviz },
	{ "topology", "A topology for rsvp-sim, with nothing booked.", print_topology },
	{ "residual", "The same, with only the bandwidth that is free now.", print_residual },
	{ 0 },
};
