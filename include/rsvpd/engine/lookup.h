/* Single questions about what is signalled. None changes anything, or passes over all LSPs. */
#pragma once

#include "rsvpd/ops/binding.h"

struct engine;

/* False unless we have given a label for that LSP. Those of VPNs are not found. */
bool engine_lookup_lsp(const struct engine *engine, const struct lsp_query *query,
		       struct lsp_binding *out);
/* With a `leaf` that is set, only the hop towards that. False if there is no such tunnel. */
bool engine_lookup_tunnel(const struct engine *engine, const char *name, const struct addr *leaf,
			  struct tunnel_entrance *out);
/* A configured destination of a tunnel that exists. `index` is below its leaf_count. */
struct addr engine_lookup_leaf(const struct engine *engine, const char *name, size_t index);
/* False unless RSVP runs on the link. */
bool engine_lookup_link(const struct engine *engine, uint32_t ifindex, const struct addr *peer,
			struct link_binding *out);
/* Whether the address is that link's, or with 0 any of this router's. */
bool engine_lookup_address(const struct engine *engine, uint32_t ifindex,
			   const struct addr *address);
