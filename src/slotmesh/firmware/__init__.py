"""Turn a schedule into C source for Contiki-NG."""

# What `export` can write. The first is its default.
FORMATS = ("analytical-multihop", "contiki-ng")
