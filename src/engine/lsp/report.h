/* Errors that start here: how they reach the neighbour, or at the ingress the tunnel. */
#pragma once

#include "lsp/letter.h"

/* Gathers leaves into one PathErr for as long as their cause stays the same. */
struct report {
	struct lsp *lsp;
	struct cause cause;
	struct s2l_list leaves;
};

void report_begin(struct report *report, struct lsp *lsp);
/* Reports the leaf, and drops it if the cause is fatal. */
void report_leaf(struct report *report, struct leaf *leaf, const struct cause *cause);
/* Under RFC 4875's integrity flag, this is where one fatal error takes all other leaves along. */
void report_end(struct report *report);

/* Each is a whole report. */
void lsp_report(struct lsp *lsp, const struct cause *cause);
void branch_report(struct branch *branch, const struct cause *cause);
/* The marked leaves of the message, which it unmarks. */
void report_marked(struct out_path *out, const struct cause *cause);
void leaf_report(struct leaf *leaf, const struct cause *cause);

/* The two halves of a PathErr that answers `path`; further objects go in between. */
void path_err_begin(struct letter *letter, const struct lsp *lsp, const struct wire_message *path,
		    const struct wire_error *error);
void path_err_send(struct letter *letter, const struct wire_message *path,
		   const struct cause *cause, const struct s2l_list *leaves);

/*
 * A ResvErr for the marked leaves of the message, which it unmarks. `opaque` are objects to pass on
 * with it.
 */
void report_downstream(struct out_path *out, const struct wire_error *error, struct span opaque);

void log_lsp(struct lsp *lsp, enum log_level level, const char *format, ...) PRINTF_LIKE(3, 4);

/* refusal.c */
/*
 * Answers a Path or Resv that we keep no state for; of a Resv, only `descriptor` if there is one.
 */
void refuse_message(struct received *rx, const struct wire_descriptor *descriptor,
		    const struct cause *cause);
/* A tear, error or confirmation that is about nothing that its sender shares with us. */
void ignore_message(struct received *rx);
