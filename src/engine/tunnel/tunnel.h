/* The head end, as the rest of the engine sees it. What it is told, it notes and acts on later. */
#pragma once

#include "lsp/lsp.h"

enum wake {
	WAKE_UNSIGNALLED, /* those that failed here, whose retry costs nobody else anything */
	WAKE_ALL,
};

/* Something has changed that may let a waiting tunnel come up: it tries again soon. */
void tunnels_wake(struct engine *engine, enum wake who);
/* The TE database or a link has changed: that, and a reoptimization of those that asked for one. */
void tunnels_notice_change(struct engine *engine);
/* After a change of the router ID. */
void tunnels_resignal(struct engine *engine, enum addr_family family);
/* A next hop has reminded us of an LSP that we had before a restart. */
void tunnel_recover(struct engine *engine, struct span name, const struct lsp_key *key);
void tunnels_settle(struct engine *engine, size_t budget);
/* Tears down at most `budget` of them. */
void tunnels_remove(struct engine *engine, size_t budget);
void tunnels_free(struct engine *engine);

/* An error or notice about a leaf of an LSP that starts here. It leaves the LSP as it is. */
void tunnel_hears(struct leaf *leaf, const struct cause *cause);
/* RFC 8149 section 4.2, about the marked leaves, which it unmarks. */
void tunnel_hears_better_paths(struct lsp *lsp, const struct cause *cause,
			       const struct wire_fragment *fragment);
/* IP routing has moved, and an ingress can follow it by make-before-break. */
void tunnel_hears_new_route(struct lsp *lsp);
/* If the LSP has no Path left, it is about to be freed. */
void tunnel_lsp_settled(struct lsp *lsp);
/* The tunnel gives the LSP up, gracefully if it is generalized, and signals another. */
void tunnel_abandon(struct lsp *lsp, const struct cause *cause);

/*
 * An adjacency for a VPN, which takes LSPs at once and their Paths when it is up. It goes by itself
 * once it fails or is idle. Takes `config` over; NULL without memory.
 */
struct interface *tunnel_open_adjacency(struct engine *engine, struct tunnel_config *config,
					uint32_t vpn);
/* Such a tunnel goes now, unless it is in use. */
void tunnel_expire(struct tunnel *tunnel);
/* An LSP with this priority now runs inside the adjacency. */
void adjacency_carries(struct interface *adjacency, uint8_t hold_priority);

/* Bypass tunnels, by their interfaces. */
struct interface *bypass_find_automatic(const struct engine *engine, const char *name);
/* It goes by itself once no LSP wants it. Takes `config` over; NULL without memory. */
struct interface *bypass_open(struct engine *engine, struct tunnel_config *config);
/* NULL unless the interface is that of an operator's bypass. */
const struct tunnel_config *bypass_configured(const struct interface *interface);
struct span bypass_recorded_route(const struct interface *bypass);
uint64_t bypass_room_bps(const struct interface *bypass);
bool bypass_has_room(const struct interface *bypass, uint64_t bps);
/* An automatic one follows what is wanted of it, by make-before-break. */
void bypass_grow(struct interface *bypass);
