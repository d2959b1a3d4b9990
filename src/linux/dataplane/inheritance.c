/*
 * The kernel is the only record. Every run puts a filter on the loopback, which leads to its
 * program, and that to the maps. What is found is not rebuilt into entries: it is only marked, so
 * that repairs leave it alone and new entries take other hops and tree numbers.
 */
#include "inheritance.h"

#include "actions.h"
#include "batch.h"
#include "filter.h"
#include "hops.h"
#include "labels.h"
#include "links.h"
#include "ownership.h"
#include "prefixes.h"
#include "receivers.h"
#include "watch.h"

#include <arpa/inet.h>
#include <unistd.h>

static bool is_usable(struct dataplane *dp, uint32_t program_id, struct text *flaw)
{
	struct tc_router router = { .format = TC_FORMAT, .back_end = DATAPLANE_KERNEL };

	if (program_id && !(dp->program = dp->loaded = dp_program_load(program_id, flaw)))
		return false;
	if (dp->program)
		router = dp_program_router(dp->program);
	if (router.format != TC_FORMAT || router.back_end != dp->mode) {
		text_printf(flaw, "%s",
			    router.format != TC_FORMAT ? DP_OTHER_FORMAT
						       : "it had the other back end");
		return false;
	}
	if (router.source)
		dp->sources[FAMILY_IPV4] = addr_from_ipv4(ntohl(router.source));
	return true;
}

bool dp_inheritance_find(struct dataplane *dp)
{
	const struct dp_census loopback = dp_filter_find(dp->netlink, TC_LOOPBACK_IFINDEX);
	char buffer[DP_REASON_SIZE];
	struct text flaw = text_over(buffer, sizeof(buffer));

	if (!loopback.has_ours || (dp->lock = dp_lock_namespace(&flaw)) < 0)
		return false;
	if (is_usable(dp, loopback.program_id, &flaw))
		return true;
	dp_warn(dp, "a cold start, since what the last run left cannot be used: %s", flaw.data);
	dp_program_free(dp->loaded);
	dp->program = dp->loaded = NULL;
	close(dp->lock);
	dp->lock = -1;
	return false;
}

bool dp_inheritance_read(struct dataplane *dp)
{
	list_for_each (struct dp_link, link, dp_links_list(dp), all) {
		const struct dp_census census = dp_filter_find(dp->netlink, link->ifindex);

		link->is_inherited = link->is_hook_doubtful = census.has_ours;
		link->hook = census.has_ours ? DP_HOOK_IDLE : DP_HOOK_NONE;
		link->made_qdisc = census.is_qdisc_ours;
	}
	dp_prefixes_notice_address(dp, NULL);
	if (!dp->program)
		return true;
	dp_trees_inherit(dp);
	dp_prefixes_inherit(dp);
	return dp_labels_inherit(dp);
}

void dp_inheritance_sweep(struct dataplane *dp)
{
	if (!dataplane_has_inherited(dp))
		return;
	dp->succession = DP_ON_ITS_OWN;
	dp_watch_catch_up(dp);
	for (uint32_t label = 0; (label = dataplane_inherited_label(dp, label)) != LABEL_NONE;)
		dp_labels_remove(dp, label);
	dp_prefixes_sweep(dp);
	dp_batch_flush(dp);
	if (dp->program) {
		dp_trees_sweep(dp);
		dp_receivers_sweep(dp);
	}
	dp_hops_sweep(dp);
	list_for_each (struct dp_link, link, dp_links_list(dp), all)
		link->is_inherited = false;
	dp_links_unsettle_all(dp);
}

bool dataplane_has_inherited(const struct dataplane *dataplane)
{
	return dataplane->succession == DP_HAS_INHERITED;
}

bool dataplane_bequeath(struct dataplane *dataplane)
{
	if (dp_owns_namespace(dataplane))
		dataplane->succession = DP_BEQUEATHING;
	return dp_owns_namespace(dataplane);
}
