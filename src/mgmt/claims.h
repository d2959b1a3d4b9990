/* What only one entry of a configuration may have: a prefix, or the local ID of a link. */
#pragma once

#include "draft.h"
#include "rsvpd/base/list.h"
#include "rsvpd/base/table.h"

struct claims {
	struct table table, by_entry;
	struct list all;
	/* Optional: these count too, but for those of the entries that `withdrawn` holds. */
	const struct claims *standing;
	const struct draft *withdrawn;
};

void claims_init(struct claims *claims);
void claims_clear(struct claims *claims);
/* Forgets those of one child of the top, which may be NULL. */
void claims_release(struct claims *claims, const struct lyd_node *entry);
/* Call it once the nodes that make the claims are in the tree of `to`. */
void claims_move(struct claims *to, struct claims *from);

/* `node` is the leaf that makes the claim. If another has made it, the error names both. */
bool claims_add_prefix(struct claims *claims, const struct report *report,
		       const struct lyd_node *node, const struct prefix *prefix);
/* Does nothing for NULL. */
bool claims_add_local_id(struct claims *claims, const struct report *report,
			 const struct lyd_node *node);
