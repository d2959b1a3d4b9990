/* What the kernel needs before RSVP works on a link, and the undoing of it. */
#pragma once

#include "rsvpd/linux/transport.h"

/* Does all that IPv4 needs, or undoes it and writes to `problem`. */
bool link_setup(const struct transport_host *host, const struct link_state *link,
		struct text *problem);
/* Adds what IPv6 needs to that. After a failure the rest stays. */
bool link_setup_ipv6(const struct transport_host *host, const struct link_state *link,
		     struct text *problem);
/* After any change to the link: the kernel drops its routes when it goes down, and says nothing. */
void link_setup_repair(const struct transport_host *host, const struct link_state *link,
		       bool has_ipv6);
void link_setup_undo(const struct transport_host *host, uint32_t ifindex);

typedef void link_setup_fn(void *context, uint32_t ifindex);
/* Every setup that the directory records; `visit` may be NULL. False if a record is damaged. */
bool link_setup_each(const char *state_directory, link_setup_fn *visit, void *context);
