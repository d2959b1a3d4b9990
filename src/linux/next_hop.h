/*
 * Where on its link a labelled packet goes. The kernel addresses only the IP packets that we send.
 */
#pragma once

#include "rsvpd/base/addr.h"

#include <linux/if_packet.h>

/*
 * `fd` is a packet socket, or one of `via`'s family. False if the kernel does not know the
 * link-layer address; it has then been asked to find it.
 */
bool next_hop_find(int fd, uint32_t ifindex, const struct addr *via, struct sockaddr_ll *out);
