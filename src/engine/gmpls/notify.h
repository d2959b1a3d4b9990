/* Errors sent straight to whoever asked for them: RFC 3473 section 4, RFC 4875 section 8.1. */
#pragma once

#include "p2mp/s2l.h"

/* Those that wait for their acknowledgement. Past it we send none: the PathErr still goes. */
#define NOTIFIES_MAX 1024

void notify_put_in_path(struct writer *out, const struct out_path *to,
			const struct wire_message *path);
void notify_put_in_resv(struct writer *out, const struct in_path *in,
			const struct wire_message *path);

/* Each does nothing unless somebody has asked, and may be told. */
void notify_upstream(const struct lsp *lsp, const struct wire_error *error,
		     const struct s2l_list *leaves, const uint32_t *admin_status);
void notify_downstream(const struct out_path *out, const struct wire_error *error);
/* RFC 3473 section 7.3. Returns whether there was anybody to ask. */
bool notify_request_status(const struct lsp *lsp, uint32_t admin_status);

/* A PathErr is about to remove the state, so a Notify that follows it could not be passed on. */
void notify_before_removal(struct out_path *out, const struct wire_error *error);
void notify_receive(struct received *rx);
/* Returns whether the ID was that of a Notify. An edge node can acknowledge only its own. */
bool notify_acknowledged(const struct interface *from, uint32_t id);
void notifies_free(struct engine *engine);
