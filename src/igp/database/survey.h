/*
 * What a link-state database says at one moment, in terms that OSPF and IS-IS share: routers and
 * broadcast networks, and the edges that each claims. From it come the links that are fit to use.
 */
#pragma once

#include "rsvpd/base/bandwidth.h"
#include "rsvpd/base/list.h"
#include "rsvpd/base/table.h"
#include "rsvpd/te/ted.h"

/* Of one vertex. Matching an edge with its way back costs as much as there are. */
#define SURVEY_EDGES_MAX 4096

/* The traffic engineering part of an edge: RFC 3630 section 2.5, RFC 5305 section 3. */
struct survey_te {
	struct addr local_address, remote_address;
	uint32_t local_id, remote_id;
	uint32_t metric; /* 0: none was given */
	uint32_t admin_groups;
	bool has_reservable;
	uint64_t maximum_bps, reservable_bps, unreserved_bps[TE_PRIORITIES];
	size_t srlg_count;
	uint32_t srlgs[TE_SRLGS_MAX];
};

struct survey_key {
	uint32_t area; /* or level */
	uint32_t is_network;
	uint64_t id;
};

struct survey_vertex {
	struct survey_key key;
	struct addr router_id; /* the one for traffic engineering; without it there are no links */
	bool is_self;
	bool overloaded; /* paths may end here, but not pass */
	bool truncated;	 /* it has more edges than we were told of */
	struct list edges;
	size_t edge_count;

	bool reached;
	struct list link, in_queue;
	struct table_node by_key;
};

struct survey_edge {
	struct list link;
	struct survey_vertex *to;
	uint32_t metric;
	uint32_t link_data; /* of OSPF: RFC 2328 section A.4.2 */
	unsigned te_fit;    /* 0: `te` says nothing. Else how surely it is about this edge. */
	struct survey_te te;
};

struct survey {
	struct hash_key key;
	struct table by_key;
	struct list vertices;
	bool out_of_memory; /* so something is missing */
	bool too_dense;	    /* some edges were beyond SURVEY_EDGES_MAX */
};

struct survey_link {
	struct te_link_spec spec;
	uint64_t unreserved_bps[TE_PRIORITIES];
	bool up;
};

/* With no limits. */
struct survey_te survey_te_empty(void);
/* From bytes per second. False if it is no bandwidth; BANDWIDTH_MAX and more is no limit. */
bool survey_read_rate(float rate, uint64_t *bps);

struct survey *survey_new(const struct hash_key *key);
void survey_free(struct survey *survey);

/*
 * Finds or adds. These two give NULL without memory or room, and the second takes that for `from`.
 * It also gives NULL for an edge that a network has already.
 */
struct survey_vertex *survey_vertex(struct survey *survey, struct survey_key key);
struct survey_edge *survey_add_edge(struct survey *survey, struct survey_vertex *from,
				    struct survey_key to, uint32_t metric);
/* Returns it, or frees it and returns NULL if memory ran out while it was made. */
struct survey *survey_finish(struct survey *survey);

/* This router in one of its areas, or NULL if the IGP has yet to describe it. */
const struct survey_vertex *survey_self(const struct survey *survey);

typedef void survey_link_fn(void *context, const struct survey_link *link);

/*
 * Visits each direction of the links that both ends advertise, between routers that this one can
 * reach within the area. A broadcast network is a link from each of its routers to each other.
 */
void survey_visit_links(struct survey *survey, survey_link_fn *visit, void *context);
