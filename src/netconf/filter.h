/* Subtree filters (RFC 6241 section 6) and XPath filters (section 8.9). */
#pragma once

#include "failure.h"
#include "rsvpd/mgmt/document.h"

struct lyd_node;
struct lysc_node;

/* Zeroed, it selects everything. */
struct filter {
	enum {
		FILTER_NONE,
		FILTER_SUBTREE,
		FILTER_XPATH
	} kind;
	char *xpath; /* with the names of modules as its prefixes */
	struct element *document;
	const struct element *subtree; /* the <filter> in it */
};

struct filter_prefix {
	const char *prefix;
	const char *module; /* NULL if its namespace is not one of ours */
};

/* From the attributes of <filter>, which may be NULL, and the prefixes in scope, innermost last. */
bool filter_begin(struct filter *filter, const char *type, const char *select,
		  const struct filter_prefix *prefixes, size_t prefix_count,
		  struct failure *failure);
/* From the whole <rpc> that it is in. */
bool filter_finish(struct filter *filter, struct span rpc, struct failure *failure);
void filter_clear(struct filter *filter);

/* False only if nothing of this kind can be selected, so that it need not be fetched. */
bool filter_may_select(const struct filter *filter, const struct lysc_node *schema);
/* The value that each selected entry of a list has for `leaf`, or NULL. */
const char *filter_required(const struct filter *filter, const struct lysc_node *list,
			    const char *leaf);
/* Frees what is not selected, among `tree` and its siblings. */
bool filter_apply(const struct filter *filter, struct lyd_node **tree, struct failure *failure);
/* RFC 5277 section 3.6. */
bool filter_passes(const struct filter *filter, struct lyd_node *notification);
/* Refuses a wrong XPath of a subscription now, rather than let it pass nothing for ever. */
bool filter_check(const struct filter *filter, const struct lyd_node *sample,
		  struct failure *failure);
