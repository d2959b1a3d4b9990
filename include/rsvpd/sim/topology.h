/*
 * A network of routers and links, as docs/topology.md describes it, with every default filled in.
 * The topology owns all that it points to. A simulator that runs it keeps it up to date.
 */
#pragma once

#include "rsvpd/mgmt/schema.h"
#include "rsvpd/mgmt/source.h"
#include "rsvpd/ops/ops.h"
#include "rsvpd/te/ted.h"

#include <jansson.h>

#define TOPOLOGY_ROUTERS_MAX 10000
#define TOPOLOGY_LINKS_MAX 60000
#define TOPOLOGY_DELAY_MAX_MS 60000
#define TOPOLOGY_DOMAINS_MAX 8 /* of one router */
#define TOPOLOGY_NAME_SIZE 64

/* One router's side of a link, and the direction that leads away from it. */
struct topology_end {
	struct topology_router *router;
	struct topology_link *link;
	struct topology_end *far;
	size_t index; /* among all ends: twice the link's, or one more */
	size_t port;  /* among the router's ends */
	char interface[LINK_NAME_SIZE];
	struct prefix address;	    /* not set on an unnumbered link */
	struct prefix ipv6_address; /* nor without "ipv6" */
	uint32_t id;		    /* 0 on a numbered link */
	uint32_t metric, te_metric;
	uint64_t bandwidth_bps; /* or BANDWIDTH_UNLIMITED */
	uint32_t delay_ms;
};

struct topology_link {
	struct topology_end ends[2];
	bool failed;
	bool broadcast; /* to the IGP of a lab */
	enum te_encoding encoding;
	uint32_t mtu, area, admin_groups;
	size_t srlg_count;
	uint32_t srlgs[TE_SRLGS_MAX];
	json_t *uni; /* the core node's policy, or NULL */
};

struct topology_router {
	size_t index;
	char name[TOPOLOGY_NAME_SIZE];
	bool host;    /* it runs no rsvpd */
	bool edge;    /* it is outside the core: RFC 4208 */
	uint32_t vpn; /* the address space of an edge router; 0: the core's */
	bool failed;
	bool pce; /* of its first domain */
	size_t domain_count;
	uint32_t domains[TOPOLOGY_DOMAINS_MAX];
	size_t loopback_count;
	struct prefix *loopbacks; /* the router ID comes first */
	struct addr ipv6_id;	  /* among them, or not set */
	size_t end_count;
	struct topology_end **ends;
	json_t *config;	    /* its own members of rsvpd:rsvp, or NULL */
	size_t config_line; /* where they start in the file, or 0 */
};

struct topology {
	const char *file; /* borrowed; it begins each error */
	size_t router_count, link_count;
	struct topology_router *routers;
	struct topology_link *links;
	bool ted;	  /* whether TED links are generated */
	bool ipv6;	  /* whether routers and numbered links have IPv6 too */
	const char *igp;  /* "ospf" or "isis" if a lab learns them from FRR instead, else NULL */
	json_t *defaults; /* or NULL */
	json_t *names;	  /* from a router's name to its index */
};

struct topology_files {
	const char *topology; /* ours, or a REPETITA graph */
	const char *demands;  /* REPETITA's, or NULL */
	double scale;	      /* what the demands are multiplied by */
};

/* Both give NULL, and write the file, the place and the cause to `error`. */
struct topology *topology_load(const struct topology_files *files, struct source_error *error);
/* `lines` is from source_parse_json(), or NULL. */
struct topology *topology_from_json(json_t *document, const json_t *lines, const char *file,
				    struct source_error *error);
void topology_free(struct topology *topology);

struct topology_router *topology_find_router(const struct topology *topology, const char *name);
/* By the name of the interface, or else the first link to the router of that name. */
struct topology_end *topology_find_end(const struct topology_router *router, const char *name);
/* Below twice the number of links. */
struct topology_end *topology_end_at(const struct topology *topology, size_t index);

struct addr topology_default_router_id(size_t index);

static inline const struct addr *topology_router_id(const struct topology_router *router)
{
	return &router->loopbacks[0].addr;
}

/* Not set if the router has none of that family. */
static inline const struct addr *topology_router_id_in(const struct topology_router *router,
						       enum addr_family family)
{
	return family == ADDR_IPV6 ? &router->ipv6_id : topology_router_id(router);
}

static inline bool topology_link_is_up(const struct topology_link *link)
{
	return !link->failed && !link->ends[0].router->failed && !link->ends[1].router->failed;
}

/* Whether it is the core node's end of a UNI. */
static inline bool topology_faces_edge(const struct topology_end *end)
{
	return !end->router->edge && end->far->router->edge;
}

static inline uint32_t topology_link_vpn(const struct topology_link *link)
{
	return link->ends[0].router->vpn | link->ends[1].router->vpn;
}

/* Whether it gets an RSVP interface: towards another rsvpd, or across a UNI. */
static inline bool topology_end_is_te(const struct topology_end *end)
{
	return !end->router->host &&
	       (!end->far->router->host || end->router->edge != end->far->router->edge);
}

/* Whether the router's TE database gets the direction that leads away from `end`. */
bool topology_knows(const struct topology_router *router, const struct topology_end *end);

/* What a neighbour sends to: the end's address, or on an unnumbered link the router ID. */
const struct addr *topology_end_address(const struct topology_end *end);
const struct addr *topology_end_address_in(const struct topology_end *end, enum addr_family family);

/* Not set if the end has no address of that family. */
static inline const struct prefix *topology_end_subnet(const struct topology_end *end,
						       enum addr_family family)
{
	return family == ADDR_IPV6 ? &end->ipv6_address : &end->address;
}

struct topology_end_name {
	char text[TOPOLOGY_NAME_SIZE + LINK_NAME_SIZE + sizeof(":ipv6")];
};

/* ROUTER:INTERFACE, or ROUTER:INTERFACE:ipv6, which are the names of the generated TED links. */
struct topology_end_name topology_end_name(const struct topology_end *end, enum addr_family family);
#define END_NAME(end) (topology_end_name(end, ADDR_IPV4).text)

static inline bool topology_end_carries(const struct topology_end *end, enum addr_family family)
{
	return family == ADDR_IPV4 || addr_is_set(&end->ipv6_address.addr);
}

/* All that it takes to build the network for real, or NULL if a configuration is not valid. */
json_t *topology_plan(const struct topology *topology, const struct schema *schema,
		      struct source_error *error);
