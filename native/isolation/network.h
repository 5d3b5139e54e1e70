// The run's own network, and sockets in it for the owner, which is outside.
#pragma once

#include <netinet/in.h>
#include <stdbool.h>
#include <stdint.h>

// src/sys/linux/isolation/network.ts is the other side. The answer is an int32_t errno, and with 0 the socket.
struct socket_request {
  int32_t listens; // or else it connects, without waiting
  int32_t port;
  char address[56];
};

int network_set_up(char *addresses);
// Answers one request. False once the owner and all keepers are gone.
bool network_serve(int owner);
