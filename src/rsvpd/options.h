/* rsvpd's command line. */
#pragma once

#include "rsvpd/linux/dataplane.h"

#include <limits.h>
#include <sys/types.h>

struct options {
	const char *config_path; /* or NULL */
	const char *socket_path;
	char state_directory[PATH_MAX];
	enum dataplane_mode dataplane;
	enum log_level log_level;
	const char *user; /* or NULL */
	uid_t uid;
	gid_t gid;
	bool check;
};

/* Exits after --help, --version or wrong usage. */
void options_parse(int argc, char **argv, struct options *out);
/* Prints "rsvpd: " and the message as one line of safe text. Returns false. */
bool complain(const char *format, ...) PRINTF_LIKE(1, 2);
