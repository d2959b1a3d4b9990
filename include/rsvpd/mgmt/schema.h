/* The YANG module, compiled from the copy that is embedded in each program. */
#pragma once

#define SCHEMA_MODULE "rsvpd"

struct lys_module;
struct schema;

/* One serves any number of routers, and must outlive their configurations. NULL without memory. */
struct schema *schema_new(void);
void schema_free(struct schema *schema);

const struct lys_module *schema_module(const struct schema *schema);
