/* What is drained still takes LSPs that have no other way: it only asks them to look for one. */
#include "lsp/maintenance.h"

#include "lsp/report.h"
#include "lsp/review.h"
#include "protect/protect.h"

/* The error node is the link's address, so that it is known whichever way the LSP crosses it. */
static struct cause link_notice(const struct neighbor *neighbor)
{
	struct cause cause = cause_on_interface(cause_plain(ERROR_NOTIFY, NOTIFY_LINK_MAINTENANCE),
						neighbor->interface);

	cause.node = neighbor_local_address(neighbor);
	if (interface_is_unnumbered(neighbor->interface))
		cause.link = interface_identity(neighbor->interface);
	return cause;
}

static struct cause notice_for(const struct leaf *leaf)
{
	const struct lsp *lsp = leaf->in->lsp;

	/* RFC 4090 section 6.5.1. */
	if (leaf->out && branch_is_repaired(leaf->out->branch))
		return cause_plain(ERROR_NOTIFY, NOTIFY_LOCALLY_REPAIRED);
	/* RFC 5712 section 6.1. Were it lost, the LSP would be cut when its grace runs out. */
	if (leaf->out && leaf->out->branch->booking == BOOKING_SOFT_PREEMPTED)
		return cause_on_interface(cause_plain(ERROR_REROUTE, REROUTE_SOFT_PREEMPTION),
					  leaf->out->branch->neighbor->interface);
	/* An LSP cannot leave its own ends. */
	if (lsp->engine->drained && lsp->upstream && leaf->out)
		return cause_plain(ERROR_NOTIFY, NOTIFY_NODE_MAINTENANCE);
	if (lsp->upstream && lsp->upstream->interface->drained)
		return link_notice(lsp->upstream);
	if (leaf->out && leaf->out->branch->neighbor->interface->drained)
		return link_notice(leaf->out->branch->neighbor);
	return (struct cause){ .kind = CAUSE_NONE };
}

void maintenance_remind(struct in_path *in)
{
	struct report report;

	in->is_quiet = !in->lsp->awaits_backup;
	report_begin(&report, in->lsp);
	list_for_each (struct leaf, leaf, &in->leaves, in_link) {
		const struct cause notice = notice_for(leaf);

		if (notice.kind == CAUSE_NONE)
			continue;
		in->is_quiet = false;
		report_leaf(&report, leaf, &notice);
	}
	report_end(&report);
}

/* A link comes before an adjacency of the same name. */
static struct interface *find_target(const struct engine *engine, const char *name)
{
	struct interface *found = NULL;

	list_for_each (struct interface, interface, &engine->interfaces.items, link)
		if (!interface->retired && !interface_is_for_repair(interface) &&
		    strcmp(interface_name(interface), name) == 0 &&
		    (!found || interface->kind == INTERFACE_LINK))
			found = interface;
	return found;
}

bool engine_drain(struct engine *engine, const char *interface, bool drained)
{
	struct interface *found = interface ? find_target(engine, interface) : NULL;

	if (interface && !found)
		return false;
	if (found)
		found->drained = drained;
	else
		engine->drained = drained;
	log_write(engine->host.logger, LEVEL_INFO, "%s%s is %s",
		  found ? "interface " : "this router", found ? interface : "",
		  drained ? "drained" : "no longer drained");
	if (drained)
		review_request(engine, REVIEW_MAINTENANCE);
	return true;
}
