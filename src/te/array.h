/* Arrays that grow on demand, for the working memory of path computation. */
#pragma once

#include "rsvpd/base/util.h"

/*
 * Returns the array with room for more than `count` items, the new ones zeroed. NULL without
 * memory, and then the array and `*capacity` are as they were.
 */
void *te_array_grow(void *items, size_t *capacity, size_t count, size_t item_size);
