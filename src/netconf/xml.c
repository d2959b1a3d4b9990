/* Escaping, and a stream over memory. */
#include "xml.h"

#include <stdlib.h>
#include <string.h>

bool page_open(struct page *page)
{
	*page = (struct page){ 0 };
	page->file = open_memstream(&page->text, &page->length);
	return page->file != NULL;
}

char *page_close(struct page *page)
{
	bool failed = ferror(page->file);

	if (fclose(page->file) == 0 && !failed)
		return page->text;
	free(page->text);
	return NULL;
}

void xml_write_text(FILE *out, const char *text)
{
	for (; *text; text++)
		fprintf(out, strchr("<>&\r", *text) ? "&#%d;" : "%c", *text);
}

void xml_write_leaf(FILE *out, const char *name, const char *text)
{
	if (!text || !*text)
		return;
	fprintf(out, "<%s>", name);
	xml_write_text(out, text);
	fprintf(out, "</%s>", name);
}
