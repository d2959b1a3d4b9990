/* What systemd expects of a service. Where it did not start us, none of this has any effect. */
#pragma once

#include "rsvpd/base/log.h"

/* Sends a state of sd_notify(3), such as "READY=1". A failure is logged. */
void service_notify(const struct logger *logger, const char *state);
/* A logger that writes to standard error, in the form that suits what reads it. */
struct logger service_logger(enum log_level level);
