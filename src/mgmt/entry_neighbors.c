/* Hellos, refresh reduction, keys and limits. */
#include "entry.h"

#include <stdlib.h>

void entry_read_neighbor_policy(const struct lyd_node *rsvp, struct router_config *out)
{
	const struct lyd_node *limits = node_child(rsvp, "neighbor-limits");

	out->refresh_reduction = node_number(rsvp, "refresh-reduction");
	out->long_refresh_ms = node_milliseconds(rsvp, "long-refresh-interval");
	out->limits = (struct limits_config){ .lsps = node_number(limits, "lsps"),
					      .leaves = node_number(limits, "leaves"),
					      .message_rate = node_number(limits, "message-rate"),
					      .queued_bytes = node_number(limits, "queued-bytes") };
}

static bool read_time(const struct report *report, const struct lyd_node *parent, const char *name,
		      uint64_t *out_s)
{
	const struct lyd_node *node = node_child(parent, name);
	time_t time = 0;

	if (node && (ly_time_str2time(lyd_get_value(node), &time, NULL) || time <= 0))
		return node_fail(report, node, "is not a time after 1970");
	*out_s = (uint64_t)time;
	return true;
}

static bool read_lifetime(const struct report *report, const struct lyd_node *entry,
			  struct key_config *out)
{
	const struct lyd_node *send_from = node_child(entry, "send-from");

	if (!read_time(report, entry, "accept-from", &out->accept_from_s) ||
	    !read_time(report, entry, "send-from", &out->send_from_s) ||
	    !read_time(report, entry, "accept-until", &out->accept_until_s))
		return false;
	if (!send_from)
		out->send_from_s = out->accept_from_s;
	if (out->send_from_s < out->accept_from_s)
		return node_fail(report, send_from, "is before accept-from");
	return !out->accept_until_s || out->send_from_s < out->accept_until_s ||
	       node_fail(report, node_child(entry, "accept-until"), "is not after %s",
			 send_from ? "send-from" : "accept-from");
}

static bool read_key(const struct report *report, const struct lyd_node *entry,
		     struct key_config *out)
{
	char secret[SECRET_BYTES_MAX + 1] = "";

	*out = (struct key_config){ .id = strtoull(node_text(entry, "id"), NULL, 10),
				    .algorithm = node_number(entry, "algorithm"),
				    .accept_only = node_number(entry, "accept-only") };
	if (!node_read_name(report, entry, "secret", secret, sizeof(secret)) ||
	    !read_lifetime(report, entry, out))
		return false;
	out->secret_length = strlen(secret);
	memcpy(out->secret, secret, out->secret_length);
	return true;
}

static bool read_keys(const struct report *report, const struct lyd_node *authentication,
		      struct interface_config *out)
{
	bool can_sign = false;

	node_for_each (entry, authentication, "key") {
		struct key_config *key = &out->keys[out->key_count++];

		if (!read_key(report, entry, key))
			return false;
		can_sign |= !key->accept_only;
	}
	return can_sign || !out->key_count ||
	       node_fail(report, authentication, "has no key to sign with: all are accept-only");
}

bool entry_read_exchange(const struct report *report, const struct lyd_node *entry,
			 struct interface_config *out)
{
	const struct lyd_node *hello = node_child(entry, "hello");
	const struct lyd_node *authentication = node_child(entry, "authentication");

	out->no_refresh_reduction = !node_number(entry, "refresh-reduction");
	out->bundle = node_number(entry, "bundle");
	out->handshake = node_number(authentication, "handshake");
	if (hello) {
		out->hello_ms = node_number(hello, "interval-ms");
		out->hello_multiplier = (uint8_t)node_number(hello, "multiplier");
		out->hello_by_node_id = node_number(hello, "node-id");
	}
	return read_keys(report, authentication, out);
}
