/* RFC 4736 section 6.3.2: asking LSPs to leave a drained link or router. */
#pragma once

#include "lsp/lsp.h"

/*
 * Sends the notice if the Path crosses something drained, or is softly preempted. Each refresh
 * repeats it.
 */
void maintenance_remind(struct in_path *in);
