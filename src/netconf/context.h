/* The YANG modules that a NETCONF session has, and the capabilities that follow from them. */
#pragma once

#include "rsvpd/mgmt/source.h"

#include <stdio.h>

struct ly_ctx;

/* Also makes it libnetconf2's. NULL after filling `error`. */
struct ly_ctx *context_new(struct source_error *error);
void context_free(struct ly_ctx *context);
/* The <capabilities> element. False without memory. */
bool context_write_capabilities(struct ly_ctx *context, FILE *out);
