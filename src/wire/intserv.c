/*
 * SENDER_TSPEC, FLOWSPEC and ADSPEC (RFC 2210). Each is a block that holds a block for each
 * service, which holds a block for each parameter; all three levels have the same header.
 */
#include "object.h"

#include <math.h>

#define BREAK_BIT 0x80
#define VERSION_SHIFT 4

enum parameter {
	PARAMETER_HOP_COUNT = 4,
	PARAMETER_BANDWIDTH = 6,
	PARAMETER_LATENCY = 8,
	PARAMETER_MTU = 10,
	PARAMETER_TOKEN_BUCKET = 127,
	PARAMETER_NULL_TSPEC = 128, /* RFC 2997 */
	PARAMETER_GUARANTEED_RSPEC = 130,
	PARAMETER_C_TOTAL = 133,
	PARAMETER_D_TOTAL = 134,
	PARAMETER_C_SUM = 135,
	PARAMETER_D_SUM = 136,
};

struct block {
	uint8_t id, flags;
	struct cursor contents;
};

/* False at the end, and for a block that is too long, which overruns `blocks`. */
static bool next_block(struct cursor *blocks, struct block *out)
{
	uint32_t header;

	if (!blocks->rest.length)
		return false;
	header = cursor_u32(blocks);
	out->id = (uint8_t)(header >> 24);
	out->flags = (uint8_t)(header >> 16);
	out->contents.overrun = false;
	out->contents.rest = cursor_take(blocks, (size_t)(uint16_t)header * WIRE_WORD_SIZE);
	return !blocks->overrun;
}

static size_t begin_block(struct writer *out, uint8_t id, uint8_t flags)
{
	writer_u8(out, id);
	writer_u8(out, flags);
	writer_u16(out, 0);
	return out->length;
}

static void end_block(struct writer *out, size_t start)
{
	if (!out->overflow)
		writer_patch_u16(out, start - sizeof(uint16_t),
				 (uint16_t)((out->length - start) / WIRE_WORD_SIZE));
}

/* Checks the outer two levels. Gives the first service, and the bytes of those after it. */
static enum wire_status read_services(struct cursor *body, struct block *first, struct span *others)
{
	struct block all, other;

	if (!next_block(body, &all) || !cursor_at_end(body) || !next_block(&all.contents, first))
		return WIRE_BAD_LENGTH;
	*others = all.contents.rest;
	while (next_block(&all.contents, &other))
		;
	if (all.contents.overrun)
		return WIRE_BAD_LENGTH;
	return all.id >> VERSION_SHIFT ? WIRE_BAD_VALUE : WIRE_OK;
}

/* False for a parameter of the wrong length. One that is not known is skipped. */
static bool read_traffic_parameter(struct block *parameter, struct wire_traffic *traffic)
{
	struct cursor *contents = &parameter->contents;

	if (parameter->id == PARAMETER_TOKEN_BUCKET) {
		traffic->rate = cursor_float(contents);
		traffic->bucket_size = cursor_float(contents);
		traffic->peak_rate = cursor_float(contents);
		traffic->min_policed_unit = cursor_u32(contents);
		traffic->max_packet_size = cursor_u32(contents);
	} else if (parameter->id == PARAMETER_GUARANTEED_RSPEC &&
		   traffic->service == SERVICE_GUARANTEED) {
		traffic->guaranteed_rate = cursor_float(contents);
		traffic->slack_us = cursor_u32(contents);
	} else if (parameter->id == PARAMETER_NULL_TSPEC && traffic->service == SERVICE_NULL) {
		traffic->max_packet_size = cursor_u32(contents);
	} else {
		return true;
	}
	return cursor_at_end(contents);
}

static bool needs_token_bucket(uint8_t service)
{
	return service == SERVICE_GENERAL || service == SERVICE_GUARANTEED ||
	       service == SERVICE_CONTROLLED_LOAD;
}

/* Sections 3.1 and 3.2. A service that is not known is read, so that it can be refused by name. */
static enum wire_status read_traffic(struct cursor *body, const struct object_form *form UNUSED,
				     union object_value *out)
{
	struct block service, parameter;
	bool has_token_bucket = false;
	struct span others;
	enum wire_status status = read_services(body, &service, &others);

