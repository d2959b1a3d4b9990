/*
 * The daemon's only other thread. It sleeps on a netlink socket of its own, and touches nothing but
 * its table and one bit of each guard. It starts with the first guard, and from the event loop, so
 * that it never has the privileges which the daemon gives up before that.
 */
#include "sentry.h"

#include "message.h"
#include "program.h"

#include <errno.h>
#include <poll.h>
#include <pthread.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include <linux/if.h>

struct dp_sentry {
	struct dataplane *dp; /* not for the thread */
	struct event *start_due;
	struct nl_sock *notices;
	int stop; /* an eventfd, once the thread runs */
	pthread_t thread;

	pthread_mutex_t lock; /* of the rest */
	struct dp_program *program;
	uint32_t ifindex_by_guard[TC_GUARDS_MAX + 1];
};

/* An `ifindex` of 0 is every link. */
static void mark_guards(struct dp_sentry *sentry, uint32_t ifindex, bool is_cut)
{
	pthread_mutex_lock(&sentry->lock);
	for (uint16_t guard = 1; guard <= TC_GUARDS_MAX; guard++)
		if (sentry->ifindex_by_guard[guard] &&
		    (!ifindex || sentry->ifindex_by_guard[guard] == ifindex))
			dp_program_set_guard(sentry->program, guard, TC_GUARD_CUT, is_cut);
	pthread_mutex_unlock(&sentry->lock);
}

static int on_notice(struct nlmsghdr *message, void *sentry)
{
	const unsigned working = IFF_UP | IFF_LOWER_UP | IFF_RUNNING;
	const struct ifinfomsg *link = nlmsg_data(message);

	/* A bridge tells of its ports in this group too. */
	if (nlmsg_valid_hdr(message, sizeof(*link)) && link->ifi_family == AF_UNSPEC)
		mark_guards(sentry, (uint32_t)link->ifi_index,
			    message->nlmsg_type == RTM_DELLINK ||
				    (link->ifi_flags & working) != working);
	return 0;
}

static void read_notices(struct dp_sentry *sentry)
{
	bool has_missed_news = false;
	int error;

	while (!(error = dp_receive(sentry->notices, on_notice, sentry)) || error == ENOBUFS)
		has_missed_news |= error == ENOBUFS;
	/* A link may be back. Any that is not is left to the engine. */
	if (has_missed_news)
		mark_guards(sentry, 0, false);
}

static void *keep_watch(void *context)
{
	struct dp_sentry *sentry = context;
	struct pollfd sources[] = { { .fd = sentry->stop, .events = POLLIN },
				    { .fd = nl_socket_get_fd(sentry->notices), .events = POLLIN } };

	while (poll(sources, ARRAY_SIZE(sources), -1) < 0 || !sources[0].revents)
		read_notices(sentry);
	return NULL;
}

/* Returns 0 or an errno. Signals stay with the event loop. */
static int start_thread(struct dp_sentry *sentry)
{
	sigset_t all, usual;
	int error;

	if ((sentry->stop = eventfd(0, EFD_CLOEXEC)) < 0)
		return errno;
	sigfillset(&all);
	pthread_sigmask(SIG_SETMASK, &all, &usual);
	error = pthread_create(&sentry->thread, NULL, keep_watch, sentry);
	pthread_sigmask(SIG_SETMASK, &usual, NULL);
	if (error) {
		close(sentry->stop);
		sentry->stop = -1;
	}
	return error;
}

static void give_up(struct dp_sentry *sentry, const char *reason)
{
	dp_warn(sentry->dp, "backups will switch only when the daemon is free: %s", reason);
	nl_socket_free(sentry->notices);
	sentry->notices = NULL;
}

static void on_start_due(evutil_socket_t fd UNUSED, short events UNUSED, void *sentry)
{
	int error = start_thread(sentry);

	if (error)
		give_up(sentry, strerror(error));
}

void dp_sentry_assign(struct dp_sentry *sentry, uint16_t guard, uint32_t ifindex)
{
	pthread_mutex_lock(&sentry->lock);
	sentry->program = sentry->dp->loaded;
	sentry->ifindex_by_guard[guard] = ifindex;
	pthread_mutex_unlock(&sentry->lock);
	if (!ifindex || sentry->notices)
		return;
	if ((sentry->notices = netlink_open()) &&
	    nl_socket_add_membership(sentry->notices, RTNLGRP_LINK) == 0)
		event_active(sentry->start_due, EV_TIMEOUT, 0);
	else
		give_up(sentry, "cannot listen to netlink");
}

struct dp_sentry *dp_sentry_new(struct dataplane *dp)
{
	struct dp_sentry *sentry = calloc(1, sizeof(*sentry));

	if (!sentry || !(sentry->start_due = evtimer_new(dp->events, on_start_due, sentry))) {
		free(sentry);
		return NULL;
	}
	sentry->dp = dp;
	sentry->stop = -1;
	pthread_mutex_init(&sentry->lock, NULL);
	return sentry;
}

void dp_sentry_free(struct dp_sentry *sentry)
{
	if (!sentry)
		return;
	if (sentry->stop >= 0) {
		eventfd_write(sentry->stop, 1);
		pthread_join(sentry->thread, NULL);
		close(sentry->stop);
	}
	pthread_mutex_destroy(&sentry->lock);
	nl_socket_free(sentry->notices);
	event_free(sentry->start_due);
	free(sentry);
}
