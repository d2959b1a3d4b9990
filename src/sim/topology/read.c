/* Reads the topology format, which docs/topology.md describes, and fills in its defaults. */
#include "rsvpd/sim/topology.h"

#include "rsvpd/base/bandwidth.h"
#include "rsvpd/base/text.h"
#include "rsvpd/engine/config.h"
#include "topology/domains.h"
#include "topology/values.h"

#include <arpa/inet.h>
#include <stdio.h>
#include <stdlib.h>

#define IPV6_LOOPBACK_BLOCK 0xff
#define IPV6_SUBNET_LENGTH 126
#define FIRST_SUBNET 0x0a000000 /* 10.0.0.0 */
#define SUBNET_STEP 256
#define SUBNET_LENGTH 30
#define ADDRESSES_MAX 65535
#define METRIC_DEFAULT 10
#define MTU_DEFAULT 1500
#define MTU_MIN 68 /* RFC 791 */
#define ADMIN_GROUPS 32

/* The two arguments by which a reader of values.h gets a member of `object`. */
#define MEMBER(object, name) name, json_object_get(object, name)

struct reader {
	struct topology *topology;
	struct place place;
	json_t *owners; /* from each router ID and link address to the item that has it */
};

static bool out_of_memory(struct reader *reader)
{
	return place_refuse(&reader->place, NULL, "out of memory");
}

static bool claim(struct reader *reader, const char *member, uint32_t vpn,
		  const struct addr *address)
{
	char key[sizeof(struct addr_text) + sizeof(" 4294967295")];
	const char *owner;

	snprintf(key, sizeof(key), "%s %u", ADDR_TEXT(address), vpn);
	owner = json_string_value(json_object_get(reader->owners, key));
	if (owner)
		return place_refuse(&reader->place, member, "%s already belongs to %s",
				    ADDR_TEXT(address), owner);
	return json_object_set_new(reader->owners, key, json_string(reader->place.item)) == 0 ||
	       out_of_memory(reader);
}

/* The rules of Linux for the name of a link, which keep ROUTER:INTERFACE unambiguous too. */
static bool is_name(const char *name, size_t size)
{
	char buffer[4 * TOPOLOGY_NAME_SIZE];
	struct text escaped = text_over(buffer, sizeof(buffer));

	text_escape(&escaped, span_of_string(name));
	return name[0] && strlen(name) < size && !strpbrk(name, " /:") && strcmp(name, ".") != 0 &&
	       strcmp(name, "..") != 0 && strcmp(name, buffer) == 0;
}

static bool read_name(struct place *place, const char *member, json_t *value, char *out,
		      size_t size)
{
	const char *name = NULL;

	if (!value_string(place, member, value, &name))
		return false;
	if (!name)
		return place_refuse(place, member, "is missing");
	if (!is_name(name, size))
		return place_refuse(place, member,
				    "\"%.80s\" must be 1 to %zu bytes of printable text without a "
				    "space, \"/\" or \":\"",
				    name, size - 1);
	snprintf(out, size, "%s", name);
	return true;
}

/* The generated TED and routes would not know of a router ID that is set in a configuration. */
static bool read_config(struct place *place, const char *member, json_t *value, json_t **out)
{
	if (!value_is_object(place, member, value, NULL))
		return false;
	if (json_object_get(value, "router-id"))
		return place_refuse(place, member, "write \"router-id\" beside the router's name");
	*out = json_incref(value);
	return true;
}

/* 2001:db8:BLOCK:SUBNET::HOST, which RFC 3849 sets aside for examples. */
static struct addr example_address(uint16_t block, size_t subnet, size_t host)
{
	const uint16_t words[8] = { htons(0x2001), htons(0xdb8), htons(block),
				    htons((uint16_t)subnet), [7] = htons((uint16_t)host) };

	return addr_from_bytes(ADDR_IPV6, words);
}

