/* Words for the numbers of the protocol, after IANA's registry of RSVP parameters. */
#include "rsvpd/wire/message.h"

struct names {
	const char *const *by_number;
	size_t count;
};

#define NAMES(...)                                                                                 \
	{                                                                                          \
		(const char *const[]){ __VA_ARGS__ },                                              \
			ARRAY_SIZE(((const char *const[]){ __VA_ARGS__ }))                         \
	}

/* clang-format off */
static const struct names statuses = NAMES(
	[WIRE_OK] = "well-formed",
	[WIRE_TRUNCATED] = "truncated",
	[WIRE_BAD_VERSION] = "unknown version",
	[WIRE_BAD_CHECKSUM] = "wrong checksum",
	[WIRE_BAD_TYPE] = "unknown message type",
	[WIRE_BAD_LENGTH] = "bad length",
	[WIRE_BAD_VALUE] = "bad value",
	[WIRE_MISSING_OBJECT] = "missing object",
	[WIRE_BAD_ORDER] = "object out of order");

static const struct names types = NAMES(
	[WIRE_PATH] = "Path",
	[WIRE_RESV] = "Resv",
	[WIRE_PATH_ERR] = "PathErr",
	[WIRE_RESV_ERR] = "ResvErr",
	[WIRE_PATH_TEAR] = "PathTear",
	[WIRE_RESV_TEAR] = "ResvTear",
	[WIRE_RESV_CONF] = "ResvConf",
	[WIRE_RESV_TEAR_CONF] = "ResvTearConf",
	[WIRE_BUNDLE] = "Bundle",
	[WIRE_ACK] = "Ack",
	[WIRE_SREFRESH] = "Srefresh",
	[WIRE_HELLO] = "Hello",
	[WIRE_NOTIFY] = "Notify",
	[WIRE_CHALLENGE] = "Challenge",
	[WIRE_RESPONSE] = "Response",
	[WIRE_RECOVERY_PATH] = "RecoveryPath");

