/* Puts IP fragments together, in bounded memory. */
#pragma once

#include "capture.h"

#define REASSEMBLY_DATAGRAMS_MAX 64 /* of 64 KiB each */
#define REASSEMBLY_TIMEOUT_S 60	    /* of the capture's time: RFC 8200 section 4.5 */

struct partial_datagram;

/* Zero all but `deliver` and `context`. */
struct reassembly {
	/*
	 * Gets each datagram, with the frame of its latest fragment. One that is given up has only
	 * the bytes before its first gap.
	 */
	void (*deliver)(void *context, struct capture_packet *datagram, bool is_whole);
	void *context;
	struct partial_datagram *partials[REASSEMBLY_DATAGRAMS_MAX]; /* the oldest first */
	size_t count;
};

/* Takes any packet, and delivers at once one that is no fragment. False when out of memory. */
bool reassembly_add(struct reassembly *reassembly, struct capture_packet *packet);
/* Gives up all that still lack a fragment. */
void reassembly_flush(struct reassembly *reassembly);
