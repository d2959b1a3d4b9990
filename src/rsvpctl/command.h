/* The commands that talk to the daemon, and what they share. Each returns the exit status. */
#pragma once

#include "rsvpd/mgmt/control.h"

#include <jansson.h>

#define EXIT_USAGE 2

struct invocation {
	const char *socket;
	bool json;
	const char *command;
	size_t count; /* of the words that follow the command */
	char **words;
};

int command_show(const struct invocation *call);
int command_why(const struct invocation *call);
int command_load(const struct invocation *call);
int command_reoptimize(const struct invocation *call);
int command_reevaluate(const struct invocation *call);
int command_clear(const struct invocation *call);
/* Also undrain. */
int command_drain(const struct invocation *call);

/* One request on a connection of its own. It releases `header`, and prints any error. */
bool command_request(const struct invocation *call, json_t *header, struct span body,
		     control_data_fn *on_data, void *context);
/* A word of the user's as JSON. Bytes that are not UTF-8 come out as the daemon would show them. */
json_t *command_word(const char *word);

/* Each prints one safe line on standard error, and returns the exit status for it. */
int command_fail(const char *format, ...) PRINTF_LIKE(1, 2);
int command_misuse(const char *format, ...) PRINTF_LIKE(1, 2);
