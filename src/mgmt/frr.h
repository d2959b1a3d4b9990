/* The nodes of the submodule rsvpd-frr. */
#pragma once

#include "node.h"
#include "rsvpd/igp/igp.h"
#include "state.h"

bool frr_read_config(const struct report *report, const struct lyd_node *rsvp,
		     const struct addr *router_id, struct igp_config *out);

state_write_fn frr_write_state;
