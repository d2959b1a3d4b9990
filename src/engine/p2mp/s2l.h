/*
 * Lists of destinations with their routes, as messages carry them (RFC 4875 section 4.5). A
 * point-to-point message is read as a list of one, so that its handler needs no second case.
 */
#pragma once

#include "lsp/lsp.h"

#define S2L_PER_MESSAGE_MAX 1024

struct s2l {
	struct addr destination;
	struct wire_subgroup subgroup; /* when sending: a message holds one sub-group */
	struct span route;	       /* whole, not compressed */
	struct span objects;	       /* received: all that follows it; to send: its attributes */
	bool unrooted;		       /* its SERO starts at a hop that no other route reaches */
	struct blob *storage;
};

/* Zeroed, it is empty. It points into itself, so it must not be copied. */
struct s2l_list {
	struct s2l *items;
	size_t count, capacity;
	struct s2l first;
};

/* NULL without memory. A sender may ignore that, as if the message for that leaf were lost. */
struct s2l *s2l_list_add(struct s2l_list *list, const struct addr *destination,
			 const struct wire_subgroup *subgroup);
/* Leaves it empty. */
void s2l_list_free(struct s2l_list *list);

/*
 * Reads the S2Ls among `objects`, of which the first has `first_route`, and undoes the compression
 * of the others' routes. On failure, free the list all the same.
 */
bool s2l_list_read(struct s2l_list *list, const struct received *rx, struct span objects,
		   enum route_form form, struct span first_route, struct cause *cause);

/* For tears and errors, whose routes we do not need. */
void s2l_list_read_destinations(struct s2l_list *list, struct span objects);

/* Where each hop was first met in the routes of one message, and what led up to it. */
struct route_index {
	const struct engine *engine;
	enum route_form form;
	struct table hops;
	struct indexed_hop *entries;
	size_t count, capacity;
};

/* For a message of up to `message_size` bytes. Without memory it works, and compresses nothing. */
void route_index_init(struct route_index *index, const struct engine *engine, enum route_form form,
		      size_t message_size);
void route_index_free(struct route_index *index);
/* The part of the route from where it leaves the earlier ones. It must outlive the index. */
struct span route_index_compress(struct route_index *index, struct span route);
