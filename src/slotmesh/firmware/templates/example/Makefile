# Add MAKE_NET=MAKE_NET_NULLNET to the command to go without IPv6.

CONTIKI_PROJECT = node
all: $(CONTIKI_PROJECT)

# This holds if the exported folder lies in Contiki-NG's examples. Otherwise add CONTIKI=path to the command.
CONTIKI ?= ../../..

include ../Makefile.slotmesh
include $(CONTIKI)/Makefile.include
