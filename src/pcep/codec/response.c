/*
 * One response of a PCRep: RFC 5440 section 6.5. That of a forward search ends with a report: the
 * exact costs, which a METRIC rounds to 24 bits, any fault, and the part of each PCE.
 */
#include "codec/object.h"

#include "rsvpd/wire/route.h"

#define NO_PATH_C_FLAG 0x8000

enum nature_of_issue {
	NO_PATH_SATISFIES,
	CHAIN_BROKEN,
};

enum no_path_vector {
	VECTOR_PCE_UNAVAILABLE = 0x01,
	VECTOR_UNKNOWN_DESTINATION = 0x02,
	VECTOR_UNKNOWN_SOURCE = 0x04,
};

static bool read_part(struct cursor *value, struct pcep_part *part)
{
	part->domain = cursor_u32(value);
	part->turns = cursor_u32(value);
	part->grafted = cursor_u32(value);
	part->special_links = cursor_u32(value);
	part->pce = pcep_cursor_last_addr(value);
	return cursor_at_end(value) && addr_is_set(&part->pce);
}

static void put_part(struct writer *out, const struct pcep_part *part)
{
	size_t start = pcep_begin_tlv(out, PCEP_TLV_PART);

	writer_u32(out, part->domain);
	writer_u32(out, part->turns);
	writer_u32(out, part->grafted);
	writer_u32(out, part->special_links);
	writer_addr(out, &part->pce);
	pcep_end_tlv(out, start);
}

static bool read_report(const struct pcep_object *object, struct pcep_result *out)
{
	struct cursor body = cursor_over(object->body), value;
	uint16_t type;

	for (size_t i = 0; i < PCEP_METRICS; i++)
		out->costs[i] = pcep_cursor_u64(&body);
	while (pcep_next_tlv(&body, &type, &value)) {
		if (type == PCEP_TLV_FAULT && !pcep_read_fault(&value, &out->fault))
			return false;
		if (type == PCEP_TLV_PART && out->part_count < PCEP_PARTS_MAX &&
		    !read_part(&value, &out->parts[out->part_count++]))
			return false;
	}
	return !body.overrun;
}

static void put_report(struct writer *out, const struct pcep_result *result)
{
	size_t start = pcep_begin_object(out, PCEP_CLASS_REPORT, PCEP_TYPE_PLAIN, false);

	for (size_t i = 0; i < PCEP_METRICS; i++)
		pcep_writer_u64(out, result->costs[i]);
	if (result->found)
		pcep_put_fault(out, PCEP_TLV_FAULT, &result->fault);
	for (size_t i = 0; i < result->part_count; i++)
		put_part(out, &result->parts[i]);
	pcep_end_object(out, start);
}

/* `lists_obstacles` is the C flag, where that has a meaning. */
static bool read_no_path(const struct pcep_object *object, struct pcep_result *out,
			 bool *lists_obstacles)
{
	struct cursor body = cursor_over(object->body), value;
	uint8_t nature = cursor_u8(&body);
	uint16_t flags = cursor_u16(&body), type;
	struct pcep_fault fault;
	uint32_t vector = 0;

	cursor_u8(&body); /* reserved */
	while (pcep_next_tlv(&body, &type, &value)) {
		if (type == PCEP_TLV_NO_PATH_VECTOR)
			vector = cursor_u32(&value);
		if (type == PCEP_TLV_FAULT && pcep_read_fault(&value, &fault))
			out->fault = fault;
	}
	if (!out->fault.kind && (nature == CHAIN_BROKEN || vector & VECTOR_PCE_UNAVAILABLE))
		out->fault.kind = PCEP_FAULT_UNEXPLAINED;
	out->unknown_source = vector & VECTOR_UNKNOWN_SOURCE;
	out->unknown_destination = vector & VECTOR_UNKNOWN_DESTINATION;
	*lists_obstacles = nature == NO_PATH_SATISFIES && flags & NO_PATH_C_FLAG;
	return !body.overrun;
}

static uint32_t vector_of(const struct pcep_result *result)
{
	enum pcep_fault_kind kind = result->fault.kind;
	bool unavailable = kind == PCEP_FAULT_UNREACHABLE || kind == PCEP_FAULT_SLOW ||
			   kind == PCEP_FAULT_OVERLOADED;

	return (unavailable ? VECTOR_PCE_UNAVAILABLE : 0U) |
	       (result->unknown_destination ? VECTOR_UNKNOWN_DESTINATION : 0U) |
	       (result->unknown_source ? VECTOR_UNKNOWN_SOURCE : 0U);
}

