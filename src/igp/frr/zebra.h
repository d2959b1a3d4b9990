/*
 * Advertises each interface's bandwidth as its link-params in zebra, which tells ospfd and isisd.
 */
#pragma once

#include "core.h"

struct zebra;

/* NULL without memory. */
struct zebra *zebra_new(struct igp *igp);
void zebra_free(struct zebra *zebra);
bool zebra_is_open(const struct zebra *zebra);

/* As their namesakes in igp.h. */
void zebra_offers_changed(struct zebra *zebra);
void zebra_refused(struct zebra *zebra, const char *interface);
void zebra_offer(struct zebra *zebra, const char *interface, const struct igp_offer *offer);
