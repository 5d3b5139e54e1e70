#include "network.h"

#include <arpa/inet.h>
#include <errno.h>
#include <net/if.h>
#include <net/route.h>
#include <stdio.h>
#include <string.h>
#include <sys/ioctl.h>
#include <sys/socket.h>
#include <unistd.h>

static void set_address(struct sockaddr *into, const char *text) {
  struct sockaddr_in address = {.sin_family = AF_INET, .sin_addr = {inet_addr(text)}};
  memcpy(into, &address, sizeof address);
}

static void add_address(int control, int number, const char *address) {
  struct ifreq alias = {0};
  snprintf(alias.ifr_name, sizeof alias.ifr_name, "lo:%d", number);
  set_address(&alias.ifr_addr, address);
  if (ioctl(control, SIOCSIFADDR, &alias) < 0) return;
  set_address(&alias.ifr_netmask, "255.255.255.255");
  (void)ioctl(control, SIOCSIFNETMASK, &alias);
}

// Only the loopback itself is essential.
int network_set_up(char *addresses) {
  int control = socket(AF_INET, SOCK_DGRAM | SOCK_CLOEXEC, 0);
  struct ifreq loopback = {.ifr_name = "lo", .ifr_flags = IFF_UP | IFF_LOOPBACK | IFF_MULTICAST};
  if (control < 0 || ioctl(control, SIOCSIFFLAGS, &loopback) < 0) return -1;
  // ROS 2 and Gazebo find their peers by multicast.
  struct rtentry multicast = {.rt_flags = RTF_UP, .rt_dev = loopback.ifr_name};
  set_address(&multicast.rt_dst, "224.0.0.0");
  set_address(&multicast.rt_genmask, "240.0.0.0");
  (void)ioctl(control, SIOCADDRT, &multicast);
  int number = 0;
  for (char *address; (address = strsep(&addresses, " ")) && *address;) add_address(control, ++number, address);
  return close(control);
}

static int open_socket(const struct socket_request *request) {
  uint16_t port = htons((uint16_t)request->port);
  struct sockaddr_in four = {.sin_family = AF_INET, .sin_port = port};
  struct sockaddr_in6 six = {.sin6_family = AF_INET6, .sin6_port = port};
  bool is_four = inet_pton(AF_INET, request->address, &four.sin_addr) == 1;
  errno = EINVAL;
  if (!is_four && inet_pton(AF_INET6, request->address, &six.sin6_addr) != 1) return -1;
  struct sockaddr *address = is_four ? (struct sockaddr *)&four : (struct sockaddr *)&six;
  socklen_t size = is_four ? sizeof four : sizeof six;

  int fd = socket(address->sa_family, SOCK_STREAM | SOCK_NONBLOCK, 0);
  if (fd < 0) return -1;
  if (request->listens ? bind(fd, address, size) == 0 && listen(fd, SOMAXCONN) == 0
                       : connect(fd, address, size) == 0 || errno == EINPROGRESS)
    return fd;
  close(fd);
  return -1;
}

bool network_serve(int owner) {
  struct socket_request request;
  ssize_t count = recv(owner, &request, sizeof request, MSG_WAITALL);
  if (count < 0 && errno == EINTR) return true;
  if (count != sizeof request) return false;
  request.address[sizeof request.address - 1] = '\0';
  int fd = open_socket(&request);
  int32_t error = fd < 0 ? errno : 0;

  _Alignas(struct cmsghdr) char control[CMSG_SPACE(sizeof fd)] = {0};
  struct cmsghdr header = {.cmsg_len = CMSG_LEN(sizeof fd), .cmsg_level = SOL_SOCKET, .cmsg_type = SCM_RIGHTS};
  memcpy(control, &header, sizeof header);
  memcpy(control + CMSG_LEN(0), &fd, sizeof fd);
  struct iovec answer = {&error, sizeof error};
  struct msghdr message = {
      .msg_iov = &answer, .msg_iovlen = 1, .msg_control = control, .msg_controllen = fd < 0 ? 0 : sizeof control};
  // The owner may just have died, and its keepers still need us.
  (void)sendmsg(owner, &message, MSG_NOSIGNAL);
  if (fd >= 0) close(fd);
  return true;
}
