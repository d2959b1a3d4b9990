/* Fetches entries of the daemon's state, with the help of the YANG module. */
#pragma once

#include "command.h"

struct query {
	const struct lysc_node *node; /* a child of /rsvpd:state */
	json_t *filter;
};

/* False after printing why. End it either way. */
bool query_begin(struct query *query, const char *node);
void query_end(struct query *query);

/* An address or a number may be spelled in any way that `leaf` allows. False after printing why. */
bool query_filter(struct query *query, const struct lysc_node *leaf, const char *value);

/* Entries arrive with every number as a JSON number, also those that RFC 7951 puts in quotes. */
bool query_run(const struct query *query, const struct invocation *call, control_data_fn *on_entry,
	       void *context);
/* Does that to any data of the module. False without memory. */
bool query_unquote_numbers(const struct lysc_node *schema, json_t *value);
