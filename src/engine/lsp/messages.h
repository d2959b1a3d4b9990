/* The handlers of received messages, and the senders that settling an LSP calls. */
#pragma once

#include "p2mp/s2l.h"

/* arrival.c: which neighbour, on which data link, a Path is from. Sets rx->neighbor. */
bool path_identify_sender(struct received *rx, struct cause *cause);

/* path_in.c */
void path_receive(struct received *rx);
void path_keep_alive(struct in_path *in, uint32_t refresh_ms);
void path_tear_receive(struct received *rx);

/* path_out.c */
void paths_send(struct lsp *lsp);
void path_tear_send(struct out_path *out);
/* Sets the time of the next Path, by whether all its leaves have been answered. */
void path_schedule(struct out_path *out);
struct wire_subgroup subgroup_originate(const struct lsp *lsp);

/* resv_in.c */
void resv_receive(struct received *rx);
void resv_tear_receive(struct received *rx);
/* Sets the timer for the first of its leaves' reservations to run out. */
void resv_watch(struct out_path *out);
/* It no longer holds what its Resvs said, so no summary may stand for them. */
void branch_doubt_resvs(const struct branch *branch);
/* Marks the leaves of `out` that `listed` names; if it is empty, all. */
void out_path_mark_listed(struct out_path *out, const struct s2l_list *listed);

/* resv_out.c */
void resv_send(struct in_path *in);
/* A ResvTear for the leaves that upstream takes to be reserved, and are not. */
void resv_withdraw(struct in_path *in);

/* errors.c */
void path_err_receive(struct received *rx);
void resv_err_receive(struct received *rx);

/* confirm.c */
void resv_conf_receive(struct received *rx);
/* Sends a ResvConf down each message of `in` that waits for one. */
void confirm_downstream(struct in_path *in, const struct addr *confirmer);
/* Writes a RESV_CONFIRM, once, if a receiver beyond `in` has asked for one. */
void confirm_put_request(struct writer *out, struct in_path *in);

/* refresh.c: RFC 2205 section 3.7. */
uint64_t refresh_lifetime_ms(const struct engine *engine, uint32_t refresh_ms);
uint64_t refresh_jitter_ms(const struct neighbor *to, uint32_t refresh_ms);
/*
 * The period to announce next, after `last_ms` (0: none). It grows only at a refresh, and slowly.
 */
uint32_t refresh_period_ms(const struct neighbor *to, uint32_t last_ms, bool is_refresh);
