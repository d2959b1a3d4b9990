/* Choosing among words, and saying what they are for. */
#include "choices.h"

#include "command.h"
#include "rsvpd/base/text.h"
#include "terminal.h"

#include <libyang/libyang.h>

#define LIST_SIZE 1024

void choices_add(struct choices *choices, const char *word, const char *help, const void *item)
{
	if (choices->partial && strncmp(word, choices->partial, strlen(choices->partial)) != 0)
		return;
	for (size_t i = 0; i < choices->count; i++)
		if (strcmp(choices->items[i].word, word) == 0)
			return;
	if (choices->count == CHOICES_MAX)
		choices->overflowed = true;
	else
		choices->items[choices->count++] = (struct choice){ word, help, item };
}

void choices_add_name(struct choices *choices, json_t *name)
{
	json_t *word = json_is_integer(name)
			       ? json_sprintf("%" JSON_INTEGER_FORMAT, json_integer_value(name))
			       : json_incref(name);
	size_t before = choices->count;

	if (!choices->names)
		choices->names = json_array();
	if (json_is_string(word) && terminal_can_show(json_string_value(word)))
		choices_add(choices, json_string_value(word), NULL, NULL);
	if (choices->count > before && json_array_append(choices->names, word) < 0) {
		choices->count = before;
		choices->overflowed = true;
	}
	json_decref(word);
}

void choices_add_node(struct choices *choices, const struct lysc_node *node)
{
	choices_add(choices, node->name, node->dsc, node);
}

static void describe_leaf(struct choices *choices, const struct lysc_node_leaf *leaf)
{
	const struct lysc_range *range =
		leaf->type->basetype >= LY_TYPE_UINT8 && leaf->type->basetype <= LY_TYPE_UINT64
			? ((const struct lysc_type_num *)leaf->type)->range
			: NULL;
	struct text help = text_over(choices->placeholder_help, CHOICE_HELP_SIZE);

	choices->placeholder = leaf->name;
	text_printf(&help, "%s", leaf->dsc ? leaf->dsc : "");
	if (range)
		text_printf(&help, " From %" PRIu64 " to %" PRIu64 ".", range->parts->min_u64,
			    range->parts->max_u64);
	if (leaf->units)
		text_printf(&help, " In %s.", leaf->units);
	if (leaf->nodetype == LYS_LEAF && leaf->dflt)
		text_printf(&help, " Default: %s.",
			    lyd_value_get_canonical(leaf->module->ctx, leaf->dflt));
}

bool choices_add_values(struct choices *choices, const struct lysc_node *leaf)
{
	/* A leaf and a leaf-list have their type and units in the same place. */
	const struct lysc_node_leaf *typed = (const void *)leaf;
	const struct lysc_type_enum *enumeration = (const void *)typed->type;

	switch (typed->type->basetype) {
	case LY_TYPE_BOOL:
		choices_add(choices, "true", leaf->dsc, NULL);
		choices_add(choices, "false", NULL, NULL);
		return true;
	case LY_TYPE_ENUM:
		for (LY_ARRAY_COUNT_TYPE i = 0; i < LY_ARRAY_COUNT(enumeration->enums); i++)
			choices_add(choices, enumeration->enums[i].name, enumeration->enums[i].dsc,
				    NULL);
		return true;
	default:
		describe_leaf(choices, typed);
		return false;
	}
}

void choices_allow_any(struct choices *choices, const char *placeholder, const char *help)
{
	choices->placeholder = placeholder;
	snprintf(choices->placeholder_help, CHOICE_HELP_SIZE, "%s", help);
}

void choices_allow_file(struct choices *choices, const char *help)
{
	choices_allow_any(choices, "file", help);
	choices->wants_file = true;
}

void choices_release(struct choices *choices)
{
	json_decref(choices->names);
}

static bool starts_with(const struct choice *choice, const char *start)
{
	return strncmp(choice->word, start, strlen(start)) == 0;
}

static void list_words(struct text *out, const struct choices *choices, const char *start)
{
	for (size_t i = 0; i < choices->count; i++)
		if (starts_with(&choices->items[i], start))
			text_printf(out, "%s%s", out->length ? ", " : "", choices->items[i].word);
}

static void refuse(const struct choices *choices, const char *word, const char *noun,
		   bool is_ambiguous)
{
	char buffer[LIST_SIZE];
	struct text words = text_over(buffer, sizeof(buffer));
	struct text_guess guess = { .typed = word };

	for (size_t i = 0; i < choices->count; i++)
		text_guess_consider(&guess, choices->items[i].word);
	list_words(&words, choices, is_ambiguous ? word : "");
	if (is_ambiguous)
		command_misuse("\"%s\" could be any of: %s", word, buffer);
	else if (!*word && choices->count)
		command_misuse("the %s is missing; choose from: %s", noun, buffer);
	else if (guess.nearest)
		command_misuse("there is no %s \"%s\"; did you mean \"%s\"?", noun, word,
			       guess.nearest);
	else if (choices->count)
		command_misuse("there is no %s \"%s\"; choose from: %s", noun, word, buffer);
	else
		command_misuse("\"%s\" is one word too many", word);
}

const struct choice *choices_pick(const struct choices *choices, const char *word, const char *noun)
{
	const struct choice *found = NULL;
	size_t matches = 0;

	for (size_t i = 0; *word && i < choices->count; i++) {
		if (!starts_with(&choices->items[i], word))
			continue;
		found = &choices->items[i];
		if (!found->word[strlen(word)])
			return found;
		matches++;
	}
	if (matches == 1)
		return found;
	refuse(choices, word, noun, matches > 1);
	return NULL;
}

void choices_print(const struct choices *choices)
{
	char placeholder[LIST_SIZE] = "";
	size_t width;

	if (choices->placeholder)
		snprintf(placeholder, sizeof(placeholder), "<%s>", choices->placeholder);
	width = strlen(placeholder);
	for (size_t i = 0; i < choices->count; i++)
		if (choices->items[i].help)
			width = MAX(width, strlen(choices->items[i].word));
	if (*placeholder)
		terminal_print_term(placeholder, width, choices->placeholder_help);
	for (size_t i = 0; i < choices->count; i++)
		terminal_print_term(choices->items[i].word, width, choices->items[i].help);
	if (choices->overflowed)
		puts("  and more");
	if (!choices->count && !*placeholder)
		puts(choices->partial && *choices->partial ? "  Nothing starts like that."
							   : "  Nothing more.");
}
