/* Errors, faults and missing paths in words. */
#include "rsvpd/pcep/message.h"

static const struct {
	enum pcep_error error;
	const char *name;
} errors[] = {
	{ PCEP_ERROR_BAD_OPEN, "invalid Open, or another message in its place" },
	{ PCEP_ERROR_NO_OPEN, "no Open in time" },
	{ PCEP_ERROR_NEGOTIABLE, "unacceptable but negotiable timers" },
	{ PCEP_ERROR_STILL_UNACCEPTABLE, "second Open still unacceptable" },
	{ PCEP_ERROR_BAD_PROPOSAL, "unacceptable proposal" },
	{ PCEP_ERROR_NO_KEEPALIVE, "no Keepalive in time" },
	{ PCEP_ERROR_VERSION, "version not supported" },
	{ PCEP_ERROR_CAPABILITY, "capability not supported" },
	{ PCEP_ERROR_UNKNOWN_CLASS, "unknown object class" },
	{ PCEP_ERROR_UNKNOWN_TYPE, "unknown object type" },
	{ PCEP_ERROR_UNSUPPORTED_CLASS, "object class not supported" },
	{ PCEP_ERROR_UNSUPPORTED_PARAMETER, "parameter not supported" },
	{ PCEP_ERROR_RP_MISSING, "RP object missing" },
	{ PCEP_ERROR_RRO_MISSING, "RRO missing for reoptimization" },
	{ PCEP_ERROR_END_POINTS_MISSING, "END-POINTS object missing" },
	{ PCEP_ERROR_UNKNOWN_REQUEST, "unknown request" },
	{ PCEP_ERROR_SECOND_SESSION, "second session" },
	{ PCEP_ERROR_P_FLAG, "P flag not set" },
	{ PCEP_ERROR_MALFORMED_OBJECT, "malformed object" },
	{ PCEP_ERROR_NO_P2MP, "point-to-multipoint not supported" },
	{ PCEP_ERROR_PATH_SETUP_TYPE, "path setup type not supported" },
};

void pcep_error_format(struct text *out, uint16_t error)
{
	text_printf(out, "error %u/%u", error >> 8, error & UINT8_MAX);
	for (size_t i = 0; i < ARRAY_SIZE(errors); i++)
		if (errors[i].error == error)
			text_printf(out, ", %s", errors[i].name);
}

/* Each follows the name of the PCE. */
static const char *const faults[PCEP_FAULT_KINDS] = {
	[PCEP_FAULT_UNREACHABLE] = "is unreachable",
	[PCEP_FAULT_SLOW] = "did not answer in time",
	[PCEP_FAULT_OVERLOADED] = "is overloaded",
	[PCEP_FAULT_REFUSED] = "refused the request",
	[PCEP_FAULT_NOT_CAPABLE] = "does not speak forward search",
	[PCEP_FAULT_WRONG_DOMAIN] = "does not serve domain",
	[PCEP_FAULT_NO_PCE] = "has no peer for domain",
	[PCEP_FAULT_NOT_ALLOWED] = "is neither a peer nor an allowed client of the PCE before it",
	[PCEP_FAULT_TIMEOUT] = "gave the search up, as it took too long",
	[PCEP_FAULT_LOOP] = "found the search going round in a loop",
	[PCEP_FAULT_TOO_LARGE] = "cannot fit the search into a PCEP message of 64 KB",
	[PCEP_FAULT_TOO_HARD] = "gave the search up, as it takes too many steps",
	[PCEP_FAULT_NO_MEMORY] = "ran out of memory",
	[PCEP_FAULT_BAD_REPLY] = "sent a malformed reply",
	[PCEP_FAULT_UNEXPLAINED] = "is unavailable, or its chain of PCEs is broken",
	[PCEP_FAULT_UNCONFIGURED] = "is needed, but none is configured under pce or pcc",
};

static void explain_fault(struct text *out, const struct pcep_fault *fault)
{
	if (addr_is_set(&fault->pce))
		text_printf(out, "PCE %s %s", ADDR_TEXT(&fault->pce), faults[fault->kind]);
	else
		text_printf(out, "a PCE %s", faults[fault->kind]);
	if (fault->kind == PCEP_FAULT_WRONG_DOMAIN || fault->kind == PCEP_FAULT_NO_PCE)
		text_printf(out, " %u", fault->detail);
	if (fault->kind == PCEP_FAULT_REFUSED && fault->detail) {
		text_printf(out, " with ");
		pcep_error_format(out, (uint16_t)fault->detail);
	}
}

static void explain_obstacles(struct text *out, unsigned obstacles)
{
	/* In the order of their bits. */
	static const char *const names[] = {
		"bound on the IGP metric",
		"bound on the TE metric",
		"hop limit",
		"bandwidth",
		"affinities",
		"hops to include",
		"places to avoid",
	};
	const char *before = "no path satisfies";

	for (size_t i = 0; i < ARRAY_SIZE(names); i++) {
		if (!(obstacles & 1U << i))
			continue;
		text_printf(out, "%s the %s", before, names[i]);
		before = " and";
	}
}

void pcep_result_explain(struct text *out, const struct pcep_result *result)
{
	if (result->fault.kind)
		explain_fault(out, &result->fault);
	else if (result->unknown_source)
		text_printf(out, "the source is unknown in the domain of the PCE that was asked");
	else if (result->unknown_destination)
		text_printf(out, "the destination is unknown in every domain that can be reached");
	else if (result->obstacles)
		explain_obstacles(out, result->obstacles);
	else if (!result->found)
		text_printf(out, "no path leads to the destination");
}
