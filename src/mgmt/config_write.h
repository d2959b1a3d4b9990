/* A datastore as text: the answer to get-config, or a file. */
#pragma once

#include "draft.h"
#include "emit.h"
#include "rsvpd/mgmt/schema.h"

/* As one entry. A secret says only whether it is that of `running`. False without memory. */
bool config_write(struct emitter *out, const struct draft *draft, const struct draft *running);
/* As the member "rsvpd:rsvp", secrets and all. */
void config_write_revealed(struct emitter *out, const struct lyd_node *rsvp);
