/* Labels and hops are mapped into our memory, so that setting up an LSP costs no system call. */
#include "program.h"

#include <arpa/inet.h>
#include <bpf/bpf.h>
#include <bpf/libbpf.h>
#include <errno.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

#define PAGE_BYTES (TC_PAGE_LABELS * sizeof(union action))
#define HOPS_BYTES (TC_HOPS_MAX * sizeof(struct tc_hop))
#define GUARDS_BYTES ((TC_GUARDS_MAX + 1) * sizeof(uint64_t))
#define TREE_KEY_BITS 32
#define MAPS_MAX 16

_Static_assert(TC_STACK_MAX == FWD_STACK_MAX && TC_FANOUT_MAX == FWD_FANOUT_MAX &&
		       TC_LABELS == LABEL_LARGEST + 1,
	       "the tc program has the engine's limits");
_Static_assert(sizeof(struct tc_hop) % sizeof(uint64_t) == 0, "the kernel pads an array's values");

/* The build compiles tc/forward.bpf.c into the file TC_OBJECT. */
__asm__(".pushsection .rodata\n"
	".balign 8\n"
	"tc_object: .incbin \"" TC_OBJECT "\"\n"
	"tc_object_end:\n"
	".popsection");
extern const char tc_object[], tc_object_end[];

struct dp_program {
	struct bpf_object *object;
	int labels, trees, router;
	int prefixes[FAMILY_COUNT], groups[FAMILY_COUNT];
	struct tc_hop *hops;
	uint64_t *guards;
	union action *pages[TC_PAGES];
};

static void *map_into_memory(int map, size_t size)
{
	void *memory = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_SHARED, map, 0);

	return memory == MAP_FAILED ? NULL : memory;
}

/* The kernel waits for an RCU grace period here, some milliseconds. */
static bool add_page(struct dp_program *program, uint32_t number)
{
	LIBBPF_OPTS(bpf_map_create_opts, options, .map_flags = BPF_F_MMAPABLE);
	int map = bpf_map_create(BPF_MAP_TYPE_ARRAY, "label_page", sizeof(uint32_t),
				 sizeof(union action), TC_PAGE_LABELS, &options);

	if (map < 0)
		return false;

	union action *page = map_into_memory(map, PAGE_BYTES);

	if (page && bpf_map_update_elem(program->labels, &number, &map, BPF_ANY) == 0)
		program->pages[number] = page;
	else if (page)
		munmap(page, PAGE_BYTES);
	close(map);
	return program->pages[number] != NULL;
}

static bool inherit_pages(struct dp_program *program)
{
	for (uint32_t number = 0, id; number < TC_PAGES; number++) {
		if (bpf_map_lookup_elem(program->labels, &number, &id))
			continue;

		int map = bpf_map_get_fd_by_id(id);

		if (map < 0)
			return false;
		program->pages[number] = map_into_memory(map, PAGE_BYTES);
		close(map);
		if (!program->pages[number])
			return false;
	}
	return true;
}

static bool is_like(const struct bpf_map *map, const struct bpf_map_info *old)
{
	return old->type == bpf_map__type(map) && old->key_size == bpf_map__key_size(map) &&
	       old->value_size == bpf_map__value_size(map) &&
	       old->max_entries == bpf_map__max_entries(map);
}

/* A map that the last run did not have starts empty. */
static bool inherit_map(struct bpf_map *map, const uint32_t *ids, size_t count)
{
	bool is_found = false, is_reused = false;

	for (size_t i = 0; i < count && !is_found; i++) {
		struct bpf_map_info old = { 0 };
		int fd = bpf_map_get_fd_by_id(ids[i]);

		if (fd < 0)
			return false;
		is_found = bpf_obj_get_info_by_fd(fd, &old, &(uint32_t){ sizeof(old) }) ||
			   strcmp(old.name, bpf_map__name(map)) == 0;
		is_reused = is_found && is_like(map, &old) && !bpf_map__reuse_fd(map, fd);
		close(fd);
	}
	errno = EMEDIUMTYPE;
	return is_reused || !is_found;
}

/* The old program and the new then forward alike, and one can replace the other at any time. */
static bool inherit_maps(struct bpf_object *object, uint32_t program_id)
{
	uint32_t ids[MAPS_MAX];
	struct bpf_prog_info old = { .nr_map_ids = MAPS_MAX, .map_ids = (uintptr_t)ids };
	int fd = bpf_prog_get_fd_by_id(program_id);
	bool ok = fd >= 0 && !bpf_obj_get_info_by_fd(fd, &old, &(uint32_t){ sizeof(old) });

	for (struct bpf_map *map = NULL; ok && (map = bpf_object__next_map(object, map));)
		ok = bpf_map__is_internal(map) ||
		     inherit_map(map, ids, MIN(old.nr_map_ids, MAPS_MAX));
	if (fd >= 0)
		close(fd);
	return ok;
}

