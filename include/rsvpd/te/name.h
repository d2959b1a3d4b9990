/* How an explicit route names a link of the database. */
#pragma once

#include "rsvpd/base/bytes.h"
#include "rsvpd/te/ted.h"

/* Appends one subobject or two. */
void te_link_put_hops(struct writer *route, const struct te_link *link);