static bool read_loopbacks(struct reader *reader, json_t *json, struct topology_router *router)
{
	struct addr id = topology_default_router_id(router->index);
	json_t *addresses = json_object_get(json, "addresses"), *address;
	struct place *place = &reader->place;
	size_t i;

	if (!value_is_list(place, "addresses", addresses, 0, ADDRESSES_MAX))
		return false;
	router->loopback_count = 1 + json_array_size(addresses);
	router->loopbacks = calloc(router->loopback_count + 1, sizeof(*router->loopbacks));
	if (!router->loopbacks)
		return out_of_memory(reader);
	router->loopbacks[0] = prefix_of_host(&id);
	if (!value_prefix(place, MEMBER(json, "router-id"), &router->loopbacks[0]))
		return false;
	if (!prefix_is_host(&router->loopbacks[0]) || router->loopbacks[0].addr.family != ADDR_IPV4)
		return place_refuse(place, "router-id",
				    "must be an IPv4 address, without a length");
	json_array_foreach (addresses, i, address)
		if (!value_prefix(place, "addresses", address, &router->loopbacks[i + 1]))
			return false;
	if (reader->topology->ipv6) {
		router->ipv6_id = example_address(IPV6_LOOPBACK_BLOCK, 0, router->index + 1);
		router->loopbacks[router->loopback_count++] = prefix_of_host(&router->ipv6_id);
	}
	return claim(reader, "router-id", router->vpn, topology_router_id(router));
}

static bool read_router(struct reader *reader, json_t *json, struct topology_router *router)
{
	static const char *const known[] = { "name",   "description", "router-id", "addresses",
					     "host",   "edge",	      "vpn",	   "config",
					     "domain", "pce",	      NULL };
	struct place *place = &reader->place;
	const char *description;

	place->json = json;
	router->config_line = source_json_line(place->lines, json_object_get(json, "config"));
	place_enter(place, "router %zu", router->index + 1);
	if (!value_is_object(place, NULL, json, known) ||
	    !read_name(place, MEMBER(json, "name"), router->name, sizeof(router->name)))
		return false;
	if (topology_find_router(reader->topology, router->name))
		return place_refuse(place, "name", "an earlier router is \"%s\" too", router->name);
	if (json_object_set_new(reader->topology->names, router->name,
				json_integer((json_int_t)router->index)))
		return out_of_memory(reader);
	place_enter(place, "router \"%s\"", router->name);
	if (!value_string(place, MEMBER(json, "description"), &description) ||
	    !value_boolean(place, MEMBER(json, "host"), &router->host) ||
	    !value_boolean(place, MEMBER(json, "edge"), &router->edge) ||
	    !value_number(place, MEMBER(json, "vpn"), 1, VPN_MAX, &router->vpn) ||
	    !read_config(place, MEMBER(json, "config"), &router->config))
		return false;
	if (router->edge && reader->topology->igp)
		return place_refuse(place, "edge", "cannot be used together with \"igp\"");
	if (router->vpn && !router->edge)
		return place_refuse(place, "vpn", "is for a router with \"edge\": true");
	if (router->host && router->config)
		return place_refuse(place, "config", "a host runs no rsvpd, so it has none");
	return domains_read(place, json, router) && read_loopbacks(reader, json, router);
}

static bool attach(struct reader *reader, json_t *value, struct topology_end *end)
{
	struct topology_router *router;
	struct topology_end **ends;
	const char *name = "";

	if (!value_string(&reader->place, "between", value, &name))
		return false;
	router = topology_find_router(reader->topology, name);
	if (!router)
		return place_refuse(&reader->place, "between", "there is no router \"%.80s\"",
				    name);
	ends = reallocarray(router->ends, router->end_count + 1, sizeof(struct topology_end *));
	if (!ends)
		return out_of_memory(reader);
	router->ends = ends;
	end->router = router;
	end->port = router->end_count++;
	ends[end->port] = end;
	return true;
}

static bool read_between(struct reader *reader, json_t *between, struct topology_end ends[2])
{
	if (!between)
		return place_refuse(&reader->place, "between", "is missing");
	if (!value_is_list(&reader->place, "between", between, 2, 2) ||
	    !attach(reader, json_array_get(between, 0), &ends[0]) ||
	    !attach(reader, json_array_get(between, 1), &ends[1]))
		return false;
	if (ends[0].router == ends[1].router)
		return place_refuse(&reader->place, "between", "must name two different routers");
	place_enter(&reader->place, "link %zu (%s to %s)", ends[0].index / 2 + 1,
		    ends[0].router->name, ends[1].router->name);
	return true;
}

