/* A search during one turn: what came in the request, and what this PCE knows. */
#pragma once

#include "rsvpd/wire/route.h"
#include "search/labels.h"
#include "search/search.h"

#define SEARCH_MISSED_MAX 16
#define SEARCH_WATCHED_MAX 16 /* the bits of `once` */
#define SEARCH_LINKS_MAX 1024 /* in a special link, and in a path with hops to include */

/* All that travels with a search besides its two lists. It lasts when the search starts again. */
struct progress {
	uint64_t id;
	uint16_t handovers;
	uint8_t idle_handovers;	 /* since a node was last grafted */
	bool destination_known;	 /* to some PCE */
	bool diagnosing;	 /* there is no path; we only ask whether the destination exists */
	uint8_t tracked;	 /* the bounds that a cheapest path has broken */
	uint8_t obstacles;	 /* the constraints that closed some way */
	struct pcep_fault fault; /* why a candidate had to be dropped */
	size_t missed_count;
	struct pcep_fault missed[SEARCH_MISSED_MAX];
	size_t watched_count; /* routers that a cheapest path has passed twice */
	struct addr watched[SEARCH_WATCHED_MAX];
};

struct search {
	struct search_turn *turn;
	struct progress progress;
	struct labels labels; /* the result tree and the candidate list */
	enum pcep_fault_kind failure;

	struct labels inner;		   /* for computing special links */
	const struct te_node *destination; /* NULL unless it is in our domain */
	size_t include_count;
	struct route_hop includes[PCEP_INCLUDES_MAX];
};

/* lists.c */
/* False if they are malformed, or with `failure` set if memory ran out. */
bool lists_read(struct search *search, struct span lists);
/* It empties the candidate list. */
void lists_put(struct search *search, struct writer *out);
void lists_put_router(struct writer *out, const struct addr *router_id);

/* domain.c */
void domain_prepare(struct search *search);
/* Whether we know the router only as the far end of a link into that domain. */
bool domain_is_foreign(const struct search *search, const struct te_node *node, uint32_t *domain);
/* The first of its PCEs that has not been missed, else the first, else none. */
struct addr domain_pce(const struct search *search, uint32_t domain);
/* Completes the flags and the stage of one of our own labels. */
void domain_identify(const struct search *search, struct label *label);
/* Merges into the candidate list all that can be reached from a label that we have grafted. */
void domain_expand(struct search *search, uint32_t index);

/* marks.c */
/* Tells CSPF which links the LSP that is being reoptimized holds, and which are to be avoided. */
void marks_apply(const struct search_turn *turn);
/* An address or ID of either end of a link stands for that link; all else stands for routers. */
bool marks_hop_names_link(const struct route_hop *hop, const struct te_link *link);

/* search.c */
const struct pcep_fault *search_find_missed(const struct search *search, const struct addr *pce);
/* False after setting `failure`. */
bool search_add(struct search *search, struct labels *labels, const struct label *label);
