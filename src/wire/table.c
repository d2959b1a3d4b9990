/* Every object that is known, by class and C-Type. A codec is a reader, a writer and a printer. */
#include "object.h"

#include "rsvpd/wire/route.h"

#define EXACTLY(bytes) bytes, false
#define AT_LEAST(bytes) bytes, true

#define FORMS(...)                                                                                 \
	.forms = (const struct object_form[]){ __VA_ARGS__ },                                      \
	.form_count = ARRAY_SIZE(((const struct object_form[]){ __VA_ARGS__ }))
#define KEPT_IN(member)                                                                            \
	.member_offset = offsetof(struct wire_message, member),                                    \
	.member_size = sizeof(((struct wire_message *)0)->member)

/* clang-format off */
#define SENDER_FORMS FORMS(                                                                        \
	[1]  = { &wire_sender_codec, EXACTLY(8),  ADDR_IPV4, SESSION_IP },                              \
	[2]  = { &wire_sender_codec, EXACTLY(20), ADDR_IPV6, SESSION_IP },                              \
	[7]  = { &wire_sender_codec, EXACTLY(8),  ADDR_IPV4, SESSION_P2P },                             \
	[8]  = { &wire_sender_codec, EXACTLY(20), ADDR_IPV6, SESSION_P2P },                             \
	[12] = { &wire_sender_codec, EXACTLY(16), ADDR_IPV4, SESSION_P2MP },                            \
	[13] = { &wire_sender_codec, EXACTLY(40), ADDR_IPV6, SESSION_P2MP })

#define ADDRESS_FORMS FORMS(                                                                       \
	[1] = { &wire_address_codec, EXACTLY(4),  ADDR_IPV4, 0 },                                       \
	[2] = { &wire_address_codec, EXACTLY(16), ADDR_IPV6, 0 })

#define LABEL_FORMS FORMS(                                                                         \
	[1] = { &wire_label_codec, EXACTLY(4),  ADDR_NONE, 0 },                                         \
	[2] = { &wire_label_codec, AT_LEAST(4), ADDR_NONE, VARIANT_GENERALIZED })

#define FLAGS_FORMS FORMS([1] = { &wire_flags_codec, EXACTLY(4), ADDR_NONE, 0 })
#define LIST_FORMS FORMS([1] = { &wire_opaque_codec, AT_LEAST(4), ADDR_NONE, 0 })

