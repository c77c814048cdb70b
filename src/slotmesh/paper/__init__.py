"""The tables behind the paper's figures and the comparisons. docs/background/paper.md gives their columns."""
