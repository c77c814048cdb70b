/* Installs the tables of slotmesh-schedule.c. This file is the same for every schedule. */

#include "slotmesh.h"
#if NETSTACK_CONF_WITH_IPV6
#include "net/ipv6/uip-ds6.h"
#endif

#include "sys/log.h"
#define LOG_MODULE "slotmesh"
#define LOG_LEVEL LOG_LEVEL_INFO

#ifndef SLOTMESH_CONF_H_
#error "The stack lacks its settings: include Makefile.slotmesh, or slotmesh-conf.h in project-conf.h"
#endif
#if !MAC_CONF_WITH_TSCH || BUILD_WITH_ORCHESTRA || !ROUTING_CONF_NULLROUTING
#error "The schedule needs MAKE_MAC_TSCH and MAKE_ROUTING_NULLROUTING, and no Orchestra"
#endif
#if LINKADDR_SIZE != 8
#error "The schedule needs link-layer addresses of 8 bytes"
#endif

static const struct slotmesh_node *self;
static struct ctimer beacon_timer, log_timer;

static const struct slotmesh_node *
find_node(const linkaddr_t *address)
{
  unsigned i;
  for(i = 0; i < SLOTMESH_NODE_COUNT; i++) {
    if(linkaddr_cmp(&slotmesh_nodes[i].address, address)) {
      return &slotmesh_nodes[i];
    }
  }
  return NULL;
}

const char *
slotmesh_name_of(const linkaddr_t *address)
{
  const struct slotmesh_node *node = find_node(address);
  return node == NULL ? NULL : node->name;
}

const char *
slotmesh_name(void)
{
  return self == NULL ? NULL : self->name;
}

const linkaddr_t *
slotmesh_parent(void)
{
  return self == NULL || self->parent == SLOTMESH_NOBODY ? NULL : &slotmesh_nodes[self->parent].address;
}

static int
install_cells(const struct slotmesh_node *node)
{
  const struct slotmesh_cell *cell;
  tsch_schedule_remove_all_slotframes();
  for(cell = node->cells; cell < node->cells + node->cell_count; cell++) {
    const linkaddr_t *neighbour =
      cell->neighbour == SLOTMESH_NOBODY ? &tsch_broadcast_address : &slotmesh_nodes[cell->neighbour].address;
    struct tsch_slotframe *slotframe = tsch_schedule_get_slotframe_by_handle(cell->slotframe);
    if(slotframe == NULL) {
      slotframe = tsch_schedule_add_slotframe(cell->slotframe, cell->slotframe_length);
    }
    if(slotframe == NULL ||
       tsch_schedule_add_link(slotframe, cell->options, (enum link_type)cell->type, neighbour,
                              cell->slot, cell->channel_offset, 0) == NULL) {
      return 0;
    }
  }
  return 1;
}

/* Logs the cells that the stack holds, in the words of tsch_schedule_print. That function cuts addresses
 * short before release 4.8, and prints all at once, which can overflow a log buffer. */
static void
log_next_line(void *unused)
{
  static struct tsch_slotframe *slotframe;
  static struct tsch_link *link;
  (void)unused;
  if(link != NULL) {
    LOG_INFO("* Link Options %02x, type %u, timeslot %u, channel offset %u, address ",
             link->link_options, (unsigned)link->link_type, link->timeslot, link->channel_offset);
    LOG_INFO_LLADDR(&link->addr);
    LOG_INFO_("\n");
    link = list_item_next(link);
  } else {
    slotframe = slotframe == NULL ? tsch_schedule_slotframe_head() : tsch_schedule_slotframe_next(slotframe);
    if(slotframe == NULL) {
      LOG_INFO("----- end slotframe list -----\n");
      return;
    }
    LOG_INFO("Slotframe Handle %u, size %u\n", slotframe->handle, slotframe->size.val);
    link = list_head(slotframe->links_list);
  }
  ctimer_set(&log_timer, CLOCK_SECOND / 50, log_next_line, NULL);
}

