/* The management of a live router: its datastores, and its control socket. */
#pragma once

#include "rsvpd/base/text.h"
#include "rsvpd/mgmt/config.h"
#include "rsvpd/mgmt/control.h"
#include "rsvpd/ops/readback.h"

struct event_base;
struct mgmt;
struct pcep;

/* What only the host knows. */
struct host_state {
	const char *dataplane;	     /* the back end in use: "kernel", "bpf" or "none" */
	uint64_t receive_drops;	     /* packets lost because a socket's queue was full */
	uint64_t send_failures;	     /* packets that the kernel would not send */
	uint64_t forwarding_entries; /* declared now */
	uint64_t forwarding_repairs; /* entries put back after something else removed them */
};

struct mgmt_ops {
	/* The engine's clock. */
	uint64_t (*now_ms)(void *host);
	/*
	 * Prepares sockets and forwarding for `config`, just before the engine gets it. It may
	 * refuse by writing the cause to `problem`. After any failure it is called again with the
	 * running configuration, if there is one. `config` is valid until a later call has
	 * succeeded.
	 */
	bool (*configure)(void *host, const struct config *config, struct text *problem);
	/* The engine, the PCEP speaker or LSP ping has had an input, so they are due to run. */
	void (*wake)(void *host);
	/* `out` comes zeroed. */
	void (*state)(void *host, struct host_state *out);
	/* Optional: the next forwarding entry, as the kernel has it. False at the end. */
	bool (*read_forwarding)(void *host, struct fwd_position *position,
				struct roster_walk *prefixes, struct fwd_reading *out);
};

/* All that it points to outlives the `struct mgmt`. */
struct mgmt_host {
	const struct mgmt_ops *ops;
	void *host;
	const struct schema *schema;
	struct engine *engine;
	const struct igp *igp;	     /* or NULL */
	struct logger *logger;	     /* its level is changed on request */
	const char *state_directory; /* where the startup datastore is, or NULL for none */
	struct pcep *pcep;	     /* or NULL */
	struct ping *ping;	     /* or NULL */
};

/* It keeps a copy of `host`. NULL without memory. */
struct mgmt *mgmt_new(const struct mgmt_host *host);
/* Closes and removes the control socket. Call it before freeing the engine or the event base. */
void mgmt_free(struct mgmt *mgmt);

/*
 * Makes `config` the running configuration, all or nothing, and takes it over whatever the result.
 * Success is logged; a failure is the caller's to report.
 */
bool mgmt_commit(struct mgmt *mgmt, struct config *config, struct source_error *error);
/* For SIGHUP: reads the file and commits it, or logs why not, such as a lock. */
void mgmt_reload(struct mgmt *mgmt, const char *path);
/* Queues an event for the subscribers. It may be called from inside the engine. */
void mgmt_notify(struct mgmt *mgmt, const struct engine_event *event);

struct captured_packet {
	struct span datagram; /* from its IP header on */
	uint32_t ifindex;     /* 0: the routing table chose the link */
	bool sent;
};

/* For each RSVP message, in and out. They too may be called from inside the engine. */
void mgmt_debug_packet(struct mgmt *mgmt, const struct packet *packet, bool sent);
bool mgmt_is_capturing(const struct mgmt *mgmt);
void mgmt_capture(struct mgmt *mgmt, const struct captured_packet *packet);

/*
 * Serves the control socket, creating its folder if need be. It fails if another daemon has the
 * path, so call it before touching the kernel.
 */
bool mgmt_listen(struct mgmt *mgmt, struct event_base *base, const char *path,
		 struct source_error *error);
