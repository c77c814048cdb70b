/* Each node's address, parent and cells. Written by slotmesh: export again instead of editing. */

#include "slotmesh.h"

/* Cooja derives a mote's address from its ID, in a way that depends on the network layer. */
#if NETSTACK_CONF_WITH_IPV6
#define MOTE(id) { { (id) >> 8, (id) & 255, (id) >> 8, (id) & 255, (id) >> 8, (id) & 255, (id) >> 8, (id) & 255 } }
#else
#define MOTE(id) { { (id) & 255, (id) >> 8, 0, 0, 0, 0, 0, 0 } }
#endif

/* slotframe, slotframe length, slot, channel offset, neighbour, options, type */
{% for node in nodes %}
static const struct slotmesh_cell cells_{{ loop.index0 }}[] = {
{% for cell in node.cells %}
  { {{ cell }} },
{% endfor %}
};
{% endfor %}

/* name, address, parent, hops, number of cells, cells */
const struct slotmesh_node slotmesh_nodes[] = {
{% for node in nodes %}
  /* {{ loop.index0 }} */ { {{ node.name }}, {{ node.address }}, {{ node.parent }}, {{ node.hops }}, {{ node.cells | length }}, cells_{{ loop.index0 }} },
{% endfor %}
};
