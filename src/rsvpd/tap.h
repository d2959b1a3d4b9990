/* Shows each RSVP message that enters or leaves the engine to those who debug or capture. */
#pragma once

#include "rsvpd/mgmt/mgmt.h"

/* `mgmt` may be NULL. It costs next to nothing while nobody watches. */
void tap_packet(struct mgmt *mgmt, const struct packet *packet, bool sent);
