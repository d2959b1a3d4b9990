/* Log lines are safe, filtered by level, and limited in rate without hiding that they were. */
#include "../testing.h"

#include "rsvpd/base/log.h"

#include <stdio.h>
#include <string.h>

struct sink {
	struct logger logger;
	unsigned count;
	char last[8192];
};

static void collect(void *context, enum log_level level, const char *line)
{
	struct sink *sink = context;

	sink->count++;
	snprintf(sink->last, sizeof(sink->last), "%s: %s", log_level_name(level), line);
}

static void lines_are_escaped_and_filtered(void **state UNUSED)
{
	struct sink sink = { .logger = { collect, &sink, LEVEL_INFO } };

	log_write(&sink.logger, LEVEL_INFO, "tunnel %s", "a\nerror: \x1b[2J");
	log_write(&sink.logger, LEVEL_DEBUG, "too detailed");
	log_write(&(struct logger){ 0 }, LEVEL_ERROR, "nobody listens");
	assert_int_equal(sink.count, 1);
	assert_string_equal(sink.last, "info: tunnel a\\x0aerror: \\x1b[2J");
}

static void flood(struct sink *sink, struct log_limit *limit, uint64_t now_ms, unsigned lines)
{
	while (lines--)
		log_limited(&sink->logger, limit, now_ms, LEVEL_WARNING, "bad packet");
}

static void a_flood_is_cut_and_then_counted(void **state UNUSED)
{
	struct sink sink = { .logger = { collect, &sink, LEVEL_INFO } };
	struct log_limit limit = { 0 };

	flood(&sink, &limit, 5, LOG_LIMIT_LINES + 100);
	flood(&sink, &limit, 5 + LOG_LIMIT_PERIOD_MS - 1, 1);
	assert_int_equal(sink.count, LOG_LIMIT_LINES);
	flood(&sink, &limit, 5 + LOG_LIMIT_PERIOD_MS, 1);
	assert_string_equal(sink.last,
			    "warning: bad packet (101 earlier lines of this kind were not logged)");
	flood(&sink, &limit, 5 + LOG_LIMIT_PERIOD_MS, 100);
	assert_string_equal(sink.last, "warning: bad packet");
	assert_int_equal(sink.count, 2 * LOG_LIMIT_LINES);
}

static void a_long_line_cannot_push_out_the_count(void **state UNUSED)
{
	struct sink sink = { .logger = { collect, &sink, LEVEL_INFO } };
	struct log_limit limit = { 0 };
	char controls[2000] = "";

	memset(controls, '\n', sizeof(controls) - 1);
	flood(&sink, &limit, 0, LOG_LIMIT_LINES + 3);
	log_limited(&sink.logger, &limit, LOG_LIMIT_PERIOD_MS, LEVEL_WARNING, "%s", controls);
	assert_non_null(strstr(sink.last, "(3 earlier lines of this kind were not logged)"));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(lines_are_escaped_and_filtered),
		cmocka_unit_test(a_flood_is_cut_and_then_counted),
		cmocka_unit_test(a_long_line_cannot_push_out_the_count),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
