/* Real routers' messages, from the captures of the reference data. */
#pragma once

#include "capture.h"

/*
 * Each RSVP packet of the files that match, such as "tcpdump/[a-z]*". Skips the test without any.
 */
void pcap_each_packet(const char *names,
		      void (*take)(const struct capture_packet *packet, void *context),
		      void *context);
