/* A connection to the command line of one FRR daemon, as vtysh makes it. It keeps itself open. */
#pragma once

#include "core.h"

#define VTY_REPLY_MAX (64 << 20)

struct vty;

/* Called from the event loop. None may free the connection. */
struct vty_ops {
	void (*opened)(void *owner);
	/* One for each command, in order, with the tag that it was sent with. */
	void (*replied)(void *owner, int tag, bool succeeded, const char *text);
	/* Also after each attempt that fails. No reply to earlier commands follows. */
	void (*closed)(void *owner, const char *reason);
};

/* NULL without memory. */
struct vty *vty_new(const struct igp *igp, const char *daemon, const struct vty_ops *ops,
		    void *owner);
void vty_free(struct vty *vty);

/* `tag` is not negative. Does nothing while the connection is closed. */
void vty_send(struct vty *vty, int tag, const char *format, ...) PRINTF_LIKE(3, 4);
/* Whether it is open, and every command has had its reply. */
bool vty_is_idle(const struct vty *vty);
/* Closes it, says so to the owner, and opens it again after a while. */
void vty_fail(struct vty *vty, const char *format, ...) PRINTF_LIKE(2, 3);
