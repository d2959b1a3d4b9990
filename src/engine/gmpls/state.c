/* Where GMPLS hooks into the handling of Path and Resv. */
#include "gmpls/gmpls.h"

#include "gmpls/notify.h"
#include "uni/uni.h"

#include <stdlib.h>

struct gmpls *gmpls_get(struct lsp *lsp)
{
	if (lsp->gmpls)
		return lsp->gmpls;
	lsp->gmpls = malloc(sizeof(*lsp->gmpls));
	if (lsp->gmpls)
		*lsp->gmpls = (struct gmpls){ .lsp = lsp,
					      .dictated = NO_LINK_LABELS,
					      .reverse.lsp = lsp,
					      .reverse_label = LABEL_NONE };
	return lsp->gmpls;
}

void gmpls_free(struct lsp *lsp)
{
	struct gmpls *gmpls = lsp->gmpls;

	if (!gmpls)
		return;
	uni_discharge(lsp);
	reverse_free(gmpls);
	labels_dictate(lsp, NO_LINK_LABELS, NULL);
	engine_cancel(lsp->engine, &gmpls->deletion_timer);
	free(gmpls->acceptable_in);
	free(gmpls->acceptable_reverse);
	free(gmpls);
	lsp->gmpls = NULL;
}

static bool routing_problem(struct cause *cause, uint16_t value)
{
	return refuse(cause, cause_plain(ERROR_ROUTING, value));
}

bool gmpls_check_path(const struct lsp *lsp, const struct received *rx,
		      const struct lsp_request *request, struct cause *cause)
{
	const struct wire_message *path = &rx->message;
	const struct wire_label_request *kind = &path->label_request;
	uint32_t link_protection = path->protection & PROTECTION_LINK_FLAGS;

	/*
	 * RFC 3473 sections 2.1.1 and 6.1: Linux switches packets, on links that protect nothing.
	 */
	if (request->generalized && kind->encoding != ENCODING_PACKET)
		return routing_problem(cause, ROUTING_UNSUPPORTED_ENCODING);
	if (request->generalized &&
	    (kind->switching_type < SWITCHING_PSC_1 || kind->switching_type > SWITCHING_PSC_4))
		return routing_problem(cause, ROUTING_SWITCHING_TYPE);
	if (link_protection && !(link_protection & PROTECTION_UNPROTECTED))
		return routing_problem(cause, ROUTING_UNSUPPORTED_PROTECTION);
	return labels_check_path(lsp, rx, cause);
}

bool gmpls_accept_path(struct lsp *lsp, const struct wire_message *path)
{
	if (!lsp->gmpls && !lsp->request.bidirectional && !wire_has(path, CLASS_LABEL_SET) &&
	    !wire_has(path, CLASS_SUGGESTED_LABEL))
		return true;
	if (!gmpls_get(lsp))
		return false;
	reverse_set_upstream(lsp->gmpls, path->upstream_label);
	return true;
}

void gmpls_put_path_objects(struct writer *out, const struct out_path *to,
			    const struct wire_message *path)
{
	const struct lsp *lsp = to->in->lsp;

	/* We convert labels, so the set that we were given ends here: RFC 3473 section 2.6.1. */
	if (lsp->gmpls && lsp->gmpls->dictated.downstream != LABEL_NONE)
		wire_put_label_set(out, CLASS_LABEL_SET, lsp->gmpls->dictated.downstream,
				   lsp->gmpls->dictated.downstream);
	notify_put_in_path(out, to, path);
	admin_put_in_path(out, lsp, path);
}

void gmpls_put_sender_objects(struct writer *out, const struct lsp *lsp,
			      const struct wire_message *path)
{
	if (!lsp->upstream)
		put_objects_of_class(out, path->objects, CLASS_SUGGESTED_LABEL);
	if (lsp->request.bidirectional)
		wire_put_label_as(out, CLASS_UPSTREAM_LABEL, lsp->request.generalized,
				  lsp->gmpls->reverse_label);
}

void gmpls_put_resv_objects(struct writer *out, const struct in_path *in,
			    const struct wire_message *path)
{
	notify_put_in_resv(out, in, path);
	admin_put_in_resv(out, in, path);
}
