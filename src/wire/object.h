/* How an object is described, so that one table drives decoding, encoding and printing. */
#pragma once

#include "rsvpd/wire/field.h"
#include "rsvpd/wire/message.h"

/* The contents of any object. The table says which member belongs to a class. */
union object_value {
	struct wire_session session;
	struct wire_sender sender;
	struct wire_session_attribute attribute;
	struct wire_hop hop;
	struct wire_error error;
	struct wire_traffic traffic;
	struct wire_adspec adspec;
	struct wire_attributes attributes;
	struct wire_label_request label_request;
	struct wire_interface interface;
	struct wire_hello hello;
	struct wire_fragment fragment;
	struct wire_message_id message_id;
	struct wire_restart restart;
	struct wire_integrity integrity;
	struct wire_fast_reroute reroute;
	struct addr address;
	uint32_t number;
	struct span bytes;
};

struct object_form;

/* A reader gets a body of the right size and a zeroed value. A writer writes only the body. */
typedef enum wire_status object_reader(struct cursor *body, const struct object_form *form,
				       union object_value *out);
typedef void object_writer(struct writer *out, const struct object_form *form,
			   const union object_value *value);
typedef void object_printer(struct wire_visitor *out, const struct object_form *form,
			    const union object_value *value);

struct object_codec {
	object_reader *read;
	object_writer *write;
	object_printer *print; /* NULL: by its layout, or else as bytes */
};

/* Where a class has two layouts, the variant of the second. */
enum object_variant {
	VARIANT_IF_ID = 1,
	VARIANT_AFFINITIES = 1,
	VARIANT_RESERVATION = 1,
	VARIANT_ACK = 1,
	VARIANT_NACK = 1,
	VARIANT_GENERALIZED = 1,
	VARIANT_LEGACY = 1,
	VARIANT_GROUPS = 1,
};

/* One C-Type of a class. */
struct object_form {
	const struct object_codec *codec;
	uint8_t size; /* of the body */
	bool grows;   /* the size is a minimum */
	/* These two tell a class's forms apart. What a variant means is up to the codec. */
	uint8_t family;
	uint8_t variant;
};

struct object_class {
	const char *name;
	const struct object_form *forms; /* by C-Type; NULL if the class is not implemented */
	uint8_t form_count;
	bool ignores_ctype; /* forms[0] serves them all */
	bool is_opaque;	    /* see wire_is_opaque() */
	/* Where struct wire_message keeps the first of its kind; a size of 0 if it does not. */
	uint16_t member_offset, member_size;
};

extern const struct object_class wire_classes[UINT8_MAX + 1];

extern const struct object_codec wire_session_codec, wire_sender_codec,
	wire_session_attribute_codec;
extern const struct object_codec wire_hop_codec, wire_error_codec, wire_interface_codec;
extern const struct object_codec wire_traffic_codec, wire_adspec_codec, wire_attributes_codec,
	wire_route_codec;
extern const struct object_codec wire_time_values_codec, wire_style_codec, wire_label_codec,
	wire_label_request_codec;
extern const struct object_codec wire_address_codec, wire_scope_codec, wire_hello_codec,
	wire_fragment_codec;
extern const struct object_codec wire_flags_codec, wire_message_id_codec, wire_restart_codec,
	wire_integrity_codec, wire_reroute_codec;
extern const struct object_codec wire_opaque_codec;

/* NULL for an unknown class or C-Type. */
static inline const struct object_form *object_form_of(const struct wire_raw_object *object)
{
	const struct object_class *class = &wire_classes[object->class];
	uint8_t ctype = class->ignores_ctype ? 0 : object->ctype;

	return ctype < class->form_count && class->forms[ctype].codec ? &class->forms[ctype] : NULL;
}

static inline struct span object_body(const struct wire_raw_object *object)
{
	return span_from(object->bytes, WIRE_OBJECT_HEADER_SIZE);
}

/* WIRE_BAD_TYPE for an unknown class or C-Type. */
enum wire_status wire_object_read(const struct wire_raw_object *object, union object_value *out);
/* Reads the first object of this class. False if there is none, or if it cannot be read. */
bool wire_object_find(struct span objects, enum wire_class class, union object_value *out);

/* Juniper uses class 204 for an object of its own, which may look like anything. */
static inline bool object_is_fragment(const struct wire_raw_object *object,
				      const struct wire_session *session, union object_value *out)
{
	return object->class == CLASS_S2L_SUB_LSP_FRAG && session->kind == SESSION_P2MP &&
	       wire_object_read(object, out) == WIRE_OK;
}

/* Appends an object in the form that has this family and variant. Without one, `out` overflows. */
void wire_object_put(struct writer *out, enum wire_class class, enum addr_family family,
		     uint8_t variant, const union object_value *value);

/* Writes an address at the size of `family`: one that is not set, as zeros. */
void wire_write_address(struct writer *out, enum addr_family family, const struct addr *address);
/* Writes the zeros that bring `length` bytes to a whole number of words. */
void wire_write_padding(struct writer *out, size_t length);
object_writer wire_write_bytes;
