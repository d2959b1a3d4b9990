/*
 * While there is no contact with the IGP, its links stay in the database, marked stale. A daemon
 * that has restarted knows little at first, so stale links outlast the new contact by `resync_ms`:
 * paths are not computed, nor tunnels moved, on a network that is only half known.
 */
#include "core.h"

#include "database/publish.h"
#include "frr/zebra.h"
#include "rsvpd/base/text.h"

#include <stdlib.h>

#define MEMORY_RETRY_MS SECONDS(1)

void igp_after(struct event *timer, uint64_t delay_ms)
{
	evtimer_add(timer, (&(struct timeval){ (time_t)(delay_ms / 1000),
					       (suseconds_t)(delay_ms % 1000 * 1000) }));
}

void igp_within(struct event *timer, uint64_t delay_ms)
{
	if (!evtimer_pending(timer, NULL))
		igp_after(timer, delay_ms);
}

void igp_free_event(struct event *event)
{
	if (event)
		event_free(event);
}

struct bufferevent *igp_open_stream(struct event_base *base, int fd,
				    bufferevent_data_cb on_readable, bufferevent_event_cb on_event,
				    void *context)
{
	struct bufferevent *stream = bufferevent_socket_new(base, fd, BEV_OPT_CLOSE_ON_FREE);

	if (stream) {
		bufferevent_setcb(stream, on_readable, NULL, on_event, context);
		bufferevent_enable(stream, EV_READ);
	}
	return stream;
}

void igp_note_problem(struct igp *igp, char problem[IGP_PROBLEM_SIZE], const char *format, ...)
{
	char buffer[IGP_PROBLEM_SIZE];
	struct text text = text_over(buffer, sizeof(buffer));
	va_list arguments;

	va_start(arguments, format);
	text_vprintf(&text, format, arguments);
	va_end(arguments);
	if (text.length && strcmp(problem, buffer) != 0)
		log_limited(igp->host.logger, &igp->log_limit, igp_now_ms(igp), LEVEL_WARNING,
			    "FRR: %s", buffer);
	memcpy(problem, buffer, text.length + 1);
}

static void judge(struct igp *igp, const struct publication *publication)
{
	const struct addr *self = &survey_self(igp->survey)->router_id;
	/* Until it has any, isisd's LSP says next to nothing. */
	bool has_neighbors = survey_self(igp->survey)->edge_count;
	const char *daemon = igp->source->daemon;
	char *problem = igp->learning_problem;

	if (publication->incomplete && publication->links < PUBLISH_LINKS_MAX)
		igp_note_problem(igp, problem, "links are missing: out of memory");
	else if (publication->incomplete || igp->survey->too_dense)
		igp_note_problem(
			igp, problem,
			"links are missing: there are more than %d, or than %d at one router",
			PUBLISH_LINKS_MAX, SURVEY_EDGES_MAX);
	else if (!addr_is_set(self) && has_neighbors)
		igp_note_problem(igp, problem,
				 "%s has no TE router ID; give it \"mpls-te on\" and "
				 "\"mpls-te router-address %s\"",
				 daemon, ADDR_TEXT(&igp->config.router_id));
	else if (addr_is_set(self) && !addr_equal(self, &igp->config.router_id))
		igp_note_problem(
			igp, problem,
			"%s knows this router as %s; give it \"mpls-te router-address %s\"", daemon,
			ADDR_TEXT(self), ADDR_TEXT(&igp->config.router_id));
	else
		problem[0] = '\0';
}

static bool publish(struct igp *igp)
{
	const struct igp_host *host = &igp->host;
	struct publication publication = { .ted = host->ops->ted(host->host),
					   .origin = igp->source->origin,
					   .router_id = igp->config.router_id,
					   .number = igp->publications++ % UINT32_MAX + 1,
					   .now_ms = igp_now_ms(igp),
					   .keeps_stale =
						   evtimer_pending(igp->resynchronized, NULL) };

	publish_survey(&publication, igp->survey);
	igp->links = publication.links;
	judge(igp, &publication);
	if (publication.changed)
		host->ops->ted_changed(host->host);
	return !publication.incomplete || publication.links == PUBLISH_LINKS_MAX;
}

static void forget_survey(struct igp *igp)
{
	survey_free(igp->survey);
	igp->survey = NULL;
	igp->links = 0;
	evtimer_del(igp->resynchronized);
}

