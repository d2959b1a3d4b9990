/* `rsvpctl decode`: the RSVP and echo messages of a capture file. It needs no daemon. */
#pragma once

#include <stdbool.h>

enum decode_subject {
	DECODE_RSVP = 1,
	DECODE_ECHO = 2,
};

/* `path` is a pcap or pcapng file, or "-" for standard input. Returns the exit status. */
int decode_command(const char *path, unsigned subjects, bool json);
