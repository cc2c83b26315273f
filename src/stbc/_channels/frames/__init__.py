"""The channel of a frame: what each slot of a trial meets, and what the receiver knows of it.

An uncoded trial is a frame of one codeword.
"""
