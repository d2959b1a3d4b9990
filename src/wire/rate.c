/* Shows the wire's bytes per second, in a float, as everybody else's bit/s. */
#include "rsvpd/base/bandwidth.h"
#include "rsvpd/wire/field.h"

void wire_field_rate(struct wire_visitor *out, const char *name, float rate)
{
	uint64_t bps;

	if (bandwidth_from_rate(rate, &bps))
		wire_field_of_kind(out, WIRE_FIELD_BANDWIDTH, name, bps);
	else
		wire_field_real(out, name, (double)rate * 8);
}
