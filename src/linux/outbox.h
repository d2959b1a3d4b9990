/* The queue of packets to send, which reach the kernel many to a system call. */
#pragma once

#include "family.h"

#include "rsvpd/ops/ops.h"

struct outbox;

/* NULL without memory. */
struct outbox *outbox_new(const struct logger *logger);
void outbox_free(struct outbox *outbox);

/* A raw socket that takes headers, and stays the caller's. Until then packets are refused. */
void outbox_set_socket(struct outbox *outbox, enum family_index family, int fd);
/* A message that does not fit in `mtu`, or with 0 in its route's, leaves in IP fragments. */
void outbox_add(struct outbox *outbox, const struct packet *packet, uint32_t mtu);
void outbox_flush(struct outbox *outbox);
uint64_t outbox_failures(const struct outbox *outbox);
