/* Label stacks, which frames and TLVs lay out alike: RFC 3032 section 2.1. */
#include "codec/parts.h"

#define LABEL_SHIFT 12
#define TRAFFIC_CLASS_SHIFT 9
#define TRAFFIC_CLASS_MASK 0x7
#define BOTTOM_OF_STACK 0x100

bool echo_read_label(struct cursor *from, struct echo_stack *stack)
{
	const uint32_t entry = cursor_u32(from);

	stack->labels[stack->count++] = (struct echo_label){
		.value = entry >> LABEL_SHIFT,
		.traffic_class = entry >> TRAFFIC_CLASS_SHIFT & TRAFFIC_CLASS_MASK,
		.ttl = (uint8_t)entry,
	};
	return entry & BOTTOM_OF_STACK;
}

void echo_put_stack(struct writer *out, const struct echo_stack *stack)
{
	for (size_t i = 0; i < stack->count; i++) {
		const struct echo_label *label = &stack->labels[i];

		writer_u32(out, label->value << LABEL_SHIFT |
					(uint32_t)label->traffic_class << TRAFFIC_CLASS_SHIFT |
					(i + 1 == stack->count ? BOTTOM_OF_STACK : 0) | label->ttl);
	}
}

static size_t real_labels(const struct echo_stack *stack, uint32_t out[ECHO_STACK_MAX])
{
	size_t count = 0;

	for (size_t i = 0; i < stack->count; i++)
		if (stack->labels[i].value != LABEL_IMPLICIT_NULL)
			out[count++] = stack->labels[i].value;
	return count;
}

bool echo_stacks_match(const struct echo_stack *a, const struct echo_stack *b)
{
	uint32_t of_a[ECHO_STACK_MAX], of_b[ECHO_STACK_MAX];
	const size_t count = real_labels(a, of_a);

	return real_labels(b, of_b) == count && memcmp(of_a, of_b, count * sizeof(*of_a)) == 0;
}
