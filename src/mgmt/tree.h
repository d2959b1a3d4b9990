/* From a user's text to YANG data that libyang has validated. */
#pragma once

#include "draft.h"
#include "rsvpd/mgmt/document.h"
#include "rsvpd/mgmt/schema.h"

enum tree_kind {
	TREE_CONFIG,
	TREE_RPC,
};

/*
 * Each gives the top node, with defaults filled in, for lyd_free_all(), or NULL after filling
 * `error`. The placeholder of a secret takes its value from `secrets`, which may be NULL.
 */
struct lyd_node *tree_read_config(const struct lys_module *module, const struct source *source,
				  const struct draft *secrets, struct source_error *error);
/* A placeholder must have a secret there, but stays a placeholder. */
struct lyd_node *tree_read_masked_config(const struct lys_module *module,
					 const struct source *source, const struct draft *secrets,
					 struct source_error *error);
struct lyd_node *tree_read_rpc(const struct lys_module *module, const struct source *source,
			       struct source_error *error);
/* Fills in defaults too. */
bool tree_validate(const struct report *report, struct lyd_node **top);

/* The steps of reading, which an edit takes in its own order. */
struct binder {
	struct report report;
	const struct lys_module *module;
	const struct draft *secrets;
	bool masks_secrets;
};

/* Passes through what NETCONF and RESTCONF put around a configuration or an operation. */
const struct element *tree_unwrap(const struct element *holder);
/* Each gives NULL after an error. */
const struct lysc_node *tree_top_schema(const struct binder *binder, const struct element *top,
					enum tree_kind kind);
const struct lysc_node *tree_child_schema(const struct binder *binder,
					  const struct lyd_node *parent,
					  const struct element *element);
/*
 * Makes one node, without children but for a key, whose element `key` is then set to. An empty list
 * makes none. `out` is the caller's to free if it has no parent.
 */
bool tree_bind_node(const struct binder *binder, struct lyd_node *parent,
		    const struct lysc_node *schema, const struct element *element,
		    const struct element **key, struct lyd_node **out);
bool tree_out_of_memory(const struct binder *binder);

/* libyang is the judge. These put its refusals in words that name the node and the way out. */
bool tree_refuse_name(const struct report *report, const struct lyd_node *parent, size_t line,
		      const char *name);
bool tree_refuse_value(const struct report *report, const struct lyd_node *parent, size_t line,
		       const struct lysc_node *leaf, const char *value);
bool tree_refuse_structure(const struct report *report, const struct lyd_node *top);
/* Whether the list of `node` may have `count` entries. */
bool tree_check_count(const struct report *report, const struct lyd_node *node, size_t count);
/* Classifies the error just written, as being about the element `name`. Returns false. */
bool tree_blame(const struct report *report, enum error_tag tag, const char *name);