static void
log_schedule(void)
{
  LOG_INFO("address ");
  LOG_INFO_LLADDR(&self->address);
  LOG_INFO_(", parent ");
  if(slotmesh_parent() == NULL) {
    LOG_INFO_("none");
  } else {
    LOG_INFO_LLADDR(slotmesh_parent());
  }
  LOG_INFO_(", name %s\n", self->name);
  LOG_INFO("----- start slotframe list -----\n");
  log_next_line(NULL);
}

#if NETSTACK_CONF_WITH_IPV6
static void
make_ipaddr(uip_ipaddr_t *ipaddr, const linkaddr_t *address)
{
  uip_lladdr_t lladdr;
  linkaddr_copy((linkaddr_t *)&lladdr, address);
  uip_ipaddr_copy(ipaddr, uip_ds6_default_prefix());
  uip_ds6_set_addr_iid(ipaddr, &lladdr);
}

void
slotmesh_sink_ipaddr(uip_ipaddr_t *ipaddr)
{
  make_ipaddr(ipaddr, &slotmesh_nodes[SLOTMESH_SINK].address);
}

/* A global address, and a default route to the parent that never expires. */
static void
install_route(void)
{
  uip_ipaddr_t ipaddr;
  make_ipaddr(&ipaddr, &self->address);
  uip_ds6_addr_add(&ipaddr, 0, ADDR_MANUAL);
  if(slotmesh_parent() != NULL) {
    make_ipaddr(&ipaddr, slotmesh_parent());
    uip_create_linklocal_prefix(&ipaddr);
    uip_ds6_defrt_add(&ipaddr, 0);
  }
}
#endif /* NETSTACK_CONF_WITH_IPV6 */

static void
slow_down_beacons(void *unused)
{
  (void)unused;
  tsch_set_eb_period(TSCH_CONF_MAX_EB_PERIOD);
}

/* TSCH calls this whenever the node joins. The cells and the route outlast leaving the network. */
void
slotmesh_joined(void)
{
  if(self == NULL) {
    return;
  }
  if(slotmesh_parent() != NULL) {
    /* Only a node nearer to the sink may give the time, or a cut-off branch could keep itself alive. */
    const struct slotmesh_node *from = find_node(tsch_queue_get_nbr_address(tsch_queue_get_time_source()));
    if(from == NULL || from->hops >= self->hops) {
      tsch_disassociate();
      return;
    }
    tsch_queue_update_time_source(slotmesh_parent());
    tsch_set_join_priority(self->hops);
  }
  LOG_INFO("joined\n");
  ctimer_set(&beacon_timer, (clock_time_t)SLOTMESH_QUICK_BEACONS_S * CLOCK_SECOND, slow_down_beacons, NULL);
}

int
slotmesh_start(void)
{
  const struct slotmesh_node *node = find_node(&linkaddr_node_addr);
  if(self != NULL) {
    return 0;
  }
  if(node == NULL) {
    LOG_ERR("the schedule has no node with the address ");
    LOG_ERR_LLADDR(&linkaddr_node_addr);
    LOG_ERR_("\n");
    return -1;
  }
  if(tsch_timing_us[tsch_ts_timeslot_length] != 10000) {
    LOG_ERR("the schedule needs slots of 10 ms, but this platform's last %u us\n",
            tsch_timing_us[tsch_ts_timeslot_length]);
    return -1;
  }
  if(!install_cells(node)) {
    LOG_ERR("the stack has no room for the %u cells of %s\n", node->cell_count, node->name);
    return -1;
  }
  self = node;
  log_schedule();
#if NETSTACK_CONF_WITH_IPV6
  install_route();
#endif
  tsch_set_coordinator(slotmesh_parent() == NULL);
  NETSTACK_MAC.on();
  if(slotmesh_parent() == NULL) {
    slotmesh_joined();
  }
  return 0;
}
