/* The pieces from which the codec, and forward search, build their objects. */
#pragma once

#include "rsvpd/pcep/message.h"

/* Each beginning gives the place that its end needs. */
size_t pcep_begin_object(struct writer *out, enum pcep_class class, enum pcep_object_type type,
			 bool process);
void pcep_end_object(struct writer *out, size_t start);
size_t pcep_begin_tlv(struct writer *out, enum pcep_tlv_type type);
void pcep_end_tlv(struct writer *out, size_t start);
void pcep_put_object(struct writer *out, enum pcep_class class, bool process, struct span body);
void pcep_put_number_tlv(struct writer *out, enum pcep_tlv_type type, uint32_t value);

/* False at the end. A TLV that is cut short overruns `tlvs`. */
bool pcep_next_tlv(struct cursor *tlvs, uint16_t *type, struct cursor *value);
/* Reads to the end of `tlvs`. False, with `value` as it was, if none has this type. */
bool pcep_find_number_tlv(struct cursor *tlvs, enum pcep_tlv_type type, uint32_t *value);

/* The family that an object type stands for, or ADDR_NONE. */
enum addr_family pcep_family_of(const struct pcep_object *object);
enum pcep_object_type pcep_type_of(const struct addr *address);
/* An address that fills the rest of a TLV, or none if nothing is left. */
struct addr pcep_cursor_last_addr(struct cursor *value);

uint64_t pcep_cursor_u64(struct cursor *cursor);
void pcep_writer_u64(struct writer *out, uint64_t value);

enum pcep_metric_flag {
	PCEP_METRIC_BOUND = 0x01,
	PCEP_METRIC_COMPUTE = 0x02,
};

struct pcep_metric_object {
	enum pcep_metric metric;
	uint8_t flags;
	uint64_t value; /* rounded down */
};

enum pcep_error pcep_read_metric(const struct pcep_object *object, struct pcep_metric_object *out);
void pcep_put_metric(struct writer *out, const struct pcep_metric_object *metric, bool process);

/* The objects of a request that state these constraints, in the order of RFC 5440 section 6.5. */
void pcep_put_obstacles(struct writer *out, const struct pcep_query *query, uint8_t obstacles);

bool pcep_read_fault(struct cursor *value, struct pcep_fault *out);
void pcep_put_fault(struct writer *out, enum pcep_tlv_type type, const struct pcep_fault *fault);
