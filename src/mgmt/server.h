/* The listener on the control socket, which gives each client a session. */
#pragma once

#include "manager.h"

/* NULL after filling `error`. */
struct server *server_new(struct mgmt *mgmt, const char *path, struct source_error *error);
/* Opens the socket's file to other users, or closes it, as manager_access() now requires. */
void server_follow_access(struct server *server);
void server_free(struct server *server);