void igp_lost(struct igp *igp, const char *reason)
{
	if (igp->survey)
		publish_staleness(igp->host.ops->ted(igp->host.host));
	forget_survey(igp);
	igp_note_problem(igp, igp->learning_problem, "%s", reason);
}

bool igp_surveyed(struct igp *igp, struct survey *survey)
{
	if (!survey || !survey_self(survey)) {
		igp_lost(igp,
			 survey ? "the IGP has not described this router yet" : "out of memory");
		survey_free(survey);
		return survey != NULL;
	}
	if (!igp->survey) {
		igp->synchronizations++;
		igp_after(igp->resynchronized, igp->config.resync_ms);
		log_limited(igp->host.logger, &igp->log_limit, igp_now_ms(igp), LEVEL_INFO,
			    "FRR: learning the TE database from %s", igp->source->daemon);
	}
	survey_free(igp->survey);
	igp->survey = survey;
	return publish(igp);
}

static void on_resynchronized(evutil_socket_t fd UNUSED, short events UNUSED, void *context)
{
	publish(context);
}

static void stop_learning(struct igp *igp)
{
	if (igp->client)
		igp->source->close(igp->client);
	igp->client = NULL;
	forget_survey(igp);
	igp->learning_problem[0] = '\0';
}

static void stop_advertising(struct igp *igp)
{
	zebra_free(igp->zebra);
	igp->zebra = NULL;
	igp->advertising_problem[0] = '\0';
}

static void on_reconfigure(evutil_socket_t fd UNUSED, short events UNUSED, void *context)
{
	struct igp *igp = context;
	const struct igp_config *old = &igp->config, *wanted = &igp->wanted;
	bool same_frr = old->enabled == wanted->enabled && old->protocol == wanted->protocol &&
			strcmp(old->vty_directory, wanted->vty_directory) == 0;

	if (!same_frr) {
		stop_learning(igp);
		if (publish_nothing(igp->host.ops->ted(igp->host.host)))
			igp->host.ops->ted_changed(igp->host.host);
	}
	if (!same_frr || !wanted->advertises)
		stop_advertising(igp);
	igp->config = *wanted;
	if (!wanted->enabled)
		return;
	igp->source = wanted->protocol == IGP_OSPF ? &igp_source_ospfd : &igp_source_isisd;
	if (!igp->client)
		igp->client = igp->source->open(igp);
	if (!igp->zebra && wanted->advertises)
		igp->zebra = zebra_new(igp);
	if (!igp->client || (!igp->zebra && wanted->advertises))
		igp_after(igp->reconfigure, MEMORY_RETRY_MS);
	if (igp->survey)
		publish(igp);
	igp_offers_changed(igp);
}

void igp_configure(struct igp *igp, const struct igp_config *config)
{
	igp->wanted = *config;
	event_active(igp->reconfigure, EV_TIMEOUT, 0);
}

void igp_offers_changed(struct igp *igp)
{
	if (igp->zebra)
		zebra_offers_changed(igp->zebra);
}

void igp_refused(struct igp *igp, const char *interface)
{
	if (igp->zebra)
		zebra_refused(igp->zebra, interface);
}

void igp_offer(struct igp *igp, const char *interface, const struct igp_offer *offer)
{
	zebra_offer(igp->zebra, interface, offer);
}

void igp_state(const struct igp *igp, struct igp_state *out)
{
	*out = (struct igp_state){ .config = &igp->config,
				   .learning_problem = igp->learning_problem,
				   .advertising_problem = igp->advertising_problem,
				   .synchronized = igp->survey != NULL,
				   .advertising = igp->zebra && zebra_is_open(igp->zebra),
				   .links = igp->links,
				   .synchronizations = igp->synchronizations,
				   .malformed = igp->malformed,
				   .advertisements = igp->advertisements };
}

struct igp *igp_new(const struct igp_host *host)
{
	struct igp *igp = calloc(1, sizeof(*igp));

	if (!igp)
		return NULL;
	igp->host = *host;
	igp->reconfigure = evtimer_new(host->base, on_reconfigure, igp);
	igp->resynchronized = evtimer_new(host->base, on_resynchronized, igp);
	if (igp->reconfigure && igp->resynchronized)
		return igp;
	igp_free(igp);
	return NULL;
}

void igp_free(struct igp *igp)
{
	if (!igp)
		return;
	if (igp->client)
		stop_learning(igp);
	stop_advertising(igp);
	igp_free_event(igp->reconfigure);
	igp_free_event(igp->resynchronized);
	free(igp);
}
