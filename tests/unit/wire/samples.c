/* Each sample has an allocation of exactly its size, so that a sanitizer sees any overrun. */
#include "samples.h"

#include <stdio.h>
#include <stdlib.h>

#define SAMPLE_MAX 1024

static struct span lasting_copy(struct span bytes)
{
	static struct blob *copies[4096];
	static size_t count;

	assert_true(count < ARRAY_SIZE(copies) && blob_set(&copies[count], bytes));
	return blob_span(copies[count++]);
}

static void write_hexadecimal(struct writer *out, const char *text)
{
	for (; *(text += strspn(text, " ")); text += 2) {
		char pair[] = { text[0], text[1], '\0' }, *end;

		writer_u8(out, (uint8_t)strtoul(pair, &end, 16));
		assert_int_equal(end - pair, 2);
	}
	assert_false(out->overflow);
}

struct span bytes_of(const char *hexadecimal)
{
	uint8_t buffer[SAMPLE_MAX];
	struct writer out = writer_over(buffer, sizeof(buffer));

	write_hexadecimal(&out, hexadecimal);
	return lasting_copy(writer_span(&out));
}

struct span message_of(uint8_t type, const char *objects)
{
	char text[4 * SAMPLE_MAX];

	snprintf(text, sizeof(text), "10 %02x 0000 ff 00 %04zx %s", type,
		 WIRE_HEADER_SIZE + bytes_of(objects).length, objects);
	return bytes_of(text);
}

struct wire_message decoded(uint8_t type, const char *objects)
{
	struct wire_message message;
	enum wire_status status = wire_decode(message_of(type, objects), &message);

	if (status != WIRE_OK)
		fail_msg("%s, class %u, in %s", wire_status_name(status), message.bad_class,
			 objects);
	return message;
}

void assert_bytes(struct span bytes, const char *hexadecimal)
{
	struct span expected = bytes_of(hexadecimal);

	if (span_equal(bytes, expected))
		return;
	for (size_t i = 0; i < bytes.length; i++)
		print_error("%02x", bytes.data[i]);
	fail_msg(" is not %s", hexadecimal);
}
