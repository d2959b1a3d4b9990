/* Graceful restart, on both sides: RFC 3473 section 9 and RFC 5063. */
#pragma once

#include "route/ero.h"

/* helper.c: a neighbour has restarted. */
/* For each LSP, once. */
void helper_review(struct lsp *lsp);
void helper_hears_path(struct in_path *in);
void helper_put_label(struct writer *path, const struct out_path *out);
/* The longest wait before a Path with that label is sent again; otherwise TIME_NEVER. */
uint64_t helper_repeat_ms(const struct out_path *out);
/* Whether a PathErr says no more than that the next hop's daemon is away. */
bool helper_excuses(const struct out_path *out, const struct wire_error *error);

/* recovery.c: we have restarted. */
/* What our Hellos announce: 0 unless we are recovering. */
uint32_t restart_recovery_ms(const struct engine *engine);
/* At first we only listen to the next hops, so as to send each LSP the way it went. */
bool restart_is_listening(const struct engine *engine);
void recovery_path_receive(struct received *rx);
/* Gives a new LSP the label that the previous hop says it had, if that still forwards. */
void restart_claim_label(struct lsp *lsp, const struct wire_message *path);
/* The sub-group that its next hop remembers of a leaf, or NULL; and likewise the explicit route. */
const struct wire_subgroup *restart_old_subgroup(const struct engine *engine,
						 const struct lsp_key *key,
						 const struct addr *destination);
struct span restart_old_route(const struct engine *engine, const struct lsp_key *key,
			      const struct addr *destination);
/* Gives it the way back that it had. True if it also gets its old route, which we had chosen. */
bool restart_choose(const struct leaf *leaf, struct route_choice *choice);
/* A tree's old entry stays until this one has all its branches, or the recovery is over. */
bool restart_holds_entry(const struct lsp *lsp, const struct fwd_entry *entry);
/* When there is nothing left to settle. */
void restart_sweep_if_due(struct engine *engine);
void restart_free(struct engine *engine);
