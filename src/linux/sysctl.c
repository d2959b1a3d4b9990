/* Through /proc/sys, which shows the network namespace of whoever opens it. */
#include "sysctl.h"

#include "rsvpd/base/text.h"

#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#define PATH_SIZE 128
#define NUMBER_SIZE 24

static PRINTF_LIKE(2, 0) int open_sysctl(int flags, const char *format, va_list arguments)
{
	char buffer[PATH_SIZE];
	struct text path = text_over(buffer, sizeof(buffer));

	text_printf(&path, "/proc/sys/");
	text_vprintf(&path, format, arguments);
	return open(path.data, flags | O_CLOEXEC);
}

bool sysctl_read(long *value, const char *format, ...)
{
	char number[NUMBER_SIZE] = "";
	va_list arguments;

	va_start(arguments, format);
	int fd = open_sysctl(O_RDONLY, format, arguments);
	va_end(arguments);
	if (fd < 0)
		return false;

	ssize_t length = read(fd, number, sizeof(number) - 1);

	close(fd);
	*value = strtol(number, NULL, 10);
	return length > 0;
}

bool sysctl_write(long value, const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	int fd = open_sysctl(O_WRONLY, format, arguments);
	va_end(arguments);
	if (fd < 0)
		return false;

	int length = dprintf(fd, "%ld\n", value);

	close(fd);
	return length > 0;
}

bool sysctl_has_ipv6(void)
{
	long any;

	return sysctl_read(&any, "net/ipv6/conf/all/forwarding");
}
