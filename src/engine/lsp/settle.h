/* Making everything else follow from the leaves of the LSPs that were touched. */
#pragma once

#include "core.h"

/* At most `budget` LSPs, with one commit of forwarding for them all. */
void lsps_settle(struct engine *engine, size_t budget);
