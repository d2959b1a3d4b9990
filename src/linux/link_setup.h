/* What the kernel needs before RSVP works on a link, and the undoing of it. */
#pragma once

#include "rsvpd/linux/transport.h"

/* Does it all, or undoes it and writes to `problem`. */
bool link_setup(const struct transport_host *host, const struct link_state *link,
		struct text *problem);
/* After any change to the link: the kernel drops its routes when it goes down, and says nothing. */
void link_setup_repair(const struct transport_host *host, const struct link_state *link);
void link_setup_undo(const struct transport_host *host, uint32_t ifindex);
/* Undoes every setup that the state directory records. */
void link_setup_undo_all(const struct transport_host *host);
