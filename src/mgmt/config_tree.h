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
	struct ping_config ping;
	struct claims *claims;
	size_t tunnel_count;
	size_t interface_count;
	struct interface_config *interfaces;
};

/* Takes over a validated tree, or for NULL fails with the `error` that it was given. */
struct config *config_from_tree(struct lyd_node *rsvp, const char *source,
				struct source_error *error);
struct config *config_from_draft(const struct draft *draft, const char *source,
				 struct source_error *error);
/* Reads a validated tree that may lack tunnels, and adds to `claims`. It borrows the tree. */
struct config *config_from_part(const struct report *report, struct lyd_node *rsvp,
				struct claims *claims);
/* As config_apply(), but it removes no tunnel. */
bool config_set(const struct config *config, struct engine *engine);
/* These take the tunnels of `rsvp`, under the settings of `config`. */
bool config_check_tunnels(const struct report *report, const struct config *config,
			  const struct lyd_node *rsvp, struct claims *claims);
bool config_set_tunnels(const struct config *config, const struct lyd_node *rsvp,
			struct engine *engine);

/* A draft that leaves the other tunnels alone, checked against the running configuration. */
struct amendment {
	struct draft changes;
	struct config *settings; /* of `changes`, whose tree it borrows; NULL if they stay */
	struct claims claims;
	size_t tunnel_count;
};

/* False if the tunnels that `change` does not hold must be checked again too. */
bool amendment_suffices(const struct config *running, const struct draft *change);
/* Whatever the result, release it with amendment_clear(). */
bool amendment_prepare(struct amendment *amendment, const struct config *running,
		       const struct draft *change, const struct report *report);
/* As config_apply(). */
bool amendment_apply(const struct amendment *amendment, const struct config *running,
		     struct engine *engine);
/* Gives `running` with the changes. If the settings are new, so is that, and `running` is freed. */
struct config *amendment_adopt(struct amendment *amendment, struct config *running);
void amendment_clear(struct amendment *amendment);
