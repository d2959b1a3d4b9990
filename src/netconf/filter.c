/* Both kinds mark the nodes that they select, and then the rest is pruned. */
#include "filter.h"

#include "xml.h"

#include <libyang/libyang.h>
#include <stdlib.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#define NAME_CHARACTERS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_.-"

/* The marks, in a node's private pointer. */
static char whole, on_the_way;

static const char *module_of(const struct filter_prefix *prefixes, size_t count, const char *name,
			     size_t length)
{
	while (count--)
		if (strlen(prefixes[count].prefix) == length &&
		    strncmp(prefixes[count].prefix, name, length) == 0)
			return prefixes[count].module;
	return NULL;
}

/* A prefix that is not declared stays, so the name of a module serves as one. */
static char *translate(const char *select, const struct filter_prefix *prefixes, size_t count)
{
	struct page page;

	if (!page_open(&page))
		return NULL;
	for (size_t length; *select; select += length) {
		const char *module = NULL;

		length = strspn(select, NAME_CHARACTERS);
		if (length && select[length] == ':' && select[length + 1] != ':')
			module = module_of(prefixes, count, select, length);
		else if (*select == '"' || *select == '\'')
			length = (size_t)(strchrnul(select + 1, *select) - select);
		length += !length || ((*select == '"' || *select == '\'') && select[length]);
		fwrite(module ? module : select, 1, module ? strlen(module) : length, page.file);
	}
	return page_close(&page);
}

bool filter_begin(struct filter *filter, const char *type, const char *select,
		  const struct filter_prefix *prefixes, size_t prefix_count,
		  struct failure *failure)
{
	if (!type || strcmp(type, "subtree") == 0) {
		filter->kind = FILTER_SUBTREE;
		return true;
	}
	if (strcmp(type, "xpath") != 0) {
		failure->attribute = "type";
		return failure_set(failure, TAG_BAD_ATTRIBUTE, "filter",
				   "the type of a filter is subtree or xpath");
	}
	if (!select) {
		failure->attribute = "select";
		return failure_set(failure, TAG_MISSING_ATTRIBUTE, "filter",
				   "an XPath filter needs the attribute select");
	}
	filter->kind = FILTER_XPATH;
	filter->xpath = translate(select, prefixes, prefix_count);
	return filter->xpath || failure_out_of_memory(failure);
}

bool filter_finish(struct filter *filter, struct span rpc, struct failure *failure)
{
	struct source source;

	if (filter->kind != FILTER_SUBTREE)
		return true;
	if (!source_decode(&source, "rpc", rpc, &failure->error))
		return false;
	filter->document = document_parse(&source, &failure->error);
	source_free(&source);
	if (filter->document)
		filter->subtree = document_child(filter->document->first->first, "filter");
	return filter->subtree != NULL;
}

void filter_clear(struct filter *filter)
{
	free(filter->xpath);
	document_free(filter->document);
	*filter = (struct filter){ 0 };
}

/*
 * No namespace matches any (section 6.2.1), and so does the one that an element inherits from the
 * <rpc>. Our data has no attributes for an element's to match (section 6.2.2).
 */
static bool names(const struct element *element, const struct lysc_node *schema)
{
	return strcmp(element->name, schema->name) == 0 && !element->has_attributes &&
	       (!*element->module || strcmp(element->module, NS_BASE) == 0 ||
		strcmp(element->module, schema->module->ns) == 0);
}

/* Whether the elements in `holder` are content matches alone, which select all their siblings. */
static bool selects_all(const struct element *holder)
{
	for (const struct element *element = holder->first; element; element = element->next)
		if (!element->text)
			return false;
	return true;
}

/*
 * Counts the elements that lead to `schema`, and gives the last. One that is above it counts two.
 */
static size_t find_uses(const struct element *holder, const struct lysc_node *schema,
			const struct element **found)
{
	const struct lysc_node *parent = lysc_data_parent(schema);
	size_t count = parent ? find_uses(holder, parent, &holder) : 1;

	if (count != 1 || (parent && selects_all(holder)))
		return count ? 2 : 0;
	count = 0;
	for (const struct element *element = holder->first; element; element = element->next)
		if (names(element, schema)) {
			*found = element;
			count++;
		}
	return count;
}

bool filter_may_select(const struct filter *filter, const struct lysc_node *schema)
{
	const struct element *element;

	return filter->kind != FILTER_SUBTREE || find_uses(filter->subtree, schema, &element);
}

const char *filter_required(const struct filter *filter, const struct lysc_node *list,
			    const char *leaf)
{
	const struct element *element = NULL;

	if (filter->kind != FILTER_SUBTREE || find_uses(filter->subtree, list, &element) != 1)
		return NULL;
	element = document_child(element, leaf);
	return element ? element->text : NULL;
}

static void select_node(struct lyd_node *node)
{
	node->priv = &whole;
	while ((node = lyd_parent(node)) && !node->priv)
		node->priv = &on_the_way;
}

