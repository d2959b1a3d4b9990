/* The inside of a configuration. The YANG tree is the truth; the rest is read from it. */
#pragma once

#include "access.h"
#include "claims.h"
#include "rsvpd/mgmt/config.h"

struct config {
	char *source; /* its name in messages */
	struct lyd_node *rsvp;
	struct router_config router;
	struct pcep_config pcep;
	struct access_config access;
	struct igp_config igp;
	struct claims claims;
	size_t tunnel_count;
	size_t interface_count;
	struct interface_config *interfaces;
};

/* Takes over a validated tree, or for NULL fails with the `error` that it was given. */
struct config *config_from_tree(struct lyd_node *rsvp, const char *source,
				struct source_error *error);
struct config *config_from_draft(const struct draft *draft, const char *source,
				 struct source_error *error);
/* These take the tunnels of `rsvp`, under the settings of `config`. */
bool config_check_tunnels(const struct report *report, const struct config *config,
			  const struct lyd_node *rsvp, struct claims *claims);
bool config_set_tunnels(const struct config *config, const struct lyd_node *rsvp,
			struct engine *engine);

/* A draft that changes only tunnels, checked against the running configuration. */
struct amendment {
	struct draft tunnels;
	struct claims claims;
	size_t tunnel_count;
};

/* Whatever the result, release it with amendment_clear(). */
bool amendment_prepare(struct amendment *amendment, const struct config *running,
		       const struct draft *change, const struct report *report);
/* As config_apply(). */
bool amendment_apply(const struct amendment *amendment, const struct config *running,
		     struct engine *engine);
/* Makes it part of `running`. */
void amendment_adopt(struct amendment *amendment, struct config *running);
void amendment_clear(struct amendment *amendment);
