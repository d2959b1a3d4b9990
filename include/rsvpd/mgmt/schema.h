/* The YANG module, compiled from the copy that is embedded in each program. */
#pragma once

struct ly_ctx;
struct schema;

/* One serves any number of routers, and must outlive their configurations. NULL without memory. */
struct schema *schema_new(void);
void schema_free(struct schema *schema);

const struct ly_ctx *schema_context(const struct schema *schema);
