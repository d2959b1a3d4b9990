/* RFC 4208: the policy of a core node towards an edge node, as hooks at the border. */
#pragma once

#include "route/planner.h"

static inline bool uni_faces_edge(const struct interface *interface)
{
	return interface->config.uni.role == UNI_CORE;
}

static inline bool uni_faces_core(const struct interface *interface)
{
	return interface->config.uni.role == UNI_EDGE;
}

/* Whether IP routing may not be counted on to reach beyond it. */
static inline bool uni_is_border(const struct interface *interface)
{
	return interface->config.uni.role != UNI_NONE || interface->config.uni.vpn;
}

/* Whether addresses from our side mean nothing, or are to mean nothing, on the other. */
static inline bool uni_conceals(const struct interface *interface)
{
	return (uni_faces_edge(interface) && interface->config.uni.hide) ||
	       interface->config.uni.vpn;
}

static inline bool uni_passes_record(const struct interface *interface)
{
	return !uni_faces_edge(interface) || interface->config.uni.rro != UNI_RRO_REMOVE;
}

/* identity.c: section 2. */
/* Whether the address is known to be that of the edge node on this interface. */
bool uni_is_edge_node(const struct interface *uni, const struct addr *address);
/* Ours, or a router's with links of its own in the TE database, which edge nodes do not have. */
bool uni_is_core_address(const struct interface *uni, const struct addr *address);
bool uni_is_attached(const struct te_node *edge, const struct te_node *core);
/* An edge node speaks for its own links alone: one may be the control channel of another. */
bool uni_may_speak_for(const struct interface *arrival, const struct interface *data);
bool uni_check_addresses(const struct interface *uni, const struct wire_message *path,
			 struct cause *cause);

/* policy.c */
/* For any Path. `lsp` may be NULL. */
bool uni_check_path(const struct lsp *lsp, const struct received *rx,
		    const struct lsp_request *request, struct cause *cause);
/* For any LSP that is to leave by the interface. */
bool uni_check_exit(const struct lsp *lsp, const struct interface *interface, struct cause *cause);
/* Section 5: what to ask for in place of `asked`, which came in on `from` and may be not set. */
struct addr uni_notify_address(const struct interface *from, const struct addr *asked,
			       const struct addr *own);
bool uni_rewrites_notify(const struct interface *from);
bool uni_may_notify(const struct interface *to);
bool uni_may_relay_notify(const struct interface *to);
/* Section 6.1. */
bool uni_pauses_tear(const struct in_path *in);
/* Section 6.2. */
bool uni_maps_resv_tear(const struct out_path *out);

/* limits.c: section 8. */
bool uni_admit_message(struct interface *interface);
bool uni_check_limits(const struct lsp *lsp, const struct received *rx,
		      const struct lsp_request *request, struct cause *cause);
bool uni_charge(struct lsp *lsp);
void uni_discharge(struct lsp *lsp);

/* routing.c: section 3. */
/* An edge node may name itself first. */
void uni_skip_edge_node(const struct interface *in, struct span *route);
/* Whether uni_choose() is to route the LSP, and not the planner alone. */
bool uni_routes(const struct lsp *lsp);
bool uni_choose(const struct leaf *leaf, bool insists_on_hints, struct route_choice *choice,
		struct cause *cause);

/* vpn.c: section 7. */
bool vpn_choose(const struct leaf *leaf, struct route_choice *choice, struct cause *cause);
/* The VPN that an adjacency with this ID at its head belongs to, or 0. */
uint32_t vpn_of_adjacency(uint32_t id);

/*
 * conceal.c: sections 4 and 8. Returns the message as the edge node may see it, in `out` or as it
 * was.
 */
struct span uni_filter(const struct neighbor *to, struct span message, struct writer *out);
