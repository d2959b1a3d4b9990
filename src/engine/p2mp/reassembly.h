/* RFC 8149 section 4.2: waiting for all fragments of a list of leaves before acting on it. */
#pragma once

#include "lsp/lsp.h"

/* For each LSP. Reaching it ends the wait for the oldest, as if its time had run out. */
#define REASSEMBLIES_MAX 32

/* The leaves of the fragments that came are marked; it unmarks them. */
typedef void reassembled_fn(struct lsp *lsp, const struct addr *origin, bool complete);

/*
 * Takes the marked leaves as one fragment of a list from `origin`, and calls `done` once for that
 * list: when it is whole, or after the fragment timeout. A message that is no fragment is whole.
 */
void reassembly_add(struct lsp *lsp, const struct addr *origin,
		    const struct wire_fragment *fragment, reassembled_fn *done);
void reassemblies_free(struct lsp *lsp);
