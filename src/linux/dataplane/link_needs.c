/*
 * The loopback counts as an RSVP interface, because that is where a popped packet starts afresh:
 * with a further label, or as IP from a source that no route through the loopback leads to.
 */
#include "link_needs.h"

#include "filter.h"
#include "prefixes.h"
#include "slow_path.h"
#include "sysctl.h"

#include <errno.h>
#include <net/if.h>

#define RP_FILTER "net/ipv4/conf/%s/rp_filter"
#define MPLS_INPUT "net/mpls/conf/%s/input"
#define PLATFORM_LABELS "net/mpls/platform_labels"

/* The kernel's limit, which leaves out the largest label. */
#define PLATFORM_LABELS_MAX LABEL_LARGEST

#define PATH_SIZE 64

struct path {
	char text[PATH_SIZE];
};

static PRINTF_LIKE(1, 2) struct path path_of(const char *format, ...)
{
	struct path path;
	struct text text = text_over(path.text, sizeof(path.text));
	va_list arguments;

	va_start(arguments, format);
	text_vprintf(&text, format, arguments);
	va_end(arguments);
	return path;
}

static bool impose(struct dp_setting *setting, struct path path, long value)
{
	long found;

	if (!sysctl_read(&found, "%s", path.text))
		return false;
	if (found == value)
		return true;
	if (!sysctl_write(value, "%s", path.text))
		return false;
	*setting = (struct dp_setting){ .is_changed = true, .found = found };
	return true;
}

static void restore(struct dp_setting *setting, struct path path)
{
	if (setting->is_changed)
		sysctl_write(setting->found, "%s", path.text);
	setting->is_changed = false;
}

void dp_link_restore_sysctls(struct dp_link *link)
{
	restore(&link->rp_filter, path_of(RP_FILTER, link->name));
	restore(&link->mpls_input, path_of(MPLS_INPUT, link->name));
}

static bool takes_labels(const struct dataplane *dp, const struct dp_link *link)
{
	return link->ifindex == TC_LOOPBACK_IFINDEX || dp_links_has_name(dp, link->name);
}

static bool set_sysctls(struct dataplane *dp, struct dp_link *link, struct text *error)
{
	bool is_for_popped =
		link->ifindex == TC_LOOPBACK_IFINDEX || link->ifindex == dp->device_ifindex;

	/* Only traffic from sources without a route back suffers, so this is not worth refusing. */
	if (is_for_popped && !impose(&link->rp_filter, path_of(RP_FILTER, link->name), 0))
		dp_warn(dp, "net.ipv4.conf.%s.rp_filter should be 0, but cannot be set: %s",
			link->name, strerror(errno));
	if (dp->mode != DATAPLANE_KERNEL || !takes_labels(dp, link))
		restore(&link->mpls_input, path_of(MPLS_INPUT, link->name));
	else if (!impose(&link->mpls_input, path_of(MPLS_INPUT, link->name), 1))
		return dp_fail(error, "cannot set net.mpls.conf.%s.input to 1", link->name);
	return true;
}

/*
 * A link sends nothing for the moment in which it gains or loses a qdisc. So an RSVP interface gets
 * one before it carries LSPs, and a link that got one for multicast keeps it.
 */
static enum dp_hook wanted_hook(const struct dataplane *dp, const struct dp_link *link)
{
	if (!link->is_ethernet || link->ifindex == dp->device_ifindex)
		return DP_HOOK_NONE;
	if (link->ifindex == dp->peer_ifindex)
		return DP_HOOK_HOST;
	if (takes_labels(dp, link))
		return dp->program ? DP_HOOK_CORE : DP_HOOK_IDLE;
	if (dp_prefixes_have_groups(dp))
		return DP_HOOK_EDGE;
	return link->hook == DP_HOOK_EDGE ? DP_HOOK_EDGE : DP_HOOK_NONE;
}

static bool set_hook(struct dataplane *dp, struct dp_link *link, struct text *error)
{
	enum dp_hook hook = wanted_hook(dp, link);
	bool was_there;
	int result = 0;

	/* It may be an RSVP interface that we are yet to be told of. The old program serves it. */
	if (link->is_inherited && (hook == DP_HOOK_NONE || hook == DP_HOOK_EDGE))
		return true;
	if (hook != DP_HOOK_NONE && (hook != link->hook || link->is_hook_doubtful))
		result = dp_filter_attach(dp->netlink, link->ifindex,
					  dp_program_fd(dp->program, hook), &link->made_qdisc);
	else if (hook == DP_HOOK_NONE && link->hook != DP_HOOK_NONE)
		result = dp_filter_detach(dp->netlink, link->ifindex, &was_there);
	/* AF_MPLS alone works on a kernel without tc. */
	if (result && hook == DP_HOOK_IDLE)
		return true;
	if (result)
		return dp_fail_netlink(error, result, "cannot change the tc filter of %s",
				       link->name);
	link->hook = hook;
	link->is_hook_doubtful = false;
	link->made_qdisc &= hook != DP_HOOK_NONE;
	return true;
}

/* A network card passes up only the groups that are joined, unless told otherwise. */
static bool set_all_multicast(struct dataplane *dp, struct dp_link *link, struct text *error)
{
	bool wanted = dp_prefixes_have_groups(dp) && link->ifindex != TC_LOOPBACK_IFINDEX &&
		      (link->hook == DP_HOOK_CORE || link->hook == DP_HOOK_EDGE ||
		       (link->is_inherited && link->ifindex != dp->peer_ifindex));

	if (wanted != link->takes_all_multicast &&
	    !dp_slow_path_take_all_multicast(dp->slow_path, link->ifindex, wanted))
		return dp_fail(error, "cannot change the multicast filter of %s", link->name);
	link->takes_all_multicast = wanted;
	return true;
}

bool dp_link_meet_needs(struct dataplane *dp, struct dp_link *link, struct text *error)
{
	if (link->ifindex == TC_LOOPBACK_IFINDEX && !link->is_up)
		dp_warn(dp, "%s is down, so packets whose LSP ends here may be lost", link->name);
	if (set_sysctls(dp, link, error) && set_hook(dp, link, error) &&
	    set_all_multicast(dp, link, error))
		return true;
	/* A link that has gone since, or changed its name, has its own notification on the way. */
	return if_nametoindex(link->name) != link->ifindex;
}

bool dp_grow_label_table(const struct dataplane *dp, uint32_t label_max, struct text *error)
{
	long wanted = MIN((long)label_max + 1, PLATFORM_LABELS_MAX), size = 0;

	if (dp->mode != DATAPLANE_KERNEL ||
	    (sysctl_read(&size, PLATFORM_LABELS) && size >= wanted) ||
	    sysctl_write(wanted, PLATFORM_LABELS))
		return true;
	return dp_fail(error, "cannot raise net.mpls.platform_labels from %ld to %ld", size,
		       wanted);
}
