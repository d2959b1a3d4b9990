/* A question about a path and its answer, as plain values. Whoever made one owns its spans. */
#pragma once

#include "rsvpd/base/text.h"
#include "rsvpd/te/cspf.h"

#define PCEP_UNBOUNDED UINT64_MAX
#define PCEP_INCLUDES_MAX 64
#define PCEP_CURRENT_HOPS_MAX 1024
#define PCEP_PLACES_MAX 32
#define PCEP_PARTS_MAX 64
#define PCEP_REASON_SIZE 256

/* In the order of their numbers on the wire, which start at 1. */
enum pcep_metric {
	PCEP_METRIC_IGP,
	PCEP_METRIC_TE,
	PCEP_METRIC_HOPS,
	PCEP_METRICS,
};

#define PCEP_METRIC_BIT(metric) ((uint8_t)(1U << (metric)))

struct pcep_query {
	uint64_t token; /* the asker's own; it is not sent */
	struct addr source, destination;
	uint64_t bandwidth_bps;
	uint8_t setup_priority, hold_priority;
	struct te_affinities affinities;
	enum pcep_metric objective;
	uint8_t reported; /* a bit for each other metric that the answer is to give */
	uint64_t bounds[PCEP_METRICS];
	struct span include; /* the subobjects of an IRO, to be passed in this order */
	struct span avoid;   /* the TLVs of an Avoid object, which only forward search has */
	bool reoptimize;
	struct span current_route; /* those of an RRO: links on which `current_bps` is ours */
	uint64_t current_bps;
};

/* The cheapest path by TE metric, with no constraint. */
struct pcep_query pcep_query_between(const struct addr *source, const struct addr *destination);

/* What kept a search from seeing the whole network. These numbers are on the wire. */
enum pcep_fault_kind {
	PCEP_FAULT_NONE,
	PCEP_FAULT_UNREACHABLE,
	PCEP_FAULT_SLOW,
	PCEP_FAULT_OVERLOADED,
	PCEP_FAULT_REFUSED,	 /* `detail` is its enum pcep_error, or 0 if it cancelled */
	PCEP_FAULT_NOT_CAPABLE,	 /* it does not speak forward search */
	PCEP_FAULT_WRONG_DOMAIN, /* `detail` is the domain that it was expected to serve */
	PCEP_FAULT_NO_PCE,	 /* `pce` knows no PCE for the domain in `detail` */
	PCEP_FAULT_NOT_ALLOWED,
	PCEP_FAULT_TIMEOUT, /* `pce` gave up on the search as a whole */
	PCEP_FAULT_LOOP,
	PCEP_FAULT_TOO_LARGE,
	PCEP_FAULT_TOO_HARD,
	PCEP_FAULT_NO_MEMORY,
	PCEP_FAULT_BAD_REPLY,
	PCEP_FAULT_UNEXPLAINED, /* a broken chain, from a PCE that says no more */
	PCEP_FAULT_UNCONFIGURED,
	PCEP_FAULT_KINDS,
};

struct pcep_fault {
	enum pcep_fault_kind kind;
	struct addr pce;
	uint32_t detail;
};

/* The constraints that stood in the way. A bound has the bit of its metric. */
enum pcep_obstacle {
	PCEP_OBSTACLE_BOUNDS = 0x07,
	PCEP_OBSTACLE_BANDWIDTH = 0x08,
	PCEP_OBSTACLE_AFFINITY = 0x10,
	PCEP_OBSTACLE_INCLUDE = 0x20,
	PCEP_OBSTACLE_AVOID = 0x40,
};

/* What one PCE did in one search. */
struct pcep_part {
	struct addr pce;
	uint32_t domain;
	uint32_t turns;		/* how often the search came to it */
	uint32_t grafted;	/* nodes that it put on the result tree */
	uint32_t special_links; /* that it added to the candidates */
};

struct pcep_result {
	struct addr asked; /* at a client: the PCE whose answer this is */
	bool found;
	/* With a path, a fault means that a shorter one may exist. */
	struct pcep_fault fault;

	struct span route; /* the subobjects of an ERO */
	uint8_t known;	   /* a bit for each of `costs` that is given */
	uint64_t costs[PCEP_METRICS];

	bool unknown_source, unknown_destination;
	uint8_t obstacles;

	/* In the order in which the search first came to them. Beyond the limit, the last go. */
	size_t part_count;
	struct pcep_part parts[PCEP_PARTS_MAX];
};

/* Why there is no path, or why it may not be the shortest. Nothing for a shortest path. */
void pcep_result_explain(struct text *out, const struct pcep_result *result);
