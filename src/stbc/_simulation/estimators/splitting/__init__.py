"""Multilevel splitting, or subset simulation (Au and Beck, 2001), with the SNR as the level.

A trial that fails at a high SNR nearly always fails at a lower one with the same random numbers.
So a small error rate is a product of large ratios, one for each step of the SNR.
"""
