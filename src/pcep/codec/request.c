/*
 * One request of a PCReq: RFC 5440 section 6.4. Objects may come in any order after the RP. One
 * that cannot be honoured is an error if it has the P flag, and is otherwise ignored (section 7.2).
 */
#include "codec/object.h"

#include "rsvpd/base/bandwidth.h"
#include "rsvpd/wire/route.h"

#define LSPA_LOCAL_PROTECTION 0x01
#define OBJECTIVE_MINIMUM_COST 1 /* RFC 5541 section 4 */

struct reading {
	struct pcep_request *request;
	uint8_t bounded; /* a bit for each metric */
	bool has_objective, has_current_bandwidth, has_current_route;
};

typedef enum pcep_error object_reader(struct reading *reading, const struct pcep_object *object);

struct pcep_query pcep_query_between(const struct addr *source, const struct addr *destination)
{
	return (struct pcep_query){ .source = *source,
				    .destination = *destination,
				    .objective = PCEP_METRIC_TE,
				    .bounds = { PCEP_UNBOUNDED, PCEP_UNBOUNDED, PCEP_UNBOUNDED } };
}

static enum pcep_error read_end_points(struct reading *reading, const struct pcep_object *object)
{
	struct pcep_query *query = &reading->request->query;
	struct cursor body = cursor_over(object->body);

	query->source = cursor_addr(&body, pcep_family_of(object));
	query->destination = cursor_addr(&body, pcep_family_of(object));
	return cursor_at_end(&body) ? PCEP_NO_ERROR : PCEP_ERROR_MALFORMED_OBJECT;
}

static enum pcep_error read_bandwidth(struct reading *reading, const struct pcep_object *object)
{
	struct pcep_query *query = &reading->request->query;
	bool is_current = object->type == PCEP_TYPE_CURRENT_BANDWIDTH;
	uint64_t *bps = is_current ? &query->current_bps : &query->bandwidth_bps;
	struct cursor body = cursor_over(object->body);
	float rate = cursor_float(&body);

	reading->has_current_bandwidth |= is_current;
	if (!cursor_at_end(&body) || !(rate >= 0))
		return PCEP_ERROR_MALFORMED_OBJECT;
	if (!bandwidth_from_rate(rate, bps))
		*bps = BANDWIDTH_MAX;
	return PCEP_NO_ERROR;
}

/* Section 7.8: the first of each kind counts. The first that is no bound is what we optimize. */
static enum pcep_error read_metric(struct reading *reading, const struct pcep_object *object)
{
	struct pcep_query *query = &reading->request->query;
	struct pcep_metric_object metric;
	enum pcep_error error = pcep_read_metric(object, &metric);

	if (error)
		return error;
	if (metric.flags & PCEP_METRIC_COMPUTE)
		query->reported |= PCEP_METRIC_BIT(metric.metric);
	if (!(metric.flags & PCEP_METRIC_BOUND)) {
		query->objective = reading->has_objective ? query->objective : metric.metric;
		reading->has_objective = true;
	} else if (!(reading->bounded & PCEP_METRIC_BIT(metric.metric))) {
		query->bounds[metric.metric] = metric.value;
		reading->bounded |= PCEP_METRIC_BIT(metric.metric);
	}
	return PCEP_NO_ERROR;
}

static enum pcep_error read_lspa(struct reading *reading, const struct pcep_object *object)
{
	struct pcep_query *query = &reading->request->query;
	struct cursor body = cursor_over(object->body);
	uint8_t flags;

	query->affinities.exclude_any = cursor_u32(&body);
	query->affinities.include_any = cursor_u32(&body);
	query->affinities.include_all = cursor_u32(&body);
	query->setup_priority = cursor_u8(&body);
	query->hold_priority = cursor_u8(&body);
	flags = cursor_u8(&body);
	if (body.overrun || MAX(query->setup_priority, query->hold_priority) >= TE_PRIORITIES)
		return PCEP_ERROR_MALFORMED_OBJECT;
	/* The database does not say which links are protected. */
	return flags & LSPA_LOCAL_PROTECTION ? PCEP_ERROR_UNSUPPORTED_PARAMETER : PCEP_NO_ERROR;
}

static enum pcep_error read_rro(struct reading *reading, const struct pcep_object *object)
{
	struct span rest = object->body;
	struct route_hop hop;

