/* What sockets of every kind are told. A function that returns false has set errno. */
#pragma once

#include <stdbool.h>
#include <string.h>
#include <sys/socket.h>

#include <linux/filter.h>

static inline bool socket_set(int fd, int level, int option, int value)
{
	return setsockopt(fd, level, option, &value, sizeof(value)) == 0;
}

/* Only the first namespace's administrator may pass net.core.rmem_max and wmem_max. */
static inline bool socket_set_receive_buffer(int fd, int bytes)
{
	return socket_set(fd, SOL_SOCKET, SO_RCVBUFFORCE, bytes) ||
	       socket_set(fd, SOL_SOCKET, SO_RCVBUF, bytes);
}

static inline bool socket_set_send_buffer(int fd, int bytes)
{
	return socket_set(fd, SOL_SOCKET, SO_SNDBUFFORCE, bytes) ||
	       socket_set(fd, SOL_SOCKET, SO_SNDBUF, bytes);
}

static inline bool socket_set_filter(int fd, struct sock_filter *code, size_t count)
{
	const struct sock_fprog program = { (unsigned short)count, code };

	return setsockopt(fd, SOL_SOCKET, SO_ATTACH_FILTER, &program, sizeof(program)) == 0;
}

/* A packet socket, which receives nothing until it is bound. Negative with errno set. */
static inline int socket_open_packet(int type)
{
	return socket(AF_PACKET, type | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
}

/* `msg_control` must have room for it. */
static inline void socket_add_control(struct msghdr *header, int level, int type, const void *value,
				      size_t size)
{
	struct cmsghdr *control = (void *)((char *)header->msg_control + header->msg_controllen);

	*control = (struct cmsghdr){ .cmsg_len = CMSG_LEN(size),
				     .cmsg_level = level,
				     .cmsg_type = type };
	memcpy(CMSG_DATA(control), value, size);
	header->msg_controllen += CMSG_SPACE(size);
}
