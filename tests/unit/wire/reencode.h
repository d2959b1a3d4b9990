/* Writes what was read a second time, from its typed contents, as the engine would. */
#pragma once

#include "rsvpd/wire/message.h"

/* An object that has no typed writer, such as one that is unknown, is copied. */
void reencode_object(struct writer *out, const struct wire_raw_object *object);
/* Empty if it does not fit. The header's flags are not kept. */
struct span reencode_message(struct writer *out, const struct wire_message *message);
