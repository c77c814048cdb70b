"""The tables that slotmesh defines itself."""
