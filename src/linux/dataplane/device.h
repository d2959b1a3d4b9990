/* The veth pair through which IP routing hands packets to the tc program. */
#pragma once

#include "state.h"

/* Makes the pair, or what is missing of it: it exists, is up, and the program knows it. */
bool dp_device_ensure(struct dataplane *dp, struct text *error);
/* Also of the source address. */
void dp_device_tell_program(struct dataplane *dp);
/* Removes it, whichever run of rsvpd made it. Returns libnl's result. */
int dp_device_remove(struct dataplane *dp, bool *was_there);