	for (size_t count = 0; route_next(&rest, ROUTE_RECORDED, &hop); count++)
		if (count == PCEP_CURRENT_HOPS_MAX)
			return PCEP_ERROR_UNSUPPORTED_PARAMETER;
	reading->request->query.current_route = object->body;
	reading->has_current_route = true;
	return rest.length ? PCEP_ERROR_MALFORMED_OBJECT : PCEP_NO_ERROR;
}

static enum pcep_error read_iro(struct reading *reading, const struct pcep_object *object)
{
	struct span rest = object->body;
	struct route_hop hop;

	for (size_t count = 0; route_next(&rest, ROUTE_EXPLICIT, &hop); count++)
		if (count == PCEP_INCLUDES_MAX || hop.kind == HOP_OTHER || hop.kind == HOP_LABEL ||
		    hop.kind == HOP_UNNUMBERED_DRAFT)
			return PCEP_ERROR_UNSUPPORTED_PARAMETER;
	reading->request->query.include = object->body;
	return rest.length ? PCEP_ERROR_MALFORMED_OBJECT : PCEP_NO_ERROR;
}

/* Without forward search, its class may be that of somebody else's experiment. */
static enum pcep_error read_avoid(struct reading *reading, const struct pcep_object *object)
{
	struct cursor tlvs = cursor_over(object->body), value;
	uint16_t type;

	if (!(reading->request->rp.flags & PCEP_RP_FORWARD_SEARCH))
		return PCEP_ERROR_UNKNOWN_CLASS;
	for (size_t count = 0; pcep_next_tlv(&tlvs, &type, &value); count++) {
		if (count == PCEP_PLACES_MAX)
			return PCEP_ERROR_UNSUPPORTED_PARAMETER;
		if (type == PCEP_TLV_PLACE && !route_is_well_formed(value.rest))
			return PCEP_ERROR_MALFORMED_OBJECT;
	}
	reading->request->query.avoid = object->body;
	return tlvs.overrun ? PCEP_ERROR_MALFORMED_OBJECT : PCEP_NO_ERROR;
}

static enum pcep_error read_objective(struct reading *reading UNUSED,
				      const struct pcep_object *object)
{
	struct cursor body = cursor_over(object->body);

	return cursor_u16(&body) == OBJECTIVE_MINIMUM_COST ? PCEP_NO_ERROR
							   : PCEP_ERROR_UNSUPPORTED_PARAMETER;
}

static const struct form {
	uint8_t class, type;
	bool repeats; /* otherwise only the first counts */
	object_reader *read;
} forms[] = {
	{ PCEP_CLASS_END_POINTS, PCEP_TYPE_IPV4, false, read_end_points },
	{ PCEP_CLASS_END_POINTS, PCEP_TYPE_IPV6, false, read_end_points },
	{ PCEP_CLASS_BANDWIDTH, PCEP_TYPE_PLAIN, false, read_bandwidth },
	{ PCEP_CLASS_BANDWIDTH, PCEP_TYPE_CURRENT_BANDWIDTH, false, read_bandwidth },
	{ PCEP_CLASS_METRIC, PCEP_TYPE_PLAIN, true, read_metric },
	{ PCEP_CLASS_RRO, PCEP_TYPE_PLAIN, false, read_rro },
	{ PCEP_CLASS_LSPA, PCEP_TYPE_PLAIN, false, read_lspa },
	{ PCEP_CLASS_IRO, PCEP_TYPE_PLAIN, false, read_iro },
	{ PCEP_CLASS_OF, PCEP_TYPE_PLAIN, false, read_objective },
	{ PCEP_CLASS_AVOID, PCEP_TYPE_PLAIN, false, read_avoid },
};

static enum pcep_error error_for_class(uint8_t class)
{
	return class && class <= PCEP_CLASS_CLOSE ? PCEP_ERROR_UNSUPPORTED_CLASS
						  : PCEP_ERROR_UNKNOWN_CLASS;
}

/* `seen` has a bit for each form. */
static enum pcep_error read_by_form(struct reading *reading, const struct pcep_object *object,
				    unsigned *seen)
{
	enum pcep_error error = error_for_class(object->class);

	for (unsigned i = 0; i < ARRAY_SIZE(forms); i++) {
		if (forms[i].class != object->class)
			continue;
		error = PCEP_ERROR_UNKNOWN_TYPE;
		if (forms[i].type != object->type)
			continue;
		if (*seen & 1U << i && !forms[i].repeats)
			return PCEP_NO_ERROR;
		*seen |= 1U << i;
		return forms[i].read(reading, object);
	}
	return error;
}

