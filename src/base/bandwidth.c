/* Bandwidth text is read in integers, so that 0.1G is exactly 100M. */
#include "rsvpd/base/bandwidth.h"

#include <ctype.h>
#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

#define EXAMPLES "write bits per second, such as 250M or 2G"
#define TOO_LARGE "is more than the largest bandwidth, 1000T"

static const char multiples[] = "KMGT";

static const char *skip_spaces(const char *text)
{
	while (isspace((unsigned char)*text))
		text++;
	return text;
}

static const char *check_unit(const char *unit)
{
	static const char *const bits[] = {
		"", "bps", "b/s", "bit", "bits", "bit/s", "bits/s", "b"
	};
	size_t length = strlen(unit);

	while (length && isspace((unsigned char)unit[length - 1]))
		length--;
	/* A capital B is bytes to most readers, and Mi is a binary multiple. */
	if ((unit[0] == 'B' && strncasecmp(unit, "bit", 3) != 0) || unit[0] == 'i' ||
	    unit[0] == ',')
		return "is ambiguous; " EXAMPLES;
	for (size_t i = 0; i < ARRAY_SIZE(bits); i++)
		if (length == strlen(bits[i]) && strncasecmp(unit, bits[i], length) == 0)
			return NULL;
	return "is not a bandwidth; " EXAMPLES;
}

const char *bandwidth_parse(const char *text, uint64_t *bps)
{
	const char *multiple, *problem;
	bool in_fraction = false;
	uint64_t value = 0;
	int exponent = 0;

	text = skip_spaces(text);
	if (!isdigit((unsigned char)*text))
		return "is not a bandwidth; " EXAMPLES;
	for (; isdigit((unsigned char)*text) || (*text == '.' && !in_fraction); text++) {
		if (*text == '.') {
			in_fraction = true;
			continue;
		}
		if (value > BANDWIDTH_MAX)
			return in_fraction ? "has too many digits" : TOO_LARGE;
		value = value * 10 + (uint64_t)(*text - '0');
		exponent -= in_fraction;
	}
	text = skip_spaces(text);
	multiple = *text ? strchr(multiples, toupper((unsigned char)*text)) : NULL;
	if (multiple) {
		exponent += 3 * (int)(multiple - multiples + 1);
		text++;
	} else if (in_fraction) {
		/* 1.000 may mean a thousand. */
		return "is ambiguous; " EXAMPLES;
	}
	problem = check_unit(text);
	if (problem)
		return problem;
	for (; exponent < 0; exponent++, value /= 10)
		if (value % 10)
			return "is not a whole number of bits per second";
	for (; exponent > 0 && value <= BANDWIDTH_MAX; exponent--)
		value *= 10;
	if (value > BANDWIDTH_MAX)
		return TOO_LARGE;
	*bps = value;
	return NULL;
}

struct bandwidth_text bandwidth_format(uint64_t bps)
{
	struct bandwidth_text out = { "unlimited" };
	uint64_t unit = 1;
	int steps = 0;
	int length;

	if (bps == BANDWIDTH_UNLIMITED)
		return out;
	for (; bps / unit >= 1000 && multiples[steps]; steps++)
		unit *= 1000;
	length = snprintf(out.text, sizeof(out.text), "%" PRIu64 ".%0*" PRIu64, bps / unit,
			  3 * steps, bps % unit);
	while (out.text[length - 1] == '0')
		length--;
	length -= out.text[length - 1] == '.';
	if (steps)
		out.text[length++] = multiples[steps - 1];
	out.text[length] = '\0';
	return out;
}

float bandwidth_to_rate(uint64_t bps)
{
	return (float)((double)bps / 8);
}

bool bandwidth_from_rate(float rate, uint64_t *bps)
{
	uint64_t exact, unit = 1;

	if (isnan(rate) || rate < 0 || rate > bandwidth_to_rate(BANDWIDTH_MAX))
		return false;
	exact = (uint64_t)((double)rate * 8 + 0.5);
	while (unit * 10 <= exact)
		unit *= 10;
	for (; unit > 1; unit /= 10) {
		*bps = (exact + unit / 2) / unit * unit;
		if (bandwidth_to_rate(*bps) == rate)
			return true;
	}
	*bps = exact;
	return true;
}
