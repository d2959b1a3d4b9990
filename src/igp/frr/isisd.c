/*
 * isisd reports no changes, so we poll its list of LSPs, and fetch their contents when that
 * differs.
 */
#include "database/isis.h"
#include "frr/vty.h"

#include <stdlib.h>

/*
 * An LSP that changes between two of our questions cannot be identified, but can at the next poll.
 */
#define DOUBTS_MAX 3

enum question {
	ASK_LIST,
	ASK_NAMES,
	ASK_STAMPS,
	ASK_CONTENTS,
};

struct isisd {
	struct igp *igp;
	struct vty *vty;
	struct event *poll;
	bool is_current; /* the database was read when it had this digest */
	uint64_t digest;
	unsigned doubts;
	struct isis_names names;
	struct isis_system *asked;
};

static void ask_list(void *owner)
{
	vty_send(((struct isisd *)owner)->vty, ASK_LIST, "show isis database");
}

static void on_poll(evutil_socket_t fd UNUSED, short events UNUSED, void *owner)
{
	ask_list(owner);
}

static struct isis_system *next_with_shared_name(const struct isis_names *names, struct list *after)
{
	for (struct list *link = after->next; link != &names->systems; link = link->next)
		if (container_of(link, struct isis_system, link)->shares_name)
			return container_of(link, struct isis_system, link);
	return NULL;
}

static void ask_contents(struct isisd *isisd)
{
	isisd->asked = next_with_shared_name(&isisd->names, &isisd->names.systems);
	list_for_each (struct isis_system, system, &isisd->names.systems, link)
		if (system->shares_name)
			vty_send(isisd->vty, ASK_STAMPS, "show isis database %s.00-00", system->id);
	vty_send(isisd->vty, ASK_CONTENTS, "show isis database detail");
}

static void take_list(struct isisd *isisd, const char *text)
{
	uint64_t digest = isis_digest(&isisd->igp->host.key, text);

	isisd->is_current &= digest == isisd->digest;
	isisd->digest = digest;
	if (!isisd->is_current)
		vty_send(isisd->vty, ASK_NAMES, "show isis hostname");
}

static void take_contents(struct isisd *isisd, const char *text)
{
	struct isis_findings findings;
	struct survey *survey = isis_survey(&isisd->names, text, &findings);
	struct igp *igp = isisd->igp;

	if (findings.unknown && isisd->doubts++ < DOUBTS_MAX) {
		survey_free(survey);
		return;
	}
	isisd->doubts = 0;
	igp->malformed += findings.malformed + findings.unknown;
	if (findings.malformed || findings.unknown)
		log_limited(igp->host.logger, &igp->log_limit, igp_now_ms(igp), LEVEL_WARNING,
			    "FRR: ignored %zu unreadable lines and %zu LSPs of unknown systems in "
			    "isisd's database",
			    findings.malformed, findings.unknown);
	isisd->is_current = igp_surveyed(igp, survey);
}

static void on_reply(void *owner, int question, bool succeeded, const char *text)
{
	struct isisd *isisd = owner;

	if (!succeeded) {
		vty_fail(isisd->vty, "isisd will not show its database: %.100s", text);
	} else if (question == ASK_LIST) {
		take_list(isisd, text);
	} else if (question == ASK_NAMES) {
		if (isis_names_read(&isisd->names, text))
			ask_contents(isisd);
	} else if (question == ASK_STAMPS) {
		isis_read_stamps(isisd->asked, text);
		isisd->asked = next_with_shared_name(&isisd->names, &isisd->asked->link);
	} else {
		take_contents(isisd, text);
	}
	if (vty_is_idle(isisd->vty))
		igp_after(isisd->poll, isisd->igp->config.poll_ms);
}

static void on_closed(void *owner, const char *reason)
{
	struct isisd *isisd = owner;

	evtimer_del(isisd->poll);
	isisd->is_current = false;
	igp_lost(isisd->igp, reason);
}

static void isisd_close(void *client)
{
	struct isisd *isisd = client;

	vty_free(isisd->vty);
	igp_free_event(isisd->poll);
	isis_names_clear(&isisd->names);
	free(isisd);
}

static void *isisd_open(struct igp *igp)
{
	static const struct vty_ops ops = { ask_list, on_reply, on_closed };
	struct isisd *isisd = calloc(1, sizeof(*isisd));

	if (!isisd)
		return NULL;
	isisd->igp = igp;
	isis_names_init(&isisd->names, &igp->host.key);
	isisd->poll = evtimer_new(igp->host.base, on_poll, isisd);
	isisd->vty = vty_new(igp, "isisd", &ops, isisd);
	if (isisd->poll && isisd->vty)
		return isisd;
	isisd_close(isisd);
	return NULL;
}

const struct igp_source igp_source_isisd = { "isisd", TE_ORIGIN_ISIS, isisd_open, isisd_close };
