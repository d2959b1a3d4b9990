/* An array at least doubles when it grows, so that an item costs constant time on average. */
#include "array.h"

#include <stdlib.h>
#include <string.h>

#define FIRST_CAPACITY 16

void *te_array_grow(void *items, size_t *capacity, size_t count, size_t item_size)
{
	size_t wanted = MAX(count + 1, MAX(*capacity * 2, FIRST_CAPACITY));
	char *grown;

	if (count < *capacity)
		return items;
	grown = reallocarray(items, wanted, item_size);
	if (!grown)
		return NULL;
	memset(grown + *capacity * item_size, 0, (wanted - *capacity) * item_size);
	*capacity = wanted;
	return grown;
}
