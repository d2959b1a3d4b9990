/* Telling the operator what went wrong. */
#include "state.h"

#include "rsvpd/linux/clock.h"

#include <errno.h>

void dp_warn(struct dataplane *dp, const char *format, ...)
{
	char buffer[2 * DP_REASON_SIZE];
	struct text line = text_over(buffer, sizeof(buffer));
	va_list arguments;

	va_start(arguments, format);
	text_vprintf(&line, format, arguments);
	va_end(arguments);
	log_limited(dp->logger, &dp->warnings, clock_now_ms(), LEVEL_WARNING, "forwarding: %s",
		    line.data);
}

static bool append_cause(struct text *error, const char *cause, bool is_forbidden)
{
	text_printf(error, ": %s%s", cause, is_forbidden ? "; " DP_PRIVILEGES : "");
	return false;
}

bool dp_fail(struct text *error, const char *format, ...)
{
	int cause = errno;
	va_list arguments;

	va_start(arguments, format);
	text_vprintf(error, format, arguments);
	va_end(arguments);
	return append_cause(error, strerror(cause), cause == EPERM || cause == EACCES);
}

bool dp_fail_netlink(struct text *error, int result, const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	text_vprintf(error, format, arguments);
	va_end(arguments);
	return append_cause(error, nl_geterror(result), result == -NLE_PERM);
}
