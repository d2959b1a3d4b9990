/* What only one entry of a configuration may have: a prefix, or the local ID of a link. */
#pragma once

#include "node.h"
#include "rsvpd/base/list.h"
#include "rsvpd/base/table.h"

struct claims {
	struct table table;
	struct list all;
};

void claims_init(struct claims *claims);
void claims_clear(struct claims *claims);

/* `node` is the leaf that makes the claim. If another has made it, the error names both. */
bool claims_add_prefix(struct claims *claims, const struct report *report,
		       const struct lyd_node *node, const struct prefix *prefix);
/* Does nothing for NULL. */
bool claims_add_local_id(struct claims *claims, const struct report *report,
			 const struct lyd_node *node);
