/*
 * ADMIN_STATUS, and the graceful deletion that it is for: RFC 3473 section 7, RFC 4875 section 12.
 */
#include "gmpls/gmpls.h"

#include "gmpls/notify.h"
#include "lsp/report.h"
#include "tunnel/tunnel.h"

static void deletion_timed_out(struct timer *timer, void *context UNUSED)
{
	struct gmpls *gmpls = container_of(timer, struct gmpls, deletion_timer);
	const struct cause cause = cause_routing(CAUSE_DELETED, ROUTING_NO_ROUTE);

	/* RFC 3473 sections 7.2.2 and 7.3.1. */
	if (gmpls->deletion == DELETION_ANNOUNCED)
		lsp_drop_leaves(gmpls->lsp, DROP_QUIETLY);
	else
		lsp_report(gmpls->lsp, &cause);
}

static bool begin_deletion(struct lsp *lsp, enum deletion how)
{
	struct gmpls *gmpls = lsp_is_reserved(lsp) ? gmpls_get(lsp) : NULL;

	if (!gmpls)
		return false;
	if (gmpls->deletion != how) {
		gmpls->deletion = how;
		engine_after(lsp->engine, &gmpls->deletion_timer,
			     lsp->engine->config.deletion_timeout_ms, deletion_timed_out);
		lsp_record(lsp, LSP_DELETING, NULL);
		lsp_touch_all(lsp);
	}
	return true;
}

void admin_delete(struct lsp *lsp, bool graceful)
{
	if (!graceful || list_is_empty(&lsp->branches) || !begin_deletion(lsp, DELETION_ANNOUNCED))
		lsp_drop_leaves(lsp, DROP_QUIETLY);
}

void admin_resume(struct in_path *in)
{
	struct gmpls *gmpls = in->lsp->gmpls;

	if (!gmpls || gmpls->deletion != DELETION_ANNOUNCED)
		return;
	gmpls->deletion = DELETION_NONE;
	engine_cancel(in->lsp->engine, &gmpls->deletion_timer);
	in->resv_due = true;
	in_path_touch(in);
}

/* The status in the Resvs of all the branches, if they agree. */
static bool status_from_downstream(const struct in_path *in, uint32_t *status)
{
	struct wire_message resv;
	bool any = false;

	list_for_each (struct out_path, out, &in->outs, link) {
		if (!out->branch->reserved_leaves)
			continue;
		wire_decode_objects(blob_span(out->resv_objects), &resv);
		if (!wire_has(&resv, CLASS_ADMIN_STATUS) || (any && resv.admin_status != *status))
			return false;
		*status = resv.admin_status;
		any = true;
	}
	return any;
}

bool admin_is_deleting(const struct in_path *in)
{
	struct wire_message path;
	uint32_t status;

	in_path_read(in, &path);
	return path.admin_status & ADMIN_DELETING ||
	       (status_from_downstream(in, &status) && status & ADMIN_DELETING);
}

static bool all_have_echoed(const struct lsp *lsp)
{
	uint32_t status;

	list_for_each (struct in_path, in, &lsp->paths, link)
		if (!list_is_empty(&in->leaves) &&
		    !(status_from_downstream(in, &status) && status & ADMIN_DELETING))
			return false;
	return true;
}

void admin_hear(struct lsp *lsp, uint32_t status, bool is_request)
{
	const struct cause deleted = { .kind = CAUSE_DELETED };
	struct gmpls *gmpls;

	if (lsp->gmpls && lsp->gmpls->deletion == DELETION_ANNOUNCED) {
		if (all_have_echoed(lsp))
			lsp_drop_leaves(lsp, DROP_QUIETLY);
	} else if (!lsp->upstream && status & ADMIN_DELETING) {
		/* A Notify asks us to start the procedure; a Resv has already been through it. */
		if (is_request)
			tunnel_abandon(lsp, &deleted);
		else
			lsp_report(lsp, &deleted);
	} else if (!lsp->upstream && (is_request || status & ADMIN_REFLECT) &&
		   (gmpls = gmpls_get(lsp))) {
		gmpls->overrides_admin = true;
		gmpls->admin_status = status & ~ADMIN_REFLECT;
		lsp_touch_all(lsp);
	}
}

uint32_t admin_status_sent(const struct lsp *lsp, const struct wire_message *path)
{
	const struct gmpls *gmpls = lsp->gmpls;
	uint32_t status =
		gmpls && gmpls->overrides_admin ? gmpls->admin_status : path->admin_status;

	return gmpls && gmpls->deletion == DELETION_ANNOUNCED
		       ? status | ADMIN_REFLECT | ADMIN_DELETING
		       : status;
}

void admin_put_in_path(struct writer *out, const struct lsp *lsp, const struct wire_message *path)
{
	if (admin_status_sent(lsp, path) || wire_has(path, CLASS_ADMIN_STATUS))
		wire_put_flags(out, CLASS_ADMIN_STATUS, admin_status_sent(lsp, path));
}

void admin_put_in_resv(struct writer *out, const struct in_path *in,
		       const struct wire_message *path)
{
	const struct lsp *lsp = in->lsp;
	uint32_t status = path->admin_status & ~ADMIN_REFLECT;

	if (lsp->gmpls && lsp->gmpls->deletion == DELETION_REQUESTED &&
	    list_is_empty(&lsp->branches))
		wire_put_flags(out, CLASS_ADMIN_STATUS, status | ADMIN_REFLECT | ADMIN_DELETING);
	else if (list_is_empty(&in->outs) ? path->admin_status & ADMIN_REFLECT
					  : status_from_downstream(in, &status))
		wire_put_flags(out, CLASS_ADMIN_STATUS, status);
}

/* RFC 3473 sections 7.2.1 and 7.3: an egress asks in its Resv, and a transit by a Notify. */
static void clear(struct lsp *lsp)
{
	const struct cause deleted = cause_routing(CAUSE_DELETED, ROUTING_NO_ROUTE);
	bool can_ask = lsp->request.generalized && !lsp_is_multipoint(lsp) && lsp_is_reserved(lsp);

	if (!lsp->upstream)
		tunnel_abandon(lsp, &deleted);
	else if (!can_ask || (!lsp->local_leaves && !notify_request_status(lsp, ADMIN_DELETING)) ||
		 !begin_deletion(lsp, DELETION_REQUESTED))
		lsp_report(lsp, &deleted);
}

size_t engine_clear(struct engine *engine, const char *name)
{
	struct wire_message path;
	size_t count = 0;

	engine_read_clock(engine);
	list_for_each (struct lsp, lsp, &engine->lsps.items, link) {
		if (!lsp_has_leaves(lsp))
			continue;
		lsp_read_path(lsp, &path);
		if (name && !span_equal(path.attribute.name, span_of_string(name)))
			continue;
		clear(lsp);
		count++;
	}
	return count;
}