/* A number stands bare where only other routers send it. */
static const struct {
	const char *name;
	struct names values;
} errors[] = {
	[ERROR_CONFIRMATION] = { .name = "confirmation" },
	[ERROR_ADMISSION] = { "admission control failure", NAMES(
		[1] = "delay bound cannot be met",
		[ADMISSION_BANDWIDTH] = "requested bandwidth unavailable",
		[3] = "packet size above the interface's limit",
		[4] = "lsp admission failure") },
	[ERROR_POLICY] = { "policy control failure", NAMES(
		[POLICY_REJECTED] = "rejected by policy",
		[POLICY_PREEMPTED] = "preempted",
		[20] = "hard preempted",
		[103] = "inter-domain policy failure",
		[104] = "inter-domain explicit route rejected") },
	[ERROR_NO_PATH] = { .name = "no path information" },
	[ERROR_NO_SENDER] = { .name = "no sender information" },
	[ERROR_CONFLICTING_STYLE] = { .name = "conflicting reservation style" },
	[ERROR_UNKNOWN_STYLE] = { .name = "unknown reservation style" },
	[7] = { .name = "conflicting destination ports" },
	[8] = { .name = "conflicting sender ports" },
	[ERROR_SERVICE_PREEMPTED] = { .name = "service preempted" },
	[ERROR_UNKNOWN_CLASS] = { .name = "unknown object class" },
	[ERROR_UNKNOWN_CTYPE] = { .name = "unknown object c-type" },
	[ERROR_TRAFFIC_CONTROL] = { "traffic control error", NAMES(
		[1] = "service conflict",
		[TRAFFIC_CONTROL_SERVICE_UNSUPPORTED] = "service unsupported",
		[TRAFFIC_CONTROL_BAD_FLOWSPEC] = "bad flowspec value",
		[TRAFFIC_CONTROL_BAD_TSPEC] = "bad tspec value",
		[5] = "bad adspec value") },
	[ERROR_TRAFFIC_CONTROL_SYSTEM] = { .name = "traffic control system error" },
	/* Its values are each implementation's own, so those of another router have no name. */
	[ERROR_SYSTEM] = { .name = "system error" },
	[ERROR_ROUTING] = { "routing problem", NAMES(
		[ROUTING_BAD_EXPLICIT_ROUTE] = "bad explicit route",
		[ROUTING_BAD_STRICT_NODE] = "bad strict node",
		[ROUTING_BAD_LOOSE_NODE] = "bad loose node",
		[ROUTING_BAD_INITIAL_SUBOBJECT] = "bad initial subobject",
		[ROUTING_NO_ROUTE] = "no route toward the destination",
		[ROUTING_UNACCEPTABLE_LABEL] = "unacceptable label",
		[ROUTING_LOOP] = "routing loop",
		[ROUTING_NON_RSVP_ROUTER] = "non-rsvp router in the path",
		[ROUTING_LABEL_ALLOCATION] = "label allocation failure",
		[ROUTING_UNSUPPORTED_L3PID] = "unsupported l3pid",
		[ROUTING_LABEL_SET] = "no label in the label set",
		[ROUTING_SWITCHING_TYPE] = "unsupported switching type",
		[ROUTING_UNSUPPORTED_ENCODING] = "unsupported encoding",
		[ROUTING_UNSUPPORTED_PROTECTION] = "unsupported link protection",
		[ROUTING_UNKNOWN_INTERFACE] = "unknown interface index",
		[22] = "rerouting limit exceeded",
		[ROUTING_UNABLE_TO_BRANCH] = "unable to branch",
		[ROUTING_UNSUPPORTED_INTEGRITY] = "unsupported lsp integrity",
		[ROUTING_REMERGE] = "re-merge detected",
		[ROUTING_REMERGE_MISMATCH] = "re-merge parameter mismatch",
		[ROUTING_ERO_REMERGE] = "explicit route resulted in re-merge",
		[66] = "local node in exclude route",
		[67] = "route blocked by exclude route") },
	[ERROR_NOTIFY] = { "notification", NAMES(
		[NOTIFY_RRO_TOO_LARGE] = "recorded route too large",
		[NOTIFY_RRO_NOTIFICATION] = "recorded route notification",
		[NOTIFY_LOCALLY_REPAIRED] = "tunnel locally repaired",
		[NOTIFY_PREFERABLE_PATH] = "preferable path exists",
		[NOTIFY_LINK_MAINTENANCE] = "link maintenance required",
		[NOTIFY_NODE_MAINTENANCE] = "node maintenance required",
		[NOTIFY_PREFERABLE_TREE] = "preferable tree exists") },
	[27] = { .name = "diffserv error" },
	[28] = { .name = "diffserv-aware te error" },
	[ERROR_UNKNOWN_ATTRIBUTES_TLV] = { .name = "unknown attributes tlv" },
	[ERROR_UNKNOWN_ATTRIBUTES_BIT] = { .name = "unknown attributes bit" },
	[ERROR_REROUTE] = { "reroute", NAMES(
		[REROUTE_GENERIC] = "reroute requested",
		[REROUTE_SOFT_PREEMPTION] = "soft preemption") },
	[38] = { .name = "lsp hierarchy issue" },
};
/* clang-format on */

static const char *name_of(const struct names *names, size_t number)
{
	return number < names->count ? names->by_number[number] : NULL;
}

const char *wire_status_name(enum wire_status status)
{
	return name_of(&statuses, status);
}

const char *wire_type_name(uint8_t type)
{
	return name_of(&types, type);
}

const char *wire_error_name(uint8_t code, uint16_t value)
{
	const char *name;

	if (code >= ARRAY_SIZE(errors) || !errors[code].name)
		return "unknown error";
	name = name_of(&errors[code].values, value);
	return name ? name : errors[code].name;
}
