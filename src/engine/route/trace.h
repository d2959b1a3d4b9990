/* Between explicit routes and the links of the TE database, in both directions. */
#pragma once

#include "lsp/lsp.h"

enum trace_step {
	TRACE_STAYS, /* the hop is the router that the path has reached */
	TRACE_MOVES, /* a link was added to the path */
	TRACE_LOST,
};

/* This router, or NULL if the database does not have it. Each family has a graph of its own. */
const struct te_node *trace_self(const struct engine *engine, enum addr_family family);
/* Where the path has got to. */
const struct te_node *trace_end(const struct engine *engine, enum addr_family family,
				const struct te_path *path);
/* The unnumbered link that the router has given this ID, or NULL. */
const struct te_link *trace_link_with_id(const struct te_node *from, uint32_t id);
enum trace_step trace_hop(const struct engine *engine, struct te_path *path,
			  const struct route_hop *hop);
/* The links of the strict part of a route from here, as far as the database knows them. No cost. */
void trace_route(const struct engine *engine, struct span route, struct te_path *path);
void trace_leaf(const struct leaf *leaf, struct te_path *path);
/* The same, but the leaf of a tree remembers the answer while its route and the database stand. */
void trace_leaf_again(struct leaf *leaf, struct te_path *path);
/* Of the first `links` links; UINT64_MAX if one is missing or down. */
uint64_t trace_cost(const struct te_path *path, size_t links, enum te_metric metric);

/* The interface that one of our own links stands for, or NULL. */
struct interface *trace_own_interface(const struct engine *engine, const struct te_link *link);
/* Writes the live state of our own links into the database. */
void trace_update_own_links(struct engine *engine);
