/*
 * Cuts the client's bytes into messages (RFC 6242 section 4). libnetconf2 could, but it takes a
 * message of any size, waits inside an unfinished one, and crashes on an empty one.
 */
#pragma once

#include "rsvpd/mgmt/control.h"

#define FRAME_MESSAGE_MAX CONTROL_BODY_MAX
#define FRAME_END_MARK "]]>]]>"
#define FRAME_READ_SIZE 65536

enum frame_status {
	FRAME_UNFINISHED,
	FRAME_READY,
	FRAME_BROKEN,
	FRAME_TOO_BIG,
};

/* Zeroed, it expects end marks. Release `message` with free(). */
struct framer {
	bool chunked;
	char *message; /* valid from FRAME_READY to the next call; not terminated */
	size_t length, capacity;
	bool delivered;
	char header[sizeof("\n#4294967295\n")];
	size_t header_length;
	size_t chunk_left;
	char input[FRAME_READ_SIZE];
	size_t input_used, input_length;
};

/* One read(), after FRAME_UNFINISHED. False at the end of the input. */
bool frame_read(struct framer *framer, int fd);
enum frame_status frame_next(struct framer *framer);
bool frame_write(int fd, bool chunked, const char *message);
