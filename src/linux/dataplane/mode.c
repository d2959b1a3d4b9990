/* The names of the back ends. */
#include "rsvpd/linux/dataplane.h"

static const char *const mode_names[] = {
	[DATAPLANE_AUTO] = "auto",
	[DATAPLANE_KERNEL] = "kernel",
	[DATAPLANE_BPF] = "bpf",
	[DATAPLANE_NONE] = "none",
};

bool dataplane_mode_parse(const char *name, enum dataplane_mode *out)
{
	for (size_t i = 0; i < ARRAY_SIZE(mode_names); i++) {
		if (strcmp(name, mode_names[i]) == 0) {
			*out = (enum dataplane_mode)i;
			return true;
		}
	}
	return false;
}
