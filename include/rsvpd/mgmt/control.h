/*
 * The protocol of the control socket, and its client. A session is any number of requests, each
 * answered before the next is read. A request is one line of JSON, such as
 * {"operation": "load", "source": "r1.json", "length": 812}, and then "length" bytes of body.
 *
 * The answer is any number of lines {"data": {...}}, in the JSON of RFC 7951, and then a line
 * {"done": true} or {"error": "...", "tag": "..."}. The tag is an error-tag of RFC 6241 appendix A;
 * "path", "element", "namespace", "app-tag" and "session" may come with it.
 *
 * A datastore is "running" (the default), "candidate" or "startup". All sessions share the
 * candidate, which outlives them and follows running until it is edited. Below, [ ] is optional.
 *
 * To read:
 *   get         node, [filter: {leaf: value}]. The entries of that child of /rsvpd:state.
 *   get-config  [datastore]. One entry, {"rsvpd:rsvp": {...}} or {}, with only what was written.
 *               A secret reads CONTROL_SECRET, or CONTROL_SECRET_CHANGED where it differs from
 *               running. Writing either keeps the secret.
 *   history     The commits that can be returned to, newest first: {"id", "time", "user",
 *               ["comment"]}. The newest has "confirm-within", in seconds, while it is on trial.
 *   validate    [datastore], or a whole configuration as the body.
 *   subscribe   [stream: "events"]. The entry {} at once, and then, until the client hangs up, one
 *               for each notification: {"time": "2026-12-20T06:44:43.120Z", "rsvpd:NAME": {...}}.
 *               The stream "packets", for writers, has {"time", "packet": {"time-us", "sent",
 *               "ifindex", "datagram": in hexadecimal}} for each RSVP message.
 *   hello       [source-host]. Makes this a NETCONF session. One entry: {"session-id", "username"}.
 *   sessions    {"session-id", "username", "login-time", "netconf", ["source-host"],
 *               ["locks": [{"datastore", "locked-time"}]]} for each session.
 *
 * To write:
 *   load        [datastore], [source: its name in errors]. The body replaces the datastore.
 *   edit        [datastore], [source], [default-operation: merge, replace or none], [test-only].
 *               The body is part of a configuration, applied all or nothing. In XML, any node may
 *               have the attribute operation="merge|replace|create|delete|remove" of RFC 6241
 *               section 7.2, and a leaf to delete needs no value. Values are checked at once; what
 *               spans nodes is checked when it is to run, or by validate.
 *   commit      [comment], [confirmed: true, [timeout: seconds, 600], [persist: a token]],
 *               [persist-id: that token]. Makes the candidate run. A confirmed commit is undone
 *               unless another commit follows in time. Without "persist" that must come from this
 *               session, whose end undoes it too; with it, from any that gives "persist-id".
 *   cancel-commit  [persist-id]. Undoes a confirmed commit now.
 *   discard     Makes the candidate follow running again.
 *   rollback    [steps: 1]. Sets the candidate to what ran so many commits ago. A commit runs it.
 *   copy        from, datastore. From "running" to "startup" is how a configuration is saved.
 *   delete      datastore: "startup".
 *   lock, unlock  [datastore]. A lock ends with its session. Unlocking the candidate discards it.
 *   kill        session. Ends another session.
 *   rpc         The body is an RPC of the module, such as {"rsvpd:drain": {"node": [null]}}.
 *               Its output, if it has any, is one entry.
 */
#pragma once

#include "rsvpd/mgmt/source.h"

#define CONTROL_SOCKET_DEFAULT "/run/rsvpd/rsvpd.sock"
#define CONTROL_HEADER_MAX 16384
#define CONTROL_BODY_MAX SOURCE_SIZE_MAX
#define CONTROL_CLIENTS_MAX 64
#define CONTROL_FILTERS_MAX 8
#define CONTROL_CONFIRM_SECONDS 600 /* the default timeout of a confirmed commit */
#define CONTROL_SECRET "(secret)"
#define CONTROL_SECRET_CHANGED "(new secret)"

struct control_client;
struct json_t;

/* It borrows `entry`, and may change it or take a reference. False ends the request in failure. */
typedef bool control_data_fn(void *context, struct json_t *entry);
/* Appends each entry to the JSON array that is its context. */
control_data_fn control_collect;
/* Its context points to a reference, NULL at first, which it sets to each entry in turn. */
control_data_fn control_keep;

/* `path` is borrowed. NULL after filling `error`. */
struct control_client *control_connect(const char *path, struct source_error *error);
void control_disconnect(struct control_client *client);

/* Adds the length to `header`. `on_data` may be NULL if no data is expected. */
bool control_request(struct control_client *client, struct json_t *header, struct span body,
		     control_data_fn *on_data, void *context, struct source_error *error);

/*
 * For a stream: control_request() in two halves. control_receive() takes one line, and sets `entry`
 * to a reference that the caller releases, or to NULL at the end of the answer. It gives up after a
 * minute, so first wait with poll() on control_descriptor(), unless control_has_input().
 */
bool control_send(struct control_client *client, struct json_t *header, struct span body,
		  struct source_error *error);
bool control_receive(struct control_client *client, struct json_t **entry,
		     struct source_error *error);
int control_descriptor(const struct control_client *client);
bool control_has_input(const struct control_client *client);
