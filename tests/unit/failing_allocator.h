/* For the one file of a test that is linked with --wrap for malloc, calloc and reallocarray. */
#pragma once

#include <stddef.h>

static size_t allocations;
static size_t doomed; /* the allocation that fails; 0: none */

void *__real_malloc(size_t size);
void *__real_calloc(size_t count, size_t size);
void *__real_reallocarray(void *items, size_t count, size_t size);
void *__wrap_malloc(size_t size);
void *__wrap_calloc(size_t count, size_t size);
void *__wrap_reallocarray(void *items, size_t count, size_t size);

void *__wrap_malloc(size_t size)
{
	return ++allocations == doomed ? NULL : __real_malloc(size);
}

void *__wrap_calloc(size_t count, size_t size)
{
	return ++allocations == doomed ? NULL : __real_calloc(count, size);
}

void *__wrap_reallocarray(void *items, size_t count, size_t size)
{
	return ++allocations == doomed ? NULL : __real_reallocarray(items, count, size);
}

static void fail_allocation(size_t nth)
{
	allocations = 0;
	doomed = nth;
}