	if (status != WIRE_OK)
		return status;
	out->traffic.service = service.id;
	while (next_block(&service.contents, &parameter)) {
		if (!read_traffic_parameter(&parameter, &out->traffic))
			return WIRE_BAD_LENGTH;
		has_token_bucket |= parameter.id == PARAMETER_TOKEN_BUCKET;
	}
	if (service.contents.overrun)
		return WIRE_BAD_LENGTH;
	return has_token_bucket || !needs_token_bucket(service.id) ? WIRE_OK : WIRE_BAD_VALUE;
}

static void write_word_parameter(struct writer *out, uint8_t id, uint32_t value)
{
	size_t start = begin_block(out, id, 0);

	writer_u32(out, value);
	end_block(out, start);
}

static void write_token_bucket(struct writer *out, const struct wire_traffic *traffic)
{
	size_t start = begin_block(out, PARAMETER_TOKEN_BUCKET, 0);

	writer_float(out, traffic->rate);
	writer_float(out, traffic->bucket_size);
	writer_float(out, traffic->peak_rate);
	writer_u32(out, traffic->min_policed_unit);
	writer_u32(out, traffic->max_packet_size);
	end_block(out, start);
}

static bool has_rspec(const struct object_form *form, const struct wire_traffic *traffic)
{
	return form->variant == VARIANT_RESERVATION && traffic->service == SERVICE_GUARANTEED;
}

static void write_traffic(struct writer *out, const struct object_form *form,
			  const union object_value *value)
{
	const struct wire_traffic *traffic = &value->traffic;
	size_t all = begin_block(out, 0, 0);
	size_t service = begin_block(out, traffic->service, 0);

	if (traffic->service == SERVICE_NULL)
		write_word_parameter(out, PARAMETER_NULL_TSPEC, traffic->max_packet_size);
	else
		write_token_bucket(out, traffic);
	if (has_rspec(form, traffic)) {
		size_t rspec = begin_block(out, PARAMETER_GUARANTEED_RSPEC, 0);

		writer_float(out, traffic->guaranteed_rate);
		writer_u32(out, traffic->slack_us);
		end_block(out, rspec);
	}
	end_block(out, service);
	end_block(out, all);
}

static void print_traffic(struct wire_visitor *out, const struct object_form *form,
			  const union object_value *value)
{
	const struct wire_traffic *traffic = &value->traffic;

	wire_field_number(out, "service", traffic->service);
	if (traffic->service != SERVICE_NULL) {
		wire_field_rate(out, "rate", traffic->rate);
		wire_field_real(out, "bucket-size", traffic->bucket_size);
		wire_field_rate(out, "peak-rate", traffic->peak_rate);
		wire_field_number(out, "min-policed-unit", traffic->min_policed_unit);
	}
	wire_field_number(out, "max-packet-size", traffic->max_packet_size);
	if (has_rspec(form, traffic)) {
		wire_field_rate(out, "guaranteed-rate", traffic->guaranteed_rate);
		wire_field_number(out, "slack-us", traffic->slack_us);
	}
}

const struct object_codec wire_traffic_codec = { read_traffic, write_traffic, print_traffic };

void wire_put_traffic(struct writer *out, enum wire_class class, const struct wire_traffic *traffic)
{
	wire_object_put(out, class, ADDR_NONE, class == CLASS_FLOWSPEC ? VARIANT_RESERVATION : 0,
			&(union object_value){ .traffic = *traffic });
}

/* Section 3.3.2. False for a parameter of the wrong length. */
static bool read_general_parameter(struct block *parameter, struct wire_adspec *adspec)
{
	switch (parameter->id) {
	case PARAMETER_HOP_COUNT:
		adspec->hop_count = cursor_u32(&parameter->contents);
		break;
	case PARAMETER_BANDWIDTH:
		adspec->bandwidth = cursor_float(&parameter->contents);
		break;
	case PARAMETER_LATENCY:
		adspec->latency_us = cursor_u32(&parameter->contents);
		break;
	case PARAMETER_MTU:
		adspec->mtu = cursor_u32(&parameter->contents);
		break;
	default:
		return true;
	}
	return cursor_at_end(&parameter->contents);
}

static enum wire_status read_adspec(struct cursor *body, const struct object_form *form UNUSED,
				    union object_value *out)
{
	struct wire_adspec *adspec = &out->adspec;
	struct block general, parameter;
	enum wire_status status = read_services(body, &general, &adspec->services);

