/* Bandwidth text: what is accepted is exact, and what could be misread is refused with a reason. */
#include "../testing.h"

#include "rsvpd/base/bandwidth.h"

#include <string.h>

static uint64_t parsed(const char *text)
{
	uint64_t bps = 0;
	const char *problem = bandwidth_parse(text, &bps);

	if (problem)
		fail_msg("\"%s\" %s", text, problem);
	return bps;
}

static void every_usual_spelling_is_read(void **state UNUSED)
{
	static const char *const spellings[] = {
		"100M", "100m",	   "100 Mbps",	"100 Mbit/s", "100Mb/s",
		"0.1G", "100000k", "100000000", " 100 M ",    "0.0001T",
	};

	for (size_t i = 0; i < ARRAY_SIZE(spellings); i++)
		assert_int_equal(parsed(spellings[i]), 100000000);
	assert_int_equal(parsed("0"), 0);
	assert_int_equal(parsed("1000T"), BANDWIDTH_MAX);
}

static void the_rest_is_refused_with_its_cause(void **state UNUSED)
{
	static const char *const cases[][2] = {
		{ "250MB", "ambiguous" },     { "250MBps", "ambiguous" },
		{ "1Gi", "ambiguous" },	      { "1,000", "ambiguous" },
		{ "1.000", "ambiguous" },     { "", "not a bandwidth" },
		{ "-1M", "not a bandwidth" }, { "1e9", "not a bandwidth" },
		{ "1G2", "not a bandwidth" }, { "1.0001k", "whole number" },
		{ "1000.001T", "largest" },   { "18446744073709551617", "largest" },
		{ "18446745T", "largest" },   { "1.00000000000000000001T", "too many digits" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		uint64_t bps = 7;
		const char *problem = bandwidth_parse(cases[i][0], &bps);

		if (!problem || !strstr(problem, cases[i][1]))
			fail_msg("\"%s\" %s", cases[i][0], problem ? problem : "was accepted");
		assert_int_equal(bps, 7);
	}
}

static void text_is_short_and_exact(void **state UNUSED)
{
	assert_string_equal(BANDWIDTH_TEXT(0), "0");
	assert_string_equal(BANDWIDTH_TEXT(100), "100");
	assert_string_equal(BANDWIDTH_TEXT(1001), "1.001K");
	assert_string_equal(BANDWIDTH_TEXT(250000000), "250M");
	assert_string_equal(BANDWIDTH_TEXT(9953280000), "9.95328G");
	assert_string_equal(BANDWIDTH_TEXT(UINT64_MAX - 1), "18446744.073709551614T");
	assert_string_equal(BANDWIDTH_TEXT(BANDWIDTH_UNLIMITED), "unlimited");
}

static void what_is_written_is_read_back(void **state UNUSED)
{
	uint64_t seed = 1;

	for (int round = 0; round < 10000; round++) {
		uint64_t bps = random_next(&seed) % BANDWIDTH_MAX;

		bps >>= random_below(&seed, 50);
		assert_int_equal(parsed(BANDWIDTH_TEXT(bps)), bps);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(every_usual_spelling_is_read),
		cmocka_unit_test(the_rest_is_refused_with_its_cause),
		cmocka_unit_test(text_is_short_and_exact),
		cmocka_unit_test(what_is_written_is_read_back),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
