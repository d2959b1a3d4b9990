/* Only the public writers are used, so each has to choose the C-Type and the lengths by itself. */
#include "reencode.h"

#include "object.h"

#include "rsvpd/wire/route.h"

static void reencode_route(struct writer *out, enum wire_class class, enum route_form form,
			   struct span route)
{
	static uint8_t buffer[WIRE_MESSAGE_MAX];
	struct writer subobjects = writer_over(buffer, sizeof(buffer));
	struct route_hop hop;

	while (route_next(&route, form, &hop))
		route_put(&subobjects, form, &hop);
	wire_put_route(out, class, writer_span(&subobjects));
}

static bool put_typed(struct writer *out, enum wire_class class, const union object_value *value)
{
	switch (class) {
	case CLASS_SESSION:
		wire_put_session(out, &value->session);
		break;
	case CLASS_RSVP_HOP:
		wire_put_hop(out, &value->hop);
		break;
	case CLASS_TIME_VALUES:
		wire_put_time_values(out, value->number);
		break;
	case CLASS_ERROR_SPEC:
		wire_put_error(out, &value->error);
		break;
	case CLASS_STYLE:
		wire_put_style(out, value->number);
		break;
	case CLASS_FLOWSPEC:
	case CLASS_SENDER_TSPEC:
		wire_put_traffic(out, class, &value->traffic);
		break;
	case CLASS_FILTER_SPEC:
	case CLASS_SENDER_TEMPLATE:
		wire_put_sender(out, class, &value->sender);
		break;
	case CLASS_ADSPEC:
		wire_put_adspec(out, &value->adspec);
		break;
	case CLASS_RESV_CONFIRM:
	case CLASS_S2L_SUB_LSP:
		wire_put_address(out, class, &value->address);
		break;
	case CLASS_LABEL:
		wire_put_label(out, value->number);
		break;
	case CLASS_LABEL_REQUEST:
		wire_put_label_request(out, &value->label_request);
		break;
	case CLASS_EXPLICIT_ROUTE:
	case CLASS_SECONDARY_EXPLICIT_ROUTE:
		reencode_route(out, class, ROUTE_EXPLICIT, value->bytes);
		break;
	case CLASS_RECORD_ROUTE:
	case CLASS_SECONDARY_RECORD_ROUTE:
		reencode_route(out, class, ROUTE_RECORDED, value->bytes);
		break;
	case CLASS_HELLO:
		wire_put_hello(out, &value->hello);
		break;
	case CLASS_LSP_ATTRIBUTES:
	case CLASS_LSP_REQUIRED_ATTRIBUTES:
		wire_put_attributes(out, class, &value->attributes);
		break;
	case CLASS_LSP_TUNNEL_INTERFACE_ID:
		wire_put_tunnel_interface(out, &value->interface);
		break;
	case CLASS_S2L_SUB_LSP_FRAG:
		wire_put_fragment(out, &value->fragment);
		break;
	case CLASS_SESSION_ATTRIBUTE:
		wire_put_session_attribute(out, &value->attribute);
		break;
	default:
		return false;
	}
	return true;
}

void reencode_object(struct writer *out, const struct wire_raw_object *object)
{
	union object_value value;

	if (wire_object_read(object, &value) != WIRE_OK || !put_typed(out, object->class, &value))
		writer_bytes(out, object->bytes);
}

struct span reencode_message(struct writer *out, const struct wire_message *message)
{
	struct span objects = message->objects;
	struct wire_raw_object object;

	wire_begin(out, message->type, message->send_ttl);
	while (wire_next_object(&objects, &object))
		reencode_object(out, &object);
	return wire_finish(out);
}
