/* PathErr and ResvErr about an LSP that we hold. Passing on those of others is errors.c. */
#include "lsp/report.h"

#include "gmpls/notify.h"
#include "route/ero.h"
#include "tunnel/tunnel.h"

void log_lsp(struct lsp *lsp, enum log_level level, const char *format, ...)
{
	struct engine *engine = lsp->engine;
	char buffer[2 * REASON_SIZE];
	struct text text;
	va_list arguments;

	if (level > engine->host.logger->level)
		return;
	text = text_over(buffer, sizeof(buffer));
	va_start(arguments, format);
	text_vprintf(&text, format, arguments);
	va_end(arguments);
	log_limited(engine->host.logger, &engine->lsp_log, engine->now_ms, level,
		    "LSP %u of tunnel %u from %s: %s", lsp->key.lsp_id, lsp->key.session.tunnel_id,
		    ADDR_TEXT(&lsp->key.sender), text.data);
}

void report_begin(struct report *report, struct lsp *lsp)
{
	*report = (struct report){ .lsp = lsp };
}

void path_err_begin(struct letter *letter, const struct lsp *lsp, const struct wire_message *path,
		    const struct wire_error *error)
{
	letter_begin(letter, WIRE_PATH_ERR, lsp->upstream, &lsp->key);
	/* RFC 4206 section 6.1.1. */
	if (interface_is_out_of_band(lsp->upstream->interface))
		put_hop_upstream(&letter->objects, lsp->upstream, path);
	wire_put_error(&letter->objects, error);
}

void path_err_send(struct letter *letter, const struct wire_message *path,
		   const struct cause *cause, const struct s2l_list *leaves)
{
	letter_put_sender(letter);
	put_sender_traffic(&letter->objects, path);
	/* RFC 4875 section 11.3. A re-merge must name both sets of leaves in one message. */
	if (cause_is_fatal(cause) && !cause_is(cause, ERROR_ROUTING, ROUTING_REMERGE))
		letter->routes = ROUTES_EXPLICIT;
	letter_send(letter, leaves);
}

/* RFC 3209 section 4.3.6. Of the hops that are us, only an unknown link ID can be at fault. */
static struct span from_fault(const struct engine *engine, struct span route)
{
	struct span rest = route;
	struct route_hop hop;

	while (route_next(&rest, ROUTE_EXPLICIT, &hop) && hop.kind != HOP_UNNUMBERED &&
	       ero_hop_is_us(engine, &hop))
		route = rest;
	return route;
}

static void send_path_error(struct report *report)
{
	struct lsp *lsp = report->lsp;
	const struct wire_error error = cause_error(&report->cause, lsp_own_id(lsp));
	struct wire_message path;
	struct letter letter;

	lsp_read_path(lsp, &path);
	path_err_begin(&letter, lsp, &path, &error);
	if (!lsp_is_multipoint(lsp) &&
	    cause_is(&report->cause, ERROR_ROUTING, ROUTING_BAD_EXPLICIT_ROUTE))
		wire_put_route(&letter.objects, CLASS_EXPLICIT_ROUTE,
			       from_fault(lsp->engine, report->leaves.items->route));
	path_err_send(&letter, &path, &report->cause, &report->leaves);
	if (report->cause.kind != CAUSE_HEARD)
		notify_upstream(lsp, &error, &report->leaves, NULL);
}

/* A notice goes out again with each refresh, for as long as it holds. */
static enum log_level level_of(const struct lsp *lsp, const struct cause *cause)
{
	if (cause_is_fatal(cause))
		return LEVEL_WARNING;
	for (const struct lsp_record *old = lsp->history; old < lsp->history + LSP_HISTORY_MAX;
	     old++)
		if (old->event == LSP_SENT_ERROR && old->code == cause->code &&
		    old->value == cause->value)
			return LEVEL_DEBUG;
	return LEVEL_INFO;
}

static void flush(struct report *report)
{
	struct lsp *lsp = report->lsp;
	char buffer[REASON_SIZE];
	struct text reason = text_over(buffer, sizeof(buffer));

	if (!report->leaves.count)
		return;
	if (report->cause.kind != CAUSE_HEARD) {
		lsp->engine->counters.refused += cause_is_fatal(&report->cause);
		cause_format(&reason, &report->cause);
		log_lsp(lsp, level_of(lsp, &report->cause), "%s", reason.data);
		lsp_record(lsp, LSP_SENT_ERROR, &report->cause);
	}
	send_path_error(report);
	s2l_list_free(&report->leaves);
}

