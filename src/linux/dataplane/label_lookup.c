/* One step of the walk that readback.c makes over all entries. */
#include "actions.h"
#include "labels.h"

static union action declared(const struct dataplane *dp, uint32_t label)
{
	uint32_t next = label;
	const union action action =
		dp->mode == DATAPLANE_NONE ? (union action){ 0 } : dp_labels_find_next(dp, &next);

	return next == label ? action : (union action){ 0 };
}

bool dataplane_label_delivers(const struct dataplane *dp, uint32_t label)
{
	const union action action = declared(dp, label);
	bool delivers = action.kind == ACTION_DELIVER;
	size_t count;

	if (action.kind == ACTION_REPLICATE)
		dp_action_branches(dp, action, &count, &delivers);
	return delivers;
}

bool dataplane_read_label(struct dataplane *dp, uint32_t label, struct fwd_reading *out)
{
	struct roster_walk no_prefixes = { 0 };

	return declared(dp, label).word &&
	       dataplane_read_next(dp, &(struct fwd_position){ .started = true, .label = label },
				   &no_prefixes, out);
}