static bool load(struct dp_program *program, uint32_t predecessor_id)
{
	LIBBPF_OPTS(bpf_object_open_opts, options, .object_name = "rsvpd");
	struct bpf_object *object;

	/* Its lines would bypass the logger, and errno says what an operator needs. */
	libbpf_set_print(NULL);
	object = program->object = bpf_object__open_mem(
		tc_object, (uintptr_t)tc_object_end - (uintptr_t)tc_object, &options);
	if (!object || (predecessor_id && !inherit_maps(object, predecessor_id)) ||
	    bpf_object__load(object))
		return false;
	program->labels = bpf_object__find_map_fd_by_name(object, "labels");
	program->trees = bpf_object__find_map_fd_by_name(object, "trees");
	program->prefixes[FAMILY_IPV4] = bpf_object__find_map_fd_by_name(object, "prefixes");
	program->prefixes[FAMILY_IPV6] = bpf_object__find_map_fd_by_name(object, "prefixes6");
	program->groups[FAMILY_IPV4] = bpf_object__find_map_fd_by_name(object, "groups");
	program->groups[FAMILY_IPV6] = bpf_object__find_map_fd_by_name(object, "groups6");
	program->router = bpf_object__find_map_fd_by_name(object, "router");
	program->hops =
		map_into_memory(bpf_object__find_map_fd_by_name(object, "hops"), HOPS_BYTES);
	program->guards =
		map_into_memory(bpf_object__find_map_fd_by_name(object, "guards"), GUARDS_BYTES);
	return program->hops && program->guards && inherit_pages(program);
}

struct dp_program *dp_program_load(uint32_t predecessor_id, struct text *error)
{
	struct dp_program *program = calloc(1, sizeof(*program));

	if (program && load(program, predecessor_id))
		return program;
	if (predecessor_id && errno == EPERM)
		text_printf(error,
			    "taking over its maps needs root, or CAP_SYS_ADMIN at the start");
	else if (predecessor_id && errno == EMEDIUMTYPE)
		text_printf(error, DP_OTHER_FORMAT);
	else
		dp_fail(error, "cannot load the tc program");
	dp_program_free(program);
	return NULL;
}

void dp_program_free(struct dp_program *program)
{
	if (!program)
		return;
	for (size_t i = 0; i < TC_PAGES; i++)
		if (program->pages[i])
			munmap(program->pages[i], PAGE_BYTES);
	if (program->hops)
		munmap(program->hops, HOPS_BYTES);
	if (program->guards)
		munmap(program->guards, GUARDS_BYTES);
	bpf_object__close(program->object);
	free(program);
}

int dp_program_fd(const struct dp_program *program, enum dp_hook hook)
{
	static const char *const names[] = {
		[DP_HOOK_CORE] = "from_core",
		[DP_HOOK_EDGE] = "from_edge",
		[DP_HOOK_HOST] = "from_host",
	};

	if (hook == DP_HOOK_IDLE)
		return -1;
	return bpf_program__fd(bpf_object__find_program_by_name(program->object, names[hook]));
}

union action dp_program_label(const struct dp_program *program, uint32_t label)
{
	const union action *page = program ? program->pages[label / TC_PAGE_LABELS] : NULL;

	return page ? page[label % TC_PAGE_LABELS] : (union action){ 0 };
}

bool dp_program_set_label(struct dp_program *program, uint32_t label, union action action)
{
	uint32_t number = label / TC_PAGE_LABELS;

	if (!program->pages[number] && !add_page(program, number))
		return false;
	__atomic_store_n(&program->pages[number][label % TC_PAGE_LABELS].word, action.word,
			 __ATOMIC_RELEASE);
	return true;
}

void dp_program_set_hop(struct dp_program *program, uint16_t index, const struct tc_hop *hop)
{
	struct tc_hop *shared = &program->hops[index];

	shared->ifindex = hop->ifindex;
	shared->mtu = hop->mtu;
	shared->guard = hop->guard;
	shared->backup = hop->backup;
	memcpy(shared->outer_labels, hop->outer_labels, sizeof(hop->outer_labels));
	/* A packet that has just seen the hop ready must still find its addresses. */
	if (hop->state == TC_HOP_READY)
		shared->macs = hop->macs;
	__atomic_store_n(&shared->state, hop->state, __ATOMIC_RELEASE);
}

void dp_program_set_guard(struct dp_program *program, uint16_t index, enum tc_guard_flag flag,
			  bool is_set)
{
	if (is_set)
		__atomic_fetch_or(&program->guards[index], flag, __ATOMIC_RELEASE);
	else
		__atomic_fetch_and(&program->guards[index], ~(uint64_t)flag, __ATOMIC_RELEASE);
}

bool dp_program_is_tripped(const struct dp_program *program, uint32_t guard)
{
	return guard <= TC_GUARDS_MAX && __atomic_load_n(&program->guards[guard], __ATOMIC_ACQUIRE);
}

static bool set_or_remove(int map, const void *key, const void *value)
{
	if (value)
		return bpf_map_update_elem(map, key, value, BPF_ANY) == 0;
	return bpf_map_delete_elem(map, key) == 0 || errno == ENOENT;
}

