/* Questions to the dataplane about one label. */
#pragma once

#include "rsvpd/linux/dataplane.h"

/* Whether it is declared to hand its packets to this router. The kernel is not asked. */
bool dataplane_label_delivers(const struct dataplane *dataplane, uint32_t label);
/* Asks the kernel. False if it is not declared. */
bool dataplane_read_label(struct dataplane *dataplane, uint32_t label, struct fwd_reading *out);
