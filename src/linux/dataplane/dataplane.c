/* A dataplane's life: choosing the back end, taking over the namespace, and leaving it clean. */
#include "batch.h"
#include "device.h"
#include "guards.h"
#include "hops.h"
#include "inheritance.h"
#include "labels.h"
#include "link_needs.h"
#include "ownership.h"
#include "prefixes.h"
#include "prepared.h"
#include "receivers.h"
#include "repair.h"
#include "sentry.h"
#include "slow_path.h"
#include "sysctl.h"
#include "watch.h"

#include <stdlib.h>
#include <sys/random.h>
#include <unistd.h>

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

struct dataplane_counters dataplane_counters(const struct dataplane *dataplane)
{
	return dataplane->counters;
}

const char *dataplane_name(const struct dataplane *dataplane)
{
	return mode_names[dataplane->mode];
}

static bool load_mpls(void)
{
	/* There are no such sockets, but asking for one loads the module. */
	if (!dp_kernel_has_mpls())
		close(socket(AF_MPLS, SOCK_RAW | SOCK_CLOEXEC, 0));
	return dp_kernel_has_mpls();
}

static bool choose_back_end(struct dataplane *dp, enum dataplane_mode asked, struct text *error)
{
	const char *remark = "";

	dp->mode = asked;
	if (asked == DATAPLANE_AUTO) {
		dp->mode = load_mpls() ? DATAPLANE_KERNEL : DATAPLANE_BPF;
		remark = dp->mode == DATAPLANE_KERNEL
				 ? ", chosen because the kernel has AF_MPLS"
				 : ", chosen because the kernel has no AF_MPLS";
	} else if (asked == DATAPLANE_NONE) {
		remark = ": LSPs are signalled, but carry no packets";
	} else if (asked == DATAPLANE_KERNEL && !load_mpls()) {
		text_printf(error,
			    "the kernel has no AF_MPLS (no net.mpls.platform_labels); load the "
			    "module mpls_router, or use --dataplane bpf");
		return false;
	}
	log_write(dp->logger, LEVEL_INFO, "dataplane %s%s", dataplane_name(dp), remark);
	return true;
}

static void stop_program(struct dataplane *dp)
{
	dp_receivers_free(dp->receivers);
	dp_slow_path_close(dp->slow_path);
	dp->receivers = NULL;
	dp->slow_path = NULL;
	dp->program = NULL;
}

bool dp_start_program(struct dataplane *dp, struct text *error)
{
	bool was_there;

	if (dp->slow_path)
		return true;
	if (!dp->loaded)
		dp->loaded = dp_program_load(0, error);
	if ((dp->program = dp->loaded) && (dp->slow_path = dp_slow_path_open(dp, error)) &&
	    ((dp->receivers = dp_receivers_new(dp)) ||
	     dp_fail(error, "cannot start the tc program")) &&
	    dp_device_ensure(dp, error)) {
		dp_links_unsettle_all(dp);
		dp_links_settle_all(dp);
		return true;
	}
	if (dp->succession != DP_INHERITING)
		dp_device_remove(dp, &was_there);
	stop_program(dp);
	return false;
}

/* The first entry must already know which labels others hold. */
static bool read_routes(struct dataplane *dp, struct text *error)
{
	enum dp_audit progress;

	dp_watch_doubt_routes(dp);
	while ((progress = dp_watch_audit(dp)) == DP_AUDIT_UNDER_WAY)
		;
	return progress == DP_AUDIT_DONE || dp_fail(error, "cannot read the kernel's routes");
}

bool dp_claim_namespace(struct dataplane *dp, struct text *error)
{
	if (dp_owns_namespace(dp))
		return true;
	if ((dp->lock = dp_lock_namespace(error)) < 0)
		return false;
	if (dp_sweep_stale(dp, error) && dp_grow_label_table(dp, dp->label_max, error) &&
	    read_routes(dp, error) && (dp->mode != DATAPLANE_BPF || dp_start_program(dp, error))) {
		dp_links_settle_all(dp);
		return true;
	}
	close(dp->lock);
	dp->lock = -1;
	return false;
}

static bool inherit(struct dataplane *dp, struct text *error)
{
	dp->succession = DP_INHERITING;
	if (!dp_inheritance_read(dp))
		return dp_fail(error, "cannot take over from the last run");
	if (!dp_grow_label_table(dp, dp->label_max, error) || !read_routes(dp, error) ||
	    (dp->program && !dp_start_program(dp, error)))
		return false;
	dp_batch_flush(dp);
	dp->succession = DP_HAS_INHERITED;
	return true;
}

