/* Reading YANG data nodes by name, and errors that say where a node came from. */
#pragma once

#include "rsvpd/base/text.h"
#include "rsvpd/mgmt/schema.h"
#include "rsvpd/mgmt/source.h"

#include <libyang/libyang.h>

/* Where the errors about one tree go. */
struct report {
	const char *source;
	struct source_error *error;
};

void node_set_line(struct lyd_node *node, size_t line);
/* Of a default, the line of its parent. */
size_t node_line(const struct lyd_node *node);

/* Appends a node as people would name it: tunnel "to-paris", hop 2, bandwidth "250MB". */
void node_describe(struct text *out, const struct lyd_node *node);
void node_describe_value(struct text *out, const struct lysc_node *schema, const char *value);

/* The message follows the node's description, as the rest of a sentence. Both return false. */
bool node_fail(const struct report *report, const struct lyd_node *node, const char *format, ...)
	PRINTF_LIKE(3, 4);
/* For something at `line` that could not become a child of `parent`, which may be NULL. */
bool node_fail_inside(const struct report *report, const struct lyd_node *parent, size_t line,
		      const char *format, ...) PRINTF_LIKE(4, 5);

/* After node_fail_inside(): the error's path goes on to this child. Returns false. */
bool node_blame_child(const struct report *report, const struct lysc_node *schema);

/* The first child of this name. A NULL `parent` has none. */
const struct lyd_node *node_child(const struct lyd_node *parent, const char *name);
/* The same, unless it is only a default. */
const struct lyd_node *node_given(const struct lyd_node *parent, const char *name);
/* The next entry of the same list. */
const struct lyd_node *node_next(const struct lyd_node *node);
size_t node_count(const struct lyd_node *parent, const char *name);
/* Finds an entry by its key, in constant time. False without memory. */
bool node_find_entry(const struct lyd_node *parent, const char *list, const char *key,
		     const struct lyd_node **out);

/* The first child of this kind, in constant time. A NULL `parent` has none. */
struct lyd_node *node_instance(const struct lyd_node *parent, const struct lysc_node *schema);
/* The child that has the name, and any key, of `node`, which is of another tree. */
struct lyd_node *node_twin(const struct lyd_node *parent, const struct lyd_node *node);
/* Frees all its children but the key. */
void node_empty(struct lyd_node *node);

/* NOLINTBEGIN(bugprone-macro-parentheses): the argument is declared here. */
#define node_for_each(node, parent, name)                                                          \
	for (const struct lyd_node *node = node_child(parent, name); node; node = node_next(node))
/* NOLINTEND(bugprone-macro-parentheses) */

/* An unsigned number, a boolean, or the position of an enum in its type. 0 for NULL. */
uint32_t node_value(const struct lyd_node *node);
/* These take a leaf by name. One that is absent gives 0, or NULL. */
uint32_t node_number(const struct lyd_node *parent, const char *name);
uint32_t node_milliseconds(const struct lyd_node *parent, const char *name);
const char *node_text(const struct lyd_node *parent, const char *name);
/* A leaf-list of bit numbers, as a mask. */
uint32_t node_bits(const struct lyd_node *parent, const char *name);

/* These also check what the type cannot say. A leaf that is absent leaves `out` as it was. */
bool node_read_name(const struct report *report, const struct lyd_node *parent, const char *name,
		    char *out, size_t size);
bool node_read_unicast(const struct report *report, const struct lyd_node *parent, const char *name,
		       struct addr *out);
bool node_read_rate(const struct report *report, const struct lyd_node *parent, const char *name,
		    uint64_t *out);
/* The same for the leaf "bandwidth". */
bool node_read_bandwidth(const struct report *report, const struct lyd_node *parent, uint64_t *out);
bool node_read_prefix(const struct report *report, const struct lyd_node *node, struct prefix *out);
