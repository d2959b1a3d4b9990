/* The objects that are a few fixed fields and perhaps some TLVs. */
#include "codec/object.h"

#define OPEN_VERSION_SHIFT 5
#define METRIC_VALUE_MAX 0x1p63F

enum pcep_error pcep_read_open(const struct pcep_object *object, struct pcep_open *out)
{
	struct cursor body = cursor_over(object->body), value;
	uint8_t version = cursor_u8(&body) >> OPEN_VERSION_SHIFT;
	uint16_t type;

	*out = (struct pcep_open){ .keepalive_s = cursor_u8(&body) };
	out->dead_s = cursor_u8(&body);
	out->session_id = cursor_u8(&body);
	while (pcep_next_tlv(&body, &type, &value)) {
		/* Others may experiment with the same type, so the value must be ours too. */
		if (type != PCEP_TLV_FORWARD_SEARCH ||
		    cursor_u32(&value) != PCEP_FORWARD_SEARCH_MAGIC)
			continue;
		out->forward_search = true;
		out->domain = cursor_u32(&value);
		out->has_domain = !value.overrun;
	}
	if (object->class != PCEP_CLASS_OPEN || object->type != PCEP_TYPE_PLAIN || body.overrun)
		return PCEP_ERROR_BAD_OPEN;
	return version == PCEP_VERSION ? PCEP_NO_ERROR : PCEP_ERROR_VERSION;
}

void pcep_put_open(struct writer *out, const struct pcep_open *open)
{
	size_t start = pcep_begin_object(out, PCEP_CLASS_OPEN, PCEP_TYPE_PLAIN, false);

	writer_u8(out, PCEP_VERSION << OPEN_VERSION_SHIFT);
	writer_u8(out, open->keepalive_s);
	writer_u8(out, open->dead_s);
	writer_u8(out, open->session_id);
	if (open->forward_search) {
		size_t tlv = pcep_begin_tlv(out, PCEP_TLV_FORWARD_SEARCH);

		writer_u32(out, PCEP_FORWARD_SEARCH_MAGIC);
		if (open->has_domain)
			writer_u32(out, open->domain);
		pcep_end_tlv(out, tlv);
	}
	pcep_end_object(out, start);
}

bool pcep_read_rp(const struct pcep_object *object, struct pcep_rp *out)
{
	struct cursor body = cursor_over(object->body);
	uint32_t path_setup_type = 0;

	out->flags = cursor_u32(&body);
	out->id = cursor_u32(&body);
	pcep_find_number_tlv(&body, PCEP_TLV_PATH_SETUP_TYPE, &path_setup_type);
	out->path_setup_type = (uint8_t)path_setup_type;
	return object->class == PCEP_CLASS_RP && object->type == PCEP_TYPE_PLAIN && !body.overrun;
}

void pcep_put_rp(struct writer *out, const struct pcep_rp *rp, bool process)
{
	size_t start = pcep_begin_object(out, PCEP_CLASS_RP, PCEP_TYPE_PLAIN, process);

	writer_u32(out, rp->flags);
	writer_u32(out, rp->id);
	if (rp->path_setup_type)
		pcep_put_number_tlv(out, PCEP_TLV_PATH_SETUP_TYPE, rp->path_setup_type);
	pcep_end_object(out, start);
}

bool pcep_read_code(const struct pcep_object *object, struct pcep_code *out)
{
	struct cursor body = cursor_over(object->body);

	cursor_u16(&body); /* reserved, and flags of which none is defined */
	*out = (struct pcep_code){ .value = cursor_u16(&body) };
	if (object->class == PCEP_CLASS_CLOSE)
		out->value &= UINT8_MAX;
	pcep_find_number_tlv(&body, PCEP_TLV_OVERLOADED_DURATION, &out->overloaded_s);
	return object->type == PCEP_TYPE_PLAIN && !body.overrun;
}

void pcep_put_code(struct writer *out, enum pcep_class class, uint16_t value)
{
	size_t start = pcep_begin_object(out, class, PCEP_TYPE_PLAIN, false);

	writer_u32(out, value);
	pcep_end_object(out, start);
}

enum pcep_error pcep_read_metric(const struct pcep_object *object, struct pcep_metric_object *out)
{
	struct cursor body = cursor_over(object->body);
	uint8_t number;
	float value;

	if (object->type != PCEP_TYPE_PLAIN)
		return PCEP_ERROR_UNKNOWN_TYPE;
	cursor_u16(&body); /* reserved */
	out->flags = cursor_u8(&body);
	number = cursor_u8(&body);
	value = cursor_float(&body);
	if (!cursor_at_end(&body))
		return PCEP_ERROR_MALFORMED_OBJECT;
	if (!number || number > PCEP_METRICS)
		return PCEP_ERROR_UNSUPPORTED_PARAMETER;
	out->metric = (enum pcep_metric)(number - 1);
	out->value = 0;
	if (value >= 0)
		out->value = value < METRIC_VALUE_MAX ? (uint64_t)value : PCEP_UNBOUNDED;
	else if (out->flags & PCEP_METRIC_BOUND)
		return PCEP_ERROR_MALFORMED_OBJECT;
	return PCEP_NO_ERROR;
}

void pcep_put_metric(struct writer *out, const struct pcep_metric_object *metric, bool process)
{
	size_t start = pcep_begin_object(out, PCEP_CLASS_METRIC, PCEP_TYPE_PLAIN, process);

	writer_u16(out, 0);
	writer_u8(out, metric->flags);
	writer_u8(out, (uint8_t)(metric->metric + 1));
	writer_float(out, (float)metric->value);
	pcep_end_object(out, start);
}

bool pcep_read_fault(struct cursor *value, struct pcep_fault *out)
{
	uint32_t kind = cursor_u32(value);

	out->kind = kind && kind < PCEP_FAULT_KINDS ? kind : PCEP_FAULT_UNEXPLAINED;
	out->detail = cursor_u32(value);
	out->pce = pcep_cursor_last_addr(value);
	return cursor_at_end(value);
}

void pcep_put_fault(struct writer *out, enum pcep_tlv_type type, const struct pcep_fault *fault)
{
	size_t start;

	if (!fault->kind)
		return;
	start = pcep_begin_tlv(out, type);
	writer_u32(out, fault->kind);
	writer_u32(out, fault->detail);
	writer_addr(out, &fault->pce);
	pcep_end_tlv(out, start);
}
