/* Every line is escaped here, so that no caller can forget to. */
#include "rsvpd/base/log.h"

#include "rsvpd/base/text.h"

#define LINE_MAX_BYTES 1024
/* Room for a line in which every byte is escaped, and for the note that may follow it. */
#define SAFE_MAX_BYTES (4 * LINE_MAX_BYTES + 64)

static PRINTF_LIKE(4, 0) void write_line(const struct logger *logger, enum log_level level,
					 uint32_t suppressed, const char *format, va_list arguments)
{
	char raw_buffer[LINE_MAX_BYTES], safe_buffer[SAFE_MAX_BYTES];
	struct text raw = text_over(raw_buffer, sizeof(raw_buffer));
	struct text safe = text_over(safe_buffer, sizeof(safe_buffer));

	text_vprintf(&raw, format, arguments);
	text_escape(&safe, span_of_string(raw.data));
	if (suppressed)
		text_printf(&safe, " (%u earlier lines of this kind were not logged)", suppressed);
	logger->write(logger->context, level, safe.data);
}

static bool is_wanted(const struct logger *logger, enum log_level level)
{
	return logger->write && level <= logger->level;
}

void log_write(const struct logger *logger, enum log_level level, const char *format, ...)
{
	va_list arguments;

	if (!is_wanted(logger, level))
		return;
	va_start(arguments, format);
	write_line(logger, level, 0, format, arguments);
	va_end(arguments);
}

void log_limited(const struct logger *logger, struct log_limit *limit, uint64_t now_ms,
		 enum log_level level, const char *format, ...)
{
	va_list arguments;

	if (!is_wanted(logger, level))
		return;
	if (now_ms >= limit->period_end_ms) {
		limit->period_end_ms = now_ms + LOG_LIMIT_PERIOD_MS;
		limit->written = 0;
	}
	if (limit->written == LOG_LIMIT_LINES) {
		limit->suppressed++;
		return;
	}
	va_start(arguments, format);
	write_line(logger, level, limit->suppressed, format, arguments);
	va_end(arguments);
	limit->written++;
	limit->suppressed = 0;
}

const char *log_level_name(enum log_level level)
{
	static const char *const names[] = { "error", "warning", "info", "debug" };

	return names[level];
}