const struct object_class wire_classes[UINT8_MAX + 1] = {
	/* RFC 2205 appendix A, with the C-Types that RFC 3209, 3473 and 4875 add. */
	[CLASS_NULL] = { "NULL", .ignores_ctype = true, FORMS(
		{ &wire_opaque_codec, AT_LEAST(0), ADDR_NONE, 0 }) },
	[CLASS_SESSION] = { "SESSION", KEPT_IN(session), FORMS(
		[1]  = { &wire_session_codec, EXACTLY(8),  ADDR_IPV4, SESSION_IP },
		[2]  = { &wire_session_codec, EXACTLY(20), ADDR_IPV6, SESSION_IP },
		[7]  = { &wire_session_codec, EXACTLY(12), ADDR_IPV4, SESSION_P2P },
		[8]  = { &wire_session_codec, EXACTLY(36), ADDR_IPV6, SESSION_P2P },
		[13] = { &wire_session_codec, EXACTLY(12), ADDR_IPV4, SESSION_P2MP },
		[14] = { &wire_session_codec, EXACTLY(24), ADDR_IPV6, SESSION_P2MP }) },
	[CLASS_RSVP_HOP] = { "RSVP_HOP", KEPT_IN(hop), FORMS(
		[1] = { &wire_hop_codec, EXACTLY(8),   ADDR_IPV4, 0 },
		[2] = { &wire_hop_codec, EXACTLY(20),  ADDR_IPV6, 0 },
		[3] = { &wire_hop_codec, AT_LEAST(8),  ADDR_IPV4, VARIANT_IF_ID },
		[4] = { &wire_hop_codec, AT_LEAST(20), ADDR_IPV6, VARIANT_IF_ID }) },
	[CLASS_INTEGRITY] = { "INTEGRITY", KEPT_IN(integrity), FORMS(
		[1] = { &wire_integrity_codec, AT_LEAST(16), ADDR_NONE, 0 }) },
	[CLASS_TIME_VALUES] = { "TIME_VALUES", KEPT_IN(refresh_ms), FORMS(
		[1] = { &wire_time_values_codec, EXACTLY(4), ADDR_NONE, 0 }) },
	[CLASS_ERROR_SPEC] = { "ERROR_SPEC", KEPT_IN(error), FORMS(
		[1] = { &wire_error_codec, EXACTLY(8),   ADDR_IPV4, 0 },
		[2] = { &wire_error_codec, EXACTLY(20),  ADDR_IPV6, 0 },
		[3] = { &wire_error_codec, AT_LEAST(8),  ADDR_IPV4, VARIANT_IF_ID },
		[4] = { &wire_error_codec, AT_LEAST(20), ADDR_IPV6, VARIANT_IF_ID }) },
	[CLASS_SCOPE] = { "SCOPE", FORMS(
		[1] = { &wire_scope_codec, AT_LEAST(0), ADDR_IPV4, 0 },
		[2] = { &wire_scope_codec, AT_LEAST(0), ADDR_IPV6, 0 }) },
	[CLASS_STYLE] = { "STYLE", KEPT_IN(style), FORMS(
		[1] = { &wire_style_codec, EXACTLY(4), ADDR_NONE, 0 }) },
	[CLASS_FLOWSPEC] = { "FLOWSPEC", KEPT_IN(flowspec), FORMS(
		[2] = { &wire_traffic_codec, AT_LEAST(8), ADDR_NONE, VARIANT_RESERVATION }) },
	[CLASS_FILTER_SPEC] = { "FILTER_SPEC", SENDER_FORMS },
	[CLASS_SENDER_TEMPLATE] = { "SENDER_TEMPLATE", KEPT_IN(sender), SENDER_FORMS },
	[CLASS_SENDER_TSPEC] = { "SENDER_TSPEC", KEPT_IN(tspec), FORMS(
		[2] = { &wire_traffic_codec, AT_LEAST(8), ADDR_NONE, 0 }) },
	[CLASS_ADSPEC] = { "ADSPEC", KEPT_IN(adspec), FORMS(
		[2] = { &wire_adspec_codec, AT_LEAST(8), ADDR_NONE, 0 }) },
	/* Only a policy module may judge its C-Type (RFC 2205 section 3.10), and we have none. */
	[CLASS_POLICY_DATA] = { "POLICY_DATA", .ignores_ctype = true, .is_opaque = true, FORMS(
		{ &wire_opaque_codec, AT_LEAST(0), ADDR_NONE, 0 }) },
	[CLASS_RESV_CONFIRM] = { "RESV_CONFIRM", KEPT_IN(confirm), ADDRESS_FORMS },

	/* RFC 3209 sections 4 and 5. */
	[CLASS_LABEL] = { "LABEL", LABEL_FORMS },
	[CLASS_LABEL_REQUEST] = { "LABEL_REQUEST", KEPT_IN(label_request), FORMS(
		[1] = { &wire_label_request_codec, EXACTLY(4),  ADDR_NONE, LABEL_REQUEST_PLAIN },
		[2] = { &wire_label_request_codec, EXACTLY(12), ADDR_NONE, LABEL_REQUEST_ATM },
		[3] = { &wire_label_request_codec, EXACTLY(12), ADDR_NONE, LABEL_REQUEST_FRAME_RELAY },
		[4] = { &wire_label_request_codec, EXACTLY(4),  ADDR_NONE, LABEL_REQUEST_GENERALIZED }) },
	[CLASS_EXPLICIT_ROUTE] = { "EXPLICIT_ROUTE", KEPT_IN(explicit_route), FORMS(
		[1] = { &wire_route_codec, AT_LEAST(0), ADDR_NONE, ROUTE_EXPLICIT }) },
	[CLASS_RECORD_ROUTE] = { "RECORD_ROUTE", KEPT_IN(recorded_route), FORMS(
		[1] = { &wire_route_codec, AT_LEAST(4), ADDR_NONE, ROUTE_RECORDED }) },
	[CLASS_HELLO] = { "HELLO", KEPT_IN(hello), FORMS(
		[1] = { &wire_hello_codec, EXACTLY(8), ADDR_NONE, 0 },
		[2] = { &wire_hello_codec, EXACTLY(8), ADDR_NONE, VARIANT_ACK }) },
	[CLASS_SESSION_ATTRIBUTE] = { "SESSION_ATTRIBUTE", KEPT_IN(attribute), FORMS(
		[1] = { &wire_session_attribute_codec, AT_LEAST(16), ADDR_NONE, VARIANT_AFFINITIES },
		[7] = { &wire_session_attribute_codec, AT_LEAST(4),  ADDR_NONE, 0 }) },

	/* RFC 2747 section 4.3, and RFC 2961 sections 4 and 5. */
	[CLASS_CHALLENGE] = { "CHALLENGE", KEPT_IN(challenge), FORMS(
		[1] = { &wire_integrity_codec, EXACTLY(16), ADDR_NONE, 0 }) },
	[CLASS_MESSAGE_ID] = { "MESSAGE_ID", KEPT_IN(message_id), FORMS(
		[1] = { &wire_message_id_codec, EXACTLY(8), ADDR_NONE, 0 }) },
	[CLASS_MESSAGE_ID_ACK] = { "MESSAGE_ID_ACK", FORMS(
		[1] = { &wire_message_id_codec, EXACTLY(8), ADDR_NONE, 0 },
		[2] = { &wire_message_id_codec, EXACTLY(8), ADDR_NONE, VARIANT_NACK }) },
	[CLASS_MESSAGE_ID_LIST] = { "MESSAGE_ID_LIST", FORMS(
		[1] = { &wire_opaque_codec, AT_LEAST(4), ADDR_NONE, 0 },
		[2] = { &wire_opaque_codec, AT_LEAST(4), ADDR_IPV4, 0 },
		[3] = { &wire_opaque_codec, AT_LEAST(4), ADDR_IPV6, 0 },
		[4] = { &wire_opaque_codec, AT_LEAST(4), ADDR_IPV4, VARIANT_GROUPS },
		[5] = { &wire_opaque_codec, AT_LEAST(4), ADDR_IPV6, VARIANT_GROUPS }) },

	/* RFC 3473, and RFC 5063 section 4.2. */
	[CLASS_UPSTREAM_LABEL] = { "UPSTREAM_LABEL", KEPT_IN(upstream_label), LABEL_FORMS },
	[CLASS_SUGGESTED_LABEL] = { "SUGGESTED_LABEL", KEPT_IN(suggested_label), LABEL_FORMS },
	[CLASS_RECOVERY_LABEL] = { "RECOVERY_LABEL", KEPT_IN(recovery_label), LABEL_FORMS },
	[CLASS_LABEL_SET] = { "LABEL_SET", LIST_FORMS },
	[CLASS_ACCEPTABLE_LABEL_SET] = { "ACCEPTABLE_LABEL_SET", LIST_FORMS },
	[CLASS_PROTECTION] = { "PROTECTION", KEPT_IN(protection), .is_opaque = true, FLAGS_FORMS },
	[CLASS_ADMIN_STATUS] = { "ADMIN_STATUS", KEPT_IN(admin_status), FLAGS_FORMS },
	[CLASS_NOTIFY_REQUEST] = { "NOTIFY_REQUEST", KEPT_IN(notify_address), ADDRESS_FORMS },
	[CLASS_RESTART_CAP] = { "RESTART_CAP", KEPT_IN(restart), FORMS(
		[1] = { &wire_restart_codec, EXACTLY(8), ADDR_NONE, 0 }) },
	[CLASS_CAPABILITY] = { "CAPABILITY", KEPT_IN(capability), FLAGS_FORMS },

	/* RFC 4090 section 4.1. */
	[CLASS_FAST_REROUTE] = { "FAST_REROUTE", KEPT_IN(fast_reroute), FORMS(
		[1] = { &wire_reroute_codec, EXACTLY(20), ADDR_NONE, 0 },
		[7] = { &wire_reroute_codec, EXACTLY(16), ADDR_NONE, VARIANT_LEGACY }) },

	/* RFC 3477 section 3.1. */
	[CLASS_LSP_TUNNEL_INTERFACE_ID] = { "LSP_TUNNEL_INTERFACE_ID", KEPT_IN(tunnel_interface),
		.is_opaque = true, FORMS(
		[1] = { &wire_interface_codec, EXACTLY(8), ADDR_NONE, 0 }) },

	/* RFC 5420 sections 4 and 5. */
	[CLASS_LSP_ATTRIBUTES] = { "LSP_ATTRIBUTES", KEPT_IN(attributes), FORMS(
		[1] = { &wire_attributes_codec, AT_LEAST(0), ADDR_NONE, 0 }) },
	[CLASS_LSP_REQUIRED_ATTRIBUTES] = { "LSP_REQUIRED_ATTRIBUTES", KEPT_IN(required_attributes), FORMS(
		[1] = { &wire_attributes_codec, AT_LEAST(0), ADDR_NONE, 0 }) },

	/* RFC 4875 section 19, and RFC 8149 section 5.3. */
	[CLASS_S2L_SUB_LSP] = { "S2L_SUB_LSP", ADDRESS_FORMS },
	[CLASS_SECONDARY_EXPLICIT_ROUTE] = { "SECONDARY_EXPLICIT_ROUTE", FORMS(
		[2] = { &wire_route_codec, AT_LEAST(0), ADDR_NONE, ROUTE_EXPLICIT }) },
	[CLASS_SECONDARY_RECORD_ROUTE] = { "SECONDARY_RECORD_ROUTE", FORMS(
		[2] = { &wire_route_codec, AT_LEAST(4), ADDR_NONE, ROUTE_RECORDED }) },
	[CLASS_S2L_SUB_LSP_FRAG] = { "S2L_SUB_LSP_FRAG", KEPT_IN(fragment), FORMS(
		[1] = { &wire_fragment_codec, EXACTLY(4), ADDR_NONE, 0 }) },
};
/* clang-format on */