static bool start(struct dataplane *dp, bool inherits, struct text *error)
{
	if (getrandom(&dp->hash_key, sizeof(dp->hash_key), 0) < 0 ||
	    !(dp->netlink = netlink_open()) || !(dp->batch = dp_batch_new(dp->netlink)) ||
	    !(dp->repair = dp_repair_new(dp)) || !(dp->links = dp_links_new()) ||
	    !(dp->hops = dp_hops_new()) || !(dp->labels = dp_labels_new()) ||
	    !(dp->prefixes = dp_prefixes_new()) || !(dp->guards = dp_guards_new()) ||
	    !(dp->sentry = dp_sentry_new(dp)) || !(dp->prepared = dp_prepared_new()))
		return dp_fail(error, "cannot start forwarding");
	if (!(dp->watch = dp_watch_open(dp, error)) || !dp_links_fetch_all(dp, error))
		return false;
	if (inherits && dp_inheritance_find(dp))
		return inherit(dp, error);
	dp_sweep_if_abandoned(dp);
	return true;
}

/* A failure is reported when the program is first needed, which may be never. */
static void load_ahead(struct dataplane *dp)
{
	char buffer[DP_REASON_SIZE];
	struct text ignored = text_over(buffer, sizeof(buffer));

	if (dp->mode != DATAPLANE_NONE && !dp->loaded)
		dp->loaded = dp_program_load(0, &ignored);
}

struct dataplane *dataplane_open(const struct dataplane_options *options, struct text *error)
{
	struct dataplane *dp = calloc(1, sizeof(*dp));

	if (!dp) {
		dp_fail(error, "cannot start forwarding");
		return NULL;
	}
	dp->events = options->events;
	dp->logger = options->logger;
	dp->label_max = options->label_max;
	dp->has_ipv6 = sysctl_has_ipv6();
	dp->lock = -1;
	list_init(&dp->refusals.in_order);
	roster_init(&dp->neighbors.all);
	if (choose_back_end(dp, options->mode, error) &&
	    (dp->mode == DATAPLANE_NONE || start(dp, options->inherits, error))) {
		load_ahead(dp);
		return dp;
	}
	/* What the last run left goes on forwarding, for the next try to take over. */
	if (dp->succession == DP_INHERITING)
		dp->succession = DP_BEQUEATHING;
	dataplane_close(dp);
	return NULL;
}

static void leave_namespace(struct dataplane *dp)
{
	char buffer[DP_REASON_SIZE];
	struct text error = text_over(buffer, sizeof(buffer));
	size_t removed = 0;

	dp_watch_catch_up(dp);
	if (!dp_sweep(dp, &removed, &error))
		dp_warn(dp, "%s", error.data);
}

void dataplane_close(struct dataplane *dataplane)
{
	if (!dataplane)
		return;
	if (dp_owns_namespace(dataplane) && dataplane->succession != DP_BEQUEATHING)
		leave_namespace(dataplane);
	dp_refusals_report(dataplane, NULL, NULL);
	dp_labels_free(dataplane);
	dp_prefixes_free(dataplane);
	dp_prepared_free(dataplane->prepared);
	dp_sentry_free(dataplane->sentry);
	stop_program(dataplane);
	dp_program_free(dataplane->loaded);
	dp_links_free(dataplane);
	dp_watch_close(dataplane->watch);
	dp_repair_free(dataplane->repair);
	free(dataplane->hops);
	free(dataplane->guards);
	free(dataplane->batch);
	nl_socket_free(dataplane->netlink);
	if (dp_owns_namespace(dataplane))
		close(dataplane->lock);
	free(dataplane);
}

static bool set_up_interface(struct dataplane *dp, const char *name, struct text *error)
{
	dp_watch_catch_up(dp);

	struct dp_link *link = dp_links_fetch(dp, name);

	if (!link)
		return true;
	if (dp->mode == DATAPLANE_BPF && !link->is_ethernet)
		dp_warn(dp, "%s is not Ethernet, so on the bpf back end it takes no labels", name);
	return dp_claim_namespace(dp, error) && dp_link_meet_needs(dp, link, error);
}

bool dataplane_add_interface(struct dataplane *dataplane, const char *name, struct text *error)
{
	if (dataplane->mode == DATAPLANE_NONE || dp_links_has_name(dataplane, name))
		return true;
	if (!dp_links_add_name(dataplane, name))
		return dp_fail(error, "cannot add %s", name);
	if (set_up_interface(dataplane, name, error))
		return true;
	dataplane_remove_interface(dataplane, name);
	return false;
}

void dataplane_remove_interface(struct dataplane *dataplane, const char *name)
{
	if (dataplane->mode == DATAPLANE_NONE)
		return;
	dp_links_remove_name(dataplane, name);
	dp_links_settle_all(dataplane);
}

bool dataplane_set_label_max(struct dataplane *dataplane, uint32_t label_max, struct text *error)
{
	if (dp_owns_namespace(dataplane) && !dp_grow_label_table(dataplane, label_max, error))
		return false;
	dataplane->label_max = label_max;
	return true;
}

void dataplane_set_source(struct dataplane *dataplane, enum addr_family family,
			  const struct addr *source)
{
	const enum family_index index = family == ADDR_IPV6 ? FAMILY_IPV6 : FAMILY_IPV4;

	if (dataplane->mode == DATAPLANE_NONE || addr_equal(source, &dataplane->sources[index]))
		return;
	dataplane->sources[index] = *source;
	dp_prefixes_notice_source(dataplane, index);
	if (dataplane->program)
		dp_device_tell_program(dataplane);
}