bool dp_program_set_tree(struct dp_program *program, uint32_t number, const struct tc_tree *tree)
{
	return set_or_remove(program->trees, &(struct tc_key){ TREE_KEY_BITS, number }, tree);
}

/* A trie reads as much of it as its own keys have. */
union trie_key {
	struct tc_key6 prefix;
	struct tc_key tree;
};

static union trie_key prefix_key(const struct prefix *prefix)
{
	union trie_key key = { .prefix.bits = prefix->length };

	memcpy(key.prefix.address, prefix->addr.bytes, sizeof(key.prefix.address));
	return key;
}

bool dp_program_set_prefix(struct dp_program *program, const struct prefix *prefix,
			   const struct tc_prefix *value)
{
	const union trie_key key = prefix_key(prefix);

	return set_or_remove(program->prefixes[family_index(&prefix->addr)], &key, value);
}

const struct tc_hop *dp_program_hop(const struct dp_program *program, uint16_t index)
{
	return &program->hops[index % TC_HOPS_MAX];
}

bool dp_program_tree(const struct dp_program *program, uint32_t number, struct tc_tree *out)
{
	return !bpf_map_lookup_elem(program->trees, &(struct tc_key){ TREE_KEY_BITS, number }, out);
}

union action dp_program_prefix(const struct dp_program *program, const struct prefix *prefix)
{
	const union trie_key key = prefix_key(prefix);
	struct tc_prefix value = { 0 };

	bpf_map_lookup_elem(program->prefixes[family_index(&prefix->addr)], &key, &value);
	return value.action;
}

void dp_program_set_router(struct dp_program *program, const struct tc_router *router)
{
	set_or_remove(program->router, &(uint32_t){ 0 }, router);
}

struct tc_router dp_program_router(const struct dp_program *program)
{
	struct tc_router router = { 0 };

	bpf_map_lookup_elem(program->router, &(uint32_t){ 0 }, &router);
	return router;
}

/* A walk over a trie that stays a key ahead, since that of a deleted key starts afresh. */
struct trie_walk {
	int map;
	bool has_next;
	union trie_key key, next;
};

static struct trie_walk trie_walk_over(int map)
{
	struct trie_walk walk = { .map = map };

	walk.has_next = bpf_map_get_next_key(map, NULL, &walk.next) == 0;
	return walk;
}

static bool trie_walk_next(struct trie_walk *walk, void *value)
{
	if (!walk->has_next)
		return false;
	walk->key = walk->next;
	walk->has_next = bpf_map_get_next_key(walk->map, &walk->key, &walk->next) == 0;
	return bpf_map_lookup_elem(walk->map, &walk->key, value) == 0;
}

void dp_program_each_tree(struct dataplane *dp, dp_tree_fn *visit)
{
	struct trie_walk walk = trie_walk_over(dp->program->trees);
	struct tc_tree tree;

	while (trie_walk_next(&walk, &tree))
		visit(dp, walk.key.tree.value, &tree);
}

static void each_prefix_in(struct dataplane *dp, int map, enum addr_family family,
			   dp_prefix_fn *visit)
{
	struct trie_walk walk = trie_walk_over(map);
	struct tc_prefix value;

	while (trie_walk_next(&walk, &value))
		visit(dp,
		      &(struct prefix){ addr_from_bytes(family, walk.key.prefix.address),
					(uint8_t)walk.key.prefix.bits },
		      &value);
}

void dp_program_each_prefix(struct dataplane *dp, dp_prefix_fn *visit)
{
	each_prefix_in(dp, dp->program->prefixes[FAMILY_IPV4], ADDR_IPV4, visit);
	each_prefix_in(dp, dp->program->prefixes[FAMILY_IPV6], ADDR_IPV6, visit);
}

static bool is_in_survey(int groups, const void *address, uint32_t survey)
{
	struct tc_group group;

	return bpf_map_lookup_elem(groups, address, &group) == 0 && group.survey == survey;
}

void dp_program_add_group(struct dp_program *program, const struct addr *address,
			  const struct tc_group *group)
{
	int groups = program->groups[family_index(address)];

	if (!is_in_survey(groups, address->bytes, group->survey))
		set_or_remove(groups, address->bytes, group);
}

static void prune_groups(int groups, uint32_t survey)
{
	struct in6_addr address, next = { 0 }; /* or the start of it */
	bool more = bpf_map_get_next_key(groups, NULL, &next) == 0;

	while (more) {
		address = next;
		more = bpf_map_get_next_key(groups, &address, &next) == 0;
		if (!is_in_survey(groups, &address, survey))
			set_or_remove(groups, &address, NULL);
	}
}

void dp_program_prune_groups(struct dp_program *program, uint32_t survey)
{
	prune_groups(program->groups[FAMILY_IPV4], survey);
	prune_groups(program->groups[FAMILY_IPV6], survey);
}