static void put_no_path(struct writer *out, const struct pcep_query *query,
			const struct pcep_result *result)
{
	size_t start = pcep_begin_object(out, PCEP_CLASS_NO_PATH, PCEP_TYPE_PLAIN, false);
	uint8_t obstacles = result->fault.kind ? 0 : result->obstacles;

	writer_u8(out, result->fault.kind ? CHAIN_BROKEN : NO_PATH_SATISFIES);
	writer_u16(out, obstacles ? NO_PATH_C_FLAG : 0);
	writer_u8(out, 0);
	if (vector_of(result))
		pcep_put_number_tlv(out, PCEP_TLV_NO_PATH_VECTOR, vector_of(result));
	pcep_put_fault(out, PCEP_TLV_FAULT, &result->fault);
	pcep_end_object(out, start);
	pcep_put_obstacles(out, query, obstacles);
}

static uint8_t obstacle_of(const struct pcep_object *object)
{
	struct pcep_metric_object metric;

	switch (object->class) {
	case PCEP_CLASS_LSPA:
		return PCEP_OBSTACLE_AFFINITY;
	case PCEP_CLASS_BANDWIDTH:
		return PCEP_OBSTACLE_BANDWIDTH;
	case PCEP_CLASS_METRIC:
		if (pcep_read_metric(object, &metric))
			return 0;
		return PCEP_METRIC_BIT(metric.metric);
	case PCEP_CLASS_IRO:
		return PCEP_OBSTACLE_INCLUDE;
	case PCEP_CLASS_AVOID:
		return PCEP_OBSTACLE_AVOID;
	default:
		return 0;
	}
}

static void read_cost(const struct pcep_object *object, struct pcep_result *out)
{
	struct pcep_metric_object metric;

	if (pcep_read_metric(object, &metric) || out->known & PCEP_METRIC_BIT(metric.metric))
		return;
	out->known |= PCEP_METRIC_BIT(metric.metric);
	out->costs[metric.metric] = metric.value;
}

bool pcep_read_response(struct span objects, bool forward_search, struct pcep_result *out)
{
	bool no_path = false, lists_obstacles = false, valid = true;
	struct pcep_object object;
	size_t paths = 0;

	*out = (struct pcep_result){ 0 };
	while (valid && pcep_next_object(&objects, &object)) {
		if (object.class == PCEP_CLASS_NO_PATH) {
			no_path = true;
			valid = read_no_path(&object, out, &lists_obstacles);
		} else if (object.class == PCEP_CLASS_REPORT && forward_search) {
			valid = read_report(&object, out);
		} else if (no_path) {
			out->obstacles |= lists_obstacles ? obstacle_of(&object) : 0;
		} else if (object.class == PCEP_CLASS_ERO && !paths++) {
			out->route = object.body;
			valid = object.body.length && route_is_well_formed(object.body);
		} else if (object.class == PCEP_CLASS_METRIC && paths <= 1) {
			read_cost(&object, out);
		}
	}
	out->found = paths && !no_path;
	return valid && (paths || no_path);
}

static void put_cost(struct writer *out, const struct pcep_result *result, enum pcep_metric metric)
{
	pcep_put_metric(out, &(struct pcep_metric_object){ metric, 0, result->costs[metric] },
			false);
}

void pcep_put_response(struct writer *out, const struct pcep_rp *asked,
		       const struct pcep_query *query, const struct pcep_result *result)
{
	/* No priority, since we heed none, and no O flag, since every hop is strict. */
	uint32_t flags = asked->flags & (PCEP_RP_REOPTIMIZE | PCEP_RP_FORWARD_SEARCH);
	bool forward_search = flags & PCEP_RP_FORWARD_SEARCH;

	pcep_put_rp(out, &(struct pcep_rp){ .flags = flags, .id = asked->id }, true);
	if (result->found && (forward_search || !result->fault.kind)) {
		pcep_put_object(out, PCEP_CLASS_ERO, false, result->route);
		put_cost(out, result, query->objective);
		for (enum pcep_metric metric = 0; metric < PCEP_METRICS; metric++)
			if (query->reported & PCEP_METRIC_BIT(metric))
				put_cost(out, result, metric);
	} else {
		put_no_path(out, query, result);
	}
	if (forward_search)
		put_report(out, result);
}
