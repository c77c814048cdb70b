"""What the library, the command and the config share of a design. It needs no numerical library."""

OBJECTIVES = ("current", "delay")
BUDGET_S = 30.0
LONGEST_SLOTFRAME = 65_535  # IEEE 802.15.4 holds a slotframe's size in 16 bits

# In the table of the trade-off: the design itself, and those for other bounds on the delay.
CHOSEN, OTHER = "designed", "other design"
