/*
 * What errors have taught us about other routers' links, which the TE database may not know yet
 * (RFC 4736 section 6.3.2, RFC 5712 section 6.2). CSPF goes around them while it has a choice.
 */
#pragma once

#include "lsp/lsp.h"

#define HINTS_MAX 1024

/* Whether another route could mend the error; less bandwidth could; the way in is at fault. */
bool hint_is_about_place(const struct cause *cause);
bool hint_is_about_bandwidth(const struct cause *cause);
bool hint_is_about_arrival(const struct cause *cause);

/* Returns whether the error was news, so that the same computation would now differ. */
bool hints_learn(const struct leaf *leaf, const struct cause *cause);
/* Excludes them, and our own drained links. */
void hints_apply(const struct engine *engine, const struct te_constraints *constraints);
/* The database has changed, so tunnels look again when the hints that overrule it expire. */
void hints_notice_change(struct engine *engine);
void hints_free(struct engine *engine);
