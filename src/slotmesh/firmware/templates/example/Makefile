# make TARGET=... CONTIKI=path/to/contiki-ng, and MAKE_NET=MAKE_NET_NULLNET to go without IPv6.

CONTIKI_PROJECT = node
all: $(CONTIKI_PROJECT)

include ../Makefile.slotmesh
include $(CONTIKI)/Makefile.include
