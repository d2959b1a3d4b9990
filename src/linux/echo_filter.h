/* Keeps all but echo requests from a packet socket, inside the kernel. */
#pragma once

#include <stdbool.h>

/* The socket is of type SOCK_DGRAM. False with errno set. */
bool echo_filter_attach(int fd);
