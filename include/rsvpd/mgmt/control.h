/*
 * The protocol of the control socket, and its client. A session is any number of requests, each
 * answered before the next is read. A request is one line of JSON, then "length" bytes of body:
 *
 *   {"operation": "get", "node": "lsp", "filter": {"role": "transit"}}
 *   {"operation": "load", "source": "r1.json", "length": 812}    and a configuration
 *   {"operation": "rpc", "length": 35}                           and {"rsvpd:drain": {...}}
 *
 * The answer is a line {"data": {...}} for each entry of that child of /rsvpd:state, in the JSON of
 * RFC 7951, and then a line {"done": true} or {"error": "..."}.
 */
#pragma once

#include "rsvpd/mgmt/source.h"

#define CONTROL_SOCKET_DEFAULT "/run/rsvpd/rsvpd.sock"
#define CONTROL_HEADER_MAX 16384
#define CONTROL_BODY_MAX SOURCE_SIZE_MAX
#define CONTROL_CLIENTS_MAX 64
#define CONTROL_FILTERS_MAX 8

struct control_client;
struct json_t;

/* It borrows `entry`, and may change it or take a reference. False ends the request in failure. */
typedef bool control_data_fn(void *context, struct json_t *entry);

/* `path` is borrowed. NULL after filling `error`. */
struct control_client *control_connect(const char *path, struct source_error *error);
void control_disconnect(struct control_client *client);

/* Adds the length to `header`. `on_data` may be NULL if no data is expected. */
bool control_request(struct control_client *client, struct json_t *header, struct span body,
		     control_data_fn *on_data, void *context, struct source_error *error);
