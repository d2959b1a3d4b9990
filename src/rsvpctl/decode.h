/* `rsvpctl decode`: the RSVP messages of a capture file. It needs no daemon. */
#pragma once

#include <stdbool.h>

/* `path` is a pcap or pcapng file, or "-" for standard input. Returns the exit status. */
int decode_command(const char *path, bool json);