void report_leaf(struct report *report, struct leaf *leaf, const struct cause *cause)
{
	struct lsp *lsp = report->lsp;
	bool ends_lsp =
		lsp->request.integrity && cause_is_fatal(&report->cause) && report->cause.kind;
	struct s2l *item;

	if (!ends_lsp && !cause_same(&report->cause, cause)) {
		flush(report);
		report->cause = *cause;
	}
	/* RFC 3473 section 4.4. A generalized router is sure to understand it. */
	if (lsp->request.generalized && !lsp_is_multipoint(lsp) && cause_is_fatal(cause))
		report->cause.flags |= ERROR_PATH_STATE_REMOVED;
	if (lsp->upstream) {
		item = s2l_list_add(&report->leaves, &leaf->destination, &leaf->in->subgroup);
		if (item)
			item->route = blob_span(leaf->asked);
	} else {
		tunnel_hears(leaf, cause);
	}
	if (cause_is_fatal(cause))
		leaf_drop(leaf,
			  lsp->request.integrity || report->cause.flags & ERROR_PATH_STATE_REMOVED
				  ? DROP_QUIETLY
				  : DROP_AND_WITHDRAW);
}

void report_end(struct report *report)
{
	/* RFC 4875 section 11.3. */
	if (report->lsp->request.integrity && report->cause.kind &&
	    cause_is_fatal(&report->cause)) {
		report->cause.flags |= ERROR_PATH_STATE_REMOVED;
		lsp_for_each_leaf (leaf, report->lsp)
			report_leaf(report, leaf, &report->cause);
	}
	flush(report);
}

void report_marked(struct out_path *out, const struct cause *cause)
{
	struct report report;

	report_begin(&report, out->in->lsp);
	list_for_each_safe (struct leaf, leaf, &out->leaves, out_link) {
		if (!leaf->marked)
			continue;
		leaf->marked = false;
		report_leaf(&report, leaf, cause);
	}
	report_end(&report);
}

/* Every leaf of the LSP, or with a branch, those that take it. */
static void report_all(struct lsp *lsp, const struct branch *branch, const struct cause *cause)
{
	struct report report;

	report_begin(&report, lsp);
	lsp_for_each_leaf (leaf, lsp)
		if (!branch || (leaf->out && leaf->out->branch == branch))
			report_leaf(&report, leaf, cause);
	report_end(&report);
}

void lsp_report(struct lsp *lsp, const struct cause *cause)
{
	report_all(lsp, NULL, cause);
}

void branch_report(struct branch *branch, const struct cause *cause)
{
	/* The way back of a bidirectional LSP is not in its list, and concerns every leaf. */
	report_all(branch->lsp, list_is_linked(&branch->link) ? branch : NULL, cause);
}

void leaf_report(struct leaf *leaf, const struct cause *cause)
{
	struct report report;

	report_begin(&report, leaf->in->lsp);
	report_leaf(&report, leaf, cause);
	report_end(&report);
}

void report_downstream(struct out_path *out, const struct wire_error *error, struct span opaque)
{
	const struct branch *branch = out->branch;
	struct s2l_list leaves = { 0 };
	struct letter letter;

	list_for_each (struct leaf, leaf, &out->leaves, out_link) {
		if (leaf->marked)
			s2l_list_add(&leaves, &leaf->destination, &out->subgroup);
		leaf->marked = false;
	}
	letter_begin(&letter, WIRE_RESV_ERR, branch->neighbor, &branch->lsp->key);
	put_hop_downstream(&letter.objects, branch->neighbor);
	wire_put_error(&letter.objects, error);
	writer_bytes(&letter.objects, opaque);
	letter_put_flow(&letter, branch->lsp, &branch->flowspec);
	letter_send(&letter, &leaves);
	if (leaves.count && engine_has_id(branch->lsp->engine, &error->node))
		notify_downstream(out, error);
	s2l_list_free(&leaves);
}