static enum pcep_error read_object(struct reading *reading, const struct pcep_object *object,
				   unsigned *seen)
{
	enum pcep_error error;

	/* Section 7.6. */
	if (object->class == PCEP_CLASS_END_POINTS && addr_is_set(&reading->request->query.source))
		return PCEP_NO_ERROR;
	if (object->class == PCEP_CLASS_END_POINTS && !object->process)
		return PCEP_ERROR_P_FLAG;
	error = read_by_form(reading, object, seen);
	return object->process || error == PCEP_ERROR_MALFORMED_OBJECT ? error : PCEP_NO_ERROR;
}

static bool svec_lists(const struct pcep_object *svec, uint32_t id)
{
	struct cursor body = cursor_over(svec->body);

	cursor_u32(&body); /* flags */
	while (body.rest.length)
		if (cursor_u32(&body) == id)
			return true;
	return false;
}

enum pcep_error pcep_check_preamble(struct span objects, uint32_t id)
{
	struct pcep_object object;

	while (pcep_next_object(&objects, &object) && object.class != PCEP_CLASS_RP)
		if (object.process && (object.class != PCEP_CLASS_SVEC || svec_lists(&object, id)))
			return error_for_class(object.class);
	return PCEP_NO_ERROR;
}

static enum pcep_error check_rp(const struct pcep_rp *rp, bool forward_search)
{
	if (!rp->id)
		return PCEP_ERROR_UNKNOWN_REQUEST;
	if (rp->path_setup_type)
		return PCEP_ERROR_PATH_SETUP_TYPE;
	if (rp->flags & PCEP_RP_P2MP)
		return PCEP_ERROR_NO_P2MP;
	if (rp->flags & PCEP_RP_BIDIRECTIONAL ||
	    (rp->flags & PCEP_RP_FORWARD_SEARCH && !forward_search))
		return PCEP_ERROR_CAPABILITY;
	return PCEP_NO_ERROR;
}

/* Takes off all up to the RP. What stands before it is about the message as a whole. */
static enum pcep_error read_rp(struct span *group, bool forward_search, struct pcep_request *out)
{
	struct pcep_object object;
	bool has_end_points = false;

	while (pcep_next_object(group, &object)) {
		has_end_points |= object.class == PCEP_CLASS_END_POINTS;
		if (object.class != PCEP_CLASS_RP)
			continue;
		if (object.type != PCEP_TYPE_PLAIN)
			return PCEP_ERROR_UNKNOWN_TYPE;
		out->has_rp = pcep_read_rp(&object, &out->rp);
		if (!out->has_rp)
			return PCEP_ERROR_MALFORMED_OBJECT;
		return object.process ? check_rp(&out->rp, forward_search) : PCEP_ERROR_P_FLAG;
	}
	out->also_missing = has_end_points ? PCEP_NO_ERROR : PCEP_ERROR_END_POINTS_MISSING;
	return PCEP_ERROR_RP_MISSING;
}

/* Section 7.4.1. */
static enum pcep_error settle_reoptimization(const struct reading *reading)
{
	struct pcep_query *query = &reading->request->query;

	query->reoptimize = reading->request->rp.flags & PCEP_RP_REOPTIMIZE;
	if (!reading->has_current_bandwidth)
		query->current_bps = query->bandwidth_bps;
	if (query->reoptimize)
		return query->current_bps && !reading->has_current_route ? PCEP_ERROR_RRO_MISSING
									 : PCEP_NO_ERROR;
	query->current_route = (struct span){ 0 };
	query->current_bps = 0;
	return PCEP_NO_ERROR;
}

static bool starts_search(const struct pcep_request *request, const struct pcep_object *object)
{
	return request->rp.flags & PCEP_RP_FORWARD_SEARCH &&
	       (object->class == PCEP_CLASS_PROGRESS || object->class == PCEP_CLASS_ERO ||
		object->class == PCEP_CLASS_CANDIDATES);
}

enum pcep_error pcep_read_request(struct span group, bool forward_search, struct pcep_request *out)
{
	const struct addr none = { 0 };
	struct reading reading = { .request = out };
	struct pcep_object object;
	enum pcep_error error;
	unsigned seen = 0;

