/* From the frames of a capture to the RSVP datagrams in them: link layers, MPLS, IP, fragments. */
#pragma once

#include "rsvpd/base/bytes.h"

#include <sys/time.h>

#define CAPTURE_LABELS_MAX 16
#define CAPTURE_FRAGMENT_UNIT 8 /* bytes: where an IP fragment may start */

/* An IP packet or, once it has been put together, a whole datagram. */
struct capture_packet {
	uint64_t frame; /* counted from 1 */
	struct timeval time;
	uint32_t labels[CAPTURE_LABELS_MAX]; /* the outermost first */
	size_t label_count;
	struct addr source, destination;
	uint8_t protocol;
	struct span payload;   /* as much as was captured */
	size_t payload_length; /* as it was sent */

	uint32_t fragment_id;
	size_t fragment_offset;
	bool more_fragments;
};

/* Takes a link's header off a frame, and gives the EtherType of what follows; 0 if it is no use. */
typedef uint16_t capture_link_reader(struct cursor *frame);

/* For a DLT_ number of libpcap. NULL if that kind of link is not supported. */
capture_link_reader *capture_link_reader_for(int link_type);
/* Fills in all but frame and time. False unless it is RSVP, a fragment that may be, or an echo. */
bool capture_dissect(capture_link_reader *read_link, struct span frame, struct capture_packet *out);
/*
 * Skips the IPv6 extension headers that were inside the fragments. False if RSVP does not follow.
 */
bool capture_find_rsvp(struct capture_packet *datagram);
/* Whether the payload is UDP to or from the port of LSP ping, and no fragment. */
bool capture_is_echo(const struct capture_packet *packet);
