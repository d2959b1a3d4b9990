/* The YANG module, compiled from the copy that is embedded in each program. */
#pragma once

#include <stdbool.h>

#define SCHEMA_MODULE "rsvpd"

struct ly_ctx;
struct lys_module;
struct lysc_node;
struct schema;

/* One serves any number of routers, and must outlive their configurations. NULL without memory. */
struct schema *schema_new(void);
void schema_free(struct schema *schema);

const struct lys_module *schema_module(const struct schema *schema);
/* For a program that needs other modules beside ours, in a context of its own. */
bool schema_load(struct ly_ctx *context);
/* Whether the leaf has the extension rsvpd:secret. No description or error holds its value. */
bool schema_is_secret(const struct lysc_node *schema);
