/* When others have a say in our labels: suggestions, label sets and explicit label control. */
#include "gmpls/gmpls.h"

/* A set may be cut into thousands of pieces; we try this many before we say that none will do. */
#define ATTEMPTS_MAX 1024

/* Two sets, both of which must allow a label. */
struct label_rule {
	struct span path, acceptable;
};

static uint64_t skip(const struct label_rule *rule, uint32_t label)
{
	return MAX(wire_label_set_skip(rule->path, CLASS_LABEL_SET, label),
		   wire_label_set_skip(rule->acceptable, CLASS_ACCEPTABLE_LABEL_SET, label));
}

static bool allows(const struct label_rule *rule, uint32_t label)
{
	return skip(rule, label) == label;
}

static uint32_t find_label(const struct engine *engine, const struct label_rule *rule,
			   bool even_resting)
{
	uint64_t label = 0;

	for (int attempt = 0; attempt < ATTEMPTS_MAX && label <= LABEL_LARGEST; attempt++) {
		uint32_t vacant = label_first_free(engine, (uint32_t)label, even_resting);

		if (vacant == LABEL_NONE)
			break;
		label = skip(rule, vacant);
		if (label == vacant)
			return vacant;
	}
	return LABEL_NONE;
}

/* A label that still rests is taken only if the neighbour will have no other. */
static uint32_t find_any_label(const struct engine *engine, const struct label_rule *rule)
{
	uint32_t label = find_label(engine, rule, false);

	return label != LABEL_NONE ? label : find_label(engine, rule, true);
}

static struct label_rule incoming_rule(const struct lsp *lsp, struct wire_message *path)
{
	lsp_read_path(lsp, path);
	return (struct label_rule){ wire_has(path, CLASS_LABEL_SET) ? path->objects
								    : (struct span){ 0 },
				    blob_span(lsp->gmpls->acceptable_in) };
}

bool labels_allow_incoming(const struct lsp *lsp, uint32_t label)
{
	struct wire_message path;
	struct label_rule rule;

	if (!lsp->gmpls)
		return true;
	rule = incoming_rule(lsp, &path);
	/* An egress that sends packets on needs to know them by their label. */
	return allows(&rule, label) && (label >= LABEL_FIRST_UNRESERVED || !lsp->gmpls->exit);
}

static uint32_t allocate(struct engine *engine, const struct label_rule *rule)
{
	return rule->path.length || rule->acceptable.length
		       ? label_take(engine, find_any_label(engine, rule))
		       : label_allocate(engine);
}

uint32_t labels_allocate_incoming(const struct lsp *lsp)
{
	struct engine *engine = lsp->engine;
	struct wire_message path;
	struct label_rule rule;

	if (!lsp->gmpls)
		return label_allocate(engine);
	rule = incoming_rule(lsp, &path);
	/* RFC 3473 section 2.5. */
	if (wire_has(&path, CLASS_SUGGESTED_LABEL) &&
	    label_is_free(engine, path.suggested_label, false) &&
	    allows(&rule, path.suggested_label))
		return label_take(engine, path.suggested_label);
	return allocate(engine, &rule);
}

bool labels_allow_reverse(const struct lsp *lsp, uint32_t label)
{
	const struct gmpls *gmpls = lsp->gmpls;
	const struct label_rule rule = { .acceptable = blob_span(gmpls->acceptable_reverse) };

	return gmpls->dictated.upstream != LABEL_NONE ? label == gmpls->dictated.upstream
						      : allows(&rule, label);
}

uint32_t labels_allocate_reverse(const struct lsp *lsp)
{
	const struct label_rule rule = { .acceptable = blob_span(lsp->gmpls->acceptable_reverse) };
	uint32_t dictated = lsp->gmpls->dictated.upstream;

	if (dictated == LABEL_NONE)
		return allocate(lsp->engine, &rule);
	return label_is_free(lsp->engine, dictated, true) ? label_take(lsp->engine, dictated)
							  : LABEL_NONE;
}

static struct cause unacceptable(uint32_t first, uint32_t last)
{
	struct cause cause = cause_plain(ERROR_ROUTING, ROUTING_UNACCEPTABLE_LABEL);

	cause.acceptable_first = first;
	cause.acceptable_last = last;
	return cause;
}

/* RFC 3473 section 5.1.1. */
static bool route_labels_are_sound(struct span route, bool bidirectional)
{
	struct route_hop hop, link = { .kind = HOP_OTHER };
	unsigned seen = 0;

	while (route_next(&route, ROUTE_EXPLICIT, &hop)) {
		unsigned direction = hop.flags & HOP_UPSTREAM_LABEL ? 2 : 1;

		if (hop.kind != HOP_LABEL) {
			link = hop;
			seen = 0;
		} else if (link.loose || link.kind == HOP_AS || seen & direction ||
			   (direction == 2 && !bidirectional)) {
			return false;
		} else {
			seen |= direction;
		}
	}
	return true;
}

