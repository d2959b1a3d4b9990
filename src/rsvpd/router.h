/* One engine, wired to Linux and to its management on one event loop. */
#pragma once

#include "options.h"

#include "rsvpd/mgmt/config.h"

/*
 * Runs until it is told to stop, and leaves the kernel clean, or forwarding for a graceful restart.
 * It takes `config`, which may be NULL, over. False, after saying why, if it could not start.
 */
bool router_run(const struct options *options, const struct schema *schema, struct config *config);
