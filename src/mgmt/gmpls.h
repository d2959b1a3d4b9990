/* The nodes of the submodule rsvpd-gmpls: their readers and their state. */
#pragma once

#include "claims.h"
#include "state.h"

/* Each adds to what the entry's own reader has filled in. */
bool gmpls_read_router(const struct report *report, const struct lyd_node *rsvp,
		       struct router_config *out);
bool gmpls_read_interface(const struct report *report, const struct lyd_node *entry,
			  const struct router_config *router, struct interface_config *out);
bool gmpls_read_hop(const struct report *report, const struct lyd_node *entry,
		    struct hop_config *out);
bool gmpls_read_tunnel(const struct report *report, const struct lyd_node *entry,
		       struct tunnel_config *out);
/* The prefixes that go back in bidirectional LSPs, as `router` has them. */
bool gmpls_claim_returns(struct claims *claims, const struct report *report,
			 const struct lyd_node *rsvp, const struct router_config *router);

void gmpls_write_lsp(struct emitter *out, const struct lsp_view *lsp);
void gmpls_write_interface(struct emitter *out, const struct interface_view *interface);
