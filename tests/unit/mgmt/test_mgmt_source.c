/* Files as people save them. The bytes are written out from the definitions of the encodings. */
#include "bench.h"

#define BYTES(literal) ((struct span){ (const uint8_t *)(literal), sizeof(literal) - 1 })

static void assert_decodes(struct span bytes, const char *expected)
{
	struct source_error error;
	struct source source;

	if (!source_decode(&source, "test", bytes, &error))
		fail_msg("%s", error.text);
	assert_string_equal(source.text, expected);
	assert_int_equal(source.length, strlen(expected));
	source_free(&source);
}

static void assert_refused(struct span bytes, const char *expected)
{
	struct source_error error;
	struct source source;

	assert_false(source_decode(&source, "test", bytes, &error));
	assert_string_equal(error.text, expected);
}

static void every_unicode_form_gives_the_same_text(void **state)
{
	const struct span forms[] = {
		BYTES("{\xc3\xa9\xf0\x9f\x98\x80"),
		BYTES("\xef\xbb\xbf{\xc3\xa9\xf0\x9f\x98\x80"),
		BYTES("\xff\xfe{\0\xe9\0\x3d\xd8\0\xde"),
		BYTES("\xfe\xff\0{\0\xe9\xd8\x3d\xde\0"),
		BYTES("{\0\xe9\0\x3d\xd8\0\xde"),
		BYTES("\0{\0\xe9\xd8\x3d\xde\0"),
		BYTES("\xff\xfe\0\0{\0\0\0\xe9\0\0\0\0\xf6\x01\0"),
		BYTES("\0\0\0{\0\0\0\xe9\0\x01\xf6\0"),
	};

	(void)state;
	for (size_t i = 0; i < ARRAY_SIZE(forms); i++)
		assert_decodes(forms[i], "{é😀");
}

static void every_line_end_becomes_one_line_feed(void **state)
{
	(void)state;
	assert_decodes(BYTES("a\r\nb\rc\n\r\n"), "a\nb\nc\n\n");
	assert_decodes((struct span){ 0 }, "");
}

static void declared_encoding_is_applied_exactly_once(void **state)
{
	const char *decoded = "                   \n                       <a>é</a>";

	(void)state;
	assert_decodes(BYTES("<?xml version='1.0'\nencoding='ISO-8859-1'?><a>\xe9</a>"), decoded);
	assert_decodes(span_of_string(decoded), decoded);
}

static void what_is_not_text_is_refused_with_its_line(void **state)
{
	(void)state;
	assert_refused(BYTES("{\r\n\r\n\xe9 }"),
		       "test:3: this line is not valid UTF-8; save the file as UTF-8");
	assert_refused(BYTES("\xff\xfe\n\0\x3d\xd8"),
		       "test:2: this line is not valid UTF-16LE; save the file as UTF-8");
	assert_refused(BYTES("{ \n\0}"), "test:2: it has a NUL byte, so it is not a text file");
	assert_refused(BYTES("<?xml version='1.0' encoding='Klingon'?>"),
		       "test:1: the encoding Klingon is not known; save it as UTF-8");
}

static void endless_file_is_refused_at_the_limit(void **state)
{
	struct source_error error;
	struct source source;

	(void)state;
	assert_false(source_read_file(&source, "/dev/zero", &error));
	assert_string_equal(error.text, "/dev/zero: it is larger than the limit of 64 MiB");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(every_unicode_form_gives_the_same_text),
		cmocka_unit_test(every_line_end_becomes_one_line_feed),
		cmocka_unit_test(declared_encoding_is_applied_exactly_once),
		cmocka_unit_test(what_is_not_text_is_refused_with_its_line),
		cmocka_unit_test(endless_file_is_refused_at_the_limit),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
