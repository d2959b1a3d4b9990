/* Cursors and writers at their limits, blobs without memory, and the Internet checksum. */
#include "../testing.h"

#include "rsvpd/base/text.h"

static bool malloc_fails;

/* The linker's --wrap gives these their names. */
void *__real_malloc(size_t size);
void *__wrap_malloc(size_t size);

void *__wrap_malloc(size_t size)
{
	return malloc_fails ? NULL : __real_malloc(size);
}

static const uint8_t sample[] = { 1, 2, 3, 4, 5, 6, 7, 0x3f, 0xc0, 0, 0, 10, 0, 0, 1 };

static void a_cursor_reads_network_order_and_stops_at_the_end(void **state UNUSED)
{
	struct cursor cursor = cursor_over((struct span){ sample, sizeof(sample) });
	struct addr address;

	assert_int_equal(cursor_u8(&cursor), 0x01);
	assert_int_equal(cursor_u16(&cursor), 0x0203);
	assert_int_equal(cursor_u32(&cursor), 0x04050607);
	assert_true(cursor_float(&cursor) == 1.5F);
	assert_false(cursor_at_end(&cursor));
	address = cursor_addr(&cursor, ADDR_IPV4);
	assert_string_equal(ADDR_TEXT(&address), "10.0.0.1");
	assert_true(cursor_at_end(&cursor));
}

static void an_overrun_is_remembered(void **state UNUSED)
{
	struct cursor cursor = cursor_over((struct span){ sample, 3 });

	assert_int_equal(cursor_u32(&cursor), 0);
	assert_int_equal(cursor_u8(&cursor), 0);
	cursor_take(&cursor, 0);
	assert_false(cursor_at_end(&cursor));
}

static void a_writer_writes_nothing_after_an_overflow(void **state UNUSED)
{
	uint8_t buffer[sizeof(sample) + 1];
	struct writer out = writer_over(buffer, sizeof(buffer));
	struct addr address = addr_from_ipv4(0x0a000001);

	writer_u8(&out, 0x01);
	writer_u16(&out, 0);
	writer_u32(&out, 0x04050607);
	writer_float(&out, 1.5F);
	writer_addr(&out, &address);
	writer_patch_u16(&out, 1, 0x0203);
	writer_patch_u16(&out, out.length - 1, 0xffff);
	writer_u16(&out, 0xffff);
	writer_u8(&out, 0xff);
	assert_true(out.overflow);
	assert_true(span_equal(writer_span(&out), (struct span){ sample, sizeof(sample) }));

	writer_rewind(&out, 1);
	writer_u8(&out, 0xff);
	assert_false(out.overflow);
	assert_int_equal(out.length, 2);
}

static void a_blob_takes_its_own_bytes_and_survives_without_memory(void **state UNUSED)
{
	struct blob *blob = NULL;
	bool replaced;

	assert_true(blob_set(&blob, span_of_string("to-paris")));
	assert_true(blob_set(&blob, span_from(blob_span(blob), 3)));
	malloc_fails = true;
	replaced = blob_set(&blob, span_of_string("rome"));
	malloc_fails = false;
	assert_false(replaced);
	assert_true(span_equal(blob_span(blob), span_of_string("paris")));
	assert_true(blob_set(&blob, (struct span){ 0 }));
	assert_null(blob);
}

/* RFC 1071 section 3, whose example sums to ddf2, and then the same with its checksum. */
static void the_checksum_is_that_of_the_rfc(void **state UNUSED)
{
	static const uint8_t bytes[] = {
		0x00, 0x01, 0xf2, 0x03, 0xf4, 0xf5, 0xf6, 0xf7, 0x22, 0x0d
	};

	assert_int_equal(internet_checksum((struct span){ bytes, 8 }), 0x220d);
	assert_int_equal(internet_checksum((struct span){ bytes, 10 }), 0);
	assert_int_equal(internet_checksum((struct span){ bytes, 3 }), 0xffff - 0xf201);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_cursor_reads_network_order_and_stops_at_the_end),
		cmocka_unit_test(an_overrun_is_remembered),
		cmocka_unit_test(a_writer_writes_nothing_after_an_overflow),
		cmocka_unit_test(a_blob_takes_its_own_bytes_and_survives_without_memory),
		cmocka_unit_test(the_checksum_is_that_of_the_rfc),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
