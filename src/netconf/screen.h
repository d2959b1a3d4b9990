/*
 * A first look at each message, before libnetconf2 has it. The library calls whatever it cannot
 * parse operation-failed, and passes over attributes that it does not know, so it is given only the
 * parameters. A configuration goes to the daemon as it came, and a filter is read here.
 */
#pragma once

#include "failure.h"
#include "filter.h"

struct message {
	struct span text;     /* from the start of its root element; borrowed */
	char *reduced;	      /* what libnetconf2 is to have: always an <rpc> that it can parse */
	struct filter filter; /* the caller may take it, and leave zeroes */
	bool refused;	      /* then the answer is */
	struct failure failure;
};

/* False without memory. Release `out` with message_clear() in either case. */
bool screen_rpc(const struct ly_ctx *context, struct span text, struct message *out);
bool screen_is_hello(struct span text);
void message_clear(struct message *message);
