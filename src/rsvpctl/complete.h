/* Finishing a word that has been partly typed, for our own shell and for bash. */
#pragma once

#include "command.h"
#include "words.h"

/* Appends what all the choices go on with. If there is one alone, that ends the word. */
void complete_word(struct text *out, const struct choices *choices, enum quoting open);
/* Prints a line for each choice, "+" and what it would add; or the line "/" for a file's name. */
void complete_print(const struct choices *choices, enum quoting open);
