/* Fetches entries of the daemon's state, with the help of the YANG module. */
#pragma once

#include "command.h"

struct lysc_node;

struct query {
	struct schema *schema;
	const struct lysc_node *node; /* a child of /rsvpd:state */
	json_t *filter;
};

/* False after printing why. End it either way. */
bool query_begin(struct query *query, const char *node);
void query_end(struct query *query);

/* Whether a leaf of the entry could have this value. If the entry has no such leaf, it could. */
bool query_accepts(const struct query *query, const char *leaf, const char *value);
/* False after printing why. */
bool query_filter(struct query *query, const char *leaf, const char *value);

/* Entries arrive with every number as a JSON number, also those that RFC 7951 puts in quotes. */
bool query_run(const struct query *query, const struct invocation *call, control_data_fn *on_entry,
	       void *context);
