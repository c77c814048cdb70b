# Add MAKE_NET=MAKE_NET_NULLNET to the command to go without IPv6.

CONTIKI_PROJECT = node
all: $(CONTIKI_PROJECT)

# This holds if the exported folder lies in Contiki-NG's examples. Otherwise add CONTIKI=path to the command.
CONTIKI ?= ../../..
ifeq ($(wildcard $(CONTIKI)/Makefile.include),)
  $(error Contiki-NG is not in $(CONTIKI). Add CONTIKI=/path/to/contiki-ng to the make command)
endif

include ../Makefile.slotmesh
include $(CONTIKI)/Makefile.include
