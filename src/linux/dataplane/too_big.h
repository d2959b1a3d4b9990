/* ICMPv6 Packet Too Big for forwarded multicast, which enters a tunnel without passing IP. */
#pragma once

#include "rsvpd/base/bytes.h"

/* Tells the source of this IPv6 packet. The message may be lost; the tc program limits the rate. */
void dp_report_too_big(struct span packet, uint32_t mtu);