static bool content_matches(const struct element *element, const struct lyd_node *node)
{
	return names(element, node->schema) && (node->schema->nodetype & LYD_NODE_TERM) &&
	       !lyd_value_compare((const struct lyd_node_term *)node, element->text,
				  strlen(element->text));
}

static bool contents_match(const struct element *holder, const struct lyd_node *first)
{
	for (const struct element *element = holder->first; element; element = element->next) {
		const struct lyd_node *node = first;

		while (element->text && node && !content_matches(element, node))
			node = node->next;
		if (element->text && !node)
			return false;
	}
	return true;
}

/* Section 6.2.5, for the set of siblings in `holder`. */
static void select_siblings(const struct element *holder, struct lyd_node *first)
{
	for (const struct element *element = holder->first; element; element = element->next)
		for (struct lyd_node *node = first; node; node = node->next) {
			if (element->text ? !content_matches(element, node)
					  : !names(element, node->schema) ||
						    !contents_match(element, lyd_child(node)))
				continue;
			if (selects_all(element))
				select_node(node);
			else
				select_siblings(element, lyd_child(node));
		}
}

static void prune(struct lyd_node **first)
{
	for (struct lyd_node *node = *first, *next; node; node = next) {
		struct lyd_node *child = lyd_child_no_keys(node);

		next = node->next;
		if (node->priv == &on_the_way)
			prune(&child);
		if (node->priv)
			continue;
		if (node == *first)
			*first = next;
		lyd_free_tree(node);
	}
}

/*
 * libyang 2.1 crashes on a remainder by zero, and on some arguments of these functions, which may
 * depend on the data. So a child process goes first.
 */
static bool is_survivable(const char *xpath, const struct lyd_node *tree)
{
	static const char *const risky[] = { "mod", "deref", "enum-value", "bit-is-set",
					     "derived-from" };
	bool is_risky = false;
	pid_t child;
	int status;

	for (size_t i = 0; i < ARRAY_SIZE(risky); i++)
		is_risky |= strstr(xpath, risky[i]) != NULL;
	if (!is_risky)
		return true;
	child = fork();
	if (child == 0) {
		struct ly_set *set;
		ly_bool unused;

		prctl(PR_SET_DUMPABLE, 0);
		close(STDERR_FILENO);
		lyd_find_xpath3(NULL, tree, xpath, NULL, &set);
		lyd_eval_xpath(tree, xpath, &unused);
		_exit(EXIT_SUCCESS);
	}
	return child > 0 && waitpid(child, &status, 0) == child && status == 0;
}

static bool check_survivable(const char *xpath, const struct lyd_node *tree,
			     struct failure *failure)
{
	return is_survivable(xpath, tree) ||
	       failure_set(failure, TAG_INVALID_VALUE, NULL,
			   "the XPath filter cannot be evaluated: it divides by zero, or gives a "
			   "function the wrong kind of node");
}

static bool refuse_xpath(const struct lyd_node *tree, struct failure *failure)
{
	return failure_set(failure, TAG_INVALID_VALUE, NULL, "the XPath filter is wrong: %s",
			   ly_errmsg(LYD_CTX(tree)));
}

bool filter_check(const struct filter *filter, const struct lyd_node *sample,
		  struct failure *failure)
{
	ly_bool unused;

	return !filter->xpath ||
	       (check_survivable(filter->xpath, sample, failure) &&
		(!lyd_eval_xpath(sample, filter->xpath, &unused) || refuse_xpath(sample, failure)));
}

static bool select_xpath(const char *xpath, struct lyd_node *tree, struct failure *failure)
{
	struct ly_set *set = NULL;
	bool done =
		check_survivable(xpath, tree, failure) &&
		(!lyd_find_xpath3(NULL, tree, xpath, NULL, &set) || refuse_xpath(tree, failure));

	for (uint32_t i = 0; done && i < set->count; i++)
		select_node(set->dnodes[i]);
	ly_set_free(set, NULL);
	return done;
}

bool filter_apply(const struct filter *filter, struct lyd_node **tree, struct failure *failure)
{
	if (filter->kind == FILTER_NONE || !*tree ||
	    (filter->kind == FILTER_XPATH && strcmp(filter->xpath, "/") == 0))
		return true;
	if (filter->kind == FILTER_XPATH && !select_xpath(filter->xpath, *tree, failure))
		return false;
	if (filter->kind == FILTER_SUBTREE && contents_match(filter->subtree, *tree))
		select_siblings(filter->subtree, *tree);
	prune(tree);
	return true;
}

bool filter_passes(const struct filter *filter, struct lyd_node *notification)
{
	ly_bool passes = filter->kind == FILTER_NONE;

	if (filter->kind == FILTER_XPATH && is_survivable(filter->xpath, notification))
		lyd_eval_xpath(notification, filter->xpath, &passes);
	if (filter->kind == FILTER_SUBTREE)
		select_siblings(filter->subtree, notification);
	return passes || notification->priv;
}
