/* Bounded formatting, and escaping judged by the C library's own reading of UTF-8. */
#include "../testing.h"

#include "rsvpd/base/text.h"

#include <locale.h>
#include <stdlib.h>
#include <wctype.h>

#define INPUT_MAX 16

struct escaped {
	char text[4 * INPUT_MAX + 1];
};

static struct escaped escape(struct span bytes)
{
	struct escaped out;
	struct text text = text_over(out.text, sizeof(out.text));

	text_escape(&text, bytes);
	return out;
}

static void what_does_not_fit_is_cut(void **state UNUSED)
{
	char buffer[6];
	struct text text = text_over(buffer, sizeof(buffer));

	text_printf(&text, "%d", 123);
	text_printf(&text, "%d", 456);
	text_printf(&text, "%d", 789);
	assert_string_equal(buffer, "12345");
	assert_int_equal(text.length, 5);

	text = text_over(buffer, sizeof(buffer));
	text_escape(&text, span_of_string("abc\xe2\x82\xac"));
	text_escape(&text, span_of_string("\n"));
	assert_string_equal(buffer, "abc");
}

static void unsafe_characters_become_hexadecimal(void **state UNUSED)
{
	/* NOLINTBEGIN(misc-misleading-bidirectional): such text is the subject here. */
	static const char *const cases[][2] = {
		{ "Z\xc3\xbcrich \xf0\x9f\x9a\x80", "Z\xc3\xbcrich \xf0\x9f\x9a\x80" },
		{ "\r\n\x1b\x7f", "\\x0d\\x0a\\x1b\\x7f" },
		{ "\xc2\x9b", "\\xc2\\x9b" },			/* a terminal's CSI */
		{ "\xe2\x80\xae", "\\xe2\\x80\\xae" },		/* right-to-left override */
		{ "\xd8\x9c", "\\xd8\\x9c" },			/* Arabic letter mark */
		{ "\xc0\xaf", "\\xc0\\xaf" },			/* overlong */
		{ "\xed\xa0\x80", "\\xed\\xa0\\x80" },		/* a surrogate */
		{ "\xef\xbf\xbe", "\\xef\\xbf\\xbe" },		/* XML cannot hold it */
		{ "\xf4\x90\x80\x80", "\\xf4\\x90\\x80\\x80" }, /* beyond Unicode */
		{ "\xe2\x82", "\\xe2\\x82" },			/* cut short */
	};
	/* NOLINTEND(misc-misleading-bidirectional) */

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++)
		assert_string_equal(escape(span_of_string(cases[i][0])).text, cases[i][1]);
	assert_string_equal(escape((struct span){ (const uint8_t *)"a\0b", 3 }).text, "a\\x00b");
}

static void any_bytes_become_valid_text_that_needs_no_more_escaping(void **state UNUSED)
{
	uint64_t seed = 1;

	assert_non_null(setlocale(LC_CTYPE, "C.UTF-8"));
	for (int round = 0; round < 20000; round++) {
		wchar_t characters[sizeof(struct escaped)];
		uint8_t bytes[INPUT_MAX];
		struct escaped once;
		size_t count;

		/* Half are continuation bytes, so that long sequences are common. */
		for (size_t i = 0; i < sizeof(bytes); i++)
			bytes[i] = (uint8_t)(random_below(&seed, 2)
						     ? random_below(&seed, 0x100)
						     : 0x80 + random_below(&seed, 0x40));
		once = escape((struct span){ bytes, sizeof(bytes) });
		count = mbstowcs(characters, once.text, ARRAY_SIZE(characters));
		assert_in_range(count, sizeof(bytes) / 4, 4 * sizeof(bytes));
		for (size_t i = 0; i < count; i++)
			assert_false(iswcntrl((wint_t)characters[i]));
		assert_string_equal(escape(span_of_string(once.text)).text, once.text);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(what_does_not_fit_is_cut),
		cmocka_unit_test(unsafe_characters_become_hexadecimal),
		cmocka_unit_test(any_bytes_become_valid_text_that_needs_no_more_escaping),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
