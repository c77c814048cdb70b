/* An application for every node of the schedule, with IPv6 or with nullnet. Each source reports to the
 * sink, which logs the packet's delay. DEFINES=INTERVAL_MS=5000,POISSON=0 changes the traffic. */

#include "contiki.h"
#include "lib/random.h"
#include "slotmesh.h"
#include <string.h>

#include "sys/log.h"
#define LOG_MODULE "App"
#define LOG_LEVEL LOG_LEVEL_INFO

#ifndef INTERVAL_MS
#define INTERVAL_MS {{ traffic.common_ms }}
#endif
#ifndef POISSON
#define POISSON {{ traffic.poisson }} /* 0 for a timer */
#endif

/* The nodes that do not report every INTERVAL_MS. With an interval of 0, a node only relays. */
static const struct {
  const char *name;
  uint32_t interval_ms;
} own_intervals[] = {
{% for name, interval_ms in traffic.own %}
  { {{ name }}, {{ interval_ms }} },
{% endfor %}
  { NULL, INTERVAL_MS }
};

static uint32_t interval_ms;

static uint32_t
own_interval_ms(void)
{
  unsigned at = 0;
  while(own_intervals[at].name != NULL && strcmp(own_intervals[at].name, slotmesh_name()) != 0) {
    at++;
  }
  return own_intervals[at].interval_ms;
}

struct report {
  linkaddr_t source;
  uint32_t number, time_ms;
};

/* The time since the sink started, on which all nodes agree to within a slot. */
static uint32_t
network_time_ms(void)
{
  return tsch_get_network_uptime_ticks() * 1000 / CLOCK_SECOND;
}

static void send_up(const struct report *report);

static void
take(const void *data, uint16_t length)
{
  struct report report;
  const char *name;
  if(length != sizeof(report)) {
    return;
  }
  memcpy(&report, data, sizeof(report));
  if(slotmesh_parent() != NULL) {
    send_up(&report);
  } else if((name = slotmesh_name_of(&report.source)) != NULL) {
    LOG_INFO("received %lu after %ld ms from %s\n",
             (unsigned long)report.number, (long)(int32_t)(network_time_ms() - report.time_ms), name);
  }
}

#if NETSTACK_CONF_WITH_IPV6
#include "net/ipv6/simple-udp.h"
#define PORT 5678

static struct simple_udp_connection connection;

static void
input(struct simple_udp_connection *c, const uip_ipaddr_t *from, uint16_t from_port,
      const uip_ipaddr_t *to, uint16_t to_port, const uint8_t *data, uint16_t length)
{
  take(data, length);
}

static void
open_network(void)
{
  simple_udp_register(&connection, PORT, NULL, PORT, input);
}

static void
send_up(const struct report *report)
{
  uip_ipaddr_t sink;
  slotmesh_sink_ipaddr(&sink);
  simple_udp_sendto(&connection, report, sizeof(*report), &sink);
}

#else /* Nullnet does not forward, so a relay hands each report to its own parent. */
#include "net/nullnet/nullnet.h"

static void
input(const void *data, uint16_t length, const linkaddr_t *from, const linkaddr_t *to)
{
  take(data, length);
}

static void
open_network(void)
{
  nullnet_set_input_callback(input);
}

static void
send_up(const struct report *report)
{
  nullnet_buf = (uint8_t *)report;
  nullnet_len = sizeof(*report);
  NETSTACK_NETWORK.output(slotmesh_parent());
}
#endif /* NETSTACK_CONF_WITH_IPV6 */

#define INTERVAL ((uint64_t)interval_ms * CLOCK_SECOND / 1000)

/* Sixteen random bits. On some platforms, random_rand has fewer, and its lowest are poor. */
static uint16_t
random_fraction(void)
{
  return (random_rand() >> 6 & 255u) << 8 | (random_rand() >> 6 & 255u);
}

/* An exponential time with the mean INTERVAL, by von Neumann's method, which needs no logarithm. */
static clock_time_t
random_wait(void)
{
  uint32_t whole;
  for(whole = 0;; whole++) {
    uint16_t first = random_fraction(), last = first, next, falls = 0;
    for(; (next = random_fraction()) < last; last = next) {
      falls++;
    }
    if(falls % 2 == 0) {
      return INTERVAL * whole + ((INTERVAL * first + 32768) >> 16);
    }
  }
}

PROCESS(node_process, "Node");
AUTOSTART_PROCESSES(&node_process);

PROCESS_THREAD(node_process, event, data)
{
  static struct etimer timer;
  static struct report report;

  PROCESS_BEGIN();
  if(slotmesh_start() != 0) {
    PROCESS_EXIT();
  }
  open_network();
  linkaddr_copy(&report.source, &linkaddr_node_addr);
  interval_ms = slotmesh_parent() != NULL ? own_interval_ms() : 0;
  etimer_set(&timer, POISSON ? random_wait() : INTERVAL * random_fraction() >> 16);
  while(interval_ms != 0) {
    PROCESS_WAIT_EVENT_UNTIL(etimer_expired(&timer));
    etimer_reset_with_new_interval(&timer, POISSON ? random_wait() : INTERVAL);
    if(tsch_is_associated) {
      report.number++;
      report.time_ms = network_time_ms();
      LOG_INFO("sent %lu from %s\n", (unsigned long)report.number, slotmesh_name());
      send_up(&report);
    }
  }
  PROCESS_WAIT_EVENT_UNTIL(0);
  PROCESS_END();
}
