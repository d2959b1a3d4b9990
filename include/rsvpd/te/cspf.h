/*
 * Constrained shortest paths and trees over a TE database. A computation is cspf_begin(), then any
 * mix of marks and queries; the database must not change in between. Of paths that cost the same,
 * the one with fewer links wins, and further ties do not depend on the order of the database.
 */
#pragma once

#include "rsvpd/te/ted.h"

#define CSPF_HOPS_MAX 128

enum te_metric {
	TE_METRIC_TE,
	TE_METRIC_IGP,
};

/* RFC 3209 section 4.7.4. */
struct te_affinities {
	uint32_t exclude_any, include_any, include_all;
};

bool te_affinities_accept(const struct te_affinities *affinities, uint32_t admin_groups);

struct te_constraints {
	enum te_metric metric;
	uint64_t bandwidth_bps;
	uint8_t setup_priority;
	struct te_affinities affinities;
};

/* Why there is no path. Those from CSPF_DOWN on are also the reasons for excluding something. */
enum cspf_cut {
	CSPF_FOUND,
	CSPF_NO_MEMORY,
	CSPF_DISCONNECTED, /* even with no constraint at all */
	CSPF_HOP_LIMIT,
	CSPF_DOWN,
	CSPF_AFFINITY,
	CSPF_SRLG,
	CSPF_EXCLUDED,
	CSPF_DISJOINT,
	CSPF_LOOP,
	CSPF_REMERGE,
	CSPF_BANDWIDTH,
	CSPF_AVOIDED,
};

struct te_path {
	uint64_t cost;
	size_t length;
	const struct te_link *links[CSPF_HOPS_MAX];
};

struct cspf_failure {
	/* With the constraints applied in the order of the enum, the first that leaves no path. */
	enum cspf_cut cut;
	uint64_t widest_bps; /* CSPF_BANDWIDTH: the most that any path has left */
};

/* Working memory for one computation at a time. */
struct cspf;

struct cspf *cspf_new(const struct ted *ted);
void cspf_free(struct cspf *cspf);

/*
 * Forgets all marks. False without memory. If memory runs out, here or later, every query fails
 * until the next beginning, and cspf_explain() says why.
 */
bool cspf_begin(struct cspf *cspf, const struct te_constraints *constraints);

void cspf_exclude_link(struct cspf *cspf, const struct te_link *link, enum cspf_cut reason);
/* The node is never entered, though a path may start from it. */
void cspf_exclude_node(struct cspf *cspf, const struct te_node *node, enum cspf_cut reason);
void cspf_exclude_srlg(struct cspf *cspf, uint32_t srlg, enum cspf_cut reason);
/*
 * The LSP already holds this much of the link, and can use it again. The largest credit counts, and
 * none lifts a link above its reservable bandwidth.
 */
void cspf_credit(struct cspf *cspf, const struct te_link *link, uint64_t bps);
/*
 * Credits every link with all that it could be owed. A path that is then found is also the one that
 * the true credits would give, unless cspf_needs_credit() for one of its links.
 */
void cspf_presume_credit(struct cspf *cspf);
bool cspf_needs_credit(const struct cspf *cspf, const struct te_link *link);
/*
 * The link belongs to a tree that is to grow: its far end is entered by no other link, and its
 * bandwidth is not checked. A later pin of the same far end replaces an earlier one.
 */
void cspf_pin(struct cspf *cspf, const struct te_link *link);
/* What closes the link, or CSPF_FOUND if it is open: for a search that is run from outside. */
enum cspf_cut cspf_link_cut(const struct cspf *cspf, const struct te_link *link);

/* Whether a path could use the link, with the marks so far. */
bool cspf_accepts(const struct cspf *cspf, const struct te_link *link);

/*
 * The cheapest path, of at most `hop_limit` links (0: CSPF_HOPS_MAX), to the nearest router that
 * has an address in `target`; empty if `source` has one. Queries from one source share one search
 * while the marks stay the same, or change only by pinning links of the paths found, so a tree
 * costs about as much as its farthest leaf.
 */
bool cspf_path(struct cspf *cspf, const struct te_node *source, const struct prefix *target,
	       unsigned hop_limit, struct te_path *out);
/* After cspf_path() failed, with the same arguments. It costs several searches. */
struct cspf_failure cspf_explain(struct cspf *cspf, const struct te_node *source,
				 const struct prefix *target, unsigned hop_limit);

/*
 * The cheapest pair of paths that share no link in either direction, and if `nodes`, no router but
 * their ends; the cheaper comes first. It finds a pair also where the shortest path is in none.
 * It fails if a path of that pair has more than CSPF_HOPS_MAX links.
 */
bool cspf_disjoint_pair(struct cspf *cspf, const struct te_node *source,
			const struct te_node *target, bool nodes, struct te_path out[2]);

uint32_t te_link_metric(const struct te_link *link, enum te_metric metric);
