/* The nodes of the submodule rsvpd-ping. Its operations are answered later than they are called. */
#pragma once

#include "node.h"
#include "rsvpd/ping/probe.h"
#include "state.h"

bool ping_read_config(const struct report *report, const struct lyd_node *rsvp,
		      struct ping_config *out);
/* Leaves of /rsvpd:state/counters. */
void ping_write_counters(const struct state_writer *writer);

/* For the input of ping or traceroute. NULL after filling `error`. */
struct probe *ping_ask(const struct mgmt_host *host, const struct lyd_node *input,
		       probe_report_fn *report, void *context, struct source_error *error);
/* The output of either, as one entry. */
void ping_write_report(struct emitter *out, const struct probe_report *report);
