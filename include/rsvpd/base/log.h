/* Log lines. The owner of a logger says where they go; each arrives as one line of safe text. */
#pragma once

#include "rsvpd/base/util.h"

enum log_level {
	LEVEL_ERROR,
	LEVEL_WARNING,
	LEVEL_INFO,
	LEVEL_DEBUG,
};

struct logger {
	void (*write)(void *context, enum log_level level, const char *line);
	void *context;
	enum log_level level; /* the most detailed one that is written */
};

/* Lets LOG_LIMIT_LINES through in each LOG_LIMIT_PERIOD_MS. Zeroed, it is ready. */
struct log_limit {
	uint64_t period_end_ms;
	uint32_t written;
	uint32_t suppressed;
};

#define LOG_LIMIT_LINES 20
#define LOG_LIMIT_PERIOD_MS SECONDS(10)

void log_write(const struct logger *logger, enum log_level level, const char *format, ...)
	PRINTF_LIKE(3, 4);
/* For what others can cause at any rate. The next line that passes says how many did not. */
void log_limited(const struct logger *logger, struct log_limit *limit, uint64_t now_ms,
		 enum log_level level, const char *format, ...) PRINTF_LIKE(5, 6);
const char *log_level_name(enum log_level level);
