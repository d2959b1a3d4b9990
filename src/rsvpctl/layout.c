/* Tables and detailed views on standard output. */
#include "layout.h"

#include "terminal.h"

#include <stdlib.h>
#include <wchar.h>

#define COLUMN_GAP 2
#define COLUMN_WIDTH_MAX 40 /* one long name pushes its own row aside, and not all the others */
#define DETAIL_INDENT 2
#define DETAIL_TITLE_WIDTH 15

/* `text` is UTF-8. In a locale that cannot read it, each character counts as one. */
static size_t display_width(const char *text)
{
	size_t width = 0;

	for (; *text; text++) {
		mbstate_t state = { 0 };
		wchar_t character;
		size_t length;

		if ((*text & 0xc0) == 0x80)
			continue;
		length = mbrtowc(&character, text, MB_CUR_MAX, &state);
		width += length <= MB_CUR_MAX && wcwidth(character) >= 0
				 ? (size_t)wcwidth(character)
				 : 1;
	}
	return width;
}

/* A NULL `entry` is the heading. Under a heading, a dash keeps an empty cell's place. */
static struct field_text cell(const struct layout *layout, size_t column, const json_t *entry)
{
	const struct field *field = &layout->columns[column];
	struct field_text result;
	struct text out = text_over(result.text, sizeof(result.text));

	if (entry)
		field->format(&out, entry, field->name);
	if (field->title && !out.length)
		text_printf(&out, "%s", entry ? "-" : field->title);
	return result;
}

static void measure_row(struct layout *layout, const json_t *entry)
{
	for (size_t i = 0; layout->columns[i].format; i++) {
		size_t width = display_width(cell(layout, i, entry).text);

		if (width <= COLUMN_WIDTH_MAX)
			layout->widths[i] = MAX(layout->widths[i], width);
	}
}

static enum colour cell_colour(const struct field *column, const json_t *entry, const char *text)
{
	if (!entry)
		return COLOUR_HEADING;
	return column->name && !strcmp(column->name, "state") ? terminal_colour_of_state(text)
							      : COLOUR_NONE;
}

static void print_row(const struct layout *layout, const json_t *entry)
{
	size_t padding = (size_t)layout->indent;

	for (size_t i = 0; layout->columns[i].format; i++) {
		struct field_text text = cell(layout, i, entry);
		size_t width = display_width(text.text);

		if (*text.text) {
			printf("%*s", (int)padding, "");
			terminal_print(cell_colour(&layout->columns[i], entry, text.text),
				       text.text);
			padding = 0;
		}
		if (*text.text || layout->widths[i])
			padding += MAX(layout->widths[i], width) - width + COLUMN_GAP;
	}
	putchar('\n');
}

static void print_rows(struct layout *layout, const json_t *rows)
{
	const json_t *row;
	size_t index;

	if (!json_array_size(rows))
		return;
	json_array_foreach (rows, index, row)
		measure_row(layout, row);
	if (layout->columns->title) {
		measure_row(layout, NULL);
		print_row(layout, NULL);
	}
	json_array_foreach (rows, index, row)
		print_row(layout, row);
}

bool layout_add(struct layout *layout, json_t *entry)
{
	if (layout->row_count++ >= LAYOUT_HELD_ROWS) {
		layout_finish(layout);
		measure_row(layout, entry);
		print_row(layout, entry);
		return true;
	}
	if (!layout->held)
		layout->held = json_array();
	return json_array_append(layout->held, entry) == 0;
}

void layout_finish(struct layout *layout)
{
	print_rows(layout, layout->held);
	json_decref(layout->held);
	layout->held = NULL;
}

void layout_list(const char *heading, const struct field *columns, const json_t *rows)
{
	struct layout layout = { .columns = columns, .indent = heading ? 2 * DETAIL_INDENT : 0 };

	if (heading && json_array_size(rows))
		printf("%*s%s\n", DETAIL_INDENT, "", heading);
	print_rows(&layout, rows);
}

void layout_title(const char *name, const char *state, const char *rest)
{
	terminal_print(COLOUR_HEADING, name);
	printf("%*s", COLUMN_GAP, "");
	terminal_print(terminal_colour_of_state(state), state);
	printf("%s\n", rest);
}

void layout_details(const struct field *fields, const json_t *entry)
{
	for (; fields->format; fields++) {
		struct field_text value = field_text(fields->format, entry, fields->name);

		if (*value.text)
			printf("%*s%-*s %s\n", DETAIL_INDENT, "", DETAIL_TITLE_WIDTH, fields->title,
			       value.text);
	}
}
