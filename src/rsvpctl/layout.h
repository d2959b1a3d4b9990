/* Lines up fields: in the columns of a table, or one below the other. */
#pragma once

#include "field.h"

#define LAYOUT_COLUMNS_MAX 16
#define LAYOUT_HELD_ROWS 1000

/*
 * Holds back its first rows to learn the widths, and then prints rows as they come, so that it
 * needs no more memory for a million. Set the first two members, and zero the rest.
 */
struct layout {
	const struct field *columns; /* without a title in the first, there is no heading */
	int indent;
	size_t widths[LAYOUT_COLUMNS_MAX];
	size_t row_count;
	json_t *held;
};

/* Takes a reference to `entry` if it has to wait. False without memory. */
bool layout_add(struct layout *layout, json_t *entry);
void layout_finish(struct layout *layout);

/* A whole table of a list inside an entry, under a heading unless that is NULL. None if empty. */
void layout_list(const char *heading, const struct field *columns, const json_t *rows);
/* The first line of a detailed view. `rest` may be "". */
void layout_title(const char *name, const char *state, const char *rest);
/* A line for each field that has something to say. */
void layout_details(const struct field *fields, const json_t *entry);
