/* Both protocols are stable, and too small to be worth a link to libsystemd. */
#include "service.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <syslog.h>
#include <time.h>
#include <unistd.h>

/* Returns 0, or an errno. */
static int send_to(const char *path, const char *state)
{
	struct sockaddr_un address = { .sun_family = AF_UNIX };
	size_t length = strlen(path);
	int fd, cause = 0;

	if (length >= sizeof(address.sun_path))
		return ENAMETOOLONG;
	memcpy(address.sun_path, path, length);
	if (*path == '@')
		address.sun_path[0] = '\0';
	if ((fd = socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0)) < 0)
		return errno;
	if (sendto(fd, state, strlen(state), 0, (const void *)&address,
		   (socklen_t)(offsetof(struct sockaddr_un, sun_path) + length)) < 0)
		cause = errno;
	close(fd);
	return cause;
}

void service_notify(const struct logger *logger, const char *state)
{
	const char *path = getenv("NOTIFY_SOCKET");
	int cause = path && *path ? send_to(path, state) : 0;

	if (cause)
		log_write(logger, LEVEL_WARNING, "cannot send %s to NOTIFY_SOCKET %s: %s", state,
			  path, strerror(cause));
}

static void write_with_time(void *context UNUSED, enum log_level level, const char *line)
{
	struct timespec now;
	struct tm parts;
	char time[sizeof("1997-09-01T00:00:00")];

	clock_gettime(CLOCK_REALTIME, &now);
	strftime(time, sizeof(time), "%FT%T", gmtime_r(&now.tv_sec, &parts));
	fprintf(stderr, "%s.%03ldZ %s: %s\n", time, now.tv_nsec / 1000000, log_level_name(level),
		line);
}

/* The journal adds the time, and takes the priority from the prefix. */
static void write_to_journal(void *context UNUSED, enum log_level level, const char *line)
{
	static const int priorities[] = { [LEVEL_ERROR] = LOG_ERR,
					  [LEVEL_WARNING] = LOG_WARNING,
					  [LEVEL_INFO] = LOG_INFO,
					  [LEVEL_DEBUG] = LOG_DEBUG };

	fprintf(stderr, "<%d>%s: %s\n", priorities[level], log_level_name(level), line);
}

/* The variable is inherited, also by a process whose standard error goes elsewhere. */
static bool is_journal(void)
{
	const char *stream = getenv("JOURNAL_STREAM");
	char ours[sizeof("18446744073709551615:18446744073709551615")];
	struct stat status;

	if (!stream || fstat(STDERR_FILENO, &status) < 0)
		return false;
	snprintf(ours, sizeof(ours), "%ju:%ju", (uintmax_t)status.st_dev, (uintmax_t)status.st_ino);
	return strcmp(stream, ours) == 0;
}

struct logger service_logger(enum log_level level)
{
	return (struct logger){ .write = is_journal() ? write_to_journal : write_with_time,
				.level = level };
}
