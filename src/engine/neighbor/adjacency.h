/*
 * The far end of another router's forwarding adjacency: an interface that lasts as long as its LSP.
 */
#pragma once

#include "lsp/lsp.h"

#define ADJACENCY_TAILS_MAX 1024

/* RFC 3477 section 3: an egress that is sent an LSP_TUNNEL_INTERFACE_ID makes one. */
void adjacency_tail_update(const struct lsp *lsp, const struct wire_message *path);
/* And answers with its own ID. */
void adjacency_tail_put_id(struct writer *resv, const struct lsp *lsp,
			   const struct wire_message *path);
/* The draft's section 5.4: an LSP that ends here, with this extended tunnel ID and tunnel ID. */
struct interface *adjacency_tail_for_draft(struct engine *engine,
					   const struct wire_interface *far_end);
/* A bidirectional LSP lets nested ones come back through it. */
void adjacency_tail_set_way_back(const struct lsp *lsp, const struct fwd_hop *hop);
/* Before an LSP is freed. */
void adjacency_tail_forget(const struct lsp *lsp);
