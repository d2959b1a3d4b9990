/* What path computation needs of the TE database beyond its public face. */
#pragma once

#include "rsvpd/base/list.h"
#include "rsvpd/base/table.h"
#include "rsvpd/te/ted.h"

/*
 * Nodes and links are numbered from 0 without gaps, so that a computation keeps its notes on them
 * in arrays. A number lasts only until the database changes.
 */
struct ted_numbering {
	struct list numbers; /* ascending */
	size_t count;
};

struct ted_number {
	size_t value;
	struct list in_numbering;
};

/* An address as one router's. Links may disagree, so another router can have the same. */
struct ted_address {
	struct table_node by_address;
	struct list in_node;
	struct ted_node *node;
	uint32_t claims;
	struct addr addr;
};

struct ted_node {
	struct te_node node;
	struct ted_number number;
	struct ted_address id; /* claimed by every link that starts or ends here */
	struct list addresses; /* the ID among them */
};

struct ted_link {
	struct te_link link;
	struct ted_number number;
	struct te_link **previous_out; /* what points to it in its node's chain */
	struct list by_age;
	struct table_node by_name;
	char name[];
};

struct ted {
	struct hash_key key;
	const uint64_t *now_ms; /* or NULL */
	uint64_t version;
	struct table addresses, names;
	struct ted_numbering nodes, links;
	struct roster links_by_age;
};

static inline size_t ted_node_number(const struct te_node *node)
{
	return container_of(node, const struct ted_node, node)->number.value;
}

static inline size_t ted_link_number(const struct te_link *link)
{
	return container_of(link, const struct ted_link, link)->number.value;
}

/* Visits the routers for which ted_node_in_prefix() holds. Only a host prefix is found by hash. */
void ted_visit_prefix(const struct ted *ted, const struct prefix *prefix,
		      void (*visit)(const struct te_node *node, void *context), void *context);

/* A total order of links that rests on what they say, not on where or when they were stored. */
bool ted_link_precedes(const struct te_link *a, const struct te_link *b);
/* Whether they are about the same link, whatever else they say of it. */
bool ted_same_ends(const struct te_link_spec *a, const struct te_link_spec *b);
