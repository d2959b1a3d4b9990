/* Giving up all that a running router does not need. docs/security.md has the reasons. */
#pragma once

#include "options.h"

/* Once the socket and the state directory exist. False after a complaint. */
bool privileges_drop(const struct options *options);
