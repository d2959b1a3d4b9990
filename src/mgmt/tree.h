/* From a user's text to YANG data that libyang has validated. */
#pragma once

#include "node.h"
#include "rsvpd/mgmt/schema.h"

enum tree_kind {
	TREE_CONFIG,
	TREE_RPC,
};

/* The top node, with defaults filled in, for lyd_free_all(). NULL after filling `error`. */
struct lyd_node *tree_read(const struct schema *schema, const struct source *source,
			   enum tree_kind kind, struct source_error *error);

/* libyang is the judge. These put its refusals in words that name the node and the way out. */
bool tree_refuse_name(const struct report *report, const struct lyd_node *parent, size_t line,
		      const char *name);
bool tree_refuse_value(const struct report *report, const struct lyd_node *parent, size_t line,
		       const struct lysc_node *leaf, const char *value);
bool tree_refuse_structure(const struct report *report, const struct lyd_node *top);