	*out = (struct pcep_request){ .query = pcep_query_between(&none, &none) };
	error = read_rp(&group, forward_search, out);
	for (struct span rest = group; !error && pcep_next_object(&rest, &object); group = rest) {
		if (starts_search(out, &object)) {
			out->search = group;
			break;
		}
		error = read_object(&reading, &object, &seen);
	}
	if (error)
		return error;
	out->query.reported &= (uint8_t)~PCEP_METRIC_BIT(out->query.objective);
	error = settle_reoptimization(&reading);
	if (addr_is_set(&out->query.source))
		return error;
	out->also_missing = error;
	return PCEP_ERROR_END_POINTS_MISSING;
}

static void put_bandwidth(struct writer *out, enum pcep_object_type type, uint64_t bps)
{
	size_t start = pcep_begin_object(out, PCEP_CLASS_BANDWIDTH, type, true);

	writer_float(out, bandwidth_to_rate(bps));
	pcep_end_object(out, start);
}

static void put_lspa(struct writer *out, const struct pcep_query *query)
{
	size_t start = pcep_begin_object(out, PCEP_CLASS_LSPA, PCEP_TYPE_PLAIN, true);

	writer_u32(out, query->affinities.exclude_any);
	writer_u32(out, query->affinities.include_any);
	writer_u32(out, query->affinities.include_all);
	writer_u8(out, query->setup_priority);
	writer_u8(out, query->hold_priority);
	writer_u16(out, 0);
	pcep_end_object(out, start);
}

void pcep_put_obstacles(struct writer *out, const struct pcep_query *query, uint8_t obstacles)
{
	if (obstacles & PCEP_OBSTACLE_AFFINITY)
		put_lspa(out, query);
	if (obstacles & PCEP_OBSTACLE_BANDWIDTH && query->bandwidth_bps)
		put_bandwidth(out, PCEP_TYPE_PLAIN, query->bandwidth_bps);
	for (enum pcep_metric metric = 0; metric < PCEP_METRICS; metric++)
		if (obstacles & PCEP_METRIC_BIT(metric) && query->bounds[metric] != PCEP_UNBOUNDED)
			pcep_put_metric(out,
					&(struct pcep_metric_object){ metric, PCEP_METRIC_BOUND,
								      query->bounds[metric] },
					true);
	if (obstacles & PCEP_OBSTACLE_INCLUDE && query->include.length)
		pcep_put_object(out, PCEP_CLASS_IRO, true, query->include);
	if (obstacles & PCEP_OBSTACLE_AVOID && query->avoid.length)
		pcep_put_object(out, PCEP_CLASS_AVOID, true, query->avoid);
}

static void put_computed_metric(struct writer *out, enum pcep_metric metric, bool process)
{
	pcep_put_metric(out, &(struct pcep_metric_object){ metric, PCEP_METRIC_COMPUTE, 0 },
			process);
}

void pcep_put_request(struct writer *out, uint32_t id, bool forward_search,
		      const struct pcep_query *query)
{
	uint32_t flags = (forward_search ? PCEP_RP_FORWARD_SEARCH : 0) |
			 (query->reoptimize ? PCEP_RP_REOPTIMIZE : 0);
	size_t start;

	pcep_put_rp(out, &(struct pcep_rp){ .flags = flags, .id = id }, true);
	start = pcep_begin_object(out, PCEP_CLASS_END_POINTS, pcep_type_of(&query->source), true);
	writer_addr(out, &query->source);
	writer_addr(out, &query->destination);
	pcep_end_object(out, start);
	pcep_put_obstacles(out, query, PCEP_OBSTACLE_AFFINITY | PCEP_OBSTACLE_BANDWIDTH);
	put_computed_metric(out, query->objective, true);
	for (enum pcep_metric metric = 0; metric < PCEP_METRICS; metric++)
		if (query->reported & PCEP_METRIC_BIT(metric))
			put_computed_metric(out, metric, false);
	pcep_put_obstacles(out, query, PCEP_OBSTACLE_BOUNDS);
	if (query->reoptimize) {
		pcep_put_object(out, PCEP_CLASS_RRO, true, query->current_route);
		if (query->current_bps != query->bandwidth_bps)
			put_bandwidth(out, PCEP_TYPE_CURRENT_BANDWIDTH, query->current_bps);
	}
	pcep_put_obstacles(out, query,
			   PCEP_OBSTACLE_INCLUDE | (forward_search ? PCEP_OBSTACLE_AVOID : 0));
}