static bool has_interface(const struct topology_router *router, const char *name)
{
	for (size_t i = 0; i < router->end_count; i++)
		if (strcmp(router->ends[i]->interface, name) == 0)
			return true;
	return strcmp(name, "lo") == 0;
}

static bool read_interface(struct place *place, json_t *value, struct topology_end *end)
{
	char name[LINK_NAME_SIZE];

	if (!value)
		return true;
	if (!read_name(place, "interfaces", value, name, sizeof(name)))
		return false;
	if (has_interface(end->router, name))
		return place_refuse(place, "interfaces", "%s already has an interface \"%s\"",
				    end->router->name, name);
	memcpy(end->interface, name, sizeof(name));
	return true;
}

/* After the far router, with a number for parallel links; "ethN" where that is too long. */
static void name_interface(struct topology_end *end)
{
	char name[TOPOLOGY_NAME_SIZE + LINK_NAME_SIZE];

	snprintf(name, sizeof(name), "%s", end->far->router->name);
	for (unsigned number = 2; has_interface(end->router, name); number++)
		snprintf(name, sizeof(name), "%s-%u", end->far->router->name, number);
	for (size_t number = end->port;
	     strlen(name) >= LINK_NAME_SIZE || has_interface(end->router, name); number++)
		snprintf(name, sizeof(name), "eth%zu", number);
	memcpy(end->interface, name, strlen(name) + 1);
}

static bool read_subnet(struct reader *reader, json_t *value, struct topology_end ends[2])
{
	uint32_t number = (uint32_t)(ends[0].index / 2 + 1);
	struct prefix subnet = { addr_from_ipv4(FIRST_SUBNET + number * SUBNET_STEP),
				 SUBNET_LENGTH };
	struct prefix network;
	size_t size, host_bits;

	if (!value_prefix(&reader->place, "subnet", value, &subnet))
		return false;
	size = addr_size(&subnet.addr);
	host_bits = size * 8 - subnet.length;
	network = prefix_network(&subnet);
	if (!host_bits || !prefix_equal(&subnet, &network) || subnet.addr.family != ADDR_IPV4)
		return place_refuse(&reader->place, "subnet",
				    "%s must be an IPv4 network with room for both ends, such as "
				    "10.0.1.0/30",
				    PREFIX_TEXT(&subnet));
	for (uint8_t side = 0; side < 2; side++) {
		ends[side].address = subnet;
		if (reader->topology->ipv6)
			ends[side].ipv6_address =
				(struct prefix){ example_address(0, number, side + 1U),
						 IPV6_SUBNET_LENGTH };
		/* RFC 3021: a network of two addresses uses both. */
		ends[side].address.addr.bytes[size - 1] |= (uint8_t)(side + (host_bits > 1));
		if (!claim(reader, "subnet", topology_link_vpn(ends->link),
			   &ends[side].address.addr))
			return false;
	}
	return true;
}

static bool read_link_id(struct place *place, json_t *value, struct topology_end *end)
{
	uint32_t max = end->link->encoding == TE_ENCODING_DRAFT ? UINT16_MAX : UINT32_MAX;

	end->id = (uint32_t)(end->index / 2 + 1);
	if (!value_number(place, "ids", value, 1, max, &end->id))
		return false;
	for (size_t i = 0; i < end->port; i++)
		if (end->router->ends[i]->id == end->id)
			return place_refuse(place, "ids", "%s already has a link with the ID %u",
					    end->router->name, end->id);
	return true;
}

static bool read_unnumbered(struct place *place, json_t *json, struct topology_link *link)
{
	static const char *const known[] = { "ids", "encoding", NULL };
	json_t *ids = json_object_get(json, "ids");
	const char *encoding = "rfc3477";

	if (!value_is_object(place, "unnumbered", json, known) ||
	    !value_is_list(place, "ids", ids, 2, 2) ||
	    !value_string(place, MEMBER(json, "encoding"), &encoding))
		return false;
	if (strcmp(encoding, "draft") == 0)
		link->encoding = TE_ENCODING_DRAFT;
	else if (strcmp(encoding, "rfc3477") != 0)
		return place_refuse(place, "encoding", "\"%.64s\" is neither rfc3477 nor draft",
				    encoding);
	return read_link_id(place, json_array_get(ids, 0), &link->ends[0]) &&
	       read_link_id(place, json_array_get(ids, 1), &link->ends[1]);
}

