/* The TE database: routers, and the directed links between them. It owns both. */
#pragma once

#include "rsvpd/base/addr.h"
#include "rsvpd/base/hash.h"
#include "rsvpd/base/roster.h"

#define TE_PRIORITIES 8
#define TE_LOWEST_PRIORITY (TE_PRIORITIES - 1)
#define TE_SRLGS_MAX 16
#define TE_NAME_MAX 255

enum te_encoding {
	TE_ENCODING_RFC3477,
	TE_ENCODING_DRAFT,
};

enum te_origin {
	TE_ORIGIN_CONFIG,
	TE_ORIGIN_ADJACENCY, /* one of this router's own LSPs */
	TE_ORIGIN_OSPF,
	TE_ORIGIN_ISIS,
};

/* What is said about a link. A numbered one has addresses; an unnumbered one has IDs. */
struct te_link_spec {
	struct addr from, to; /* router IDs */
	struct addr local_address, remote_address;
	uint32_t local_id, remote_id; /* 0: none, or not known */
	enum te_encoding encoding;
	uint32_t area;
	bool has_to_domain; /* for a PCE: the far end is in that domain */
	uint32_t to_domain;
	uint32_t te_metric, igp_metric;		    /* at least 1 */
	bool assumes_te_metric, assumes_igp_metric; /* it is a default, which an IGP's overrules */
	uint64_t bandwidth_bps;			    /* reservable, or BANDWIDTH_UNLIMITED */
	uint32_t admin_groups;
	size_t srlg_count;
	uint32_t srlgs[TE_SRLGS_MAX];
};

struct te_node {
	struct addr id;
	struct te_link *out;	  /* chained by next_out */
	struct te_link *overlays; /* likewise */
};

/* Valid until it is set again or removed; so is a node, until its last link is. */
struct te_link {
	const char *name; /* unique within its origin */
	enum te_origin origin;
	struct te_link_spec spec;
	struct te_node *from, *to;
	struct te_link *next_out;
	bool is_overlay; /* see ted_set_overlay() */
	/* Live state, which the owner of the database writes, but not during a computation. */
	bool up;
	uint64_t unreserved_bps[TE_PRIORITIES];
	uint64_t changed_ms; /* when it was last set, or its IGP changed its live state */
	uint32_t survey;     /* of a learned link: the last survey of the network that had it */
	bool stale;	     /* it was learned before contact with its IGP was lost */
};

struct ted;

struct ted *ted_new(const struct hash_key *key);
void ted_free(struct ted *ted);
/* Where to read the time of a change, which is otherwise 0. */
void ted_set_clock(struct ted *ted, const uint64_t *now_ms);

/*
 * Adds a link, up and with nothing reserved, or changes one, which keeps its live state: what is
 * reserved on it stays reserved. NULL without memory, and then nothing has changed.
 */
struct te_link *ted_set_link(struct ted *ted, enum te_origin origin, const char *name,
			     const struct te_link_spec *spec);
void ted_remove_link(struct ted *ted, struct te_link *link);
/*
 * An overlay only adds to what an IGP says of the same link, and no path takes it. It stays one
 * when it is changed, unless it then has other ends.
 */
void ted_set_overlay(struct ted *ted, struct te_link *link, bool is_overlay);
bool te_link_specs_equal(const struct te_link_spec *a, const struct te_link_spec *b);
/* Whether either end is the unnumbered interface that the router has given this ID. */
bool te_link_has_end(const struct te_link_spec *spec, const struct addr *router, uint32_t id);
struct te_link *ted_find_link(const struct ted *ted, enum te_origin origin, const char *name);
/*
 * The other direction of the same link: the one back whose addresses or IDs mirror its own. NULL if
 * there is none, or if parallel links cannot be told apart.
 */
const struct te_link *ted_reverse_link(const struct te_link *link);

/*
 * The router with this ID, or with this address on one of its links. If several have the address,
 * that with the lowest ID.
 */
struct te_node *ted_find_node(const struct ted *ted, const struct addr *address);
/* Whether the router's ID, or the address of one of its links, lies in the prefix. */
bool ted_node_in_prefix(const struct te_node *node, const struct prefix *prefix);

/* The links in the order in which they were added: NULL gets the first, and follows the last. */
struct te_link *ted_next_link(const struct ted *ted, const struct te_link *link);
/* The same, in a walk that survives changes. Stop one that you abandon. */
void ted_walk_links(struct ted *ted, struct roster_walk *walk);
const struct te_link *ted_walk_next_link(struct roster_walk *walk);
size_t ted_link_count(const struct ted *ted);
/* Rises whenever a link is set or removed, or becomes or ceases to be an overlay. */
uint64_t ted_version(const struct ted *ted);
