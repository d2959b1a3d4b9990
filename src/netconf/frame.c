/* Both framings, a byte at a time, so that it does not matter how the bytes arrive. */
#include "frame.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#define CHUNK_START "\n#"
#define CHUNKS_END "\n##\n"

bool frame_read(struct framer *framer, int fd)
{
	ssize_t count = read(fd, framer->input, sizeof(framer->input));

	framer->input_used = 0;
	framer->input_length = (size_t)MAX(count, 0);
	return count > 0 || (count < 0 && (errno == EINTR || errno == EAGAIN));
}

static bool append(struct framer *framer, char byte)
{
	if (framer->length == framer->capacity) {
		size_t capacity = MIN(2 * framer->capacity + FRAME_READ_SIZE, FRAME_MESSAGE_MAX);
		char *larger =
			capacity > framer->length ? realloc(framer->message, capacity) : NULL;

		if (!larger)
			return false;
		framer->message = larger;
		framer->capacity = capacity;
	}
	framer->message[framer->length++] = byte;
	return true;
}

static enum frame_status take_marked(struct framer *framer, char byte)
{
	const size_t mark = strlen(FRAME_END_MARK);

	if (!append(framer, byte))
		return FRAME_TOO_BIG;
	if (framer->length < mark ||
	    memcmp(framer->message + framer->length - mark, FRAME_END_MARK, mark) != 0)
		return FRAME_UNFINISHED;
	framer->length -= mark;
	return FRAME_READY;
}

static enum frame_status take_header(struct framer *framer)
{
	const char *size = framer->header + strlen(CHUNK_START);
	char *end;

	framer->header_length = 0;
	if (strcmp(framer->header, CHUNKS_END) == 0)
		return framer->length ? FRAME_READY : FRAME_BROKEN;
	framer->chunk_left = strtoul(size, &end, 10);
	if (*size < '1' || *size > '9' || *end != '\n')
		return FRAME_BROKEN;
	return framer->chunk_left > FRAME_MESSAGE_MAX - framer->length ? FRAME_TOO_BIG
								       : FRAME_UNFINISHED;
}

static enum frame_status take_chunked(struct framer *framer, char byte)
{
	if (framer->chunk_left) {
		framer->chunk_left--;
		return append(framer, byte) ? FRAME_UNFINISHED : FRAME_TOO_BIG;
	}
	/* Some clients end the line after a message, most often after their hello. */
	if (!framer->length && framer->header_length == 1 && byte == '\n')
		return FRAME_UNFINISHED;
	if (framer->header_length + 1 == sizeof(framer->header))
		return FRAME_BROKEN;
	framer->header[framer->header_length++] = byte;
	framer->header[framer->header_length] = '\0';
	if (strncmp(framer->header, CHUNK_START, MIN(framer->header_length, strlen(CHUNK_START))) !=
	    0)
		return FRAME_BROKEN;
	return byte == '\n' && framer->header_length > 1 ? take_header(framer) : FRAME_UNFINISHED;
}

enum frame_status frame_next(struct framer *framer)
{
	enum frame_status status = FRAME_UNFINISHED;

	if (framer->delivered)
		framer->length = 0;
	while (status == FRAME_UNFINISHED && framer->input_used < framer->input_length)
		status = (framer->chunked ? take_chunked : take_marked)(
			framer, framer->input[framer->input_used++]);
	framer->delivered = status == FRAME_READY;
	return status;
}

bool frame_write(int fd, bool chunked, const char *message)
{
	if (chunked)
		return dprintf(fd, CHUNK_START "%zu\n%s" CHUNKS_END, strlen(message), message) > 0;
	return dprintf(fd, "%s" FRAME_END_MARK, message) > 0;
}