static bool read_addressing(struct reader *reader, json_t *json, struct topology_link *link)
{
	json_t *unnumbered = json_object_get(json, "unnumbered");
	json_t *subnet = json_object_get(json, "subnet");

	if (unnumbered && subnet)
		return place_refuse(&reader->place, "subnet", "an unnumbered link has none");
	if (unnumbered && link->broadcast)
		return place_refuse(&reader->place, "broadcast", "an unnumbered link cannot be");
	return unnumbered ? read_unnumbered(&reader->place, unnumbered, link)
			  : read_subnet(reader, subnet, link->ends);
}

/* One value serves both directions; of a pair, each serves the direction away from its end. */
static json_t *for_end(json_t *json, const char *member, const struct topology_end *end)
{
	json_t *value = json_object_get(json, member);

	return json_array_size(value) == 2 ? json_array_get(value, end->index % 2) : value;
}

static bool read_direction(struct place *place, json_t *json, struct topology_end *end)
{
	end->metric = METRIC_DEFAULT;
	if (!value_number(place, "metric", for_end(json, "metric", end), 1, UINT32_MAX,
			  &end->metric))
		return false;
	end->te_metric = end->metric;
	end->bandwidth_bps = BANDWIDTH_UNLIMITED;
	end->delay_ms = 1;
	return value_number(place, "te-metric", for_end(json, "te-metric", end), 1, UINT32_MAX,
			    &end->te_metric) &&
	       value_bandwidth(place, "bandwidth", for_end(json, "bandwidth", end),
			       &end->bandwidth_bps) &&
	       value_number(place, "delay-ms", for_end(json, "delay-ms", end), 1,
			    TOPOLOGY_DELAY_MAX_MS, &end->delay_ms) &&
	       read_interface(place, for_end(json, "interfaces", end), end);
}

static bool read_groups(struct place *place, json_t *json, struct topology_link *link)
{
	json_t *groups = json_object_get(json, "admin-groups"), *item;
	json_t *srlgs = json_object_get(json, "srlg");
	uint32_t group = 0;
	size_t i;

	if (!value_is_list(place, "admin-groups", groups, 0, ADMIN_GROUPS) ||
	    !value_is_list(place, "srlg", srlgs, 0, TE_SRLGS_MAX))
		return false;
	json_array_foreach (groups, i, item) {
		if (!value_number(place, "admin-groups", item, 0, ADMIN_GROUPS - 1, &group))
			return false;
		link->admin_groups |= UINT32_C(1) << group;
	}
	json_array_foreach (srlgs, i, item)
		if (!value_number(place, "srlg", item, 0, UINT32_MAX, &link->srlgs[i]))
			return false;
	link->srlg_count = json_array_size(srlgs);
	return true;
}

static bool read_uni(struct place *place, json_t *value, struct topology_link *link)
{
	const struct topology_router *a = link->ends[0].router, *b = link->ends[1].router;

	if (a->edge && b->edge && a->vpn != b->vpn)
		return place_refuse(place, "between", "joins two address spaces");
	if (value && a->edge == b->edge)
		return place_refuse(place, "uni",
				    "is for a link between an edge router and the core");
	if (!value_is_object(place, "uni", value, NULL))
		return false;
	link->uni = json_incref(value);
	return true;
}

