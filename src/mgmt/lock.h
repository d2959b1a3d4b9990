/* Who may change a datastore now. A NULL session is the daemon itself, which holds no lock. */
#pragma once

#include "manager.h"

const char *datastore_name(enum datastore datastore);

bool lock_take(struct session *session, enum datastore datastore, struct source_error *error);
bool lock_release(struct session *session, enum datastore datastore, struct source_error *error);
void lock_release_all(struct session *session);
bool lock_any_held(const struct session *session);

/* Whether no other session has the lock. */
bool lock_is_free(const struct mgmt *mgmt, const struct session *session, enum datastore datastore,
		  struct source_error *error);
/* That, and whether the change is safe from the undoing of another's confirmed commit. */
bool lock_allows_change(const struct mgmt *mgmt, const struct session *session,
			enum datastore datastore, struct source_error *error);
