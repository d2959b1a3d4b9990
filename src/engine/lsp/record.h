/*
 * Our part in recorded routes: RFC 3209 section 4.4, RFC 3477 section 5, and the draft's section 6.
 */
#pragma once

#include "lsp/lsp.h"

bool record_has_us(const struct received *rx, struct span route);
/* Whether the objects of two Paths are the same, but for the labels in their RROs. */
bool record_is_same_path(struct span before, struct span after);
/* What we push on the RRO of a Path that goes down the branch. */
void record_put_downstream(struct writer *route, const struct branch *branch);
/* And on that of a Resv. */
void record_put_upstream(struct writer *route, const struct lsp *lsp, uint8_t protection);
