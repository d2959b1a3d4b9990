/* The parts of checked byte access that are too large to inline. */
#include "rsvpd/base/bytes.h"

#include <stdlib.h>

bool blob_set(struct blob **blob, struct span bytes)
{
	struct blob *copy = NULL;

	if (span_equal(blob_span(*blob), bytes))
		return true;
	if (bytes.length) {
		copy = malloc(sizeof(*copy) + bytes.length);
		if (!copy)
			return false;
		copy->length = (uint32_t)bytes.length;
		memcpy(copy->data, bytes.data, bytes.length);
	}
	free(*blob);
	*blob = copy;
	return true;
}

float cursor_float(struct cursor *cursor)
{
	uint32_t bits = cursor_u32(cursor);
	float value;

	memcpy(&value, &bits, sizeof(value));
	return value;
}

struct addr cursor_addr(struct cursor *cursor, enum addr_family family)
{
	struct addr addr = { .family = (uint8_t)family };
	struct span bytes = cursor_take(cursor, addr_size(&addr));

	return bytes.length ? addr_from_bytes(family, bytes.data) : addr;
}

void writer_float(struct writer *writer, float value)
{
	uint32_t bits;

	memcpy(&bits, &value, sizeof(bits));
	writer_u32(writer, bits);
}

void writer_addr(struct writer *writer, const struct addr *addr)
{
	writer_bytes(writer, (struct span){ addr->bytes, addr_size(addr) });
}

void writer_patch_u16(struct writer *writer, size_t offset, uint16_t value)
{
	if (offset + 2 > writer->length)
		return;
	writer->data[offset] = (uint8_t)(value >> 8);
	writer->data[offset + 1] = (uint8_t)value;
}

uint16_t internet_checksum(struct span bytes)
{
	uint64_t sum = 0, words;
	size_t done = 0;

	/* Section 2: wider words may be summed, in either byte order, and folded afterwards. */
	for (; bytes.length - done >= sizeof(words); done += sizeof(words)) {
		memcpy(&words, bytes.data + done, sizeof(words));
		sum += (words >> 32) + (uint32_t)words;
	}
	words = 0;
	if (done < bytes.length)
		memcpy(&words, bytes.data + done, bytes.length - done);
	sum += (words >> 32) + (uint32_t)words;
	while (sum >> 16)
		sum = (sum & 0xffff) + (sum >> 16);
	return be16toh((uint16_t)~sum);
}
