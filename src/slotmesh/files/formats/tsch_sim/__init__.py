"""The config.json of the simulator TSCH-Sim, as a network with its traffic."""
