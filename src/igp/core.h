/* The inside of `struct igp`, and what its clients of FRR's daemons report to it. */
#pragma once

#include "database/survey.h"
#include "rsvpd/igp/igp.h"

#include <event2/bufferevent.h>
#include <event2/event.h>

#define IGP_PROBLEM_SIZE 256

/* A client of ospfd or of isisd. */
struct igp_source {
	const char *daemon;
	enum te_origin origin;
	void *(*open)(struct igp *igp); /* NULL without memory */
	void (*close)(void *client);
};

extern const struct igp_source igp_source_ospfd, igp_source_isisd;

struct igp {
	struct igp_host host;
	struct igp_config config, wanted;
	struct event *reconfigure, *resynchronized;

	const struct igp_source *source; /* NULL: nothing is learned */
	void *client;
	struct survey *survey; /* the latest, or NULL while there is no contact */
	uint32_t publications, links;
	struct zebra *zebra; /* NULL: nothing is advertised */

	char learning_problem[IGP_PROBLEM_SIZE], advertising_problem[IGP_PROBLEM_SIZE];
	struct log_limit log_limit;
	uint64_t synchronizations, malformed, advertisements;
};

/* Takes the survey over. NULL means that memory ran out. Returns whether all of it was taken in. */
bool igp_surveyed(struct igp *igp, struct survey *survey);
void igp_lost(struct igp *igp, const char *reason);
/* Sets one of the two problems, and logs it if it is news. "" clears it. */
void igp_note_problem(struct igp *igp, char problem[IGP_PROBLEM_SIZE], const char *format, ...)
	PRINTF_LIKE(3, 4);

static inline uint64_t igp_now_ms(const struct igp *igp)
{
	return igp->host.ops->now_ms(igp->host.host);
}

/* Restarts a timer that is running. */
void igp_after(struct event *timer, uint64_t delay_ms);
/* Leaves a timer that is running alone. */
void igp_within(struct event *timer, uint64_t delay_ms);
/* Takes NULL too. */
void igp_free_event(struct event *event);
/* Reads from `fd`, and owns it unless the result is NULL. */
struct bufferevent *igp_open_stream(struct event_base *base, int fd,
				    bufferevent_data_cb on_readable, bufferevent_event_cb on_event,
				    void *context);