	if (status != WIRE_OK)
		return status;
	if (general.id != SERVICE_GENERAL)
		return WIRE_BAD_VALUE;
	adspec->broken = general.flags & BREAK_BIT;
	adspec->bandwidth = INFINITY;
	adspec->mtu = UINT32_MAX;
	while (next_block(&general.contents, &parameter))
		if (!read_general_parameter(&parameter, adspec))
			return WIRE_BAD_LENGTH;
	return general.contents.overrun ? WIRE_BAD_LENGTH : WIRE_OK;
}

/* Section 3.3: the break bit says that a hop has left a service's parameters as they were. */
static void relay_services(struct writer *out, struct span services)
{
	struct cursor blocks = cursor_over(services);
	struct block service;

	while (next_block(&blocks, &service)) {
		bool is_whole = service.id == SERVICE_CONTROLLED_LOAD || service.id == SERVICE_NULL;
		size_t start =
			begin_block(out, service.id, service.flags | (is_whole ? 0 : BREAK_BIT));

		writer_bytes(out, service.contents.rest);
		end_block(out, start);
	}
}

/* Some routers read the general parameters by position, so the order is always the RFC's. */
static void write_adspec(struct writer *out, const struct object_form *form UNUSED,
			 const union object_value *value)
{
	const struct wire_adspec *adspec = &value->adspec;
	size_t all = begin_block(out, 0, 0);
	size_t general = begin_block(out, SERVICE_GENERAL, adspec->broken ? BREAK_BIT : 0);
	size_t bandwidth;

	write_word_parameter(out, PARAMETER_HOP_COUNT, adspec->hop_count);
	bandwidth = begin_block(out, PARAMETER_BANDWIDTH, 0);
	writer_float(out, adspec->bandwidth);
	end_block(out, bandwidth);
	write_word_parameter(out, PARAMETER_LATENCY, adspec->latency_us);
	write_word_parameter(out, PARAMETER_MTU, adspec->mtu);
	end_block(out, general);
	if (adspec->is_relayed)
		relay_services(out, adspec->services);
	else if (adspec->services.length)
		writer_bytes(out, adspec->services);
	else
		begin_block(out, SERVICE_CONTROLLED_LOAD, 0);
	end_block(out, all);
}

/* Sections 3.3.3 to 3.3.5: a service's own parameters, and the general ones that it overrides. */
static void print_service(struct wire_visitor *out, struct block *service)
{
	static const char *const names[UINT8_MAX + 1] = {
		[PARAMETER_HOP_COUNT] = "hop-count",
		[PARAMETER_LATENCY] = "latency-us",
		[PARAMETER_MTU] = "mtu",
		[PARAMETER_C_TOTAL] = "c-total",
		[PARAMETER_D_TOTAL] = "d-total",
		[PARAMETER_C_SUM] = "c-sum",
		[PARAMETER_D_SUM] = "d-sum",
	};
	struct block parameter;

	out->begin_record(out, "");
	wire_field_number(out, "service", service->id);
	wire_field_boolean(out, "break", service->flags & BREAK_BIT);
	while (next_block(&service->contents, &parameter)) {
		if (parameter.id == PARAMETER_BANDWIDTH)
			wire_field_rate(out, "bandwidth", cursor_float(&parameter.contents));
		else if (names[parameter.id])
			wire_field_number(out, names[parameter.id],
					  cursor_u32(&parameter.contents));
	}
	out->end(out);
}

static void print_adspec(struct wire_visitor *out, const struct object_form *form UNUSED,
			 const union object_value *value)
{
	const struct wire_adspec *adspec = &value->adspec;
	struct cursor services = cursor_over(adspec->services);
	struct block service;

	wire_field_boolean(out, "break", adspec->broken);
	wire_field_number(out, "hop-count", adspec->hop_count);
	wire_field_rate(out, "bandwidth", adspec->bandwidth);
	wire_field_number(out, "latency-us", adspec->latency_us);
	wire_field_number(out, "mtu", adspec->mtu);
	out->begin_list(out, "services");
	while (next_block(&services, &service))
		print_service(out, &service);
	out->end(out);
}

const struct object_codec wire_adspec_codec = { read_adspec, write_adspec, print_adspec };

void wire_put_adspec(struct writer *out, const struct wire_adspec *adspec)
{
	wire_object_put(out, CLASS_ADSPEC, ADDR_NONE, 0,
			&(union object_value){ .adspec = *adspec });
}
