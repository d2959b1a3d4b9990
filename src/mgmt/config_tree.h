/* The inside of a configuration. The YANG tree is the truth; the rest is read from it. */
#pragma once

#include "node.h"
#include "rsvpd/mgmt/config.h"

struct config {
	char *source; /* its name in messages */
	struct lyd_node *rsvp;
	struct router_config router;
	size_t interface_count;
	struct interface_config *interfaces;
};
