/* What forwarding needs of the kernel's settings: sysctls, our tc filter, and all multicast. */
#pragma once

#include "links.h"

/* Makes the link what its role asks for, which also undoes an earlier role. */
bool dp_link_meet_needs(struct dataplane *dp, struct dp_link *link, struct text *error);
void dp_link_restore_sysctls(struct dp_link *link);

/* Under `kernel`, makes room for every label up to `label_max`. It never shrinks the table. */
bool dp_grow_label_table(const struct dataplane *dp, uint32_t label_max, struct text *error);