static bool read_link(struct reader *reader, json_t *json, size_t index)
{
	static const char *const known[] = {
		"between",   "description", "subnet",	 "unnumbered", "interfaces",   "metric",
		"te-metric", "bandwidth",   "mtu",	 "area",       "admin-groups", "srlg",
		"delay-ms",  "uni",	    "broadcast", NULL
	};
	struct topology_link *link = &reader->topology->links[index];
	struct place *place = &reader->place;
	const char *description;

	link->mtu = MTU_DEFAULT;
	for (size_t side = 0; side < 2; side++)
		link->ends[side] = (struct topology_end){ .link = link,
							  .far = &link->ends[1 - side],
							  .index = 2 * index + side };
	place->json = json;
	place_enter(place, "link %zu", index + 1);
	return value_is_object(place, NULL, json, known) &&
	       read_between(reader, json_object_get(json, "between"), link->ends) &&
	       value_string(place, MEMBER(json, "description"), &description) &&
	       value_is_list(place, MEMBER(json, "interfaces"), 2, 2) &&
	       value_number(place, MEMBER(json, "mtu"), MTU_MIN, UINT16_MAX, &link->mtu) &&
	       value_number(place, MEMBER(json, "area"), 0, UINT32_MAX, &link->area) &&
	       read_uni(place, json_object_get(json, "uni"), link) &&
	       value_boolean(place, MEMBER(json, "broadcast"), &link->broadcast) &&
	       read_groups(place, json, link) && read_addressing(reader, json, link) &&
	       read_direction(place, json, &link->ends[0]) &&
	       read_direction(place, json, &link->ends[1]);
}

static bool read_items(struct reader *reader, json_t *routers, json_t *links)
{
	struct topology *topology = reader->topology;
	json_t *item;
	size_t i;

	topology->routers = calloc(json_array_size(routers), sizeof(*topology->routers));
	topology->links = calloc(json_array_size(links) + 1, sizeof(*topology->links));
	topology->names = json_object();
	if (!topology->routers || !topology->links || !topology->names)
		return out_of_memory(reader);
	topology->router_count = json_array_size(routers);
	topology->link_count = json_array_size(links);
	json_array_foreach (routers, i, item) {
		topology->routers[i].index = i;
		if (!read_router(reader, item, &topology->routers[i]))
			return false;
	}
	json_array_foreach (links, i, item)
		if (!read_link(reader, item, i))
			return false;
	/* Last, so that a generated name never takes one that a later link asks for. */
	for (i = 0; i < 2 * topology->link_count; i++)
		if (!topology_end_at(topology, i)->interface[0])
			name_interface(topology_end_at(topology, i));
	return true;
}

static bool read_igp(struct place *place, json_t *value, struct topology *topology)
{
	const char *igp = NULL;

	if (!value_string(place, "igp", value, &igp))
		return false;
	if (igp && strcmp(igp, "ospf") != 0 && strcmp(igp, "isis") != 0)
		return place_refuse(place, "igp", "\"%.64s\" is neither ospf nor isis", igp);
	if (igp)
		topology->igp = strcmp(igp, "ospf") == 0 ? "ospf" : "isis";
	return true;
}

static bool read_document(struct reader *reader, json_t *json)
{
	static const char *const known[] = { "description", "defaults", "ted",	 "igp",
					     "ipv6",	    "routers",	"links", NULL };
	json_t *routers = json_object_get(json, "routers"), *links = json_object_get(json, "links");
	struct place *place = &reader->place;
	const char *description;

	reader->topology->file = place->file;
	reader->topology->ted = true;
	if (!value_is_object(place, NULL, json, known))
		return false;
	if (!routers)
		return place_refuse(place, "routers", "is missing");
	return value_string(place, MEMBER(json, "description"), &description) &&
	       value_boolean(place, MEMBER(json, "ted"), &reader->topology->ted) &&
	       read_igp(place, json_object_get(json, "igp"), reader->topology) &&
	       value_boolean(place, MEMBER(json, "ipv6"), &reader->topology->ipv6) &&
	       read_config(place, MEMBER(json, "defaults"), &reader->topology->defaults) &&
	       value_is_list(place, "routers", routers, 1, TOPOLOGY_ROUTERS_MAX) &&
	       value_is_list(place, "links", links, 0, TOPOLOGY_LINKS_MAX) &&
	       read_items(reader, routers, links) && domains_check(place, reader->topology);
}

struct topology *topology_from_json(json_t *document, const json_t *lines, const char *file,
				    struct source_error *error)
{
	struct reader reader = {
		.topology = calloc(1, sizeof(struct topology)),
		.place = { .file = file, .lines = lines, .json = document, .error = error },
		.owners = json_object()
	};
	bool read = reader.topology && reader.owners ? read_document(&reader, document)
						     : out_of_memory(&reader);

	json_decref(reader.owners);
	if (read)
		return reader.topology;
	topology_free(reader.topology);
	return NULL;
}
