/* FAST_REROUTE: RFC 4090 section 4.1. */
#include "object.h"

static enum wire_status read_reroute(struct cursor *body, const struct object_form *form,
				     union object_value *out)
{
	struct wire_fast_reroute *reroute = &out->reroute;

	reroute->legacy = form->variant == VARIANT_LEGACY;
	reroute->setup_priority = cursor_u8(body);
	reroute->hold_priority = cursor_u8(body);
	reroute->hop_limit = cursor_u8(body);
	reroute->flags = cursor_u8(body);
	reroute->rate = cursor_float(body);
	reroute->include_any = cursor_u32(body);
	reroute->exclude_any = cursor_u32(body);
	if (reroute->legacy)
		reroute->flags = 0;
	else
		reroute->include_all = cursor_u32(body);
	return MAX(reroute->setup_priority, reroute->hold_priority) <= WIRE_LOWEST_PRIORITY
		       ? WIRE_OK
		       : WIRE_BAD_VALUE;
}

static void write_reroute(struct writer *out, const struct object_form *form UNUSED,
			  const union object_value *value)
{
	const struct wire_fast_reroute *reroute = &value->reroute;

	writer_u8(out, reroute->setup_priority);
	writer_u8(out, reroute->hold_priority);
	writer_u8(out, reroute->hop_limit);
	writer_u8(out, reroute->flags);
	writer_float(out, reroute->rate);
	writer_u32(out, reroute->include_any);
	writer_u32(out, reroute->exclude_any);
	if (!reroute->legacy)
		writer_u32(out, reroute->include_all);
}

const struct object_codec wire_reroute_codec = { read_reroute, write_reroute, NULL };

void wire_put_fast_reroute(struct writer *out, const struct wire_fast_reroute *reroute)
{
	wire_object_put(out, CLASS_FAST_REROUTE, ADDR_NONE, reroute->legacy ? VARIANT_LEGACY : 0,
			&(union object_value){ .reroute = *reroute });
}
