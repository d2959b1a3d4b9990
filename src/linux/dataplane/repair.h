/* A walk over all that was declared, which writes whatever the kernel lacks. */
#pragma once

#include "state.h"

/* NULL without memory. */
struct dp_repair *dp_repair_new(struct dataplane *dp);
void dp_repair_free(struct dp_repair *repair);

/* After a change. A walk that is under way is followed by another. */
void dp_repair_soon(struct dataplane *dp);
/* After a failure, which a pause may mend. */
void dp_repair_later(struct dataplane *dp);
