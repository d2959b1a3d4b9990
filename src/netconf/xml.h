/* XML that is written as text. */
#pragma once

#include <stdbool.h>
#include <stdio.h>

#define NS_BASE "urn:ietf:params:xml:ns:netconf:base:1.0"

/* Text that grows in memory. It must not move while it is open. */
struct page {
	FILE *file;
	char *text;
	size_t length;
};

bool page_open(struct page *page);
/* The text, for free(), or NULL if memory ran out at any point. */
char *page_close(struct page *page);

void xml_write_text(FILE *out, const char *text);
/* Empty text writes no element. */
void xml_write_leaf(FILE *out, const char *name, const char *text);
