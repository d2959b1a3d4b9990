/* What RFC 3473 adds to an LSP. Most LSPs use none of it, and then carry no state for it. */
#pragma once

#include "lsp/letter.h"
#include "route/ero.h"
#include "rsvpd/wire/gmpls.h"

enum deletion {
	DELETION_NONE,
	DELETION_ANNOUNCED, /* in our Path: the echo, or the timer, releases the PathTear */
	DELETION_REQUESTED, /* in our Resv or a Notify: the ingress is to send the PathTear */
};

struct gmpls {
	struct lsp *lsp;

	/* labels.c */
	struct link_labels dictated; /* for the link that it leaves by */
	struct neighbor *exit;	     /* RFC 4003: where an egress sends the packets on to */
	struct blob *acceptable_in, *acceptable_reverse; /* what a neighbour said it would take */

	/* reverse.c */
	struct branch reverse;	/* towards the previous hop, if `neighbor` is set */
	uint32_t reverse_label; /* ours, for the next hop to use */
	uint64_t reverse_digest;
	struct list egress_link; /* while packets can enter here */

	/* admin.c */
	enum deletion deletion;
	struct timer deletion_timer;
	bool overrides_admin; /* the ingress reflects `admin_status` */
	uint32_t admin_status;

	/* notify_in.c */
	bool relayed_failure;

	/* uni/limits.c */
	struct interface *charged;
	uint64_t charged_bps;
	bool charged_shared;
};

/* state.c. NULL without memory. */
struct gmpls *gmpls_get(struct lsp *lsp);
void gmpls_free(struct lsp *lsp);
/* Before anything changes. `lsp` may be NULL. */
bool gmpls_check_path(const struct lsp *lsp, const struct received *rx,
		      const struct lsp_request *request, struct cause *cause);
bool gmpls_accept_path(struct lsp *lsp, const struct wire_message *path);
/* Into a Path: those that precede the sender descriptor, and those that end it. */
void gmpls_put_path_objects(struct writer *out, const struct out_path *to,
			    const struct wire_message *path);
void gmpls_put_sender_objects(struct writer *out, const struct lsp *lsp,
			      const struct wire_message *path);
void gmpls_put_resv_objects(struct writer *out, const struct in_path *in,
			    const struct wire_message *path);

/* labels.c */
bool labels_check_path(const struct lsp *lsp, const struct received *rx, struct cause *cause);
bool labels_check_resv(const struct lsp *lsp, uint32_t label, struct cause *cause);
/* Whether the previous hop, by all that it has said, will take this incoming label. */
bool labels_allow_incoming(const struct lsp *lsp, uint32_t label);
/* Both give LABEL_NONE if there is none. */
uint32_t labels_allocate_incoming(const struct lsp *lsp);
uint32_t labels_allocate_reverse(const struct lsp *lsp);
bool labels_allow_reverse(const struct lsp *lsp, uint32_t label);
/* RFC 3473 section 4.1. Returns whether the error named labels that we can change to. */
bool labels_hear_acceptable(struct lsp *lsp, const struct wire_message *error);
/* `exit` is NULL but at an egress that the route tells to send packets on. */
bool labels_dictate(struct lsp *lsp, struct link_labels labels, struct neighbor *exit);

/* reverse.c */
void reverse_set_upstream(struct gmpls *gmpls, uint32_t label);
/* Whether the way back, if there is one, has room for the request. */
bool reverse_admit(const struct lsp *lsp, const struct lsp_request *request, struct cause *cause);
/* Books and declares the way back, as part of settling. */
bool reverse_reconcile(struct lsp *lsp, struct cause *cause);
void reverse_free(struct gmpls *gmpls);
/* Before the engine takes `config`. */
void reverse_reconfigure(struct engine *engine, const struct router_config *config);

/* admin.c */
/* Tears the LSP down from here on: gracefully if it is up and `graceful`, otherwise at once. */
void admin_delete(struct lsp *lsp, bool graceful);
/* A Path after a PathTear that we have paused: upstream wants the LSP after all. */
void admin_resume(struct in_path *in);
/* Whether every router on the LSP has been told that it is going. */
bool admin_is_deleting(const struct in_path *in);
/* What a Resv or a Notify says. */
void admin_hear(struct lsp *lsp, uint32_t status, bool is_request);
uint32_t admin_status_sent(const struct lsp *lsp, const struct wire_message *path);
void admin_put_in_path(struct writer *out, const struct lsp *lsp, const struct wire_message *path);
void admin_put_in_resv(struct writer *out, const struct in_path *in,
		       const struct wire_message *path);
