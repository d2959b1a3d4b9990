/* The client on behalf of an engine. */
#pragma once

#include "rsvpd/ops/ops.h"
#include "rsvpd/pcep/pcep.h"

/* The answer goes to the host's path_computed(). Without memory none comes. */
void pcep_compute_path(struct pcep *pcep, const struct path_query *query);
