"""The formats that slotmesh reads, with a file or a folder for each."""