static bool has_label_in_set(const struct lsp *lsp, const struct received *rx)
{
	const struct label_rule rule = { .path = rx->message.objects };
	bool may_pop = rx->engine->config.egress_label == EGRESS_IMPLICIT_NULL &&
		       rx->message.session.kind == SESSION_P2P &&
		       engine_owns_address(rx->engine, &rx->message.session.destination);

	return wire_label_set_is_valid(rule.path, CLASS_LABEL_SET) &&
	       ((lsp && lsp->in_label != LABEL_NONE && allows(&rule, lsp->in_label)) ||
		(may_pop && allows(&rule, LABEL_IMPLICIT_NULL)) ||
		find_any_label(rx->engine, &rule) != LABEL_NONE);
}

bool labels_check_path(const struct lsp *lsp, const struct received *rx, struct cause *cause)
{
	const struct wire_message *path = &rx->message;
	bool bidirectional = wire_has(path, CLASS_UPSTREAM_LABEL);

	if (bidirectional && path->session.kind == SESSION_P2MP)
		return refuse(cause, cause_plain(ERROR_ROUTING, ROUTING_UNACCEPTABLE_LABEL));
	if (bidirectional && !label_is_sendable(path->upstream_label))
		return refuse(cause, unacceptable(LABEL_FIRST_UNRESERVED, LABEL_LARGEST));
	if (path->label_request.ctype == LABEL_REQUEST_GENERALIZED &&
	    !route_labels_are_sound(path->explicit_route, bidirectional))
		return refuse(cause, cause_plain(ERROR_ROUTING, ROUTING_BAD_EXPLICIT_ROUTE));
	return !wire_has(path, CLASS_LABEL_SET) || has_label_in_set(lsp, rx) ||
	       refuse(cause, cause_plain(ERROR_ROUTING, ROUTING_LABEL_SET));
}

bool labels_check_resv(const struct lsp *lsp, uint32_t label, struct cause *cause)
{
	uint32_t dictated = lsp->gmpls ? lsp->gmpls->dictated.downstream : LABEL_NONE;

	/* RFC 3473 section 2.3.1 has an error of its own for what RFC 3209 calls unacceptable. */
	if (!label_is_sendable(label))
		return refuse(cause,
			      cause_plain(ERROR_ROUTING, lsp->request.generalized
								 ? ROUTING_LABEL_ALLOCATION
								 : ROUTING_UNACCEPTABLE_LABEL));
	/* RFC 3209 section 4.1.1.2: we can bare only a packet that we know. */
	if (label < LABEL_FIRST_UNRESERVED && !lsp_can_be_popped(lsp))
		return refuse(cause, unacceptable(LABEL_FIRST_UNRESERVED, LABEL_LARGEST));
	return dictated == LABEL_NONE || label == dictated ||
	       refuse(cause, unacceptable(dictated, dictated));
}

bool labels_hear_acceptable(struct lsp *lsp, const struct wire_message *error)
{
	bool is_about_reverse = error->type == WIRE_PATH_ERR;
	uint8_t buffer[ROUTE_BYTES_MAX];
	struct writer set = writer_over(buffer, sizeof(buffer));
	struct label_rule rule = { 0 };
	struct gmpls *gmpls;

	if (error->error.code != ERROR_ROUTING ||
	    error->error.value != ROUTING_UNACCEPTABLE_LABEL ||
	    !wire_has(error, CLASS_ACCEPTABLE_LABEL_SET) ||
	    !wire_label_set_is_valid(error->objects, CLASS_ACCEPTABLE_LABEL_SET))
		return false;
	put_objects_of_class(&set, error->objects, CLASS_ACCEPTABLE_LABEL_SET);
	rule.acceptable = writer_span(&set);
	gmpls = gmpls_get(lsp);
	if (!gmpls || set.overflow ||
	    (is_about_reverse &&
	     (!lsp->request.bidirectional || gmpls->dictated.upstream != LABEL_NONE)) ||
	    allows(&rule, is_about_reverse ? gmpls->reverse_label : lsp->in_label) ||
	    find_any_label(lsp->engine, &rule) == LABEL_NONE ||
	    !blob_set(is_about_reverse ? &gmpls->acceptable_reverse : &gmpls->acceptable_in,
		      rule.acceptable))
		return false;
	lsp_touch_all(lsp);
	return true;
}

bool labels_dictate(struct lsp *lsp, struct link_labels labels, struct neighbor *exit)
{
	struct gmpls *gmpls = lsp->gmpls;

	if (!gmpls && labels.downstream == LABEL_NONE && labels.upstream == LABEL_NONE)
		return true;
	gmpls = gmpls_get(lsp);
	if (!gmpls)
		return false;
	if (exit)
		exit->downstream_lsps++;
	if (gmpls->exit) {
		gmpls->exit->downstream_lsps--;
		neighbor_release(gmpls->exit);
	}
	gmpls->exit = exit;
	gmpls->dictated = labels;
	return true;
}
