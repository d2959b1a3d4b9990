/*
 * Makes Linux forward as the engine declares, and keeps it so: it watches the kernel for itself and
 * repairs what drifts. docs/forwarding.md describes what it installs.
 *
 * One dataplane owns the forwarding of a network namespace. It takes that role only once one of its
 * interfaces exists or an entry is set, so until then it needs no privileges and disturbs nobody.
 * It looks after net.mpls.*, and rp_filter where popped packets appear: on the loopback and on its
 * own device. IP forwarding, and rp_filter on RSVP interfaces, are matters of the transport.
 *
 * A function that returns false or NULL has appended the cause to `error`.
 */
#pragma once

#include "rsvpd/base/log.h"
#include "rsvpd/base/text.h"
#include "rsvpd/ops/readback.h"

/*
 * Every route of ours has this rtm_protocol, on either back end. A route into a tunnel is in the
 * main table, or for IPv6 multicast in the local one, in front of any other route to the same
 * prefix, which stays where it is.
 */
#define DATAPLANE_ROUTE_PROTOCOL 46

/* The veth pair that leads into the tc program. Routes use the first. */
#define DATAPLANE_DEVICE "rsvpd0"
#define DATAPLANE_DEVICE_PEER "rsvpd0-tc"

enum dataplane_mode {
	DATAPLANE_AUTO,
	DATAPLANE_KERNEL,
	DATAPLANE_BPF,
	DATAPLANE_NONE,
};

struct dataplane;
struct event_base;

struct dataplane_options {
	enum dataplane_mode mode;
	struct event_base *events; /* this and the logger outlive the dataplane */
	const struct logger *logger;
	uint32_t label_max; /* the top of the label range; its bottom makes no difference here */
	bool inherits;	    /* what the last run left goes on forwarding, until fwd_ops.sweep */
};

struct dataplane_counters {
	uint64_t entries; /* declared now */
	uint64_t repairs; /* writes that the engine did not ask for */
};

/* Their first argument is the struct dataplane. */
extern const struct fwd_ops dataplane_fwd_ops;

/* "auto", "kernel", "bpf" or "none". */
bool dataplane_mode_parse(const char *name, enum dataplane_mode *out);

/*
 * Logs the back end. Unless another dataplane is live here, inherits or removes what the last one
 * left. To inherit the tc program's maps takes CAP_SYS_ADMIN, which nothing else does.
 */
struct dataplane *dataplane_open(const struct dataplane_options *options, struct text *error);
/* Removes all that it installed. NULL is ignored. */
void dataplane_close(struct dataplane *dataplane);
/* Has dataplane_close() leave all in place. False if it has installed nothing. */
bool dataplane_bequeath(struct dataplane *dataplane);

/* From dataplane_open() to the sweep, if there was anything to inherit. */
bool dataplane_has_inherited(const struct dataplane *dataplane);
/* The first inherited label from this one on that has not been set again, or LABEL_NONE. */
uint32_t dataplane_inherited_label(const struct dataplane *dataplane, uint32_t from);

/* The back end in use: never "auto". */
const char *dataplane_name(const struct dataplane *dataplane);
struct dataplane_counters dataplane_counters(const struct dataplane *dataplane);
/* Asks the kernel about the next declared entry: prefixes, then labels. False at the end. */
bool dataplane_read_next(struct dataplane *dataplane, struct fwd_position *position,
			 struct roster_walk *prefixes, struct fwd_reading *out);
/* The same for one label. False if it is not declared. */
bool dataplane_read_label(struct dataplane *dataplane, uint32_t label, struct fwd_reading *out);
/* Whether it is declared to hand its packets to this router. The kernel is not asked. */
bool dataplane_label_delivers(const struct dataplane *dataplane, uint32_t label);

/*
 * Takes labelled packets on the interface of this name, now or whenever there is one. Adding a name
 * again changes nothing, and after a failure the name is not added.
 */
bool dataplane_add_interface(struct dataplane *dataplane, const char *name, struct text *error);
void dataplane_remove_interface(struct dataplane *dataplane, const char *name);

/* Entries above a lowered limit stay. */
bool dataplane_set_label_max(struct dataplane *dataplane, uint32_t label_max, struct text *error);

/*
 * The family's router ID, which need not be set: the source of local traffic into tunnels, while it
 * is an address of this host.
 */
void dataplane_set_source(struct dataplane *dataplane, enum addr_family family,
			  const struct addr *source);
