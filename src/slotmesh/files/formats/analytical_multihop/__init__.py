"""Experiment folders of AnalyticalMultiHop, the program of the paper's authors."""
