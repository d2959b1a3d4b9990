/* Part of a configuration, applied to a draft as NETCONF's edit-config prescribes. */
#pragma once

#include "draft.h"
#include "rsvpd/mgmt/document.h"

/*
 * `draft` starts empty, and after a failure is fit only to be cleared. `operation` is for the nodes
 * that neither have nor inherit one.
 */
bool edit_apply(struct draft *draft, const struct source *source, enum edit_operation operation,
		struct source_error *error);
