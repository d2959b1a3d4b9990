/*
 * Forward search: draft-chen-pce-forward-search-p2p-path-computation-02. It is Dijkstra's algorithm
 * over boundary nodes, whose two lists travel to whichever PCE has the cheapest candidate. A turn
 * is one PCE's share of it, and a pure function: nothing is kept from one turn to the next.
 */
#pragma once

#include "rsvpd/pcep/config.h"
#include "rsvpd/pcep/message.h"

enum search_outcome {
	SEARCH_ENDED,	  /* `result` is set, and its route lies in `out` */
	SEARCH_GOES_ON,	  /* `out` has the lists for `next_pce` */
	SEARCH_MALFORMED, /* `lists` could not be read */
};

struct search_turn {
	const struct pcep_config *config;
	const struct ted *ted;
	struct cspf *cspf;
	const struct hash_key *key;
	const struct pcep_query *query;
	struct span lists;	  /* empty: we start the search */
	struct pcep_fault missed; /* if set, a PCE that the search must do without */
	uint64_t id;		  /* one for a new search; afterwards that of this search */

	struct writer out;
	struct addr next_pce;
	struct pcep_part done; /* only `grafted` and `special_links` */
	struct pcep_result result;
};

enum search_outcome search_take_turn(struct search_turn *turn);

/* The lists with which a client starts: the source as the only candidate, in the care of `pce`. */
void search_put_start(struct writer *out, const struct pcep_query *query, const struct addr *pce);
/* Whether a PCE has had these lists before. */
bool search_is_under_way(struct span lists);
