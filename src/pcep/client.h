/* The client's face is in rsvpd/pcep/pcep.h, but for this. */
#pragma once

#include "core.h"

/* Drops every question without an answer. */
void client_release(struct pcep *pcep);
