/* Interfaces and tunnels come at any time, so what they take is kept for good. */
#include "privileges.h"

#include <errno.h>
#include <fcntl.h>
#include <grp.h>
#include <libgen.h>
#include <stdio.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <linux/capability.h>

#define CAPABILITY(number) (UINT64_C(1) << (number))
#define WORD_BITS 32
/* FRR's daemons open their sockets to this group. */
#define FRR_GROUP "frrvty"

static uint64_t permitted(void)
{
	struct __user_cap_header_struct header = { .version = _LINUX_CAPABILITY_VERSION_3 };
	struct __user_cap_data_struct words[_LINUX_CAPABILITY_U32S_3] = { 0 };

	syscall(SYS_capget, &header, words);
	return (uint64_t)words[1].permitted << WORD_BITS | words[0].permitted;
}

static bool set_capabilities(uint64_t allowed, uint64_t effective)
{
	struct __user_cap_header_struct header = { .version = _LINUX_CAPABILITY_VERSION_3 };
	struct __user_cap_data_struct words[_LINUX_CAPABILITY_U32S_3] = { 0 };

	for (size_t i = 0; i < ARRAY_SIZE(words); i++) {
		words[i].permitted = (uint32_t)(allowed >> i * WORD_BITS);
		words[i].effective = (uint32_t)(effective >> i * WORD_BITS);
	}
	return syscall(SYS_capset, &header, words) == 0;
}

/* This takes CAP_SETPCAP. Without it, no_new_privs does the same work. */
static void empty_bounding_set(void)
{
	for (unsigned long number = 0; prctl(PR_CAPBSET_DROP, number, 0, 0, 0) == 0; number++)
		;
}

static bool become_user(const struct options *options)
{
	if (options->uid == geteuid())
		return true;
	return (lchown(options->socket_path, options->uid, options->gid) == 0 &&
		prctl(PR_SET_KEEPCAPS, 1, 0, 0, 0) == 0 &&
		initgroups(options->user, options->gid) == 0 && setgid(options->gid) == 0 &&
		setuid(options->uid) == 0) ||
	       complain("cannot become the user %s: %s; start rsvpd as root", options->user,
			strerror(errno));
}

/* Root without CAP_DAC_OVERRIDE is held to the modes of files, like anybody. */
static void join_frr_group(void)
{
	const struct group *group = getgrnam(FRR_GROUP);

	if (group && geteuid() == 0)
		setgroups(1, &group->gr_gid);
}

static bool can_use(const char *path, int mode)
{
	return faccessat(AT_FDCWD, path, mode, AT_EACCESS) == 0;
}

static bool reaches_own_files(const struct options *options)
{
	char socket_path[PATH_MAX];

	snprintf(socket_path, sizeof(socket_path), "%s", options->socket_path);
	return can_use(options->state_directory, R_OK | W_OK | X_OK) &&
	       can_use(dirname(socket_path), W_OK | X_OK) &&
	       (!options->config_path || can_use(options->config_path, R_OK) || errno != EACCES);
}

bool privileges_drop(const struct options *options)
{
	uint64_t kept = CAPABILITY(CAP_NET_ADMIN) | CAPABILITY(CAP_NET_RAW);

	if (options->dataplane != DATAPLANE_NONE)
		kept |= CAPABILITY(CAP_BPF);
	empty_bounding_set();
	if (options->user && !become_user(options))
		return false;
	join_frr_group();
	/* Root may have been pointed at the files of some other user. */
	if (geteuid() == 0 && set_capabilities(permitted(), kept & permitted()) &&
	    !reaches_own_files(options))
		kept |= CAPABILITY(CAP_DAC_OVERRIDE);
	kept &= permitted();
	if (!set_capabilities(kept, kept) || prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) < 0)
		return complain("cannot give up privileges: %s", strerror(errno));
	return !options->user || can_use(options->state_directory, R_OK | W_OK | X_OK) ||
	       complain("the user %s cannot write to the state directory %s; give it to that user",
			options->user, options->state_directory);
}
