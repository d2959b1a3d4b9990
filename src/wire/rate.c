/* Between the wire's bytes per second, in a float, and everybody else's bit/s. */
#include "rsvpd/base/bandwidth.h"
#include "rsvpd/wire/field.h"
#include "rsvpd/wire/objects.h"

#include <math.h>

float wire_rate_from_bps(uint64_t bps)
{
	return (float)((double)bps / 8);
}

bool wire_rate_to_bps(float rate, uint64_t *bps)
{
	uint64_t exact, unit = 1;

	if (isnan(rate) || rate < 0 || rate > wire_rate_from_bps(BANDWIDTH_MAX))
		return false;
	exact = (uint64_t)((double)rate * 8 + 0.5);
	while (unit * 10 <= exact)
		unit *= 10;
	for (; unit > 1; unit /= 10) {
		*bps = (exact + unit / 2) / unit * unit;
		if (wire_rate_from_bps(*bps) == rate)
			return true;
	}
	*bps = exact;
	return true;
}

void wire_field_rate(struct wire_visitor *out, const char *name, float rate)
{
	uint64_t bps;

	if (wire_rate_to_bps(rate, &bps))
		wire_field_of_kind(out, WIRE_FIELD_BANDWIDTH, name, bps);
	else
		wire_field_real(out, name, (double)rate * 8);
}
